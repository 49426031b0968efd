//! A line whose surroundings change along it.

use std::sync::Arc;

use antenna_patterns::Antenna;

use super::{FEATURE_SCALES, Hop, Path, Propagation, Terms, isotropic, isotropic_loss};
use crate::Invalid;
use crate::units::{Db, Gain, Hertz, Metres};

/// Another model on some stretches of a line, and extra loss on others.
///
/// A hop that crosses several sections gets the mean, in decibels, of what each model gives to the
/// whole hop, weighted by its share of the way. So the level has no step at a portal.
pub struct Sections {
    usual: Arc<dyn Propagation>,
    /// In order along the line.
    sections: Vec<([Metres; 2], Arc<dyn Propagation>)>,
    extra: Ramp,
    /// The shortest stretch with extra loss.
    shortest: Metres,
    isotropic: Arc<Antenna>,
}

/// A total that grows steadily over some stretches: each corner with the total there and the
/// slope after it.
#[derive(Default)]
struct Ramp(Vec<(f64, f64, f64)>);

impl Ramp {
    fn new(stretches: &[([Metres; 2], Db)]) -> Self {
        let mut changes = Vec::new();
        for &([from, to], loss) in stretches {
            let slope = loss.0 / (to - from).0;
            changes.extend([(from.0, slope), (to.0, -slope)]);
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let corners = changes.into_iter().scan((0.0, 0.0, 0.0), |last, (at, change)| {
            *last = (at, last.1 + last.2 * (at - last.0), last.2 + change);
            Some(*last)
        });
        Self(corners.collect())
    }

    fn at(&self, position: f64) -> f64 {
        let passed = &self.0[..self.0.partition_point(|corner| corner.0 <= position)];
        passed.last().map_or(0.0, |(at, total, slope)| total + slope * (position - at))
    }
}

impl Sections {
    /// `usual` holds outside the `sections`, which must not overlap. A hop loses each of `losses`
    /// in proportion to the share of its stretch that it crosses.
    pub fn new(
        usual: Arc<dyn Propagation>,
        mut sections: Vec<([Metres; 2], Arc<dyn Propagation>)>,
        losses: &[([Metres; 2], Db)],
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
        let shortest = stretches().map(|[from, to]| (to - from).0).fold(f64::INFINITY, f64::min);
        Ok(Self {
            usual,
            sections,
            extra: Ramp::new(losses),
            shortest: Metres(shortest),
            isotropic: isotropic(),
        })
    }
}

/// The stretches of the line that a hop covers. The second is empty unless it crosses the seam.
fn covered(hop: &Hop<'_>) -> [[f64; 2]; 2] {
    let [a, b] = hop.poses.map(|pose| pose.along().0);
    // Even antennas that face each other across the track are in some section.
    let (from, length) = (a.min(b), (a - b).abs().max(1e-6));
    let Some(Metres(lap)) = hop.lap else { return [[from, from + length], [0.0; 2]] };
    let from = from.rem_euclid(lap);
    [[from, lap.min(from + length)], [0.0, (from + length - lap).max(0.0)]]
}

impl Propagation for Sections {
    fn loss(&self, path: &Path) -> Db {
        isotropic_loss(self, path, &self.isotropic)
    }

    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        let mut models = self.sections.iter().map(|section| &section.1).chain([&self.usual]);
        models.try_fold(Metres(0.0), |most, model| {
            Some(Metres(most.0.max(model.range(loss, frequency)?.0)))
        })
    }

    fn terms(&self, hop: &Hop<'_>) -> Terms {
        let stretches = covered(hop);
        let whole: f64 = stretches.iter().map(|[from, to]| to - from).sum();
        let mut mean = Terms::new([Gain(0.0); 2], Db(0.0), Metres(0.0));
        mean.scale = Metres(FEATURE_SCALES * self.shortest.0);
        let mut add = |model: &dyn Propagation, share: f64| {
            let terms = model.terms(hop);
            mean.gains = [0, 1].map(|end| Gain(mean.gains[end].0 + share * terms.gains[end].0));
            mean.loss.0 += share * terms.loss.0;
            mean.length.0 += share * terms.length.0;
            mean.scale.0 = mean.scale.0.min(terms.scale.0);
        };
        let (mut rest, mut extra) = (1.0, 0.0);
        for [from, to] in stretches.into_iter().filter(|[from, to]| from < to) {
            let first = self.sections.partition_point(|section| section.0[1].0 <= from);
            for ([start, end], model) in self.sections[first..].iter().take_while(|s| s.0[0].0 < to)
            {
                let share = (end.0.min(to) - start.0.max(from)) / whole;
                add(&**model, share);
                rest -= share;
            }
            extra += self.extra.at(to) - self.extra.at(from);
        }
        if rest > 1e-9 {
            add(&*self.usual, rest);
        }
        Terms { loss: mean.loss + Db(extra), ..mean }
    }
}
