//! A station: it scans when its policy says so, joins, and watches its access point's beacons.

mod scan_times;
mod switching;

use netsim_core::cache::prefetch;
use netsim_core::units::{Dbm, Time};
use netsim_core::{Failure, Timer};

use switching::Scouting;

use super::join::{Join, Joined};
use super::outage::{OutageClock, time_to_miss};
use super::scan::{Candidate, Next, Scanner};
use crate::alarm::{Alarm, Wake};
use crate::frame::{Joining, Management};
use crate::mac::{Notice, Radio};
use crate::medium::{Interest, Listener};
use crate::phy::Tuning;
use crate::port::Port;
use crate::report::{Association, Departure, Scan, StationReport};
use crate::roaming::{RoamingPolicy, ScanMode, Security, Trigger};
use crate::setup::Setup;

/// The pause between active scans that find nothing, which keeps probes from filling the air.
const SEARCH_PAUSE: Time = Time::from_millis(20);

const AWAY: Management = Management::Null { is_away: true };
const BACK: Management = Management::Null { is_away: false };

/// An association.
#[derive(Debug, Clone, Copy)]
struct Link {
    access_point: Candidate,
    last_contact: Time,
    /// Beacons count as missed from here. Time spent on other channels moves it on.
    last_beacon: Time,
}

#[derive(Debug, Clone)]
enum State {
    Off,
    /// Waits before it searches again.
    Resting,
    /// Tells its access point that it is about to scan.
    Announcing(Link),
    /// `home` is the association to return to if nothing better is found.
    Scanning {
        scanner: Scanner,
        home: Option<Link>,
    },
    /// `others` are the access points to try next.
    Joining {
        join: Join,
        others: Vec<Candidate>,
    },
    /// Retunes to its access point, which it left at `left_at`.
    Returning {
        link: Link,
        left_at: Time,
    },
    Connected {
        link: Link,
        since: Time,
    },
}

#[derive(Clone)]
pub(crate) struct Station {
    state: State,
    alarm: Alarm,
    policy: Box<dyn RoamingPolicy>,
    /// The access point last left, and why, until the station is connected again.
    departure: Option<(Port, Departure)>,
    /// The access point by which the ground network reaches the station, and the radio that has joined it.
    pub route: Option<[Port; 2]>,
    /// Its access point may not have heard that it is back from a scan.
    is_thought_away: bool,
    scouting: Scouting,
    /// The access point that it joins first, if its first scan finds that.
    pub preferred: Option<Port>,
    outages: OutageClock,
    handovers: u64,
    /// In periods that have ended.
    connected: Time,
    beacons: u64,
    beacon_dbm_sum: f64,
    /// That of its latest scan from an access point.
    scan_duration: Time,
}

impl Station {
    pub fn new(policy: Box<dyn RoamingPolicy>) -> Self {
        Self {
            state: State::Off,
            alarm: Alarm::UNSET,
            policy,
            departure: None,
            route: None,
            is_thought_away: false,
            scouting: Scouting::default(),
            preferred: None,
            outages: OutageClock::default(),
            handovers: 0,
            connected: Time::ZERO,
            beacons: 0,
            beacon_dbm_sum: 0.0,
            scan_duration: Time::ZERO,
        }
    }

    #[inline]
    pub fn prefetch(&self) {
        prefetch(&self.state);
        prefetch(&self.policy);
    }

    /// Its association, even while it is away on a scan.
    fn link(&self) -> Option<&Link> {
        match &self.state {
            State::Scanning { home: Some(link), .. }
            | State::Announcing(link)
            | State::Returning { link, .. }
            | State::Connected { link, .. } => Some(link),
            _ => None,
        }
    }

    /// The access point that it is associated with, even while it is away on a scan.
    pub fn access_point(&self) -> Option<Port> {
        self.link().map(|link| link.access_point.port)
    }

    fn last_contact(&self) -> Option<Time> {
        self.link().map(|link| link.last_contact)
    }

    /// Which of `channels` it scans on leaving an access point on `current`.
    pub fn channels_to_scan(&self, current: u8, channels: &[u8]) -> Vec<u8> {
        self.policy.channels_to_scan(current, channels)
    }

    /// It or its access point has failed. Only the timing of its outage learns of that.
    pub fn note_failure(&mut self, now: Time) {
        self.outages.on_failure(self.last_contact(), now);
    }

    /// The access point that it has left, and why, until it is connected again.
    pub fn departure(&self) -> Option<(Port, Trigger)> {
        self.departure.map(|(port, departure)| (port, departure.cause))
    }

    /// Since when it has been with its access point, without a scan.
    pub fn connected_since(&self) -> Option<Time> {
        match self.state {
            State::Connected { since, .. } => Some(since),
            _ => None,
        }
    }

    pub fn report(
        &self,
        port: Port,
        listener: &Listener,
        setup: &Setup,
        now: Time,
    ) -> StationReport {
        let present_outage = self.outages.present(self.last_contact(), now);
        StationReport {
            node: setup.of(port).node,
            access_point: self.access_point().map(|port| setup.of(port).node),
            handovers: self.handovers,
            longest_outage: self.outages.longest().max(present_outage),
            present_outage,
            connected: self.connected_by(now),
            weakest_beacon: listener.weakest_beacon.map(|power| power.to_dbm()),
            beacons: self.beacons,
            mean_beacon: (self.beacons > 0).then(|| Dbm(self.beacon_dbm_sum / self.beacons as f64)),
        }
    }

    fn connected_by(&self, now: Time) -> Time {
        match self.state {
            State::Connected { since, .. } => self.connected + (now - since),
            _ => self.connected,
        }
    }

    fn enter(&mut self, state: State, deadline: Time, radio: &mut Radio<'_, '_>) {
        self.connected = self.connected_by(radio.now());
        self.state = state;
        self.set_deadline(deadline, radio);
    }

    #[inline]
    fn set_deadline(&mut self, deadline: Time, radio: &mut Radio<'_, '_>) {
        self.alarm.set(deadline, Wake::Role.timer(radio.port, 0), radio.cx);
    }

    pub fn switch_on(&mut self, radio: &mut Radio<'_, '_>) {
        radio.switch_on(radio.installation().channels[0]);
        self.scan(None, radio);
    }

    pub fn switch_off(&mut self, radio: &mut Radio<'_, '_>) {
        self.note_failure(radio.now());
        self.departure = None;
        self.scouting = Scouting::default();
        self.enter(State::Off, Time::NEVER, radio);
    }

    #[inline(always)]
    pub fn on_notice(&mut self, notice: Notice, radio: &mut Radio<'_, '_>) {
        if matches!(self.state, State::Connected { .. }) {
            self.watch(notice, radio);
        } else {
            self.on_notice_while_away(notice, radio);
        }
    }

    #[inline(never)]
    fn on_notice_while_away(&mut self, notice: Notice, radio: &mut Radio<'_, '_>) {
        match (&mut self.state, notice) {
            (&mut State::Announcing(link), Notice::Concluded { body: AWAY, .. }) => {
                self.scan(Some(link), radio)
            }
            (State::Scanning { scanner, .. }, _) => {
                let next = scanner.on_notice(notice, radio);
                self.follow_scan(next, radio);
            }
            (State::Joining { join, .. }, _) => {
                let next = join.on_notice(notice, radio);
                self.follow_join(next, radio);
            }
            (&mut State::Returning { mut link, left_at }, Notice::Tuned) => {
                link.last_beacon = (link.last_beacon + (radio.now() - left_at)).min(radio.now());
                self.outages.on_return(radio);
                self.connect(link, false, radio);
                if radio.profile.handover.power_save == Some(true) {
                    radio.queue_management(BACK, link.access_point.port);
                }
            }
            _ => {}
        }
    }

    #[inline(never)]
    pub fn on_alarm(&mut self, timer: Timer, radio: &mut Radio<'_, '_>) {
        if !self.alarm.rings(timer, radio.cx) {
            return;
        }
        match &mut self.state {
            &mut State::Connected { link, .. } => self.leave(link, Trigger::MissedBeacons, radio),
            State::Scanning { scanner, .. } => {
                let next = scanner.on_deadline(radio);
                self.follow_scan(next, radio);
            }
            State::Joining { join, .. } => {
                let next = join.on_deadline(radio);
                self.follow_join(next, radio);
            }
            &mut State::Announcing(link) => self.scan(Some(link), radio),
            State::Resting => self.scan(None, radio),
            State::Off | State::Returning { .. } => {}
        }
    }

    /// Shows the policy what happens on a working link, and leaves if need be.
    #[inline(always)]
    fn watch(&mut self, notice: Notice, radio: &mut Radio<'_, '_>) {
        let State::Connected { link, .. } = &mut self.state else { return };
        let now = radio.now();
        let trigger = match notice {
            Notice::DataConcluded { acknowledged } => {
                if acknowledged {
                    self.outages.on_contact(std::mem::replace(&mut link.last_contact, now), radio);
                }
                self.outages.on_frame(acknowledged, radio);
                self.policy.on_frame(now, acknowledged).then_some(Trigger::LostFrames)
            }
            Notice::Heard { body, from, power } if from == link.access_point.port => match body {
                Management::Beacon { clock } if clock == link.access_point.clock => {
                    let level = power.to_dbm();
                    self.outages.on_contact(std::mem::replace(&mut link.last_contact, now), radio);
                    link.access_point.level = level;
                    link.last_beacon = now;
                    if std::mem::take(&mut self.is_thought_away) {
                        radio.queue_management(BACK, from);
                    }
                    self.beacons += 1;
                    self.beacon_dbm_sum += level.0;
                    let deadline = beacon_deadline(self.policy.as_ref(), link, radio.setup);
                    self.alarm.set(deadline, Wake::Role.timer(radio.port, 0), radio.cx);
                    self.policy.on_beacon(now, level).then_some(Trigger::WeakSignal)
                }
                Management::Beacon { .. } | Management::Deauthentication => Some(Trigger::Disowned),
                _ => None,
            },
            Notice::Concluded { body: BACK, acknowledged, .. } => {
                self.is_thought_away = !acknowledged;
                None
            }
            _ => None,
        };
        if let Some(trigger) = trigger {
            let link = *link;
            self.leave(link, trigger, radio);
        }
    }

    #[cold]
    fn leave(&mut self, link: Link, cause: Trigger, radio: &mut Radio<'_, '_>) {
        if self.send_scout(&link, cause, radio) {
            return;
        }
        self.scouting.recall(radio);
        self.is_thought_away = false;
        let from = link.access_point.sighting(radio.setup);
        let (left_at, last_contact) = (radio.now(), link.last_contact);
        let down_at = self.outages.on_leaving(cause, last_contact, left_at);
        let departure = Departure { from, cause, left_at, last_contact, down_at };
        self.departure = Some((link.access_point.port, departure));
        if cause == Trigger::Disowned {
            self.scan(None, radio);
        } else if radio.profile.handover.power_save == Some(true) {
            radio.pause_data();
            radio.withdraw_management();
            radio.queue_management(AWAY, link.access_point.port);
            self.enter(
                State::Announcing(link),
                left_at + radio.profile.handover.join_timeout,
                radio,
            );
        } else {
            self.scan(Some(link), radio);
        }
    }

    /// The channels that the policy names for a scan from `link`.
    fn channels_near(&self, link: &Link, radio: &Radio<'_, '_>) -> Vec<Tuning> {
        let (plan, own) = (&radio.setup.plan, &radio.installation().channels);
        let numbers: Vec<_> = own.iter().map(|&tuning| plan.number(tuning)).collect();
        let current = plan.number(link.access_point.tuning(radio.setup));
        let named = self.policy.channels_to_scan(current, &numbers).into_iter();
        let tuning = |number| own.iter().copied().find(|&own| plan.number(own) == number);
        named.filter_map(tuning).collect()
    }

    /// How it joins an access point, coming from `old`.
    fn joining(old: Option<Port>, radio: &Radio<'_, '_>) -> Joining {
        match (old, radio.profile.handover.security) {
            (None, _) => Joining::First,
            (Some(old), Security::FastTransition) => Joining::FastFrom(old),
            (Some(old), _) => Joining::From(old),
        }
    }

    /// Scans the channels that the policy names or, with no `home`, all of them.
    fn scan(&mut self, home: Option<Link>, radio: &mut Radio<'_, '_>) {
        radio.pause_data();
        let channels = match &home {
            Some(link) => self.channels_near(link, radio),
            None => {
                radio.remove_peers(|_| true);
                radio.installation().channels.clone()
            }
        };
        let own = home.map(|link| link.access_point.tuning(radio.setup));
        let (scanner, next) = Scanner::start(channels, own, radio);
        self.enter(State::Scanning { scanner, home }, Time::NEVER, radio);
        self.follow_scan(next, radio);
    }

    fn follow_scan(&mut self, next: Next<()>, radio: &mut Radio<'_, '_>) {
        match (next, &mut self.state) {
            (Next::Deadline(deadline), _) => self.set_deadline(deadline, radio),
            (Next::Done(()), State::Scanning { scanner, home }) => {
                let (found, started, home) =
                    (std::mem::take(&mut scanner.found), scanner.started, *home);
                let cause = home.and(self.departure).map(|(_, departure)| departure.cause);
                let scan = scan_record(&found, cause, radio.now() - started, radio);
                tracing::debug!(t = ?radio.now(), node = radio.cx.topology().name(scan.station), ?cause, found = found.len(), "scan");
                if home.is_some() {
                    self.scan_duration = scan.duration;
                }
                radio.totals.scans += 1;
                radio.cx.record(&scan);
                self.decide(&scan, found, home, radio);
            }
            _ => {}
        }
    }

    /// Acts on the policy's choice among `found`.
    fn decide(
        &mut self,
        scan: &Scan,
        mut found: Vec<Candidate>,
        home: Option<Link>,
        radio: &mut Radio<'_, '_>,
    ) {
        let (setup, now) = (radio.setup, radio.now());
        let node = |candidate: &Candidate| setup.of(candidate.port).node;
        let choice = self.policy.choose(now, scan, home.map(|link| node(&link.access_point)));
        let preferred =
            self.preferred.take().and_then(|port| found.iter().find(|c| c.port == port));
        let choice = preferred.map(node).or(choice);
        let target = found
            .iter()
            .position(|candidate| Some(node(candidate)) == choice)
            .map(|index| found.remove(index));
        let unchanged = |a: &Candidate, b: &Candidate| a.port == b.port && a.clock == b.clock;
        let back_home = match (home, target) {
            (Some(link), Some(heard)) if unchanged(&link.access_point, &heard) => {
                Some(Link { access_point: heard, last_contact: now, last_beacon: now })
            }
            (Some(link), None) if scan.cause != Some(Trigger::MissedBeacons) => Some(link),
            _ => None,
        };
        if let Some(link) = back_home {
            radio.retune(link.access_point.tuning(setup));
            return self.enter(
                State::Returning { link, left_at: now - scan.duration },
                Time::NEVER,
                radio,
            );
        }
        radio.remove_peers(|_| true);
        if let Some(target) = target {
            let joining = Self::joining(self.departure.map(|(old, _)| old), radio);
            let join = Join::start(target, joining, radio);
            self.enter(State::Joining { join, others: found }, Time::NEVER, radio);
        } else {
            let pause = if radio.profile.handover.scan == ScanMode::Active {
                SEARCH_PAUSE
            } else {
                Time::ZERO
            };
            radio.withdraw_management();
            self.outages.on_loss(now - scan.duration);
            self.enter(State::Resting, now + pause, radio);
        }
    }

    fn follow_join(&mut self, next: Next<bool>, radio: &mut Radio<'_, '_>) {
        match (next, &mut self.state) {
            (Next::Deadline(deadline), _) => self.set_deadline(deadline, radio),
            (Next::Done(true), State::Joining { join, .. }) => {
                let joined = join.result();
                self.finish_join(joined, radio);
            }
            (Next::Done(false), State::Joining { others, .. }) => {
                let others = std::mem::take(others);
                self.decide(&scan_record(&others, None, Time::ZERO, radio), others, None, radio);
            }
            _ => {}
        }
    }

    fn finish_join(&mut self, Joined { target, has_keys }: Joined, radio: &mut Radio<'_, '_>) {
        self.associate(target, radio);
        // Only an access point that has taken a station exchanges keys with it.
        if has_keys {
            self.on_admission(target.port, radio);
        }
    }

    /// `access_point` has taken the station, and tells the ground network if the station is there.
    pub fn on_admission(&mut self, access_point: Port, radio: &mut Radio<'_, '_>) {
        if self.access_point() != Some(access_point) {
            return;
        }
        let rerouted = radio.now() + radio.profile.handover.reroute_delay;
        radio.cx.set_timer(rerouted, Wake::Reroute.timer(radio.port, access_point.0));
        if radio.cx.has_failed(radio.setup.of(access_point).node, Failure::Cable) {
            return self.outages.on_loss(radio.now());
        }
        let is_reached = std::mem::take(&mut self.scouting.old_link_serves)
            || self.route.is_some_and(|[routed_by, _]| routed_by == access_point);
        let reached = if is_reached { radio.now() } else { rerouted };
        self.outages.on_admission(reached, radio);
    }

    fn associate(&mut self, access_point: Candidate, radio: &mut Radio<'_, '_>) {
        let now = radio.now();
        radio.withdraw_management();
        radio.add_peer(access_point.port, 0);
        let beacon_interval = radio.setup.profile(access_point.port).radio.beacon_interval;
        self.outages.on_association(now, beacon_interval);
        self.policy.on_joined(now, access_point.level);

        radio.totals.associations += 1;
        if let Some((_, departure)) = self.departure.filter(|(old, _)| *old != access_point.port) {
            self.handovers += 1;
            radio.totals.handover_outages.add(now - departure.down_at);
        }
        let record = Association {
            station: radio.installation().node,
            pose: radio.cx.pose(radio.installation().node),
            to: access_point.sighting(radio.setup),
            replaces: self.departure.map(|(_, departure)| departure),
        };
        let name = |node| radio.cx.topology().name(node);
        tracing::info!(t = ?now, node = name(record.station), access_point = name(record.to.node), "associated");
        radio.cx.record(&record);
        self.connect(Link { access_point, last_contact: now, last_beacon: now }, true, radio);
    }

    fn connect(&mut self, link: Link, is_new: bool, radio: &mut Radio<'_, '_>) {
        self.departure = None;
        radio.medium.listener_mut(radio.port).interest =
            Interest::BeaconsOf(link.access_point.port);
        radio.resume_data(is_new);
        let deadline = beacon_deadline(self.policy.as_ref(), &link, radio.setup);
        self.enter(State::Connected { link, since: radio.now() }, deadline, radio);
    }
}

/// When too many beacons have been missed.
#[inline]
fn beacon_deadline(policy: &dyn RoamingPolicy, link: &Link, setup: &Setup) -> Time {
    let interval = setup.profile(link.access_point.port).radio.beacon_interval;
    let deadline =
        |limit: u32| link.last_beacon + time_to_miss(limit.clamp(1, 1_000_000), interval);
    policy.missed_beacon_limit().map_or(Time::NEVER, deadline)
}

fn scan_record(
    found: &[Candidate],
    cause: Option<Trigger>,
    duration: Time,
    radio: &Radio<'_, '_>,
) -> Scan {
    let found = found.iter().map(|candidate| candidate.sighting(radio.setup)).collect();
    let station = radio.installation().node;
    Scan { station, pose: radio.cx.pose(station), cause, duration, found }
}
