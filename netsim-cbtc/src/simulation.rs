//! A world with its air, and with a line if one was laid out.

use std::sync::Arc;

use netsim_core::units::Time;
use netsim_core::{ChannelId, FlowReport, Invalid, Seed, World, WorldBuilder};
use netsim_wifi::report::{FrameCounts, StationReport, Totals};
use netsim_wifi::{Air, AirBuilder, Wifi};

use crate::control::{CarborneController, ControlTotals, Exchange};
use crate::video::{self, Pictures};
use crate::{Layout, Line};

/// A simulation being put together. Add a line, and any nodes, radios and flows of your own.
#[non_exhaustive]
pub struct Assembly {
    /// The nodes, links, flows and applications.
    pub net: WorldBuilder,
    /// The radios.
    pub air: AirBuilder,
    layout: Option<Layout>,
}

impl Assembly {
    /// An empty world whose radios will have these settings.
    pub fn new(seed: Seed, wifi: Wifi) -> Result<Self, Invalid> {
        let mut net = WorldBuilder::new(seed);
        let air = AirBuilder::new(&mut net, wifi)?;
        Ok(Self { net, air, layout: None })
    }

    /// Adds the one line that a world can have.
    ///
    /// Its nodes are `zc`; `site1.blue`, `site1.red`, …; and `train1.blue` (the front modem),
    /// `train1.red` (the rear one) and `train1.cc` (the carborne controller), ….
    pub fn add_line(&mut self, line: &Line) -> Result<(), Invalid> {
        self.layout = Some(line.lay_out(&mut self.net, &mut self.air)?);
        Ok(())
    }

    /// Makes the simulation, at time zero.
    pub fn build(mut self) -> Result<Simulation, Invalid> {
        let air = self.air.install(&mut self.net)?;
        Ok(Simulation { world: self.net.build()?, air, layout: self.layout.map(Arc::new) })
    }
}

/// A simulation in mid-run. A clone goes on exactly as the original does.
#[derive(Clone)]
pub struct Simulation {
    world: World,
    air: ChannelId,
    layout: Option<Arc<Layout>>,
}

impl Simulation {
    /// Runs for `span`, and sums up the run from its start.
    pub fn run_for(&mut self, span: Time) -> Summary {
        self.world.run_for(span);
        self.summary()
    }

    /// The world.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The world, to run it under an observer or to reseed it.
    pub fn world_mut(&mut self) -> &mut World {
        &mut self.world
    }

    /// The radios.
    pub fn air(&self) -> &Air {
        self.world.channel(self.air).expect("the air was installed under this id")
    }

    /// What stands where, if there is a line.
    pub fn layout(&self) -> Option<&Layout> {
        self.layout.as_deref()
    }

    /// The exchanges that no observer has been shown yet, train by train.
    pub fn unrecorded_exchanges(&self) -> impl Iterator<Item = Exchange> {
        self.world.applications::<CarborneController>().flat_map(CarborneController::unrecorded)
    }

    /// Sums up the run so far.
    pub fn summary(&self) -> Summary {
        let mut control = ControlTotals::default();
        for controller in self.world.applications::<CarborneController>() {
            control.merge(&controller.totals(self.world.now()));
        }
        Summary {
            simulated: self.world.now(),
            frames: self.air().frames(),
            wifi: self.air().totals().clone(),
            stations: self.air().stations(&self.world),
            control,
            flows: self.world.flows(),
            pictures: video::pictures(&self.world),
        }
    }
}

/// What has happened in a run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// The simulated time.
    pub simulated: Time,
    /// The 802.11 frames sent.
    pub frames: FrameCounts,
    /// Associations, scans and handovers.
    pub wifi: Totals,
    /// Each station.
    pub stations: Vec<StationReport>,
    /// Train control, over all trains.
    pub control: ControlTotals,
    /// Each flow, by [`FlowId::index`](netsim_core::FlowId::index). Those of train control come first.
    pub flows: Vec<FlowReport>,
    /// The pictures of each MPEG flow.
    pub pictures: Vec<Pictures>,
}
