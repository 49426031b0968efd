//! Samples one tier, a round at a time, and learns from each round how to make the next.

use netsim_cbtc::{Colour, Condition, Layout, Part};
use netsim_core::rand::seq::SliceRandom;
use netsim_core::units::Time;
use netsim_core::{Seed, Stream};

use super::allocation::{Findings, Stratum, choose};
use super::doublings::{Doublings, Experience};
use super::failures::{Failures, Tier};
use super::ledger::Ledger;
use super::links::{LinkRecord, LinkRisks};
use super::pass::{Pass, Score};
use super::pilot::{Pilot, Window};
use super::sums::{StateSums, Sums, TierSums};
use crate::studies::brakes::moments::Moments;
use crate::studies::brakes::risk::{EQUIPMENT, cause_name};
use crate::studies::brakes::rounds::Rounds;
use crate::{Error, Scenario};

const SMALLEST_ROUND: usize = 32;
const LARGEST_ROUND: usize = 4096;
/// The first round of the last tier tries each pattern about so many times.
const PASSES_PER_PATTERN: usize = 3;
/// So many passes of the first round go ahead of the others, to learn what the links lose.
const FIRST_PASSES: usize = 16;
/// A pass may take so many times its share for each round that has taught the doublings, and at most.
const OVERRUN: [f64; 2] = [8.0, 50.0];
/// The doublings of the higher stages are not learned in fewer rounds.
const FEWEST_ROUNDS: u32 = 5;
/// Rounds serve only to learn until so many passes have met a rare brake.
const LEARNING_HITS: u64 = 4;
/// A tier has been tried well after so many simulated seconds: ten train-hours.
const PATIENCE: f64 = 36_000.0;

/// A pass that is to be made.
struct Task {
    stratum: Stratum,
    /// The rate per train-hour that one of its brakes adds to its sample.
    weight: f64,
    brakes_often: bool,
    needs_clones: bool,
    seed: Seed,
}

/// A pass that has reached its end.
struct Finished<'a> {
    score: Score,
    conditions: Vec<(Part, Condition)>,
    window: &'a Window,
}

pub(super) struct Sampler<'a> {
    scenario: &'a Scenario,
    tier: Tier,
    findings: Findings,
    links: LinkRecord,
    /// Of the strata that brake seldom, and of those that brake often.
    experience: [Experience; 2],
    /// Each with its number of passes. Those that have only served to learn are dropped.
    rounds: Vec<(TierSums, usize)>,
    rounds_made: u32,
    passes: usize,
    rare_hits: u64,
    has_learned: bool,
    /// In simulated seconds: all, and until the highest stage so far was reached.
    pub work: f64,
    highest_stage: (usize, f64),
    /// That of the first round, which has no clones.
    first_work: f64,
    /// Its first round is over, or it has no stratum.
    pub has_begun: bool,
    /// Its passes should lower its bound rather than sharpen its estimate.
    pub is_for_a_bound: bool,
}

/// A modem stands for that of any train.
fn name_of(part: Part, layout: &Layout) -> String {
    match part {
        Part::Modem(_, colour) => format!("{} modem", colour.name()),
        _ => part.name(layout),
    }
}

impl<'a> Sampler<'a> {
    pub fn new(scenario: &'a Scenario, tier: Tier) -> Self {
        Self {
            scenario,
            tier,
            findings: Findings::default(),
            links: LinkRecord::default(),
            experience: Default::default(),
            rounds: Vec::new(),
            rounds_made: 0,
            passes: 0,
            rare_hits: 0,
            has_learned: false,
            work: 0.0,
            highest_stage: (0, 0.0),
            first_work: 0.0,
            has_begun: false,
            is_for_a_bound: false,
        }
    }

    /// The sums of the rounds that count.
    pub fn sums(&self) -> TierSums {
        let mut sums = TierSums::default();
        self.rounds.iter().for_each(|round| sums.merge(&round.0));
        sums.thins_out = self.tier != Tier::Sound && self.work - self.first_work >= PATIENCE;
        sums
    }

    /// Whether more passes are unlikely to find a brake of a new kind.
    pub fn is_exhausted(&self) -> bool {
        self.work >= PATIENCE && self.work >= 2.0 * self.highest_stage.1
    }

    /// Whether it has been at work for a while without finding rare brakes.
    pub fn is_stuck(&self) -> bool {
        let has_tried = self.work >= (PATIENCE / 5.0).max(1.5 * self.highest_stage.1);
        has_tried && self.rounds_made >= FEWEST_ROUNDS && self.rare_hits == 0
    }

    /// The passes of its next round, unless that is the first.
    pub fn round_size(&self) -> usize {
        let each = self.doublings(&self.links.risks())[0].seconds;
        let by_work = if each > 0.0 { (self.work / each) as usize } else { usize::MAX };
        (self.passes.min(by_work) / 3).clamp(SMALLEST_ROUND, LARGEST_ROUND)
    }

    fn doublings(&self, risks: &LinkRisks) -> [Doublings; 2] {
        self.experience.each_ref().map(|experience| match self.tier {
            Tier::Rest => Doublings::NONE,
            _ => experience.doublings(risks, super::shares_outages(self.scenario)),
        })
    }

    fn failures(&self, window: &Window) -> Failures {
        let validity = self.scenario.protocol().map_or(Time::ZERO, |protocol| protocol.validity);
        Failures::new(
            self.scenario.equipment_of_excerpts().as_ref(),
            &window.serving,
            window.counted.end + validity,
        )
    }

    fn strata(&self, pilots: &[Pilot], pilot: usize) -> Vec<Stratum> {
        let of_window = |(index, window): (usize, &Window)| {
            let (place, unit) = (window.place, window.unit);
            self.failures(window).patterns(self.tier).into_iter().map(move |(pattern, chance)| {
                Stratum { pilot, window: index, place, pattern, weight: chance * unit }
            })
        };
        pilots[pilot].windows.iter().enumerate().flat_map(of_window).collect()
    }

    /// The passes for `strata`, each with the chance that chose it, and the least weight over
    /// chance. The first round tries every stratum, unless they are too many.
    fn choose(
        &self,
        strata: &[Stratum],
        count: usize,
        stream: &mut Stream,
    ) -> (Vec<(Stratum, f64)>, f64) {
        let (chances, chosen) = match (self.has_begun, self.tier) {
            (false, Tier::Sound | Tier::OneDead | Tier::Alone(_)) => {
                let count = count.next_multiple_of(strata.len());
                let chosen = (0..count).map(|pass| pass % strata.len()).collect();
                (vec![1.0 / strata.len() as f64; strata.len()], chosen)
            }
            (has_begun, _) => {
                let patterns: std::collections::BTreeSet<_> =
                    strata.iter().map(|one| one.pattern).collect();
                let least = if has_begun { 0 } else { patterns.len() * PASSES_PER_PATTERN };
                let chances = self.findings.chances(strata, self.is_for_a_bound);
                let chosen = choose(&chances, count.max(least), stream);
                (chances, chosen)
            }
        };
        let weight = |index: usize| strata[index].weight / chances[index];
        let heaviest = (0..strata.len()).map(weight).fold(0.0, f64::max);
        (chosen.into_iter().map(|index| (strata[index], weight(index))).collect(), heaviest)
    }

    /// The samples of the next round, and the most that one brake can add to any.
    ///
    /// If the pilot runs are `alike`, each pass is a sample. If not, the passes of each pilot run make one.
    fn plan(&self, pilots: &[Pilot], alike: bool, seed: Seed) -> (Vec<Vec<Task>>, f64) {
        let mut stream = seed.stream("brakes", "allocation");
        let pilots = if self.has_begun { pilots } else { &pilots[..1] };
        let mut lists: Vec<_> = (0..pilots.len()).map(|pilot| self.strata(pilots, pilot)).collect();
        if alike {
            let share = |one: Stratum| Stratum { weight: one.weight / pilots.len() as f64, ..one };
            lists = vec![lists.into_iter().flatten().map(share).collect()];
            lists[0].sort_by_key(|stratum| (stratum.pattern, stratum.place));
        }
        let count = self.round_size().div_ceil(lists.len());
        let (mut samples, mut heaviest, mut tasks) = (Vec::new(), 0f64, 0);
        for strata in lists.iter().filter(|strata| !strata.is_empty()) {
            let (chosen, most) = self.choose(strata, count, &mut stream);
            let size = if alike { 1 } else { chosen.len() };
            heaviest = heaviest.max(most / size as f64);
            let mut task = |&(stratum, weight): &(Stratum, f64)| {
                tasks += 1;
                Task {
                    stratum,
                    weight: weight / size as f64,
                    brakes_often: self.findings.brakes_often(&stratum),
                    needs_clones: self.findings.needs_clones(&stratum),
                    seed: seed.run(tasks),
                }
            };
            samples
                .extend(chosen.chunks(size).map(|sample| sample.iter().map(&mut task).collect()));
        }
        // A round that the budget cuts short is then a fair sample too.
        samples.shuffle(&mut stream);
        (samples, heaviest)
    }

    /// The network that its passes do without.
    fn silenced(&self) -> Option<Colour> {
        match self.tier {
            Tier::Alone(own) => Colour::BOTH.into_iter().find(|&colour| colour != own),
            _ => None,
        }
    }

    /// Gives nothing if the pass is abandoned.
    fn pass<'p>(
        &self,
        task: &Task,
        pilots: &'p [Pilot],
        doublings: &[Doublings; 2],
        risks: &LinkRisks,
        rounds: &Rounds<'_>,
    ) -> Result<Option<Finished<'p>>, Error> {
        let pilot = &pilots[task.stratum.pilot];
        let (window, seed) = (&pilot.windows[task.stratum.window], task.seed);
        let mut stream = seed.stream("brakes", "failures");
        let conditions =
            self.failures(window).draw(task.stratum.pattern, window.train, &mut stream);
        let world = self.scenario.build_excerpt(
            (pilot.excerpt(window), window.begins),
            &conditions,
            seed,
        )?;
        let pass = Pass {
            window,
            protocol: self.scenario.protocol().expect("it has a line"),
            silenced: self.silenced(),
            doublings: match task.needs_clones {
                true => &doublings[usize::from(task.brakes_often)],
                false => &Doublings::NONE,
            },
            overrun: (f64::from(self.rounds_made) * OVERRUN[0]).min(OVERRUN[1]),
            risks,
            seed,
            rounds,
        };
        Ok(pass.run(world).ok().map(|score| Finished { score, conditions, window }))
    }

    /// Makes one round, and enters its effort in `ledger`.
    pub fn run_round(
        &mut self,
        (pilots, alike): (&[Pilot], bool),
        rounds: &mut Rounds<'_>,
        ledger: &mut Ledger,
    ) -> Result<(), Error> {
        let (samples, heaviest) = self.plan(pilots, alike, rounds.next_seed());
        let rounds = &*rounds;
        let (tasks, mut links) = (Vec::from_iter(samples.iter().flatten()), self.links.clone());
        let mut make = |tasks: &[&Task]| {
            let risks = links.risks();
            let doublings = self.doublings(&risks);
            let results =
                rounds.map(tasks, |task| self.pass(task, pilots, &doublings, &risks, rounds));
            let finished = results.iter().flatten().flatten().flatten();
            finished.for_each(|pass| links.merge(&pass.score.links));
            results
        };
        let ahead = if self.passes == 0 { FIRST_PASSES.min(tasks.len() / 2) } else { 0 };
        let (first, others) = tasks.split_at(ahead);
        let mut results = make(first);
        results.extend(make(others));
        self.links = links;
        let (risks, mut results) = (self.links.risks(), results.into_iter());

        self.rounds_made += 1;
        self.experience.iter_mut().for_each(Experience::forget);
        let (mut sums, mut passes) = (TierSums::default(), 0);
        for tasks in &samples {
            let begun: Vec<_> =
                results.by_ref().take(tasks.len()).flatten().collect::<Result<_, _>>()?;
            ledger.abandoned += begun.iter().filter(|pass| pass.is_none()).count() as u64;
            let finished: Vec<_> = begun.into_iter().flatten().collect();
            if finished.len() < tasks.len() {
                continue;
            }
            let mut sample = [Sums::default(), Sums::default()];
            for (task, Finished { score, conditions, window }) in tasks.iter().zip(&finished) {
                self.learn(task, score, &risks);
                // What the first passes forecast without knowing the links would mislead the next round.
                if task.needs_clones && first.iter().all(|first| first.seed != task.seed) {
                    self.experience[usize::from(task.brakes_often)].add(&score.experience, 1.0);
                }
                add_pass(&mut sample[usize::from(task.brakes_often)], score, task.weight);
                self.attribute(&mut sums, score, conditions, task.weight);
                ledger.train_hours += (window.counted.end - window.counted.start).as_hours();
                // With one network silenced, a brake is none of the line's.
                if self.silenced().is_none() {
                    ledger.braked_trials += score.braked_trials;
                }
            }
            let [rare, frequent] = sample.map(as_one_sample);
            sums.rare.merge(&rare);
            sums.frequent.merge(&frequent);
            sums.samples += 1;
            sums.scrutiny += 1.0 / heaviest;
            passes += tasks.len();
        }
        ledger.passes += passes as u64;
        let is_whole = sums.samples == samples.len() as u64;
        self.keep(sums, passes, is_whole);
        if !self.has_begun {
            self.first_work = self.work;
        }
        self.has_begun |= is_whole;
        Ok(())
    }

    fn learn(&mut self, task: &Task, score: &Score, risks: &LinkRisks) {
        self.findings.add(&task.stratum, score, risks);

        self.work += score.work;
        if !task.brakes_often && score.stages.len() > self.highest_stage.0 {
            self.highest_stage = (score.stages.len(), self.work);
        }
    }

    /// Enters the brakes of a pass by their cause and place, and by the state of the equipment.
    fn attribute(
        &self,
        sums: &mut TierSums,
        score: &Score,
        conditions: &[(Part, Condition)],
        weight: f64,
    ) {
        if self.tier != Tier::Sound {
            sums.timeouts += weight * f64::from(score.timeouts);
        }
        let failed = conditions.iter().filter(|part| part.1 != Condition::Sound).map(|part| part.0);
        for &(cause, span, brakes) in &score.blames {
            let name =
                if self.tier == Tier::Sound { cause_name(self.scenario, cause) } else { EQUIPMENT };
            sums.risk.add_at(name, span, weight * brakes);
        }
        let Some((equipment, layout)) = self.scenario.equipment().zip(self.scenario.layout())
        else {
            return;
        };
        if score.brakes > 0.0 && failed.clone().next().is_some() {
            let names: Vec<_> = failed.clone().map(|part| name_of(part, layout)).collect();
            let state = sums.states.entry(names.join(" + ")).or_insert_with(|| StateSums {
                probability: failed
                    .clone()
                    .filter_map(|part| equipment.of(part))
                    .map(|each| each.unavailability())
                    .product(),
                rate: 0.0,
                parts: failed.map(|part| (part.key().into(), part.site())).collect(),
            });
            state.rate += weight * score.brakes;
        }
    }

    /// Adds a round, and drops those that knew too little of where and how to split. The choice
    /// rests on what came before the rounds that stay, so it biases nothing.
    fn keep(&mut self, sums: TierSums, passes: usize, is_whole: bool) {
        if passes == 0 {
            return;
        }
        let (was_first, hits) =
            (self.rounds.len() == 1 && self.rounds[0].1 == self.passes, sums.rare.brakes.hits);
        if self.tier != Tier::Rest
            && is_whole
            && (was_first || (!self.has_learned && self.rare_hits >= LEARNING_HITS))
        {
            self.rounds.clear();
            self.has_learned = self.rare_hits >= LEARNING_HITS;
        }
        self.rounds.push((sums, passes));
        self.passes += passes;
        self.rare_hits += hits;
        if self.tier == Tier::Rest && self.rare_hits == 0 {
            return;
        }
        let oldest_share = if self.has_learned || self.tier == Tier::Rest { 8 } else { 4 };
        let mut dropped = self.passes - self.rounds.iter().map(|round| round.1).sum::<usize>();
        while dropped + self.rounds[0].1 <= self.passes / oldest_share {
            dropped += self.rounds.remove(0).1;
        }
    }
}

/// Adds the weights of a pass to the sums of its sample.
fn add_pass(sample: &mut Sums, score: &Score, weight: f64) {
    sample.brakes.sum += weight * score.brakes;
    for (stage, found) in score.stages.iter().enumerate() {
        let own = sample.stage(stage);
        own.entries.sum += weight * found.entries;
        own.exposure[0] += weight * found.exposure[0];
        own.exposure[1] += weight * weight * found.exposure[1];
        own.trials += found.trials;
    }
}

fn as_one_sample(mut sample: Sums) -> Sums {
    sample.brakes = Moments::of(sample.brakes.sum);
    sample.stages.iter_mut().for_each(|stage| stage.entries = Moments::of(stage.entries.sum));
    sample
}
