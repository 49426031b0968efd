//! Opens each kind of report in headless Chromium.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use crate::support::{Desk, project};

/// The document as Chromium has built it, its console messages, and whether it asked for more.
fn open(desk: &Desk, page: &str) -> (String, Vec<String>, bool) {
    let (url, log) = (format!("file://{}", desk.path(page).display()), desk.path("net.json"));
    // Chromium refuses to start as root with its sandbox on.
    let is_root = desk.path(page).metadata().unwrap().uid() == 0;
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--enable-logging=stderr", "--dump-dom"])
        .args(is_root.then_some("--no-sandbox"))
        // Nothing may leave the machine, the browser's own calls home included.
        .args(["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"])
        .args(["--disable-quic", "--no-first-run", "--disable-component-update", "--disable-sync"])
        .arg(format!("--user-data-dir={}", desk.path("profile").display()))
        .args([format!("--log-net-log={}", log.display()), url])
        .output()
        .expect("chromium is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let messages = String::from_utf8_lossy(&output.stderr);
    let console =
        messages.lines().filter(|line| line.contains(":CONSOLE")).map(String::from).collect();
    // A request that a file makes has an opaque origin; the browser's own have none.
    let asked = std::fs::read_to_string(log).unwrap().contains("\"initiator\":\"null\"");
    (String::from_utf8(output.stdout).unwrap(), console, asked)
}

#[test]
fn the_checks_notice_an_error_and_a_request() {
    let desk = Desk::new();
    desk.write("bad.html", "<script>missing()</script><img src='http://localhost/none.png'>");
    let (_, console, asked) = open(&desk, "bad.html");
    assert!(asked && !console.is_empty());
}

#[test]
fn each_report_opens_with_no_error_and_no_request() {
    let desk = Desk::new();
    let [tunnel, brakes, antenna] = ["tunnel.toml", "brakes.toml", "antennas/yagi_5200.txt"]
        .map(|name| project(&format!("examples/{name}")).display().to_string());
    let attack = "<script>alert(1)</script><img src=http://localhost/x>";
    let names = [
        format!("flow.name={attack}"),
        format!("track.stations=[{{ name = '{attack}', position = '1 km' }}]"),
    ];
    let commands: [&[&str]; 8] = [
        &["run", &tunnel, "--set", "duration=1 min", "--set", &names[0], "--set", &names[1]],
        &["coverage", &tunnel, "--set", &names[1]],
        &["brakes", &brakes, "--set", "cbtc.message_loss=0.4", "--precision", "0.5"],
        &[
            "sweep",
            "--set",
            "duration=20 s",
            "--vary",
            "trackside.spacing=200m,300m",
            "--runs",
            "2",
        ],
        &["plan", "--set", "duration=1 min", "--set", "requirements.min_rssi=-72 dBm"],
        &["antenna", &antenna],
        &["model", "etcs", "--vary", "distance=5km..7km:1km"],
        &["reproduce", "zimmermann"],
    ];
    for command in commands {
        desk.succeed(&[command, &["--out", command[0]]].concat());
        let (document, console, asked) = open(&desk, &format!("{}/report.html", command[0]));
        assert!(console.is_empty() && !asked, "{}: {console:?}", command[0]);
        let [verdict, chart] =
            ["class=\"verdict", "<svg"].map(|part| document.find(part).expect(command[0]));
        assert!(verdict < chart && !document.contains("<script") && !document.contains("<img"));
        assert_eq!(document.contains("&lt;script&gt;"), ["run", "coverage"].contains(&command[0]));
    }
}
