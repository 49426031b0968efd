//! Splitting in short windows, summed over the places of the line and the states of its equipment.
//!
//! | Module | Job |
//! |---|---|
//! | `neighbourhood`, `pilot` | A plain run of the whole line, cut into windows around each train |
//! | `failures` | The states of the equipment around a window, and their probabilities |
//! | `links`, `absence`, `doublings` | The importance function, and how it is learned |
//! | `pass` | One pass through a window, with splitting |
//! | `allocation`, `sampler` | Which passes to make, a tier of failures and a round at a time |
//! | `sums`, `ledger` | The sums of each tier with their bounds, and the interval of the whole |

mod absence;
mod allocation;
mod doublings;
mod failures;
mod ledger;
mod links;
mod neighbourhood;
mod pass;
mod pilot;
mod sampler;
mod sums;

use netsim_cbtc::{Colour, Train};
use netsim_wifi::Noise;

use failures::Tier;
pub(super) use ledger::Ledger;
use pilot::{Pilot, has_one_timetable};
use sampler::Sampler;

use super::rounds::{Ending, Rounds};
use crate::{Error, Scenario};

/// Where all pilot runs are alike, they get this share of the work, and so many windows are kept.
const PILOT_SHARE: f64 = 0.1;
const MOST_WINDOWS: usize = 2000;
const MOST_PILOTS: usize = 64;
/// Where they differ, a round has at least so many.
const FEWEST_PILOTS: usize = 8;
/// A tier gets a round if it widens the interval by this share of what the worst tier does.
const WORTH_A_ROUND: f64 = 0.3;

/// While the networks bound the first tier, it gets this share of their work.
const STUCK_SHARE: f64 = 0.15;
/// Even an exponential burst with this share of the timer as its mean never outlasts that.
const BRIEF: f64 = 0.02;

struct Study<'a> {
    scenario: &'a Scenario,
    rounds: Rounds<'a>,
    /// The stage that every brake passes.
    needed: usize,
    has_one_timetable: bool,
    pilots: Vec<Pilot>,
    /// In simulated seconds.
    pilot_work: f64,
    samplers: [Sampler<'a>; 5],
    ledger: Ledger,
}

impl Study<'_> {
    /// How many pilot runs to make before a round of these tiers.
    fn pilots_wanted(&self, tiers: &[Tier]) -> usize {
        let Some(last) = self.pilots.last() else { return 1 };
        let work: f64 = self.samplers.iter().map(|sampler| sampler.work).sum();
        if self.has_one_timetable {
            return (((PILOT_SHARE * work - self.pilot_work) / last.work) as usize)
                .min(MOST_PILOTS);
        }
        let passes = tiers.iter().map(|&tier| self.samplers[tier.index()].round_size()).max();
        (passes.unwrap_or(0) / last.windows.len().max(FEWEST_PILOTS)).max(FEWEST_PILOTS)
    }

    fn pilot(&mut self, tiers: &[Tier]) -> Result<(), Error> {
        let seeds: Vec<_> =
            (0..self.pilots_wanted(tiers)).map(|_| self.rounds.next_seed()).collect();
        let found = self.rounds.map(&seeds, |&seed| Pilot::run(self.scenario, seed, &self.rounds));
        if !self.has_one_timetable {
            self.pilots.clear();
        }
        for pilot in found.into_iter().flatten() {
            let Some(pilot) = pilot? else { continue };
            self.pilot_work += pilot.work;
            self.ledger.exchanges += pilot.exchanges;
            self.ledger.timeouts += pilot.timeouts;
            let hours = pilot.windows.iter().map(|window| 1.0 / window.unit).fold(0.0, f64::max);
            self.ledger.independent_for = self.ledger.independent_for.map(|known| known.max(hours));
            self.ledger.add_sight(Some(&pilot.sight));
            self.pilots.push(pilot);
        }
        if let Some(last) = self.pilots.last().filter(|_| self.has_one_timetable) {
            let kept = (MOST_WINDOWS / last.windows.len().max(1)).clamp(1, MOST_PILOTS);
            self.pilots.drain(..self.pilots.len().saturating_sub(kept));
        }
        Ok(())
    }

    /// Tells the rounds what is known, and says which tiers would improve on that.
    fn review(&mut self) -> Vec<Tier> {
        self.ledger.tiers = self.samplers.each_ref().map(Sampler::sums);
        let is_apart = self.ledger.independent_for.is_some();
        self.ledger.tiers.iter_mut().for_each(|tier| tier.thins_out &= is_apart);
        self.ledger.is_complete =
            Tier::SUMMED.iter().all(|tier| self.samplers[tier.index()].has_begun);
        let (ledger, rate) = (&self.ledger, self.ledger.rate(self.needed));
        // What an exhausted tier has not found is left as a bound, unless a verdict hangs on it.
        let may_leave = ledger.has_an_estimate() && !self.rounds.is_undecided(rate);
        let mut unseen = ledger.unseen(self.needed);
        for (unseen, sampler) in unseen.iter_mut().zip(&self.samplers) {
            if may_leave && sampler.is_exhausted() {
                *unseen = 0.0;
            }
        }
        let mut within_reach = ledger.found();
        within_reach.high += unseen.iter().sum::<f64>();
        if ledger.is_complete {
            let precise = ledger.is_sound().then_some(within_reach);
            self.rounds.review_bound(rate, precise);
        }
        // The last tier's bound is worth more than its estimate while a verdict hangs on that.
        let rest = Tier::Rest.index();
        self.samplers[rest].is_for_a_bound = ledger.tiers[rest].spread() == 0.0
            || (self.rounds.is_undecided(rate) && unseen[rest] > ledger.tiers[rest].spread());
        let gaps =
            Tier::SUMMED.map(|tier| unseen[tier.index()] + ledger.tiers[tier.index()].spread());
        let least = WORTH_A_ROUND * gaps.into_iter().fold(0.0, f64::max);
        let mut tiers: Vec<_> =
            Tier::SUMMED.into_iter().filter(|tier| gaps[tier.index()] >= least).collect();
        // Where the stages do not lead to a brake, each network is tried alone.
        let sound = &self.samplers[Tier::Sound.index()];
        if unseen[0] >= least && unseen[0] > 0.0 && sound.is_stuck() {
            let alone = Colour::BOTH.map(Tier::Alone);
            let work: f64 = alone.iter().map(|tier| self.samplers[tier.index()].work).sum();
            let [blue, red] = ledger.alone(self.needed);
            let is_sound_due = sound.work
                <= if ledger.rests_on_networks(self.needed) {
                    STUCK_SHARE * work
                } else {
                    work / 2.0
                };
            tiers.retain(|&tier| tier != Tier::Sound || is_sound_due);
            if !is_sound_due {
                tiers.extend(
                    alone
                        .into_iter()
                        .zip([blue, red])
                        .filter(|each| each.1 >= WORTH_A_ROUND * blue.max(red))
                        .map(|each| each.0),
                );
            }
        }
        tiers
    }
}

/// Whether something that comes by chance can take both networks out for long: a burst of noise,
/// or a train in the way that keeps to no timetable.
fn shares_outages(scenario: &Scenario) -> bool {
    let Some(line) = scenario.line() else { return false };
    let is_long = |noise: Noise| {
        noise.period.as_seconds() * noise.duty_cycle > BRIEF * line.protocol.validity.as_seconds()
    };
    let wanders = |train: &Train| {
        train.speed_walk.is_some() || train.dwell.is_some_and(|dwell| dwell.low < dwell.high)
    };
    scenario.bursty_noises().any(is_long)
        || (scenario.trains_mask_each_other()
            && (!has_one_timetable(line) || line.trains.iter().any(wanders)))
}

pub(super) fn find<'a>(
    scenario: &'a Scenario,
    rounds: Rounds<'a>,
    needed: usize,
) -> Result<(Ledger, Ending), Error> {
    let mut study = Study {
        scenario,
        rounds,
        needed,
        has_one_timetable: has_one_timetable(scenario.line_with_trains("brakes")?.0),
        pilots: Vec::new(),
        pilot_work: 0.0,
        samplers: Tier::ALL.map(|tier| Sampler::new(scenario, tier)),
        ledger: Ledger {
            independent_for: (!shares_outages(scenario)).then_some(0.0),
            ..Ledger::default()
        },
    };
    study.rounds.control.report_status("running the whole line");
    let mut tiers = Tier::SUMMED.to_vec();
    loop {
        study.pilot(&tiers)?;
        for &tier in tiers.iter().filter(|_| !study.pilots.is_empty()) {
            let pilots = (&study.pilots[..], study.has_one_timetable);
            study.samplers[tier.index()].run_round(pilots, &mut study.rounds, &mut study.ledger)?;
        }
        tiers = study.review();
        match study.rounds.ending() {
            Some(_) if study.ledger.samples() == 0 => return Err(study.rounds.too_short()),
            Some(ending) => return Ok((study.ledger, ending)),
            None => {}
        }
    }
}
