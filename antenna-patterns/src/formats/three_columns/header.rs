//! What the lines above the numbers say: the order of the columns, the unit and the frequency.

use crate::formats::checks;
use crate::formats::text::{self, Line, words};
use crate::formats::unsupported::SUPPORTED;
use crate::reading::{AzimuthSense, ElevationSense, GainUnit, ParseError, ReadOptions};

const DELIMITERS: [char; 3] = [',', ';', '\t'];

pub(super) struct Header {
    /// The columns of azimuth, elevation and gain.
    pub columns: [usize; 3],
    pub unit: GainUnit,
    pub frequency_mhz: Option<f64>,
}

impl Header {
    pub fn read(
        preamble: &[Line],
        options: &ReadOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self, ParseError> {
        let named = preamble
            .iter()
            .enumerate()
            .rev()
            .find_map(|(index, line)| column_order(line.text).map(|columns| (index, columns)));
        // Three labels that are not understood may still give a unit.
        let is_labels = |line: &&Line| label_roles(line.text, &DELIMITERS).len() == 3;
        let unnamed = preamble.len() - preamble.last().filter(is_labels).map_or(0, |_| 1);
        let (index, columns) = named.unwrap_or((unnamed, [0, 1, 2]));
        // Units often have a row of their own below the names.
        let (titles, labels) = preamble.split_at(index);
        for line in labels {
            check_labels(line, options, warnings)?;
        }
        let stated = labels.iter().find_map(|line| unit_in_labels(line.text));
        let stated = stated.or_else(|| titles.iter().rev().find_map(|l| unit_in_title(l.text)));
        let frequency_mhz = preamble.iter().find_map(|line| {
            let text = line.text.to_lowercase();
            text::frequency_mhz(text.split_once("freq")?.1)
        });
        let unit = checks::choose_unit(options.gain_unit, stated, warnings);
        Ok(Self { columns, unit: unit.unwrap_or(GainUnit::Dbi), frequency_mhz })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Azimuth,
    Elevation,
    Gain,
}

fn role(word: &str) -> Option<Role> {
    let starts = |stems: &[&str]| stems.iter().any(|stem| word.starts_with(stem));
    match word {
        "az" | "azi" | "phi" | "φ" | "h" | "hor" | "horiz" | "horizontal" => Some(Role::Azimuth),
        "el" | "ele" | "theta" | "θ" | "v" | "ver" | "vert" | "vertical" => Some(Role::Elevation),
        _ if starts(&["azim"]) => Some(Role::Azimuth),
        _ if starts(&["elev", "élév", "zenith"]) => Some(Role::Elevation),
        _ if starts(&["gain", "db", "directivity"]) => Some(Role::Gain),
        _ => None,
    }
}

/// The columns of azimuth, elevation and gain, if the line names them.
///
/// A wrong guess cannot pass unseen: only azimuth spans 360°, and only elevation 180°.
fn column_order(line: &str) -> Option<[usize; 3]> {
    let line = line.trim_start_matches(['#', '%', '!', '/', '*', ';']);
    let mut roles = label_roles(line, &DELIMITERS);
    if roles.len() != 3 {
        let prose = ["vs", "versus", "and", "of", "by", "over", "against", "pattern"];
        if has_word(line, &prose) {
            return None;
        }
        roles = label_roles(line, &[' ', '\t']);
    }
    if roles.len() != 3 {
        // Labels of several words with only spaces between: go by the order of the known ones.
        roles.clear();
        for role in words(line).iter().map(|word| role(word)) {
            if role.is_some() && !roles.contains(&role) {
                roles.push(role);
            }
        }
    }
    let column = |role| roles.iter().position(|found| *found == Some(role));
    // Two names settle the third column.
    match [Role::Azimuth, Role::Elevation, Role::Gain].map(column) {
        [Some(azimuth), Some(elevation), _] => Some([azimuth, elevation, 3 - azimuth - elevation]),
        [Some(azimuth), None, Some(gain)] if roles.len() == 3 => {
            Some([azimuth, 3 - azimuth - gain, gain])
        }
        [None, Some(elevation), Some(gain)] if roles.len() == 3 => {
            Some([3 - elevation - gain, elevation, gain])
        }
        _ => None,
    }
}

fn label_roles(line: &str, separators: &[char]) -> Vec<Option<Role>> {
    let labels = line.split(separators).map(words).filter(|label| !label.is_empty());
    let role_of = |label: Vec<String>| {
        // `Vertical gain` and `Gain theta` are gains.
        let roles: Vec<Role> = label.iter().filter_map(|word| role(word)).collect();
        roles.iter().find(|role| **role == Role::Gain).or(roles.first()).copied()
    };
    labels.map(role_of).collect()
}

fn has_word(text: &str, wanted: &[&str]) -> bool {
    words(text).iter().any(|word| wanted.contains(&word.as_str()))
}

/// Refuses columns that hold something else, and notes senses that the options contradict.
fn check_labels(
    line: &Line,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<(), ParseError> {
    let has = |wanted: &[&str]| has_word(line.text, wanted);
    let is_polar = has(&["theta", "θ"]) && !has(&["elevation", "elev", "el"]);
    if is_polar && options.elevation != ElevationSense::FromZenith {
        return Err(line.error(format!(
            "theta and phi are a field solver's angles, and {SUPPORTED}; if theta runs from 0 to \
             180, set elevation_sense = \"from-zenith\" and azimuth_sense = \"anticlockwise\""
        )));
    }
    if has(&["attenuation", "loss", "phase"]) {
        return Err(line.error("the header names an attenuation or a phase, not a gain"));
    }
    let is_level = has(&["dbm", "dbw", "dbuv", "dbµv", "dbμv", "dbv", "dbr"])
        || (has(&["field"]) && !has(&["far"]))
        || has(&["relative", "normalised", "normalized", "norm", "rel"])
        || line.text.to_lowercase().contains("v/m");
    if is_level && options.gain_unit.is_none() && !has(&["dbi", "dbd"]) {
        return Err(line.error(
            "the header names a relative or measured level, not a gain; if it is a gain, set \
             gain_unit = \"dBi\" | \"dBd\" | \"linear\"",
        ));
    }
    let anticlockwise =
        is_polar || has(&["ccw", "anticlockwise", "counterclockwise", "counter", "anti"]);
    if anticlockwise && options.azimuth == AzimuthSense::Clockwise {
        warnings.push(
            "the header suggests that azimuth runs anticlockwise, but it was read as clockwise; \
             to change that, set azimuth_sense = \"anticlockwise\""
                .into(),
        );
    }
    if has(&["down", "downwards", "downward"]) && options.elevation == ElevationSense::Up {
        warnings.push(
            "the header suggests that elevation is positive downwards, but it was read as \
             upwards; to change that, set elevation_sense = \"down\""
                .into(),
        );
    }
    Ok(())
}

fn unit_in_labels(text: &str) -> Option<GainUnit> {
    let lower = text.to_lowercase();
    if lower.contains("dbd") {
        Some(GainUnit::Dbd)
    } else if lower.contains("dbi") {
        Some(GainUnit::Dbi)
    } else {
        let is_linear = has_word(text, &["linear", "lin", "ratio", "abs"]);
        (is_linear && !lower.contains("db") && !lower.contains("pol")).then_some(GainUnit::Linear)
    }
}

/// `Unit: dBd` speaks for the column; `Peak gain 9 dBd` and `Linear array` do not.
fn unit_in_title(text: &str) -> Option<GainUnit> {
    let names_unit = has_word(text, &["unit", "units", "scale"]);
    let about_gain = has_word(text, &["gain", "gains", "values", "dbd", "dbi"]);
    let lower = text.to_lowercase();
    let before_unit = lower.split_once("db").map_or("", |(before, _)| before.trim_end());
    let has_figure = before_unit.ends_with(|c: char| c.is_ascii_digit());
    let is_about_antenna = has_word(text, &["array", "antenna"]) && !lower.contains("db");
    unit_in_labels(text).filter(|_| names_unit || (about_gain && !has_figure && !is_about_antenna))
}
