//! Writing that never holds the node up. What nobody reads waits in a queue, and is dropped once that is full.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::base::error::{Error, Result};
use crate::sensors::stream::Host;

const MOST_WAITING: usize = 256;
/// At the end, a reader that takes nothing for this long is given up.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Outlet<T> {
    sender: SyncSender<T>,
    waiting: Arc<AtomicUsize>,
    failure: Arc<Mutex<Option<io::Error>>>,
}

impl<T: Send + 'static> Outlet<T> {
    /// `write` runs on a thread of its own.
    pub fn new(mut write: impl FnMut(T) -> io::Result<()> + Send + 'static) -> Result<Self> {
        let (sender, items) = sync_channel(MOST_WAITING);
        let outlet = Self { sender, waiting: Arc::default(), failure: Arc::default() };
        let waiting = Arc::clone(&outlet.waiting);
        let failure = Arc::clone(&outlet.failure);
        let work = move || {
            for item in items {
                if let Err(error) = write(item) {
                    *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
                }
                waiting.fetch_sub(1, Ordering::SeqCst);
            }
        };
        thread::Builder::new().spawn(work).map_err(Error::no_thread)?;
        Ok(outlet)
    }

    /// Returns false if the item is dropped.
    pub fn offer(&self, item: T) -> bool {
        self.waiting.fetch_add(1, Ordering::SeqCst);
        let is_taken = self.sender.try_send(item).is_ok();
        if !is_taken {
            self.waiting.fetch_sub(1, Ordering::SeqCst);
        }
        is_taken
    }

    /// Fails if writing has.
    pub fn check(&self) -> io::Result<()> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    /// Waits for as long as items are being taken. Returns how many are left.
    pub fn drain(&self) -> usize {
        let mut left = self.waiting.load(Ordering::SeqCst);
        let mut last_taken = Instant::now();
        while left > 0 && last_taken.elapsed() < PATIENCE {
            thread::sleep(Duration::from_millis(1));
            let now_left = self.waiting.load(Ordering::SeqCst);
            if now_left < left {
                last_taken = Instant::now();
            }
            left = now_left;
        }
        left
    }
}

type Speech<H> = (fn(&H, &str), String);

/// Says what its host would, through an outlet.
pub struct QueuedHost<H> {
    host: H,
    outlet: Outlet<Speech<H>>,
}

impl<H: Host + Clone + Send + 'static> QueuedHost<H> {
    pub fn new(host: H) -> Result<Self> {
        let speaker = host.clone();
        let speak = move |(say, message): Speech<H>| {
            say(&speaker, &message);
            Ok(())
        };
        Ok(Self { host, outlet: Outlet::new(speak)? })
    }

    pub fn drain(&self) {
        self.outlet.drain();
    }
}

impl<H: Host + Send + 'static> Host for Arc<QueuedHost<H>> {
    fn say(&self, message: &str) {
        self.outlet.offer((H::say, message.into()));
    }

    fn warn(&self, message: &str) {
        self.outlet.offer((H::warn, message.into()));
    }

    fn announce(&self, message: &str) {
        self.outlet.offer((H::announce, message.into()));
    }

    fn should_stop(&self) -> bool {
        self.host.should_stop()
    }
}
