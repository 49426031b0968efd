//! Turns the description of a line into nodes, radios, cables and routes.

use netsim_core::ip::{Destination, Route};
use netsim_core::units::Metres;
use netsim_core::{DeviceId, Invalid, NodeId, WorldBuilder, wired};
use netsim_wifi::AirBuilder;

use super::trackside::LONGEST_TRACK;
use super::{AtEnd, Colour, Direction, Layout, Line, Track, Train};
use crate::control::{self, Client};

const MOST_TRAINS: u32 = 2000;

/// What a train needs to know of the ground.
struct Ground<'a> {
    track: Track,
    channels: &'a [Vec<u8>; 2],
    /// The zone controller's address on each network.
    servers: [DeviceId; 2],
}

impl Line {
    pub(crate) fn lay_out(
        &self,
        net: &mut WorldBuilder,
        air: &mut AirBuilder,
    ) -> Result<Layout, Invalid> {
        let in_trackside = |error: Invalid| error.within("trackside");
        self.protocol.check().map_err(|error| error.within("cbtc"))?;
        self.ground.check().map_err(|error| error.within("ground"))?;
        self.onboard.check().map_err(|error| error.within("onboard"))?;
        if let Some(length) = self.length {
            Invalid::outside("track.length", length, Metres(1.0)..=LONGEST_TRACK)?;
        }
        let endless = self.trains.iter().any(|train| train.at_end == AtEnd::Wrap);
        let (sites, track) =
            self.trackside.place(self.length, endless, net.seed()).map_err(in_trackside)?;
        net.set_space(track.space());

        let usual = air.radio().standard.default_channels();
        let channels =
            self.trackside.channels.clone().unwrap_or_else(|| [usual.to_vec(), usual.to_vec()]);
        let both = channels.concat();
        for list in channels.iter().chain([&both]) {
            air.check_channels("trackside.channels", list)?;
        }
        let plan: Vec<_> = (0..sites.len())
            .map(|site| channels.each_ref().map(|list| list[site % list.len()]))
            .collect();

        let zc = net.add_node("zc", track.pose(Metres(0.0), [Metres(0.0); 2], Direction::Up))?;
        let servers =
            self.add_ground(net, air, zc, (&track, &sites, &plan)).map_err(in_trackside)?;

        let ground = Ground { track, channels: &channels, servers };
        let mut clients = Vec::new();
        for (group, train) in self.trains.iter().enumerate() {
            let in_group = |error: Invalid| error.within(format_args!("train.{group}"));
            train.check(&track).map_err(in_group)?;
            Invalid::outside("count", train.count, 0..=MOST_TRAINS - clients.len() as u32)
                .map_err(in_group)?;
            for place in 0..train.count {
                let name = format!("train{}", clients.len() + 1);
                clients.push(
                    self.add_train(net, air, name, (train, place), &ground).map_err(in_group)?,
                );
            }
        }
        let trains = clients.len();
        control::install(net, &self.protocol, track, servers, clients)?;
        Ok(Layout { length: track.length, endless, sites, channels: plan, trains })
    }

    /// Adds the access points, and a switched network of each colour between them and `zc`.
    fn add_ground(
        &self,
        net: &mut WorldBuilder,
        air: &mut AirBuilder,
        zc: NodeId,
        (track, sites, plan): (&Track, &[Metres], &[[u8; 2]]),
    ) -> Result<[DeviceId; 2], Invalid> {
        let trackside = &self.trackside;
        let mut members = [vec![zc], vec![zc]];
        for (number, (&position, channels)) in (1..).zip(sites.iter().zip(plan)) {
            for (colour, position) in
                Colour::BOTH.into_iter().zip([position, position + trackside.pair_gap])
            {
                let pose =
                    track.pose(position, [trackside.offset, trackside.height], Direction::Up);
                let node = net.add_node(&format!("site{number}.{}", colour.name()), pose)?;
                air.add_access_point(
                    net,
                    node,
                    colour.name(),
                    channels[colour as usize],
                    trackside.fitting.clone(),
                )?;
                members[colour as usize].push(node);
            }
        }
        let [blue, red] = members.map(|nodes| wired::ethernet(net, &nodes, &self.ground));
        Ok([blue?[0], red?[0]])
    }

    /// Adds two modems, and a carborne controller that has an address behind each of them.
    fn add_train(
        &self,
        net: &mut WorldBuilder,
        air: &mut AirBuilder,
        name: String,
        (train, place): (&Train, u32),
        ground: &Ground<'_>,
    ) -> Result<Client, Invalid> {
        let motion = train.motion(place, ground.track, &mut net.seed().stream(&name, "motion"));
        let mut add = |part: &str, end| {
            net.add_moving_node(&format!("{name}.{part}"), motion.mount(end, train.antenna_height))
        };
        let modems = [add("blue", Colour::Blue)?, add("red", Colour::Red)?];
        let controller = add("cc", Colour::Blue)?;
        let lan =
            wired::ethernet(net, &[controller, controller, modems[0], modems[1]], &self.onboard)?;
        for colour in Colour::BOTH {
            let side = colour as usize;
            let radio = air.add_station(
                net,
                modems[side],
                colour.name(),
                &ground.channels[side],
                train.fitting.clone(),
            )?;
            net.set_behind(lan[side], radio);
            let network = Destination::Subnet(net.topology().device(ground.servers[side]).subnet);
            net.set_route(
                controller,
                network,
                Route { device: lan[side], gateway: Some(lan[2 + side]) },
            );
        }
        Ok(Client { name, motion, addresses: [lan[0], lan[1]] })
    }
}
