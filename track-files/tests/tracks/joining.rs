//! Lines that come in parts.

use serde_json::{Value, json};
use track_files::{Alignment, TrackError};

use crate::samples::*;

fn joined(parts: &[&[Xy]], select: Option<&str>) -> Result<Alignment, TrackError> {
    let parts = parts.iter().map(|part| path(part)).collect();
    read(feature("MultiLineString", parts, json!({})).to_string(), select)
}

#[test]
fn order_direction_and_copies_of_parts_do_not_matter() {
    for shuffle in 0..64 {
        let mut parts: Vec<_> = SQUARE.windows(2).map(<[Xy]>::to_vec).collect();
        parts
            .iter_mut()
            .enumerate()
            .filter(|(bit, _)| shuffle >> bit & 1 == 1)
            .for_each(|(_, p)| p.reverse());
        parts.swap(0, shuffle >> 4);
        parts.push(parts[0].iter().rev().copied().collect());
        let parts: Vec<_> = parts.iter().map(Vec::as_slice).collect();
        let (ring, open) = (joined(&parts, None).unwrap(), joined(&parts[1..4], None).unwrap());
        assert_line(&ring, 2000.0, &[]);
        assert_line(&open, 1500.0, &[]);
        assert_eq!((ring.closed, ring.parts, ring.points.len(), open.closed), (true, 4, 5, false));
    }
}

#[test]
fn a_small_gap_is_bridged_and_a_wide_one_is_refused() {
    let first: &[Xy] = &[[0.0, 0.0], [0.0, 500.0]];
    let line = joined(&[first, &[[0.0, 540.0], [0.0, 900.0]]], None).unwrap();
    assert_line(&line, 900.0, &[]);
    assert_warns(&line, "a gap of 40 m at 500 m");
    let apart = [first, &[[0.0, 800.0], [0.0, 1000.0]]];
    let error = joined(&apart, None).unwrap_err();
    assert!(error.cause.contains("a gap of 300 m"), "{error}");
    assert_line(&joined(&apart, Some(&error.choices[1].select)).unwrap(), 200.0, &[]);
    assert_eq!(joined(&apart, Some("piece 3")).unwrap_err().choices.len(), 2);
}

#[test]
fn sidings_and_second_tracks_are_left_out_with_a_warning() {
    let siding: &[Xy] = &[BEND[1], [360.0, 480.0]];
    let beside: &[Xy] = &[[304.0, 890.0], [304.0, 400.0], [4.0, 0.0]];
    let back: &[Xy] = &[BEND[2], [299.0, 400.0], BEND[0]];
    for (parts, length) in [
        (vec![siding, &BEND[..2], &BEND[1..]], 1000.0),
        (vec![beside, &BEND], 1000.0),
        (vec![&BEND, back], 1000.0),
        (vec![&[[-99.0, 0.0], [0.0, 0.0]], &SQUARE[..3], &SQUARE[2..]], 2000.0),
    ] {
        let line = joined(&parts, None).unwrap();
        assert_line(&line, length, &[]);
        assert_warns(&line, "left out");
    }
}

fn member(roles: &[(u32, &str)]) -> Value {
    let relation = |&(id, role): &(u32, &str)| {
        let tags = json!({ "type": "route", "ref": "m9", "name": format!("m9 way {id}") });
        json!({ "rel": id, "role": role, "reltags": tags })
    };
    json!({ "@relations": roles.iter().map(relation).collect::<Vec<_>>() })
}

#[test]
fn openstreetmap_routes_are_taken_apart() {
    let text = collection(&[
        line(&[[300.0, 400.0], [300.0, 900.0]], member(&[(71, ""), (72, "")])),
        line(&[[305.0, 900.0], [305.0, 990.0]], member(&[(71, "platform"), (72, "platform")])),
        line(&[[0.0, 0.0], [300.0, 400.0]], member(&[(71, "")])),
        line(&[[300.0, 400.0], [300.0, 100.0]], member(&[(72, "")])),
        point([300.0, 900.0], member(&[(71, "stop_exit_only"), (72, "stop")])),
        point([0.0, 0.0], member(&[(71, "stop")])),
        point([300.0, 600.0], member(&[(72, "cinema")])),
    ]);
    assert_eq!(
        selections(&read(&text, Some("ref=m9")).unwrap_err()),
        ["relation 71", "relation 72"]
    );
    for select in ["relation 71", "relation/71", "rel=71", "71", "name=m9 way 71"] {
        let line = read(&text, Some(select)).unwrap();
        assert_line(&line, 1000.0, &[("Station 1", 0.0), ("Station 2", 1000.0)]);
        assert_eq!(line.warnings, [""; 0]);
    }
    assert_line(&read(&text, Some("72")).unwrap(), 800.0, &[("Station 1", 0.0)]);
}

#[test]
fn a_relation_that_is_a_feature_runs_as_its_tags_say() {
    let platform = [[305.0, 900.0], [305.0, 990.0]];
    let tags = json!({ "@id": "relation/71", "type": "route", "from": "Hill" });
    let stop = |at, name: &str| {
        let mut properties = member(&[(71, "stop")]);
        properties["name"] = name.into();
        point(at, properties)
    };
    let text = collection(&[
        feature("MultiLineString", json!([path(&BEND), path(&platform)]), tags),
        line(&platform, member(&[(71, "platform")])),
        stop(BEND[0], "Harbour"),
        stop(BEND[2], "Hill"),
    ]);
    assert_line(&read(text, None).unwrap(), 1000.0, &[("Hill", 0.0), ("Harbour", 1000.0)]);
}

#[test]
fn ways_without_a_relation_make_one_line() {
    let way = |points| line(points, json!({ "railway": "subway" }));
    let platform = line(&SQUARE[..2], json!({ "railway": "platform" }));
    assert_line(
        &read(collection(&[way(&BEND[1..]), platform, way(&BEND[..2])]), None).unwrap(),
        1000.0,
        &[],
    );
}
