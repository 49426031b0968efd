//! The levels on the line while some access points are dead.

use std::collections::BTreeSet;

use netsim_cbtc::Colour;
use netsim_core::Seed;
use netsim_core::units::{Metres, Time};

use super::Coverage;
use super::profile::{Profile, Spot, distances_near_a_site, sites_round};
use super::service::Service;
use crate::scenario::{Episode, Unit, access_point_named};
use crate::studies::parallel;
use crate::{Error, Scenario};

/// A dead site may have filled the nulls of so many sites on each side.
const NULLS_FILLED: usize = 3;

/// Sites, counting from 0, each with the colour of its access point.
type Dead = BTreeSet<(usize, Colour)>;

/// One of the failures that `survive` names. Sites count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Failure {
    Site(usize),
    AccessPoint(usize, Colour),
    Network(Colour),
}

impl Failure {
    /// As in "site3.blue". `names` are those of the sites.
    pub fn name(self, names: &[String]) -> String {
        match self {
            Self::Site(site) => names[site].clone(),
            Self::AccessPoint(site, colour) => format!("{}.{}", names[site], colour.name()),
            Self::Network(colour) => format!("the {} network", colour.name()),
        }
    }

    /// The pattern of its nodes.
    pub fn nodes(self) -> String {
        match self {
            Self::Site(site) => format!("site{}.*", site + 1),
            Self::AccessPoint(site, colour) => format!("site{}.{}", site + 1, colour.name()),
            Self::Network(colour) => format!("site*.{}", colour.name()),
        }
    }

    pub fn all(unit: Unit, sites: usize) -> Vec<Self> {
        let pair = |site| Colour::BOTH.map(|colour| Self::AccessPoint(site, colour));
        match unit {
            Unit::Site => (0..sites).map(Self::Site).collect(),
            Unit::AccessPoint => (0..sites).flat_map(pair).collect(),
            Unit::Network => Colour::BOTH.map(Self::Network).into(),
        }
    }

    fn dead(self, sites: usize) -> Dead {
        match self {
            Self::Site(site) => Colour::BOTH.map(|colour| (site, colour)).into(),
            Self::AccessPoint(site, colour) => [(site, colour)].into(),
            Self::Network(colour) => (0..sites).map(|site| (site, colour)).collect(),
        }
    }
}

/// The sets of access points that are dead together before `end`, but for those within another.
fn dead_sets(faults: &[(Episode, Dead)], end: Time) -> Vec<Dead> {
    let instants: BTreeSet<_> = faults.iter().map(|fault| fault.0.from).collect();
    let mut sets: Vec<Dead> = Vec::new();
    for instant in instants.into_iter().filter(|&instant| instant < end) {
        let holding = faults.iter().filter(|fault| fault.0.holds_at(instant));
        let dead: Dead = holding.flat_map(|fault| fault.1.iter().copied()).collect();
        if !sets.iter().any(|set| set.is_superset(&dead)) {
            sets.retain(|set| !set.is_subset(&dead));
            sets.push(dead);
        }
    }
    sets
}

impl Coverage {
    /// The positions at which losing `dead` can change the level of a profile, each with whether
    /// it is that of a sample.
    fn positions_affected(&self, profile: &Profile, dead: &Dead) -> Vec<(f64, bool)> {
        let (colour, count) = (profile.passage.colour, self.layout.sites.len());
        let served = profile.samples.iter().filter(|sample| dead.contains(&(sample.site, colour)));
        let neighbours: BTreeSet<_> = (dead.iter().filter(|dead| dead.1 == colour))
            .flat_map(|&(site, _)| (0..=2 * NULLS_FILLED).map(move |step| site + step))
            .map(|site| (site + count * NULLS_FILLED - NULLS_FILLED) % count)
            .collect();
        let nulls = neighbours.into_iter().flat_map(|site| {
            let offsets = distances_near_a_site().flat_map(|distance| [-distance, distance]);
            offsets.map(move |offset| self.layout.sites[site].0 + offset)
        });
        let wrap =
            |at: f64| if self.layout.endless { at.rem_euclid(self.layout.length.0) } else { at };
        let served = served.map(|sample| (sample.position, true));
        served.chain(nulls.map(|at| (wrap(at), false))).collect()
    }

    /// What a profile has at those positions.
    fn spots_without(&self, index: usize, dead: &Dead) -> Vec<Spot> {
        let profile = &self.profiles[index];
        let mut probe = profile.probe.clone();
        let (colour, [from, to]) = (profile.passage.colour, probe.stretch(profile.passage));
        let live: Vec<_> =
            (0..self.layout.sites.len()).filter(|&site| !dead.contains(&(site, colour))).collect();
        let positions: Vec<_> = live.iter().map(|&site| self.layout.sites[site]).collect();
        let mut spot = |(position, is_sample): (f64, bool)| {
            probe.move_to(profile.passage, Metres(position));
            let heard =
                sites_round(&positions, self.layout.endless, Metres(position)).map(|near| {
                    let budget = probe.downlink((live[near], colour), colour);
                    (
                        budget.distance <= profile.reach,
                        probe.level(&budget, colour).0,
                        Some(live[near]),
                    )
                });
            let best = heard.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let (is_in_reach, level, site) = best.unwrap_or((false, f64::NEG_INFINITY, None));
            Spot { profile: index, position, level, site, is_in_reach, is_sample }
        };
        let affected = self.positions_affected(profile, dead).into_iter();
        affected.filter(|at| (from.0..=to.0).contains(&at.0)).map(&mut spot).collect()
    }

    /// The worst at any time before `end`, with the scenario's faults.
    pub fn with_faults(
        &self,
        scenario: &Scenario,
        seed: Seed,
        end: Time,
    ) -> Result<Service, Error> {
        let (sets, healthy) =
            (dead_sets(&access_point_faults(scenario, seed)?, end), self.healthy());
        let service = |dead: &Dead| {
            let spots = parallel::map(self.profiles.len(), |index| self.spots_without(index, dead))
                .concat();
            let overlap = self.overlap_across(|site, colour| dead.contains(&(site, colour)));
            self.changed(healthy, &spots, overlap)
        };
        let found = parallel::map(sets.len(), |index| service(&sets[index]));
        Ok(found.into_iter().fold(healthy, Service::or_worse))
    }

    /// Each failure of one `unit` with what it leaves, the worst first. A dead network leaves the other.
    pub fn failures(&self, unit: Unit) -> Vec<(Failure, Service)> {
        let (count, healthy) = (self.layout.sites.len(), self.healthy());
        let mut fallbacks = vec![[Vec::new(), Vec::new()]; count];
        for (index, profile) in self.profiles.iter().enumerate() {
            for (best, spot) in profile.fallbacks(index) {
                fallbacks[best][profile.passage.colour as usize].push(spot);
            }
        }
        let service = |failure: Failure| match failure {
            Failure::Site(site) => {
                let overlap = self.overlap_across(|other, _| other == site);
                self.changed(healthy, &fallbacks[site].concat(), overlap)
            }
            Failure::AccessPoint(site, colour) => {
                let overlap = self.overlap_across(|other, own| (other, own) == (site, colour));
                self.changed(healthy, &fallbacks[site][colour as usize], overlap)
            }
            Failure::Network(dead) => self.service_of(|colour| colour != dead),
        };
        // The level that a failure itself leaves ranks it, though another place may be weaker still.
        let own_level = |failure: Failure| {
            let dead = failure.dead(count).into_iter().filter(|_| unit != Unit::Network);
            let spots = dead.flat_map(|(site, colour)| &fallbacks[site][colour as usize]);
            spots.map(Spot::useful_level).fold(f64::INFINITY, f64::min)
        };
        let all = Failure::all(unit, count);
        let judge = |each: Failure| (each, service(each), own_level(each));
        let mut all = parallel::map(all.len(), |index| judge(all[index]));
        all.sort_by(|a, b| {
            a.1.level_on_share.total_cmp(&b.1.level_on_share).then(a.2.total_cmp(&b.2))
        });
        all.into_iter().map(|(failure, service, _)| (failure, service)).collect()
    }
}

/// The faults that take in an access point of a site, each with those that it does.
pub(super) fn access_point_faults(
    scenario: &Scenario,
    seed: Seed,
) -> Result<Vec<(Episode, Dead)>, Error> {
    if !scenario.has_faults() {
        return Ok(Vec::new());
    }
    let simulation = scenario.build(seed)?;
    let topology = simulation.world().topology();
    let with_sites = |fault: Episode| {
        let names = fault.nodes.iter().map(|&node| topology.key(node));
        let dead: Dead = names.filter_map(access_point_named).collect();
        (!dead.is_empty()).then_some((fault, dead))
    };
    Ok(scenario.schedule(topology).faults.into_iter().filter_map(with_sites).collect())
}

/// Says which of the failures that `survive` names a run until `end` has not tried.
pub(crate) fn untried(scenario: &Scenario, seed: Seed, end: Time) -> Option<String> {
    const MOST_NAMES: usize = 6;
    let (unit, names) = (scenario.requirements().survive?, &scenario.layout()?.names);
    let sets = dead_sets(&access_point_faults(scenario, seed).ok()?, end);
    let is_tried = |each: &Failure| sets.iter().any(|set| set.is_superset(&each.dead(names.len())));
    let all = Failure::all(unit, names.len());
    let untried: Vec<_> = all.iter().filter(|each| !is_tried(each)).collect();
    let listed = Vec::from_iter(untried.iter().take(MOST_NAMES).map(|each| each.name(names)));
    let more = match untried.len() {
        0 => {
            return Some(
                "A run does not try each failure along the whole of a train's way.".into(),
            );
        }
        1..=MOST_NAMES => String::new(),
        count => format!(" and {} more", count - MOST_NAMES),
    };
    let (count, of) = (untried.len(), all.len());
    Some(format!("Of the {of} failures, {count} were not tried: {}{more}.", listed.join(", ")))
}
