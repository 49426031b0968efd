//! The best choice of sites among given places, as a shortest path.
//!
//! Each stretch is served by the nearest working site on either side. A plan is then a path whose
//! steps are pairs of places. If any one site may be dead, a step is from one such pair to the
//! next, and the outer two of its three sites must serve the track between them too.

use crate::studies::parallel;

/// The ways to begin on a ring are all tried, unless that takes more steps than this.
const MOST_STEPS: usize = 400_000_000;
/// Positions this close count as the same, in metres.
pub(super) const HAIR: f64 = 1e-6;

/// What two sites give between them, or one gives up to an end of the line.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    /// At its weakest place, in dB.
    pub margin: f32,
    /// The metres with no margin. They are infinite if the link cannot be used.
    pub hole: f32,
}

impl Link {
    pub const NONE: Self = Self { margin: f32::NEG_INFINITY, hole: f32::INFINITY };
}

/// Places are numbered in order, and on beyond the seam of a ring.
pub(super) struct Graph {
    pub positions: Vec<f64>,
    pub length: f64,
    /// From each place to the next, to the one after that, and so on.
    pub links: Vec<Vec<Link>>,
    /// From each place to the two ends of the line. A ring has none.
    pub ends: Vec<[Link; 2]>,
    /// The places that must have a site, in order.
    pub fixed: Vec<usize>,
    /// The least and the most from each site to the next.
    pub spacing: [f64; 2],
    /// Any one site may be dead.
    pub has_spare: bool,
    /// On a ring, the two places with which to begin first.
    pub opening: [usize; 2],
}

/// What a path costs, on top of 1 for each site. Of equal costs, the greatest margin wins.
#[derive(Debug, Clone, Copy)]
pub(super) struct Costs {
    /// No link may have less, unless it may have a hole.
    pub least_margin: f32,
    /// Times the square of a hole's length, which spreads the holes out.
    pub hole: Option<f64>,
    /// The metres of hole that a dead site may add.
    pub failure_hole: f32,
    /// Uneven spacing costs a fraction of one site.
    pub evens_out: bool,
}

impl Costs {
    pub const FEWEST: Self =
        Self { least_margin: 0.0, hole: None, failure_hole: 0.0, evens_out: false };
}

#[derive(Debug, Clone)]
pub(super) struct Path {
    /// In order along the line.
    pub places: Vec<usize>,
    pub margin: f32,
    /// The metres of all holes, while every site works.
    pub holes: f32,
    cost: f64,
}

/// The best way found to a state.
#[derive(Clone, Copy)]
struct Label {
    cost: f64,
    margin: f32,
    holes: f32,
    /// How many places back the site before the state's first is, or 0 if there is none.
    back: u32,
}

impl Label {
    const START: Self = Self { cost: 0.0, margin: f32::INFINITY, holes: 0.0, back: 0 };
    const UNREACHED: Self = Self { cost: f64::INFINITY, ..Self::START };

    fn then(self, step: Self, back: usize) -> Self {
        let (cost, holes) = (self.cost + step.cost, self.holes + step.holes);
        Self { cost, margin: self.margin.min(step.margin), holes, back: back as u32 }
    }

    /// Whether `other` is better, and has taken its place.
    fn improve(&mut self, other: Self) -> bool {
        let is_better =
            other.cost < self.cost || other.cost == self.cost && other.margin > self.margin;
        if is_better {
            *self = other;
        }
        is_better && other.cost.is_finite()
    }
}

struct Search<'a> {
    graph: &'a Graph,
    costs: Costs,
    /// Like the links: what it costs to make the two places neighbours.
    steps: Vec<Vec<Label>>,
}

impl Graph {
    fn count(&self) -> usize {
        self.positions.len()
    }

    fn is_ring(&self) -> bool {
        self.ends.is_empty()
    }

    fn position(&self, place: usize) -> f64 {
        self.positions[place % self.count()] + (place / self.count()) as f64 * self.length
    }

    /// The best path, or else the farthest position that one gets to.
    pub fn best(&self, costs: Costs) -> Result<Path, f64> {
        if self.positions.is_empty() {
            return Err(0.0);
        }
        let search = Search::new(self, costs);
        if !self.is_ring() {
            return search.run(None);
        }
        let openings = search.openings();
        let found = parallel::map(openings.len(), |index| search.run(Some(openings[index])));
        // The noise of arithmetic must not move the first site off the start of the line.
        let rank = |path: &Path| ((path.cost * 1e9).round(), -(path.margin * 100.0).round());
        let better = |a: Result<Path, f64>, b: Result<Path, f64>| match (a, b) {
            (Ok(a), Ok(b)) => Ok(if rank(&b) < rank(&a) { b } else { a }),
            (Err(a), Err(b)) => Err(a.max(b)),
            (a, b) => a.or(b),
        };
        found.into_iter().reduce(better).unwrap_or(Err(0.0))
    }
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, costs: Costs) -> Self {
        let mut search = Self { graph, costs, steps: Vec::new() };
        let steps = |(from, links): (usize, &Vec<Link>)| {
            let next_fixed = graph.fixed.iter().copied().find(|&fixed| fixed > from);
            let next_fixed = next_fixed.or(graph.fixed.first().map(|first| first + graph.count()));
            let step = |(to, &link): (usize, &Link)| {
                let span = graph.position(to) - graph.position(from);
                let fits = span >= graph.spacing[0] - HAIR && span <= graph.spacing[1] + HAIR;
                let mut step = search.healthy(link);
                step.cost += if fits && next_fixed.is_none_or(|fixed| to <= fixed) {
                    1.0
                } else {
                    f64::INFINITY
                };
                step.cost +=
                    if costs.evens_out { 0.5 * (span / graph.length).powi(2) } else { 0.0 };
                step
            };
            (from + 1..).zip(links).map(step).collect()
        };
        search.steps = graph.links.iter().enumerate().map(steps).collect();
        search
    }

    fn healthy(&self, link: Link) -> Label {
        let cost = match self.costs.hole {
            _ if link.margin >= self.costs.least_margin => 0.0,
            Some(cost) => cost * f64::from(link.hole).powi(2),
            None => f64::INFINITY,
        };
        Label { cost, margin: link.margin, holes: link.hole, back: 0 }
    }

    /// That of a link across a dead site, which has `holes` while that works.
    fn across(&self, link: Link, holes: f32) -> Label {
        let may_have_hole =
            self.costs.hole.is_some() && link.hole - holes <= self.costs.failure_hole;
        let holds = link.margin >= self.costs.least_margin || may_have_hole;
        Label { margin: link.margin, ..if holds { Label::START } else { Label::UNREACHED } }
    }

    fn steps_from(&self, place: usize) -> &[Label] {
        &self.steps[place % self.graph.count()]
    }

    /// From the site at `from`, across the dead one `first` places on, to that `second` beyond it.
    fn skip(&self, from: usize, [first, second]: [usize; 2]) -> Label {
        let link = self.graph.links[from % self.graph.count()].get(first + second - 1);
        let holes = self.steps_from(from)[first - 1].holes
            + self.steps_from(from + first)[second - 1].holes;
        self.across(link.copied().unwrap_or(Link::NONE), holes)
    }

    /// The ways to begin on a ring: a place and, with a spare, how many places on the next site is.
    fn openings(&self) -> Vec<[usize; 2]> {
        let graph = self.graph;
        // Every plan has a site that is no further from the seam than some step is long.
        let reach = graph.links.iter().enumerate().map(|(from, links)| from + links.len()).max();
        let firsts = match graph.fixed.first() {
            Some(&fixed) => fixed..fixed + 1,
            None => 0..(reach.unwrap_or(0) + 1).saturating_sub(graph.count()).min(graph.count()),
        };
        let seconds = |first: usize| {
            let steps = (1..).zip(self.steps_from(first)).filter(|step| step.1.cost.is_finite());
            steps
                .take(if graph.has_spare { usize::MAX } else { 1 })
                .map(move |step| [first, step.0])
        };
        let all: Vec<_> = firsts.flat_map(seconds).collect();
        let work =
            |links: &Vec<Link>| if graph.has_spare { links.len().pow(2) / 2 } else { links.len() };
        let affordable = MOST_STEPS / (graph.links.iter().map(work).sum::<usize>() + 1);
        let [first, second] = graph.opening;
        let usual =
            all.iter().find(|at| at[0] == first && (!graph.has_spare || first + at[1] == second));
        let spread = all.iter().step_by(all.len().div_ceil(affordable.max(1)).max(1));
        usual.into_iter().chain(spread).copied().collect()
    }

    /// The sites from an end of the line to `place`. With a spare, `other` is the next inwards.
    fn end(&self, side: usize, place: usize, other: usize) -> Label {
        let graph = self.graph;
        let is_outermost = graph.fixed.iter().all(|&fixed| [place <= fixed, fixed <= place][side]);
        let healthy =
            if is_outermost { self.healthy(graph.ends[place][side]) } else { Label::UNREACHED };
        if !graph.has_spare || healthy.cost.is_infinite() {
            return healthy;
        }
        let between = self.steps_from(place.min(other))[place.abs_diff(other) - 1].holes;
        healthy.then(self.across(graph.ends[other][side], healthy.holes + between), 0)
    }

    /// A state is a place or, with a spare, a place and the step from it to the next site.
    fn run(&self, opening: Option<[usize; 2]>) -> Result<Path, f64> {
        let (graph, has_spare) = (self.graph, self.graph.has_spare);
        let [start, last] =
            opening.map_or([0, graph.count() - 1], |[first, _]| [first, first + graph.count()]);
        let width = |place: usize| if has_spare { self.steps_from(place).len() } else { 1 };
        let mut labels =
            Vec::from_iter((start..=last).map(|place| vec![Label::UNREACHED; width(place)]));
        match opening {
            Some([_, step]) if has_spare => labels[0][step - 1] = self.steps_from(start)[step - 1],
            Some(_) => labels[0][0] = Label::START,
            None => {
                for (place, labels) in labels.iter_mut().enumerate() {
                    for (slot, label) in labels.iter_mut().enumerate() {
                        let step =
                            if has_spare { self.steps_from(place)[slot] } else { Label::START };
                        *label = self.end(0, place, place + slot + 1).then(step, 0);
                    }
                }
            }
        }
        let (mut best, mut goal, mut farthest) = (Label::UNREACHED, None, start);
        for (place, slot) in
            (start..=last).flat_map(|place| (0..width(place)).map(move |slot| (place, slot)))
        {
            let label = labels[place - start][slot];
            let newest = if has_spare { place + slot + 1 } else { place };
            if label.cost.is_infinite() || newest > last {
                continue;
            }
            farthest = farthest.max(newest);
            let closing = match opening {
                None => self.end(1, newest, place),
                Some(_) if newest < last => Label::UNREACHED,
                Some([_, step]) if has_spare => self.skip(place, [slot + 1, step]),
                Some(_) => Label::START,
            };
            if best.improve(label.then(closing, 0)) {
                goal = Some((place, slot));
            }
            let room = if has_spare { width(place) - slot - 1 } else { usize::MAX };
            let steps = (1..=last - newest).zip(self.steps_from(newest)).take(room);
            for (ahead, &step) in steps.filter(|step| step.1.cost.is_finite()) {
                if has_spare {
                    let onward =
                        label.then(self.skip(place, [slot + 1, ahead]), 0).then(step, slot + 1);
                    labels[newest - start][ahead - 1].improve(onward);
                } else {
                    labels[place + ahead - start][0].improve(label.then(step, ahead));
                }
            }
        }
        let (mut place, mut slot) =
            goal.ok_or(graph.position(farthest) % graph.length.next_up())?;
        let mut places = vec![place + if has_spare { slot + 1 } else { 0 }, place];
        while let back @ 1.. = labels[place - start][slot].back as usize {
            place -= back;
            slot = if has_spare { back - 1 } else { 0 };
            places.push(place);
        }
        places.iter_mut().for_each(|place| *place %= graph.count());
        places.sort_unstable();
        places.dedup();
        Ok(Path { places, margin: best.margin, holes: best.holes, cost: best.cost })
    }
}
