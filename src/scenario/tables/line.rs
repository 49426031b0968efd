//! `[track]`, `[trackside]` and `[[train]]`.

use std::fmt;

use netsim_cbtc::{AtEnd, Direction, Line, Trackside, Train};
use netsim_core::units::{Dbm, Metres, Speed, Spread};
use netsim_wifi::Fitting;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::antenna::{AntennaSetting, Antennas, BuiltIn};
use super::{Document, refuse};
use crate::scenario::source::Fault;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct TrackTable {
    length: Option<Metres>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct TracksideTable {
    sites: Option<u32>,
    spacing: Option<Spread<Metres>>,
    first_site: Metres,
    offset: Metres,
    height: Metres,
    pair_gap: Metres,
    tx_power: Option<Dbm>,
    channels: Option<Channels>,
    antenna: AntennaSetting,
}

impl Default for TracksideTable {
    fn default() -> Self {
        let Trackside { sites, spacing, first_site, offset, height, pair_gap, .. } =
            Trackside::default();
        Self {
            sites,
            spacing,
            first_site,
            offset,
            height,
            pair_gap,
            tx_power: None,
            channels: None,
            antenna: Default::default(),
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ByColour {
    blue: Vec<u8>,
    red: Vec<u8>,
}

/// One list for both colours, or a list for each.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum Channels {
    Both(Vec<u8>),
    Each(ByColour),
}

impl<'de> Deserialize<'de> for Channels {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Channels;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("channels such as [36, 40] or { blue = [36], red = [44] }")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Channels, A::Error> {
                Deserialize::deserialize(SeqAccessDeserializer::new(list)).map(Channels::Both)
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Channels, A::Error> {
                Deserialize::deserialize(MapAccessDeserializer::new(map)).map(Channels::Each)
            }
        }

        from.deserialize_any(Either)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct TrainTable {
    count: u32,
    length: Spread<Metres>,
    speed: Spread<Speed>,
    start: Option<Spread<Metres>>,
    direction: Direction,
    at_end: AtEnd,
    antenna_height: Metres,
    tx_power: Option<Dbm>,
    antenna: AntennaSetting,
}

impl Default for TrainTable {
    fn default() -> Self {
        let Train { count, length, speed, start, direction, at_end, antenna_height, .. } =
            Train::default();
        Self {
            count,
            length,
            speed,
            start,
            direction,
            at_end,
            antenna_height,
            tx_power: None,
            antenna: Default::default(),
        }
    }
}

impl TrainTable {
    fn train(&mut self, index: usize, antennas: &mut Antennas<'_>) -> Result<Train, Fault> {
        let mut train = Train::default();
        (train.count, train.length, train.speed, train.start) =
            (self.count, self.length, self.speed, self.start);
        (train.direction, train.at_end, train.antenna_height) =
            (self.direction, self.at_end, self.antenna_height);
        train.fitting = Fitting::new(antennas.make(
            &mut self.antenna,
            &format!("train.{index}.antenna"),
            BuiltIn::Roof,
        )?);
        train.fitting.tx_power = self.tx_power;
        Ok(train)
    }
}

impl Document {
    /// The line, unless the file has nodes of its own and says nothing of one.
    pub fn line(&mut self, antennas: &mut Antennas<'_>) -> Result<Option<Line>, Fault> {
        if !self.node.is_empty()
            && self.track.is_none()
            && self.trackside.is_none()
            && self.train.is_none()
        {
            let given = [
                ("cbtc", self.cbtc.is_some()),
                ("ground", self.ground.is_some()),
                ("onboard", self.onboard.is_some()),
            ];
            refuse("a scenario with no line: add [trackside] or [[train]]", &given)?;
            return Ok(None);
        }
        let mut line = Line::default();
        line.length = self.track.as_ref().and_then(|track| track.length);
        (line.ground, line.onboard) =
            (*self.ground.get_or_insert_default(), *self.onboard.get_or_insert_default());
        let protocol = self.cbtc.get_or_insert_default();
        protocol.loc_processing = Some(protocol.loc_processing_time());
        protocol.zc_processing = Some(protocol.zc_processing_time());
        line.protocol = protocol.clone();

        let (table, sites) = (self.trackside.get_or_insert_default(), &mut line.trackside);
        (sites.sites, sites.spacing, sites.first_site) =
            (table.sites, table.spacing, table.first_site);
        (sites.offset, sites.height, sites.pair_gap) = (table.offset, table.height, table.pair_gap);
        sites.fitting = Fitting::new(antennas.make(
            &mut table.antenna,
            "trackside.antenna",
            BuiltIn::Trackside,
        )?);
        sites.fitting.tx_power = table.tx_power;
        let usual = Channels::Both(self.radio.standard.default_channels().into());
        sites.channels = Some(match table.channels.get_or_insert(usual).clone() {
            Channels::Both(list) => [list.clone(), list],
            Channels::Each(ByColour { blue, red }) => [blue, red],
        });

        for (index, table) in
            self.train.get_or_insert_with(|| vec![TrainTable::default()]).iter_mut().enumerate()
        {
            line.trains.push(table.train(index, antennas)?);
        }
        Ok(Some(line))
    }
}
