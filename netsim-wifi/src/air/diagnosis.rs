//! Link budgets on demand, and why a link failed. Nothing here changes a run.

use netsim_core::link::{FailureCause, Geometry, LinkBudget, LinkLimits, LinkState};
use netsim_core::mobility::Pose;
use netsim_core::units::{Db, Dbm, Time};
use netsim_core::{Failure, NodeId, World};

use super::Air;
use crate::management::{Role, Station};
use crate::port::Port;
use crate::report::{self, Downlink};
use crate::roaming::Trigger;

/// A link whose mean level has less than this to spare is put down to its coverage: without
/// fading, and with it.
const SPARE: [Db; 2] = [Db(1.0), Db(10.0)];

impl Air {
    /// What the links of a node's radio need, and have.
    #[doc(hidden)]
    pub fn link_limits(&self, world: &World, node: NodeId) -> Option<LinkLimits> {
        let port = self.port(world, node)?;
        let (profile, tx_power) = (self.setup.profile(port), self.setup.of(port).tx_power);
        let reach = profile.radio.standard.ack_reach();
        Some(LinkLimits { level_needed: self.level_needed(port), reach, tx_power })
    }

    fn level_needed(&self, port: Port) -> Dbm {
        self.setup.profile(port).level_needed(self.setup.diversity_gain(port))
    }

    /// The first radio of a node.
    fn port(&self, world: &World, node: NodeId) -> Option<Port> {
        let topology = world.topology();
        topology.devices_of(node).iter().find_map(|&device| {
            let port = Port(topology.device(device).port);
            (self.setup.installations.get(port.index())?.device == device).then_some(port)
        })
    }

    fn station(&self, world: &World, node: NodeId) -> Option<(Port, &Station)> {
        let port = self.carrier(self.port(world, node)?);
        match &self.units[port.index()].role {
            Role::Station(station) => Some((port, station)),
            _ => None,
        }
    }

    /// The exact budget of what the radio of `from`, if it had `pose`, would send to that of `to`
    /// on its first channel.
    pub fn budget(
        &self,
        world: &World,
        (from, pose): (NodeId, Pose),
        to: NodeId,
    ) -> Option<report::LinkBudget> {
        self.link_budget(world, (from, pose), to).map(report::LinkBudget::of)
    }

    /// The same in the form that all technologies share.
    #[doc(hidden)]
    pub fn link_budget(
        &self,
        world: &World,
        (from, pose): (NodeId, Pose),
        to: NodeId,
    ) -> Option<LinkBudget> {
        Some(self.budget_at(world, [self.port(world, from)?, self.port(world, to)?], pose))
    }

    fn budget_at(&self, world: &World, ends: [Port; 2], pose: Pose) -> LinkBudget {
        let setup = &*self.setup;
        let mut poses = [pose, world.pose(setup.of(ends[1]).node)];
        let frequency = setup.plan.frequency(setup.of(ends[0]).channels[0]);
        let terminals = setup.terminals(ends);
        let geometry = Geometry::new(&terminals, &mut poses, world.scene());
        let mut budget = geometry.estimate(&setup.environment, frequency).budget;
        if setup.of(ends[0]).network == setup.of(ends[1]).network {
            budget.diversity = setup.diversity_gain(ends[1]);
        }
        budget
    }

    fn budget_now(&self, world: &World, ends: [Port; 2]) -> LinkBudget {
        self.budget_at(world, ends, world.pose(self.setup.of(ends[0]).node))
    }

    /// The strongest of the access points of a station's network that pass `filter`.
    fn strongest(
        &self,
        world: &World,
        station: Port,
        filter: impl Fn(&Port) -> bool,
    ) -> Option<Port> {
        let serves = |&from: &Port| {
            let sender = self.setup.of(from);
            sender.is_access_point && sender.network == self.setup.of(station).network
        };
        let level = |from: Port| (from, self.budget_now(world, [from, station]).level().0);
        let levels = self.setup.ports().filter(serves).filter(filter).map(level);
        levels.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    /// Whether a radio can carry traffic.
    fn works(&self, world: &World, port: Port) -> bool {
        self.units[port.index()].powered
            && !world.has_failed(self.setup.of(port).node, Failure::Cable)
    }

    /// The exact budget of a station's downlink now.
    pub fn downlink(&self, world: &World, station: NodeId) -> Option<Downlink> {
        let (port, role) = self.station(world, station)?;
        let from = self.serving_port(world, port, role)?;
        let sender = self.setup.of(from);
        Some(Downlink {
            access_point: sender.node,
            associated: role.access_point().is_some(),
            budget: report::LinkBudget::of(self.budget_now(world, [from, port])),
            fading: self.medium.fading(
                [from, port],
                sender.channels[0],
                &self.setup,
                world.scene(),
            ),
        })
    }

    /// The weaker of the downlink and the uplink between two nodes now, without fading. There is
    /// none if the access point has failed, or is beyond the reach of an ACK.
    #[doc(hidden)]
    pub fn level(&self, world: &World, access_point: NodeId, station: NodeId) -> Option<Dbm> {
        let from = self.port(world, access_point).filter(|&port| self.works(world, port))?;
        let to = self.port(world, station)?;
        let down = self.budget_now(world, [from, to]);
        let up = self.setup.of(to).tx_power + self.setup.diversity_gain(from);
        let power = Dbm((down.tx_power + down.diversity).0.min(up.0));
        (down.distance <= self.setup.profile(to).radio.standard.ack_reach())
            .then(|| power + down.gain())
    }

    /// The access point of a station or, if it has none, the strongest working one of its network.
    #[doc(hidden)]
    pub fn serving(&self, world: &World, station: NodeId) -> Option<NodeId> {
        let (port, role) = self.station(world, station)?;
        Some(self.setup.of(self.serving_port(world, port, role)?).node)
    }

    fn serving_port(&self, world: &World, port: Port, station: &Station) -> Option<Port> {
        station.access_point().or_else(|| self.strongest(world, port, |&ap| self.works(world, ap)))
    }

    /// How the link of a station stands now, without fading.
    #[doc(hidden)]
    pub fn link_state(&self, world: &World, station: NodeId) -> Option<LinkState> {
        let (port, role) = self.station(world, station)?;
        let Some(own) = role.access_point().filter(|_| self.works(world, port)) else {
            return Some(LinkState::None);
        };
        let access_point = self.setup.of(own).node;
        let needed = self.level_needed(port);
        Some(LinkState::To {
            access_point,
            margin: self.level(world, access_point, station).map(|level| level - needed),
            last_scan: role.connected_since().unwrap_or(world.now()),
            scans: role.scan_times(port, &self.setup, world.now()),
        })
    }

    /// The channels that a station scans on leaving an access point on channel `current`.
    #[doc(hidden)]
    pub fn channels_scanned(&self, world: &World, station: NodeId, current: u8) -> Vec<u8> {
        let Some((port, role)) = self.station(world, station) else { return Vec::new() };
        let own = self.setup.of(port).channels.iter().map(|&tuning| self.setup.plan.number(tuning));
        role.channels_to_scan(current, &own.collect::<Vec<_>>())
    }

    /// The most likely reason why a packet to or from `station`, sent at `since`, has not got
    /// through by now. `tried` says that it used up its attempts.
    #[doc(hidden)]
    pub fn failure_cause(
        &self,
        world: &World,
        station: NodeId,
        since: Time,
        tried: bool,
    ) -> FailureCause {
        let Some((port, role)) =
            self.station(world, station).filter(|found| self.works(world, found.0))
        else {
            return FailureCause::Fault;
        };
        let profile = self.setup.profile(port);
        let least =
            self.level_needed(port) + SPARE[usize::from(self.setup.environment.fading().is_some())];
        let is_sound = |ap: Port| {
            let down = self.budget_now(world, [ap, port]);
            let up = self.setup.of(port).tx_power + down.gain() + self.setup.diversity_gain(ap);
            down.level() >= least && up >= least
        };
        let own = role.access_point();
        let undisturbed = role
            .connected_since()
            .is_some_and(|joined| joined + profile.handover.reroute_delay <= since);
        let left = role.departure();
        let is_jammed = |(ap, cause)| {
            matches!(cause, Trigger::MissedBeacons | Trigger::LostFrames) && is_sound(ap)
        };
        if own.or(left.map(|left| left.0)).is_some_and(|ap| !self.works(world, ap)) {
            FailureCause::Fault
        } else if left.is_some_and(is_jammed) {
            FailureCause::Interference
        } else if undisturbed && own.is_some_and(is_sound) {
            if tried { FailureCause::Interference } else { FailureCause::Queueing }
        } else if self.strongest(world, port, |&ap| self.works(world, ap)).is_some_and(is_sound) {
            FailureCause::Handover
        } else if self.strongest(world, port, |&ap| !self.works(world, ap)).is_some_and(is_sound) {
            FailureCause::Fault
        } else {
            FailureCause::Coverage
        }
    }
}
