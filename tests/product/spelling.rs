//! Scenarios, site lists and surveys as people type and save them.

use crate::support::{Desk, scenario};

const CLEAN: &str = "duration = '1 min'\n[radio]\nstandard = '802.11g'\ndata_rate = '12 Mb/s'\n\
    [handover]\nsecurity = 'wpa2-psk'\nretune_time = '500 us'\n[[train]]\nspeed = '80 km/h'\n\
    antenna = 'dipole'\n[[train]]\nantenna = 'dipole'\n[cbtc]\nmessage_loss = 0.25\n\
    [[flow]]\nname = 'MPEG'\nkind = 'mpeg'\n";

#[test]
fn letter_case_decimal_commas_and_other_units_give_the_same_scenario() {
    let clean = scenario(CLEAN, &[]).resolved().unwrap();
    for (from, to) in [
        ("[radio]", "[Radio]"),
        ("data_rate = '12 Mb/s'", "Data_Rate = '12 Mbps'"),
        ("'802.11g'", "'802.11G'"),
        ("wpa2-psk", "WPA2-PSK"),
        ("500 us", "0,5 ms"),
        ("500 us", "500 µs"),
        ("80 km/h", "80kph"),
        ("'dipole'", "'Dipole'"),
        ("kind = 'mpeg'", "KIND = 'MPEG'"),
        ("0.25", "0,25 # a quarter, no more"),
        ("duration = ", "duration\u{a0}=\u{a0}"),
    ] {
        assert!(CLEAN.contains(from));
        assert_eq!(scenario(&CLEAN.replace(from, to), &[]).resolved().unwrap(), clean, "{to}");
    }
    let settings = ["Train.0.Speed=80 KM/H", "FLOW.kind=Mpeg"];
    assert_eq!(scenario(&CLEAN.replace("80 km", "9 km"), &settings).resolved().unwrap(), clean);
}

#[test]
fn what_is_no_toml_is_refused_with_advice() {
    let desk = Desk::new();
    for (line, advice) in [
        ("Line 2, the north branch", "needs # before it"),
        ("warmup = 1 s", "in quotes"),
        ("warmup = “1 s”", "straight quotes"),
        ("warmup = \"1 s\";", "semicolon"),
        ("seed = 1,000", "no comma"),
        ("track.file = \"C:\\data\\line.kml\"", "single quotes"),
        ("Duration = '2 s'", "`duration` is given twice"),
    ] {
        desk.write("s.toml", format!("duration = '5 s'\n{line}\n"));
        let message = desk.fail(&["check", "s.toml"]);
        assert!(message.starts_with("error: s.toml:") && message.contains(advice), "{message}");
    }
}

#[test]
fn a_value_of_the_wrong_shape_is_refused_and_no_part_of_it_is_dropped() {
    let desk = Desk::new();
    for (text, line, cause) in [
        ("plan.forbidden = [\n['1 m', '2 m', '4 m', '5 m']]", 2, "4 items, expected 2 at most"),
        ("project.revision = 2", 1, "found integer `2`, expected text in quotes"),
        ("[[equipment]]\nmtbf = '1000 h'\nrepair = '2 h'", 1, "in [single brackets]"),
        ("equipment.site = ['1000 h']", 1, "equipment.site: missing key `repair`"),
        ("[project]\nrevision = 2026-01-02", 2, "a date or a time without quotes"),
        ("[fading]\nmodel = 3", 2, "found integer `3`, expected one of \"none\", "),
        ("\nseed = 99999999999999999999", 2, "seed: found a number that is too large"),
        ("cbtc.message_loss = 1e999", 1, "too large"),
    ] {
        desk.write("s.toml", text);
        let message = desk.fail(&["check", "s.toml"]);
        assert!(message.starts_with(&format!("error: s.toml:{line}: ")), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_table_may_be_the_list_of_its_values_and_a_word_may_be_a_key() {
    for (usual, other) in [
        (
            "equipment.site = { mtbf = '900 h', repair = '2 h' }",
            "equipment.site = ['900 h', '2 h']",
        ),
        ("fading.model = 'rayleigh'", "[fading.model.rayleigh]"),
        ("seed = 255", "seed = 0xf_f"),
        ("", "radio = []"),
    ] {
        let [usual, other] = [usual, other].map(|text| scenario(text, &[]).resolved().unwrap());
        assert_eq!(other, usual);
    }
}

#[test]
fn a_column_of_the_planners_own_is_passed_over_with_a_warning_that_the_report_shows() {
    let desk = Desk::new();
    desk.write("sites.csv", "position (ft),Contractor\n0,North\n1000,South\n");
    let found = desk.json(&["coverage", "--set=trackside.file=sites.csv", "--out=out"]);
    assert_eq!(found["sites"][1]["position_m"], 304.8);
    let report = String::from_utf8(desk.files("out")["report.html"].clone()).unwrap();
    assert!(report.contains("Warning:") && report.contains("`Contractor` is passed over"));
}

#[test]
fn a_level_that_stands_for_no_reading_gets_a_warning() {
    let desk = Desk::new();
    let warnings = |gap: f64| {
        let level = |d: u32| if d == 50 { gap } else { -40.0 - 24.0 * f64::from(d).log10() };
        let rows: String = (1..100).map(|d| format!("{d},{}\n", level(d))).collect();
        desk.write("survey.csv", format!("distance_m,rssi\n{rows}"));
        String::from_utf8(desk.run(&["fit", "survey.csv"]).stderr).unwrap()
    };
    assert!(
        warnings(0.0).contains("no reading (0)") && warnings(-128.0).contains("no reading (-128)")
    );
    assert_eq!(warnings(-95.0), "");
}

#[test]
fn a_survey_is_fitted_to_its_levels_and_not_to_a_column_that_sounds_like_them() {
    let desk = Desk::new();
    for header in [
        "Signal to noise,Received level (dBm)",
        "Signal quality,RSSI",
        "Tx power (dBm),RSSI",
        "Sensitivity (dBm),RSSI from Tx (dBm)",
        "Threshold (dBm),RSSI calibrated",
    ] {
        desk.write(
            "survey.csv",
            format!("Distance to Tx (m),{header}\n10,30,-50\n100,9,-70\n1000,2,-90"),
        );
        let level = desk.json(&["fit", "survey.csv"])["rssi_at_1m_dbm"].as_f64().unwrap();
        assert!((level + 30.0).abs() < 1e-6, "{header}: {level}");
    }
    desk.write("survey.csv", "chainage_m,rssi\n5010,-50\n5100,-70\n6000,-90");
    let warning = String::from_utf8(desk.run(&["fit", "survey.csv"]).stderr).unwrap();
    assert!(warning.contains("from the transmitter"), "{warning}");
}

#[test]
fn only_a_column_that_is_nearly_a_missing_one_is_taken_for_a_slip() {
    let desk = Desk::new();
    desk.write("line.toml", "trackside.file = 'sites.csv'");
    let write = |title: &str| desk.write("sites.csv", format!("position,{title}\n100,3\n400,3"));
    for title in ["Antenna height (m)", "Power supply", "Channel width", "Title", "Weight"] {
        write(title);
        desk.succeed(&["check", "line.toml"]);
    }
    for (title, meant) in [("hieght (m)", "height"), ("Azimut", "azimuth"), ("ofset", "offset")] {
        write(title);
        assert!(desk.fail(&["check", "line.toml"]).contains(&format!("mean `{meant}`")));
    }
}
