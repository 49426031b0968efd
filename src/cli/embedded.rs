//! The command inside another program, which is how the Python package runs it.
//!
//! A [`Call`] takes the command's arguments and goes through the command's code, so its results
//! and messages cannot differ. It prints nothing, and leaves the signals alone.

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches};
use indicatif::ProgressBar;

pub use super::caller::{Answer, Message};
use super::caller::{Caller, Mailbox, lock};
use super::terminal::Console;
use super::{Cli, Command};

/// That of a process's main thread, on which the command would run.
const STACK_BYTES: usize = 8 << 20;

/// Runs the command as its own process would, and gives its exit status. `launcher` is what starts
/// it on the nodes of a cluster.
pub fn main(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    super::on_terminal(launcher, arguments) as u8
}

/// One study, at work on threads of its own. Dropping it cancels the study.
pub struct Call {
    mailbox: Arc<Mailbox>,
    has_ended: Arc<(Mutex<bool>, Condvar)>,
}

/// The cause, without the advice on how to use a terminal.
fn cause(error: clap::Error) -> String {
    let text = error.to_string();
    text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().trim_end().into()
}

fn execute(caller: &Caller) -> Result<(), String> {
    let matches = Cli::command().try_get_matches_from(super::words(&caller.arguments));
    let matches = matches.map_err(cause)?;
    let command = Cli::from_arg_matches(&matches).map_err(cause)?.command;
    let (Command::Run(_)
    | Command::Coverage(_)
    | Command::Brakes(_)
    | Command::Sweep(_)
    | Command::Plan(_)) = command
    else {
        return Err("a program can call run, coverage, brakes, sweep and plan".into());
    };
    // The global pool can be sized only once, and would have no threads after a fork.
    let jobs = matches.subcommand().and_then(|(_, study)| study.get_one::<u16>("jobs"));
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.map_or(0, |&jobs| jobs.into()))
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|error| error.to_string())?;
    pool.install(|| command.execute(caller));
    Ok(())
}

impl Call {
    /// `arguments` begin with the name of a study. `launcher` is as for [`main`].
    pub fn start(launcher: Vec<OsString>, arguments: Vec<OsString>) -> Self {
        let mailbox = Arc::new(Mailbox {
            console: Console::without_signals(ProgressBar::hidden()),
            messages: Mutex::default(),
            answer: Mutex::default(),
        });
        let call = Self { mailbox: mailbox.clone(), has_ended: Arc::default() };
        let caller = Caller { json: true, launcher, arguments, mailbox: Some(mailbox) };
        let has_ended = call.has_ended.clone();
        std::thread::spawn(move || {
            match catch_unwind(AssertUnwindSafe(|| execute(&caller))) {
                Ok(Ok(())) => {}
                Ok(Err(cause)) => caller.fail(cause),
                Err(_) => caller.fail("the simulator broke down, which is a bug"),
            }
            *lock(&has_ended.0) = true;
            has_ended.1.notify_all();
        });
        call
    }

    /// Whether the study has ended, at the latest after `limit`.
    pub fn wait(&self, limit: Duration) -> bool {
        let (has_ended, changed) = &*self.has_ended;
        let waited = changed.wait_timeout_while(lock(has_ended), limit, |has_ended| !*has_ended);
        *waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Does what Ctrl-C does to the command.
    pub fn cancel(&self) {
        self.mailbox.console.control.cancel();
    }

    /// The share that is done, if the study knows its length, and what it says of itself.
    pub fn progress(&self) -> (Option<f64>, String) {
        let bar = &self.mailbox.console.bar;
        let share = |length| (bar.position() as f64 / length as f64).min(1.0);
        let text = format!("{} {}", bar.prefix(), bar.message());
        (bar.length().filter(|&length| length > 0).map(share), text.trim().into())
    }

    /// What it has said since the last time.
    pub fn take_messages(&self) -> Vec<Message> {
        std::mem::take(&mut lock(&self.mailbox.messages))
    }

    /// Its result, once it has ended with one.
    pub fn take_answer(&self) -> Option<Answer> {
        lock(&self.mailbox.answer).take()
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.cancel();
    }
}
