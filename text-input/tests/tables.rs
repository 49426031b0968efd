//! Tables as people save them.

use text_input::{Table, TableError};

const NAMES: &[&str] = &["name", "position"];

fn positions(text: &str) -> Result<Vec<f64>, TableError> {
    let table = Table::parse(text, NAMES)?;
    let column = table.require(&["position"])?;
    table.rows().map(|row| row.number(column)).collect()
}

#[test]
fn every_layout_gives_the_same_numbers() {
    for text in [
        "name,position\na,-2.5\nb,1250",
        "Name;Position (m)\na;-2,5\nb;1.250\n;\n;\n",
        "sep=;\nname;position\na;\u{2212}2,5\nb;1\u{a0}250\n",
        "NAME\tPOSITION_M\n\t-2,5\nb\t1250 m\n",
        "name  position [m]\n\"a b\"  -2.5 \n  b\t1.25e3\n",
        "Position of the sites\nName,Line 2\n\nname,position,\n# west\na,-2.5,\n\nb,\"1,250\",\n",
        "# name position\na -2.5\nb 1250\n",
        "# name, position, and so on\nposition\n-2.5\n1250\n",
        "name, position\n\"a, \"\"b\"\"\nc\", \"-2,5\"\nb, 1250\n",
        "name,position\n,m,\na,-2.5,\nname,position\nb,1250,\n",
        "name,position\na,-2.5\nb,1250\nTotal,1247.5\n",
        "position\n-2,5\n1250\n",
    ] {
        assert_eq!(positions(text), Ok(vec![-2.5, 1250.0]), "{text}");
    }
}

#[test]
fn a_row_that_opens_with_a_hash_is_read_as_a_name_or_skipped_with_a_doubt() {
    for (text, expected, doubt) in [
        ("name,position\n#1,100\n#2 Hill,400\nc,700", &[100.0, 400.0, 700.0][..], Some(2)),
        ("name,position\n#1,100\n# the next, as planned\n#2,400", &[100.0, 400.0], Some(2)),
        ("name,position\n10:00,100\n#10:01,400", &[100.0], Some(3)),
        ("name,position\na,250\n# b\nc,512.375", &[250.0, 512.375], None),
        ("name,position\na,100\n#b,400\nc,700", &[100.0, 700.0], Some(3)),
        ("position,name\n100,1\n#400,2\n######,3", &[100.0], Some(3)),
    ] {
        assert_eq!(positions(text).unwrap(), expected, "{text}");
        assert_eq!(Table::parse(text, NAMES).unwrap().doubt().and_then(|doubt| doubt.line), doubt);
    }
}

#[test]
fn titles_give_names_and_units() {
    let text =
        "Position (km),antenna_height_m,Power [dBm],speed km/h,rssi5,tilt\n,,,,,deg\n1,2,3 W,4,5,6";
    let table = Table::parse(text, &[]).unwrap();
    let units: Vec<_> = table.columns().iter().map(|column| column.unit()).collect();
    assert_eq!(units, [Some("km"), Some("m"), Some("dBm"), Some("km/h"), None, Some("deg")]);
    assert_eq!(table.require(&["Antenna Height"]).unwrap().title(), "antenna_height_m");
    let (row, power) = (table.rows().next().unwrap(), table.require(&["power"]).unwrap());
    assert_eq!((row.text(power), row.quantity(power)), ("3 W", Ok((3.0, Some("W")))));
    assert!(row.number(power).is_err());
}

#[test]
fn three_decimals_are_read_where_the_table_settles_them() {
    for text in [
        "name,position\na,1.234",
        "name;position\n0,5;1,234",
        "name;position\n0.5;1.234",
        "name;position\na;1,234\nb;0,250",
    ] {
        assert_eq!(positions(text).unwrap()[0], 1.234, "{text}");
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (text, line, cause) in [
        ("name;position\n\na;1,234", 3, "column `position`: `1,234` may mean 1234 or 1.234"),
        ("name;position\na;1.234", 2, "may mean"),
        ("name;position\n0,5;1.234", 2, "may mean"),
        ("name\tposition\na\t700\nb\t1.300", 3, "may mean 1300 or 1.3"),
        ("position\n700\n1.300", 3, "may mean"),
        ("position;name\n#BEZUG!;a", 2, "not a number"),
        ("name,position\n0.5,\"1,234\"", 2, "may mean"),
        ("name,position\n\"a\nb\",1\nc,NaN", 4, "`NaN` is not a number"),
        ("position,name\n#DIV/0!,a", 2, "not a number"),
        ("name,position\na,-inf", 2, "not a number"),
        ("name,position\na,1e999", 2, "too large"),
        ("name,position\na,1.2.3", 2, "not a number"),
        ("name,position\na,", 2, "empty"),
        ("name,position\na,1\nb,2,5", 3, "3 cells and the header 2"),
        ("name,position,side\na,1,\nb,2,5,", 3, "4 cells and the header 3"),
        ("name,position,height\na,1,4\nb,4", 3, "2 cells and the header 3"),
        ("name,position\n\"a,1\nb,2", 2, "not closed"),
        ("name,position\n\"a,1\n\"b\",2", 2, "not closed"),
        ("position_m,Position (km)\n1,2", 1, "mean the same"),
        ("title\nsite,place\na,1", 2, "the columns are `site`, `place`"),
    ] {
        let error = positions(text).unwrap_err();
        assert!(error.line == Some(line) && error.to_string().contains(cause), "{text}: {error:?}");
    }
    assert!(positions("1,2\n3,4").unwrap_err().cause.contains("no row names the columns"));
}

#[test]
fn too_many_cells_are_refused() {
    let row = "1,".repeat(99) + "1\n";
    let text = format!("position{}\n{}", ",a".repeat(99), row.repeat(50_001));
    assert!(positions(&text).unwrap_err().cause.contains("limit of 5000000 cells"));
}
