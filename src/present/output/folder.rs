//! An output folder that changes only when a run has succeeded, and never loses a user's file.
//!
//! Files are written to a hidden folder inside it, then moved into place. A list of them is kept,
//! so that the next run replaces exactly those, and leaves no table of an earlier run among its own.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use tempfile::TempDir;

use crate::Error;
use crate::error::Location;

const LIST: &str = ".cbtcsim-files";

/// A file being written.
#[derive(Debug, Clone)]
pub(super) struct Staged {
    /// Where it is for now.
    pub path: PathBuf,
    /// Where it will be, for messages.
    pub destination: PathBuf,
}

/// What a column holds, which a CSV file does not say. One of several kinds has the last of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ColumnKind {
    Empty,
    Count,
    Number,
    Text,
}

/// Those of one table, once it is written.
pub(super) type ColumnKinds = Arc<OnceLock<Vec<ColumnKind>>>;

pub(crate) struct Folder {
    /// The first line of the list, which names the command.
    owner: String,
    path: PathBuf,
    staging: TempDir,
    earlier: BTreeSet<String>,
    names: BTreeSet<String>,
    tables: BTreeMap<String, ColumnKinds>,
}

impl Folder {
    /// A folder that holds the output of another command is refused.
    pub fn open(path: &Path, command: &str) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(Error::writing(path))?;
        let staging = tempfile::Builder::new()
            .prefix(".cbtcsim-")
            .tempdir_in(path)
            .map_err(Error::writing(path))?;
        let stays_inside = |name: &&str| {
            !name.is_empty()
                && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let (owner, list) =
            (format!("cbtcsim {command}"), fs::read_to_string(path.join(LIST)).unwrap_or_default());
        let mut lines = list.lines();
        let other = lines.next().filter(|&first| first != owner);
        let earlier: BTreeSet<_> = lines.filter(stays_inside).map(String::from).collect();
        if let Some(other) = other.filter(|_| earlier.iter().any(|name| path.join(name).exists())) {
            let cause = format_args!("holds the output of `{other}`: choose another --out");
            return Err(Location::file(path).blame(cause));
        }
        let (names, tables) = Default::default();
        Ok(Self { owner, path: path.into(), staging, earlier, names, tables })
    }

    /// Refuses a file `name` that would replace one that no run wrote.
    pub fn check_room(&self, name: &str) -> Result<(), Error> {
        let destination = self.path.join(name);
        let refuse = |path: &Path| {
            Err(Location::file(path).blame(
                "is in the way, and no earlier run wrote it: move it, or choose another --out",
            ))
        };
        if destination
            .symlink_metadata()
            .is_ok_and(|found| found.is_dir() || !self.earlier.contains(name))
        {
            return refuse(&destination);
        }
        destination.parent().filter(|parent| parent.is_file()).map_or(Ok(()), refuse)
    }

    /// Makes room for the file `name`.
    pub(super) fn claim(&mut self, name: &str) -> Result<Staged, Error> {
        self.check_room(name)?;
        let file = Staged { path: self.staged(name), destination: self.path.join(name) };
        create_parent(&file.path).map_err(Error::writing(&file.destination))?;
        self.names.insert(name.into());
        Ok(file)
    }

    /// The same for a table, whose writer says at its end what the columns hold.
    pub(super) fn claim_table(&mut self, name: &str) -> Result<(Staged, ColumnKinds), Error> {
        let (file, kinds) = (self.claim(name)?, ColumnKinds::default());
        self.tables.insert(name.into(), kinds.clone());
        Ok((file, kinds))
    }

    /// Each table, with the kinds of its columns.
    pub fn tables(&self) -> BTreeMap<String, Vec<&'static str>> {
        let name = |kind: &ColumnKind| match kind {
            ColumnKind::Empty => "empty",
            ColumnKind::Count => "count",
            ColumnKind::Number => "number",
            ColumnKind::Text => "text",
        };
        let names = |kinds: &ColumnKinds| kinds.get().into_iter().flatten().map(name).collect();
        self.tables.iter().map(|(table, kinds)| (table.clone(), names(kinds))).collect()
    }

    /// Where the file `name` is until the commit.
    pub fn staged(&self, name: &str) -> PathBuf {
        self.staging.path().join(name)
    }

    pub fn write(
        &mut self,
        name: &str,
        content: &(impl AsRef<[u8]> + ?Sized),
    ) -> Result<(), Error> {
        let file = self.claim(name)?;
        fs::write(&file.path, content).map_err(Error::writing(&file.destination))
    }

    /// Moves the new files into place, and removes what is left of the earlier run.
    pub fn commit(self) -> Result<PathBuf, Error> {
        // Until the last move both runs' files may be there, so the list names them all.
        self.write_list(self.names.union(&self.earlier))?;
        for name in &self.names {
            let destination = self.path.join(name);
            let moved = create_parent(&destination)
                .and_then(|()| fs::rename(self.staged(name), &destination));
            moved.map_err(Error::writing(&destination))?;
        }
        for stale in self
            .earlier
            .difference(&self.names)
            .map(|name| self.path.join(name))
            .filter(|path| path.is_file())
        {
            fs::remove_file(&stale).map_err(Error::writing(&stale))?;
        }
        self.write_list(self.names.iter()).map(|()| self.path)
    }

    fn write_list<'a>(&self, names: impl Iterator<Item = &'a String>) -> Result<(), Error> {
        let (staged, destination) = (self.staged(LIST), self.path.join(LIST));
        let text = names.fold(format!("{}\n", self.owner), |text, name| text + name + "\n");
        fs::write(&staged, text)
            .and_then(|()| fs::rename(&staged, &destination))
            .map_err(Error::writing(&destination))
    }
}

fn create_parent(file: &Path) -> std::io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)
}
