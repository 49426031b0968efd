//! Standard output for results; standard error for progress, warnings and logs.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use signal_hook::consts::{SIGINT, SIGTERM};
use tracing::Level;

use crate::Error;
use crate::studies::{Control, Progress};

/// Prints a result. A reader that has gone, such as `head`, is no error.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format_args!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// JSON escapes only the controls below U+0020, and terminals obey the others too.
pub(super) fn to_json(document: &impl Serialize) -> Result<String, Error> {
    let mut text = String::new();
    for c in serde_json::to_string_pretty(document).map_err(Error::new)?.chars() {
        match c {
            '\u{7f}'..='\u{9f}' => text += &format!("\\u{:04x}", u32::from(c)),
            _ => text.push(c),
        }
    }
    Ok(text + "\n")
}

pub(super) fn warn(warning: &impl Display) {
    note(format_args!("warning: {warning}"));
}

/// Tells the user something. If even that fails, there is nobody left to tell.
pub(super) fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// The control of a study that shows on the terminal.
#[derive(Clone)]
pub(super) struct Console {
    pub control: Control,
    pub bar: ProgressBar,
    hung_up: Arc<AtomicBool>,
}

/// A control whose progress moves `bar`.
pub(super) fn control_of(bar: &ProgressBar) -> Control {
    let bar = bar.downgrade();
    Control::default().on_progress(move |progress| {
        let Some(bar) = bar.upgrade() else { return };
        match progress {
            Progress::Began(steps) => bar.set_length(steps),
            Progress::Advanced(steps) => bar.inc(steps),
            Progress::Subject(text) => bar.set_prefix(text.to_owned()),
            Progress::Status(text) => bar.set_message(text.to_owned()),
        }
    })
}

/// SIGHUP, unless the process was started to ignore it, as `nohup` does. Without `unsafe` only
/// Linux tells, so elsewhere the signal is left as it is.
fn hang_up_signal() -> Option<i32> {
    const SIGHUP: i32 = 1;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    (u128::from_str_radix(ignored.trim(), 16).ok()? & 1 << (SIGHUP - 1) == 0).then_some(SIGHUP)
}

impl Console {
    /// Lets Ctrl-C, a termination signal or a hang-up stop the work that `bar` shows.
    pub fn new(bar: ProgressBar) -> Result<Self, Error> {
        let console = Self::without_signals(bar);
        let cancelled = console.control.cancellation();
        // The flags of one signal are raised in this order.
        let hang_up =
            hang_up_signal().map(|signal| [(signal, &console.hung_up), (signal, cancelled)]);
        for (signal, flag) in
            hang_up.into_iter().flatten().chain([(SIGINT, cancelled), (SIGTERM, cancelled)])
        {
            signal_hook::flag::register(signal, flag.clone())
                .map_err(|error| Error::new(format_args!("cannot watch for Ctrl-C: {error}")))?;
        }
        console.bar.set_message("(Ctrl-C keeps what is done)");
        Ok(console)
    }

    pub fn without_signals(bar: ProgressBar) -> Self {
        Self { control: control_of(&bar), bar, hung_up: Arc::default() }
    }

    /// Whether the work was stopped because its terminal has gone.
    pub fn has_hung_up(&self) -> bool {
        self.hung_up.load(Ordering::SeqCst)
    }
}

/// A bar of `total` steps. It shows only on a terminal, and leaves no trace.
pub(super) fn progress_bar(total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {percent:>3} %, {eta} left {wide_msg}");
    ProgressBar::new(total)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// The same for work whose length is not known.
pub(super) fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {prefix} {wide_msg}");
    let spinner = ProgressBar::new_spinner()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        .with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    spinner
}

/// Each event has its simulated time as the field `t`, so the wall clock is left out.
pub(super) fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .without_time()
        .with_target(false)
        .log_internal_errors(false)
        .with_writer(io::stderr)
        .init();
}
