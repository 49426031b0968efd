//! The tunnel as a waveguide.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::{Guide, Mounting, phasor};
use crate::units::Db;

/// A mode counts until it has lost this many nepers more than the lowest one.
const DEPTH: f64 = 8.0;
/// Modes of higher order are too steep for the formula of their damping.
const HIGHEST_ORDER: u32 = 60;

/// The distance from which the modes that are left out have lost two nepers.
pub(super) fn valid_from(guide: &Guide) -> f64 {
    let [side, floor] =
        guide.walls.map(|walls| walls.damping(HIGHEST_ORDER.into(), guide.wavelength));
    2.0 / side.min(floor)
}

#[derive(Debug, Clone, Copy)]
struct Mode {
    /// At distance 0, with the coupling of both antennas.
    amplitude: Complex64,
    /// α, in Np/m.
    damping: f64,
    /// β, in rad/m.
    wavenumber: f64,
}

/// The modes between two antennas, least damped first.
#[derive(Debug)]
pub(super) struct Modes(Vec<Mode>);

impl Modes {
    /// Those that count from the distance `nearest` on.
    pub fn new(guide: &Guide, ends: &[Mounting; 2], nearest: f64) -> Self {
        let most = guide.lowest_damping() + DEPTH / nearest;
        let orders = |axis: usize| {
            let walls = guide.walls[axis];
            let each = move |order: u32| {
                let order = f64::from(order);
                (order * PI / walls.apart, walls.damping(order, guide.wavelength))
            };
            (1..=HIGHEST_ORDER)
                .map(each)
                .take_while(move |&(across, damping)| across < guide.wavenumber && damping < most)
        };
        let mut modes = Vec::new();
        for (left, side_damping) in orders(0) {
            for (up, floor_damping) in orders(1) {
                let (along, damping) = (
                    guide.wavenumber.powi(2) - left * left - up * up,
                    side_damping + floor_damping,
                );
                if along > 0.0 && damping < most {
                    let wavenumber = along.sqrt();
                    let amplitude = coupling(guide, &ends[0], [wavenumber, left, up])
                        * coupling(guide, &ends[1], [-wavenumber, left, up])
                        * guide.mode_amplitude(wavenumber);
                    modes.push(Mode { amplitude, damping, wavenumber });
                }
            }
        }
        modes.sort_by(|a, b| a.damping.total_cmp(&b.damping));
        Self(modes)
    }

    fn surviving(&self, distance: f64) -> impl Iterator<Item = (&Mode, f64)> {
        let most = self.0.first().map_or(0.0, |lowest| lowest.damping) + DEPTH / distance;
        let modes = self.0.iter().take_while(move |mode| mode.damping < most);
        modes.map(move |mode| (mode, libm::exp(-mode.damping * distance)))
    }

    /// The power gain at `distance`, with the modes' phases.
    pub fn with_phase(&self, distance: f64) -> f64 {
        let field = |(mode, left): (&Mode, f64)| {
            mode.amplitude * phasor(-mode.wavenumber * distance) * left
        };
        self.surviving(distance).map(field).sum::<Complex64>().norm_sqr()
    }

    /// The sum of the modes' power gains.
    pub fn as_power(&self, distance: f64) -> f64 {
        self.surviving(distance).map(|(mode, left)| mode.amplitude.norm_sqr() * left * left).sum()
    }
}

/// A mode is four plane waves, each of which the antenna sees with its own gain. For an isotropic
/// antenna this is the mode's shape: sin(k_y (y + w/2)) · sin(k_z (z + h/2)).
fn coupling(guide: &Guide, end: &Mounting, [along, left, up]: [f64; 3]) -> Complex64 {
    let from_wall = |axis: usize| end.across[axis] + guide.walls[axis].apart / 2.0;
    let wave = |[y, z]: [f64; 2]| {
        let field = Db(end.gain([along, y * left, z * up]) / 2.0).ratio();
        phasor(y * left * from_wall(0) + z * up * from_wall(1)) * (y * z * field / -4.0)
    };
    [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].into_iter().map(wave).sum()
}
