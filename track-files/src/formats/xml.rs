//! What KML, GPX and LandXML share.

use std::borrow::Cow;

use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::network::{Coordinate, degrees, tidy};
use crate::{TrackError, limits};

pub(super) struct Xml<'a> {
    document: Document<'a>,
    /// Blank lines above the declaration, which XML forbids and people leave.
    skipped_lines: usize,
}

/// So many prefixes may lack their declaration, as `xsi:` does in what ArcGIS exports.
const MOST_UNDECLARED_PREFIXES: usize = 8;

/// Parses `text` and shows it to `visit`.
pub(super) fn read<T>(
    text: &str,
    visit: impl FnOnce(&Xml) -> Result<T, TrackError>,
) -> Result<T, TrackError> {
    // The parser reserves memory by these two counts.
    let marks = text.bytes().filter(|byte| b"<=".contains(byte)).count();
    limits::check(marks, limits::NODES, "XML tags and attributes")?;
    let mut start = Cow::from(text.trim_start());
    let skipped_lines = text[..text.len() - start.len()].matches('\n').count();
    // Entities can expand without bound; a DOCTYPE without them is harmless.
    let allow_dtd = !text.contains("<!ENTITY");
    let mut declared = 0;
    loop {
        let options =
            ParsingOptions { nodes_limit: limits::NODES as u32, allow_dtd, ..Default::default() };
        let error = match Document::parse_with_options(&start, options) {
            Ok(document) => {
                for node in document.descendants().filter(|node| !node.has_children()) {
                    limits::check(node.ancestors().count(), limits::NESTING, "levels of nesting")?;
                }
                return visit(&Xml { document, skipped_lines });
            }
            Err(error) => error,
        };
        let line = match (&error, end_of_root_name(&start)) {
            (Error::UnknownNamespace(prefix, _), Some(at))
                if declared < MOST_UNDECLARED_PREFIXES =>
            {
                start.to_mut().insert_str(at, &format!(" xmlns:{prefix}='urn:{declared}'"));
                declared += 1;
                continue;
            }
            (Error::DtdDetected, _) => {
                return Err(TrackError::new("its DOCTYPE declares entities, which are not read"));
            }
            (Error::NodesLimitReached, _) => {
                let (nodes, levels) = (limits::NODES, limits::NESTING);
                return Err(TrackError::new(format_args!(
                    "it has more than the limit of {nodes} XML nodes or of {levels} levels of nesting"
                )));
            }
            (Error::UnclosedRootNode | Error::UnexpectedEndOfStream, _) => text.lines().count(),
            _ => error.pos().row as usize + skipped_lines,
        };
        return Err(TrackError::new(format_args!("the XML is not well formed: {error}")).at(line));
    }
}

fn end_of_root_name(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at += text[at..].find('<')? + 1;
        if text[at..].starts_with("!--") {
            at += text[at..].find("-->")?;
        } else if !text[at..].starts_with(['?', '!']) {
            return Some(at + text[at..].find([' ', '\t', '\r', '\n', '/', '>'])?);
        }
    }
}

impl<'a> Xml<'a> {
    pub fn root(&self) -> Node<'_, 'a> {
        self.document.root_element()
    }

    /// The place whose numbers stand `lines_down` from the start of `node`.
    pub fn coordinate(
        &self,
        node: Node,
        lines_down: usize,
        lon: &str,
        lat: &str,
    ) -> Result<Coordinate, TrackError> {
        let number = |text: &str, what: &str| {
            text.trim().replace(',', ".").parse().map_err(|_| {
                TrackError::new(match tidy(text) {
                    Some(text) => format!("the {what} `{text}` is not a number"),
                    None => format!("a point has no {what}"),
                })
            })
        };
        let place = || degrees(number(lon, "longitude")?, number(lat, "latitude")?);
        place().map_err(|error| self.blame(node, lines_down, error))
    }

    pub fn blame(&self, node: Node, lines_down: usize, error: TrackError) -> TrackError {
        let row = self.document.text_pos_at(node.range().start).row as usize;
        error.at(self.skipped_lines + row + lines_down)
    }
}

/// Whatever the namespace, since it differs between versions and is often missing.
pub(super) fn is(node: &Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

pub(super) fn children<'a, 'i>(
    node: Node<'a, 'i>,
    name: &str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| is(child, name))
}

/// An element's text, which comments may interrupt.
pub(super) fn text(node: Node) -> String {
    node.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
}

pub(super) fn child_text(node: Node, name: &str) -> Option<String> {
    tidy(&text(children(node, name).next()?))
}

/// Those of the named children that are present, each with its text.
pub(super) fn properties(node: Node, names: &[&str]) -> Vec<(String, String)> {
    names.iter().filter_map(|&name| Some((name.into(), child_text(node, name)?))).collect()
}
