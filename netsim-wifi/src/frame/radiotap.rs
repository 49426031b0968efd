//! The radiotap header in front of a captured frame.

use netsim_core::units::{Dbm, Time};

use super::Transmission;
use crate::phy::{Band, Standard};
use crate::setup::Setup;

/// The bit of each field in the `present` word.
const TSFT: u32 = 1 << 0;
const FLAGS: u32 = 1 << 1;
const RATE: u32 = 1 << 2;
const CHANNEL: u32 = 1 << 3;
const SIGNAL: u32 = 1 << 5;
const NOISE: u32 = 1 << 6;
const TX_POWER: u32 = 1 << 10;
const MCS: u32 = 1 << 19;

const ENDS_IN_FCS: u8 = 0x10;

/// Starts `out` with the header of a frame that began at `start`, and was received at `level` or,
/// without one, sent.
pub(super) fn write(
    sent: &Transmission,
    start: Time,
    level: Option<Dbm>,
    setup: &Setup,
    out: &mut Vec<u8>,
) {
    let mode = setup.phy.mode(sent.mode);
    let channel = setup.plan.number(sent.tuning);
    let present = TSFT
        | FLAGS
        | CHANNEL
        | if mode.mcs.is_some() { MCS } else { RATE }
        | if level.is_some() { SIGNAL | NOISE } else { TX_POWER };
    out.extend([0, 0, 0, 0]);
    out.extend(present.to_le_bytes());
    // Radiotap times the first bit of the MAC frame.
    out.extend((start + mode.data_start).as_micros().to_le_bytes());
    // An HT frame has no rate field, but the same byte pads the channel field.
    out.extend([ENDS_IN_FCS, if mode.mcs.is_some() { 0 } else { (mode.bit_rate.0 / 5e5) as u8 }]);

    const OFDM: u16 = 0x0040;
    let band = if Band::of(channel) == Band::Low { 0x0080 } else { 0x0100 };
    let half_rate = if setup.radio.standard == Standard::P { 0x4000 } else { 0 };
    out.extend(((Band::frequency(channel).0 / 1e6) as u16).to_le_bytes());
    out.extend((OFDM | band | half_rate).to_le_bytes());

    let byte = |level: Dbm| level.0.round() as i8 as u8;
    match level {
        Some(level) => out.extend([byte(level), byte(setup.radio.noise_floor())]),
        None => out.push(byte(setup.of(sent.frame.from).tx_power)),
    }
    if let Some(mcs) = mode.mcs {
        // Width, index, guard, format, code, STBC and extension streams are all known.
        out.extend([0x7f, u8::from(setup.radio.short_guard) << 2, mcs]);
    }
    out[2] = out.len() as u8;
}
