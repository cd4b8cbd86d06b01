//! Ctrl-C, SIGTERM and SIGHUP. They end the process within a second, and leave no unfinished files.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use super::out_of_memory;
use crate::base::memory::Room;
use crate::files::output::remove_temp_files;

/// What a shell shows after SIGINT. The other signals give it too.
const STATUS: i32 = 130;
/// How long a command may take to stop. Files are replaced atomically, so cutting it off is safe.
const GRACE: Duration = Duration::from_millis(750);
const POLL: Duration = Duration::from_millis(25);
const LIGHT_POLL: Duration = Duration::from_secs(1);

/// The signal that came, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static DEFERRED: AtomicBool = AtomicBool::new(false);
static WATCHES_LIGHTLY: AtomicBool = AtomicBool::new(false);

/// Where no watcher or handler can be set, the signal keeps its default effect.
pub fn install() {
    let watcher = thread::Builder::new().stack_size(1 << 16).spawn(|| {
        let room = Room::least();
        while !requested() {
            thread::sleep(if WATCHES_LIGHTLY.load(Ordering::Relaxed) { LIGHT_POLL } else { POLL });
            if let Some(room) = &room {
                out_of_memory::check(room);
            }
        }
        if DEFERRED.load(Ordering::SeqCst) {
            thread::sleep(GRACE);
        }
        stop();
    });
    if watcher.is_ok() {
        for signal in stopping_signals() {
            let _ = flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize);
        }
    }
    // Going over a file size limit is then an error to report, like a full disk.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

/// Without those that were ignored on entry, as under `nohup` or in a script's background job.
/// Where the system does not tell which those are, SIGHUP is left as it is.
fn stopping_signals() -> Vec<i32> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let Some(ignored) = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) else {
        return vec![SIGINT, SIGTERM];
    };
    const SIGHUP: i32 = 1;
    [SIGINT, SIGTERM, SIGHUP]
        .into_iter()
        .filter(|signal| ignored >> (signal - 1) & 1 == 0)
        .collect()
}

/// From now on the command watches [`requested`], and gets a moment to save its work.
pub fn defer() {
    DEFERRED.store(true, Ordering::SeqCst);
}

/// For a command that is mostly idle, and stops by itself when asked. The watcher would be most of its processor time.
pub fn watch_lightly() {
    WATCHES_LIGHTLY.store(true, Ordering::Relaxed);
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
