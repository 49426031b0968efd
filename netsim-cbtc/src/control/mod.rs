//! The LOC/EOA protocol between each train's carborne controller (CC) and the zone controller (ZC).
//!
//! The ten rules that comments name are those of Dandoush et al. (2016), section 2.1.1. An
//! [`Observer`](netsim_core::Observer) gets the records [`Exchange`] and [`Brake`].

mod carborne;
mod message;
mod outbox;
mod report;
mod step;
mod zone;

use std::sync::Arc;

use netsim_core::{AppId, Class, DeviceId, Flow, FlowId, Invalid, NodeId, World, WorldBuilder};

pub use crate::protocol::{OnTimeout, Protocol};
use carborne::Cab;
pub(crate) use carborne::CarborneController;
pub use message::DISSECTOR;
pub(crate) use message::Message;
use outbox::{Outbox, Route};
pub use report::{Answer, Brake, ControlTotals, Exchange, TimerState};
pub(crate) use step::{Event, Leg, Step};
use zone::ZoneController;

use crate::driving::{Block, Progress};
use crate::{Colour, Layout};

/// The blue and the red LOCs, then the blue and the red EOAs.
const FLOWS_PER_TRAIN: usize = 4;

/// A train, as train control sees it.
pub(crate) struct Client {
    pub name: String,
    /// On the whole line, counting from 1. It gives the train its turn in the ZC's cycle.
    pub number: u16,
    /// Its carborne controller.
    pub node: NodeId,
    /// Those of its carborne controller, by colour.
    pub addresses: [DeviceId; 2],
}

impl Layout {
    /// How many of a world's flows are those of train control. They come first.
    #[doc(hidden)]
    pub fn control_flows(&self) -> usize {
        FLOWS_PER_TRAIN * self.trains
    }

    /// The train, counting from 0, and the network of a flow of train control.
    #[doc(hidden)]
    pub fn owner_of(&self, flow: FlowId) -> Option<(usize, Colour)> {
        let (train, colour) = (flow.index() / FLOWS_PER_TRAIN, Colour::BOTH[flow.index() % 2]);
        (train < self.trains).then_some((train, colour))
    }
}

/// Adds the controllers, and four flows for each train. `servers` are the ZC's addresses, and
/// `starts` are where it knows the trains to be at first.
pub(crate) fn install(
    net: &mut WorldBuilder,
    protocol: &Protocol,
    (fleet, block, starts): (AppId, Arc<Block>, Vec<Progress>),
    servers: [DeviceId; 2],
    clients: Vec<Client>,
) -> Result<(), Invalid> {
    let shared = Arc::new(protocol.clone());
    let mut zone =
        ZoneController::new(shared.clone(), block.clone(), net.add_stream("zc", "clock"));
    let mut uplinks = Vec::new();
    for ((number, client), start) in (1..).zip(clients).zip(starts) {
        let locs = add_flows(net, protocol, "loc", [client.addresses, servers])?;
        let eoas = add_flows(net, protocol, "eoa", [servers, client.addresses])?;
        let route =
            Route { flows: locs, stream: net.add_stream(&client.name, "carborne controller") };
        let controller = net.add_application(CarborneController::new(
            shared.clone(),
            number,
            Cab { node: client.node, fleet, block: block.clone() },
            route,
        ));
        eoas.into_iter().for_each(|flow| net.deliver_to(flow, controller));
        let route = Route { flows: eoas, stream: net.add_stream(&client.name, "zone controller") };
        zone.add_train(start, route, protocol.offset_of(client.number));
        uplinks.extend(locs);
    }
    let zone = net.add_application(zone);
    uplinks.into_iter().for_each(|flow| net.deliver_to(flow, zone));
    Ok(())
}

/// Readies a train, as its messages number it, for splitting. All its copies of a `silenced` colour are lost.
pub(crate) fn single_out(world: &mut World, train: u16, silenced: Option<Colour>) {
    let ready = |outbox: &mut Outbox| {
        outbox.gradual = Some(train);
        outbox.silenced = silenced.map(|colour| (train, colour));
    };
    world.applications_mut::<CarborneController>().for_each(|own| ready(&mut own.outbox));
    world.applications_mut::<ZoneController>().for_each(|own| ready(&mut own.outbox));
}

fn add_flows(
    net: &mut WorldBuilder,
    protocol: &Protocol,
    kind: &str,
    ends: [[DeviceId; 2]; 2],
) -> Result<[FlowId; 2], Invalid> {
    let [blue, red] = Colour::BOTH.map(|colour| {
        let addresses = ends.map(|end| end[colour as usize]);
        let [from, to] = addresses.map(|device| net.topology().device(device).node);
        let mut flow = Flow::new(format!("{kind}.{}", colour.name()), from, to)
            .class(Class::Voice)
            .version(protocol.ip);
        flow.addresses = Some(addresses);
        flow.ports = Some([message::PORT; 2]);
        net.add_flow(flow)
    });
    Ok([blue?, red?])
}
