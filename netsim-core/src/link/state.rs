//! How the link of a station stands.

use crate::NodeId;
use crate::units::{Db, Time};

/// The link of a station at one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum LinkState {
    /// It has no access point.
    None,
    /// It has one.
    To {
        /// Its node.
        access_point: NodeId,
        /// What the mean level has over that which data needs, unless it can carry nothing.
        margin: Option<Db>,
        /// When its latest scan ended, or now if one is under way.
        last_scan: Time,
        /// Unless it misses nothing while it scans.
        scans: Option<ScanTimes>,
    },
}

/// When a station may be away on a scan, and so lose what is sent to it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(hidden)]
pub struct ScanTimes {
    /// When the scan began that is under way.
    pub under_way: Option<Time>,
    /// The next beacon whose weak level could start one.
    pub next_beacon: Time,
    /// The time between beacons.
    pub beacon_interval: Time,
    /// From the start of a scan until it leaves its channel, and until it is back.
    pub absence: [Time; 2],
    /// From the end of a scan until it may start the next.
    pub pause: Time,
}
