//! Progress and cancellation.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Error;

/// What a study says of itself while it works.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// Work of so many steps has begun. A study whose length is not known never says this.
    Began(u64),
    /// So many more steps are done.
    Advanced(u64),
    /// It has turned to this point or candidate.
    Subject(&'a str),
    /// What it is doing, or has found so far.
    Status(&'a str),
}

type Listener = Arc<dyn Fn(Progress<'_>) + Send + Sync>;

/// Your view of a study, and your way to stop it. Clones control the same studies.
#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    listener: Option<Listener>,
}

impl Control {
    /// The same, with a listener. It is called from any thread, and often.
    #[must_use]
    pub fn on_progress(self, listener: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Asks the studies to stop. One that has something to show gives it as a partial result, and
    /// any other gives an error.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether that has been asked.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Raising it cancels, which a signal handler may do.
    pub(crate) fn cancellation(&self) -> &Arc<AtomicBool> {
        &self.cancelled
    }

    /// The error of a study that has nothing to show yet, if it has been cancelled.
    pub(crate) fn check(&self) -> Result<(), Error> {
        match self.is_cancelled() {
            true => Err(Error::new("interrupted before there was any result")),
            false => Ok(()),
        }
    }

    pub(crate) fn report(&self, progress: Progress<'_>) {
        if let Some(listener) = &self.listener {
            listener(progress);
        }
    }

    pub(crate) fn report_status(&self, status: impl AsRef<str>) {
        self.report(Progress::Status(status.as_ref()));
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}
