//! Turns the description of a line into nodes, radios, cables and routes.

use netsim_core::ip::{Destination, Route};
use netsim_core::units::{Db, Metres, Speed, Time};
use netsim_core::{AppId, DeviceId, Invalid, NodeId, WorldBuilder, wired};
use netsim_wifi::AirBuilder;

use super::trackside::LONGEST_TRACK;
use super::train::FASTEST;
use super::{AtEnd, Colour, Direction, Layout, Line, Site, Track, Train};
use crate::control::{self, Client, OnTimeout};
use crate::driving::{Depot, Seat};

const MOST_TRAINS: u32 = 2000;
const MOST_STATIONS: usize = 2000;

/// The channels that the blue and the red modems scan.
type ScanLists = [Vec<u8>; 2];

/// What a train needs to know of the ground.
struct Ground<'a> {
    channels: &'a ScanLists,
    /// The zone controller's address on each network.
    servers: [DeviceId; 2],
}

impl Line {
    fn check(&self) -> Result<(), Invalid> {
        self.protocol.check().map_err(|error| error.within("cbtc"))?;
        self.ground.check().map_err(|error| error.within("ground"))?;
        self.onboard.check().map_err(|error| error.within("onboard"))?;
        let both = self.length.is_some() && self.alignment.is_some();
        Invalid::unless(!both, "track.length", "a curved track has its own")?;
        if let Some(length) = self.given_length() {
            Invalid::outside("track.length", length, Metres(1.0)..=LONGEST_TRACK)?;
        }
        Invalid::outside("track.tracks", self.tracks.unwrap_or(1), 1..=2)?;
        Invalid::outside(
            "track.gap",
            self.track_gap.unwrap_or(Metres(1.0)),
            Metres(1.0)..=Metres(100.0),
        )?;
        Invalid::outside("propagation.train_loss", self.train_loss, Db(0.0)..=Db(200.0))?;
        let reason = "under moving block, trains that run both ways need two tracks";
        Invalid::unless(
            self.tracks != Some(1) || !self.needs_two_tracks(),
            "track.tracks",
            reason,
        )?;
        let any = |at_end| self.running().any(|train| train.at_end == at_end);
        Invalid::unless(
            !(self.protocol.on_timeout == OnTimeout::Brake
                && any(AtEnd::Wrap)
                && any(AtEnd::Reverse)),
            "cbtc.on_timeout",
            "moving block cannot merge trains that wrap with trains that reverse: give all the same at_end",
        )
    }

    fn given_length(&self) -> Option<Metres> {
        self.length.or(self.alignment.as_ref().map(|alignment| alignment.length()))
    }

    /// Checks what stands along a track of that length.
    fn check_wayside(&self, length: Metres) -> Result<(), Invalid> {
        let most = self.stations.len().max(self.speed_limits.len());
        let reason = format_args!("may have {MOST_STATIONS} stations and as many speed limits");
        Invalid::unless(most <= MOST_STATIONS, "track", reason)?;
        for (index, station) in self.stations.iter().enumerate() {
            Invalid::outside(
                &format!("track.stations.{index}"),
                station.position,
                Metres(0.0)..=length,
            )?;
        }
        for (index, limit) in self.speed_limits.iter().enumerate() {
            let key = |name| format!("track.speed_limits.{index}.{name}");
            Invalid::outside(&key("from"), limit.from, Metres(0.0)..=length)?;
            Invalid::unless(limit.from < limit.to, &key("to"), "must lie beyond from")?;
            Invalid::outside(&key("speed"), limit.speed, Speed(0.1)..=FASTEST)?;
        }
        Ok(())
    }

    /// The channels that the modems scan, and those of each site.
    fn channel_plan(
        &self,
        sites: &[Site],
        air: &AirBuilder,
    ) -> Result<(ScanLists, Vec<[u8; 2]>), Invalid> {
        let usual = air.radio().standard.default_channels();
        let mut lists =
            self.trackside.channels.clone().unwrap_or_else(|| [usual.to_vec(), usual.to_vec()]);
        for list in lists.iter().chain([&lists.concat()]) {
            air.check_channels("trackside.channels", list)?;
        }
        let in_turn = |place: usize, side: usize| lists[side][place % lists[side].len()];
        let plan: Vec<_> = (sites.iter().enumerate())
            .map(|(place, site)| {
                [0, 1].map(|side| site.channels[side].unwrap_or(in_turn(place, side)))
            })
            .collect();
        for channels in &plan {
            for (list, channel) in lists.iter_mut().zip(channels) {
                list.extend((!list.contains(channel)).then_some(channel));
            }
        }
        Ok((lists, plan))
    }

    /// Adds the line. The application that it names drives the trains.
    pub(crate) fn lay_out(
        &self,
        net: &mut WorldBuilder,
        air: &mut AirBuilder,
    ) -> Result<(Layout, AppId), Invalid> {
        let in_trackside = |error: Invalid| error.within("trackside");
        self.check()?;
        let endless = self.trains.iter().any(|train| train.at_end == AtEnd::Wrap)
            || self.alignment.as_ref().is_some_and(|alignment| alignment.is_closed());
        let (sites, length) = self
            .trackside
            .place(self.given_length(), endless, net.place())
            .map_err(in_trackside)?;
        self.check_wayside(length)?;
        let track =
            Track { length, endless, half_gap: self.half_gap(), alignment: self.alignment.clone() };
        net.set_space(track.space());
        let (channels, plan) = self.channel_plan(&sites, air)?;

        let zc = net.add_node("zc", track.pose(Metres(0.0), [Metres(0.0); 2], Direction::Up))?;
        let servers =
            self.add_ground(net, air, zc, (&track, &sites, &plan)).map_err(in_trackside)?;

        let mut stations = self.stations.clone();
        stations.sort_by(|a, b| a.position.0.total_cmp(&b.position.0));
        let ground = Ground { channels: &channels, servers };
        let (mut depot, mut clients) = (Depot::new(self, track.clone(), &stations), Vec::new());
        for (group, train) in self.trains.iter().enumerate() {
            let in_group = |error: Invalid| error.within(format_args!("train.{group}"));
            train.check(&track).map_err(in_group)?;
            let fits = train.count <= MOST_TRAINS - clients.len() as u32;
            Invalid::unless(fits, "count", format_args!("a line may have {MOST_TRAINS} trains"))
                .map_err(in_group)?;
            for place in 0..train.count {
                let name = format!("train{}", clients.len() + 1);
                let individual = train.draw(place, &track, &mut net.seed().stream(&name, "motion"));
                depot.add_train(train, individual, group, net.add_stream(&name, "driving"));
                clients.push(
                    self.add_train(net, air, name, (train, &mut depot), &ground)
                        .map_err(in_group)?,
                );
            }
        }
        let trains = clients.len();
        let fleet = depot.finish()?;
        let (block, starts) = (fleet.block().clone(), fleet.progress(Time::ZERO).collect());
        let fleet = net.add_application(fleet);
        control::install(net, &self.protocol, (fleet, block, starts), servers, clients)?;
        let sites = sites.iter().map(|site| site.position).collect();
        Ok((Layout { length, endless, sites, channels: plan, stations, trains }, fleet))
    }

    /// Adds the access points, and a switched network of each colour between them and `zc`.
    fn add_ground(
        &self,
        net: &mut WorldBuilder,
        air: &mut AirBuilder,
        zc: NodeId,
        (track, sites, plan): (&Track, &[Site], &[[u8; 2]]),
    ) -> Result<[DeviceId; 2], Invalid> {
        let trackside = &self.trackside;
        let mut members = [vec![zc], vec![zc]];
        for (number, (site, channels)) in (1..).zip(sites.iter().zip(plan)) {
            let mounting =
                [site.offset.unwrap_or(trackside.offset), site.height.unwrap_or(trackside.height)];
            for (colour, position) in
                Colour::BOTH.into_iter().zip([site.position, site.position + trackside.pair_gap])
            {
                let pose = track.pose(position, mounting, Direction::Up);
                let node = net.add_node(&format!("site{number}.{}", colour.name()), pose)?;
                air.add_access_point(
                    net,
                    node,
                    colour.name(),
                    channels[colour as usize],
                    site.fitting.as_ref().unwrap_or(&trackside.fitting).clone(),
                )?;
                members[colour as usize].push(node);
            }
        }
        let [blue, red] = members.map(|nodes| wired::ethernet(net, &nodes, &self.ground));
        Ok([blue?[0], red?[0]])
    }

    /// Gives the newest train two modems, and a carborne controller that has an address behind each of them.
    fn add_train(
        &self,
        net: &mut WorldBuilder,
        air: &mut AirBuilder,
        name: String,
        (train, depot): (&Train, &mut Depot<'_>),
        ground: &Ground<'_>,
    ) -> Result<Client, Invalid> {
        let mut add = |part: &str, end| {
            depot.add_node(net, &format!("{name}.{part}"), Seat::at_end(end, train.antenna_height))
        };
        let modems = [add("blue", Colour::Blue)?, add("red", Colour::Red)?];
        let controller = add("cc", Colour::Blue)?;
        if self.train_loss.0 > 0.0 {
            air.add_obstacle(modems, self.train_loss)?;
        }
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
            net.set_route(controller, network, Route::via(lan[side], lan[2 + side]));
        }
        Ok(Client { name, node: controller, addresses: [lan[0], lan[1]] })
    }
}
