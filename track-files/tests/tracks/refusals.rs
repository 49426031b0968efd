//! Bad and oversized input.

use serde_json::json;

use crate::samples::*;

fn geometry(coordinates: &str) -> String {
    format!(r#"{{"type": "LineString", "coordinates": {coordinates}}}"#)
}

#[test]
fn errors_give_the_line_and_the_cause() {
    let kml = |tuples| {
        format!(
            "<kml>\n<Placemark><LineString><coordinates>\n1,2\n{tuples}</coordinates></LineString></Placemark></kml>"
        )
    };
    for (text, line, cause) in [
        (String::new(), None, "empty"),
        ("\0\0\0".into(), None, "not a text file"),
        ("PK\x03\x04 cut short".into(), None, "cannot unpack"),
        ("{\n\"type\": ,}".into(), Some(2), "JSON is not valid"),
        (format!("// Red\n{}", geometry("[]")), Some(1), "JSON is not valid"),
        (r#"{"type": "Topology"}"#.into(), None, "TopoJSON"),
        (geometry("[[35.68, 139.76], [35.69, 139.77]]"), None, "swapped"),
        (geometry("[[539000, 5740000], [539500, 5740000]]"), None, "projected"),
        (geometry("[[4.85, 45.75], [0, 0]]"), None, "km from the first"),
        (geometry("[[4.85, 45.75], [4.85, 45.75]]"), None, "two different points"),
        (geometry("[[4.85, 45.75], [4.85]]"), None, "expected [longitude, latitude]"),
        (collection(&[point(BEND[0], json!({}))]), None, "no line"),
        (kml("1,NaN"), Some(4), "finite"),
        (kml("1 2"), Some(4), "is not longitude,latitude"),
        ("<gpx><rte>\n<rtept lat='1'/></rte></gpx>".into(), Some(2), "no longitude"),
        ("<gpx>\n<rte></gpx>".into(), Some(2), "not well formed"),
        ("<osm/>".into(), None, "neither KML nor GPX"),
        ("lat,lon\n45,4\n45,inf\n".into(), Some(3), "column `lon`"),
        ("x (s),y (s)\n0,0\n".into(), Some(2), "no unit of length"),
        ("x (km),y (km)\n1e308,0\n1e308,1\n".into(), None, "km from the first"),
        ("lat,height\n45,4\n".into(), Some(1), "no column `longitude`"),
        ("45.1,4.1\n45.2,4.2\n".into(), None, "add a header"),
    ] {
        let error = read(&text, None).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{text}: {error}");
    }
}

#[test]
fn limits_hold() {
    let long_row = format!("shape_id\n{}", "a".repeat(3 << 20));
    let parts = vec![json!([[0, 0], [0, 1]]); 10_001];
    for (content, cause) in [
        ("[".repeat(100_000).into_bytes(), "recursion limit"),
        (("<kml>".repeat(100_000) + &"</kml>".repeat(100_000)).into_bytes(), "levels of nesting"),
        (geometry(&format!("[{}[0,0]]", "[0,0],".repeat(1_400_000))).into_bytes(), "JSON values"),
        (feature("MultiLineString", parts.into(), json!({})).to_string().into_bytes(), "parts"),
        (zipped(&[("shapes.txt", vec![b'\n'; 20 << 20])]), "expands"),
        (zipped(&[("shapes.txt", long_row)]), "a row is longer"),
    ] {
        let error = read(content, None).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}

/// Each byte of each sample in turn is dropped or replaced.
#[test]
fn a_damaged_file_gives_an_error_or_a_sound_line() {
    let parts = json!([[[4.1, 45], [4.2, 45]], [[4.2, 45], [4.3, 45.1], [4.1, 45]]]);
    let shapes = "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\na,4,45,1\na,4.1,45,2\n";
    let mut sound = 0;
    for sample in [
        collection(&[feature("MultiLineString", parts, json!({})), point(BEND[0], json!({}))]).into_bytes(),
        "<kml><Placemark><LineString><coordinates>4,45 4.1,45</coordinates></LineString></Placemark></kml>".into(),
        "name;x (m);y\n\"é\";0;0\nb;10,5;0\nc;0;10\n;0;0\n".into(),
        zipped(&[("shapes.txt", shapes)]),
    ] {
        for (at, with) in (0..sample.len()).flat_map(|at| [&b""[..], b"0", b"\"", b",", b"\n", b"\xff"].map(|b| (at, b))) {
            let Ok(line) = read([&sample[..at], with, &sample[at + 1..]].concat(), None) else { continue };
            assert!(line.points.len() > 1 && line.points.is_sorted_by(|a, b| a.position_m < b.position_m));
            assert!(line.stations.iter().all(|s| (0.0..=line.length_m()).contains(&s.position_m)));
            sound += 1;
        }
    }
    assert!(sound > 100);
}
