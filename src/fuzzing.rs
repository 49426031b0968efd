//! The way in for the fuzzer, to the parsers that the library does not show.

use std::io::{Seek, Write};
use std::path::Path;

use crate::scenario::vary::Grid;

/// Reads the values of `--vary`, and spells out the last point.
pub fn values(arguments: &[&str]) -> Option<Vec<String>> {
    let grid = Grid::parse(arguments).ok()?;
    grid.object(0);
    Some(grid.settings(grid.len() - 1))
}

/// Reads a survey, and gives its exponent.
pub fn survey(path: &Path) -> Option<f64> {
    Some(crate::studies::fit(path, &Default::default()).ok()?.fits[0].exponent)
}

/// Reads `bytes` as a file of records, and again as the content of one. Gives the records found.
pub fn records(bytes: &[u8]) -> std::io::Result<usize> {
    let (mut file, mut count) = (tempfile::tempfile()?, 0);
    file.write_all(&[bytes, &crate::studies::campaign::record::framed(1, bytes)].concat())?;
    file.rewind()?;
    crate::studies::campaign::record::read_all(file, |_| count += 1).map(|()| count)
}

/// Reads a capture, and gives the number of its handovers. Panics if one of its times cannot be, or
/// if its settings are no scenario.
pub fn capture(bytes: &[u8]) -> Option<usize> {
    let (location, control) = (crate::error::Location::Nowhere, Default::default());
    let open = &mut || Ok(Box::new(bytes) as Box<dyn std::io::Read>);
    let result = crate::studies::capture::analyse(open, true, &location, None, &control).ok()?;
    let joins = result.joins.iter().flat_map(|join| [join.join_ms, join.keys_ms, join.eap_ms]);
    let handovers = result.handovers.iter().flat_map(|h| [h.outage_ms, h.data_gap_ms]);
    let scans = result.scans.iter().map(|scan| scan.duration_ms);
    assert!(joins.chain(handovers).flatten().chain(scans).all(|ms| ms.is_finite() && ms >= 0.0));
    if let Some(lines) = result.scenario_lines()
        && let Err(error) = crate::Scenario::parse(lines, &[])
    {
        panic!("{error}\n{lines}");
    }
    Some(result.handovers.len())
}
