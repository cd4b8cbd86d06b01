//! Runs the work on another thread, while Python's own watches for Ctrl-C and shows progress.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use ss_iter::Error;
use ss_iter::in_memory::{Answer, Control};

use crate::convert::{Failure, PyAnswer, answer_for_python, failure};

const POLL: Duration = Duration::from_millis(50);
/// After Ctrl-C. Work that has not stopped by then ends by itself, and nobody waits for it.
const GRACE: Duration = Duration::from_millis(400);

#[derive(FromPyObject)]
pub struct Waiter<'py> {
    /// 0 is one for each core.
    threads: usize,
    /// It is called often, with the share of the work that is done.
    show: Bound<'py, PyAny>,
}

impl<'py> Waiter<'py> {
    pub fn answer(
        &self,
        work: impl FnOnce(&Control) -> Result<Answer, Error> + Send + 'static,
    ) -> PyResult<PyAnswer<'py>> {
        answer_for_python(self.show.py(), self.wait_for(work)?)
    }

    pub fn wait_for<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Control) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let py = self.show.py();
        let control = Control::default();
        let (sender, receiver) = channel();
        let threads = self.threads;
        let workers_control = control.clone();
        thread::Builder::new()
            .spawn(move || drop(sender.send(workers_control.run(threads, work))))
            .map_err(|cause| {
                Failure::new_err(format!("cannot start a thread ({cause}); allow more memory"))
            })?;

        let receiver = Mutex::new(receiver);
        let receive = |time| {
            py.detach(|| receiver.lock().expect("only this thread locks it").recv_timeout(time))
        };
        loop {
            match receive(POLL) {
                Ok(outcome) => return outcome.map_err(failure),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "ss-iter has a bug, and has printed where",
                    ));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(error) =
                py.check_signals().and_then(|()| self.show.call1((control.share(),)))
            {
                control.stop();
                drop(receive(GRACE));
                return Err(error);
            }
        }
    }
}
