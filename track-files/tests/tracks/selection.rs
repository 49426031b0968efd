//! Files of several lines.

use serde_json::json;

use crate::samples::*;

fn network() -> String {
    collection(&[
        line(&BEND, json!({ "name": "Red\u{a0}line", "colour": "red" })),
        point([9000.0, 0.0], json!({})),
        line(
            &[[300.0, 900.0], [300.0, 1100.0]],
            json!({ "name": "Red line extension", "colour": "red" }),
        ),
        line(&SQUARE, json!({ "name": "Circle 1", "code": 7 })),
    ])
}

#[test]
fn without_a_selection_the_lines_are_listed() {
    let error = read(network(), None).unwrap_err();
    assert_eq!(selections(&error), ["feature 0", "feature 2", "feature 3"]);
    for (choice, length) in error.choices.iter().zip([1000.0, 200.0, 2000.0]) {
        assert_eq!(choice.length_m.map(f64::round), Some(length));
        assert_line(&read(network(), Some(&choice.select)).unwrap(), length, &[]);
    }
}

#[test]
fn a_line_is_selected_by_name_number_or_property() {
    for (select, length) in [
        ("RED LINE", 1000.0),
        ("extension", 200.0),
        ("2", 200.0),
        ("code=7", 2000.0),
        ("Colour = red", 1200.0),
    ] {
        assert_line(&read(network(), Some(select)).unwrap(), length, &[]);
    }
}

#[test]
fn a_selection_that_fits_nothing_lists_the_lines() {
    for select in ["blue", "1", "feature 1", "code=8"] {
        let error = read(network(), Some(select)).unwrap_err();
        assert!(error.cause.contains("no line fits") && error.choices.len() == 3, "{error}");
    }
}

#[test]
fn two_directions_of_one_name_are_not_added_up() {
    let back = [BEND[2], [304.0, 400.0], BEND[0]];
    let text =
        collection(&[line(&BEND, json!({ "name": "A" })), line(&back, json!({ "name": "A" }))]);
    for select in [None, Some("A")] {
        assert_eq!(selections(&read(&text, select).unwrap_err()), ["feature 0", "feature 1"]);
    }
}

#[test]
fn a_column_tells_the_lines_of_a_table_apart() {
    let text = "line,x,y\nup,0,0\n,0,700\ndown,4,500\ndown,4,0\n";
    assert_eq!(read(text, None).unwrap_err().choices.len(), 2);
    assert_line(&read(text, Some("up")).unwrap(), 700.0, &[]);
    assert_line(&read(text, Some("line=down")).unwrap(), 500.0, &[]);
}
