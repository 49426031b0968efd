//! Modulation and coding schemes, and the airtime of a frame.

use netsim_core::units::{BitRate, Bytes, Time};

use super::Standard;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Modulation {
    Bpsk = 1,
    Qpsk = 2,
    Qam16 = 4,
    Qam64 = 6,
}

/// The rate of the convolutional code is b / (b + 1), with b the discriminant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CodeRate {
    Half = 1,
    TwoThirds = 2,
    ThreeQuarters = 3,
    FiveSixths = 5,
}

use CodeRate::{FiveSixths, Half, ThreeQuarters, TwoThirds};
use Modulation::{Bpsk, Qam16, Qam64, Qpsk};

/// A modulation with its code rate.
pub(crate) type Scheme = (Modulation, CodeRate);

const LEGACY: [Scheme; 8] = [
    (Bpsk, Half),
    (Bpsk, ThreeQuarters),
    (Qpsk, Half),
    (Qpsk, ThreeQuarters),
    (Qam16, Half),
    (Qam16, ThreeQuarters),
    (Qam64, TwoThirds),
    (Qam64, ThreeQuarters),
];

const HIGH_THROUGHPUT: [Scheme; 8] = [
    (Bpsk, Half),
    (Qpsk, Half),
    (Qpsk, ThreeQuarters),
    (Qam16, Half),
    (Qam16, ThreeQuarters),
    (Qam64, TwoThirds),
    (Qam64, ThreeQuarters),
    (Qam64, FiveSixths),
];

/// The SERVICE field and the tail of the code.
const SERVICE_AND_TAIL_BITS: u32 = 16 + 6;

/// One way of sending a frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mode {
    pub scheme: Scheme,
    /// The index of an HT mode.
    pub mcs: Option<u8>,
    pub bit_rate: BitRate,
    /// From the start of the frame to the end of its SIGNAL fields.
    pub header_end: Time,
    /// From the start of the frame to its DATA field.
    pub data_start: Time,
    bits_per_symbol: u32,
    symbol: Time,
}

impl Mode {
    fn new(
        scheme: Scheme,
        carriers: u32,
        symbol: Time,
        header_end: Time,
        data_start: Time,
    ) -> Self {
        let b = scheme.1 as u32;
        let bits_per_symbol = carriers * scheme.0 as u32 * b / (b + 1);
        let bit_rate = BitRate(f64::from(bits_per_symbol) * 1e9 / symbol.as_nanos() as f64);
        Self { scheme, mcs: None, bit_rate, header_end, data_start, bits_per_symbol, symbol }
    }

    /// The eight modes of clause 17, slowest first.
    pub fn legacy(standard: Standard) -> [Self; 8] {
        let micros = |micros| Time::from_micros(micros * standard.stretch());
        LEGACY.map(|scheme| Self::new(scheme, 48, micros(4), micros(20), micros(20)))
    }

    /// The eight modes that `standard` sends data in, slowest first.
    pub fn for_data(standard: Standard, short_guard: bool) -> [Self; 8] {
        if standard != Standard::N {
            return Self::legacy(standard);
        }
        let symbol = Time::from_nanos(if short_guard { 3600 } else { 4000 });
        let (header_end, data_start) = (Time::from_micros(28), Time::from_micros(36));
        std::array::from_fn(|mcs| Self {
            mcs: Some(mcs as u8),
            ..Self::new(HIGH_THROUGHPUT[mcs], 52, symbol, header_end, data_start)
        })
    }

    /// TXTIME without the signal extension (17.4.3, 19.4.3).
    #[inline]
    pub fn airtime(&self, psdu: Bytes) -> Time {
        let symbols = (8 * psdu.0 + SERVICE_AND_TAIL_BITS).div_ceil(self.bits_per_symbol);
        let nanos = self.symbol.as_nanos() as u64 * u64::from(symbols);
        // Short-guard symbols are padded to whole long ones.
        self.data_start + Time::from_nanos(nanos.next_multiple_of(4000) as i64)
    }
}
