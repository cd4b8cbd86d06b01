//! Ctrl-C and SIGTERM. They end the process within a second, and leave no unfinished files.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::output::remove_temp_files;

/// What a shell shows after SIGINT. SIGTERM gives it too.
const STATUS: i32 = 130;
/// How long a command may take to stop. Files are replaced atomically, so cutting it off is safe.
const GRACE: Duration = Duration::from_millis(750);
const POLL: Duration = Duration::from_millis(25);

/// The signal that came, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static DEFERRED: AtomicBool = AtomicBool::new(false);

/// Where no watcher or handler can be set, the signal keeps its default effect.
pub fn install() {
    let watcher = thread::Builder::new().stack_size(1 << 16).spawn(|| {
        while !requested() {
            thread::sleep(POLL);
        }
        if DEFERRED.load(Ordering::SeqCst) {
            thread::sleep(GRACE);
        }
        stop();
    });
    if watcher.is_ok() {
        for signal in [SIGINT, SIGTERM].into_iter() {
            let _ = flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize);
        }
    }
    // Going over a file size limit is then an error to report, like a full disk.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

/// From now on the command watches [`requested`], and gets a moment to save its work.
pub fn defer() {
    DEFERRED.store(true, Ordering::SeqCst);
}

pub fn requested() -> bool {
    SIGNAL.load(Ordering::Relaxed) != 0
}

/// Ends the process. After Ctrl-C it dies by SIGINT, which is what makes a shell leave its loop.
pub fn stop() {
    remove_temp_files(|| {
        if cfg!(unix) && SIGNAL.load(Ordering::Relaxed) == SIGINT as usize {
            let _ = low_level::emulate_default_handler(SIGINT);
        }
        low_level::exit(STATUS);
    });
}
