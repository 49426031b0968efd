//! NSMA WG16.99.050 and TIA-804 files (`.adf`): cuts by frequency, plane and polarisation.

mod records;

use self::records::{PatternCut, Records};
use super::Pattern;
use super::checks::{self, DEEPEST_NULL_DB};
use super::context::Context;
use super::text::{self, Line, quote};
use super::two_cuts::{Points, TwoCuts};
use crate::options::{AzimuthSense, ElevationSense, GainUnit, Levels, Plane, Polarization, Word};
use crate::reading::ParseError;
use crate::units::to_db;

/// A beam this far to one side makes the sense of azimuth matter.
const OFF_CENTRE_DEG: f64 = 10.0;

pub(super) fn recognises(lines: &[Line]) -> bool {
    let mut keys = text::head(lines).iter().filter_map(records::split);
    keys.any(|(key, _)| ["REVNUM", "GUNITS", "MDGAIN", "PATCUT"].contains(&key.as_str()))
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    let Records { units, gain, cuts } = Records::read(lines)?;
    let cuts = context.at_frequency(cuts);
    let units = Units::read(units, cuts[0].points.line, context)?;
    let (mut horizontal, mut vertical) = co_polar(cuts, context)?;
    if units.is_field {
        [&mut horizontal].into_iter().chain(&mut vertical).try_for_each(field_to_db)?;
    }
    let peak_dbi = gain.map(|(line, gain)| checks::peak(&line, gain, units.of_gain)).transpose()?;
    let cuts = TwoCuts {
        horizontal,
        vertical,
        azimuth_sense: AzimuthSense::Clockwise,
        elevation_sense: ElevationSense::Up,
        levels: units.of_values.map_or(Levels::Relative, |_| Levels::Absolute),
        unit: units.of_values.unwrap_or(units.of_gain),
        peak_dbi,
    };
    let pattern = cuts.into_pattern(context)?;
    let figures = pattern.figures;
    if figures.azimuth.0.abs() > OFF_CENTRE_DEG
        && figures.horizontal_beamwidth.0 < 180.0
        && context.options.azimuth_sense.is_none()
    {
        context.note(
            "the beam is off centre, and programs differ on the sense of azimuth in NSMA files; to \
             confirm, set azimuth_sense = \"clockwise\", or else azimuth_sense = \"anticlockwise\"",
        );
    }
    Ok(pattern)
}

/// What `GUNITS` says, as in `DBD/DBR`.
struct Units {
    of_gain: GainUnit,
    /// `None` if the values are relative to the peak.
    of_values: Option<GainUnit>,
    is_field: bool,
}

impl Units {
    fn read(
        record: Option<(Line, &str)>,
        first_cut: usize,
        context: &mut Context,
    ) -> Result<Self, ParseError> {
        let words = record.map_or(Vec::new(), |(_, value)| text::words(value));
        let unit = |word: &String| match word.as_str() {
            "dbi" => Some(GainUnit::Dbi),
            "dbd" => Some(GainUnit::Dbd),
            _ => None,
        };
        let is_known = |word: &String| unit(word).is_some() || word == "dbr" || word == "lin";
        if let Some((line, value)) = record.filter(|_| !words.iter().all(is_known)) {
            return Err(line.error(format!(
                "GUNITS is {}, not DBI or DBD, a slash, and DBR, DBI, DBD or LIN",
                quote(value)
            )));
        }
        let of_gain = context.unit(words.first().and_then(unit)).ok_or_else(|| {
            let cause = "no GUNITS record gives the unit of the gain; set gain_unit = \"dBi\" or \
                         gain_unit = \"dBd\"";
            ParseError::at(record.map_or(first_cut, |(line, _)| line.number), cause)
        })?;
        let of_values = words.get(1).and_then(unit);
        Ok(Self {
            of_gain,
            of_values: of_values.map(|stated| context.options.gain_unit.unwrap_or(stated)),
            is_field: words.get(1).is_some_and(|word| word == "lin"),
        })
    }
}

fn field_to_db(points: &mut Points) -> Result<(), ParseError> {
    for point in &mut points.rows {
        if point.value < 0.0 {
            let cause = format!("the field {} is negative, but GUNITS says LIN", point.value);
            return Err(ParseError::at(point.line, cause));
        }
        point.value = (2.0 * to_db(point.value)).max(-DEEPEST_NULL_DB);
    }
    Ok(())
}

fn code(polarization: Polarization) -> &'static str {
    match polarization {
        Polarization::Vertical => "V",
        Polarization::Horizontal => "H",
        Polarization::SlantRight => "SLR",
        Polarization::SlantLeft => "SLL",
        Polarization::RightHand => "RCP",
        Polarization::LeftHand => "LCP",
    }
}

/// The azimuth and elevation cuts of one polarisation, measured with that same polarisation.
fn co_polar(
    mut cuts: Vec<PatternCut>,
    context: &mut Context,
) -> Result<(Points, Option<Points>), ParseError> {
    let first_line = cuts[0].points.line;
    cuts.retain(|cut| cut.polarization.split_once('/').is_none_or(|(own, probe)| own == probe));
    let is = |cut: &PatternCut, wanted| cut.polarization.split('/').next() == Some(code(wanted));
    let is_offered = |&wanted: &Polarization| {
        cuts.iter().any(|cut| cut.plane == Some(Plane::Horizontal) && is(cut, wanted))
    };
    let offered: Vec<_> = Polarization::ALL.iter().copied().filter(is_offered).collect();
    let list = offered.iter().map(|offer| offer.word()).collect::<Vec<_>>().join(", ");
    let chosen = match (context.options.polarization, &offered[..]) {
        (Some(wanted), _) if !offered.contains(&wanted) => {
            let has = if list.is_empty() { "none by name" } else { &list };
            let cause = format!(
                "there is no azimuth cut for polarization = \"{}\"; the file has {has}",
                wanted.word()
            );
            return Err(ParseError::at(first_line, cause));
        }
        (None, [first, _, ..]) => {
            context.note(format!(
                "the file has several polarisations ({list}), and the first of these was read; \
                 choose with polarization = \"{}\"",
                first.word()
            ));
            Some(*first)
        }
        (wanted, _) => wanted.or(offered.first().copied()),
    };

    let mut take = |plane| {
        let mut found: Vec<_> = cuts.extract_if(.., |cut| cut.plane == Some(plane)).collect();
        // Some files give the elevation cut for one of their ports only.
        if let Some(chosen) = chosen.filter(|&chosen| found.iter().any(|cut| is(cut, chosen))) {
            found.retain(|cut| is(cut, chosen));
        }
        match found.get(1) {
            Some(PatternCut { points, .. }) => Err(ParseError::at(
                points.line,
                format!("a second {} cut for the same frequency and polarisation", points.name),
            )),
            None => Ok(found.pop().map(|cut| cut.points)),
        }
    };
    let horizontal = take(Plane::Horizontal)?.ok_or_else(|| {
        let cause = "there is no co-polar azimuth cut (PATCUT H or AZ, with POLARI such as V/V); \
                     cuts at numbered angles are not read";
        ParseError::at(first_line, cause)
    })?;
    Ok((horizontal, take(Plane::Vertical)?))
}
