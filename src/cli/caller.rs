//! Who has asked for a study: someone at a terminal, or a program in this process.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indicatif::ProgressBar;

use super::terminal::{self, Console};
use crate::Error;

/// What a terminal would have had on standard error.
pub enum Message {
    /// What the study has read or done.
    Note(String),
    /// A doubt about its input.
    Warning(String),
    /// Why it has failed, in whole or in part.
    Error(String),
}

/// The result of a study, in every form.
#[derive(Default)]
pub struct Answer {
    /// What `--json` prints.
    pub json: String,
    /// What is printed without it.
    pub text: String,
    /// The report.
    pub html: String,
    /// The output folder.
    pub folder: Option<PathBuf>,
    /// Each CSV file in it, with what its columns hold: `empty`, `count`, `number` or `text`.
    pub tables: BTreeMap<String, Vec<&'static str>>,
}

/// Keeps what a study says until its program asks.
pub(super) struct Mailbox {
    /// Its bar is never drawn.
    pub console: Console,
    pub messages: Mutex<Vec<Message>>,
    pub answer: Mutex<Option<Answer>>,
}

/// What was put there before a panic is still whole.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Default)]
pub(super) struct Caller {
    pub json: bool,
    /// The words that start this program, on this machine or a cluster's.
    pub launcher: Vec<OsString>,
    pub arguments: Vec<OsString>,
    /// None for a terminal.
    pub mailbox: Option<Arc<Mailbox>>,
}

impl Caller {
    fn say(&self, message: Message) {
        match (&self.mailbox, message) {
            (Some(mailbox), message) => lock(&mailbox.messages).push(message),
            (None, Message::Note(text)) => terminal::note(text),
            (None, Message::Warning(text)) => terminal::warn(&text),
            (None, Message::Error(text)) => terminal::note(format_args!("error: {text}")),
        }
    }

    pub fn note(&self, text: impl Display) {
        self.say(Message::Note(text.to_string()));
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = impl Display>) {
        warnings.into_iter().for_each(|text| self.say(Message::Warning(text.to_string())));
    }

    pub fn fail(&self, error: impl Display) {
        self.say(Message::Error(error.to_string()));
    }

    /// A terminal gets `bar` and the signals. A program watches and cancels the study itself.
    pub fn console(&self, bar: impl FnOnce() -> ProgressBar) -> Result<Console, Error> {
        match &self.mailbox {
            Some(mailbox) => Ok(mailbox.console.clone()),
            None => Console::new(bar()),
        }
    }

    /// Ends a study that has no result yet.
    pub fn end_early(&self) -> Result<(), Error> {
        let json = terminal::to_json(&serde_json::json!({ "partial": true }))?;
        match &self.mailbox {
            Some(mailbox) => *lock(&mailbox.answer) = Some(Answer { json, ..Answer::default() }),
            None if self.json => terminal::print(&json)?,
            None => {}
        }
        Ok(())
    }
}
