//! Ends the process with a message when memory runs out. Files are replaced whole, so old ones stay as they are.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use signal_hook::low_level;

use crate::base::memory::{Room, resident_bytes};
use crate::files::output::remove_temp_files;
use crate::numerics::kernel::Allocator;

const STATUS: i32 = 2;
/// The system kills a process that reaches its limit, so it stops itself at this share.
const MOST_SHARE: f64 = 0.95;

pub fn install() {
    Allocator::on_failure(|bytes| {
        end(format_args!("{} MB more could not be had", bytes.div_ceil(1_000_000)))
    });
}

/// To be called often. A machine or a cgroup refuses no allocation, but kills the process later.
pub fn check(room: &Room) {
    if resident_bytes().is_some_and(|used| used > MOST_SHARE * room.bytes) {
        end(format_args!("{room}"));
    }
}

/// Allocates next to nothing.
fn end(cause: std::fmt::Arguments) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    let is_first = !IS_ENDING.swap(true, Ordering::SeqCst);
    if is_first {
        let advice = "use a smaller input, fewer --threads, or more memory; old outputs and any checkpoint are whole";
        let _ = writeln!(io::stderr(), "error: out of memory: {cause}; {advice}");
        remove_temp_files(|| low_level::exit(STATUS));
    }
    // Another thread is ending the process.
    std::thread::sleep(Duration::from_secs(1));
    low_level::exit(STATUS)
}
