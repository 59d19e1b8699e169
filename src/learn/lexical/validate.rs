//! Lexical validation: respells the examples from the automata, and narrows a class whose spelling is rejected.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::assemble::Rules;
use super::class::Class;
use super::corpus::{Context, Corpus, SpellingId};
use super::generalize::Generalizer;
use super::search::{culprit, spread};
use super::site::{Membership, Surveyor};
use crate::grammar::automaton::Automaton;
use crate::grammar::sampler::Speller;
use crate::oracle::teacher::Stop;

const MAX_ROUNDS: usize = 6;
/// Respelled examples in a round.
const TRIALS: usize = 60;
/// Of those that are rejected, how many are bisected.
const BISECTED: usize = 6;
/// Past this many sites, a class is no longer learned afresh.
const MAX_SITES: usize = 4;

pub(super) fn validate(
    generalizer: &Generalizer,
    surveyor: &Surveyor,
    classes: &mut [Class],
    reserved: &[String],
) -> Result<(), Stop> {
    let corpus = generalizer.corpus;
    let mut rng = Pcg64::seed_from_u64(generalizer.seed);
    for round in 0..MAX_ROUNDS {
        let rules = Rules::new(corpus, classes, reserved);
        let Some(grammar) = rules.grammar() else { return Ok(()) };
        let speller = Speller::new(&grammar);
        let mut respell = |example: &[SpellingId]| -> Option<Vec<String>> {
            example.iter().map(|&id| speller.spell(&[rules.token_of(id)], &mut rng)).collect()
        };
        let hosts = spread(corpus.examples.iter().cycle().skip(round).take(corpus.examples.len().max(TRIALS)), TRIALS);
        let trials: Vec<_> = hosts.into_iter().filter_map(|example| Some((example, respell(example)?))).collect();
        let verdicts: Vec<bool> = trials
            .par_iter()
            .map(|(_, new)| corpus.accepts(new.iter().map(String::as_str)))
            .collect::<Result<_, _>>()?;
        let failed: Vec<_> = trials.iter().zip(verdicts).filter(|&(_, valid)| !valid).take(BISECTED).collect();
        let found: Vec<_> =
            failed.par_iter().map(|((old, new), _)| bisect(corpus, old, new)).collect::<Result<_, _>>()?;
        let mut found: Vec<(Context, &str)> = found.into_iter().flatten().collect();
        if found.is_empty() {
            break;
        }
        // Relearning one class from one counterexample may well settle its others.
        let class_of = |context: &Context| classes.iter().position(|class| class.has(context.segments[context.hole]));
        found.sort_by_key(|(context, _)| (class_of(context), context.segments.len()));
        found.dedup_by_key(|(context, _)| class_of(context));
        let found: Vec<_> =
            found.into_iter().filter_map(|(context, text)| Some((class_of(&context)?, context, text))).collect();
        for (index, context, text) in found {
            narrow(generalizer, surveyor, &mut classes[index], context, text)?;
        }
    }
    Ok(())
}

/// A place in `old` that rejects its spelling in `new` even when nothing else is changed.
fn bisect<'a>(corpus: &Corpus, old: &[SpellingId], new: &'a [String]) -> Result<Option<(Context, &'a str)>, Stop> {
    let changes: Vec<usize> = (0..old.len()).filter(|&position| corpus.text(old[position]) != new[position]).collect();
    let accepted = |count: usize| {
        let cut = changes[count];
        corpus.accepts(new[..cut].iter().map(String::as_str).chain(corpus.texts(&old[cut..])))
    };
    let Some(&hole) = changes.get(culprit(changes.len(), accepted)?) else { return Ok(None) };
    let context = Context { segments: old.to_vec(), hole };
    Ok((!corpus.fits(&context, &new[hole])?).then_some((context, new[hole].as_str())))
}

fn narrow(
    generalizer: &Generalizer,
    surveyor: &Surveyor,
    class: &mut Class,
    context: Context,
    text: &str,
) -> Result<(), Stop> {
    class.guesses.retain(|guess| guess != text);
    if !class.is_open {
        class.learned = None;
        return Ok(());
    }
    let sites_miss_it = Membership::new(generalizer.corpus, &class.sites, &generalizer.outranking).holds(text)?;
    if sites_miss_it && class.sites.len() < MAX_SITES {
        class.sites.insert(0, surveyor.site_against(context, text)?);
    }
    class.rejected.push(text.to_owned());
    if class.sites.len() < MAX_SITES {
        generalizer.learn(class)?;
    }
    class.learned = class.learned.take().map(|learned| learned.without(&Automaton::literal(text)));
    Ok(())
}
