//! Shared between the thread that works and the one that waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::base::error::{Error, Result};
use crate::base::memory::Room;
use crate::base::progress::Progress;

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// How far the work is, and whether it should stop.
#[derive(Clone, Default)]
pub struct Control {
    share_bits: Arc<AtomicU64>,
    pub(super) stop: Arc<AtomicBool>,
}

impl Control {
    /// Runs `work` on `threads` of its own, which a process that has forked also has. 0 is one for each core.
    pub fn run<T: Send>(
        &self,
        threads: usize,
        work: impl FnOnce(&Self) -> Result<T> + Send,
    ) -> Result<T> {
        Room::leave_out_what_is_in_use();
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        builder.build().map_err(Error::no_thread)?.install(|| work(self))
    }

    /// From 0 to 1. It stays 0 for work of unknown length.
    pub fn share(&self) -> f64 {
        f64::from_bits(self.share_bits.load(Ordering::Relaxed))
    }

    /// The work then ends soon, with [`Error::Interrupted`].
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Returns whether to go on.
    pub(super) fn reach(&self, share: f64) -> bool {
        self.share_bits.store(share.to_bits(), Ordering::Relaxed);
        !self.is_stopped()
    }

    pub(super) fn go_on_from(&self, share: f64) -> Result<()> {
        if self.reach(share) { Ok(()) } else { Err(Error::Interrupted) }
    }
}

impl Progress for Control {
    fn advance(&self, _: f64) -> bool {
        !self.is_stopped()
    }
}
