//! Operating channels, and how much power of one reaches another.

use std::ops::RangeInclusive;

use netsim_core::units::{Hertz, Metres};

/// A frequency band.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Band {
    /// 2.4 GHz.
    Low,
    /// 5 GHz, including 5.9 GHz.
    High,
}

impl Band {
    /// The band of a channel.
    pub fn of(channel: u8) -> Self {
        if channel <= 14 { Self::Low } else { Self::High }
    }

    /// The centre frequency of a channel.
    pub fn frequency(channel: u8) -> Hertz {
        let base = if Self::of(channel) == Self::Low { 2407.0 } else { 5000.0 };
        Hertz((base + 5.0 * f64::from(channel)) * 1e6)
    }
}

/// The width of a channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    Mhz10 = 10,
    Mhz20 = 20,
    Mhz40 = 40,
    Mhz80 = 80,
}

impl Width {
    pub fn hertz(self) -> Hertz {
        Hertz(f64::from(self as u8) * 1e6)
    }

    /// How much longer everything takes than at 20 MHz.
    pub fn stretch(self) -> i64 {
        if self == Self::Mhz10 { 2 } else { 1 }
    }
}

/// A piece of spectrum. Radios decode each other only on the same one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct OperatingChannel {
    /// The number of its primary 20 MHz, which also gives its band.
    pub primary: u8,
    pub width: Width,
}

/// Where one channel lies, seen from another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Coupling {
    /// The share of the power sent that falls into the channel heard, if its spectrum is flat.
    pub overlap: f64,
    pub spacing: Spacing,
    /// Whether the channel sent includes the primary one heard, where its preamble is then detected.
    pub covers_primary: bool,
}

/// It decides which of a receiver's rejections holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spacing {
    Adjacent,
    Alternate,
    Far,
}

impl OperatingChannel {
    pub fn band(self) -> Band {
        Band::of(self.primary)
    }

    /// The numbers of its lowest and its highest 20 MHz.
    pub fn span(self) -> RangeInclusive<u8> {
        let (primary, reach) = (self.primary, (self.width as u8).saturating_sub(20) / 5);
        let lowest = match primary {
            _ if reach == 0 => primary,
            // At 2.4 GHz the second channel may be on either side.
            ..=7 => primary,
            8..=14 => primary - reach,
            // At 5 GHz the wide channels are fixed blocks, which begin anew at 149.
            _ => primary - (primary - if primary < 149 { 36 } else { 149 }) % (reach + 4),
        };
        lowest..=lowest + reach
    }

    /// The number of the channel in its middle.
    pub fn middle(self) -> u8 {
        self.span().start().midpoint(*self.span().end())
    }

    pub fn centre(self) -> Hertz {
        Band::frequency(self.middle())
    }

    /// Whether the two share any spectrum.
    pub fn overlaps(self, other: Self) -> bool {
        self.coupling_into(other).overlap > 0.0
    }

    fn coupling_into(self, heard: Self) -> Coupling {
        let (sent, taken) = (self.width.hertz().0, heard.width.hertz().0);
        let (apart, touching) = ((self.centre().0 - heard.centre().0).abs(), (sent + taken) / 2.0);
        // The 2.4 GHz plan spaces its channels by 25 MHz, which is 1.25 widths.
        let spacing = match apart / touching {
            ..1.5 => Spacing::Adjacent,
            ..2.75 => Spacing::Alternate,
            _ => Spacing::Far,
        };
        let covers_primary = self.width.min(heard.width) >= Width::Mhz20
            && self.span().step_by(4).any(|part| part == heard.primary);
        let overlap = (touching - apart).clamp(0.0, sent.min(taken)) / sent;
        Coupling { overlap, spacing, covers_primary }
    }
}

/// An index into the [`ChannelPlan`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tuning(u8);

impl Tuning {
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Retuning or switched off: coupled to nothing.
    pub const NONE: Self = Self(0);
}

/// The tunings that share any power with one.
#[derive(Debug, Clone)]
pub(crate) struct Coupled([bool; 256]);

impl Coupled {
    #[inline]
    pub fn contains(&self, tuning: Tuning) -> bool {
        self.0[tuning.index()]
    }
}

/// The channels in use, and how they are coupled.
#[derive(Debug, Clone)]
pub(crate) struct ChannelPlan {
    /// By tuning; the first is a placeholder for [`Tuning::NONE`].
    channels: Vec<OperatingChannel>,
    frequencies: Vec<Hertz>,
    wavelengths: Vec<Metres>,
    coupling: Vec<Coupling>,
    coupled: Vec<Coupled>,
}

impl ChannelPlan {
    /// `leaks` says whether any receiver takes in power from that far off its channel.
    pub fn new(
        channels: impl Iterator<Item = OperatingChannel>,
        leaks: impl Fn(Spacing) -> bool,
    ) -> Self {
        let nowhere = OperatingChannel { primary: 0, width: Width::Mhz20 };
        let mut channels: Vec<_> = channels.chain([nowhere]).collect();
        channels.sort_unstable();
        channels.dedup();
        let between = |sent: OperatingChannel, heard| match sent == nowhere || heard == nowhere {
            true => Coupling { overlap: 0.0, spacing: Spacing::Far, covers_primary: false },
            false => sent.coupling_into(heard),
        };
        let row = |&sent| channels.iter().map(move |&heard| between(sent, heard));
        let coupling: Vec<_> = channels.iter().flat_map(row).collect();
        let reaches = |coupling: &Coupling| coupling.overlap > 0.0 || leaks(coupling.spacing);
        let coupled =
            |row: &[Coupling]| Coupled(std::array::from_fn(|i| row.get(i).is_some_and(reaches)));
        let coupled = coupling.chunks(channels.len()).map(coupled).collect();
        let wavelengths = channels.iter().map(|channel| channel.centre().wavelength()).collect();
        let frequencies = channels.iter().map(|channel| channel.centre()).collect();
        Self { channels, frequencies, wavelengths, coupling, coupled }
    }

    pub fn tuning(&self, channel: OperatingChannel) -> Tuning {
        Tuning(self.channels.binary_search(&channel).map_or(0, |index| index as u8))
    }

    pub fn channel(&self, tuning: Tuning) -> OperatingChannel {
        self.channels[tuning.index()]
    }

    pub fn number(&self, tuning: Tuning) -> u8 {
        self.channel(tuning).primary
    }

    #[inline]
    pub fn frequency(&self, tuning: Tuning) -> Hertz {
        self.frequencies[tuning.index()]
    }

    /// In order of their tunings.
    pub fn frequencies(&self) -> impl Iterator<Item = Hertz> {
        self.frequencies.iter().copied()
    }

    #[inline]
    pub fn wavelength(&self, tuning: Tuning) -> Metres {
        self.wavelengths[tuning.index()]
    }

    /// The lowest frequency in use in the band of `tuning`, which carries farthest.
    pub fn lowest_in_band(&self, tuning: Tuning) -> Hertz {
        let own = self.channel(tuning);
        let in_band = self.channels[1..].iter().filter(|other| other.band() == own.band());
        in_band.min_by_key(|other| other.middle()).unwrap_or(&own).centre()
    }

    #[inline]
    pub fn coupled(&self, tuning: Tuning) -> &Coupled {
        &self.coupled[tuning.index()]
    }

    #[inline]
    pub fn coupling(&self, sent: Tuning, heard: Tuning) -> Coupling {
        self.coupling[usize::from(sent.0) * self.channels.len() + usize::from(heard.0)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_channels_have_the_centres_of_annex_e() {
        let middles = |width, primaries: [u8; 7]| {
            primaries.map(|primary| OperatingChannel { primary, width }.middle())
        };
        assert_eq!(
            middles(Width::Mhz40, [1, 11, 40, 44, 104, 144, 161]),
            [3, 9, 38, 46, 102, 142, 159]
        );
        assert_eq!(
            middles(Width::Mhz80, [48, 52, 112, 120, 144, 149, 165]),
            [42, 58, 106, 122, 138, 155, 171]
        );
    }

    #[test]
    fn the_overlap_is_the_share_of_the_senders_spectrum() {
        let channel = |primary, width| OperatingChannel { primary, width };
        let (wide, narrow) = (channel(173, Width::Mhz20), channel(172, Width::Mhz10));
        assert_eq!(wide.coupling_into(narrow).overlap, 0.5);
        assert_eq!(narrow.coupling_into(wide).overlap, 1.0);
        assert_eq!(channel(176, Width::Mhz10).coupling_into(wide).overlap, 0.0);
        assert_eq!(channel(1, Width::Mhz20).coupling_into(channel(2, Width::Mhz20)).overlap, 0.75);
    }
}
