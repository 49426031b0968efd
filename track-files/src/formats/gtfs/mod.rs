//! GTFS Schedule: a line is a shape, and its stations are the stops of its longest trip.
//!
//! The tables are streamed, some twice, and only the rows of the wanted lines are kept.

mod catalogue;
mod feed;
mod rows;

use std::cmp::Reverse;
use std::collections::HashMap;

use catalogue::{Catalogue, TRIP_COLUMNS};
use feed::Feed;

use super::archive::Archive;
use crate::network::{Line, Network, Part, Stop, Stops, tidy};
use crate::selection::Selection;
use crate::{TrackError, limits};

pub(super) fn is_feed(archive: &Archive) -> bool {
    !feed::folders(archive).is_empty()
}

pub(super) fn read(archive: &mut Archive, selection: &Selection) -> Result<Network, TrackError> {
    let mut feed = Feed::open(archive)?;
    let mut catalogue = Catalogue::read(&mut feed, selection.value_of("trip_id"))?;
    let mut lines = std::mem::take(&mut catalogue.lines);
    lines.sort_by_key(catalogue::rank);
    let mut wanted = selection.matching(&lines);
    let chosen = wanted.len() == 1;
    if wanted.is_empty() {
        wanted.extend(0..lines.len());
    }
    wanted.truncate(limits::LISTED_LINES);
    add_shapes(&mut feed, &mut lines, &wanted)?;
    // A listing needs stops only where they stand in for a shape.
    wanted.retain(|&index| chosen || lines[index].parts.is_empty());
    if !wanted.is_empty() {
        let trips = longest_trips(&mut feed, &catalogue, &lines, &wanted)?;
        add_stops(&mut feed, &mut lines, &trips)?;
    }
    if let ([index], true) = (&wanted[..], chosen)
        && matches!(lines[*index].stops, Stops::Nearby)
    {
        lines[*index]
            .warnings
            .push("no trip of the feed has stops on this line, so it has no stations".into());
    }
    Ok(Network { lines, ..Network::default() })
}

fn add_shapes(feed: &mut Feed, lines: &mut [Line], wanted: &[usize]) -> Result<(), TrackError> {
    let shape_of = |index: usize| lines[index].property("shape_id").map(String::from);
    let mut shapes: HashMap<_, _> =
        wanted.iter().filter_map(|&i| Some((shape_of(i)?, Vec::new()))).collect();
    let mut count = 0;
    let columns = ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"];
    feed.scan("shapes.txt", &columns, 4, |row| {
        if let Some(points) = shapes.get_mut(&*row.text(0)) {
            points.push((row.number(3)?, row.coordinate(1, 2)?));
            count += 1;
        }
        limits::check(count, limits::POINTS, "points in the selected shapes")
    })?;
    for &index in wanted {
        let line = &mut lines[index];
        if let Some(points) =
            line.property("shape_id").and_then(|id| shapes.get_mut(id)).filter(|p| !p.is_empty())
        {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            line.parts.push(Part::new(points.iter().map(|&(_, at)| at).collect()));
        }
    }
    Ok(())
}

/// For each wanted line, the first trip with the most stops; as the line's index by trip id.
fn longest_trips(
    feed: &mut Feed,
    catalogue: &Catalogue,
    lines: &[Line],
    wanted: &[usize],
) -> Result<HashMap<String, usize>, TrackError> {
    let by_key: HashMap<_, _> = wanted.iter().map(|&index| (&lines[index].key, index)).collect();
    let mut trips = HashMap::new();
    feed.scan("trips.txt", &TRIP_COLUMNS, 2, |row| {
        if let Some(&line) = by_key.get(&catalogue.key_of(row)) {
            trips.insert(row.text(0).into_owned(), (line, 0_usize, Reverse(trips.len())));
        }
        limits::check(trips.len(), limits::TRIPS, "trips on the selected lines")
    })?;
    feed.scan("stop_times.txt", &["trip_id"], 1, |row| {
        if let Some((_, stops, _)) = trips.get_mut(&*row.text(0)) {
            *stops += 1;
        }
        Ok(())
    })?;
    let mut trips: Vec<_> = trips.into_iter().map(|(id, rank)| (Reverse(rank), id)).collect();
    trips.sort();
    trips.dedup_by_key(|(Reverse((line, ..)), _)| *line);
    Ok(trips.into_iter().map(|(Reverse((line, ..)), id)| (id, line)).collect())
}

fn add_stops(
    feed: &mut Feed,
    lines: &mut [Line],
    trips: &HashMap<String, usize>,
) -> Result<(), TrackError> {
    let mut calls = Vec::new();
    feed.scan("stop_times.txt", &["trip_id", "stop_id", "stop_sequence"], 3, |row| {
        if let Some((trip, &line)) = trips.get_key_value(&*row.text(0)) {
            calls.push((line, row.number(2)?, row.text(1).into_owned(), trip));
        }
        limits::check(calls.len(), limits::STOPS, "stops on the selected lines")
    })?;
    calls.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut known: HashMap<_, _> = calls.iter().map(|(_, _, id, _)| (id.clone(), None)).collect();
    feed.scan("stops.txt", &["stop_id", "stop_lon", "stop_lat", "stop_name"], 3, |row| {
        if let Some(stop) = known.get_mut(&*row.text(0)) {
            *stop = Some(Stop { name: tidy(&row.text(3)), at: row.coordinate(1, 2)? });
        }
        Ok(())
    })?;
    for calls in calls.chunk_by(|a, b| a.0 == b.0) {
        let (line, trip) = (&mut lines[calls[0].0], tidy(calls[0].3).unwrap_or_default());
        let stops: Vec<_> = calls.iter().filter_map(|(_, _, id, _)| known[id].clone()).collect();
        if stops.len() < calls.len() {
            let missing = calls.len() - stops.len();
            line.warnings.push(format!("stops.txt lacks {missing} of the stops of trip `{trip}`"));
        }
        if line.parts.is_empty() {
            line.parts.push(Part::new(stops.iter().map(|stop| stop.at).collect()));
            line.warnings.push(format!(
                "the feed has no shape for this line, so the stops of trip `{trip}` are joined by \
                 straight lines, which are shorter than the track"
            ));
        }
        line.stops = Stops::InOrder(stops);
    }
    Ok(())
}
