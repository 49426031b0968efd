//! Fits a link model to what a packet-level run shows.

use netsim_core::Invalid;
use netsim_core::stats::Interval;
use netsim_core::units::{Metres, Spread, Time, metres, seconds};

use super::{Colour, LinkModel, LocCrossing};

/// The handovers and losses of a run, in constant memory.
///
/// ```
/// use netsim_analysis::brakes::{Colour, Observations};
/// use netsim_core::units::{metres, millis};
///
/// let mut seen = Observations::default();
/// for past in [140.0, 150.0, 160.0] {
///     seen.add_handover(Colour::Blue, millis(80.0), metres(past));
///     seen.add_handover(Colour::Red, millis(80.0), metres(past + 70.0));
/// }
/// seen.add_copies(4000, 8);
/// let link = seen.fit()?;
/// assert_eq!((link.handover_time, link.loss), (millis(80.0).into(), 0.002));
/// # Ok::<(), netsim_core::Invalid>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Observations {
    /// In seconds, of both colours.
    outages: Moments,
    longest_outage: Option<Time>,
    /// In metres, by colour.
    places: [Moments; 2],
    sent: u64,
    lost: u64,
}

impl Observations {
    /// Notes a handover. `past_site` is how far that modem was beyond the site that it left, in the
    /// direction of travel, when the outage began.
    pub fn add_handover(&mut self, colour: Colour, outage: Time, past_site: Metres) {
        self.outages.add(outage.as_seconds());
        self.longest_outage = self.longest_outage.max(Some(outage));
        self.places[colour as usize].add(past_site.0);
    }

    /// Notes copies of LOCs and EOAs that were given to the radio outside handovers, and how many
    /// of them it lost. Those dropped by `message_loss` belong to neither.
    pub fn add_copies(&mut self, sent: u64, lost: u64) {
        self.sent += sent;
        self.lost += lost;
    }

    /// The longest outage. If it is far beyond the fitted range, the model misses a tail that may
    /// decide the brake rate.
    pub fn longest_outage(&self) -> Option<Time> {
        self.longest_outage
    }

    /// The chance of losing a copy with its 95 % interval, if any was sent. With no loss the
    /// fitted model has none, and the upper end says how much the run could have hidden.
    pub fn loss(&self) -> Option<Interval> {
        let loss = Interval::poisson_rate(self.lost, self.sent as f64)?;
        Some(Interval { high: loss.high.min(1.0), ..loss })
    }

    /// The model whose uniform ranges have the observed means and variances. The range of the
    /// outage is narrowed about its mean if it would reach below zero.
    ///
    /// # Errors
    ///
    /// A modem made fewer than two handovers, no copy was sent, or a result is out of range.
    pub fn fit(&self) -> Result<LinkModel, Invalid> {
        self.fit_table().map_err(|invalid| invalid.within("link_model"))
    }

    fn fit_table(&self) -> Result<LinkModel, Invalid> {
        let [blue, red] = Colour::BOTH.map(|colour| {
            let places = self.places[colour as usize];
            let reason = format!("a fit needs 2 handovers, but the run has {}", places.count);
            Invalid::unless(places.count >= 2, colour.leaves_at_key(), reason)?;
            let (mean, half) = (places.mean, places.half_range());
            Ok(Spread::between(metres(mean - half), metres(mean + half)))
        });
        let (blue_leaves_at, red_leaves_at) = (blue?, red?);
        Invalid::unless(self.sent > 0, "loss", "the run sent no copy outside handovers")?;
        let (mean, half) = (self.outages.mean, self.outages.half_range().min(self.outages.mean));
        let link = LinkModel {
            handover_time: Spread::between(seconds(mean - half), seconds(mean + half)),
            blue_leaves_at,
            red_leaves_at,
            loss: self.lost as f64 / self.sent as f64,
            loc_crosses: LocCrossing::AfterOutputDelay,
        };
        link.check().map(|()| link)
    }
}

/// A running mean and variance (Welford).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Moments {
    count: u64,
    mean: f64,
    squared_deviations: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        self.count += 1;
        let deviation = value - self.mean;
        self.mean += deviation / self.count as f64;
        self.squared_deviations += deviation * (value - self.mean);
    }

    /// Half the width of the uniform law with this variance. It needs two values.
    fn half_range(&self) -> f64 {
        (3.0 * self.squared_deviations / (self.count - 1) as f64).sqrt()
    }
}
