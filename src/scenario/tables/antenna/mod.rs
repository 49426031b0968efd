//! `antenna = …`: a built-in antenna, a fixed gain or a file, and how it is mounted.

mod making;

use std::fmt;
use std::path::{Path, PathBuf};

use antenna_patterns::{
    Antenna, Axis, AzimuthSense, Degrees, ElevationSense, Fill, GainUnit, Levels, LossDb, Plane,
    Polarization, RowAngle,
};
use netsim_core::Invalid;
use netsim_core::units::{Angle, Db, Gain, Hertz};
use serde::de::{self, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::refuse;
#[cfg(test)]
use crate::scenario::tables::short_or::ShortOr;
pub(in crate::scenario) use making::Antennas;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub(in crate::scenario) enum BuiltIn {
    Isotropic,
    Dipole,
    Trackside,
    Roof,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
struct AntennaTable {
    /// A built-in antenna.
    model: Option<BuiltIn>,
    /// With a file, its peak gain. Without one, the same gain in all directions.
    gain: Option<Gain>,
    /// A pattern file.
    file: Option<PathBuf>,
    /// Which pattern of a library: its name, a part of that, or its number.
    select: Option<String>,
    /// Which sheet of a workbook of several.
    sheet: Option<String>,
    /// The unit of the file's gains, in place of what it says.
    gain_unit: Option<GainUnit>,
    /// Whether the file's values are gains, or a shape that falls or rises away from the peak.
    levels: Option<Levels>,
    /// Picks the nearest of the file's patterns; by default the nearest to the first channel.
    frequency: Option<Hertz>,
    /// The axis of the file that points ahead; by default +x.
    boresight: Option<Axis>,
    /// The axis of the file that points up; by default +z, but -x for a boresight of +z, and +x for
    /// -z.
    up: Option<Axis>,
    /// The way the file counts azimuth or phi, in place of that of its format.
    azimuth_sense: Option<AzimuthSense>,
    /// The same for elevation, theta or the vertical cut.
    elevation_sense: Option<ElevationSense>,
    /// The cut that holds where two cuts cross and disagree.
    prefer_cut: Option<Plane>,
    /// Picks a port of an NSMA file; by default the first of these that it has.
    #[serde(alias = "polarisation")]
    polarization: Option<Polarization>,
    /// The angle in the first column of a matrix.
    rows: Option<RowAngle>,
    /// Completes a table that does not go round the circle.
    missing_azimuths: Option<Fill>,
    /// Completes a table that does not run from pole to pole.
    missing_elevations: Option<Fill>,
    /// Two copies that face opposite ways, on one coupler.
    back_to_back: Option<bool>,
    /// Of that coupler; by default 3 dB.
    coupler_loss: Option<Db>,
    /// Between the radio and the antenna.
    cable_loss: Option<Db>,
    /// Turns it clockwise, seen from above, after pairing.
    azimuth: Option<Angle>,
    /// Tilts it downwards, before pairing.
    tilt: Option<Angle>,
}

/// A table, or just the name of a built-in antenna.
#[derive(Debug, Clone, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(transparent)]
#[cfg_attr(test, schemars(with = "ShortOr<BuiltIn, AntennaTable>"))]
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

impl AntennaTable {
    fn check(&self) -> Result<(), Invalid> {
        if self.file.is_some() {
            refuse("an antenna from a file", &[("model", self.model.is_some())])?;
        } else {
            let given = [
                ("select", self.select.is_some()),
                ("sheet", self.sheet.is_some()),
                ("gain_unit", self.gain_unit.is_some()),
                ("levels", self.levels.is_some()),
                ("frequency", self.frequency.is_some()),
                ("boresight", self.boresight.is_some()),
                ("up", self.up.is_some()),
                ("azimuth_sense", self.azimuth_sense.is_some()),
                ("elevation_sense", self.elevation_sense.is_some()),
                ("prefer_cut", self.prefer_cut.is_some()),
                ("polarization", self.polarization.is_some()),
                ("rows", self.rows.is_some()),
                ("missing_azimuths", self.missing_azimuths.is_some()),
                ("missing_elevations", self.missing_elevations.is_some()),
            ];
            refuse("an antenna with no file", &given)?;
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
    /// The name of a built-in antenna or of a file, with `#NAME` for a pattern of a library.
    pub pattern: Option<String>,
    pub gain: Option<Gain>,
    pub back_to_back: Option<bool>,
    pub azimuth: Option<Angle>,
    pub tilt: Option<Angle>,
}

/// An antenna as it is bought and fitted.
pub(crate) struct Mounting {
    /// Its pattern, in words.
    pub pattern: String,
    /// Two antennas share a coupler.
    pub is_pair: bool,
    pub cable_loss: Db,
}

impl AntennaSetting {
    /// Once its defaults are filled in.
    pub fn mounting(&self) -> Mounting {
        let AntennaTable { file, select, model, gain, back_to_back, cable_loss, .. } = &self.0;
        let name =
            file.as_ref().and_then(|file| file.file_name()).map(|name| name.to_string_lossy());
        let pattern = match (name, select, model) {
            (Some(name), Some(select), _) => format!("pattern {select} of {name}"),
            (Some(name), ..) => format!("pattern of {name}"),
            (_, _, Some(BuiltIn::Dipole)) => "half-wave dipole".into(),
            (_, _, Some(BuiltIn::Trackside)) => "generic trackside panel".into(),
            (_, _, Some(BuiltIn::Roof)) => "generic roof antenna".into(),
            _ => format!("{} in all directions", gain.unwrap_or_default()),
        };
        let is_pair = *back_to_back == Some(true) || *model == Some(BuiltIn::Trackside);
        Mounting { pattern, is_pair, cable_loss: cable_loss.unwrap_or_default() }
    }
    /// Another pattern on the same mounting. One that replaces a ready-made pair is paired too.
    /// `pattern` may end in `=GAIN`, for a file that has none.
    pub fn swapped(&self, pattern: &str, beside: &Path) -> Self {
        let back_to_back = (self.0.model == Some(BuiltIn::Trackside)).then_some(true);
        let with_gain =
            pattern.rsplit_once('=').and_then(|(file, gain)| Some((file, gain.parse().ok()?)));
        let (pattern, gain) = with_gain.map_or((pattern, None), |(file, gain)| (file, Some(gain)));
        let pattern = Some(pattern.into());
        self.varied(Variation { pattern, gain, back_to_back, ..Variation::default() }, beside)
    }

    /// This setting with a variation, whose file lies beside the file `beside`.
    pub(super) fn varied(&self, variation: Variation, beside: &Path) -> Self {
        let mut table = self.0.clone();
        if variation.pattern.is_some() || (variation.gain.is_some() && table.file.is_none()) {
            let name = variation.pattern.as_deref().unwrap_or("isotropic");
            let model: Result<_, de::value::Error> =
                BuiltIn::deserialize(name.to_lowercase().into_deserializer());
            let path = |name| beside.with_file_name("").join(name);
            let of_library = name.rsplit_once('#').filter(|_| !path(name).exists());
            let file = model.is_err().then(|| path(of_library.map_or(name, |parts| parts.0)));
            let select = of_library.map(|parts| parts.1.into());
            // How to read one file says nothing of another, but the mounting stays.
            let AntennaTable { back_to_back, coupler_loss, cable_loss, azimuth, tilt, .. } = table;
            let model = model.ok();
            table = AntennaTable {
                model,
                file,
                select,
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
        table.azimuth = variation.azimuth.or(table.azimuth);
        table.tilt = variation.tilt.or(table.tilt);
        if table.back_to_back != Some(true) || table.model == Some(BuiltIn::Trackside) {
            table.coupler_loss = None;
        }
        Self(table)
    }
}
