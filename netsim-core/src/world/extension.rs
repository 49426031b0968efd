//! The traits through which other crates take part in a run.

use std::any::Any;
use std::sync::Arc;

use dyn_clone::DynClone;

use super::Context;
use crate::units::Time;
use crate::{DeviceId, FlowId, Packet, Timer};

/// Something that sends and receives packets. It is plain data, cloned with its world.
#[allow(unused_variables)]
pub trait Application: DynClone + Any + Send + Sync {
    /// Called once, at time zero.
    fn start(&mut self, cx: &mut Context<'_>) {}

    /// Called when a timer that it set is due.
    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {}

    /// Called for each packet of a flow that is [delivered to it](super::WorldBuilder::deliver_to).
    fn on_packet(&mut self, packet: &Packet, cx: &mut Context<'_>) {}

    /// Called when a packet of a flow that it [watches](super::WorldBuilder::watch_departures) has
    /// left its first queue, whether sent or dropped.
    fn on_departure(&mut self, flow: FlowId, cx: &mut Context<'_>) {}
}

dyn_clone::clone_trait_object!(Application);

/// A medium together with the devices on it, which it knows as numbered ports.
///
/// Every packet that it takes must end in [`Context::deliver`] or [`Context::drop_packet`].
#[allow(unused_variables)]
pub trait Channel: DynClone + Any + Send + Sync {
    /// Called once, at time zero.
    fn start(&mut self, cx: &mut Context<'_>) {}

    /// Takes a packet at `port`, for the port `neighbour` if the next hop is on this channel.
    fn send(&mut self, port: u32, neighbour: Option<u32>, packet: Packet, cx: &mut Context<'_>);

    /// Called when a timer that it set is due.
    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>);

    /// Called when the node of `port` fails or comes back.
    fn set_powered(&mut self, port: u32, powered: bool, cx: &mut Context<'_>) {}

    /// Shows each packet that it has taken and has neither delivered nor dropped.
    fn for_each_packet(&self, visit: &mut dyn FnMut(&Packet));
}

dyn_clone::clone_trait_object!(Channel);

/// Watches a run from outside the world. `()` is the observer that sees nothing.
#[allow(unused_variables)]
pub trait Observer {
    /// Takes a record. Each crate documents the types that it emits; downcast to those you want.
    fn record(&mut self, now: Time, record: &dyn Any) {}

    /// Whether the run is to pause once the present event is over. It is asked after each record.
    fn pauses(&self) -> bool {
        false
    }

    /// The devices whose frames it wants.
    fn taps(&self) -> Taps {
        Taps::default()
    }

    /// Takes the bytes of a frame that a tapped device sends or receives at `at`.
    ///
    /// A frame is shown as soon as its time is certain, so `at` may be later than `now`.
    fn frame(&mut self, now: Time, device: DeviceId, at: Time, bytes: &[u8]) {}
}

impl Observer for () {}

/// A set of devices whose frames are captured.
#[derive(Debug, Clone, Default)]
pub struct Taps(Arc<[bool]>);

impl Taps {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `device` is in the set.
    #[inline]
    pub fn contains(&self, device: DeviceId) -> bool {
        self.0.get(device.index()).is_some_and(|&tapped| tapped)
    }
}

impl FromIterator<DeviceId> for Taps {
    fn from_iter<I: IntoIterator<Item = DeviceId>>(devices: I) -> Self {
        let mut tapped = Vec::new();
        for device in devices {
            tapped.resize(tapped.len().max(device.index() + 1), false);
            tapped[device.index()] = true;
        }
        Self(tapped.into())
    }
}
