//! Lua 5.4's own compiler. The chunk is never run.

use mlua::chunk::ChunkMode;
use mlua::{Lua, LuaOptions, StdLib};

use crate::oracle::{Oracle, OracleError, Verdict};

thread_local! {
    static STATE: mlua::Result<Lua> = Lua::new_with(StdLib::NONE, LuaOptions::new());
}

pub(super) struct Compiler;

impl Oracle for Compiler {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        STATE.with(|state| {
            let lua =
                state.as_ref().map_err(|error| OracleError::new(format!("the oracle `lua` cannot start: {error}")))?;
            Ok(lua.load(input).set_name("=input").set_mode(ChunkMode::Text).into_function().is_ok().into())
        })
    }
}
