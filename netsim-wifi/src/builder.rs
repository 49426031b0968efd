//! Puts access points and stations on the air.

use std::collections::{BTreeMap, BTreeSet};

use netsim_core::capture::Framing;
use netsim_core::link::Environment;
use netsim_core::units::{Bytes, Db, Time};
use netsim_core::{Backlog, ChannelId, DeviceId, Invalid, NodeId, Reach, SubnetId, WorldBuilder};

use crate::air::{Air, Unit};
use crate::frame::{Management, WINDOW};
use crate::mac::Mac;
use crate::management::{AccessPoint, Role, Scout, Station};
use crate::medium::Medium;
use crate::noise::{Noise, NoiseSource};
use crate::open_air::OpenAir;
use crate::phy::{Band, ChannelPlan, Diversity, OperatingChannel, TxVectorId, Width};
use crate::port::Port;
use crate::profile::Profile;
use crate::roaming::{HandoverMode, Security};
use crate::settings::{Fitting, ProfileId, RadioProfile, RadioSettings, Shortcuts, Wifi};
use crate::setup::{Installation, Setup};

/// That which [`Wifi`] gives.
const USUAL: ProfileId = ProfileId(0);
/// Each may be needed in both bands, and all are numbered in 16 bits.
const MOST_PROFILES: usize = 30_000;

struct Network {
    /// Empty for the sources of noise.
    ssid: String,
    subnet: SubnetId,
    security: Security,
    /// 20 MHz stands for 10 MHz too.
    width: Width,
}

/// A radio whose channels and profile are numbered once all are known.
struct Pending {
    installation: Installation,
    channels: Vec<OperatingChannel>,
    profile: ProfileId,
}

/// Collects the radios of a world. Only radios of one `AirBuilder` hear each other.
pub struct AirBuilder {
    id: ChannelId,
    environment: Environment,
    shortcuts: Shortcuts,
    profiles: Vec<RadioProfile>,
    network_profiles: BTreeMap<String, ProfileId>,
    networks: Vec<Network>,
    radios: Vec<Pending>,
    /// The radios that are sources of noise.
    noises: BTreeMap<usize, Noise>,
    /// Stations, each with the access point that it begins on.
    preferences: Vec<(usize, usize)>,
}

impl AirBuilder {
    /// Checks the settings, and reserves the channel.
    pub fn new(net: &mut WorldBuilder, wifi: Wifi) -> Result<Self, Invalid> {
        let usual = wifi.profile();
        usual.check()?;
        wifi.shortcuts.check().map_err(|error| error.within("simulation"))?;
        let environment =
            Environment::new(wifi.propagation, wifi.shadowing, wifi.fading, net.layout_seed());
        Ok(Self {
            environment: environment.map_err(|error| error.within("shadowing"))?,
            id: net.reserve_channel(),
            shortcuts: wifi.shortcuts,
            profiles: vec![usual],
            network_profiles: BTreeMap::new(),
            networks: Vec::new(),
            radios: Vec::new(),
            noises: BTreeMap::new(),
            preferences: Vec::new(),
        })
    }

    /// The PHY and MAC settings of the radios that have no profile of their own or of their network.
    pub fn radio(&self) -> &RadioSettings {
        &self.profiles[USUAL.0].radio
    }

    /// The channel of the world that the air will be.
    #[doc(hidden)]
    pub fn id(&self) -> ChannelId {
        self.id
    }

    /// Adds a kind of radio, for [`Fitting::profile`] or for a whole network.
    pub fn add_profile(&mut self, profile: RadioProfile) -> Result<ProfileId, Invalid> {
        profile.check()?;
        let reason = format_args!("there may be {MOST_PROFILES} profiles");
        Invalid::unless(self.profiles.len() < MOST_PROFILES, "radio", reason)?;
        self.profiles.push(profile);
        Ok(ProfileId(self.profiles.len() - 1))
    }

    /// Gives a profile to the radios of the network `ssid` that are added from now on.
    pub fn set_network_profile(&mut self, ssid: &str, profile: ProfileId) {
        self.network_profiles.insert(ssid.into(), profile);
    }

    /// The profile of a radio of the network `ssid` that names `own`, or none.
    fn profile(
        &self,
        ssid: &str,
        own: Option<ProfileId>,
    ) -> Result<(ProfileId, &RadioProfile), Invalid> {
        let id = own.or(self.network_profiles.get(ssid).copied()).unwrap_or(USUAL);
        let profile = self.profiles.get(id.0);
        Ok((id, profile.ok_or(Invalid::new("profile", "belongs to another air"))?))
    }

    /// Those of the network `ssid`.
    #[doc(hidden)]
    pub fn radio_of(&self, ssid: &str) -> &RadioSettings {
        self.profile(ssid, None).map_or(self.radio(), |found| &found.1.radio)
    }

    /// Checks that a radio of the network `ssid` can have these channels.
    #[doc(hidden)]
    pub fn check_channels(&self, ssid: &str, key: &str, channels: &[u8]) -> Result<(), Invalid> {
        self.radio_of(ssid).check_channels(key, channels)
    }

    /// Gives `node` an access point of the network `ssid`.
    pub fn add_access_point(
        &mut self,
        net: &mut WorldBuilder,
        node: NodeId,
        ssid: &str,
        channel: u8,
        fitting: Fitting,
    ) -> Result<DeviceId, Invalid> {
        self.add_radio(net, (node, Reach::Access), ssid, &[channel], fitting)
    }

    /// Gives `node` a station that looks for the network `ssid` on `channels`. One that makes before
    /// it breaks has a second radio, which is the node's next device.
    pub fn add_station(
        &mut self,
        net: &mut WorldBuilder,
        node: NodeId,
        ssid: &str,
        channels: &[u8],
        fitting: Fitting,
    ) -> Result<DeviceId, Invalid> {
        let first = self.radios.len();
        let device =
            self.add_radio(net, (node, Reach::Roaming), ssid, channels, fitting.clone())?;
        if self.profile(ssid, fitting.profile)?.1.handover.mode() == HandoverMode::MakeBeforeBreak {
            self.add_radio(net, (node, Reach::SecondRadio), ssid, channels, fitting)?;
            for (one, other) in [(first, first + 1), (first + 1, first)] {
                self.radios[one].installation.twin = Some(Port(other as u32));
            }
        }
        Ok(device)
    }

    /// Gives `node` a source of noise that fills each of `channels` with the power of `fitting`.
    /// A channel has the least width of the first profile whose standard has it.
    pub fn add_noise(
        &mut self,
        net: &mut WorldBuilder,
        node: NodeId,
        noise: Noise,
        channels: &[u8],
        fitting: Fitting,
    ) -> Result<(), Invalid> {
        noise.check()?;
        Invalid::unless(!channels.is_empty(), "channels", "needs at least one channel")?;
        let filled = |&primary: &u8| {
            let mut standards = self.profiles.iter().map(|profile| profile.radio.standard);
            let standard = standards.find(|standard| standard.channels().contains(&primary));
            let standard = standard.unwrap_or(self.radio().standard);
            standard.check_channel("channels", primary)?;
            Ok(OperatingChannel { primary, width: standard.width() })
        };
        let channels = channels.iter().map(filled).collect::<Result<_, Invalid>>()?;
        fitting.tx_power.map_or(Ok(()), |power| Fitting::check_power("power", power))?;
        self.add(net, (node, Reach::Wired), "", channels, Fitting { profile: None, ..fitting })?;
        self.noises.insert(self.radios.len() - 1, noise);
        Ok(())
    }

    /// Has the station of one node begin on the access point of another, if it can hear that.
    #[doc(hidden)]
    pub fn prefer(&mut self, station: NodeId, access_point: NodeId) {
        let port = |node| self.radios.iter().position(|radio| radio.installation.node == node);
        self.preferences.extend(port(station).zip(port(access_point)));
    }

    /// The channels of the radios so far, in order.
    #[doc(hidden)]
    pub fn channels(&self) -> Vec<u8> {
        let channels = self.radios.iter().flat_map(|radio| &radio.channels);
        channels.map(|channel| channel.primary).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn add_radio(
        &mut self,
        net: &mut WorldBuilder,
        device: (NodeId, Reach),
        ssid: &str,
        channels: &[u8],
        fitting: Fitting,
    ) -> Result<DeviceId, Invalid> {
        let radio = &self.profile(ssid, fitting.profile)?.1.radio;
        radio.check_channels("channel", channels)?;
        Invalid::unless((1..=32).contains(&ssid.len()), "ssid", "must have 1 to 32 bytes")?;
        if let Some(longest) = radio.longest_aggregate() {
            // One aggregate on the air, and the next.
            let packets = radio.queue.min(2 * u32::from(WINDOW));
            net.set_backlog(device.0, Backlog { bytes: Bytes(2 * longest.0), packets });
        }
        let channels = channels.iter().map(|&primary| radio.channel(primary)).collect();
        self.add(net, device, ssid, channels, fitting)
    }

    /// The number of the network `ssid`, which is begun if need be.
    fn join(
        &mut self,
        net: &mut WorldBuilder,
        ssid: &str,
        (security, width): (Security, Width),
    ) -> Result<usize, Invalid> {
        let known = self.networks.iter().position(|network| network.ssid == ssid);
        let network = known.unwrap_or_else(|| {
            let (ssid, subnet) = (ssid.into(), net.add_subnet());
            self.networks.push(Network { ssid, subnet, security, width });
            self.networks.len() - 1
        });
        let reason = "must be the same for all radios of one network";
        Invalid::unless(self.networks[network].security == security, "handover.security", reason)?;
        let is_as_wide = self.networks[network].width == width || ssid.is_empty();
        Invalid::unless(is_as_wide, "radio.width", reason)?;
        Ok(network)
    }

    fn add(
        &mut self,
        net: &mut WorldBuilder,
        (node, reach): (NodeId, Reach),
        ssid: &str,
        mut channels: Vec<OperatingChannel>,
        fitting: Fitting,
    ) -> Result<DeviceId, Invalid> {
        let (profile, settings) = self.profile(ssid, fitting.profile)?;
        let tx_power = fitting.tx_power.unwrap_or(settings.radio.tx_power);
        Fitting::check_power("tx_power", tx_power)?;
        let width = settings.radio.channel_width().max(Width::Mhz20);
        let network = self.join(net, ssid, (settings.handover.security, width))?;
        let subnet = self.networks[network].subnet;
        let device = net.add_device(node, self.id, subnet, Framing::Radiotap, reach);
        let name = format!("{}/{}", net.topology().key(node), net.topology().device(device).name);
        let installation = Installation {
            node,
            device,
            profile: 0,
            is_access_point: reach == Reach::Access,
            is_noise: reach == Reach::Wired,
            network: network as u32,
            channels: Vec::new(),
            twin: None,
            constant_gain: fitting.antenna.constant_gain().map(|gain| Db(gain.0).ratio()),
            antenna: fitting.antenna,
            tx_power,
            tx_milliwatts: tx_power.to_milliwatts(),
            top_speed: net.topology().top_speed(node),
            beacon_airtime: Time::ZERO,
            decoding: net.add_stream(&name, "decoding"),
            backoff: net.add_stream(&name, "backoff"),
            management: net.add_stream(&name, "management"),
        };
        let mut seen = BTreeSet::new();
        channels.retain(|&channel| seen.insert(channel));
        self.radios.push(Pending { installation, channels, profile });
        Ok(device)
    }

    /// Installs the air in the world. The shape of space must have been set.
    pub fn install(self, net: &mut WorldBuilder) -> Result<ChannelId, Invalid> {
        let id = self.id;
        let air = self.finish(net)?;
        net.install_channel(id, air);
        Ok(id)
    }

    /// Makes each profile that is in use, once for each band, and tells each radio its own.
    fn make_profiles(&mut self) -> Result<Vec<Profile>, Invalid> {
        let (mut profiles, mut numbers) = (Vec::new(), BTreeMap::new());
        for radio in &mut self.radios {
            let (ProfileId(given), band) = (radio.profile, radio.channels[0].band());
            let number = *numbers.entry((given, band == Band::Low)).or_insert(profiles.len());
            if number == profiles.len() {
                profiles.push(Profile::new(
                    self.profiles[given].clone(),
                    band,
                    self.shortcuts.exhaustive,
                )?);
            }
            radio.installation.profile = number as u16;
        }
        Ok(profiles)
    }

    pub(crate) fn finish(mut self, net: &WorldBuilder) -> Result<Air, Invalid> {
        let profiles = self.make_profiles()?;
        self.environment.settle(net.topology());
        let plan = ChannelPlan::new(
            self.radios.iter().flat_map(|radio| radio.channels.iter().copied()),
            |spacing| profiles.iter().any(|profile| profile.leakage(spacing) > 0.0),
        );
        let tuned = |radio: Pending| Installation {
            channels: radio.channels.into_iter().map(|channel| plan.tuning(channel)).collect(),
            ..radio.installation
        };
        let waits = profiles.iter().map(|profile| profile.access.longest_wait);
        let longest_wait = waits.max().unwrap_or_default();
        let is_steady = self.environment.is_steady(net.topology());
        let has_use = !self.shortcuts.exhaustive
            && self.shortcuts.link_tolerance > 0.0
            && self.radios.iter().any(|radio| radio.installation.constant_gain.is_some());
        let open_air =
            has_use.then(|| OpenAir::new(&self.environment, net.topology(), &plan)).flatten();
        let mut setup = Setup {
            has_twins: self.radios.iter().any(|radio| radio.installation.twin.is_some()),
            is_plain: is_steady && profiles.iter().all(|kind| kind.diversity != Diversity::Mrc),
            installations: self.radios.into_iter().map(tuned).collect(),
            longest_wait,
            trace_time: if self.shortcuts.exhaustive { Time::NEVER } else { longest_wait },
            profiles,
            shortcuts: self.shortcuts,
            is_steady,
            open_air,
            plan,
            environment: self.environment,
            ssids: self.networks.into_iter().map(|network| network.ssid).collect(),
        };
        for port in setup.ports() {
            let size = setup.management_size(Management::Beacon { clock: Time::ZERO }, port);
            let airtime = setup.profile(port).phy.airtime_in(TxVectorId::BASE, size);
            setup.installations[port.index()].beacon_airtime = airtime;
        }
        let unit = |port| {
            let profile = setup.profile(port);
            let role = match self.noises.get(&port.index()) {
                Some(&noise) => Role::Noise(Box::new(NoiseSource::new(noise))),
                None if setup.of(port).is_access_point => Role::AccessPoint(AccessPoint::new()),
                None if setup.first_radio(port) != port => Role::Scout(Box::new(Scout::new())),
                None => Role::Station(Box::new(Station::new(profile.roaming_policy.clone()))),
            };
            Unit { mac: Mac::new(profile), role, powered: true }
        };
        let mut units: Vec<_> = setup.ports().map(unit).collect();
        for (station, access_point) in self.preferences {
            if let Role::Station(station) = &mut units[station].role {
                station.preferred = Some(Port(access_point as u32));
            }
        }
        let medium = Medium::new(&setup, net.scene())?;
        Ok(Air::new(setup, units, medium))
    }
}
