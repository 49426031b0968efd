//! The method of images.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::{Guide, Mounting, Walls, phasor};
use crate::units::Db;

/// Orders are added until the walls leave less than this of a ray's amplitude.
const FAINTEST_WITH_PHASE: f64 = 1e-4;
const FAINTEST_AS_POWER: f64 = 3e-3;
/// The floor has a Brewster angle, so one faint order does not show that the next are.
const LEAST_ORDER: i32 = 6;
/// A sum of powers is smooth in the order, so this many on each side stand for all.
const MOST_POWER_TERMS: i32 = 16;

/// The power gain between two antennas `distance` apart, with the rays' phases.
pub(super) fn with_phase(guide: &Guide, ends: &[Mounting; 2], distance: f64) -> f64 {
    let orders = guide.walls.map(|walls| (highest_order(&walls, distance, FAINTEST_WITH_PHASE), 1));
    let mut sum = Complex64::ZERO;
    for_each_ray(guide, ends, distance, orders, FAINTEST_WITH_PHASE, |walls, gain, length| {
        sum += walls * phasor(-guide.wavenumber * length) * (Db(gain.0 / 2.0).ratio() / length);
    });
    sum.norm_sqr() * (guide.wavelength / (4.0 * PI)).powi(2)
}

/// The sum of the rays' power gains.
pub(super) fn as_power(guide: &Guide, ends: &[Mounting; 2], distance: f64) -> f64 {
    let orders = guide.walls.map(|walls| {
        let highest = highest_order(&walls, distance, FAINTEST_AS_POWER);
        // An odd stride takes odd and even images in turn.
        (highest, highest / MOST_POWER_TERMS * 2 + 1)
    });
    let mut sum = 0.0;
    for_each_ray(guide, ends, distance, orders, FAINTEST_AS_POWER, |walls, gain, length| {
        sum += walls.norm_sqr() * gain.ratio() / (length * length);
    });
    sum * f64::from(orders[0].1 * orders[1].1) * (guide.wavelength / (4.0 * PI)).powi(2)
}

fn highest_order(walls: &Walls, distance: f64, faintest: f64) -> i32 {
    let is_faint = |&order: &i32| {
        let across = f64::from(order - 1) * walls.apart;
        let sine = across / libm::hypot(across, distance);
        walls.reflection(sine).norm_sqr().powi(order) < faintest * faintest
    };
    (LEAST_ORDER..).find(is_faint).unwrap_or(LEAST_ORDER)
}

/// Shows `add` each ray from the first end to the second: the product of its reflections, the
/// gains of both antennas, and its length. Each of `orders` is the highest one and a stride.
#[inline]
fn for_each_ray(
    guide: &Guide,
    [sender, receiver]: &[Mounting; 2],
    distance: f64,
    orders: [(i32, i32); 2],
    faintest: f64,
    mut add: impl FnMut(Complex64, Db, f64),
) {
    let images = |axis: usize| {
        let (highest, stride) = orders[axis];
        (-highest / stride..=highest / stride).map(move |step| {
            let order = step * stride;
            let mirror = if order % 2 == 0 { 1.0 } else { -1.0 };
            let image = f64::from(order) * guide.walls[axis].apart + mirror * sender.across[axis];
            (order.unsigned_abs(), mirror, image - receiver.across[axis])
        })
    };
    for (p, mirror_y, y) in images(0) {
        for (q, mirror_z, z) in images(1) {
            let length =
                (distance * distance + y * y + z * z).sqrt().max(guide.wavelength / (4.0 * PI));
            let walls = guide.walls[0].reflection(y.abs() / length).powu(p)
                * guide.walls[1].reflection(z.abs() / length).powu(q);
            if walls.norm_sqr() >= faintest * faintest {
                let leaving = sender.gain([distance, -mirror_y * y, -mirror_z * z]);
                add(walls, Db(leaving + receiver.gain([-distance, y, z])), length);
            }
        }
    }
}
