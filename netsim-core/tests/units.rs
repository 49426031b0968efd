//! The text form of quantities.

use netsim_core::units::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

#[test]
fn usual_spellings_give_the_same_value() {
    for text in ["2 Mb/s", "2Mbps", "2 Mbit/s", "2000 kb/s", "2e6 bps", "2 MBIT/S", " 2,0 Mb/s "] {
        assert_eq!(text.parse(), Ok(mbps(2.0)), "{text}");
    }
    for text in ["102.4 ms", "102400 us", "102400 \u{b5}s", "0.1024 s", "0,1024 s"] {
        assert_eq!(text.parse(), Ok(Time::from_micros(102_400)), "{text}");
    }
    assert_eq!("72 kph".parse(), Ok(Speed(20.0)));
    assert_eq!("1200 kbit".parse(), Ok(Bytes(150_000)));
    assert_eq!("\u{2212}72 dBm".parse(), Ok(Dbm(-72.0)));
    assert!(("100 mW".parse::<Dbm>().unwrap().0 - 20.0).abs() < 1e-12);
    assert_eq!("0 dBd".parse(), Ok(Gain(2.15)));
}

#[test]
fn what_could_be_misread_is_refused() {
    let refusal = |result: Result<f64, UnitError>| result.unwrap_err().to_string();
    assert!(refusal("1,000 m".parse().map(|m: Metres| m.0)).contains("ambiguous"));
    assert!(refusal("250".parse().map(|m: Metres| m.0)).contains("no unit"));
    assert!(refusal("16 dB".parse().map(|p: Dbm| p.0)).contains("wrong unit"));
    for text in
        ["2 MB/s", "2 MBps", "NaN Mb/s", "inf Mb/s", "1e999 Mb/s", "1e308 Gb/s", "", "1.2.3 Mb/s"]
    {
        assert!(text.parse::<BitRate>().is_err(), "{text}");
    }
    assert!("100 b".parse::<Bytes>().is_err());
    assert!("1.5 B".parse::<Bytes>().is_err());
    assert!("5 m".parse::<Time>().is_err());
    assert!("1e9 h".parse::<Time>().is_err());
}

#[test]
fn values_are_written_in_a_natural_unit() {
    let written =
        [millis(200.0), hours(1.0), seconds(5.5), Time::ZERO].map(|time| time.to_string());
    assert_eq!(written, ["200 ms", "1 h", "5.5 s", "0 s"]);
    assert_eq!(
        [kmh(80.0).to_string(), km(5.0).to_string(), mbps(24.0).to_string()],
        ["80 km/h", "5 km", "24 Mb/s"]
    );
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn what_is_written_reads_back_exactly(value in -1e7..1e7, nanos in 0..1i64 << 52) {
        prop_assert_eq!(Metres(value).to_string().parse(), Ok(Metres(value)));
        prop_assert_eq!(kmh(value).to_string().parse(), Ok(kmh(value)));
        prop_assert_eq!(Time::from_nanos(nanos).to_string().parse(), Ok(Time::from_nanos(nanos)));
    }
}
