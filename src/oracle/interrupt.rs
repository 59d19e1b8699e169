//! Ctrl-C as a request to stop soon and keep what has been learned.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};

static REQUESTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// The flag for `Budget::interrupt`. From this call on, the first Ctrl-C or `SIGTERM` sets it, and a
/// second Ctrl-C ends the process.
pub(crate) fn on_ctrl_c() -> Arc<AtomicBool> {
    let flag = REQUESTED.get_or_init(|| {
        let flag = Arc::new(AtomicBool::new(false));
        // If a handler cannot be installed, the signal keeps its default meaning, which is safe.
        let _ = signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&flag));
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        flag
    });
    Arc::clone(flag)
}

/// Whether the flag of [`on_ctrl_c`] is set.
pub(crate) fn requested() -> bool {
    REQUESTED.get().is_some_and(|flag| flag.load(Ordering::Relaxed))
}
