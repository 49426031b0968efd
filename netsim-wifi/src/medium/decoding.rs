//! Whether a frame survives the noise and the signals that overlap it.

use netsim_core::units::Time;

use super::receiver::Signal;
use crate::phy::{Curve, ModeId};
use crate::setup::Setup;

pub(super) enum Verdict {
    /// The PHY never reported the frame.
    HeaderLost,
    /// The PHY reported it, but its check sequence is wrong.
    Garbled,
    /// With the lowest SINR of its DATA field.
    Read { sinr: f64 },
}

/// One signal among all that reach a radio.
pub(super) struct Attempt<'a> {
    pub signal: &'a Signal,
    pub all: &'a [Signal],
    pub setup: &'a Setup,
}

/// Bounds on the hazard of a field, and its lowest SINR.
struct Exposure {
    hazard: [f64; 2],
    sinr: f64,
}

impl Attempt<'_> {
    /// The SINR at `at`, and when it next changes. Interference is summed afresh, never
    /// subtracted, so it cannot drift below zero.
    #[inline]
    pub fn sinr_at(&self, at: Time) -> (f64, Time) {
        let (mut noise, mut change) = (self.setup.levels.noise, Time::NEVER);
        for other in self.all.iter().filter(|other| other.serial != self.signal.serial) {
            if other.start > at {
                change = change.min(other.start);
            } else if other.end > at {
                noise = noise + other.power;
                change = change.min(other.end);
            }
        }
        (self.signal.power / noise, change)
    }

    /// Adds up the hazard of the bits between two instants.
    #[inline]
    fn expose(
        &self,
        mode: ModeId,
        [mut at, end]: [Time; 2],
        per_bit: impl Fn(&Curve, f64) -> [f64; 2],
    ) -> Exposure {
        let (curve, bit_rate) = (self.setup.phy.curve(mode), self.setup.phy.mode(mode).bit_rate);
        let mut total = Exposure { hazard: [0.0; 2], sinr: f64::INFINITY };
        while at < end {
            let (sinr, change) = self.sinr_at(at);
            let bits = (change.min(end) - at).as_nanos() as f64 * (bit_rate.0 * 1e-9);
            let [low, high] = per_bit(curve, sinr);
            total.hazard = [total.hazard[0] + bits * low, total.hazard[1] + bits * high];
            total.sinr = total.sinr.min(sinr);
            at = change;
        }
        total
    }

    #[inline]
    fn header(&self, per_bit: impl Fn(&Curve, f64) -> [f64; 2]) -> Exposure {
        let phy = &self.setup.phy;
        let span = [phy.timing.training, phy.mode(self.signal.mode).header_end];
        self.expose(ModeId::BASE, span.map(|offset| self.signal.start + offset), per_bit)
    }

    /// The verdict, if bounds that close on the hazard settle it.
    #[inline]
    fn judge_by(
        &self,
        resilience: f64,
        per_bit: impl Fn(&Curve, f64) -> [f64; 2] + Copy,
    ) -> Option<Verdict> {
        let (signal, phy) = (self.signal, &self.setup.phy);
        let header = self.header(per_bit).hazard;
        let span =
            [signal.start + phy.mode(signal.mode).data_start, signal.end - phy.timing.extension];
        let data = self.expose(signal.mode, span, per_bit);
        if resilience > header[1] + data.hazard[1] {
            Some(Verdict::Read { sinr: data.sinr })
        } else if resilience <= header[0] {
            Some(Verdict::HeaderLost)
        } else {
            let garbled = resilience > header[1] && resilience <= header[0] + data.hazard[0];
            garbled.then_some(Verdict::Garbled)
        }
    }

    /// The fate of a frame that survives a hazard of less than `resilience`.
    ///
    /// The table's bounds nearly always settle it, and then give what the formula would.
    #[inline]
    pub fn judge(&self, resilience: f64) -> Verdict {
        let quick = if self.setup.shortcuts.exhaustive {
            None
        } else {
            self.judge_by(resilience, Curve::bounds)
        };
        quick.unwrap_or_else(|| self.judge_by_formula(resilience))
    }

    #[cold]
    fn judge_by_formula(&self, resilience: f64) -> Verdict {
        self.judge_by(resilience, formula).unwrap_or(Verdict::Garbled)
    }

    pub fn header_fails(&self, resilience: f64) -> bool {
        let may_fail =
            self.setup.shortcuts.exhaustive || resilience <= self.header(Curve::bounds).hazard[1];
        may_fail && resilience <= self.header(formula).hazard[0]
    }
}

fn formula(curve: &Curve, sinr: f64) -> [f64; 2] {
    [curve.hazard(sinr); 2]
}
