//! Static routes, which can change in mid-run.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::{ChannelId, DeviceId, NodeId, Packet, SubnetId, Topology};

/// Enough for a host behind a station behind an access point, twice over.
const LONGEST_CHAIN: usize = 8;

/// So many hops of each flow are cached. A message of train control takes three.
const CACHED_HOPS: usize = 4;

/// What a route leads to. The most specific one wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Destination {
    /// One address.
    Host(DeviceId),
    /// Every address of a subnet.
    Subnet(SubnetId),
    /// Everything else.
    Default,
}

/// The way out of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The device to leave by.
    pub device: DeviceId,
    /// The neighbour to hand the packet to; none if the destination is itself a neighbour.
    pub gateway: Option<DeviceId>,
}

impl Route {
    /// By `device`, straight to the destination.
    pub fn direct(device: DeviceId) -> Self {
        Self { device, gateway: None }
    }

    /// By `device`, to its neighbour `gateway`.
    pub fn via(device: DeviceId, gateway: DeviceId) -> Self {
        Self { device, gateway: Some(gateway) }
    }
}

#[derive(Debug, Clone, Default)]
#[repr(align(64))]
struct Table {
    /// Sorted, so hosts come before subnets. The nodes of a line have no more than two.
    specific: SmallVec<(Destination, Route), 2>,
    default: Option<Route>,
}

/// The channel that takes a packet on from a node.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hop {
    pub channel: ChannelId,
    pub port: u32,
    /// The port that is to get it, if that is on the same channel.
    pub neighbour: Option<u32>,
}

#[derive(Debug, Clone, Copy)]
struct CachedHop {
    node: NodeId,
    hop: Hop,
}

/// The hops that the packets of one flow have last taken.
#[derive(Debug, Clone, Copy, Default)]
struct Way {
    hops: [Option<CachedHop>; CACHED_HOPS],
    destination: Option<DeviceId>,
}

/// A table for each node, and host routes that all nodes share.
///
/// A shared route says only which gateway an address is *behind*; each node then uses its own way
/// to that gateway. So a handover changes one entry, however long the line.
#[derive(Debug, Clone, Default)]
pub(crate) struct Routes {
    /// Shared between clones until one of them changes a route.
    tables: Arc<Vec<Table>>,
    behind: Vec<Option<DeviceId>>,
    /// By flow.
    cache: Vec<Way>,
}

impl Routes {
    pub fn new(nodes: usize, devices: usize) -> Self {
        let tables = Arc::new(vec![Table::default(); nodes]);
        Self { tables, behind: vec![None; devices], ..Self::default() }
    }

    pub fn set(&mut self, node: NodeId, destination: Destination, route: Option<Route>) {
        self.cache.clear();
        let table = &mut Arc::make_mut(&mut self.tables)[node.index()];
        if destination == Destination::Default {
            table.default = route;
            return;
        }
        match (table.specific.binary_search_by_key(&destination, |entry| entry.0), route) {
            (Ok(index), Some(route)) => table.specific[index].1 = route,
            (Ok(index), None) => drop(table.specific.remove(index)),
            (Err(index), Some(route)) => table.specific.insert(index, (destination, route)),
            (Err(_), None) => {}
        }
    }

    pub fn set_behind(&mut self, address: DeviceId, gateway: Option<DeviceId>) {
        self.behind[address.index()] = gateway;
        // Were all ways forgotten, each train's handovers would slow the flows of every other.
        for way in &mut self.cache {
            let chain = std::iter::successors(way.destination, |next| self.behind[next.index()]);
            if chain.take(LONGEST_CHAIN).any(|next| next == address) {
                *way = Way::default();
            }
        }
    }

    /// The way on from `node` for a packet: mostly that which the last one of its flow took.
    #[inline(always)]
    pub fn hop(&mut self, topology: &Topology, node: NodeId, packet: &Packet) -> Option<Hop> {
        let (flow, place) = (packet.flow.index(), usize::from(packet.hop_limit) % CACHED_HOPS);
        match self.cache.get(flow).map(|way| &way.hops[place]) {
            Some(Some(cached)) if cached.node == node => Some(cached.hop),
            _ => self.look_up(topology, node, packet.destination, [flow, place]),
        }
    }

    #[inline(never)]
    fn look_up(
        &mut self,
        topology: &Topology,
        node: NodeId,
        destination: DeviceId,
        [flow, place]: [usize; 2],
    ) -> Option<Hop> {
        let (device, neighbour) = self.next_hop(topology, node, destination)?;
        let (from, to) = (topology.attachment(device), topology.attachment(neighbour));
        let neighbour = (to.channel == from.channel).then_some(to.port);
        let hop = Hop { channel: from.channel, port: from.port, neighbour };
        self.cache.resize(topology.flows.len(), Way::default());
        let way = &mut self.cache[flow];
        way.hops[place] = Some(CachedHop { node, hop });
        way.destination = Some(destination);
        Some(hop)
    }

    /// The device by which `node` sends a packet for `destination`, and the neighbour that gets it.
    #[inline]
    pub fn next_hop(
        &self,
        topology: &Topology,
        node: NodeId,
        destination: DeviceId,
    ) -> Option<(DeviceId, DeviceId)> {
        let table = &self.tables[node.index()];
        let mut target = destination;
        for _ in 0..LONGEST_CHAIN {
            let wanted = [
                Destination::Host(target),
                Destination::Subnet(topology.attachment(target).subnet),
            ];
            if let Some((_, route)) = table.specific.iter().find(|entry| wanted.contains(&entry.0))
            {
                return Some((route.device, route.gateway.unwrap_or(target)));
            }
            match self.behind[target.index()] {
                Some(gateway) if topology.attachment(gateway).node == node => {
                    return Some((gateway, target));
                }
                Some(gateway) => target = gateway,
                None => break,
            }
        }
        table.default.map(|route| (route.device, route.gateway.unwrap_or(destination)))
    }
}
