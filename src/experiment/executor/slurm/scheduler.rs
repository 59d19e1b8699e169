//! Slurm's commands, for the arrays of one result folder.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use xxhash_rust::xxh3::xxh3_64;

use crate::experiment::spec::Slurm;
use crate::experiment::store::Store;
use crate::programs;

/// Slurm's default limit. Each task reads the list of its whole array, so a cluster's higher limit is not used.
const MAX_TASKS: usize = 1000;
/// Starts each line about a job, since `squeue` also prints the names of clusters.
const JOB_MARK: &str = "job=";

pub(super) struct Scheduler<'a> {
    /// The job name of every array. It comes from the folder, so a later runner finds an array that outlived its own.
    pub name: String,
    settings: &'a Slurm,
    /// Where `sbatch` may send an array, if not to the local cluster.
    clusters: Option<String>,
}

pub(super) struct Request<'a> {
    pub folder: &'a Path,
    /// The shell command of each task.
    pub command: String,
    pub tasks: usize,
    pub at_once: Option<usize>,
    pub memory_mib: u64,
    pub time: Duration,
}

pub(super) struct Array {
    pub id: String,
    cluster: Option<String>,
}

pub(super) fn check_available() -> Result<()> {
    output(Command::new("sbatch").arg("--version")).map(drop)
}

impl<'a> Scheduler<'a> {
    pub fn new(store: &Store, settings: &'a Slurm) -> Result<Self> {
        let name = format!("runner-{:016x}", xxh3_64(store.folder().canonicalize()?.as_os_str().as_encoded_bytes()));
        let clusters = clusters_in(&settings.options).or_else(|| std::env::var("SBATCH_CLUSTERS").ok());
        Ok(Scheduler { name, settings, clusters: clusters.filter(|clusters| !clusters.is_empty()) })
    }

    /// The most tasks that one array may have.
    pub fn max_tasks(&self) -> usize {
        let config = output(self.command("scontrol").args(["show", "config"])).unwrap_or_default();
        let limit = config.lines().find_map(|line| line.strip_prefix("MaxArraySize")?.split_once('='));
        limit.and_then(|(_, limit)| limit.trim().parse().ok()).unwrap_or(MAX_TASKS).clamp(1, MAX_TASKS)
    }

    /// Submits an array, which starts only when `after` has ended.
    pub fn submit(&self, request: &Request, after: Option<&Array>) -> Result<Array> {
        let options = &self.settings.options;
        let is_set = |prefix: &str| options.iter().any(|option| option.starts_with(prefix));
        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(request.folder).env_remove("SBATCH_WAIT");
        // A later option replaces an earlier one of its name, but sbatch refuses two names for one resource.
        sbatch.arg(format!("--time={}", request.time.as_secs().div_ceil(60) + 1));
        if !is_set("--mem-per-") {
            sbatch.arg(format!("--mem={}M", request.memory_mib));
        }
        if !is_set("--cpus-per-gpu") {
            sbatch.arg(format!("--cpus-per-task={}", self.settings.cpus.map_or(1, u16::from)));
        }
        sbatch.args(options);

        let throttle = request.at_once.map(|count| format!("%{count}")).unwrap_or_default();
        sbatch.args(["--parsable", "--output=/dev/null", "--error=%A_%a.out"]).args([
            format!("--job-name={}", self.name),
            format!("--array=0-{}{throttle}", request.tasks - 1),
            format!("--wrap=RAYON_NUM_THREADS=${{SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}} exec {}", request.command),
        ]);
        if let Some(Array { id, cluster }) = after {
            // A dependency holds only within a cluster.
            sbatch.arg(format!("--dependency=afterany:{id}"));
            sbatch.args(cluster.iter().map(|cluster| format!("--clusters={cluster}")));
        }
        let printed = output(&mut sbatch).context("Slurm refused the array; check `memory`, `timeout` and [slurm]")?;
        let mut fields = printed.lines().last().unwrap_or_default().split(';').map(str::to_owned);
        let (id, cluster) = (fields.next().unwrap_or_default(), fields.next());
        Ok(Array { id, cluster: cluster.filter(|_| self.clusters.is_some()) })
    }

    /// Whether any task waits or runs. `--all` takes in hidden partitions.
    pub fn has_tasks(&self) -> Result<bool> {
        let mut squeue = self.command("squeue");
        squeue.args(["--me", "--all", "--noheader", &format!("--format={JOB_MARK}%i"), "--name", &self.name]);
        Ok(output(&mut squeue)?.lines().any(|line| line.starts_with(JOB_MARK)))
    }

    /// Cancels the waiting tasks, and asks the running ones to stop.
    pub fn interrupt(&self) -> Result<()> {
        let scancel = |tasks: &[&str]| output(self.command("scancel").args(["--me", "--name", &self.name]).args(tasks));
        let (waiting, running) = (scancel(&["--state=PENDING"]), scancel(&["--batch", "--signal=TERM"]));
        waiting.and(running).map(drop)
    }

    /// What a user types to end every task.
    pub fn cancel_command(&self) -> String {
        let clusters = self.clusters.as_ref().map(|clusters| format!(" --clusters {clusters}")).unwrap_or_default();
        format!("scancel{clusters} --name {}", self.name)
    }

    /// `program`, for the right clusters and without the user's defaults, such as `SQUEUE_STATES`.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let prefix = format!("{}_", program.to_uppercase());
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with(&prefix)) {
            command.env_remove(name);
        }
        command.args(self.clusters.iter().map(|clusters| format!("--clusters={clusters}")));
        command
    }
}

/// The value of the last `--clusters` among options for `sbatch`, however it is spelled.
fn clusters_in(options: &[String]) -> Option<String> {
    let value_at = |index: usize| match options[index].as_str() {
        "-M" | "--cluster" | "--clusters" => options.get(index + 1).map(String::as_str),
        option => ["-M", "--cluster=", "--clusters="].iter().find_map(|prefix| option.strip_prefix(prefix)),
    };
    (0..options.len()).rev().find_map(value_at).map(str::to_owned)
}

fn output(command: &mut Command) -> Result<String> {
    let printed = programs::output_of(command, "run this where Slurm is installed, or use --executor local")?;
    Ok(String::from_utf8_lossy(&printed).trim().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_are_found_in_every_spelling() {
        let found = |options: &str| clusters_in(&options.split(' ').map(String::from).collect::<Vec<_>>());
        for options in ["--clusters=a,b", "--clusters a,b", "-M a,b -p x", "-Ma,b", "-M c --cluster=a,b"] {
            assert_eq!(found(options).as_deref(), Some("a,b"), "{options}");
        }
        assert_eq!(found("--cluster-constraint=fast --mem=1G"), None);
    }
}
