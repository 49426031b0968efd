//! `antenna = …`: a built-in antenna, a fixed gain or a file, and how it is mounted.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use antenna_patterns::{
    Antenna, AzimuthSense, Dbi, Degrees, ElevationSense, GainUnit, LossDb, ReadOptions, Reading,
};
use netsim_core::Invalid;
use netsim_core::units::{Angle, Db, Gain};
use netsim_wifi::phy::Band;
use serde::de::{self, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::refuse;
use crate::Error;
use crate::error::Place;
use crate::scenario::source::{Fault, Source};

/// A pattern measured this far from the channel in use, as a share of its frequency, gets a warning.
const FREQUENCY_TOLERANCE: f64 = 0.15;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::scenario) enum BuiltIn {
    Isotropic,
    Dipole,
    Trackside,
    Roof,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum AzimuthWord {
    Clockwise,
    #[serde(alias = "counterclockwise")]
    Anticlockwise,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ElevationWord {
    Up,
    Down,
    FromZenith,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum UnitWord {
    #[serde(rename = "dBi")]
    Dbi,
    #[serde(rename = "dBd")]
    Dbd,
    #[serde(rename = "linear")]
    Linear,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct AntennaTable {
    model: Option<BuiltIn>,
    gain: Option<Gain>,
    file: Option<PathBuf>,
    azimuth_sense: Option<AzimuthWord>,
    elevation_sense: Option<ElevationWord>,
    gain_unit: Option<UnitWord>,
    back_to_back: Option<bool>,
    coupler_loss: Option<Db>,
    cable_loss: Option<Db>,
    azimuth: Option<Angle>,
    tilt: Option<Angle>,
}

/// A table, or just the name of a built-in antenna.
#[derive(Debug, Clone, Default, Serialize)]
#[serde(transparent)]
pub(in crate::scenario) struct AntennaSetting(AntennaTable);

impl<'de> Deserialize<'de> for AntennaSetting {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = AntennaTable;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(
                    "a built-in antenna, { gain = \"9 dBi\" } or { file = \"pattern.msi\" }",
                )
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<AntennaTable, E> {
                if name.contains(['.', '/', ' ']) {
                    return Err(E::invalid_value(de::Unexpected::Str(name), &self));
                }
                let model = BuiltIn::deserialize(name.into_deserializer())?;
                Ok(AntennaTable { model: Some(model), ..AntennaTable::default() })
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<AntennaTable, A::Error> {
                AntennaTable::deserialize(de::value::MapAccessDeserializer::new(map))
            }
        }

        from.deserialize_any(Either).map(Self)
    }
}

type FileKey = (PathBuf, Option<AzimuthWord>, Option<ElevationWord>, Option<UnitWord>);

/// Makes the antennas of one scenario, reading each file once.
pub(in crate::scenario) struct Antennas<'a> {
    source: &'a Source,
    readings: BTreeMap<FileKey, Reading>,
}

impl<'a> Antennas<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, readings: BTreeMap::new() }
    }

    /// The antenna of the setting `key`; `usual` if it names no pattern.
    pub fn make(
        &mut self,
        setting: &mut AntennaSetting,
        key: &str,
        usual: BuiltIn,
    ) -> Result<Antenna, Fault> {
        let table = &mut setting.0;
        if table.file.is_none() && table.gain.is_none() {
            table.model.get_or_insert(usual);
        }
        table.check().map_err(|invalid| invalid.within(key))?;
        let pattern = match (table.file.clone(), table.model) {
            (Some(file), _) => self.read(table, &format!("{key}.file"), file)?,
            (_, Some(BuiltIn::Dipole)) => Antenna::dipole(),
            (_, Some(BuiltIn::Trackside)) => Antenna::trackside(),
            (_, Some(BuiltIn::Roof)) => Antenna::roof(),
            _ => Antenna::isotropic(Dbi(table.gain.unwrap_or_default().0)),
        };
        Ok(table.mount(pattern))
    }

    fn read(
        &mut self,
        table: &mut AntennaTable,
        key: &str,
        file: PathBuf,
    ) -> Result<Antenna, Fault> {
        let path = self.source.resolve(key, &file);
        let unreadable =
            |error| Invalid::new(key, format!("cannot read {}: {error}", path.display()));
        table.file = Some(path.canonicalize().map_err(unreadable)?);
        let identity = (path.clone(), table.azimuth_sense, table.elevation_sense, table.gain_unit);
        if let Some(reading) = self.readings.get(&identity) {
            return Ok(reading.antenna.clone());
        }
        let text = text_input::read_text(&path).map_err(unreadable)?;
        let reading = antenna_patterns::parse(&text, &table.read_options()).map_err(|error| {
            match error.line() {
                Some(number) => {
                    Fault::Located(Place::line(path.display(), &text, number).blame(error))
                }
                None => Invalid::new(key, format!("{}: {error}", path.display())).into(),
            }
        })?;
        Ok(self.readings.entry(identity).or_insert(reading).antenna.clone())
    }

    /// What the readers had to say, and patterns of another band than `channel`.
    pub fn into_warnings(self, channel: Option<u8>) -> Vec<Error> {
        let mut warnings = Vec::new();
        for ((path, ..), mut reading) in self.readings {
            if let (Some(measured), Some(used)) =
                (reading.frequency_mhz, channel.map(|n| Band::frequency(n).0 / 1e6))
                && (measured / used - 1.0).abs() > FREQUENCY_TOLERANCE
            {
                reading
                    .warnings
                    .push(format!("the pattern is for {measured} MHz, but is used at {used} MHz"));
            }
            warnings
                .extend(reading.warnings.iter().map(|warning| Place::file(&path).blame(warning)));
        }
        warnings
    }
}

impl AntennaTable {
    fn check(&self) -> Result<(), Invalid> {
        if self.file.is_some() {
            refuse(
                "an antenna from a file",
                &[("model", self.model.is_some()), ("gain", self.gain.is_some())],
            )?;
        } else {
            let senses = [
                ("azimuth_sense", self.azimuth_sense.is_some()),
                ("elevation_sense", self.elevation_sense.is_some()),
            ];
            refuse(
                "an antenna with no file",
                &[senses[0], senses[1], ("gain_unit", self.gain_unit.is_some())],
            )?;
        }
        if self.model.is_some_and(|model| model != BuiltIn::Isotropic) {
            refuse("this built-in antenna, which has its own", &[("gain", self.gain.is_some())])?;
        }
        if self.model == Some(BuiltIn::Trackside) {
            let given = [
                ("back_to_back", self.back_to_back == Some(false)),
                ("coupler_loss", self.coupler_loss.is_some()),
            ];
            refuse("the built-in trackside antenna, which is a ready-made pair", &given)?;
            refuse(
                "a ready-made pair: it would tilt one half down and the other up",
                &[("tilt", self.tilt.is_some())],
            )?;
        } else if self.back_to_back != Some(true) {
            refuse(
                "an antenna without back_to_back = true",
                &[("coupler_loss", self.coupler_loss.is_some())],
            )?;
        }
        Invalid::outside("gain", self.gain.unwrap_or_default(), Gain(-60.0)..=Gain(60.0))?;
        Invalid::outside(
            "coupler_loss",
            self.coupler_loss.unwrap_or_default(),
            Db(0.0)..=Db(100.0),
        )?;
        Invalid::outside("cable_loss", self.cable_loss.unwrap_or_default(), Db(0.0)..=Db(100.0))?;
        Invalid::outside(
            "azimuth",
            self.azimuth.unwrap_or_default(),
            Angle(-360.0)..=Angle(360.0),
        )?;
        Invalid::outside("tilt", self.tilt.unwrap_or_default(), Angle(-90.0)..=Angle(90.0))
    }

    fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        if self.azimuth_sense == Some(AzimuthWord::Anticlockwise) {
            options.azimuth = AzimuthSense::Anticlockwise;
        }
        options.elevation = match self.elevation_sense {
            None | Some(ElevationWord::Up) => ElevationSense::Up,
            Some(ElevationWord::Down) => ElevationSense::Down,
            Some(ElevationWord::FromZenith) => ElevationSense::FromZenith,
        };
        options.gain_unit = self.gain_unit.map(|unit| match unit {
            UnitWord::Dbi => GainUnit::Dbi,
            UnitWord::Dbd => GainUnit::Dbd,
            UnitWord::Linear => GainUnit::Linear,
        });
        options
    }

    /// Tilts it, pairs it, turns it and adds its cable, in that order.
    fn mount(&mut self, mut antenna: Antenna) -> Antenna {
        if let Some(Angle(down)) = self.tilt {
            antenna = antenna.turned(Degrees(0.0), Degrees(-down));
        }
        if self.back_to_back == Some(true) && self.model != Some(BuiltIn::Trackside) {
            antenna = antenna.back_to_back(LossDb(self.coupler_loss.get_or_insert(Db(3.0)).0));
        }
        if let Some(Angle(clockwise)) = self.azimuth {
            antenna = antenna.turned(Degrees(clockwise), Degrees(0.0));
        }
        antenna.with_loss(LossDb(self.cable_loss.unwrap_or_default().0))
    }
}

/// How one site's antenna differs from the usual one.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Variation {
    /// The name of a built-in antenna, or of a file.
    pub pattern: Option<String>,
    pub gain: Option<Gain>,
    pub back_to_back: Option<bool>,
    pub azimuth: Option<Angle>,
    pub tilt: Option<Angle>,
}

impl AntennaSetting {
    /// This setting with a variation, whose file lies beside the file `beside`.
    pub(super) fn varied(&self, variation: Variation, beside: &Path) -> Self {
        let mut table = self.0.clone();
        if variation.pattern.is_some() || (variation.gain.is_some() && table.file.is_none()) {
            let name = variation.pattern.as_deref().unwrap_or("isotropic");
            let model: Result<_, de::value::Error> =
                BuiltIn::deserialize(name.to_lowercase().into_deserializer());
            let file = model.is_err().then(|| beside.with_file_name("").join(name));
            // How to read one file says nothing of another, but the mounting stays.
            let AntennaTable { back_to_back, coupler_loss, cable_loss, azimuth, tilt, .. } = table;
            let model = model.ok();
            table = AntennaTable {
                model,
                file,
                back_to_back,
                coupler_loss,
                cable_loss,
                azimuth,
                tilt,
                ..Default::default()
            };
        }
        table.gain = variation.gain.or(table.gain);
        table.back_to_back = variation.back_to_back.or(table.back_to_back);
        (table.azimuth, table.tilt) =
            (variation.azimuth.or(table.azimuth), variation.tilt.or(table.tilt));
        if table.back_to_back != Some(true) || table.model == Some(BuiltIn::Trackside) {
            table.coupler_loss = None;
        }
        Self(table)
    }
}
