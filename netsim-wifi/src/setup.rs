//! What stays the same during a run, shared by all clones of the air.

use std::sync::Arc;

use antenna_patterns::Antenna;
use netsim_core::propagation::{Fading, Propagation, ShadowMap};
use netsim_core::units::{Bytes, Db, Dbm, Hertz, Metres, Milliwatts, Speed};
use netsim_core::{DeviceId, NodeId, StreamId};

use crate::access::AccessRules;
use crate::phy::{Band, Phy};
use crate::rate::RateControl;
use crate::roaming::Handover;
use crate::{RadioSettings, Shortcuts};

/// A radio's number on the air. It stands for the radio's MAC address too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Port(pub u32);

impl Port {
    pub const BROADCAST: Self = Self(u32::MAX);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An index into the [`ChannelPlan`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tuning(u8);

impl Tuning {
    /// Retuning or switched off: coupled to nothing.
    pub const NONE: Self = Self(0);
}

/// The tunings that share any power with one.
#[derive(Debug, Clone)]
pub(crate) struct Coupled([bool; 256]);

impl Coupled {
    #[inline]
    pub fn contains(&self, tuning: Tuning) -> bool {
        self.0[usize::from(tuning.0)]
    }
}

/// The channels in use, and how much of one leaks into another.
#[derive(Debug, Clone)]
pub(crate) struct ChannelPlan {
    /// By tuning; the first is a placeholder for [`Tuning::NONE`].
    numbers: Vec<u8>,
    wavelengths: Vec<Metres>,
    coupling: Vec<f64>,
    coupled: Vec<Coupled>,
}

impl ChannelPlan {
    pub fn new(channels: impl Iterator<Item = u8>, radio: &RadioSettings) -> Self {
        let mut numbers: Vec<u8> = channels.chain([0]).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let between = |a, b| if a == 0 || b == 0 { 0.0 } else { coupling(a, b, radio) };
        let coupling = numbers.iter().flat_map(|&a| numbers.iter().map(move |&b| between(a, b)));
        let wavelengths = numbers.iter().map(|&number| Band::frequency(number).wavelength());
        let coupling: Vec<_> = coupling.collect();
        let coupled = |row: &[f64]| Coupled(std::array::from_fn(|i| row.get(i) > Some(&0.0)));
        let coupled = coupling.chunks(numbers.len()).map(coupled).collect();
        Self { coupling, coupled, wavelengths: wavelengths.collect(), numbers }
    }

    pub fn tuning(&self, channel: u8) -> Tuning {
        Tuning(self.numbers.binary_search(&channel).map_or(0, |index| index as u8))
    }

    pub fn number(&self, tuning: Tuning) -> u8 {
        self.numbers[usize::from(tuning.0)]
    }

    pub fn frequency(&self, tuning: Tuning) -> Hertz {
        Band::frequency(self.number(tuning))
    }

    #[inline]
    pub fn wavelength(&self, tuning: Tuning) -> Metres {
        self.wavelengths[usize::from(tuning.0)]
    }

    /// The lowest frequency in use, which carries farthest.
    pub fn lowest_frequency(&self) -> Hertz {
        Band::frequency(self.numbers.get(1).copied().unwrap_or_default())
    }

    #[inline]
    pub fn coupled(&self, tuning: Tuning) -> &Coupled {
        &self.coupled[usize::from(tuning.0)]
    }

    /// The share of the power sent on `sent` that a radio tuned to `heard` takes in.
    #[inline]
    pub fn coupling(&self, sent: Tuning, heard: Tuning) -> f64 {
        self.coupling[usize::from(sent.0) * self.numbers.len() + usize::from(heard.0)]
    }
}

/// The overlap of two flat spectra, or the stated leakage if that is more.
fn coupling(a: u8, b: u8, radio: &RadioSettings) -> f64 {
    let widths =
        (Band::frequency(a).0 - Band::frequency(b).0).abs() / radio.standard.channel_width().0;
    // The 2.4 GHz plan spaces its channels by 25 MHz, which is 1.25 widths.
    let rejection = match widths {
        ..1.5 => radio.adjacent_rejection.on(),
        ..2.75 => radio.alternate_rejection.on(),
        _ => None,
    };
    (1.0 - widths).max(rejection.map_or(0.0, |rejection| Db(-rejection.0).ratio()))
}

/// The levels that decide reception, on the linear scale.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Levels {
    pub noise: Milliwatts,
    pub lock: Milliwatts,
    /// The SINR that a preamble needs.
    pub lock_sinr: f64,
    pub busy: Milliwatts,
    /// What energy from another channel counts for, towards `busy`.
    pub foreign_weight: f64,
    pub ignore: Milliwatts,
}

impl Levels {
    pub fn new(radio: &RadioSettings) -> Self {
        const PREAMBLE_SINR: Db = Db(4.0);
        // A radio that is said to lock within 4 dB of its noise can only need that much.
        let headroom = radio.lock_threshold - radio.noise_floor();
        Self {
            noise: radio.noise_floor().to_milliwatts(),
            lock: radio.lock_threshold.to_milliwatts(),
            lock_sinr: PREAMBLE_SINR.ratio().min(headroom.ratio()),
            busy: radio.busy_threshold.to_milliwatts(),
            foreign_weight: (radio.busy_threshold - radio.energy_threshold).ratio(),
            ignore: radio.ignore_below.to_milliwatts(),
        }
    }
}

/// One radio's place in the world and its hardware. What frames need fills the first cache line.
#[derive(Debug, Clone)]
#[repr(C, align(64))]
pub(crate) struct Installation {
    pub node: NodeId,
    pub device: DeviceId,
    /// An index into [`Setup::ssids`].
    pub network: u32,
    /// Worked out once, since most frames of a line are beacons.
    pub beacon_size: Bytes,
    pub backoff: StreamId,
    /// For rate control and the phase of beacons.
    pub management: StreamId,
    /// For the variates that belong to a frame, or to an epoch of fading.
    pub decoding: StreamId,
    pub is_access_point: bool,
    pub antenna: Arc<Antenna>,
    pub tx_power: Dbm,
    pub tx_milliwatts: Milliwatts,
    pub top_speed: Speed,
    /// The one channel of an access point, or those that a station scans.
    pub channels: Vec<Tuning>,
}

/// Something long that stands in the way along a line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Obstacle {
    pub ends: [NodeId; 2],
    /// Of a hop that passes its whole length.
    pub loss: Db,
}

pub(crate) struct Setup {
    pub radio: RadioSettings,
    pub handover: Handover,
    pub shortcuts: Shortcuts,
    pub phy: Phy,
    pub levels: Levels,
    pub access: AccessRules,
    pub plan: ChannelPlan,
    pub propagation: Arc<dyn Propagation>,
    pub shadows: Option<ShadowMap>,
    pub fading: Option<Arc<Fading>>,
    pub obstacles: Vec<Obstacle>,
    pub rate_control: Box<dyn RateControl>,
    pub ssids: Vec<String>,
    pub installations: Vec<Installation>,
}

impl Setup {
    #[inline]
    pub fn of(&self, port: Port) -> &Installation {
        &self.installations[port.index()]
    }

    /// Whether the link between two radios that stand still never changes.
    pub fn is_steady(&self) -> bool {
        self.fading.is_none() && self.obstacles.is_empty()
    }

    pub fn ports(&self) -> impl Iterator<Item = Port> + use<> {
        (0..self.installations.len() as u32).map(Port)
    }
}
