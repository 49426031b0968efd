//! The importance function: how often a trial is doubled, from its stage and its danger.
//!
//! It is learned between rounds and fixed within one, so a poor choice costs time but biases nothing.

use std::collections::BTreeMap;

use super::links::{LinkRisks, Outlook};

/// It bounds the worlds that are held at once.
const MOST_DOUBLINGS: u32 = 150;
/// A stage may take so many times as long as the plain run of a pass.
const MOST_EFFORT: f64 = 4.0;
/// An entry into a stage is worth so many entries into the next, and so many doublings at most.
const MOST_GROWTH: f64 = 3.0;
const MOST_STEP: u32 = 12;
/// The trials of a stage spend this share of their weight in dangers that count as rare.
const RARE_DANGER: f64 = 0.0005;
/// The same where a long outage of both networks can come by chance, which no forecast sees.
const RARE_DANGER_IF_SHARED: f64 = 0.1;
/// A clone costs about as much as simulating so many seconds.
pub(super) const CLONE_SECONDS: f64 = 0.1;
/// What is known from earlier rounds loses this share with each new one.
const FORGETTING: f64 = 0.5;

/// What the trials did in one stage.
#[derive(Debug, Clone, Default)]
pub(super) struct StageRecord {
    /// The seconds, each with the weight of its trial.
    pub weighted_seconds: BTreeMap<Outlook, f64>,
    pub seconds: f64,
    pub clones: f64,
    /// How often a trial rose to a higher stage, or braked, and how many of those led further.
    pub rises: f64,
    pub fruitful_rises: f64,
}

impl StageRecord {
    /// With its clones.
    fn work(&self) -> f64 {
        self.seconds + CLONE_SECONDS * self.clones
    }

    /// The work of its trials with that setting.
    fn cost(&self, setting: Setting, risks: &LinkRisks) -> f64 {
        let trials = |outlook| 2f64.powi(setting.doublings(risks.danger(outlook)) as i32);
        let seconds: f64 =
            self.weighted_seconds.iter().map(|(&outlook, seconds)| seconds * trials(outlook)).sum();
        seconds * self.work() / self.seconds
    }

    /// Its greatest danger gets the doublings of that of the stage before, and more as far as the
    /// `allowance` of work goes.
    fn raise(&self, before: Setting, ceiling: i32, allowance: f64, risks: &LinkRisks) -> Setting {
        let with_most = |most: u32| Setting { offset: most as i32 - ceiling, ceiling };
        let higher = before.most() + 1..=(before.most() + MOST_STEP).min(MOST_DOUBLINGS);
        let affordable =
            higher.map(with_most).take_while(|&next| self.cost(next, risks) <= allowance);
        affordable.last().unwrap_or(with_most(before.most()))
    }

    /// The greatest danger that is not so rare that its clones would come in a few large bursts.
    fn ceiling(&self, rare: f64, risks: &LinkRisks) -> i32 {
        let mut dangers: Vec<_> = self
            .weighted_seconds
            .iter()
            .map(|(&outlook, &seconds)| (risks.danger(outlook), seconds))
            .collect();
        dangers.sort_by_key(|danger| -danger.0);
        let mut left = rare * dangers.iter().map(|danger| danger.1).sum::<f64>();
        let is_common = |danger: &&(i32, f64)| {
            left -= danger.1;
            left <= 0.0
        };
        dangers.iter().find(is_common).map_or(0, |danger| danger.0)
    }
}

/// How the trials of one stage are doubled.
#[derive(Debug, Clone, Copy)]
struct Setting {
    offset: i32,
    /// A greater danger counts as this one.
    ceiling: i32,
}

impl Setting {
    const NONE: Self = Self { offset: 0, ceiling: 0 };

    fn doublings(self, danger: i32) -> u32 {
        (self.offset + danger.min(self.ceiling)).max(0) as u32
    }

    fn most(self) -> u32 {
        self.doublings(self.ceiling)
    }
}

/// What some passes did.
#[derive(Debug, Clone, Default)]
pub(super) struct Experience {
    pub passes: f64,
    /// Those of their plain runs.
    pub seconds: f64,
    stages: Vec<StageRecord>,
}

impl Experience {
    pub fn stage(&mut self, stage: usize) -> &mut StageRecord {
        if self.stages.len() <= stage {
            self.stages.resize_with(stage + 1, StageRecord::default);
        }
        &mut self.stages[stage]
    }

    /// A smooth stand-in for the brakes: the seconds, times about the square of the chance of a loss.
    pub fn hazard(&self, risks: &LinkRisks) -> f64 {
        let seconds = self.stages.iter().flat_map(|stage| &stage.weighted_seconds);
        seconds.map(|(&outlook, seconds)| seconds * risks.loss(outlook).powi(2)).sum()
    }

    pub fn forget(&mut self) {
        let earlier = std::mem::take(self);
        self.add(&earlier, 1.0 - FORGETTING);
    }

    pub fn add(&mut self, other: &Self, share: f64) {
        self.passes += share * other.passes;
        self.seconds += share * other.seconds;
        for (stage, more) in other.stages.iter().enumerate() {
            let own = self.stage(stage);
            own.seconds += share * more.seconds;
            own.clones += share * more.clones;
            own.rises += share * more.rises;
            own.fruitful_rises += share * more.fruitful_rises;
            for (&outlook, more) in &more.weighted_seconds {
                *own.weighted_seconds.entry(outlook).or_default() += share * more;
            }
        }
    }

    /// A stage that takes c seconds for each rise that leads further gets √(c s) of them in a pass
    /// of s seconds. That gives the least variance for the time, if those rises are independent.
    pub fn doublings(&self, risks: &LinkRisks, shares_outages: bool) -> Doublings {
        let rare = if shares_outages { RARE_DANGER_IF_SHARED } else { RARE_DANGER };
        let mut found = Doublings::NONE;
        if self.passes == 0.0 {
            return found;
        }
        let plain = self.seconds / self.passes;
        let (mut setting, mut entries) = (Setting::NONE, f64::INFINITY);
        found.seconds = plain;
        for stage in &self.stages {
            if stage.seconds > 0.0 {
                let per_rise = stage.work() / (stage.rises + 0.5);
                let per_fruit = stage.work() / (stage.fruitful_rises + 0.5);
                let aim = (plain * per_fruit)
                    .sqrt()
                    .min(MOST_EFFORT * plain)
                    .min(entries * MOST_GROWTH * per_rise);
                let allowance = aim * self.passes + stage.cost(Setting::NONE, risks);
                setting = stage.raise(setting, stage.ceiling(rare, risks), allowance, risks);
                let work = stage.cost(setting, risks) / self.passes;
                entries = work / per_rise;
                found.seconds += work;
            }
            found.settings.push(setting);
        }
        found
    }
}

#[derive(Debug, Clone)]
pub(super) struct Doublings {
    /// By stage. They never fall.
    settings: Vec<Setting>,
    /// What a pass should take.
    pub seconds: f64,
}

impl Doublings {
    pub const NONE: Self = Self { settings: Vec::new(), seconds: 0.0 };

    /// A stage that no trial has reached yet gets one more than the stage before, and what its
    /// danger is worth above the ceiling of that.
    pub fn at(&self, stage: usize, danger: i32) -> u32 {
        let Some(last) = self.settings.len().checked_sub(1) else { return 0 };
        if stage <= last {
            return self.settings[stage].doublings(danger);
        }
        let Setting { offset, ceiling } = self.settings[last];
        let open = Setting { offset, ceiling: ceiling + MOST_STEP as i32 };
        open.doublings(danger) + (stage - last).min(4) as u32
    }
}
