//! Log-normal shadowing that belongs to the place.

use rand::RngExt;
use rand_distr::StandardNormal;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::statistics::Statistics;

use crate::units::{Db, Metres};
use crate::{Invalid, Seed, Stream};

/// The profile has this many samples for each correlation distance, and this many in all.
const STEPS: f64 = 8.0;
const SAMPLES: usize = 1 << 16;
/// Shadowing never adds more than this many sigmas to a level, so that range has a bound.
const MOST_GAIN: f64 = 4.0;

/// The `[shadowing]` table of a scenario.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Shadowing {
    /// The standard deviation; 0 dB for none.
    pub sigma: Db,
    /// The distance d over which the correlation falls to 1/e: it is exp(−Δ/d).
    pub correlation: Metres,
}

impl Default for Shadowing {
    fn default() -> Self {
        Self { sigma: Db(0.0), correlation: Metres(20.0) }
    }
}

impl Shadowing {
    /// Checks the settings, and draws the shadows of the place that `seed` names, if there are any.
    #[doc(hidden)]
    pub fn draw(&self, seed: Seed) -> Result<Option<ShadowMap>, Invalid> {
        Invalid::outside("sigma", self.sigma, Db(0.0)..=Db(30.0))?;
        Invalid::outside("correlation", self.correlation, Metres(0.1)..=Metres(1e4))?;
        Ok((self.sigma.0 > 0.0).then(|| ShadowMap::new(*self, seed)))
    }
}

/// The shadowing of every pair of places.
///
/// Anchors stand one correlation distance apart. Each sees its own stretch of one long
/// autoregressive profile, and a place between two anchors sees a blend of both.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct ShadowMap {
    settings: Shadowing,
    profile: Box<[f32]>,
    /// The correlation of neighbouring samples.
    step_correlation: f64,
    anchors: Stream,
}

impl ShadowMap {
    fn new(settings: Shadowing, seed: Seed) -> Self {
        let step_correlation = libm::exp(-1.0 / STEPS);
        let fresh = (1.0 - step_correlation.powi(2)).sqrt();
        let mut stream = seed.stream("shadowing", "profile");
        let noise: Vec<f64> = (0..SAMPLES).map(|_| stream.sample(StandardNormal)).collect();
        let next = |level: &mut f64, noise: &f64| {
            *level = step_correlation * *level + fresh * noise;
            Some(*level)
        };
        // Running in over the end of the noise closes the profile into a ring.
        let run_in = 40 * STEPS as usize;
        let profile: Vec<f64> =
            noise[SAMPLES - run_in..].iter().chain(&noise).scan(0.0, next).skip(run_in).collect();
        // Every link reads this one profile, so its chance error would be a bias of the whole line.
        let (mean, sigma) = (profile.iter().mean(), profile.iter().std_dev());
        Self {
            settings,
            profile: profile.iter().map(|level| ((level - mean) / sigma) as f32).collect(),
            step_correlation,
            anchors: seed.stream("shadowing", "anchors"),
        }
    }

    /// The settings that it was drawn with.
    pub fn settings(&self) -> &Shadowing {
        &self.settings
    }

    /// The most that it ever adds to a level.
    pub fn most_gain(&self) -> Db {
        Db(MOST_GAIN * self.settings.sigma.0)
    }

    /// The loss between the end at `anchor`, which should be the one that stands still, and the
    /// end at `other`.
    pub fn loss(&self, anchor: Metres, other: Metres) -> Db {
        let distance = self.settings.correlation.0;
        let split = |value: f64| {
            let whole = libm::floor(value);
            (whole as i64 as u64, value - whole)
        };
        let ((cell, between), (sample, t)) =
            (split(anchor.0 / distance), split(other.0 * (STEPS / distance)));
        let seen_from = |cell: u64| {
            let first = self.anchors.bits_at(cell).wrapping_add(sample) as usize;
            let [a, b] =
                [0, 1].map(|next| f64::from(self.profile[(first % SAMPLES + next) % SAMPLES]));
            a + t * (b - a)
        };
        let weights = [1.0 - between, between];
        let blend = weights[0] * seen_from(cell) + weights[1] * seen_from(cell.wrapping_add(1));
        // Both blends would otherwise lower the variance.
        let variance = (weights[0].powi(2) + weights[1].powi(2))
            * (1.0 - 2.0 * t * (1.0 - t) * (1.0 - self.step_correlation));
        Db(self.settings.sigma.0 * (blend / variance.sqrt()).max(-MOST_GAIN))
    }
}
