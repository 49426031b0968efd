//! Planet's `.pafx`: a zip in which a `.paf` lists the patterns, and a `.pap` has the cuts of each.

use roxmltree::{Document, Node, ParsingOptions};

use super::context::Context;
use super::text::{Line, number, quote};
use super::two_cuts::{Point, Points, TwoCuts};
use super::{checks, finish};
use crate::options::{AzimuthSense, ElevationSense, GainUnit, Levels, ReadOptions};
use crate::reading::{Format, ParseError, Reading};

const LARGEST_XML: usize = 16 << 20;
const MOST_NODES: u32 = 1_000_000;
const DEEPEST_XML: usize = 128;

/// What the `.paf` says of a pattern.
pub(crate) struct Record {
    pub name: String,
    /// The `.pap`.
    pub file: String,
    pub frequency_mhz: Option<f64>,
    /// The model, and all that sets its patterns apart but the frequency.
    pub port: String,
    gain: String,
    unit: String,
}

/// The co-polar patterns: one or more.
pub(crate) fn records(text: &str) -> Result<Vec<Record>, ParseError> {
    let document = document(text)?;
    let model = value(document.root_element(), "Name");
    let is_cross = |node: &Node| {
        let kind = value(*node, "PolarizationType").to_lowercase();
        kind.starts_with("cross") || kind.starts_with('x')
    };
    let lists = children(document.root_element(), "Patterns");
    let patterns = lists.flat_map(|list| children(list, "Pattern")).filter(|node| !is_cross(node));
    let record = |node| {
        let field = |name| value(node, name);
        let mhz = |name| number(field(name)).filter(|mhz| *mhz > 0.0 && mhz.is_finite());
        let band = mhz("MinimumFrequencyMHz").zip(mhz("MaximumFrequencyMHz"));
        let settings = [
            "Polarization",
            "ElectricalTiltDegrees",
            "ElectricalAzimuthDegrees",
            "ElectricalBeamwidthDegrees",
        ];
        Record {
            name: field("Name").into(),
            file: field("AntennaPatternsEntryName").into(),
            frequency_mhz: mhz("MeasurementFrequencyMHz").or(band.map(|(a, b)| (a + b) / 2.0)),
            port: format!("{} {}", quote(model), settings.map(field).join("/")),
            gain: field("BoresightGain").into(),
            unit: field("BoresightGainUnit").to_lowercase(),
        }
    };
    let records: Vec<_> = patterns.map(record).collect();
    if records.is_empty() {
        return Err(ParseError::whole_file("it lists no co-polar Pattern"));
    }
    Ok(records)
}

impl Record {
    fn unit(&self) -> Option<GainUnit> {
        match self.unit.as_str() {
            "dbi" => Some(GainUnit::Dbi),
            "dbd" => Some(GainUnit::Dbd),
            _ => None,
        }
    }

    pub fn gain_dbi(&self) -> Option<f64> {
        let gain = number(&self.gain).filter(|gain| gain.is_finite())?;
        Some(checks::to_dbi(gain, self.unit()?))
    }

    /// `text` is that of the `.pap`.
    pub fn read(&self, text: &str, options: &ReadOptions) -> Result<Reading, ParseError> {
        let mut context = Context::new(Format::Pafx, options)?;
        context.at_frequency(vec![(self.frequency_mhz, ())]);
        let unit = context.unit(self.unit());
        let peak_dbi = match (number(&self.gain), unit) {
            _ if self.gain.is_empty() => None,
            (Some(gain), Some(unit)) if gain.abs() <= checks::PEAK_LIMIT_DB => {
                Some(checks::to_dbi(gain, unit))
            }
            (_, Some(_)) => {
                let cause = format!("its BoresightGain {} is not a gain", quote(&self.gain));
                return Err(ParseError::whole_file(cause));
            }
            (_, None) => {
                let cause = "its BoresightGainUnit is neither dBi nor dBd; set gain_unit";
                return Err(ParseError::whole_file(cause));
            }
        };
        let document = document(text)?;
        let horizontal = cut(&document, "horizontal", "Inclination", &mut context)?;
        let cuts = TwoCuts {
            horizontal: horizontal
                .ok_or_else(|| ParseError::whole_file("there is no HorizontalPattern"))?,
            vertical: cut(&document, "vertical", "Orientation", &mut context)?,
            azimuth_sense: AzimuthSense::Clockwise,
            elevation_sense: ElevationSense::Down,
            levels: Levels::Relative,
            unit: unit.unwrap_or(GainUnit::Dbi),
            peak_dbi,
        };
        let pattern = cuts.into_pattern(&mut context)?;
        finish::reading(pattern, context)
    }
}

/// The cut of a plane whose element `offset` is nearest to 0°.
fn cut(
    document: &Document,
    plane: &'static str,
    offset: &'static str,
    context: &mut Context,
) -> Result<Option<Points>, ParseError> {
    let tag = format!("{plane}Pattern");
    let all: Vec<_> = document.descendants().filter(|node| is(node, &tag)).collect();
    let away = |node: &Node| number(value(*node, offset)).unwrap_or(0.0).abs();
    let Some(&node) = all.iter().min_by(|a, b| away(a).total_cmp(&away(b))) else {
        return Ok(None);
    };
    if all.len() > 1 {
        let count = all.len();
        context.note(format!("of {count} {plane} cuts, that of the least {offset} was read"));
    }
    let line = Line { number: document.text_pos_at(node.range().start).row as usize, text: "" };
    let angle = |name| checks::angle(&line, value(node, name), name);
    let (start, end, step) = (angle("StartAngle")?, angle("EndAngle")?, angle("Step")?);
    let gains = value(node, "Gains").trim_end_matches(';').split(';');
    let count = gains.clone().count();
    checks::size(&line, count)?;
    if step == 0.0 || ((end - start) / step + 1.0 - count as f64).abs() > 0.01 {
        return Err(line.error(format!(
            "the {plane} cut has {count} gains, which do not run from {start}° to {end}° in steps \
             of {step}°"
        )));
    }
    let mut points = Points::open(plane, line.number);
    for (index, gain) in gains.enumerate() {
        let gain = checks::value(&line, gain.trim(), "gain")?;
        points.rows.push(Point::new(line.number, start + step * index as f64, gain)?);
    }
    Ok(Some(points))
}

fn document(text: &str) -> Result<Document<'_>, ParseError> {
    if text.len() > LARGEST_XML {
        return Err(ParseError::whole_file("the XML is larger than the limit of 16 MiB"));
    }
    let options = ParsingOptions { nodes_limit: MOST_NODES, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| match error {
        roxmltree::Error::NodesLimitReached => ParseError::whole_file(format!(
            "the XML has more than the limit of {MOST_NODES} nodes, or is nested deeper than the \
             limit of {DEEPEST_XML} levels"
        )),
        _ => ParseError::whole_file(format!("the XML is damaged: {error}")),
    })?;
    if document.descendants().any(|node| node.ancestors().nth(DEEPEST_XML + 1).is_some()) {
        let cause = format!("the XML is nested deeper than the limit of {DEEPEST_XML} levels");
        return Err(ParseError::whole_file(cause));
    }
    Ok(document)
}

fn is(node: &Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| is(child, name))
}

/// The text of a child; empty if there is none.
fn value<'a>(node: Node<'a, '_>, name: &'static str) -> &'a str {
    children(node, name).next().and_then(|child| child.text()).unwrap_or_default().trim()
}
