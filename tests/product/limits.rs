//! Input beyond the limits, and output that cannot be written.

use crate::support::Desk;

#[test]
fn each_limit_is_refused_by_name() {
    let desk = Desk::new();
    let positions: String = (0..10_001).map(|site| format!("{site}\n")).collect();
    desk.write("sites.csv", format!("position\n{positions}"));
    let long = "trackside = { sites = 5000, spacing = '400 m' }\n";
    for (text, limit) in [
        ("#".repeat(2 << 20), "limit of 1 MiB"),
        (format!("a = {}", "[".repeat(1000)), "recursion depth"),
        ("duration = '100001 h'".into(), "limit of 100000 h"),
        ("trackside.sites = 10001".into(), "and 10000"),
        ("trackside.file = 'sites.csv'".into(), "sites.csv:10002: a line may have 10000 sites"),
        ("trackside = { sites = 2000, spacing = '1 m' }".into(), "4000000 pairs of radios"),
        ("train = [{ count = 2000 }, {}]".into(), "train.1.count: a line may have 2000 trains"),
        ("[[noise]]\n".repeat(2001), "s.toml:2001: noise.2000: a scenario may have 2000"),
        ("flow = [{ rate = '9 Mb/s', payload = '1 B' }]".into(), "and 8 Mb/s"),
        (format!("{long}flow = [{{ from = 'site*', to = 'site*' }}]"), "20000 flows"),
        (
            long.to_owned() + &"[[link]]\nkind = 'ethernet'\nnodes = ['*']\n".repeat(3),
            "30000 ports",
        ),
        (long.to_owned() + &"[[fault]]\nnode = '*'\n".repeat(100), "1000000 failures"),
    ] {
        desk.write("s.toml", text);
        let message = desk.fail(&["check", "s.toml"]);
        assert!(message.contains(limit), "{message}");
    }
    let sweep = ["sweep", "--out=out", "--vary=seed=1..1000"];
    assert!(desk.fail(&[&sweep[..], &["--runs=1001"]].concat()).contains("1000000 runs"));
    assert!(
        desk.fail(&[&sweep[..], &["--vary=train.count=1..101"]].concat()).contains("100000 points")
    );
}

/// Every number of a full scenario is replaced in turn.
#[test]
fn no_key_takes_a_number_that_is_not_finite_and_no_zero_or_negative_one_panics_or_hangs() {
    fn numbers(key: &str, value: &toml::Value, found: &mut Vec<(String, String)>) {
        let mut inner = |name: &dyn std::fmt::Display, value| {
            numbers(format!("{key}.{name}").trim_start_matches('.'), value, found);
        };
        match value {
            toml::Value::Table(table) => table.iter().for_each(|(name, value)| inner(name, value)),
            toml::Value::Array(items) => items.iter().zip(0..).for_each(|(v, i)| inner(&i, v)),
            toml::Value::Float(_) | toml::Value::Integer(_) => found.push((key.into(), "".into())),
            toml::Value::String(text) => {
                let quantity = text.split_once(' ').filter(|parts| parts.0.parse::<f64>().is_ok());
                found.extend(quantity.map(|(_, unit)| (key.into(), format!(" {unit}"))));
            }
            _ => {}
        }
    }
    let text = "duration = '1 s'\npropagation.model = 'tunnel'\nfading.model = 'nakagami'\n\
        flow = [{}, { kind = 'mpeg' }]\nnoise = [{ along = '9 m' }]\nlink_model = {}\n\
        link = [{ nodes = ['zc', 'site1.red'] }]\nfault = [{ node = 'zc', duration = '1 ms' }]\n\
        requirements = { max_brakes_per_hour = 1, max_outage = '1 s', min_video_delivery = 0.5 }";
    let (full, mut keys) = (crate::support::scenario(text, &[]).resolved().unwrap(), Vec::new());
    numbers("", &toml::Value::Table(full.parse().unwrap()), &mut keys);
    assert!(keys.len() > 100);
    for (key, unit) in keys {
        let read = |number| cbtcsim::Scenario::parse(&full, &[&format!("{key}={number}{unit}")]);
        assert!(["nan", "inf", "-inf"].into_iter().all(|number| read(number).is_err()), "{key}");
        for scenario in ["0", "-1"].into_iter().flat_map(read) {
            let summary = scenario.build(scenario.seed()).unwrap().run_for(scenario.duration());
            crate::support::assert_packets_add_up(&summary);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_none() {
    use std::process::Stdio;

    let (desk, run) = (Desk::new(), ["run", "--set=duration=1 min"]);
    let full = std::fs::File::create("/dev/full").unwrap();
    let output = desk.command(&run).stdout(full).output().unwrap();
    assert!(output.status.code() == Some(2) && output.stderr.starts_with(b"error: cannot write"));

    for arguments in [&run[..], &["schema"], &["completions", "bash"], &["--help"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output =
            desk.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments:?}");
    }
}
