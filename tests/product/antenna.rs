//! `cbtcsim antenna`, and pattern files in scenarios.

use crate::support::{Desk, number, read_csv};
use serde_json::{Value, json};

/// Decibels down at `angle` from the middle of a lobe of this 3 dB width, on a floor 25 dB down.
fn lobe(angle: i32, width: f64) -> f64 {
    let off = f64::from((angle + 180).rem_euclid(360) - 180);
    (12.0 * (off / width).powi(2)).min(25.0)
}

/// A Radio Mobile file: 60° wide and 20° high, at azimuth 20 and elevation -10.
fn ant() -> String {
    let horizontal = (0..360).map(|angle| lobe(angle - 20, 60.0));
    let vertical = (0..360).map(|angle| lobe(angle - 100, 20.0));
    horizontal.chain(vertical).map(|down| format!("{:.3}\n", -down)).collect()
}

/// An HFSS report of a beam along +z: 6 dBi at 2.4 GHz, 9 at 5.2 and 12 at 5.8.
fn hfss() -> String {
    let mut text = "Freq [GHz],Phi [deg],Theta [deg],dB(GainTotal) []\n".to_owned();
    for (ghz, peak) in [(5.8, 12.0), (2.4, 6.0), (5.2, 9.0)] {
        for phi in (0..360).step_by(30) {
            for theta in (0..=180).step_by(10) {
                text += &format!("{ghz},{phi},{theta},{:.3}\n", peak - lobe(theta, 40.0));
            }
        }
    }
    text
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("sector.ant", ant());
    desk.write("patch.csv", hfss());
    desk
}

fn figures(shown: &Value) -> Value {
    let keys = ["peak_dbi", "peak_az_deg", "peak_el_deg", "h_beamwidth_deg", "v_beamwidth_deg"];
    keys.into_iter().chain(["front_to_back_db"]).map(|key| shown[key].clone()).collect()
}

#[test]
fn a_file_without_gain_shows_its_shape() {
    let desk = desk();
    let shown = desk.json(&["antenna", "sector.ant"]);
    assert_eq!(figures(&shown), json!([null, 20.0, -10.0, 60.0, 20.0, 25.0]));
    assert_eq!(desk.json(&["antenna", "sector.ant", "--gain", "10 dBd"])["peak_dbi"], 12.15);
    let text = desk.succeed(&["antenna", "sector.ant"]);
    assert!(text.contains("azimuth 20.0°, elevation -10.0°"), "{text}");
}

#[test]
fn figures_stay_in_the_frame_of_the_file() {
    let shown =
        desk().json(&["antenna", "patch.csv", "--frequency", "5.2GHz", "--boresight", "-z"]);
    assert_eq!(figures(&shown), json!([9.0, 0.0, 90.0, 40.0, 40.0, 25.0]));
    assert_eq!(shown["beam_az_deg"].as_f64().map(f64::abs), Some(180.0));
    assert_eq!(shown["frequencies_mhz"], json!([2400.0, 5200.0, 5800.0]));
}

#[test]
fn remarks_go_to_standard_error_and_name_flags() {
    let desk = desk();
    desk.write("positive.ant", ant().replace('-', ""));
    let stderr = |arguments: &[&str]| String::from_utf8(desk.run(arguments).stderr).unwrap();
    let warning = stderr(&["antenna", "positive.ant", "--json"]);
    assert!(warning.starts_with("warning: positive.ant: "), "{warning}");
    assert!(warning.contains("--levels \"attenuation\""), "{warning}");
    assert_eq!(stderr(&["antenna", "positive.ant", "--levels", "attenuation"]), "");
    assert!(stderr(&["antenna", "patch.csv"]).contains("--frequency \"5800 MHz\""));
}

#[test]
fn encodings_change_nothing() {
    let desk = desk();
    let text = format!("Mesurée à 20 °C\r\n{}", ant().replace('.', ",").replace('\n', "\r\n"));
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, text.chars().map(|c| c as u8).collect()] {
        desk.write("saved.txt", bytes);
        assert_eq!(desk.json(&["antenna", "saved.txt"]), desk.json(&["antenna", "sector.ant"]));
    }
}

#[test]
fn bad_input_names_file_line_and_cause() {
    let desk = desk();
    desk.write("bad.csv", hfss().replacen("5.8,0,30,", "5.8,0,30,x", 1));
    for (arguments, message) in [
        (&["bad.csv"][..], "error: bad.csv:5: the gain `x5.250` is not a number"),
        (&["none.msi"], "error: none.msi: cannot read"),
        (&["sector.ant", "--rows", "azimuth"], "rows has no meaning"),
        (&["sector.ant", "--boresight", "ahead"], "+x, -x, +y, -y, +z, -z"),
    ] {
        let found = desk.fail(&[&["antenna", "--json"], arguments].concat());
        assert!(found.contains(message), "{found}");
    }
}

/// An access point with `antenna`, and a station 100 m ahead of it.
fn link(antenna: &str, channel: u8) -> String {
    format!(
        "duration = '1 s'\nradio.standard = '802.11n'\n\
         [[node]]\nname = 'ap'\nwifi = {{ role = 'ap', channel = {channel}, antenna = {antenna} }}\n\
         [[node]]\nname = 'station'\nposition = [100.0, 0.0]\nwifi = {{ channel = {channel} }}\n"
    )
}

/// The gain of `antenna` straight ahead, from the level that the station receives.
fn gain_in_a_run(desk: &Desk, antenna: &str, channel: u8) -> f64 {
    let level = |antenna: &str| {
        desk.write("link.toml", link(antenna, channel));
        desk.succeed(&["run", "link.toml", "--out", "out"]);
        let rows = read_csv(desk.path("out/signal.csv"));
        std::fs::remove_dir_all(desk.path("out")).unwrap();
        number(rows.last().unwrap(), "rssi_dbm")
    };
    level(antenna) - level("'isotropic'")
}

#[test]
fn a_scenario_uses_the_pattern_nearest_to_its_channel_and_says_so() {
    let desk = desk();
    let patch = "{ file = 'patch.csv', boresight = '+z' }";
    let chosen = "{ file = 'patch.csv', boresight = '+z', frequency = '5.8 GHz' }";
    for (antenna, channel, dbi) in [(patch, 6, 6.0), (patch, 36, 9.0), (chosen, 36, 12.0)] {
        let found = gain_in_a_run(&desk, antenna, channel);
        assert!((found - dbi).abs() < 0.11, "{antenna} on channel {channel}: {found}");
    }
    desk.write("link.toml", link(patch, 6));
    let warnings = desk.json(&["check", "link.toml"])["warnings"].to_string();
    assert_eq!(warnings.matches("patch.csv").count(), 1, "{warnings}");
    assert!(warnings.contains("2400 MHz was read, being the nearest to 2437 MHz"), "{warnings}");
}

#[test]
fn a_scenario_must_give_the_gain_that_a_file_lacks() {
    let desk = desk();
    desk.write("link.toml", link("{ file = 'sector.ant' }", 36));
    let message = desk.fail(&["check", "link.toml"]);
    assert!(message.starts_with("error: link.toml:5: "), "{message}");
    assert!(message.contains("node.0.wifi.antenna.gain"), "{message}");

    let aimed = "{ file = 'sector.ant', gain = '14 dBi', azimuth = '-20 deg' }";
    assert!((gain_in_a_run(&desk, aimed, 36) - (14.0 - 3.0)).abs() < 0.11);
}

#[test]
fn every_flag_is_a_key_that_takes_the_same_words_and_needs_a_file() {
    let desk = desk();
    let help = desk.succeed(&["antenna", "--help"]);
    let help = help.split_whitespace().collect::<Vec<_>>().join(" ");
    let flags: Vec<_> = help.split(" --").filter(|flag| flag.contains("possible values")).collect();
    assert_eq!(flags.len(), 11, "{help}");
    for flag in flags {
        let key = flag.split(' ').next().unwrap().replace('-', "_");
        let words = flag.split("possible values: ").nth(1).unwrap().split(']').next().unwrap();
        for word in words.split(", ") {
            let message = desk.fail(&["run", "--set", &format!("train.antenna.{key}=\"{word}\"")]);
            assert!(message.contains("an antenna with no file"), "{key} = {word}: {message}");
        }
    }
}
