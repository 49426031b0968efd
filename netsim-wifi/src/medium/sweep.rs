//! Finds the radios near a place without looking at all of them.

use netsim_core::Position;
use netsim_core::mobility::Space;
use netsim_core::units::Metres;

use crate::setup::Port;

/// Radios sorted along the horizontal axis in which they are spread most.
#[derive(Debug, Clone)]
pub(super) struct Sweep {
    space: Space,
    axis: usize,
    sorted: Vec<(f64, Port, Position)>,
}

impl Sweep {
    pub fn new(space: Space, radios: impl Iterator<Item = (Port, Position)>) -> Self {
        let sorted: Vec<_> = radios.map(|(port, position)| (0.0, port, position)).collect();
        let extent = |axis: usize| {
            let values = || sorted.iter().map(|radio| radio.2[axis]);
            values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
        };
        let axis = usize::from(space == Space::Open && extent(1) > extent(0));
        let mut sweep = Self { space, axis, sorted };
        for index in 0..sweep.sorted.len() {
            sweep.sorted[index].0 = sweep.coordinate(&sweep.sorted[index].2);
        }
        sweep.sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        sweep
    }

    fn coordinate(&self, position: &Position) -> f64 {
        match self.space {
            Space::Periodic(period) => position.x.rem_euclid(period.0),
            _ => position[self.axis],
        }
    }

    pub fn radios(&self) -> impl Iterator<Item = (Port, &Position)> {
        self.sorted.iter().map(|(_, port, position)| (*port, position))
    }

    /// Each radio within `radius` of `centre`, once.
    pub fn within(&self, centre: Position, radius: Metres) -> impl Iterator<Item = Port> {
        let middle = self.coordinate(&centre);
        let window = |shift: f64| {
            let first = self.sorted.partition_point(|radio| radio.0 < middle + shift - radius.0);
            &self.sorted
                [first..self.sorted.partition_point(|radio| radio.0 <= middle + shift + radius.0)]
        };
        let windows = match self.space {
            Space::Periodic(period) if 2.0 * radius.0 >= period.0 => [&self.sorted[..], &[], &[]],
            Space::Periodic(period) => [window(-period.0), window(0.0), window(period.0)],
            _ => [window(0.0), &[], &[]],
        };
        let is_near = move |other: &Position| {
            self.space.displacement(&centre, other).norm_squared() <= radius.0 * radius.0
        };
        windows.into_iter().flatten().filter(move |radio| is_near(&radio.2)).map(|radio| radio.1)
    }
}

#[cfg(test)]
mod tests {
    use netsim_core::Seed;
    use rand::RngExt;

    use super::*;

    #[test]
    fn finds_what_looking_at_every_radio_finds() {
        let mut stream = Seed(1).stream("sweep", "test");
        for (space, [width, depth]) in [
            (Space::Open, [5000.0, 100.0]),
            (Space::Open, [100.0, 5000.0]),
            (Space::Periodic(Metres(1500.0)), [5000.0, 100.0]),
        ] {
            let mut place = || {
                Position::new(
                    stream.random_range(-width..width),
                    stream.random_range(0.0..depth),
                    0.0,
                )
            };
            let radios: Vec<_> = (0..200).map(|port| (Port(port), place())).collect();
            let sweep = Sweep::new(space, radios.iter().copied());
            for radius in [50.0, 400.0, 750.0, 9000.0] {
                let centre = place();
                let mut found: Vec<_> = sweep.within(centre, Metres(radius)).collect();
                found.sort();
                let near = |radio: &&(Port, Position)| {
                    space.displacement(&centre, &radio.1).norm() <= radius
                };
                assert_eq!(
                    found,
                    radios.iter().filter(near).map(|radio| radio.0).collect::<Vec<_>>()
                );
            }
        }
    }
}
