//! The bits that a slot carries at a given SINR.

use std::f64::consts::LN_2;

use netsim_core::units::Db;
use serde::{Deserialize, Serialize};

/// The bits that 180 kHz carry in 1 ms for each unit of ln(1 + SINR).
pub(super) const SHANNON_BITS: f64 = 180.0 / LN_2;

/// How SINR becomes bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RateModel {
    /// Adaptive modulation and coding: the mode follows the zone's mean SINR, and a slot carries
    /// the mode's bits less the expected share of block errors (Eq. 35).
    Amc,
    /// The capacity of the resource block.
    Shannon,
}

/// The paper's modes: bits in a slot, a and b of the block error rate a exp(−b SINR), the SINR
/// below which every block is lost, and the least mean SINR for the mode.
const MODES: [(f64, f64, f64, Db, Db); 6] = [
    (56.0, 4.194, 3.133, Db(-3.395), Db(-0.37)),
    (120.0, 5.521, 1.521, Db(0.505), Db(3.09)),
    (208.0, 8.013, 0.947, Db(3.419), Db(5.63)),
    (280.0, 16.7, 0.6359, Db(6.462), Db(8.31)),
    (408.0, 12.7, 0.2964, Db(9.332), Db(11.23)),
    (552.0, 15.12, 0.1211, Db(13.508), Db(15.31)),
];

/// The rate in one zone, as a function of the linear SINR.
#[derive(Clone, Copy)]
pub(super) enum Rate {
    Shannon,
    Amc {
        /// From 1 to 6.
        mode: u8,
        bits: f64,
        a: f64,
        b: f64,
        /// Below this SINR the slot carries nothing.
        cutoff: f64,
    },
}

impl Rate {
    pub fn new(model: RateModel, mean_sinr: f64) -> Self {
        if model == RateModel::Shannon {
            return Self::Shannon;
        }
        let index = MODES.iter().rposition(|mode| mode.4.ratio() <= mean_sinr).unwrap_or(0);
        let (bits, a, b, all_lost, _) = MODES[index];
        let cutoff = all_lost.ratio().max(libm::log(a) / b);
        Self::Amc { mode: index as u8 + 1, bits, a, b, cutoff }
    }

    pub fn mode(self) -> Option<u8> {
        match self {
            Self::Shannon => None,
            Self::Amc { mode, .. } => Some(mode),
        }
    }

    #[inline]
    pub fn bits(self, sinr: f64) -> f64 {
        match self {
            Self::Shannon => SHANNON_BITS * libm::log1p(sinr),
            Self::Amc { cutoff, .. } if sinr < cutoff => 0.0,
            Self::Amc { bits, a, b, .. } => bits * (1.0 - a * (-b * sinr).exp()).max(0.0),
        }
    }
}
