//! GPX 1.0 and 1.1: tracks and routes are lines; waypoints and named points of a line are stations.

use roxmltree::Node;

use super::xml::{self, Xml, child_text, children};
use crate::network::{Line, Network, Part, Stop, Stops};
use crate::{TrackError, limits};

pub(super) fn read(xml: &Xml) -> Result<Network, TrackError> {
    let places =
        children(xml.root(), "wpt").map(|node| point(xml, node)).collect::<Result<Vec<_>, _>>()?;
    let mut lines = Vec::new();
    let drawn = xml.root().children().filter(|node| xml::is(node, "trk") || xml::is(node, "rte"));
    for (number, node) in drawn.enumerate() {
        let mut line = Line {
            key: format!("feature {number}"),
            name: child_text(node, "name"),
            properties: xml::properties(node, &["desc", "cmt", "type", "number"]),
            ..Line::default()
        };
        let mut named = Vec::new();
        for segment in children(node, "trkseg").chain([node]) {
            let points = children(segment, "trkpt").chain(children(segment, "rtept"));
            // Garmin keeps the way from one point of a route to the next inside the first.
            let points = points.flat_map(|point| {
                point.descendants().filter(move |node| *node == point || xml::is(node, "rpt"))
            });
            let points = points.map(|node| point(xml, node)).collect::<Result<Vec<_>, _>>()?;
            if !points.is_empty() {
                line.parts.push(Part::new(points.iter().map(|point| point.at).collect()));
            }
            named.extend(points.into_iter().filter(|point| point.name.is_some()));
        }
        // Loggers name every point of a track, so those names mark no stations.
        let points: usize = line.parts.iter().map(|part| part.coordinates.len()).sum();
        if places.is_empty() && (xml::is(&node, "rte") || named.len() < points) {
            limits::check(named.len(), limits::STOPS, "stations")?;
            line.stops = Stops::InOrder(named);
        }
        lines.extend((points > 0).then_some(line));
        limits::check(lines.len(), limits::LINES, "lines")?;
    }
    Ok(Network { lines, places, ..Network::default() })
}

fn point(xml: &Xml, node: Node) -> Result<Stop, TrackError> {
    let [lon, lat] = ["lon", "lat"].map(|name| node.attribute(name).unwrap_or_default());
    Ok(Stop { name: child_text(node, "name"), at: xml.coordinate(node, 0, lon, lat)? })
}
