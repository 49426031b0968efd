//! What stays the same during a run, shared by all clones of the air.

use std::sync::Arc;

use antenna_patterns::Antenna;
use netsim_core::link::{Environment, Terminal};
use netsim_core::units::{Bytes, Db, Dbm, Milliwatts, Speed, Time};
use netsim_core::{DeviceId, NodeId, StreamId};

use crate::frame::{Body, Elements, Management};
use crate::open_air::OpenAir;
use crate::phy::{ChannelPlan, Tuning};
use crate::port::Port;
use crate::profile::Profile;
use crate::settings::Shortcuts;

/// One radio's place in the world and its hardware. What frames need fills the first cache line.
#[derive(Debug, Clone)]
#[repr(C, align(64))]
pub(crate) struct Installation {
    pub node: NodeId,
    pub device: DeviceId,
    /// An index into [`Setup::ssids`].
    pub network: u32,
    pub backoff: StreamId,
    /// For rate control and the phase of beacons.
    pub management: StreamId,
    /// For the variates that belong to a frame, or to an epoch of fading.
    pub decoding: StreamId,
    /// An index into [`Setup::profiles`].
    pub profile: u16,
    pub is_access_point: bool,
    /// A source of noise, which never listens.
    pub is_noise: bool,
    /// Worked out once, since most frames of a line are beacons.
    pub beacon_airtime: Time,
    pub tx_milliwatts: Milliwatts,
    pub antenna: Arc<Antenna>,
    pub tx_power: Dbm,
    pub top_speed: Speed,
    /// As a ratio, if its antenna has the same in all directions.
    pub constant_gain: Option<f64>,
    /// The one channel of an access point, or those that a station scans.
    pub channels: Vec<Tuning>,
    /// The other radio of a station that has two.
    pub twin: Option<Port>,
}

/// The constants of the air and of one radio, looked up once for each event.
#[derive(Clone, Copy)]
pub(crate) struct RadioSetup<'a> {
    pub setup: &'a Setup,
    pub installation: &'a Installation,
    pub profile: &'a Profile,
}

pub(crate) struct Setup {
    pub installations: Vec<Installation>,
    pub profiles: Vec<Profile>,
    pub shortcuts: Shortcuts,
    /// The most that a frame makes any radio wait beyond its NAV, backoff aside.
    pub longest_wait: Time,
    /// The same, or for ever in the exhaustive mode, which forgets no frame.
    pub trace_time: Time,
    /// Whether the link between two radios that stand still never changes.
    pub is_steady: bool,
    /// The same, and no radio gets the frames that it wants more strongly than others.
    pub is_plain: bool,
    /// Whether any station has two radios.
    pub has_twins: bool,
    /// If some antennas have a constant gain, and the shortcut for those is allowed.
    pub open_air: Option<OpenAir>,
    pub plan: ChannelPlan,
    pub environment: Environment,
    pub ssids: Vec<String>,
}

impl Setup {
    #[inline]
    pub fn of(&self, port: Port) -> &Installation {
        &self.installations[port.index()]
    }

    #[inline]
    pub fn profile(&self, port: Port) -> &Profile {
        &self.profiles[usize::from(self.of(port).profile)]
    }

    #[inline(always)]
    pub fn radio(&self, port: Port) -> RadioSetup<'_> {
        RadioSetup { setup: self, installation: self.of(port), profile: self.profile(port) }
    }

    /// The radio whose address the station of `port` has.
    pub fn first_radio(&self, port: Port) -> Port {
        self.of(port).twin.map_or(port, |twin| twin.min(port))
    }

    /// What the second antenna of a radio adds to the mean level of the frames that it wants.
    pub fn diversity_gain(&self, port: Port) -> Db {
        self.profile(port).diversity.mean_gain(self.environment.fading())
    }

    /// How long an access point that starts on `tuning` must listen for radar, if at all.
    pub fn radar_wait(&self, port: Port, tuning: Tuning) -> Option<Time> {
        self.profile(port).radio.radar_wait(self.plan.number(tuning))
    }

    /// Whether it is an access point whose links to others of its kind never change.
    pub fn is_fixed(&self, port: Port) -> bool {
        self.is_steady && self.of(port).is_access_point && self.of(port).top_speed.0 == 0.0
    }

    /// A NAV that was over by this instant delays nobody `now`, even with EIFS and AIFS on top.
    #[inline]
    pub fn traceless_by(&self, now: Time) -> Time {
        now - self.trace_time
    }

    pub fn ports(&self) -> impl Iterator<Item = Port> + use<> {
        (0..self.installations.len() as u32).map(Port)
    }

    /// Two radios as the ends of a link.
    #[inline(always)]
    pub fn terminals(&self, [a, b]: [Port; 2]) -> [Terminal<'_>; 2] {
        [self.terminal(a), self.terminal(b)]
    }

    #[inline(always)]
    fn terminal(&self, port: Port) -> Terminal<'_> {
        let radio = self.of(port);
        Terminal::moving_at(radio.top_speed, radio.node, &radio.antenna, radio.tx_power)
    }

    /// The share of the power sent on `sent` that radio `at` takes in on `heard`: the overlap of
    /// the two, or what the radio lets leak in if that is more.
    #[inline]
    pub fn coupling(&self, sent: Tuning, (at, heard): (Port, Tuning)) -> f64 {
        let coupling = self.plan.coupling(sent, heard);
        coupling.overlap.max(self.profile(at).leakage(coupling.spacing))
    }

    /// What the management frames of a radio say of its network.
    pub fn elements(&self, sender: Port, tuning: Tuning) -> Elements<'_> {
        Elements {
            capabilities: &self.profile(sender).capabilities,
            ssid: &self.ssids[self.of(sender).network as usize],
            channel: self.plan.number(tuning),
        }
    }

    /// The length of a management frame. All channels of a radio are in one band, so any gives it.
    #[inline(never)]
    pub fn management_size(&self, body: Management, sender: Port) -> Bytes {
        body.size(&self.elements(sender, self.of(sender).channels[0]))
    }

    /// The length of a whole frame of `sender`, which has that `profile`.
    #[inline(always)]
    pub fn size(&self, body: &Body, sender: Port, profile: &Profile) -> Bytes {
        body.size(&profile.capabilities, |body| self.management_size(body, sender))
    }
}
