//! `[requirements]`: the user's own limits.

use netsim_core::Invalid;
use netsim_core::units::{Dbm, Metres, Time};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Requirements {
    /// The least level from the best working access point, anywhere on the track, without fast
    /// fading.
    pub min_rssi: Option<Dbm>,
    /// The share of the track on which `min_rssi` must hold; by default all.
    pub min_coverage: Option<f64>,
    /// The least level from the access point that a modem is really on.
    pub min_serving_rssi: Option<Dbm>,
    /// The least track on which two neighbouring sites both reach `min_rssi`.
    pub min_overlap: Option<Metres>,
    /// The most that any site or train radiates: its power and its antenna's peak gain together.
    pub max_eirp: Option<Dbm>,
    /// The longest time from when the link of a train's modem stops working until it has one again.
    pub max_outage: Option<Time>,
    /// The greatest share of LOCs whose own EOA does not come.
    pub max_exchange_loss: Option<f64>,
    /// The greatest share of LOCs and EOAs that either network loses.
    pub max_message_loss: Option<f64>,
    /// The longest time from generating a LOC to its EOA.
    pub max_round_trip: Option<Time>,
    /// The longest time that a network takes over a LOC or an EOA, one way.
    pub max_delay: Option<Time>,
    /// The least share of its packets that each video flow delivers.
    pub min_video_delivery: Option<f64>,
    /// The most emergency brakes per train-hour.
    pub max_brakes_per_hour: Option<f64>,
    /// The other limits hold with any one of these dead.
    pub survive: Option<Unit>,
}

/// Equipment that fails as one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Unit {
    Site,
    #[serde(alias = "access-point")]
    AccessPoint,
    Network,
}

impl Unit {
    pub fn words(self) -> &'static str {
        match self {
            Self::Site => "site",
            Self::AccessPoint => "access point",
            Self::Network => "network",
        }
    }
}

/// What a limit is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Requirement {
    /// `min_rssi`.
    MinRssi,
    /// `max_outage`.
    MaxOutage,
    /// `max_exchange_loss`.
    MaxExchangeLoss,
    /// `max_round_trip`.
    MaxRoundTrip,
    /// `min_video_delivery`.
    MinVideoDelivery,
    /// `max_brakes_per_hour`.
    MaxBrakesPerHour,
    /// `min_coverage`.
    MinCoverage,
    /// `min_serving_rssi`.
    MinServingRssi,
    /// `min_overlap`.
    MinOverlap,
    /// `max_eirp`.
    MaxEirp,
    /// `max_delay`.
    MaxDelay,
    /// `max_message_loss`.
    MaxMessageLoss,
    /// `survive`. Its limit is the one unit that may be dead, and it has no value.
    Survive,
}

impl Requirement {
    pub(crate) const ALL: [Self; 13] = [
        Self::MinRssi,
        Self::MinCoverage,
        Self::MinServingRssi,
        Self::MinOverlap,
        Self::MaxEirp,
        Self::MaxOutage,
        Self::MaxExchangeLoss,
        Self::MaxMessageLoss,
        Self::MaxRoundTrip,
        Self::MaxDelay,
        Self::MinVideoDelivery,
        Self::MaxBrakesPerHour,
        Self::Survive,
    ];

    /// Those that every line should have, so that a result says if one has no limit.
    pub(crate) const USUAL: [Self; 6] = [
        Self::MinRssi,
        Self::MaxOutage,
        Self::MaxExchangeLoss,
        Self::MaxRoundTrip,
        Self::MinVideoDelivery,
        Self::MaxBrakesPerHour,
    ];

    /// Its key, and the unit of its limit.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::MinRssi => ("min_rssi", "dBm"),
            Self::MinCoverage => ("min_coverage", ""),
            Self::MinServingRssi => ("min_serving_rssi", "dBm"),
            Self::MinOverlap => ("min_overlap", "m"),
            Self::MaxEirp => ("max_eirp", "dBm"),
            Self::MaxOutage => ("max_outage", "ms"),
            Self::MaxExchangeLoss => ("max_exchange_loss", ""),
            Self::MaxMessageLoss => ("max_message_loss", ""),
            Self::MaxRoundTrip => ("max_round_trip", "ms"),
            Self::MaxDelay => ("max_delay", "ms"),
            Self::MinVideoDelivery => ("min_video_delivery", ""),
            Self::MaxBrakesPerHour => ("max_brakes_per_hour", "per hour"),
            Self::Survive => ("survive", "dead"),
        }
    }

    /// Its key in `[requirements]`.
    pub fn key(self) -> &'static str {
        self.names().0
    }

    /// That of its limit, and of what is held against the limit.
    pub(crate) fn unit(self) -> &'static str {
        self.names().1
    }

    pub(crate) fn is_minimum(self) -> bool {
        self.key().starts_with("min_")
    }

    pub(crate) fn allows(self, limit: f64, value: f64) -> bool {
        if self.is_minimum() { value >= limit } else { value <= limit }
    }

    /// Whether the link budget judges it.
    pub(crate) fn is_of_budget(self) -> bool {
        matches!(self, Self::MinRssi | Self::MinCoverage | Self::MinOverlap | Self::MaxEirp)
    }

    /// Whether it is about the train as a whole, and so can hold while one network is dead.
    pub(crate) fn spans_networks(self) -> bool {
        matches!(
            self,
            Self::MaxExchangeLoss | Self::MaxRoundTrip | Self::MaxDelay | Self::MaxBrakesPerHour
        )
    }
}

impl Serialize for Requirement {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.key())
    }
}

impl Requirements {
    pub(super) fn check(&self) -> Result<(), Invalid> {
        for (key, level) in
            [("min_rssi", self.min_rssi), ("min_serving_rssi", self.min_serving_rssi)]
        {
            Invalid::outside(key, level.unwrap_or_default(), Dbm(-200.0)..=Dbm(0.0))?;
        }
        Invalid::outside("max_eirp", self.max_eirp.unwrap_or_default(), Dbm(-100.0)..=Dbm(100.0))?;
        Invalid::outside(
            "min_overlap",
            self.min_overlap.unwrap_or_default(),
            Metres(0.0)..=Metres(1e4),
        )?;
        for (key, time) in [
            ("max_outage", self.max_outage),
            ("max_round_trip", self.max_round_trip),
            ("max_delay", self.max_delay),
        ] {
            Invalid::outside(key, time.unwrap_or_default(), Time::ZERO..=Time::LIMIT)?;
        }
        for (key, share) in [
            ("max_exchange_loss", self.max_exchange_loss),
            ("max_message_loss", self.max_message_loss),
            ("min_video_delivery", self.min_video_delivery),
        ] {
            Invalid::outside(key, share.unwrap_or(0.0), 0.0..=1.0)?;
        }
        Invalid::outside("min_coverage", self.min_coverage.unwrap_or(1.0), 0.5..=1.0)?;
        let has_level = self.min_rssi.is_some() || self.min_coverage.is_none();
        Invalid::unless(has_level, "min_coverage", "needs min_rssi, the level that it counts")?;
        let rate = self.max_brakes_per_hour.unwrap_or(1.0);
        Invalid::unless(rate > 0.0 && rate.is_finite(), "max_brakes_per_hour", "must be above 0")
    }

    /// In the requirement's own unit, if it is stated.
    pub fn limit(&self, requirement: Requirement) -> Option<f64> {
        match requirement {
            Requirement::MinRssi => self.min_rssi.map(|level| level.0),
            Requirement::MinCoverage => self.min_coverage,
            Requirement::MinServingRssi => self.min_serving_rssi.map(|level| level.0),
            Requirement::MinOverlap => self.min_overlap.map(|length| length.0),
            Requirement::MaxEirp => self.max_eirp.map(|level| level.0),
            Requirement::MaxOutage => self.max_outage.map(Time::as_millis),
            Requirement::MaxExchangeLoss => self.max_exchange_loss,
            Requirement::MaxMessageLoss => self.max_message_loss,
            Requirement::MaxRoundTrip => self.max_round_trip.map(Time::as_millis),
            Requirement::MaxDelay => self.max_delay.map(Time::as_millis),
            Requirement::MinVideoDelivery => self.min_video_delivery,
            Requirement::MaxBrakesPerHour => self.max_brakes_per_hour,
            Requirement::Survive => self.survive.map(|_| 1.0),
        }
    }

    /// Each with its limit.
    pub fn stated(&self) -> impl Iterator<Item = (Requirement, f64)> {
        Requirement::ALL.into_iter().filter_map(|each| Some((each, self.limit(each)?)))
    }

    /// Whether each place needs a second site. A dead network leaves the other as it is.
    pub fn needs_spare_site(&self) -> bool {
        matches!(self.survive, Some(Unit::Site | Unit::AccessPoint))
    }
}
