//! A world with its air, and with a line if one was laid out.

use std::sync::Arc;

use netsim_core::link::LinkState;
use netsim_core::mobility::Pose;
use netsim_core::units::{Dbm, Metres, Time};
use netsim_core::{ChannelId, FlowReport, Invalid, NodeId, Seed, World, WorldBuilder};
use netsim_wifi::report::{FrameCounts, StationReport, Totals};
use netsim_wifi::{Air, AirBuilder, Wifi};

use crate::bearer::{Bearer, Builders, WifiBearer};
use crate::control::{CarborneController, ControlTotals, Exchange};
use crate::driving::{Fleet, Seat, Service, Stop, TrainState};
use crate::equipment::{Condition, Equipment, FailureProcess, Part};
use crate::excerpt::{Excerpt, Situation};
use crate::line::check_mounting;
use crate::video::{self, Pictures};
use crate::wiring::{Installed, Wiring};
use crate::{Colour, Direction, Layout, Line};

impl Line {
    /// Makes a simulation of the line alone, with the default radios. [`Assembly`] does more.
    pub fn build(&self, seed: Seed) -> Result<Simulation, Invalid> {
        let mut assembly = Assembly::new(seed, Wifi::default())?;
        assembly.add_line(self)?;
        assembly.build()
    }
}

/// A simulation being put together. Add a line, and any nodes, radios and flows of your own.
#[non_exhaustive]
pub struct Assembly {
    /// The nodes, links, flows and applications.
    pub net: WorldBuilder,
    /// The radios.
    pub air: AirBuilder,
    line: Option<Installed>,
    /// By colour.
    bearers: [Box<dyn Bearer>; 2],
}

impl Assembly {
    /// An empty world whose radios will have these settings.
    pub fn new(seed: Seed, wifi: Wifi) -> Result<Self, Invalid> {
        Self::with_layout_seed(seed, seed, wifi)
    }

    /// The same with the site positions and the shadowing that `layout_seed` draws.
    #[doc(hidden)]
    pub fn with_layout_seed(layout_seed: Seed, seed: Seed, wifi: Wifi) -> Result<Self, Invalid> {
        let mut net = WorldBuilder::new(seed).with_layout_seed(layout_seed);
        let air = AirBuilder::new(&mut net, wifi)?;
        let bearers =
            Colour::BOTH.map(|colour| Box::new(WifiBearer { colour, air: air.id() }) as _);
        Ok(Self { net, air, line: None, bearers })
    }

    /// Has `bearer` carry one colour of the line, in place of Wi-Fi. The line must come after it.
    pub fn set_bearer(&mut self, colour: Colour, bearer: Box<dyn Bearer>) -> Result<(), Invalid> {
        Invalid::unless(self.line.is_none(), "bearer", "must be set before the line is added")?;
        self.bearers[colour as usize] = bearer;
        Ok(())
    }

    /// Adds the one line that a world can have.
    ///
    /// Its nodes are `zc`; `site1.blue`, `site1.red`, …; and `train1.blue` (the front modem),
    /// `train1.red` (the rear one) and `train1.cc` (the carborne controller), ….
    pub fn add_line(&mut self, line: &Line) -> Result<(), Invalid> {
        self.add_part_of_line(line, None)
    }

    /// The same, or only an excerpt of it.
    #[doc(hidden)]
    pub fn add_part_of_line(
        &mut self,
        line: &Line,
        excerpt: Option<Excerpt<'_>>,
    ) -> Result<(), Invalid> {
        let world = Builders { net: &mut self.net, air: &mut self.air };
        self.line = Some(Wiring { line, excerpt, world, bearers: &mut self.bearers }.lay_out()?);
        Ok(())
    }

    /// Lets the equipment of the line fail. `conditions` are those of the parts that have one.
    #[doc(hidden)]
    pub fn add_equipment(
        &mut self,
        equipment: &Equipment,
        conditions: &[(Part, Condition)],
    ) -> Result<(), Invalid> {
        equipment.check().map_err(|error| error.within("equipment"))?;
        let line = self.line.as_ref().ok_or(Invalid::new("equipment", "needs a line"))?;
        let stream = self.net.add_stream("equipment", "failures");
        self.net.add_application(FailureProcess::new(equipment, conditions, line, stream));
        Ok(())
    }

    /// Adds a node beside the line at `position`, `offset` left of its centre, facing up the line.
    pub fn add_node_beside(
        &mut self,
        name: &str,
        position: Metres,
        [offset, height]: [Metres; 2],
    ) -> Result<NodeId, Invalid> {
        check_mounting(offset, height)?;
        let track = self.fleet("along")?.track();
        Invalid::outside("along", position, Metres(0.0)..=track.length)?;
        let pose = track.pose(position, [offset, height], Direction::Up);
        self.net.add_node(name, pose)
    }

    /// Adds a node that rides on train number `train`, counting from 1. It is `along` behind the
    /// blue end, or in the middle, and faces that end.
    pub fn add_node_aboard(
        &mut self,
        name: &str,
        train: usize,
        along: Option<Metres>,
        [offset, height]: [Metres; 2],
    ) -> Result<NodeId, Invalid> {
        check_mounting(offset, height)?;
        let place = self.line.as_ref().and_then(|line| line.place_of(train));
        let fleet = self.fleet("train")?;
        let (place, length) = place
            .and_then(|place| Some((place, fleet.length(place)?)))
            .ok_or_else(|| Invalid::new("train", format!("the line has no train{train}")))?;
        let behind = along.unwrap_or(Metres(length.0 / 2.0));
        Invalid::outside("along", behind, Metres(0.0)..=length)?;
        let mount = fleet.mount(place, Seat { end: Colour::Blue, behind, left: offset, height });
        let node = self.net.add_moving_node(name, mount)?;
        self.fleet("train")?.carry(place, node);
        Ok(node)
    }

    fn fleet(&mut self, key: &str) -> Result<&mut Fleet, Invalid> {
        let fleet = self.line.as_ref().and_then(|line| self.net.application_mut(line.fleet));
        fleet.ok_or(Invalid::new(key, "needs a line"))
    }

    /// Makes the simulation, at time zero.
    pub fn build(mut self) -> Result<Simulation, Invalid> {
        let air = self.air.install(&mut self.net)?;
        let line = self.line.map(Arc::new);
        Ok(Simulation { world: self.net.build()?, air, line, bearers: Arc::new(self.bearers) })
    }
}

/// A simulation in mid-run. A clone goes on exactly as the original does.
#[derive(Clone)]
pub struct Simulation {
    world: World,
    air: ChannelId,
    pub(crate) line: Option<Arc<Installed>>,
    bearers: Arc<[Box<dyn Bearer>; 2]>,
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
        self.line.as_ref().map(|line| &line.layout)
    }

    pub(crate) fn bearer(&self, colour: Colour) -> &dyn Bearer {
        &*self.bearers[colour as usize]
    }

    fn fleet(&self) -> Option<&Fleet> {
        self.world.application(self.line.as_ref()?.fleet)
    }

    /// Each train as it is now.
    pub fn trains(&self) -> Vec<TrainState> {
        self.fleet().map_or(Vec::new(), |fleet| fleet.states(self.world.now()))
    }

    /// The time in which each train, unhindered, is back where it was and runs the same way. A
    /// train that stands, or stops at the end, has none.
    #[doc(hidden)]
    pub fn lap_times(&self) -> Vec<Option<Time>> {
        self.fleet().map_or(Vec::new(), |fleet| fleet.lap_times(self.world.scene()))
    }

    /// A modem of train number `train`, counting from 1.
    pub fn modem(&self, train: usize, colour: Colour) -> Option<NodeId> {
        self.world.topology().node(&format!("train{train}.{}", colour.name()))
    }

    /// How the link of a modem stands now, if its bearer says. Trains count from 0.
    #[doc(hidden)]
    pub fn link_state(&self, train: usize, colour: Colour) -> Option<LinkState> {
        let modem = self.line.as_ref()?.modems.get(&train)?[colour as usize];
        self.bearer(colour).link_state(&self.world, modem)
    }

    /// The mean level between a site and a modem in the stronger direction, if their bearer has a
    /// link budget. Both count from 0.
    #[doc(hidden)]
    pub fn level(&self, site: usize, train: usize, colour: Colour) -> Option<Dbm> {
        let (line, bearer) = (self.line.as_ref()?, self.bearer(colour));
        let [site, modem] = [line.access_points.get(&site)?, line.modems.get(&train)?]
            .map(|pair| pair[colour as usize]);
        let limits = bearer.link_limits(&self.world, modem)?;
        let down = bearer.downlink(&self.world, (site, self.world.pose(site)), modem)?;
        let up = limits.tx_power + down.gain() + down.diversity;
        Some(Dbm(down.level().0.max(up.0)))
    }

    /// The site that a modem is on. Both count from 0.
    #[doc(hidden)]
    pub fn serving_site(&self, train: usize, colour: Colour) -> Option<usize> {
        let LinkState::To { access_point, .. } = self.link_state(train, colour)? else {
            return None;
        };
        let mut sites = self.line.as_ref()?.access_points.iter();
        sites.find(|(_, pair)| pair[colour as usize] == access_point).map(|(&site, _)| site)
    }

    /// Readies a train, counting from 0, for splitting: the delays of its messages are drawn as late
    /// as can be. Its every LOC and EOA of a `silenced` colour is lost, while all else goes on.
    #[doc(hidden)]
    pub fn single_out(&mut self, train: usize, silenced: Option<Colour>) {
        if let Some(place) = self.line.as_ref().and_then(|line| line.place_of(train + 1)) {
            crate::control::single_out(&mut self.world, place as u16 + 1, silenced);
        }
    }

    /// That of a whole line, from which an excerpt can take the run up.
    #[doc(hidden)]
    pub fn situation(&self) -> Situation {
        let motions = self.fleet().into_iter().flat_map(|fleet| fleet.motions(self.world.now()));
        let with_sites =
            |(train, motion)| (motion, Colour::BOTH.map(|colour| self.serving_site(train, colour)));
        Situation { trains: motions.enumerate().map(with_sites).collect() }
    }

    /// The pose of something beside the line, were it `shift` further up.
    pub(crate) fn moved_along(&self, pose: Pose, shift: Metres) -> Pose {
        let (Some(fleet), Some(place)) = (self.fleet(), pose.place) else { return pose };
        let mounting = [place.left, Metres(pose.position.z)];
        fleet.track().pose(place.chainage + shift, mounting, Direction::Up)
    }

    /// The stops that are still going on, which no observer has been shown yet.
    pub fn unrecorded_stops(&self) -> impl Iterator<Item = Stop> {
        self.fleet().into_iter().flat_map(|fleet| fleet.open_stops(self.world.now()))
    }

    /// The exchanges that no observer has been shown yet, train by train.
    pub fn unrecorded_exchanges(&self) -> impl Iterator<Item = Exchange> {
        self.world.applications::<CarborneController>().flat_map(CarborneController::unrecorded)
    }

    /// Sums up the run so far.
    pub fn summary(&self) -> Summary {
        let (mut control, mut most_timeouts, mut trains) = (ControlTotals::default(), 0, 0);
        for controller in self.world.applications::<CarborneController>() {
            let totals = controller.totals(self.world.now());
            control.merge(&totals);
            most_timeouts = totals.timeouts.max(most_timeouts);
            trains += 1;
        }
        control.worst_timeouts = control.exchanges.min(most_timeouts * trains);
        Summary {
            simulated: self.world.now(),
            frames: self.air().frames(),
            wifi: self.air().totals().clone(),
            stations: self.air().stations(&self.world),
            control,
            service: self.fleet().map(|fleet| fleet.service(self.world.now())).unwrap_or_default(),
            flows: self.world.flows(),
            pictures: video::pictures(&self.world),
            failures: self.world.applications::<FailureProcess>().map(|each| each.failures).sum(),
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
    /// Headways, delays and stops, over all trains.
    pub service: Service,
    /// Each flow, by [`FlowId::index`](netsim_core::FlowId::index).
    pub flows: Vec<FlowReport>,
    /// The pictures of each MPEG flow.
    pub pictures: Vec<Pictures>,
    /// How often a piece of equipment has failed at random.
    #[doc(hidden)]
    pub failures: u64,
}
