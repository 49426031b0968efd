//! A line whose surroundings change along it.

use std::sync::Arc;

use antenna_patterns::Antenna;
use smallvec::SmallVec;

use super::ramp::Ramp;
use super::{FEATURE_SCALES, Hop, Path, Propagation, Terms, isotropic, isotropic_loss};
use crate::mobility::{Place, Pose};
use crate::units::{Attenuation, Db, Gain, Hertz, Metres};
use crate::{Invalid, Position};

/// Models are ranked by their loss over this path, which is a usual link of a line.
const RANKING: (Metres, Hertz) = (Metres(300.0), Hertz(5.2e9));
/// A model's lead over the next counts in full after this many metres of it.
const ONSET: f64 = 10.0;
/// The change of the level, in decibels, over the scale of a [`Terms`].
const DB_PER_SCALE: f64 = 10.0;

/// The pose of a place on a curved line, at a height.
pub type Course = Arc<dyn Fn(Place, Metres) -> Pose + Send + Sync>;

/// What a line adds to its sections.
#[derive(Default)]
pub struct Extras {
    /// Losses that build up gently, as by curves and fittings.
    pub spread: Vec<([Metres; 2], Db)>,
    /// What those take at least, wherever a link lies.
    pub least: Attenuation,
    /// If the line is curved.
    pub course: Option<Course>,
}

/// Another model on some stretches of a line, and extra loss on others.
///
/// A hop that crosses sections collects the loss of each, as if it met them in the order that loses
/// most: all of the way that lies in the lossiest model first, and then, for each further model, what
/// that adds from there on. So the loss is the same in both directions, and does not fall at a portal.
pub struct Sections {
    /// The lossiest first. Sections that share a model count as one.
    models: Vec<Arc<dyn Propagation>>,
    usual: usize,
    /// In order along the line, each with its model.
    sections: Vec<([f64; 2], usize)>,
    extra: Ramp,
    least: Attenuation,
    course: Option<Course>,
    /// The shortest stretch with a stated loss.
    shortest: Metres,
    isotropic: Arc<Antenna>,
}

/// The part of a hop that lies in one section, or between two.
#[derive(Clone, Copy)]
struct Piece {
    stretch: [f64; 2],
    model: usize,
}

/// The path between antennas at these heights, one `distance` along a straight line from the other.
fn straight_path([first, second]: [f64; 2], distance: f64, frequency: Hertz) -> Path {
    let [from, to] = [Position::new(0.0, 0.0, first), Position::new(distance, 0.0, second)];
    Path { from, to, length: Metres(distance.max(1.0)), frequency }
}

impl Sections {
    /// `usual` holds outside the `sections`, which must not overlap. A hop loses each of `losses`
    /// in proportion to the share of its stretch that it crosses.
    pub fn new(
        usual: Arc<dyn Propagation>,
        sections: Vec<([Metres; 2], Arc<dyn Propagation>)>,
        losses: &[([Metres; 2], Db)],
    ) -> Result<Self, Invalid> {
        Self::with_extras(usual, sections, losses, Extras::default())
    }

    /// The same on a line that has more.
    #[doc(hidden)]
    pub fn with_extras(
        usual: Arc<dyn Propagation>,
        mut sections: Vec<([Metres; 2], Arc<dyn Propagation>)>,
        losses: &[([Metres; 2], Db)],
        Extras { spread, least, course }: Extras,
    ) -> Result<Self, Invalid> {
        let stretches = || losses.iter().map(|loss| loss.0);
        for [from, to] in sections.iter().map(|section| section.0).chain(stretches()) {
            Invalid::unless(from < to, "section", format_args!("{to} must lie beyond {from}"))?;
        }
        losses.iter().try_for_each(|loss| Invalid::outside("loss", loss.1, Db(0.0)..=Db(1e3)))?;
        sections.sort_by(|a, b| a.0[0].0.total_cmp(&b.0[0].0));
        for pair in sections.windows(2) {
            let (end, start) = (pair[0].0[1], pair[1].0[0]);
            let reason = format_args!("one section runs to {end}, but another begins at {start}");
            Invalid::unless(end <= start, "section", reason)?;
        }

        let mut models = vec![usual.clone()];
        for (_, model) in &sections {
            if !models.iter().any(|known| Arc::ptr_eq(known, model)) {
                models.push(model.clone());
            }
        }
        let usual_link = straight_path([4.0; 2], RANKING.0.0, RANKING.1);
        models.sort_by_cached_key(|model| (-1e6 * model.trend(&usual_link).0) as i64);
        let rank = |model: &Arc<dyn Propagation>| {
            models.iter().position(|known| Arc::ptr_eq(known, model)).expect("each was listed")
        };
        let shortest = stretches().map(|[from, to]| (to - from).0).fold(f64::INFINITY, f64::min);
        Ok(Self {
            usual: rank(&usual),
            sections: sections.iter().map(|([from, to], m)| ([from.0, to.0], rank(m))).collect(),
            models,
            extra: Ramp::new(losses.iter().copied().chain(spread)),
            least,
            course,
            shortest: Metres(shortest),
            isotropic: isotropic(),
        })
    }

    #[inline]
    fn add_pieces(&self, [mut from, to]: [f64; 2], pieces: &mut SmallVec<Piece, 4>) {
        let first = self.sections.partition_point(|section| section.0[1] <= from);
        for &([start, end], model) in self.sections[first..].iter().take_while(|s| s.0[0] < to) {
            if from < start {
                pieces.push(Piece { stretch: [from, start], model: self.usual });
            }
            pieces.push(Piece { stretch: [start.max(from), end.min(to)], model });
            from = end;
        }
        if from < to {
            pieces.push(Piece { stretch: [from, to], model: self.usual });
        }
    }

    /// The terms of a hop whose pieces have several models.
    ///
    /// The trends of the models are chained. What each model gives to the whole hop beyond its
    /// trend, by the antennas and by ripples, counts with its share of the way.
    #[inline(never)]
    fn chain(&self, hop: &Hop<'_>, pieces: &mut [Piece]) -> Terms {
        let bends = self.cost_of_bends(hop, pieces);
        let poses = hop.poses.map(Pose::straightened);
        let (hop, heights) = (hop.posed(&poses), poses.map(|pose| pose.position.z));
        let (whole, frequency) = (hop.path.length.0, hop.path.frequency);
        let trend = |model: usize, share: f64| {
            self.models[model].trend(&straight_path(heights, share * whole, frequency)).0
        };
        let length = |pieces: &[Piece]| pieces.iter().map(|p| p.stretch[1] - p.stretch[0]).sum();
        let along: f64 = length(pieces);
        pieces.sort_by_key(|piece| piece.model);

        let mut sum = Terms::new([Gain(0.0); 2], bends, hop.path.length);
        let (mut before, mut last) = (0.0, None);
        for alike in pieces.chunk_by(|a, b| a.model == b.model) {
            let (model, share) = (alike[0].model, length(alike) / along);
            let terms = self.models[model].terms(&hop);
            sum.gains = [0, 1].map(|end| Gain(sum.gains[end].0 + share * terms.gains[end].0));
            sum.loss.0 += share * (terms.loss.0 - trend(model, 1.0));
            sum.scale.0 = sum.scale.0.min(terms.scale.0);
            if let Some(last) = last.replace(model) {
                let onset = (before * along / ONSET.min(along)).min(1.0);
                sum.loss.0 += onset * (trend(last, before) - trend(model, before)).max(0.0);
                sum.scale.0 = sum.scale.0.min((before * along).max(ONSET));
            }
            before += share;
        }
        sum.loss.0 += trend(last.unwrap_or(self.usual), 1.0);
        sum
    }

    /// What the antennas would lose, from end to end of each piece that does not guide the waves,
    /// because the line is not straight there. So a link keeps that loss beyond a portal.
    fn cost_of_bends(&self, hop: &Hop<'_>, pieces: &[Piece]) -> Db {
        let (Some(course), [Some(a), Some(b)]) = (&self.course, hop.poses.map(|pose| pose.place))
        else {
            return Db(0.0);
        };
        let ends = if a.chainage <= b.chainage { [0, 1] } else { [1, 0] };
        let cost = |piece: &Piece| {
            let mut curved = [*hop.poses[0], *hop.poses[1]];
            for (end, at) in ends.into_iter().zip(piece.stretch) {
                let place = Place { chainage: Metres(at), ..[a, b][end] };
                curved[end] = course(place, Metres(hop.poses[end].position.z));
            }
            let [curved, straight] =
                [curved, curved.map(|pose| pose.straightened())].map(|poses| {
                    let terms = self.models[piece.model].terms(&hop.posed(&poses));
                    terms.loss.0 - terms.gains[0].0 - terms.gains[1].0
                });
            curved - straight
        };
        let costs =
            pieces.iter().filter(|piece| !self.models[piece.model].follows_line()).map(cost);
        // A bend that happens to favour the antennas can do so only once.
        let (lost, won) = costs.fold((0.0, 0f64), |(lost, won), c| (lost + c.max(0.0), won.min(c)));
        Db(lost + won)
    }
}

/// The stretches of the line that a hop covers. The second is empty unless it crosses the seam.
#[inline]
fn covered(hop: &Hop<'_>) -> [[f64; 2]; 2] {
    let [a, b] = hop.poses.map(|pose| pose.along().0);
    // Even antennas that face each other across the track are in some section.
    let (from, length) = (a.min(b), (a - b).abs().max(1e-6));
    let Some(Metres(lap)) = hop.lap else { return [[from, from + length], [0.0; 2]] };
    let from = if (0.0..lap).contains(&from) { from } else { from.rem_euclid(lap) };
    [[from, lap.min(from + length)], [0.0, (from + length - lap).max(0.0)]]
}

impl Propagation for Sections {
    fn loss(&self, path: &Path) -> Db {
        isotropic_loss(self, path, &self.isotropic)
    }

    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        const HALVINGS: usize = 5;
        let of_models = |loss: Db| {
            let mut ranges = self.models.iter().map(|model| model.range(loss, frequency));
            ranges.try_fold(0f64, |most, range| Some(most.max(range?.0)))
        };
        let (mut near, mut far) = (0.0, of_models(loss)?);
        if self.least.0 > 0.0 {
            far = far.min(loss.0 / (self.least * Metres(1.0)).0);
            for _ in 0..HALVINGS {
                let middle = (near + far) / 2.0;
                let is_beyond = of_models(loss - self.least * Metres(middle))? <= middle;
                *if is_beyond { &mut far } else { &mut near } = middle;
            }
        }
        Some(Metres(far))
    }

    fn terms(&self, hop: &Hop<'_>) -> Terms {
        let (mut pieces, mut extra, mut steepest) = (SmallVec::new(), Db(0.0), 0f64);
        let mut along = 0.0;
        for stretch in covered(hop).into_iter().filter(|[from, to]| from < to) {
            along += stretch[1] - stretch[0];
            if self.models.len() > 1 {
                self.add_pieces(stretch, &mut pieces);
            }
            let (loss, slope) = self.extra.across(stretch);
            extra = extra + loss;
            steepest = steepest.max(slope);
        }
        // Ends that lie side by side, as in a plane with no line, are further apart than along it.
        extra = extra + self.least * Metres((hop.path.length.0 - along).max(0.0));
        let model = pieces.first().map_or(self.usual, |piece| piece.model);
        let terms = match pieces.iter().all(|piece| piece.model == model) {
            true => self.models[model].terms(hop),
            false => self.chain(hop, &mut pieces),
        };
        let scale = (DB_PER_SCALE / steepest).min(FEATURE_SCALES * self.shortest.0);
        Terms { loss: terms.loss + extra, scale: Metres(scale.min(terms.scale.0)), ..terms }
    }
}
