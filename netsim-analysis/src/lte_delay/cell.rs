//! The zones of a cell, and the service in each.

use netsim_core::Invalid;
use netsim_core::units::{Db, Speed};
use serde::Serialize;

use super::fading::SlotBits;
use super::parameters::Counts;
use super::rate::Rate;
use super::{Direction, Fading, Parameters};

/// The stretch of track that the train covers in one time unit.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Zone {
    /// Its middle, along the track from the serving station.
    pub position_m: f64,
    /// The mean SINR there.
    pub mean_sinr_db: f64,
    /// The AMC mode, from 1 to 6; nothing for the Shannon rate.
    pub mode: Option<u8>,
    /// The mean bits served there in a time unit, under Nakagami fading.
    pub mean_service_bits: f64,
}

impl Parameters {
    /// The zones of a cell, from edge to edge.
    ///
    /// # Errors
    ///
    /// A parameter is out of range.
    pub fn zones(&self) -> Result<Vec<Zone>, Invalid> {
        let cell = Cell::new(self, Fading::Nakagami)?;
        let zone = |index| {
            let channel = &cell.channels[cell.channel_of(index)];
            Zone {
                position_m: self.position(index, cell.counts.zones),
                mean_sinr_db: Db::from_ratio(channel.mean_sinr).0,
                mode: channel.rate.mode(),
                mean_service_bits: channel.slot.mean() * cell.counts.slots as f64,
            }
        };
        Ok((0..cell.counts.zones).map(zone).collect())
    }

    fn position(&self, zone: usize, zones: usize) -> f64 {
        ((zone as f64 + 0.5) / zones as f64 - 0.5) * self.site_spacing.0
    }

    /// The WINNER II D2a path loss over `distance` metres (Eq. 45).
    fn path_loss(&self, distance: f64) -> Db {
        let heights = self.site_height.0 * self.train_height.0;
        let break_point = 4.0 * heights * self.carrier.0 / Speed::LIGHT.0;
        Db(44.2
            + 21.5 * libm::log10(distance.min(break_point))
            + 40.0 * libm::log10((distance / break_point).max(1.0))
            + 20.0 * libm::log10(self.carrier.0 / 5e9))
    }

    /// The mean SINR in each zone of the first half of the cell (Eqs. 25 to 28).
    fn mean_sinrs(&self, zones: usize) -> Vec<f64> {
        let uplink = self.direction == Direction::Uplink;
        let power = if uplink { self.train_power } else { self.site_power };
        let received = |along: f64| {
            (power - self.path_loss(libm::hypot(along, self.site_offset.0))).to_milliwatts().0
        };
        let neighbours = |zone| {
            let (along, spacing) = (self.position(zone, zones), self.site_spacing.0);
            received(along - spacing) + received(along + spacing)
        };
        let averaged = (0..zones).map(neighbours).sum::<f64>() / zones as f64;
        let noise = self.noise_per_hertz.to_milliwatts().0 * self.bandwidth.0;
        let sinr = |zone| {
            let interference = if uplink { averaged } else { neighbours(zone) };
            received(self.position(zone, zones)) / (noise + interference)
        };
        (0..zones.div_ceil(2)).map(sinr).collect()
    }
}

/// The radio channel of one zone.
pub(super) struct Channel {
    pub mean_sinr: f64,
    pub rate: Rate,
    pub slot: SlotBits,
}

/// A cell under one law of fading.
pub(super) struct Cell {
    pub counts: Counts,
    /// From the edge to the middle. The other half is their mirror image.
    pub channels: Vec<Channel>,
    /// The mean bits served in a time unit, over the whole cell.
    pub mean_service: f64,
}

impl Cell {
    pub fn new(given: &Parameters, fading: Fading) -> Result<Self, Invalid> {
        let counts = given.check()?;
        let channel = |mean_sinr| {
            let rate = Rate::new(given.rate_model, mean_sinr);
            let slot = SlotBits::new(fading, given.rice_k.ratio(), mean_sinr, rate);
            Channel { mean_sinr, rate, slot }
        };
        let channels = given.mean_sinrs(counts.zones).into_iter().map(channel).collect();
        let mut cell = Self { counts, channels, mean_service: 0.0 };
        cell.mean_service = cell.per_unit(SlotBits::mean).iter().sum::<f64>() / counts.zones as f64;
        Ok(cell)
    }

    /// The cell under the chosen fading, if its queue has a steady state.
    pub fn stable(given: &Parameters) -> Result<Self, Invalid> {
        let cell = Self::new(given, given.fading)?;
        Invalid::unless(
            cell.load() < 1.0,
            "burst",
            format_args!(
                "makes the queue unstable: {:.1} bits arrive in a time unit, and {:.1} are served",
                cell.counts.offered(),
                cell.mean_service
            ),
        )?;
        Ok(cell)
    }

    /// The arriving bits as a share of those that can be served.
    pub fn load(&self) -> f64 {
        (self.counts.offered() / self.mean_service).min(f64::MAX)
    }

    /// The index in `channels` for the time `unit` of a train that started at a cell's edge.
    pub fn channel_of(&self, unit: usize) -> usize {
        let zone = unit % self.counts.zones;
        zone.min(self.counts.zones - 1 - zone)
    }

    /// For each zone, something that adds up over the slots of a time unit.
    pub fn per_unit(&self, of_slot: impl Fn(&SlotBits) -> f64) -> Vec<f64> {
        let slots = self.counts.slots as f64;
        let half: Vec<f64> = self.channels.iter().map(|zone| slots * of_slot(&zone.slot)).collect();
        (0..self.counts.zones).map(|zone| half[self.channel_of(zone)]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_loss_has_its_golden_value() {
        assert!((Parameters::default().path_loss(1000.0).0 / 100.29567 - 1.0).abs() < 1e-6);
    }
}
