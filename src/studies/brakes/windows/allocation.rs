//! Shares the passes of a round among the windows and the patterns of failure.
//!
//! A pass counts with the inverse of the chance that chose it, so no choice biases the estimate.

use std::collections::BTreeMap;

use netsim_core::Stream;
use netsim_core::rand::RngExt;

use super::failures::Pattern;
use super::links::LinkRisks;
use super::pass::Score;
use super::pilot::Place;

/// This share of the passes follows the probability of each stratum, whatever has been found.
const BLIND_SHARE: f64 = 0.4;
/// The bound on what no pass has found falls only with those passes.
const BLIND_SHARE_FOR_A_BOUND: f64 = 0.7;
/// This share goes to all patterns alike, however unlikely they are.
const EVEN_SHARE: f64 = 0.15;
/// A stratum brakes often once it has so many brakes in each pass, and until it has a tenth of that.
const FREQUENT: f64 = 0.05;
/// With so many, plain passes find them.
const ABUNDANT: f64 = 0.25;

/// A window with a pattern of failure.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stratum {
    /// Its place among the pilot runs, and among the windows of that.
    pub pilot: usize,
    pub window: usize,
    pub place: Place,
    pub pattern: Pattern,
    /// The rate per train-hour that one brake in each of its passes would give.
    pub weight: f64,
}

/// The sums over some passes.
#[derive(Debug, Clone, Default)]
struct Found {
    passes: f64,
    /// The brakes, the hazard, and then the entries into each stage from 1 up.
    events: Vec<f64>,
    brakes_often: bool,
}

impl Found {
    fn add(&mut self, score: &Score, hazard: f64) {
        self.passes += 1.0;
        self.events.resize(self.events.len().max(score.stages.len() + 1).max(2), 0.0);
        self.events[1] += hazard;
        self.events[0] += score.brakes;
        let least = if self.brakes_often { FREQUENT / 10.0 } else { FREQUENT };
        self.brakes_often = self.events[0] >= least * self.passes;
        self.events[1..]
            .iter_mut()
            .zip(&score.stages)
            .for_each(|(sum, stage)| *sum += stage.entries);
    }

    fn means(&self) -> impl Iterator<Item = f64> {
        self.events.iter().map(|sum| sum / self.passes)
    }
}

/// What the passes of one tier have found so far.
#[derive(Debug, Clone, Default)]
pub(super) struct Findings {
    strata: BTreeMap<(Place, Pattern), Found>,
    patterns: BTreeMap<Pattern, Found>,
}

/// Scales `shares` to a sum of 1, unless all are 0.
fn normalised(mut shares: Vec<f64>) -> Vec<f64> {
    let sum: f64 = shares.iter().sum();
    shares.iter_mut().filter(|_| sum > 0.0).for_each(|share| *share /= sum);
    shares
}

impl Findings {
    pub fn add(&mut self, stratum: &Stratum, score: &Score, risks: &LinkRisks) {
        let hazard = score.experience.hazard(risks);
        self.strata.entry((stratum.place, stratum.pattern)).or_default().add(score, hazard);
        self.patterns.entry(stratum.pattern).or_default().add(score, hazard);
    }

    fn of(&self, stratum: &Stratum) -> Option<&Found> {
        self.strata.get(&(stratum.place, stratum.pattern))
    }

    pub fn brakes_often(&self, stratum: &Stratum) -> bool {
        self.of(stratum).is_some_and(|found| found.brakes_often)
    }

    pub fn needs_clones(&self, stratum: &Stratum) -> bool {
        self.of(stratum).and_then(|found| found.means().next()) < Some(ABUNDANT)
    }

    /// The share that each stratum has of the brakes, of the hazard and of the stages, of which high
    /// ones count for more. One that is untried is taken to be like the others of its pattern.
    fn promise(&self, strata: &[Stratum]) -> Vec<f64> {
        let known = |stratum: &Stratum| self.of(stratum).or(self.patterns.get(&stratum.pattern));
        let found: Vec<_> = strata.iter().map(known).collect();
        let mut totals = Vec::new();
        for (stratum, found) in strata.iter().zip(&found) {
            for (event, mean) in found.iter().flat_map(|found| found.means()).enumerate() {
                totals.resize(totals.len().max(event + 1), 0.0);
                totals[event] += stratum.weight * mean;
            }
        }
        let of_stages: f64 = (1..totals.len()).map(|stage| stage as f64).sum();
        let worth = |event: usize| if event < 2 { of_stages } else { event as f64 };
        let promise = |(stratum, found): (&Stratum, &Option<&Found>)| {
            let means = found.iter().flat_map(|found| found.means()).enumerate();
            let shares = means.filter(|&(_, mean)| mean > 0.0);
            stratum.weight
                * shares.map(|(event, mean)| worth(event) * mean / totals[event]).sum::<f64>()
        };
        normalised(strata.iter().zip(&found).map(promise).collect())
    }

    /// The chance that a pass goes to each stratum.
    pub fn chances(&self, strata: &[Stratum], is_for_a_bound: bool) -> Vec<f64> {
        let mut of_pattern = BTreeMap::new();
        for stratum in strata {
            *of_pattern.entry(stratum.pattern).or_insert(0.0) += stratum.weight;
        }
        let blind = normalised(strata.iter().map(|stratum| stratum.weight).collect());
        let even =
            normalised(strata.iter().map(|one| one.weight / of_pattern[&one.pattern]).collect());
        let share = if is_for_a_bound { BLIND_SHARE_FOR_A_BOUND } else { BLIND_SHARE };
        let mixed = (self.promise(strata).into_iter().zip(blind).zip(even)).map(
            |((promise, blind), even)| {
                share * blind + EVEN_SHARE * even + (1.0 - share - EVEN_SHARE) * promise
            },
        );
        normalised(mixed.collect())
    }
}

/// Chooses each index `count` times its chance, on average. Each choice falls in its own slice of
/// the chances, independently, so the variance is never above that of free draws. With one offset
/// for all slices, the choices would keep step with strata that repeat.
pub(super) fn choose(chances: &[f64], count: usize, stream: &mut Stream) -> Vec<usize> {
    let mut sum = 0.0;
    let add = |chance: &f64| {
        sum += chance;
        sum
    };
    let sums: Vec<_> = chances.iter().map(add).collect();
    let index = |slice: usize| {
        let point = (slice as f64 + stream.random::<f64>()) / count as f64;
        sums.partition_point(|&sum| sum <= point).min(sums.len() - 1)
    };
    (0..count).map(index).collect()
}

#[cfg(test)]
mod tests {
    use netsim_core::Seed;

    use super::*;

    #[test]
    fn each_index_is_chosen_in_proportion_to_its_chance() {
        let (chances, mut stream) = ([0.5, 0.02, 0.33, 0.15], Seed(1).stream("test", "choice"));
        let mut counts = [0.0; 4];
        for _ in 0..2000 {
            let chosen = choose(&chances, 10, &mut stream);
            assert_eq!(chosen.iter().filter(|&&index| index == 0).count(), 5);
            chosen.into_iter().for_each(|index| counts[index] += 1.0 / 20_000.0);
        }
        assert!(counts.iter().zip(chances).all(|(seen, chance)| (seen - chance).abs() < 0.004));
    }

    #[test]
    fn choices_do_not_keep_step_with_strata_that_repeat() {
        let chosen = choose(&[1.0 / 400.0; 400], 200, &mut Seed(1).stream("test", "choice"));
        assert!((70..130).contains(&chosen.iter().filter(|&&index| index % 2 == 0).count()));
    }
}
