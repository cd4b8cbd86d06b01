//! Ctrl-C and SIGTERM. They end the process at once, unless a command has work to save.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::{consts, flag};

pub const STATUS: u8 = 130;
/// How long a command may take to stop. Files are replaced atomically, so cutting it off is safe.
const GRACE: Duration = Duration::from_secs(10);

static AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Where a handler cannot be set, the signal keeps its default effect.
pub fn install() {
    for signal in [consts::SIGINT, consts::SIGTERM] {
        let _ = flag::register_conditional_shutdown(signal, STATUS.into(), Arc::clone(&AT_ONCE));
        let _ = flag::register(signal, Arc::clone(&REQUESTED));
    }
    // Going over a file size limit is then an error to report, like a full disk.
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
}

/// From now on the command watches [`requested`] and stops by itself.
pub fn defer() {
    let watchdog = thread::Builder::new().spawn(|| {
        while !requested() {
            thread::sleep(Duration::from_millis(250));
        }
        thread::sleep(GRACE);
        std::process::exit(STATUS.into());
    });
    AT_ONCE.store(watchdog.is_err(), Ordering::SeqCst);
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
