//! One pass of a train through a window, with splitting.
//!
//! It is RESTART (Villén-Altamirano). Each time that the importance function rises by one, the
//! trial is cloned and the two share its weight. A clone ends when the function falls again, and
//! the original goes on with the weight that it had before.

use netsim_cbtc::control::Protocol;
use netsim_cbtc::{Blame, Cause, Colour, Counts, Simulation, Watch};
use netsim_core::Seed;
use netsim_core::link::LinkState;
use netsim_core::units::Time;

use super::doublings::{CLONE_SECONDS, Doublings, Experience};
use super::links::{LinkHistory, LinkRecord, LinkRisks, Outlook};
use super::pilot::Window;
use crate::studies::brakes::rounds::Rounds;

const HIGHEST_STAGE: usize = 120;
/// Where only a late exchange can still stop the timer, chance has little left to decide. So a trial
/// may then have so many doublings fewer than it is worth.
const NEARLY_DECIDED: u32 = 3;

/// What happened in one stage. Weights are shares of the pass.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct StageScore {
    /// The weight that entered it.
    pub entries: f64,
    /// The seconds in it, times the weight and times its square.
    pub exposure: [f64; 2],
    pub trials: u64,
}

/// What a pass has found. Each sum of weights is unbiased for the mean count in its window.
#[derive(Debug, Clone, Default)]
pub(super) struct Score {
    pub brakes: f64,
    pub braked_trials: u64,
    /// The weight of the brakes, by cause and by the number of sites before the place.
    pub blames: Vec<(Cause, usize, f64)>,
    pub stages: Vec<StageScore>,
    /// Of the plain run.
    pub timeouts: u32,
    /// In simulated seconds.
    pub work: f64,
    pub experience: Experience,
    pub links: LinkRecord,
}

impl Score {
    fn stage(&mut self, stage: usize) -> &mut StageScore {
        self.stages.resize(self.stages.len().max(stage + 1), StageScore::default());
        &mut self.stages[stage]
    }
}

#[derive(Clone)]
struct Trial {
    simulation: Simulation,
    watch: [Watch; 1],
    links: [LinkHistory; 2],
    stage: usize,
    /// For each stage from 1 up to that: the number of the rise by which it was entered.
    rises: Vec<usize>,
    /// There is none while no timer is at risk.
    outlook: Option<Outlook>,
    /// The stage whose doublings it takes: its own, or the last at which a sure exchange was left.
    steered_by: usize,
    doublings: u32,
}

/// The time has run out.
pub(super) struct Aborted;

pub(super) struct Pass<'a> {
    pub window: &'a Window,
    pub protocol: &'a Protocol,
    /// The network whose copies are all lost, if there is one.
    pub silenced: Option<Colour>,
    pub doublings: &'a Doublings,
    /// A pass that has taken so many times its share makes no more clones.
    pub overrun: f64,
    pub risks: &'a LinkRisks,
    pub seed: Seed,
    pub rounds: &'a Rounds<'a>,
}

struct Splitter<'a> {
    pass: &'a Pass<'a>,
    score: Score,
    clones: u64,
    /// For each rise so far: the stage that it left, until it has led to another.
    barren: Vec<Option<usize>>,
}

impl Pass<'_> {
    /// `simulation` is the window's excerpt, at time zero.
    pub fn run(&self, mut simulation: Simulation) -> Result<Score, Aborted> {
        simulation.single_out(self.window.train, self.silenced);
        let Window { train, counted, .. } = self.window;
        let watch = Watch::new(&simulation, self.protocol, *train as u16 + 1, counted.clone());
        let mut trial = Trial {
            simulation,
            watch: [watch.expect("the excerpt has its train").pausing_often()],
            links: Default::default(),
            stage: 0,
            rises: Vec::new(),
            outlook: None,
            steered_by: 0,
            doublings: 0,
        };
        let mut splitter =
            Splitter { pass: self, score: Score::default(), clones: 0, barren: Vec::new() };
        splitter.follow(&mut trial, 0, 1.0)?;
        let mut score = splitter.score;
        score.timeouts = trial.watch[0].counts().timeouts;
        score.experience.passes = 1.0;
        score.experience.seconds = trial.simulation.world().now().as_seconds();
        Ok(score)
    }
}

impl Splitter<'_> {
    /// Runs a trial for as long as it is worth so many doublings.
    fn follow(&mut self, trial: &mut Trial, doublings: u32, weight: f64) -> Result<(), Aborted> {
        while trial.doublings >= doublings
            && !trial.watch[0].is_over(trial.simulation.world().now())
        {
            if trial.doublings == doublings {
                self.advance(trial, weight);
            } else if self.score.work > self.pass.overrun * self.pass.doublings.seconds {
                self.follow(trial, doublings + 1, weight)?;
            } else {
                self.split(trial, doublings + 1, weight / 2.0)?;
            }
        }
        Ok(())
    }

    fn split(&mut self, trial: &mut Trial, doublings: u32, weight: f64) -> Result<(), Aborted> {
        self.clones += 1;
        if self.clones.is_multiple_of(64) && self.pass.rounds.must_abort() {
            return Err(Aborted);
        }
        self.score.work += CLONE_SECONDS;
        self.score.stage(trial.stage).trials += 1;
        self.score.experience.stage(trial.stage).clones += 1.0;
        let mut clone = Box::new(trial.clone());
        clone.simulation.world_mut().reseed(self.pass.seed.run(self.clones));
        self.follow(&mut clone, doublings, weight)?;
        drop(clone);
        self.follow(trial, doublings, weight)
    }

    /// Runs to the next instant at which the importance function may change.
    fn advance(&mut self, trial: &mut Trial, weight: f64) {
        let (before, counts) = (trial.simulation.world().now(), trial.watch[0].counts());
        let mut until = trial.watch[0].end();
        if trial.outlook.is_some() {
            let looks =
                [trial.watch[0].next_stake(before), self.pass.risks.next_look(&trial.links)];
            until = looks.into_iter().fold(until, Time::min);
        }
        Watch::advance(&mut trial.watch, &mut trial.simulation, until);
        let now = trial.simulation.world().now();

        self.note_time(trial, (now - before).as_seconds(), weight);
        let is_at_risk = trial.watch[0].is_at_risk(now);
        if is_at_risk {
            self.observe_links(trial, counts);
        }

        let (stage, brake) = (
            trial.watch[0].stage(trial.links.map(|link| link.class.is_down())).min(HIGHEST_STAGE),
            trial.watch[0].take_brake(),
        );
        if stage > trial.stage || brake.is_some() {
            self.note_rise(trial, brake.is_some() || stage > trial.stage + 1);
        }
        trial.rises.resize(stage, self.barren.len().wrapping_sub(1));
        (trial.stage + 1..=stage).for_each(|entered| self.score.stage(entered).entries += weight);
        if let Some(blames) = brake {
            self.count_brake(&blames, &trial.simulation, weight);
        }
        trial.stage = stage;
        let Pass { doublings, risks, .. } = self.pass;
        trial.outlook = is_at_risk.then(|| {
            risks
                .outlook(&trial.links, trial.watch[0].forecast(now, &risks.prospects(&trial.links)))
        });
        if !trial.outlook.is_some_and(Outlook::is_last) {
            trial.steered_by = stage;
        }
        trial.doublings = trial.outlook.map_or(0, |outlook| {
            let worth = doublings.at(trial.steered_by, risks.danger(outlook));
            let least = worth.saturating_sub(if outlook.is_last() { NEARLY_DECIDED } else { 0 });
            trial.doublings.clamp(least, worth)
        });
    }

    fn note_time(&mut self, trial: &Trial, seconds: f64, weight: f64) {
        self.score.work += seconds;
        let Some(outlook) = trial.outlook else { return };
        if !outlook.is_last() {
            let record = self.score.experience.stage(trial.stage);
            record.seconds += seconds;
            *record.weighted_seconds.entry(outlook).or_default() += weight * seconds;
        }
        let exposure = &mut self.score.stage(trial.stage).exposure;
        exposure[0] += seconds * weight;
        exposure[1] += seconds * weight * weight;
    }

    /// A rise that `leaps` over a stage, or to a brake, has led further already.
    fn note_rise(&mut self, trial: &Trial, leaps: bool) {
        if let Some(left) = trial.rises.last().and_then(|&rise| self.barren[rise].take()) {
            self.score.experience.stage(left).fruitful_rises += 1.0;
        }
        let record = self.score.experience.stage(trial.stage);
        record.rises += 1.0;
        record.fruitful_rises += f64::from(u8::from(leaps));
        self.barren.push((!leaps).then_some(trial.stage));
    }

    /// `earlier` are the counts of the pause before.
    fn observe_links(&mut self, trial: &mut Trial, earlier: Counts) {
        let (now, counts) = (trial.simulation.world().now(), trial.watch[0].counts());
        for (side, colour) in Colour::BOTH.into_iter().enumerate() {
            let state = match self.pass.silenced == Some(colour) {
                true => Some(LinkState::None),
                false => trial.simulation.link_state(self.pass.window.train, colour),
            };
            let copies = [
                counts.sent[side] - earlier.sent[side],
                counts.dropped[side] - earlier.dropped[side],
            ];
            trial.links[side].observe((state, now), copies, &mut self.score.links.0[side]);
        }
    }

    fn count_brake(&mut self, blames: &[Blame], simulation: &Simulation, weight: f64) {
        let sites = &simulation.layout().expect("a train has a line").sites;
        self.score.brakes += weight;
        self.score.braked_trials += 1;
        for &Blame { cause, position, .. } in blames {
            let (span, share) =
                (sites.partition_point(|&site| site <= position), weight / blames.len() as f64);
            match self.score.blames.iter_mut().find(|known| (known.0, known.1) == (cause, span)) {
                Some(known) => known.2 += share,
                None => self.score.blames.push((cause, span, share)),
            }
        }
    }
}
