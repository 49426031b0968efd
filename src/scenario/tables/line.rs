//! `[trackside]` and `[[train]]`, and the line that they make with the track.

use std::fmt;
use std::path::{Path, PathBuf};

use netsim_cbtc::{AtEnd, Colour, Direction, Line, Site, Trackside, Train};
use netsim_core::units::{Acceleration, Dbm, Metres, Speed, Spread, Time};
use netsim_wifi::Fitting;
use netsim_wifi::RadioSettings;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::antenna::{AntennaSetting, BuiltIn};
use super::{Document, Files, Surroundings, refuse, sites};
use crate::scenario::source::Fault;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct TracksideTable {
    /// A table with a row for each site, in place of `sites`, `spacing` and `first_site`.
    pub file: Option<PathBuf>,
    /// Which sheet of that file, if it is a workbook of several.
    sheet: Option<String>,
    /// How many; by default 5, or what fills the track. With a track and no `spacing`, they are
    /// spread over it.
    sites: Option<u32>,
    /// From each site to the next; by default 250 m.
    spacing: Option<Spread<Metres>>,
    /// The position of `site1`; by default 0 m.
    first_site: Option<Metres>,
    /// Left of the track's centre, looking up the line; by default 3 m, or what fits the tunnel.
    offset: Option<Metres>,
    /// Above the rail; by default 4 m, or what fits the tunnel.
    height: Option<Metres>,
    /// From a site's blue antenna to its red one, along the track.
    pair_gap: Metres,
    /// By default the radio's.
    tx_power: Option<Dbm>,
    /// Taken in turn, by both colours or by each from its own list; by default those of its standard:
    /// 36 to 52, but 1, 6 and 11 for 802.11g, and 172 to 180 for 802.11p.
    channels: Option<Channels>,
    /// By default `trackside`. Its boresight points up the line.
    pub antenna: AntennaSetting,
}

impl TracksideTable {
    fn trackside(
        &mut self,
        (line, radios): (&Line, [RadioSettings; 2]),
        room: &Surroundings,
        files: &mut Files<'_>,
    ) -> Result<Trackside, Fault> {
        let mut trackside = Trackside::default();
        trackside.sites = self.sites;
        trackside.spacing = self.spacing;
        trackside.first_site = self.first_site.unwrap_or_default();
        trackside.pair_gap = self.pair_gap;
        trackside.cables = room.cables();
        let [offset, height] =
            room.fit([trackside.offset, trackside.height], [self.offset, self.height]);
        trackside.offset = *self.offset.get_or_insert(offset);
        trackside.height = *self.height.get_or_insert(height);
        let antenna =
            files.antennas.make(&mut self.antenna, "trackside.antenna", BuiltIn::Trackside)?;
        trackside.fitting = Fitting::new(antenna);
        trackside.fitting.tx_power = self.tx_power;

        if let Some(file) = &mut self.file {
            let given = [
                ("sites", self.sites.is_some()),
                ("spacing", self.spacing.is_some()),
                ("first_site", self.first_site.is_some()),
            ];
            refuse("sites from a file", &given).map_err(|invalid| invalid.within("trackside"))?;
            let usual = sites::Usual {
                standards: radios.each_ref().map(|radio| radio.standard),
                offset: trackside.offset,
                antenna: &self.antenna,
                fitting: &trackside.fitting,
                line,
            };
            let path = files.locate("trackside.file", file)?;
            trackside.list = sites::read((&path, self.sheet.as_deref()), &usual, files)?;
        } else {
            refuse("sites with no file", &[("trackside.sheet", self.sheet.is_some())])?;
        }
        let usual = Channels::usual(
            &trackside.list,
            radios.each_ref().map(RadioSettings::default_channels),
        );
        trackside.channels = Some(match self.channels.get_or_insert(usual).clone() {
            Channels::Both(list) => [list.clone(), list],
            Channels::Each(ByColour { blue, red }) => [blue, red],
        });
        Ok(trackside)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct ByColour {
    /// The channels of the blue network.
    blue: Vec<u8>,
    /// Those of the red network.
    red: Vec<u8>,
}

/// One list for both colours, or a list for each.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
enum Channels {
    Both(Vec<u8>),
    Each(ByColour),
}

impl Channels {
    /// Those that the sites name or else the `usual` ones of each colour's radios.
    fn usual(sites: &[Site], usual: [&[u8]; 2]) -> Self {
        let [blue, red] = usual.map(<[u8]>::to_vec);
        Self::of(sites).unwrap_or(if blue == red {
            Self::Both(blue)
        } else {
            Self::Each(ByColour { blue, red })
        })
    }

    /// Those that the sites name, in order of appearance, if they name any for each colour.
    fn of(sites: &[Site]) -> Option<Self> {
        let [blue, red] = [0, 1].map(|side| {
            let mut list = Vec::new();
            for channel in sites.iter().filter_map(|site| site.channels[side]) {
                list.extend((!list.contains(&channel)).then_some(channel));
            }
            list
        });
        (!blue.is_empty() && !red.is_empty()).then_some(Self::Each(ByColour { blue, red }))
    }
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
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct TrainTable {
    /// Several are spread evenly along the line.
    count: u32,
    /// From the head to the tail.
    length: Spread<Metres>,
    /// Its top speed.
    speed: Spread<Speed>,
    /// At each such interval the speed takes a random step, among 100 values that span `speed`.
    speed_walk: Option<Time>,
    /// By default 1 m/s2.
    acceleration: Option<Acceleration>,
    /// In service; by default 1 m/s2.
    braking: Option<Acceleration>,
    /// By default 1.3 times `braking`.
    emergency_braking: Option<Acceleration>,
    /// The stop at each station, and where it reverses; by default none.
    dwell: Option<Spread<Time>>,
    /// The position of its head; by default, its tail is at the beginning of the line.
    start: Option<Spread<Metres>>,
    /// `up` is towards higher positions.
    direction: Direction,
    /// What it does at the end of the line. `wrap` makes the track endless.
    at_end: AtEnd,
    /// Above the rail; by default 3.8 m, or what fits the tunnel.
    antenna_height: Option<Metres>,
    /// By default the radio's.
    tx_power: Option<Dbm>,
    /// By default `roof`. That of each modem points outwards.
    pub antenna: AntennaSetting,
}

impl Default for TrainTable {
    fn default() -> Self {
        let Train { count, length, speed, start, direction, at_end, .. } = Train::default();
        Self {
            count,
            length,
            speed,
            speed_walk: None,
            acceleration: None,
            braking: None,
            emergency_braking: None,
            dwell: None,
            start,
            direction,
            at_end,
            antenna_height: None,
            tx_power: None,
            antenna: Default::default(),
        }
    }
}

impl TrainTable {
    /// Equal for tables whose trains have the same link budgets. Nothing if it has no train.
    pub fn radio_identity(&self) -> Option<String> {
        let turns = (self.at_end == AtEnd::Reverse).then_some(self.direction);
        let parts = (&self.antenna, self.antenna_height, self.tx_power, self.length.high, turns);
        (self.count > 0).then(|| format!("{parts:?}"))
    }

    fn train(
        &mut self,
        index: usize,
        room: &Surroundings,
        files: &mut Files<'_>,
    ) -> Result<Train, Fault> {
        let mut train = Train::default();
        train.count = self.count;
        train.length = self.length;
        train.speed = self.speed;
        train.start = self.start;
        train.direction = self.direction;
        train.at_end = self.at_end;
        train.speed_walk = self.speed_walk;
        train.dwell = self.dwell;
        train.acceleration = self.acceleration;
        train.braking = self.braking;
        train.emergency_braking = self.emergency_braking;
        let [_, height] = room.fit([Metres(0.0), train.antenna_height], [Some(Metres(0.0)), None]);
        train.antenna_height = *self.antenna_height.get_or_insert(height);
        train.fitting = Fitting::new(files.antennas.make(
            &mut self.antenna,
            &format!("train.{index}.antenna"),
            BuiltIn::Roof,
        )?);
        train.fitting.tx_power = self.tx_power;
        Ok(train)
    }
}

impl Document {
    /// The line with only its track, unless the file has nodes of its own and says nothing of one.
    pub fn bare_line(&mut self, files: &mut Files<'_>) -> Result<Option<Line>, Fault> {
        if !self.node.is_empty()
            && self.track.is_none()
            && self.trackside.is_none()
            && self.train.is_none()
        {
            let given = [
                ("cbtc", self.cbtc.is_some()),
                ("equipment", self.equipment.is_some()),
                ("ground", self.ground.is_some()),
                ("onboard", self.onboard.is_some()),
                ("propagation.train_loss", self.propagation.train_loss.is_some()),
            ];
            refuse("a scenario with no line: add [trackside] or [[train]]", &given)?;
            return Ok(None);
        }
        self.track.as_mut().map_or(Ok(Line::default()), |track| track.line(files)).map(Some)
    }

    /// Replaces its sites, and keeps the `length` that they may have given to the track.
    pub fn take_sites_from(&mut self, file: &Path, length: Option<Metres>) {
        let trackside = self.trackside.get_or_insert_default();
        trackside.sites = None;
        trackside.spacing = None;
        trackside.first_site = None;
        trackside.file = Some(file.into());
        trackside.sheet = None;
        let track = self.track.get_or_insert_default();
        track.length = length.filter(|_| track.file.is_none());
    }

    /// Gives the line its sites, trains and train control.
    pub fn equip(
        &mut self,
        line: &mut Line,
        room: &Surroundings,
        files: &mut Files<'_>,
    ) -> Result<(), Fault> {
        line.train_loss = self.propagation.train_loss.unwrap_or_default();
        line.tunnels = room.tunnels();
        line.ground = *self.ground.get_or_insert_default();
        line.onboard = *self.onboard.get_or_insert_default();
        let protocol = self.cbtc.get_or_insert_default();
        protocol.loc_processing = Some(protocol.loc_processing_time());
        protocol.zc_processing = Some(protocol.zc_processing_time());
        line.protocol = protocol.clone();

        let radios = Colour::BOTH.map(|colour| self.radio_of(Some(colour)).clone());
        line.trackside =
            self.trackside.get_or_insert_default().trackside((line, radios), room, files)?;
        for (index, table) in
            self.train.get_or_insert_with(|| vec![TrainTable::default()]).iter_mut().enumerate()
        {
            line.trains.push(table.train(index, room, files)?);
        }
        Ok(())
    }
}
