//! What one modem hears on its way along the line.

use netsim_cbtc::{Colour, Layout, Passage, Probe};
use netsim_core::link::LinkBudget;
use netsim_core::units::{Dbm, Metres, Milliwatts};

use crate::Error;
use crate::studies::{Control, Progress};

/// What the best working site gives to one profile at one place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spot {
    pub profile: usize,
    pub position: f64,
    /// In dBm.
    pub level: f64,
    pub site: Option<usize>,
    /// An ACK from that site comes in time.
    pub is_in_reach: bool,
    /// It stands for one step of the track, and not only for its own point.
    pub is_sample: bool,
}

impl Spot {
    pub fn useful_level(&self) -> f64 {
        if self.is_in_reach { self.level } else { f64::NEG_INFINITY }
    }
}

/// The sites on each side of a place that are asked for their level.
const NEIGHBOURS: isize = 12;
/// The samples between two reports of progress.
const BATCH: usize = 256;

/// Levels are in dBm, and are the weaker of the downlink and the uplink.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub position: f64,
    /// The best server, counting from 0, and its downlink. It is beyond the ACK range only if all are.
    pub site: usize,
    pub budget: LinkBudget,
    pub uplink: f64,
    pub level: f64,
    /// Of the second best, or −∞.
    pub fallback: f64,
    second: Option<usize>,
    /// The access points of other sites on the best server's channel, together, or −∞.
    pub cochannel: f64,
}

/// How the line is sampled, and what counts as service.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Survey {
    pub step: Metres,
    pub min_rssi: Option<Dbm>,
    /// The second best site is sought between the samples too.
    pub with_failures: bool,
}

/// A place close to a site, with its best two sites in reach and their levels.
#[derive(Debug, Clone, Copy)]
struct Dip {
    position: f64,
    heard: [(Option<usize>, f64); 2],
}

pub(crate) struct Profile {
    pub probe: Probe,
    /// Beyond it an ACK comes too late.
    pub reach: Metres,
    /// `min_rssi`, or the level that the data of its colour needs.
    pub threshold: Dbm,
    /// The train's place among the `[[train]]` tables.
    pub group: usize,
    pub passage: Passage,
    pub samples: Vec<Sample>,
    /// For each site, the metres on which both it and the next one reach the threshold, and those
    /// on which it and the one after that do.
    pub overlaps: Vec<[f64; 2]>,
    /// Those that are under the threshold or under all samples.
    dips: Vec<Dip>,
}

/// Distances from a site, in metres, close enough together to show each null of an antenna: the
/// angle between two is a degree or two. Further out, a step of 2 m will do.
pub(crate) fn distances_near_a_site() -> impl Iterator<Item = f64> {
    let next = |&distance: &f64| Some(distance + (distance / 40.0).max(0.1));
    std::iter::successors(Some(0.0), next).take_while(|&distance| distance < 80.0)
}

/// The places in `sites` of those round `position`, the nearest first.
pub(crate) fn sites_round(
    sites: &[Metres],
    is_ring: bool,
    position: Metres,
) -> impl Iterator<Item = usize> + Clone + use<> {
    let (count, next) = (sites.len() as isize, sites.partition_point(|&site| site < position));
    let steps = if is_ring { count.min(2 * NEIGHBOURS) } else { 2 * NEIGHBOURS };
    let outwards = (0..steps).map(|step| if step % 2 == 0 { step / 2 } else { -(step + 1) / 2 });
    outwards.filter_map(move |step| match next as isize + step {
        index if is_ring => Some(index.rem_euclid(count) as usize),
        index => (0..count).contains(&index).then_some(index as usize),
    })
}

/// The same in their order along the line.
fn sites_near(layout: &Layout, position: Metres) -> Vec<usize> {
    let mut sites: Vec<_> = sites_round(&layout.sites, layout.endless, position).collect();
    sites.sort_unstable();
    sites
}

/// The stretches on which a level, linear between its points, is under `threshold`.
pub(crate) fn gaps(levels: impl Iterator<Item = [f64; 2]>, threshold: f64) -> Vec<[f64; 2]> {
    let (mut gaps, mut last) = (Vec::<[f64; 2]>::new(), None::<[f64; 2]>);
    for [position, level] in levels {
        let crossing = last.map_or(position, |[before, was]| {
            let share = (was - threshold) / (was - level);
            before + (position - before) * if share.is_finite() { share } else { 0.5 }
        });
        let was_under = last.is_some_and(|[_, was]| was < threshold);
        match (gaps.last_mut().filter(|_| was_under), level < threshold) {
            (Some(gap), true) => gap[1] = position,
            (Some(gap), false) => gap[1] = crossing,
            (None, true) => gaps.push([crossing, position]),
            (None, false) => {}
        }
        last = Some([position, level]);
    }
    gaps
}

/// The share of a step on which a value that is linear between its ends is zero or more.
pub(crate) fn share_above_zero(from: f64, to: f64) -> f64 {
    match (from.min(to), from.max(to)) {
        (0.0.., _) => 1.0,
        (low, high) if high > 0.0 => high / (high - low),
        _ => 0.0,
    }
}

fn spot(
    profile: usize,
    position: f64,
    (site, level): (Option<usize>, f64),
    is_sample: bool,
) -> Spot {
    Spot { profile, position, level, site, is_in_reach: site.is_some(), is_sample }
}

impl Profile {
    pub fn new(
        mut probe: Probe,
        group: usize,
        passage: Passage,
        Survey { step, min_rssi, with_failures }: Survey,
        control: &Control,
    ) -> Result<Self, Error> {
        let limits = probe.limits(passage.colour).expect("a passage has a link budget");
        let (reach, threshold) = (limits.reach, min_rssi.unwrap_or(limits.level_needed));
        let ([from, to], layout) = (probe.stretch(passage), probe.layout().clone());
        let (colour, count) = (passage.colour, layout.sites.len());
        let steps = (from.0 / step.0).floor() as u32..=(to.0 / step.0).ceil() as u32;
        let (mut samples, mut overlaps, mut heard) =
            (Vec::new(), vec![[0.0; 2]; count], Vec::new());
        let mut overlaps_before: Vec<(usize, usize, f64)> = Vec::new();
        for position in steps.map(|index| (f64::from(index) * step.0).clamp(from.0, to.0)) {
            if samples.len() % BATCH == BATCH - 1 {
                control.report(Progress::Advanced(BATCH as u64));
                control.check()?;
            }
            probe.move_to(passage, Metres(position));
            let near = sites_near(&layout, Metres(position));
            heard.clear();
            heard.extend(near.iter().map(|&site| {
                let budget = probe.downlink((site, colour), colour);
                (site, budget, probe.level(&budget, colour).0)
            }));
            let strongest = heard.iter().copied().max_by(|a, b| a.2.total_cmp(&b.2));
            heard.retain(|(_, budget, _)| budget.distance <= reach);
            let span = samples.last().map_or(0.0, |last: &Sample| position - last.position);
            let before = std::mem::take(&mut overlaps_before);
            for (index, &(site, _, level)) in heard.iter().enumerate() {
                for ahead in (1..=2).filter(|&ahead| ahead < count) {
                    let mut later = (1..=ahead).map(|step| heard[(index + step) % heard.len()]);
                    let Some(other) = later.find(|other| other.0 == (site + ahead) % count) else {
                        continue;
                    };
                    let margin = level.min(other.2) - threshold.0;
                    let known =
                        before.binary_search_by_key(&(site, ahead), |pair| (pair.0, pair.1));
                    let was = known.map_or(f64::NEG_INFINITY, |index| before[index].2);
                    overlaps[site][ahead - 1] += span * share_above_zero(was, margin);
                    overlaps_before.push((site, ahead, margin));
                }
            }
            let best = heard.iter().max_by(|a, b| a.2.total_cmp(&b.2));
            let (site, budget, level) = best.copied().or(strongest).expect("a line has a site");
            let second =
                heard.iter().filter(|other| other.0 != site).max_by(|a, b| a.2.total_cmp(&b.2));
            let channel = layout.channels[site][colour as usize];
            let cochannel = (near.into_iter().filter(|&other| other != site))
                .flat_map(|other| Colour::BOTH.map(|colour| (other, colour)))
                .filter(|&(other, colour)| {
                    layout.channels[other][colour as usize] == channel
                        && probe.limits(colour).is_some()
                })
                .map(|access_point| probe.downlink(access_point, colour).level().to_milliwatts().0);
            samples.push(Sample {
                position,
                site,
                budget,
                uplink: probe.uplink(&budget, colour).0,
                level,
                fallback: second.map_or(f64::NEG_INFINITY, |other| other.2),
                second: second.map(|other| other.0),
                cochannel: Milliwatts(cochannel.sum()).to_dbm().0,
            });
        }
        let mut profile = Self {
            probe: probe.clone(),
            reach,
            threshold,
            group,
            passage,
            samples,
            overlaps,
            dips: Vec::new(),
        };
        let of = |sample: &Sample| if with_failures { sample.fallback } else { sample.level };
        let weakest = profile.samples.iter().map(of).fold(f64::INFINITY, f64::min);
        profile.find_dips(&mut probe, &layout, threshold.0.max(weakest), with_failures.into());
        Ok(profile)
    }

    /// Looks between the samples, where the angles change quickly, for levels under `bar`: those
    /// of the best site or, with a `rank` of 1, of the second best.
    fn find_dips(&mut self, probe: &mut Probe, layout: &Layout, bar: f64, rank: usize) {
        let ([from, to], colour) = (probe.stretch(self.passage), self.passage.colour);
        for (own, &site) in layout.sites.iter().enumerate() {
            for offset in distances_near_a_site().flat_map(|distance| [-distance, distance]) {
                let position = site.0 + offset;
                let position =
                    if layout.endless { position.rem_euclid(layout.length.0) } else { position };
                if !(from.0..=to.0).contains(&position) {
                    continue;
                }
                probe.move_to(self.passage, Metres(position));
                let near = sites_round(&layout.sites, layout.endless, Metres(position));
                let mut sites = [own].into_iter().chain(near.filter(|&site| site != own));
                let heard = sites.try_fold([(None, f64::NEG_INFINITY); 2], |mut heard, site| {
                    let budget = probe.downlink((site, colour), colour);
                    let level = probe.level(&budget, colour).0;
                    if budget.distance <= self.reach && level > heard[1].1 {
                        heard[1] = (Some(site), level);
                        heard.sort_by(|a, b| b.1.total_cmp(&a.1));
                    }
                    (heard[rank].1 < bar).then_some(heard)
                });
                self.dips.extend(heard.map(|heard| Dip { position, heard }));
            }
        }
    }

    /// What the best site gives at each sample and dip. `index` is that of this profile.
    pub fn spots(&self, index: usize) -> impl Iterator<Item = Spot> {
        let samples =
            self.samples.iter().map(move |&Sample { position, level, site, budget, .. }| {
                let is_in_reach = budget.distance <= self.reach;
                Spot {
                    profile: index,
                    position,
                    level,
                    site: Some(site),
                    is_in_reach,
                    is_sample: true,
                }
            });
        samples
            .chain(self.dips.iter().map(move |dip| spot(index, dip.position, dip.heard[0], false)))
    }

    /// The same of the second best, each with the best site.
    pub fn fallbacks(&self, index: usize) -> impl Iterator<Item = (usize, Spot)> {
        let of_sample =
            move |s: &Sample| (s.site, spot(index, s.position, (s.second, s.fallback), true));
        let of_dip =
            move |d: &Dip| Some((d.heard[0].0?, spot(index, d.position, d.heard[1], false)));
        self.samples.iter().map(of_sample).chain(self.dips.iter().filter_map(of_dip))
    }

    /// The least level, and its position.
    pub fn weakest(&self) -> (f64, f64) {
        let weakest = self.spots(0).min_by(|a, b| a.level.total_cmp(&b.level));
        weakest.map_or((f64::INFINITY, 0.0), |spot| (spot.level, spot.position))
    }

    /// Each position with the level that is of use there.
    pub fn levels(&self) -> impl Iterator<Item = [f64; 2]> {
        let mut all: Vec<_> =
            self.spots(0).map(|spot| [spot.position, spot.useful_level()]).collect();
        all.sort_by(|a, b| a[0].total_cmp(&b[0]));
        all.into_iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_runs_from_crossing_to_crossing_or_to_the_end() {
        let levels = [[0.0, -80.0], [10.0, -60.0], [20.0, -60.0], [30.0, -100.0], [40.0, -90.0]];
        assert_eq!(gaps(levels.into_iter(), -70.0), [[0.0, 5.0], [22.5, 40.0]]);
    }
}
