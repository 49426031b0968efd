//! The link budget along the track, without packets.

mod failures;
pub(crate) mod profile;
mod service;
pub(crate) mod summary;
pub(crate) mod survival;

use std::sync::OnceLock;

use netsim_cbtc::{Colour, Layout, Probe};
use netsim_core::units::{Attenuation, Dbm, Metres, Time};
use netsim_core::{Invalid, Seed};
use serde::Serialize;

pub(crate) use failures::Failure;
use profile::{Profile, Survey};
pub(crate) use profile::{distances_near_a_site, sites_round};
pub(crate) use service::Service;
use summary::CoverageSummary;

use crate::studies::parallel;
use crate::studies::verdicts::{Assessment, Budget, Doubt, Levels, Remedy};
use crate::studies::{Control, Progress};
use crate::{Error, Scenario};

/// Samples are a metre apart on a line of up to this many, and further on a longer one.
const USUAL_SAMPLES: f64 = 25_000.0;
const LONGEST_USUAL_STEP: f64 = 5.0;
const MOST_SAMPLES: f64 = 4e6;

/// What Nishida (2018) reports of a new subway, beyond sight.
pub(crate) const FITTED_OUT: Attenuation = Attenuation(3.0);

pub(crate) struct Coverage {
    pub layout: Layout,
    /// `min_rssi`, or the level that the data of both colours needs.
    pub threshold: Dbm,
    /// The share of the track that must have it.
    pub share: f64,
    pub step: Metres,
    /// The worst level and margin at each step, while all equipment works.
    steps: OnceLock<Vec<[f64; 2]>>,
    /// For each kind of train, each modem and each direction.
    pub profiles: Vec<Profile>,
}

/// The options of [`coverage()`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CoverageOptions {
    /// The distance between samples; by default 1 m, and more on a line of over 25 km.
    pub step: Option<Metres>,
}

/// What [`coverage()`] has found.
pub struct CoverageResult {
    pub(crate) coverage: Coverage,
    pub(crate) summary: CoverageSummary,
}

impl CoverageResult {
    /// Its verdicts, and what it has assumed.
    pub fn assessment(&self) -> &Assessment {
        &self.summary.assessment
    }

    /// The least level of a colour from its best site, and its position. A colour that your own
    /// bearer carries has none.
    pub fn weakest(&self, colour: Colour) -> Option<(Dbm, Metres)> {
        let weakest = self.coverage.of_colour(colour).map(Profile::weakest);
        let (level, position) = weakest.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((Dbm(level), Metres(position)))
    }

    /// The stretches on which a colour is under `min_rssi` or, without that, under what data needs.
    pub fn gaps(&self, colour: Colour) -> Vec<[Metres; 2]> {
        let gaps = self.coverage.gaps(self.coverage.of_colour(colour));
        gaps.into_iter().map(|gap| gap.map(Metres)).collect()
    }
}

/// As the command prints it.
impl Serialize for CoverageResult {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.summary.serialize(to)
    }
}

/// Takes the link budget along the track, without packets.
pub fn coverage(
    scenario: &Scenario,
    options: &CoverageOptions,
    control: &Control,
) -> Result<CoverageResult, Error> {
    let step = options.step.unwrap_or(Metres(1.0));
    Invalid::outside("--step", step, Metres(0.01)..=Metres(100.0)).map_err(Error::new)?;
    control.check()?;
    let coverage = Coverage::under(control, scenario, scenario.seed(), options.step)?;
    Ok(CoverageResult { summary: coverage.summary(scenario), coverage })
}

/// What the link budget says of a run that lasts until `end`, as far as that has limits.
pub(crate) fn to_judge(scenario: &Scenario, seed: Seed, end: Time) -> (Option<Levels>, Budget) {
    let required = scenario.requirements();
    let eirp = required.max_eirp.and_then(|_| scenario.eirp()?.greatest());
    let mut budget = Budget {
        eirp: eirp.map(|(dbm, key)| (dbm, key.into())),
        untried: failures::untried(scenario, seed, end),
        ..Budget::default()
    };
    let is_needed = required.min_rssi.is_some() || required.min_overlap.is_some();
    let Some([level, covered, overlap]) = is_needed.then(|| figures(scenario, seed, end)).flatten()
    else {
        return (None, budget);
    };
    budget.covered = Some(covered);
    budget.overlap_m = Some(overlap).filter(|metres| metres.is_finite());
    let faults = failures::access_point_faults(scenario, seed).unwrap_or_default();
    let last = faults.into_iter().map(|fault| fault.0).max_by_key(|fault| fault.from);
    let doubt = last.filter(|fault| fault.from >= end).map(|fault| {
        let cause = format!("{} begins at {}, after the end of the run.", fault.key, fault.from);
        Doubt::new(cause, Remedy::Duration(1.1 * fault.from.as_seconds()))
    });
    let is_of_share = required.min_coverage.is_some_and(|share| share < 1.0);
    let unmasked = (is_of_share && scenario.trains_mask_each_other()).then(|| {
        let cause = "The share of the track leaves out that other trains block the signal.";
        Doubt::advising(cause, "Put the limit on min_serving_rssi.")
    });
    let doubt = doubt.or(unmasked).or(Doubt::of_own_bearer(scenario, "level"));
    let weakest_dbm = Some(level).filter(|dbm| dbm.is_finite());
    (Some(Levels { weakest_dbm, is_of_share, masked: None, doubt }), budget)
}

/// The level, the share covered and the overlap, with the faults that begin before `end`.
fn figures(scenario: &Scenario, seed: Seed, end: Time) -> Option<[f64; 3]> {
    let is_usual = !scenario.has_random_layout() && end == scenario.duration();
    if let Some(&known) = scenario.budget_figures.get().filter(|_| is_usual) {
        return Some(known);
    }
    let coverage = Coverage::of(scenario, seed, None).ok()?;
    let service = coverage.with_faults(scenario, seed, end).ok()?;
    let level = service.level_of_use(coverage.threshold, coverage.share);
    let figures = [level, service.covered, service.overlap.metres];
    if is_usual {
        scenario.budget_figures.get_or_init(|| figures);
    }
    Some(figures)
}

fn usual_step(layout: &Layout) -> Metres {
    Metres((layout.length.0 / USUAL_SAMPLES).ceil().min(LONGEST_USUAL_STEP))
}

impl Coverage {
    /// On the layout that `seed` draws.
    pub fn of(scenario: &Scenario, seed: Seed, step: Option<Metres>) -> Result<Self, Error> {
        Self::under(&Control::default(), scenario, seed, step)
    }

    /// The same for a caller who watches its progress, in samples, and may cancel it.
    fn under(
        control: &Control,
        scenario: &Scenario,
        seed: Seed,
        step: Option<Metres>,
    ) -> Result<Self, Error> {
        let (line, _) = scenario.line_with_trains("coverage")?;
        let probe = |&group: &usize| scenario.probe(line, group, scenario.wifi(), seed);
        let kinds = scenario.kinds_of_train();
        let probes = kinds.iter().map(probe).collect::<Result<Vec<_>, _>>()?;
        let layout = probes[0].layout().clone();
        let threshold = scenario.requirements().min_rssi.unwrap_or(probes[0].level_needed());
        let step = step.unwrap_or(usual_step(&layout));
        if layout.length.0 / step.0 * (4 * probes.len()) as f64 > MOST_SAMPLES {
            return Err(Error::new(format_args!(
                "coverage may take {MOST_SAMPLES} samples in all: give a larger --step than {step}"
            )));
        }
        let required = scenario.requirements();
        let survey = Survey {
            step,
            min_rssi: required.min_rssi,
            with_failures: required.needs_spare_site(),
        };
        let cases = kinds.iter().zip(&probes).flat_map(|(&group, probe)| {
            probe.passages().into_iter().map(move |passage| (group, probe, passage))
        });
        let profile = |(group, probe, passage): (usize, &Probe, _)| {
            Profile::new(probe.clone(), group, passage, survey, control)
        };
        let cases: Vec<_> = cases.collect();
        control.report(Progress::Began((layout.length.0 / step.0) as u64 * cases.len() as u64));
        let profiles = parallel::try_map(cases.len(), |index| profile(cases[index]))?;
        let share = required.min_coverage.unwrap_or(1.0);
        Ok(Self { layout, threshold, share, step, steps: OnceLock::new(), profiles })
    }

    /// That with [`FITTED_OUT`] in each tunnel whose excess loss is not stated, if there is one.
    pub fn fitted_out(scenario: &Scenario, step: Option<Metres>) -> Result<Option<Self>, Error> {
        let other = scenario.fitted_out(FITTED_OUT)?;
        other.map(|other| Self::of(&other, other.seed(), step)).transpose()
    }
}
