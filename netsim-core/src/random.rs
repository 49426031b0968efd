//! Random streams, keyed so that one entity's draws never depend on another's.

use std::convert::Infallible;

use rand::{SeedableRng, TryRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The seed of a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Seed(pub u64);

impl Seed {
    /// The seed of an independent replication. Run 0 is this seed itself.
    ///
    /// The others have 49 bits, so they survive JSON readers and spreadsheets.
    #[must_use]
    pub fn run(self, run: u64) -> Self {
        if run == 0 { self } else { Self(mix(mix(0, self.0), run) >> 15) }
    }

    /// The stream that `entity` draws from for `purpose`.
    pub fn stream(self, entity: &str, purpose: &str) -> Stream {
        let text = |key, text: &str| {
            text.bytes().fold(mix(key, text.len() as u64), |key, byte| mix(key, byte.into()))
        };
        let key = text(text(0, entity), purpose);
        Stream::new(key, self)
    }
}

/// A portable random stream (Xoshiro256++). Draw from it with `rand` and `rand_distr`.
#[derive(Debug, Clone)]
pub struct Stream {
    key: u64,
    /// The key and the seed together.
    origin: u64,
    generator: Xoshiro256PlusPlus,
}

impl Stream {
    fn new(key: u64, seed: Seed) -> Self {
        let origin = mix(key, mix(0, seed.0));
        Self { key, origin, generator: Xoshiro256PlusPlus::seed_from_u64(origin) }
    }

    /// The variate in [0, 1) that belongs to `index`, whatever else has been drawn.
    #[inline]
    #[doc(hidden)]
    pub fn uniform_at(&self, index: u64) -> f64 {
        (self.bits_at(index) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The 64 random bits that belong to `index`, whatever else has been drawn.
    #[inline]
    #[doc(hidden)]
    pub fn bits_at(&self, index: u64) -> u64 {
        mix(self.origin, mix(0, index))
    }

    /// Starts to load what those two read.
    #[inline]
    #[doc(hidden)]
    pub fn prefetch(&self) {
        crate::cache::prefetch(&self.origin);
    }

    /// Goes on as the same entity's stream under another seed.
    pub(crate) fn reseed(&mut self, seed: Seed) {
        *self = Self::new(self.key, seed);
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.generator.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.generator.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.generator.try_fill_bytes(bytes)
    }
}

/// The first output of SplitMix64. The crate's own is not inlined across crates, and each frame needs two.
#[inline]
pub(crate) fn mix(state: u64, word: u64) -> u64 {
    let stir = |bits: u64, shift: u32| bits ^ (bits >> shift);
    let first = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let second = stir(first, 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    stir(stir(second, 27).wrapping_mul(0x94d0_49bb_1331_11eb), 31)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::Rng;
    use rand_xoshiro::SplitMix64;

    use super::*;

    #[test]
    fn words_are_mixed_as_splitmix64_does() {
        for word in [0, 1, 0xdead_beef, u64::MAX] {
            assert_eq!(mix(7, word), SplitMix64::seed_from_u64(7 ^ word).next_u64());
        }
    }

    #[test]
    fn every_part_of_the_key_gives_another_stream() {
        let mut firsts = BTreeSet::new();
        for seed in 0..8 {
            for run in 0..8 {
                for (entity, purpose) in [("a", "bc"), ("ab", "c"), ("abc", ""), ("a", "b")] {
                    firsts.insert(Seed(seed).run(run).stream(entity, purpose).next_u64());
                }
            }
        }
        assert_eq!(firsts.len(), 8 * 8 * 4);
    }

    #[test]
    fn reseeding_forgets_what_was_drawn() {
        let mut used = Seed(1).stream("a", "b");
        used.next_u64();
        used.reseed(Seed(2));
        assert_eq!(used.next_u64(), Seed(2).stream("a", "b").next_u64());
    }
}
