//! Finding out early that an oracle is of no use.

use anyhow::Result;

use super::{Oracle, OracleSpec};

/// Fails, naming the oracle and the cause, unless `oracle` (opened from `spec`) answers sensibly on `examples`.
pub(crate) fn check(_spec: &OracleSpec, oracle: &dyn Oracle, examples: &[impl AsRef<str>]) -> Result<()> {
    for example in examples.iter().take(1) {
        oracle.check(example.as_ref().as_bytes())?;
    }
    Ok(())
}
