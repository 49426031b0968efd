//! The trackside sites, each with a blue and a red access point.

use antenna_patterns::Antenna;
use netsim_core::units::{Metres, Spread};
use netsim_core::{Invalid, Seed};
use netsim_wifi::Fitting;

use super::Track;

const DEFAULT_SITES: u32 = 5;
const DEFAULT_SPACING: Metres = Metres(250.0);
const MOST_SITES: u32 = 10_000;
/// Positions travel in messages as 32-bit millimetres.
pub(super) const LONGEST_TRACK: Metres = Metres(2_000_000.0);
/// Positions this close count as the same.
const HAIR: Metres = Metres(1e-3);

/// Where the sites stand and what they carry.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trackside {
    /// How many there are; by default as many as the track has room for, or else five.
    pub sites: Option<u32>,
    /// The distance from each to the next; by default what fills the track, or else 250 m.
    pub spacing: Option<Spread<Metres>>,
    /// The position of the first.
    pub first_site: Metres,
    /// How far left of the track they stand, looking up the line.
    pub offset: Metres,
    /// The height of their antennas.
    pub height: Metres,
    /// How far up the line a site's red antenna is from its blue one.
    pub pair_gap: Metres,
    /// The antenna, whose boresight points up the line, and the power.
    pub fitting: Fitting,
    /// The channels that the blue and the red access points take in turn; by default the
    /// standard's usual ones, the same for both.
    pub channels: Option<[Vec<u8>; 2]>,
}

impl Default for Trackside {
    fn default() -> Self {
        Self {
            sites: None,
            spacing: None,
            first_site: Metres(0.0),
            offset: Metres(3.0),
            height: Metres(4.0),
            pair_gap: Metres(0.0),
            fitting: Fitting::new(Antenna::trackside()),
            channels: None,
        }
    }
}

impl Trackside {
    fn check(&self) -> Result<(), Invalid> {
        Invalid::outside("sites", self.sites.unwrap_or(1), 1..=MOST_SITES)?;
        if let Some(spacing) = self.spacing {
            spacing.check("spacing", Metres(1.0)..=Metres(100_000.0))?;
        }
        Invalid::outside("first_site", self.first_site, Metres(0.0)..=LONGEST_TRACK)?;
        Invalid::outside("offset", self.offset, Metres(-10_000.0)..=Metres(10_000.0))?;
        Invalid::outside("height", self.height, Metres(0.0)..=Metres(1000.0))?;
        Invalid::outside("pair_gap", self.pair_gap, Metres(-1000.0)..=Metres(1000.0))
    }

    /// The position of each site, and the track: the one given, or the one that they need.
    pub(super) fn place(
        &self,
        length: Option<Metres>,
        endless: bool,
        seed: Seed,
    ) -> Result<(Vec<Metres>, Track), Invalid> {
        self.check()?;
        let room = length.map(|length| length - self.first_site);
        Invalid::unless(
            room.is_none_or(|room| room.0 >= 0.0),
            "first_site",
            "lies beyond the end of the track",
        )?;
        let spacing = match (self.spacing, self.sites, length) {
            (Some(spacing), ..) => spacing,
            (None, Some(sites), Some(length)) if endless => {
                Metres(length.0 / f64::from(sites)).into()
            }
            (None, Some(sites @ 2..), Some(length)) => {
                Metres((length - self.first_site).0 / f64::from(sites - 1)).into()
            }
            _ => DEFAULT_SPACING.into(),
        };
        let mut stream = seed.stream("trackside", "spacing");
        let mut positions = std::iter::successors(Some(self.first_site), |&last| {
            Some(last + spacing.draw(&mut stream))
        });

        let Some(length) = length else {
            let sites: Vec<_> =
                positions.by_ref().take(self.sites.unwrap_or(DEFAULT_SITES) as usize).collect();
            // An endless track needs one more span, to lead back to the first site.
            let next = positions.next().filter(|_| endless || sites.len() == 1);
            let length = next.map_or(sites[sites.len() - 1], |next| {
                if endless { next - self.first_site } else { next }
            });
            Invalid::unless(
                length <= LONGEST_TRACK,
                "sites",
                format_args!("the line would be longer than {LONGEST_TRACK}"),
            )?;
            return Ok((sites, Track { length, endless }));
        };
        // On an endless track, a site one whole lap on would be the first one again.
        let limit = if endless { self.first_site + length - HAIR } else { length + HAIR };
        let wanted = self.sites.unwrap_or(MOST_SITES + 1) as usize;
        let sites: Vec<_> =
            positions.take_while(|&position| position <= limit).take(wanted).collect();
        match self.sites {
            Some(_) if sites.len() < wanted => {
                let reason =
                    format!("only {} sites fit on {length} of track at this spacing", sites.len());
                Err(Invalid::new("sites", reason))
            }
            None if sites.len() == wanted => {
                Err(Invalid::new("spacing", format!("gives more than {MOST_SITES} sites")))
            }
            _ => Ok((sites, Track { length, endless })),
        }
    }
}
