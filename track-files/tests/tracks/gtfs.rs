//! Feeds as folders and zips.

use crate::samples::*;

const STATIONS: [(&str, f64); 3] = [("Harbour, west", 0.0), ("Bend", 500.0), ("Hill", 1000.0)];

fn feed() -> Vec<(String, String)> {
    let shapes = [("out", 2, 30), ("out", 0, 4), ("back", 2, 1), ("back", 1, 2), ("out", 1, 10)]
        .map(|(id, point, sequence)| spelt(&[BEND[point]], &format!("{id},LON,LAT,{sequence}\n")));
    let stops = BEND
        .iter()
        .zip(STATIONS)
        .zip(1..)
        .map(|((&at, (name, _)), id)| spelt(&[at], &format!("{id},LAT,LON,\"{name}\"\n")));
    [
        ("routes.txt", "route_id,route_short_name,route_type\nr,M1,1\n".to_owned()),
        ("shapes.txt", format!("shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\n{}", shapes.concat())),
        ("stops.txt", format!("stop_id,stop_lat,stop_lon,stop_name\nnode,,,\n{}", stops.collect::<String>())),
        ("trips.txt", "route_id,trip_id,shape_id,direction_id\nr,fast,out,0\nr,slow,out,0\nr,home,back,1\n".into()),
        ("stop_times.txt", "trip_id,stop_id,stop_sequence\nfast,1,1\nfast,3,2\nslow,3,10\nslow,1,1\nslow,2,2\nhome,3,1\nhome,2,2".into()),
    ]
    .map(|(name, text)| (name.into(), text))
    .into()
}

fn changed(change: impl Fn(String, String) -> (String, String)) -> Vec<u8> {
    zipped(&feed().into_iter().map(|(name, text)| change(name, text)).collect::<Vec<_>>())
}

#[test]
fn a_folder_and_every_kind_of_zip_agree() {
    let folder = tempfile::tempdir().unwrap();
    feed().iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let line = track_files::read(folder.path(), Some("out")).unwrap();
    assert_line(&line, 1000.0, &STATIONS);
    assert_eq!((line.name.as_deref(), line.warnings.len()), (Some("M1"), 0));
    for zip in [
        zipped(&feed()),
        changed(|name, text| (format!("city/GTFS/{}", name.to_uppercase()), text)),
        changed(|name, text| (name, format!("\u{feff}{}", text.replace('\n', "\r\n")))),
        // Long enough to be streamed.
        changed(|name, text| {
            (name, format!("\u{feff}{}", text.replacen('\n', &"\r\n,,\r\n".repeat(200_000), 1)))
        }),
    ] {
        assert_eq!(read(zip, Some("shape_id=out")).unwrap(), line);
    }
}

#[test]
fn shapes_are_listed_and_selected() {
    let error = read(zipped(&feed()), Some("M1")).unwrap_err();
    assert_eq!(selections(&error), ["shape_id=out", "shape_id=back"]);
    assert_eq!(error.choices[1].length_m.map(f64::round), Some(500.0));
    assert_line(
        &read(zipped(&feed()), Some("direction_id=1")).unwrap(),
        500.0,
        &[("Hill", 0.0), ("Bend", 500.0)],
    );
    assert_line(
        &read(zipped(&feed()), Some("trip_id=fast")).unwrap(),
        1000.0,
        &[STATIONS[0], STATIONS[2]],
    );
}

#[test]
fn without_shapes_the_stops_are_joined() {
    let zip = changed(|name, text| (name.replace("shapes", "other"), text));
    let error = read(&zip, None).unwrap_err();
    assert_eq!(selections(&error), ["route r direction 0", "route r direction 1"]);
    let line = read(&zip, Some("route r direction 0")).unwrap();
    assert_line(&line, 1000.0, &STATIONS);
    assert_warns(&line, "straight lines");
}

#[test]
fn a_stop_that_is_passed_twice_is_placed_by_its_turn() {
    let zip = changed(|name, text| match &*name {
        "shapes.txt" => (name, text + &spelt(&[[304.0, 400.0]], "out,LON,LAT,40\n")),
        "stop_times.txt" => (name, text + "\nslow,2,11"),
        _ => (name, text),
    });
    let stations = [&STATIONS[..], &[("Bend", 1500.0)]].concat();
    assert_line(&read(zip, Some("out")).unwrap(), 1500.0, &stations);
}

#[test]
fn errors_name_the_member_and_its_line() {
    for padding in [0, 600_000] {
        let bad = format!("{}out,4.85,north,50\r\n", "\r\n".repeat(padding));
        let zip = changed(
            |name, text| if name == "shapes.txt" { (name, text + &bad) } else { (name, text) },
        );
        let error = read(zip, Some("out")).unwrap_err();
        assert!(
            error.file.ends_with("track/shapes.txt") && error.cause.contains("`north`"),
            "{error}"
        );
        assert_eq!(error.line, Some(7 + padding));
    }
}
