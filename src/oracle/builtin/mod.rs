//! Real parsers that other people wrote, linked into the binary.

#[cfg(feature = "builtin-oracles")]
mod c_family;
#[cfg(feature = "builtin-oracles")]
mod curl;
#[cfg(feature = "builtin-oracles")]
mod lua;
#[cfg(feature = "builtin-oracles")]
mod rust;
#[cfg(all(test, feature = "builtin-oracles"))]
mod tests;

use anyhow::{Result, bail};

use super::Oracle;

/// Raise it when any of them changes an answer, so that what was cached under the old one is not used.
pub(super) const REVISION: u32 = 1;
const NAMES: [&str; 6] = ["c", "cpp", "curl", "java", "lua", "rust"];

pub(crate) fn open(name: &str) -> Result<Box<dyn Oracle>> {
    match name {
        #[cfg(feature = "builtin-oracles")]
        "c" => Ok(Box::new(c_family::Dialect::C)),
        #[cfg(feature = "builtin-oracles")]
        "cpp" => Ok(Box::new(c_family::Dialect::Cpp)),
        #[cfg(feature = "builtin-oracles")]
        "java" => Ok(Box::new(c_family::Dialect::Java)),
        #[cfg(feature = "builtin-oracles")]
        "curl" => Ok(Box::new(curl::Url)),
        #[cfg(feature = "builtin-oracles")]
        "lua" => Ok(Box::new(lua::Compiler)),
        #[cfg(feature = "builtin-oracles")]
        "rust" => Ok(Box::new(rust::accepts)),
        _ if NAMES.contains(&name) => {
            bail!("this build has no oracle `{name}`; build it again with the `builtin-oracles` feature")
        }
        _ => bail!(
            "there is no built-in oracle `{name}`; choose one of {}, or give a grammar file, a command or a server",
            NAMES.join(", ")
        ),
    }
}
