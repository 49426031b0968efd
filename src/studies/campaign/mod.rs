//! Many runs, each recorded as it ends, so that any process on any machine can do what is missing.

pub(crate) mod record;
mod store;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use netsim_core::Seed;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub(crate) use record::Outcome;
use record::{Maker, Record};
use store::Store;

use crate::error::Location;
use crate::studies::parallel;

use crate::scenario::vary::Grid;
use crate::scenario::{Input, Requirements};
use crate::studies::verdicts::{Assumption, Basis, assumptions};
use crate::studies::{Control, Progress};
use crate::{Error, Scenario};

const MOST_RUNS: usize = 1_000_000;
const MOST_WARNINGS: usize = 20;

/// Does one run of a scenario, with that seed. Nothing stands for an interrupt.
pub(crate) type Work<'a> = &'a (dyn Fn(&Scenario, Seed) -> Result<Option<Outcome>, Error> + Sync);

/// What is kept of a point's scenario.
pub(crate) struct Point {
    pub seed: Seed,
    pub requirements: Requirements,
    pub assumptions: Vec<Assumption>,
    inputs: Vec<(String, [u8; 32])>,
}

/// Run r of point p is task p × runs + r.
pub(crate) struct Campaign<'a> {
    input: &'a Input,
    pub grid: &'a Grid,
    pub runs: u32,
    pub points: Vec<Result<Point, Error>>,
    /// The distinct warnings of its scenarios.
    pub warnings: Vec<String>,
    indices: BTreeMap<Vec<String>, usize>,
    store: Store,
}

/// What the records say of each task.
pub(crate) struct Results<T> {
    /// Nothing for one that has yet to be done.
    pub tasks: Vec<Option<Result<T, String>>>,
    pub notes: Vec<String>,
    /// The revisions of the models that made them.
    revisions: BTreeSet<u32>,
}

/// Of a file, or of the files in a folder.
pub(crate) fn digest(path: &Path) -> std::io::Result<[u8; 32]> {
    let mut files = vec![path.to_owned()];
    if path.is_dir() {
        files = path.read_dir()?.map(|entry| entry.map(|e| e.path())).collect::<Result<_, _>>()?;
        files.sort();
    }
    let mut hash = Sha256::new();
    for file in files.iter().filter(|file| file.is_file()) {
        let (mut file, mut buffer) = (std::fs::File::open(file)?, [0; 1 << 14]);
        while let count @ 1.. = std::io::Read::read(&mut file, &mut buffer)? {
            hash.update(&buffer[..count]);
        }
    }
    Ok(hash.finalize().into())
}

impl Point {
    fn of(scenario: &Scenario, runs: u32) -> Result<Self, Error> {
        let input = |path: &std::path::PathBuf| {
            let digest = digest(path)
                .map_err(|e| Location::file(path).blame(format_args!("cannot read: {e}")))?;
            Ok((path.display().to_string(), digest))
        };
        let inputs = scenario.inputs().iter().map(input).collect::<Result<_, Error>>()?;
        Ok(Self {
            seed: scenario.seed(),
            requirements: scenario.requirements().clone(),
            assumptions: assumptions(scenario, Basis::runs(scenario, runs)),
            inputs,
        })
    }

    /// A file whose content differs from that in `inputs`. The folder may have been moved since.
    fn changed_file<'a>(&'a self, inputs: &'a [(String, [u8; 32])]) -> Option<&'a str> {
        let lacks =
            |list: &[(String, [u8; 32])], digest| list.iter().all(|other| other.1 != digest);
        let new = self.inputs.iter().find(|own| lacks(inputs, own.1));
        new.or(inputs.iter().find(|old| lacks(&self.inputs, old.1))).map(|file| &*file.0)
    }
}

impl<'a> Campaign<'a> {
    /// `options` are the command and all else that changes its results. `check_room` is called once
    /// the scenarios are known to be sound, before the folder is touched.
    pub fn open(
        path: &Path,
        options: Value,
        (input, grid): (&'a Input, &'a Grid),
        runs: u32,
        check_room: impl FnOnce() -> Result<(), Error>,
    ) -> Result<Self, Error> {
        if grid.len() * runs as usize > MOST_RUNS {
            return Err(Error::new(format_args!("a campaign may have {MOST_RUNS} runs in all")));
        }
        let study = json!({ "options": options, "scenario": input.statements()? });
        let warnings = std::sync::Mutex::new(BTreeSet::new());
        let load = |point| {
            let scenario = input.scenario(&grid.settings(point))?;
            let mut all = warnings.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            let room = MOST_WARNINGS.saturating_sub(all.len());
            all.extend(scenario.warnings().iter().take(room).map(Error::to_string));
            drop(all);
            Point::of(&scenario, runs)
        };
        let points = parallel::map(grid.len(), load);
        if let (Err(error), false) = (&points[0], points.iter().any(Result::is_ok)) {
            return Err(error.clone());
        }
        check_room()?;
        let warnings = warnings.into_inner().unwrap_or_default().into_iter().collect();
        let indices = (0..grid.len()).map(|point| (grid.identity(point), point)).collect();
        Ok(Self { input, grid, runs, points, warnings, indices, store: Store::open(path, study)? })
    }

    pub fn path(&self) -> &Path {
        self.store.path()
    }

    pub fn tasks(&self) -> usize {
        self.points.len() * self.runs as usize
    }

    /// Reads the records, and keeps what `keep` makes of each outcome.
    pub fn results<T>(&self, keep: impl Fn(Outcome) -> T) -> Result<Results<T>, Error> {
        let refusal = |task: usize| self.points[task / self.runs as usize].as_ref().err();
        let refusals =
            (0..self.tasks()).map(|task| refusal(task).map(|error| Err(error.to_string())));
        let mut tasks: Vec<Option<Result<T, String>>> = refusals.collect();
        let files = self.points.iter().flatten().flat_map(|point| &point.inputs);
        let files: BTreeMap<_, _> = files.map(|(path, digest)| (path, digest)).collect();
        let (mut changed, mut others, mut makers) = (None, 0, BTreeSet::new());
        self.store.read(|Record { program, point, run, inputs, outcome }| {
            let differs =
                |(path, old): &&(String, _)| files.get(path).is_some_and(|&new| new != old);
            changed = changed.take().or(inputs.iter().find(differs).map(|file| file.0.clone()));
            makers.insert(Maker::read(&program));
            let index = self.indices.get(&point).filter(|_| run < self.runs);
            let Some((&index, Ok(known))) = index.map(|index| (index, &self.points[*index])) else {
                return others += 1;
            };
            changed = changed.take().or(known.changed_file(&inputs).map(String::from));

            let task = &mut tasks[index * self.runs as usize + run as usize];
            if !matches!(task, Some(Ok(_))) {
                *task = Some(outcome.map(&keep));
            }
        })?;
        if let Some(file) = changed {
            return Err(self.store.mismatch(&file));
        }
        let revisions: BTreeSet<_> = makers.iter().map(|maker| maker.revision).collect();
        let older = makers.iter().filter(|&maker| *maker != Maker::this());
        let older = older.map(|maker| format!("some runs were made by {maker}"));
        let mixed = (revisions.len() > 1)
            .then(|| "the folder's results are mixed from several revisions of the models".into());
        let others = (others > 0).then(|| {
            format!("the folder keeps {others} more runs; name their values in --vary and --runs to show them")
        });
        Ok(Results { tasks, notes: older.chain(mixed).chain(others).collect(), revisions })
    }

    /// What to tell whoever is about to add runs, if other models made those that it has.
    pub fn warning_of_mixing(&self) -> Result<Option<String>, Error> {
        let own = Maker::this().revision;
        let other = self.results(drop)?.revisions.into_iter().find(|&revision| revision != own);
        Ok(other.map(|other| {
            format!(
                "this campaign has runs of revision {other} of the models and new ones are of \
                 revision {own}, so its results would be mixed. CHANGELOG.md says what differs; \
                 another --out begins afresh"
            )
        }))
    }

    pub fn scenario(&self, point: usize) -> Result<Scenario, Error> {
        self.input.scenario(&self.grid.settings(point))
    }

    /// The tasks that have no result. One that failed is tried again.
    pub fn missing(&self) -> Result<Vec<usize>, Error> {
        let tasks = self.results(drop)?.tasks;
        let is_open = |&task: &usize| {
            self.points[task / self.runs as usize].is_ok() && !matches!(tasks[task], Some(Ok(())))
        };
        Ok((0..tasks.len()).filter(is_open).collect())
    }

    /// Does `tasks`, so many at a time.
    pub fn work(
        &self,
        tasks: &[usize],
        workers: usize,
        control: &Control,
        work: Work<'_>,
    ) -> Result<(), Error> {
        let next = AtomicUsize::new(0);
        let worker = |_| {
            let mut loaded = None;
            while let Some(&task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
                if control.is_cancelled() {
                    break;
                }
                self.do_task(task, &mut loaded, work)
                    .inspect_err(|_| next.store(tasks.len(), Ordering::Relaxed))?;
                control.report(Progress::Advanced(1));
            }
            Ok(())
        };
        parallel::try_map(workers, worker).map(drop)
    }

    /// `loaded` keeps the scenario of the worker's last point.
    fn do_task(
        &self,
        task: usize,
        loaded: &mut Option<(usize, Scenario)>,
        work: Work<'_>,
    ) -> Result<(), Error> {
        let (index, run) = (task / self.runs as usize, (task % self.runs as usize) as u32);
        let point = self.points[index].as_ref().map_err(Error::clone)?;
        let (_, scenario) = match loaded.take().filter(|loaded| loaded.0 == index) {
            Some(same) => loaded.insert(same),
            None => {
                let scenario = self.scenario(index)?;
                if let Some(file) = point.changed_file(&Point::of(&scenario, self.runs)?.inputs) {
                    return Err(self.store.mismatch(file));
                }
                loaded.insert((index, scenario))
            }
        };
        let outcome =
            match catch_unwind(AssertUnwindSafe(|| work(scenario, point.seed.run(run.into())))) {
                Ok(Ok(None)) => return Ok(()),
                Ok(Ok(Some(outcome))) => Ok(outcome),
                Ok(Err(error)) => Err(error.to_string()),
                Err(_) => Err("the simulator broke down in this run, which is a bug".into()),
            };
        let (program, inputs) = (Maker::this().write(), point.inputs.clone());
        self.store.append(&Record {
            program,
            point: self.grid.identity(index),
            run,
            inputs,
            outcome,
        })
    }
}
