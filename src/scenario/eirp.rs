//! What the sites and the trains of a line radiate.

use std::collections::BTreeMap;
use std::sync::Arc;

use antenna_patterns::{Antenna, Degrees};
use netsim_cbtc::Colour;
use netsim_wifi::Fitting;
use serde::Serialize;

use super::Scenario;

/// In dBm, as it appears in JSON: the power and the peak gain together, less the cable's loss.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Eirp {
    /// The most of any site, unless all feed radiating cable.
    pub site: Option<f64>,
    pub train: Option<f64>,
}

impl Eirp {
    /// The greater, with the key that sets its power.
    pub fn greatest(self) -> Option<(f64, &'static str)> {
        let both = [(self.train, "train.tx_power"), (self.site, "trackside.tx_power")];
        both.into_iter()
            .filter_map(|(dbm, key)| Some((dbm?, key)))
            .max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

impl std::fmt::Display for Eirp {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let part =
            |(dbm, what): (Option<f64>, &str)| Some(format!("{:.1} dBm from a {what}", dbm?));
        let parts = [(self.site, "site"), (self.train, "train")].into_iter().filter_map(part);
        f.write_str(&Vec::from_iter(parts).join(", "))
    }
}

/// In dBi. It is sought on a grid of 2°, and then closer in round the best direction.
pub(super) fn peak_gain(antenna: &Antenna) -> f64 {
    if let Some(gain) = antenna.constant_gain() {
        return gain.0;
    }
    let (mut best, mut step, mut span) = ((f64::MIN, [0.0, 0.0]), 2.0, [90, 45]);
    while step > 0.01 {
        let [azimuth, elevation] = best.1;
        for (right, up) in
            (-span[0]..=span[0]).flat_map(|a| (-span[1]..=span[1]).map(move |e| (a, e)))
        {
            let at = [azimuth + step * f64::from(right), elevation + step * f64::from(up)];
            let gain = antenna.gain_at(Degrees(at[0]), Degrees(at[1])).0;
            if gain > best.0 {
                best = (gain, at);
            }
        }
        step /= 4.0;
        span = [4, 4];
    }
    best.0
}

impl Scenario {
    /// If it has a line. A colour that the user's own bearer carries is left out.
    pub(crate) fn eirp(&self) -> Option<Eirp> {
        let line = self.line()?;
        let colours = Colour::BOTH.into_iter().filter(|&colour| !self.has_own_bearer(colour));
        let usual = colours.map(|colour| self.profile(colour).radio.tx_power.0).reduce(f64::max)?;
        Some(*self.eirp.get_or_init(|| {
            let mut gains = BTreeMap::new();
            let mut of = |fitting: &Fitting| {
                let antenna = &fitting.antenna;
                let gain = *gains.entry(Arc::as_ptr(antenna)).or_insert_with(|| peak_gain(antenna));
                // Rounding must not carry 14 dBm and 9 dBi past a limit of 23 dBm.
                ((fitting.tx_power.map_or(usual, |power| power.0) + gain) * 1e3).round() / 1e3
            };
            let (sites, usual_site) = (&line.trackside.list, &line.trackside.fitting);
            let fittings = sites.iter().map(|site| site.fitting.as_ref().unwrap_or(usual_site));
            let fittings = fittings.chain(sites.is_empty().then_some(usual_site));
            let site = fittings.map(&mut of).reduce(f64::max).filter(|_| !self.cable()[1]);
            let trains = line.trains.iter().filter(|train| train.count > 0);
            Eirp { site, train: trains.map(|train| of(&train.fitting)).reduce(f64::max) }
        }))
    }
}
