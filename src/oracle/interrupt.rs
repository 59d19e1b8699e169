//! Ctrl-C as a request to stop soon and keep what has been learned.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// Wrappers such as `timeout` signal the process and then its group. So soon after, that is still one Ctrl-C.
const ECHO_TIME: Duration = Duration::from_millis(300);

static REQUESTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// The flag for `Budget::interrupt`. From this call on, the first Ctrl-C or `SIGTERM` sets it, and a
/// second Ctrl-C ends the process.
pub(crate) fn on_ctrl_c() -> Arc<AtomicBool> {
    let flag = REQUESTED.get_or_init(|| {
        let flag = Arc::new(AtomicBool::new(false));
        // If a handler cannot be installed, the signal keeps its default meaning, which is safe.
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        if let Ok(signals) = Signals::new([SIGINT]) {
            std::thread::spawn(move || end_on_repeat(signals));
        }
        flag
    });
    Arc::clone(flag)
}

fn end_on_repeat(mut signals: Signals) {
    let mut first = None;
    for signal in signals.forever() {
        if first.get_or_insert_with(Instant::now).elapsed() >= ECHO_TIME {
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    }
}

/// Whether the flag of [`on_ctrl_c`] is set.
pub(crate) fn requested() -> bool {
    REQUESTED.get().is_some_and(|flag| flag.load(Ordering::Relaxed))
}
