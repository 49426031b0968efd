//! One line in every format, and lengths against published figures.

use serde_json::json;

use crate::samples::*;

const STATION: Xy = BEND[1];

fn kml(geometry: &str) -> String {
    format!(
        "\n<?xml version='1.0'?><kml xmlns='http://www.opengis.net/kml/2.2' xmlns:gx='gx'><Folder>\
         <Placemark><name>A</name>{geometry}</Placemark><Placemark><name><![CDATA[Bellecôte]]></name>\
         <Point><coordinates>{}</coordinates></Point></Placemark></Folder></kml>",
        spelt(&[STATION], "LON,LAT")
    )
}

fn csv(header: &str, row: &str) -> String {
    let rows = BEND
        .iter()
        .zip(["", "Bellecôte", ""])
        .map(|(&at, name)| spelt(&[at], row).replace('?', name));
    format!("{header}\n{}\n", rows.collect::<Vec<_>>().join("\n"))
}

#[test]
fn degrees_with_three_decimals_have_one_meaning() {
    // A hundredth of a degree of the meridian at 45° is 1111.3 m.
    assert_line(&read("lat;lon\n44,995;4,850\n45,005;4,850", None).unwrap(), 1111.3, &[]);
}

#[test]
fn every_format_and_encoding_gives_the_same_line() {
    let features =
        [line(&BEND, json!(null)), point([305.0, 400.0], json!({ "NAME": "Bellecôte" }))];
    let kml_path = |points, pattern| {
        format!("<LineString><coordinates>{}</coordinates></LineString>", spelt(points, pattern))
    };
    let waypoint = spelt(&[STATION], "<wpt lat='LAT' lon='LON'><name>Bellecôte</name></wpt>");
    let track_points = |points| spelt(points, "<trkpt lat='LAT' lon='LON'><name>7</name></trkpt>");
    for text in [
        collection(&features),
        features.iter().map(|feature| format!("\u{1e}{feature}\n")).collect(),
        kml(&kml_path(&BEND, "LON,LAT,0 ")),
        kml(&kml_path(&BEND, "\n\tLON , LAT, 12")),
        kml(&format!(
            "<MultiGeometry>{}{}</MultiGeometry>",
            kml_path(&BEND[1..], "LON,LAT "),
            kml_path(&BEND[..2], "LON,LAT ")
        )),
        kml(&format!("<gx:Track>{}</gx:Track>", spelt(&BEND, "<gx:coord>LON LAT 0</gx:coord>"))),
        format!("<gpx>{waypoint}<rte>{}</rte></gpx>", spelt(&BEND, "<rtept lon='LON' lat='LAT'/>")),
        format!(
            "<gpx>{waypoint}<trk><trkseg>{}</trkseg><trkseg>{}</trkseg></trk></gpx>",
            track_points(&BEND[..2]),
            track_points(&BEND[1..])
        ),
        format!(
            "<gpx xmlns:g='g'>{waypoint}<rte>{}<extensions><g:Route>{}</g:Route></extensions></rtept>{}</rte></gpx>",
            spelt(&BEND[..1], "<rtept lon='LON' lat='LAT'>"),
            spelt(&BEND[1..2], "<g:rpt lon='LON' lat='LAT'/>"),
            spelt(&BEND[2..], "<rtept lon='LON' lat='LAT'/>")
        ),
        "x (km),y,stop\n0,0,\n0.3,0.4,Bellecôte\n0.3,0.9,".into(),
        csv("lat,lon,station", "LAT,LON,?"),
        csv("Line A\n\nName;Longitude (°);Latitude (°)", "?;LON;LAT").replace('.', ","),
        csv("X,Y,name", "LON,LAT,?"),
        "x_km\ty_km\tstop\torder\n0.3\t0.9\t\t3\n0\t0\t\t1\n0.3\t0.4\tBellecôte\t2".into(),
    ] {
        let utf16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin1 = text.replace('\n', "\r\n").chars().map(|c| c as u8).collect();
        for bytes in [zipped(&[("doc.kml", &text)]), utf16, latin1, text.clone().into_bytes()] {
            let line = read(bytes, None).unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_line(&line, 1000.0, &[("Bellecôte", 500.0)]);
            assert_eq!((line.points.len(), line.closed), (3, false));
            for (point, [east, north]) in line.points.iter().zip(BEND) {
                assert!((point.east_m - east).hypot(point.north_m - north) < 0.1, "{point:?}");
            }
        }
    }
}

/// Geoscience Australia's worked example of Vincenty's formulae, Flinders Peak to Buninyong.
#[test]
fn length_and_bearing_are_those_of_the_geodesic() {
    let dms = |d: f64, m: f64, s: f64| d + m / 60.0 + s / 3600.0;
    let start = [dms(144.0, 25.0, 29.5244), -dms(37.0, 57.0, 3.7203)];
    let end = [dms(143.0, 55.0, 35.3839), -dms(37.0, 39.0, 10.1561)];
    let line = read(json!({ "type": "LineString", "coordinates": [start, end] }).to_string(), None)
        .unwrap();
    assert!((line.length_m() - 54_972.271).abs() < 0.001);
    let (east, north) = (line.points[1].east_m, line.points[1].north_m);
    assert!((east.atan2(north).to_degrees() + 360.0 - dms(306.0, 52.0, 5.37)).abs() < 1e-5);
    let (lon, lat) = line.lon_lat(east, north).unwrap();
    assert!((lon - end[0]).hypot(lat - end[1]) < 1e-9);
}

#[test]
fn a_line_may_cross_the_date_line() {
    let line = read("lon,lat\n179.99,0\n-179.99,0\n", None).unwrap();
    assert!((line.length_m() - 6_378_137.0 * 0.02_f64.to_radians()).abs() < 1e-6);
}

#[test]
fn a_loop_ends_where_it_starts_and_has_each_station_once() {
    let line = read("x,y,name\n9,9,A\n509,9,\n509,9,\n509,509,B\n9,509,\n9,9.5,A\n", None).unwrap();
    assert_line(&line, 2000.0, &[("A", 0.0), ("B", 1000.0)]);
    assert_eq!((line.closed, line.points.len(), line.lon_lat(0.0, 0.0)), (true, 5, None));
    assert_eq!((line.points[4].east_m, line.points[4].north_m), (0.0, 0.0));
    let polygon = feature("Polygon", json!([path(&SQUARE)]), json!({}));
    assert!(read(polygon.to_string(), None).unwrap().closed);
}

#[test]
fn only_station_like_points_by_the_line_are_stations() {
    let text = collection(&[
        line(&BEND, json!({})),
        point([310.0, 700.0], json!({ "name": "Hill" })),
        point([290.0, 760.0], json!({ "name": "Hill" })),
        point([0.0, -20.0], json!({})),
        point([300.0, 500.0], json!({ "railway": "switch" })),
        point([500.0, 500.0], json!({ "name": "Elsewhere" })),
    ]);
    let line = read(text, None).unwrap();
    assert_line(&line, 1000.0, &[("Station 1", 0.0), ("Hill", 800.0)]);
    assert_warns(&line, "none of its 4 points");
}

#[test]
fn doubtful_lines_come_with_a_warning() {
    for (text, warning) in [
        (format!("lon,lat\n{}", spelt(&BEND, "LAT,LON\n")), "swapped"),
        ("lon,lat\n40.7,-74\n40.71,-74\n".into(), "swapped"),
        ("x,y,name\n0,0,Àðáàò\n200,0,\n".into(), "garbled"),
        ("x,y\n0,0\n200,0\n100,0\n300,0\n".into(), "turns back on itself at 200 m"),
        ("x,y\n0,0\n50,0\n100,0\n9000,0\n".into(), "jumps 8900 m"),
        ("x,y\n0,0\n900,0\n900,900\n0,900\n0,20\n".into(), "ends are 20 m apart"),
        ("x,y\n539000,5740000\n539500,5740000\n".into(), "Web Mercator"),
        (format!("x,y\n{}", spelt(&BEND, "LON,LAT\n")), "taken as longitude and latitude"),
    ] {
        assert_warns(&read(text, None).unwrap(), warning);
    }
}

#[test]
fn a_placeholder_or_a_false_flag_is_no_station() {
    let pairs = [("A", "NA"), ("A", "-"), ("1", "0"), ("True", "False"), ("x", "")];
    for (station, none) in pairs {
        let text = format!("x,y,station\n0,0,{none}\n300,400,{station}\n300,900,{none}\n");
        let stations = read(text, None).unwrap().stations;
        assert_eq!(stations.iter().map(|s| s.position_m).collect::<Vec<_>>(), [500.0], "{none}");
    }
}
