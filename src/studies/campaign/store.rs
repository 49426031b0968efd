//! A campaign's folder: `campaign.json`, which says what it is a campaign of, and `records/`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::record::{self, Record};
use crate::Error;
use crate::error::Location;

const MANIFEST: &str = "campaign.json";
const RECORDS: &str = "records";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    /// The command, its options and the scenario.
    study: Value,
}

pub(super) struct Store {
    path: PathBuf,
    /// This process's own file, once it has a record.
    log: Mutex<Option<Arc<File>>>,
}

/// The dotted path of the first difference.
fn difference(old: &Value, new: &Value) -> Option<String> {
    let inner = |name: String, old: &Value, new: &Value| {
        difference(old, new).map(|rest| format!("{name}.{rest}").trim_end_matches('.').to_owned())
    };
    match (old, new) {
        (Value::Object(a), Value::Object(b)) => {
            a.keys().chain(b.keys()).find_map(|key| inner(key.clone(), &old[key], &new[key]))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            (0..a.len()).find_map(|index| inner(index.to_string(), &a[index], &b[index]))
        }
        _ => (old != new).then(String::new),
    }
}

/// A new file that others may read as they may any other, since a cluster's folder is shared.
fn new_file(folder: &Path, suffix: &str) -> std::io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix("").suffix(suffix).rand_bytes(12).make_in(folder, |path| File::create_new(path))
}

/// Puts a folder's list of files on the disk, which syncing a new file does not.
fn sync_folder(folder: &Path) -> std::io::Result<()> {
    // Windows and some network file systems cannot.
    let cannot = [ErrorKind::InvalidInput, ErrorKind::Unsupported, ErrorKind::PermissionDenied];
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if !cannot.contains(&error.kind()) => Err(error),
        _ => Ok(()),
    }
}

impl Store {
    /// Opens the folder of `study`, or begins one. A folder of another study is refused.
    pub fn open(path: &Path, study: Value) -> Result<Self, Error> {
        let (store, file) =
            (Self { path: path.into(), log: Mutex::default() }, path.join(MANIFEST));
        let records = path.join(RECORDS);
        if !file.exists() {
            if records.read_dir().is_ok_and(|mut entries| entries.next().is_some())
                && !file.exists()
            {
                return Err(Location::file(&file)
                    .blame("is missing, so the records beside it cannot be used"));
            }
            fs::create_dir_all(path).map_err(Error::writing(path))?;
            let text =
                serde_json::to_string_pretty(&Manifest { format: FORMAT, study: study.clone() });
            let mut staged = new_file(path, ".tmp").map_err(Error::writing(&file))?;
            staged
                .write_all(text.map_err(Error::new)?.as_bytes())
                .map_err(Error::writing(&file))?;
            staged.as_file().sync_data().map_err(Error::writing(&file))?;
            // Another shard may have come first.
            match staged.persist_noclobber(&file) {
                Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => {
                    return Err(Error::writing(&file)(failure.error));
                }
                _ => {}
            }
        }
        let unreadable =
            |cause: String| Location::file(&file).blame(format_args!("cannot read: {cause}"));
        let text = fs::read_to_string(&file).map_err(|error| unreadable(error.to_string()))?;
        let found: Manifest = serde_json::from_str(&text).map_err(|e| unreadable(e.to_string()))?;
        if found.format != FORMAT {
            return Err(unreadable(format!(
                "it has format {}, which needs a later cbtcsim",
                found.format
            )));
        }
        if let Some(key) = difference(&found.study, &study) {
            return Err(store.mismatch(&format!("`{}`", key.trim_start_matches("scenario."))));
        }
        fs::create_dir_all(&records).map_err(Error::writing(&records))?;
        Ok(store)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn mismatch(&self, what: &str) -> Error {
        Location::file(&self.path).blame(format_args!(
            "{what} has changed since this campaign began, and results are never mixed: undo the \
             change, or choose another --out"
        ))
    }

    pub fn read(&self, mut visit: impl FnMut(Record)) -> Result<(), Error> {
        let unreadable =
            |path: &Path, error| Location::file(path).blame(format_args!("cannot read: {error}"));
        let folder = self.path.join(RECORDS);
        let entries = folder.read_dir().map_err(|error| unreadable(&folder, error))?;
        let paths =
            entries.map(|entry| entry.map(|entry| entry.path())).collect::<Result<Vec<_>, _>>();
        let mut paths = paths.map_err(|error| unreadable(&folder, error))?;
        paths.sort();
        paths.iter().filter(|path| path.is_file()).try_for_each(|path| {
            let read = File::open(path).and_then(|file| record::read_all(file, &mut visit));
            read.map_err(|error| unreadable(path, error))
        })
    }

    /// Returns once the record is on the disk, so that not even a power cut loses a finished run.
    pub fn append(&self, record: &Record) -> Result<(), Error> {
        let folder = self.path.join(RECORDS);
        let write = || {
            let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
            let file = match &*log {
                Some(open) => open.clone(),
                None => {
                    let file = new_file(&folder, ".bin")?.keep()?.0;
                    sync_folder(&self.path)?;
                    sync_folder(&folder)?;
                    log.insert(file.into()).clone()
                }
            };
            (&*file).write_all(&record.encode()?)?;
            // Other threads may write while this one waits for the disk.
            drop(log);
            file.sync_data()
        };
        write().map_err(|error: std::io::Error| {
            Location::file(&folder).blame(format_args!(
                "cannot write: {error}. The finished runs are kept, and the same command resumes"
            ))
        })
    }
}
