//! Places the fewest sites that give the median level which is needed, with most to spare.

use netsim_core::units::Metres;

use super::candidates::Candidates;
use super::footprint::{Demand, Footprint, NULLS, Surveyor};
use super::obstacle::{self, Obstacle};
use super::path::{Costs, Graph, HAIR, Link, Path};
use super::{chain, nulls};
use crate::scenario::Siting;
use crate::studies::parallel;
use crate::{Error, Scenario};

/// Free sites are chosen on the coarsest of these grids that gives the stretch of a site so many
/// places, in metres.
const GRIDS: [f64; 5] = [1.0, 2.0, 5.0, 10.0, 25.0];
const PLACES_PER_SITE: f64 = 50.0;
const MOST_PLACES: f64 = 20_000.0;
const MOST_PAIRS: usize = 30_000_000;
const MOST_SITES: usize = 5000;
/// The margin that even spacing may take, in dB: with a spare site on a free grid, and otherwise.
/// The greatest margin with one site dead would put the sites in pairs.
const FOR_EVENNESS: [f32; 2] = [0.5, 0.001];
/// A need is kept for stretches of so many metres.
const STRETCH: f64 = 10.0;

/// What the sites must give.
#[derive(Debug, Clone)]
pub(super) struct Need {
    /// The median level, in dBm.
    pub everywhere: f64,
    /// That of each stretch, where it is more.
    local: Vec<f64>,
    /// In metres.
    pub overlap: f64,
}

impl Need {
    pub fn new(everywhere: f64, overlap: f64, length: f64) -> Self {
        Self { everywhere, local: vec![everywhere; (length / STRETCH) as usize + 1], overlap }
    }

    pub fn at(&self, position: f64) -> f64 {
        self.local[((position / STRETCH) as usize).min(self.local.len() - 1)].max(self.everywhere)
    }

    pub fn raise(&mut self, [from, to]: [f64; 2], level: f64) {
        let stretches = self.local.iter_mut().take((to / STRETCH) as usize + 1);
        stretches.skip((from / STRETCH) as usize).for_each(|own| *own = own.max(level));
    }

    /// That which lies a `share` of the way to `other`.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let between = |a: f64, b: f64| a + share * (b - a);
        let positions = (0..self.local.len()).map(|index| (index as f64 + 0.5) * STRETCH);
        Self {
            everywhere: between(self.everywhere, other.everywhere),
            local: positions.map(|at| between(self.at(at), other.at(at))).collect(),
            overlap: between(self.overlap, other.overlap),
        }
    }
}

pub(super) struct Placement {
    pub sites: Vec<Metres>,
    /// What every place that is served has beyond its need, in decibels.
    pub slack: f64,
}

pub(super) struct Placer<'a> {
    pub surveyor: Surveyor,
    pub siting: &'a Siting,
    pub has_spare: bool,
    /// Those of the places at which a site may stand, in order.
    pub footprints: Vec<Footprint>,
    /// The level that counts for an overlap, and the metres that may be left under their need.
    overlap_level: f64,
    uncovered: f64,
}

impl<'a> Placer<'a> {
    /// No need will be under `target` dBm.
    pub fn new(scenario: &'a Scenario, mut surveyor: Surveyor, target: f64) -> Self {
        let (siting, required) =
            (scenario.siting().expect("a line has one"), scenario.requirements());
        let overlap_level = required.min_rssi.map_or(surveyor.level_needed(), |level| level.0);
        let span = surveyor.focus(if required.min_overlap.is_some() {
            overlap_level.min(target)
        } else {
            target
        });
        let mut placer = Self {
            uncovered: (1.0 - required.min_coverage.unwrap_or(1.0)) * surveyor.length,
            surveyor,
            siting,
            has_spare: required.needs_spare_site(),
            footprints: Vec::new(),
            overlap_level,
        };
        let free = siting
            .candidates
            .clone()
            .unwrap_or_else(|| placer.grid(span.min(2.0 * siting.spacing[1])));
        placer.footprints = placer.survey(siting.fixed.iter().copied().chain(free));
        placer
    }

    /// The places for sites that serve `span` metres each, with those at which a constraint binds.
    fn grid(&self, span: f64) -> Vec<f64> {
        let (length, gap) = (self.surveyor.length, self.siting.spacing[0]);
        let step =
            GRIDS.into_iter().rfind(|&step| step * PLACES_PER_SITE <= span).unwrap_or(GRIDS[0]);
        let step = step.max((length / MOST_PLACES).ceil());
        let edges = self.siting.forbidden.iter().flatten().chain(&self.siting.fixed).copied();
        let edges = edges.chain([0.0, (length * 10.0).floor() / 10.0]);
        let regular = (0..=(length / step) as u32).map(|index| f64::from(index) * step);
        let all = regular.chain(edges.flat_map(|edge| [edge - gap, edge, edge + gap]));
        all.filter(|at| (0.0..=length).contains(at)).collect()
    }

    /// To a millimetre, and on the first lap.
    fn settle(&self, position: f64) -> f64 {
        let length = self.surveyor.length;
        let position =
            if self.surveyor.endless { (position + HAIR).rem_euclid(length) } else { position };
        (position.clamp(0.0, length) * 1e3 + 1e-2).floor() / 1e3
    }

    /// The footprints of those `positions` that are allowed and new, in order.
    fn survey(&self, positions: impl Iterator<Item = f64>) -> Vec<Footprint> {
        let is_known = |at: f64| {
            self.footprints.binary_search_by(|known| known.position.total_cmp(&at)).is_ok()
        };
        let positions = positions.map(|at| self.settle(at));
        let mut positions: Vec<_> =
            positions.filter(|&at| self.siting.forbids(at).is_none() && !is_known(at)).collect();
        positions.sort_by(f64::total_cmp);
        positions.dedup();
        let batches: Vec<_> = positions.chunks(200).collect();
        let footprints = parallel::map(batches.len(), |batch| {
            let mut surveyor = self.surveyor.clone();
            Vec::from_iter(batches[batch].iter().map(|&at| surveyor.footprint(at)))
        });
        footprints.into_iter().flatten().collect()
    }

    fn demand(&self, need: &Need) -> Demand {
        let Surveyor { steps, step, endless, .. } = self.surveyor;
        let level = |sample: i64| {
            need.at((if endless { sample.rem_euclid(steps) } else { sample }) as f64 * step) as f32
        };
        Demand {
            levels: (-2 * steps..=4 * steps + 2).map(level).collect(),
            origin: 2 * steps,
            shifts: vec![0.0; self.surveyor.cases().len()],
            overlap: (self.overlap_level as f32, need.overlap),
            uncovered: self.uncovered,
        }
    }

    fn graph(&self, places: &[&Footprint], demand: &Demand) -> Result<Graph, Error> {
        let (surveyor, count) = (&self.surveyor, places.len());
        let longest = self.siting.spacing[1] * if self.has_spare { 2.0 } else { 1.0 };
        let widest = places
            .iter()
            .map(|&place| (place.position / surveyor.step) as i64 - surveyor.extent((place, 0))[0]);
        let reach_back = widest.max().unwrap_or(0) as f64 * surveyor.step
            + demand.uncovered
            + 2.0 * surveyor.step;
        let onward = |from: usize| {
            let end = surveyor.extent((places[from], 0))[1] as f64 * surveyor.step + reach_back;
            let end = end.min(places[from].position + longest + HAIR);
            let later = from + 1..if surveyor.endless { from + count + 1 } else { count };
            let later = later.map(move |to| (places[to % count], (to / count) as i64));
            later.take_while(move |&to| surveyor.position(to) <= end)
        };
        if (0..count).map(|from| onward(from).count()).sum::<usize>() > MOST_PAIRS {
            return Err(Error::new(format_args!(
                "plan may compare {} pairs of places: give fewer plan.candidates, or a plan.max_spacing",
                MOST_PAIRS
            )));
        }
        let links = |from: usize| {
            let link = |to| surveyor.link([Some((places[from], 0)), Some(to)], 0.0, demand);
            let mut links: Vec<_> = onward(from).map(link).collect();
            while links.pop_if(|link| f64::from(link.hole) > demand.uncovered).is_some() {}
            links.shrink_to_fit();
            links
        };
        let positions: Vec<_> = places.iter().map(|place| place.position).collect();
        let place_of = |&at: &f64| positions.partition_point(|&other| other < self.settle(at));
        let mut fixed: Vec<_> =
            self.siting.fixed.iter().map(place_of).filter(|&place| place < count).collect();
        fixed.sort_unstable();
        Ok(Graph {
            length: surveyor.length,
            links: parallel::map(count, links),
            ends: self.ends(places, 0.0, demand),
            fixed,
            spacing: self.siting.spacing,
            has_spare: self.has_spare,
            opening: [0, 0],
            positions,
        })
    }

    fn ends(&self, places: &[&Footprint], spared: f64, demand: &Demand) -> Vec<[Link; 2]> {
        let surveyor = &self.surveyor;
        let of = |&place: &&Footprint| {
            let (site, [first, last]) = (Some((place, 0)), surveyor.extent((place, 0)));
            // A long train's modems may not come to the very end.
            let is_near =
                |samples: i64| samples as f64 * surveyor.step <= demand.uncovered + 1000.0;
            let link = |is_near, sites| {
                if is_near { surveyor.link(sites, spared, demand) } else { Link::NONE }
            };
            [link(is_near(first), [None, site]), link(is_near(surveyor.steps - last), [site, None])]
        };
        places.iter().filter(|_| !surveyor.endless).map(of).collect()
    }

    /// Of the paths with fewest sites, that with most margin, evened out.
    fn without_holes(&self, graph: &Graph) -> Result<Path, f64> {
        let best = graph.best(Costs::FEWEST)?;
        let allowance =
            FOR_EVENNESS[usize::from(!self.has_spare || self.siting.candidates.is_some())];
        let least_margin = (best.margin - allowance).max(0.0);
        let even = graph.best(Costs { least_margin, evens_out: true, ..Costs::FEWEST });
        Ok(even.ok().filter(|even| even.places.len() == best.places.len()).unwrap_or(best))
    }

    /// A path with few sites, whose holes are within what may be left uncovered.
    fn with_holes(&self, graph: &Graph) -> Option<Path> {
        let allowed = self.uncovered as f32;
        let path = |cost: f64, failure_hole| {
            let costs =
                Costs { hole: Some(cost.exp()), failure_hole, evens_out: true, ..Costs::FEWEST };
            graph.best(costs).ok().filter(|path| path.holes <= allowed)
        };
        // The logarithms of a cost at which no hole is worth a site, and of one at which any is.
        let mut range = [5.0, -20.0];
        let mut best = path(range[0], allowed)?;
        if self.has_spare {
            return path(range[0], allowed - best.holes).filter(|path| path.holes <= best.holes);
        }
        while range[0] - range[1] > 0.01 {
            let middle = (range[0] + range[1]) / 2.0;
            let found = path(middle, 0.0);
            range[usize::from(found.is_none())] = middle;
            best = found.filter(|found| found.places.len() < best.places.len()).unwrap_or(best);
        }
        Some(best)
    }

    fn choose(&self, graph: &Graph) -> Result<Path, f64> {
        let whole = self.without_holes(graph);
        let is_fewer = |holed: &Path| {
            whole.as_ref().map_or(true, |whole| holed.places.len() < whole.places.len())
        };
        let holed =
            (self.uncovered > 0.0).then(|| self.with_holes(graph)).flatten().filter(is_fewer);
        holed.map_or(whole, Ok)
    }

    /// The sites that meet `need`, or what keeps any from it.
    pub fn place(&self, need: &Need) -> Result<Result<Placement, Obstacle>, Error> {
        let mut demand = self.demand(need);
        let (plain, shifts) =
            (self.meet(&demand)?, nulls::shifts(&self.surveyor, &self.footprints, &demand));
        if shifts == demand.shifts {
            return Ok(plain);
        }
        demand.shifts = shifts;
        let rank = |placement: &Placement| (placement.sites.len(), -placement.slack);
        Ok(match (plain, self.meet(&demand)?) {
            (Ok(plain), Ok(shifted)) => {
                Ok(if rank(&shifted) < rank(&plain) { shifted } else { plain })
            }
            (plain, shifted) => plain.or(shifted),
        })
    }

    fn meet(&self, demand: &Demand) -> Result<Result<Placement, Obstacle>, Error> {
        let candidates = Candidates {
            surveyor: &self.surveyor,
            siting: self.siting,
            has_spare: self.has_spare,
            footprints: &self.footprints,
        };
        let chains = if self.siting.candidates.is_none() {
            chain::propose(&candidates, demand)
        } else {
            Vec::new()
        };
        let extra = self.survey(chains.iter().flatten().copied());
        let mut places: Vec<_> = self.footprints.iter().chain(&extra).collect();
        places.sort_by(|a, b| a.position.total_cmp(&b.position));
        let mut graph = self.graph(&places, demand)?;
        for (place, chain) in graph.opening.iter_mut().zip(&chains) {
            let first = chain.first().map_or(0.0, |&at| self.settle(at));
            *place = graph.positions.partition_point(|&other| other < first);
        }
        let mut found = self.choose(&graph);
        if found.is_err() && !self.surveyor.endless {
            // An outermost site has no neighbour beyond it to fill its nulls.
            graph.ends = self.ends(&places, NULLS, demand);
            let filled = self.choose(&graph).ok().and_then(|mut path| {
                let rules = (1 + usize::from(self.has_spare), self.siting.spacing[0]);
                path.margin = path.margin.min(nulls::fill(
                    &self.surveyor,
                    (&places, &mut path.places),
                    rules,
                    demand,
                )?);
                let spans = path
                    .places
                    .windows(2)
                    .map(|pair| graph.positions[pair[1]] - graph.positions[pair[0]]);
                (spans.fold(0.0, f64::max) <= self.siting.spacing[1] + HAIR).then_some(path)
            });
            found = filled.map_or(found, Ok);
        }
        Ok(match found {
            Ok(path) if path.places.len() > MOST_SITES => Err(Obstacle::too_many(MOST_SITES)),
            Ok(path) => Ok(Placement {
                sites: path.places.iter().map(|&place| Metres(graph.positions[place])).collect(),
                slack: f64::from(path.margin).max(0.0),
            }),
            Err(farthest) => Err(obstacle::find(&candidates, &places, demand, farthest)),
        })
    }
}
