//! Puts access points and stations on the air.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use antenna_patterns::{Antenna, Dbi};
use netsim_core::capture::Framing;
use netsim_core::propagation::ShadowMap;
use netsim_core::units::{Bytes, Db, Dbm, Time};
use netsim_core::{ChannelId, DeviceId, Invalid, NodeId, Reach, SubnetId, WorldBuilder};

use crate::access::AccessRules;
use crate::air::{Air, Unit};
use crate::frame::Management;
use crate::mac::Mac;
use crate::management::{AccessPoint, Role, Station};
use crate::medium::Medium;
use crate::noise::NoiseSource;
use crate::phy::{Band, Phy};
use crate::roaming::ThresholdPolicy;
use crate::setup::{ChannelPlan, Installation, Levels, Obstacle, Setup};
use crate::{Noise, RadioSettings, Wifi};

/// What differs from radio to radio.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fitting {
    /// The antenna, in the frame of the node.
    pub antenna: Arc<Antenna>,
    /// The power into the antenna, in place of the shared setting.
    pub tx_power: Option<Dbm>,
}

impl Fitting {
    /// This antenna, with the shared power.
    pub fn new(antenna: Antenna) -> Self {
        Self { antenna: Arc::new(antenna), tx_power: None }
    }

    /// Checks that the setting `key` is a power that a radio can have.
    #[doc(hidden)]
    pub fn check_power(key: &str, power: Dbm) -> Result<(), Invalid> {
        Invalid::outside(key, power, Dbm(-50.0)..=Dbm(60.0))
    }
}

/// An isotropic antenna.
impl Default for Fitting {
    fn default() -> Self {
        Self::new(Antenna::isotropic(Dbi(0.0)))
    }
}

/// Collects the radios of a world. Only radios of one `AirBuilder` hear each other.
pub struct AirBuilder {
    wifi: Wifi,
    id: ChannelId,
    networks: Vec<(String, SubnetId)>,
    /// Each with its channel numbers, which become tunings once all are known.
    radios: Vec<(Installation, Vec<u8>)>,
    /// The radios that are sources of noise.
    noises: BTreeMap<usize, Noise>,
    obstacles: Vec<Obstacle>,
    shadows: Option<ShadowMap>,
}

impl AirBuilder {
    /// Checks the settings, and reserves the channel.
    pub fn new(net: &mut WorldBuilder, wifi: Wifi) -> Result<Self, Invalid> {
        wifi.radio.check().map_err(|error| error.within("radio"))?;
        wifi.handover.check().map_err(|error| error.within("handover"))?;
        wifi.shortcuts.check().map_err(|error| error.within("simulation"))?;
        Ok(Self {
            shadows: wifi.shadowing.draw(net.place()).map_err(|error| error.within("shadowing"))?,
            wifi,
            id: net.reserve_channel(),
            networks: Vec::new(),
            radios: Vec::new(),
            noises: BTreeMap::new(),
            obstacles: Vec::new(),
        })
    }

    /// The PHY and MAC settings.
    pub fn radio(&self) -> &RadioSettings {
        &self.wifi.radio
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
        self.add(net, (node, Reach::Access), Some(ssid), &[channel], fitting)
    }

    /// Gives `node` a station that looks for the network `ssid` on `channels`.
    pub fn add_station(
        &mut self,
        net: &mut WorldBuilder,
        node: NodeId,
        ssid: &str,
        channels: &[u8],
        fitting: Fitting,
    ) -> Result<DeviceId, Invalid> {
        self.add(net, (node, Reach::Roaming), Some(ssid), channels, fitting)
    }

    /// Gives `node` a source of noise that fills each of `channels` with the power of `fitting`.
    pub fn add_noise(
        &mut self,
        net: &mut WorldBuilder,
        node: NodeId,
        noise: Noise,
        channels: &[u8],
        fitting: Fitting,
    ) -> Result<(), Invalid> {
        noise.check()?;
        self.check_channels("channels", channels)?;
        fitting.tx_power.map_or(Ok(()), |power| Fitting::check_power("power", power))?;
        self.add(net, (node, Reach::Wired), None, channels, fitting)?;
        self.noises.insert(self.radios.len() - 1, noise);
        Ok(())
    }

    /// Adds an obstacle that reaches along a line from one node to another. A signal that passes
    /// its whole length loses `loss`, and one that passes a part, that share of it.
    #[doc(hidden)]
    pub fn add_obstacle(&mut self, ends: [NodeId; 2], loss: Db) -> Result<(), Invalid> {
        Invalid::outside("loss", loss, Db(0.0)..=Db(200.0))?;
        self.obstacles.push(Obstacle { ends, loss });
        Ok(())
    }

    /// Checks that the standard has these channels, and that they are in the band in use.
    #[doc(hidden)]
    pub fn check_channels(&self, key: &str, channels: &[u8]) -> Result<(), Invalid> {
        let first = channels.first().ok_or(Invalid::new(key, "needs at least one channel"))?;
        let band = self.band().unwrap_or(Band::of(*first));
        for &channel in channels {
            self.wifi.radio.standard.check_channel(key, channel)?;
            let reason = "all radios must be in one band, either 2.4 GHz or 5 GHz";
            Invalid::unless(Band::of(channel) == band, key, reason)?;
        }
        Ok(())
    }

    /// The channels of the radios so far, in order.
    #[doc(hidden)]
    pub fn channels(&self) -> Vec<u8> {
        let channels: BTreeSet<_> =
            self.radios.iter().flat_map(|radio| radio.1.iter().copied()).collect();
        channels.into_iter().collect()
    }

    fn band(&self) -> Option<Band> {
        self.radios.first().map(|(_, channels)| Band::of(channels[0]))
    }

    fn add(
        &mut self,
        net: &mut WorldBuilder,
        (node, reach): (NodeId, Reach),
        ssid: Option<&str>,
        channels: &[u8],
        fitting: Fitting,
    ) -> Result<DeviceId, Invalid> {
        self.check_channels("channel", channels)?;
        let fits = ssid.is_none_or(|ssid| (1..=32).contains(&ssid.len()));
        Invalid::unless(fits, "ssid", "must have 1 to 32 bytes")?;
        let tx_power = fitting.tx_power.unwrap_or(self.wifi.radio.tx_power);
        Fitting::check_power("tx_power", tx_power)?;

        let network =
            self.networks.iter().position(|network| Some(&*network.0) == ssid).unwrap_or_else(
                || {
                    self.networks.push((ssid.unwrap_or_default().into(), net.add_subnet()));
                    self.networks.len() - 1
                },
            );
        let device =
            net.add_device(node, self.id, self.networks[network].1, Framing::Radiotap, reach);
        let name = format!("{}/{}", net.topology().name(node), net.topology().device(device).name);
        let installation = Installation {
            node,
            device,
            is_access_point: reach == Reach::Access,
            network: network as u32,
            channels: Vec::new(),
            antenna: fitting.antenna,
            tx_power,
            tx_milliwatts: tx_power.to_milliwatts(),
            top_speed: net.topology().top_speed(node),
            beacon_size: Bytes(0),
            decoding: net.add_stream(&name, "decoding"),
            backoff: net.add_stream(&name, "backoff"),
            management: net.add_stream(&name, "management"),
        };
        let is_first = |&(place, channel): &(usize, &u8)| !channels[..place].contains(channel);
        let distinct = channels.iter().enumerate().filter(is_first).map(|(_, &channel)| channel);
        self.radios.push((installation, distinct.collect()));
        Ok(device)
    }

    /// Installs the air in the world. The shape of space must have been set.
    pub fn install(self, net: &mut WorldBuilder) -> Result<ChannelId, Invalid> {
        let id = self.id;
        let air = self.finish(net)?;
        net.install_channel(id, air);
        Ok(id)
    }

    pub(crate) fn finish(self, net: &WorldBuilder) -> Result<Air, Invalid> {
        let band = self.band().unwrap_or(Band::High);
        let Wifi {
            radio,
            handover,
            propagation,
            fading,
            rate_control,
            roaming_policy,
            shortcuts,
            ..
        } = self.wifi;
        let phy = Phy::new(&radio, band)?;
        let plan =
            ChannelPlan::new(self.radios.iter().flat_map(|radio| radio.1.iter().copied()), &radio);
        let tuned = |(installation, numbers): (Installation, Vec<u8>)| Installation {
            channels: numbers.into_iter().map(|number| plan.tuning(number)).collect(),
            ..installation
        };
        let policy = roaming_policy.unwrap_or_else(|| Box::new(ThresholdPolicy::new(&handover)));
        let mut setup = Setup {
            installations: self.radios.into_iter().map(tuned).collect(),
            ssids: self.networks.into_iter().map(|network| network.0).collect(),
            rate_control: rate_control.unwrap_or_else(|| radio.rate_control.build()),
            levels: Levels::new(&radio),
            access: AccessRules::new(&radio, &phy),
            radio,
            handover,
            shortcuts,
            phy,
            plan,
            propagation,
            shadows: self.shadows,
            fading,
            obstacles: self.obstacles,
        };
        for port in setup.ports() {
            let size = Management::Beacon { clock: Time::ZERO }.size(port, &setup);
            setup.installations[port.index()].beacon_size = size;
        }
        let unit = |(index, installation): (usize, &Installation)| Unit {
            mac: Mac::new(&setup),
            role: if let Some(&noise) = self.noises.get(&index) {
                Role::Noise(Box::new(NoiseSource::new(noise)))
            } else if installation.is_access_point {
                Role::AccessPoint(AccessPoint::new())
            } else {
                Role::Station(Box::new(Station::new(policy.clone())))
            },
            powered: true,
        };
        let units = setup.installations.iter().enumerate().map(unit).collect();
        let medium = Medium::new(&setup, net.scene())?;
        Ok(Air::new(setup, units, medium))
    }
}
