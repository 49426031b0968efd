//! Trains and how they move.

use antenna_patterns::Antenna;
use netsim_core::mobility::{Mobility, Pose};
use netsim_core::units::{Metres, Speed, Spread, Time, kmh};
use netsim_core::{Invalid, Stream};
use netsim_wifi::Fitting;
use serde::{Deserialize, Serialize};

use super::track::modulo;
use super::{Colour, Direction, Track};

/// What a train does at the end of the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AtEnd {
    /// It goes on from the start, with no seam: the track is endless.
    #[default]
    Wrap,
    /// It runs back at once, with its other end leading.
    Reverse,
    /// It stands there.
    Stop,
}

/// A train, or several alike. It has a modem at each end, whose antenna points outwards.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Train {
    /// How many, spread evenly along the line.
    pub count: u32,
    /// From modem to modem.
    pub length: Spread<Metres>,
    /// Its constant speed.
    pub speed: Spread<Speed>,
    /// The position of its head at time zero; by default its tail is where the line begins.
    pub start: Option<Spread<Metres>>,
    /// The way it sets off.
    pub direction: Direction,
    /// What it does at the end of the line.
    pub at_end: AtEnd,
    /// The antenna and the power of each modem.
    pub fitting: Fitting,
    /// The height of the antennas.
    pub antenna_height: Metres,
}

impl Default for Train {
    fn default() -> Self {
        Self::new(Metres(90.0))
    }
}

impl Train {
    /// One train that runs up an endless line at 72 km/h.
    pub fn new(length: Metres) -> Self {
        Self {
            count: 1,
            length: length.into(),
            speed: kmh(72.0).into(),
            start: None,
            direction: Direction::Up,
            at_end: AtEnd::Wrap,
            fitting: Fitting::new(Antenna::roof()),
            antenna_height: Metres(3.8),
        }
    }

    /// The same at another speed.
    #[must_use]
    pub fn speed(self, speed: impl Into<Spread<Speed>>) -> Self {
        Self { speed: speed.into(), ..self }
    }

    /// The same with its head at `start`, setting off in `direction`.
    #[must_use]
    pub fn starting(self, start: Metres, direction: Direction) -> Self {
        Self { start: Some(start.into()), direction, ..self }
    }

    /// The same with another way of meeting the end of the line.
    #[must_use]
    pub fn at_end(self, at_end: AtEnd) -> Self {
        Self { at_end, ..self }
    }

    pub(super) fn check(&self, track: &Track) -> Result<(), Invalid> {
        self.length.check("length", Metres(0.0)..=Metres(5000.0))?;
        Invalid::unless(
            self.length.high < track.length,
            "length",
            format_args!("the train must be shorter than the line, which has {}", track.length),
        )?;
        self.speed.check("speed", Speed(0.0)..=kmh(1000.0))?;
        if let Some(start) = self.start {
            start.check("start", Metres(0.0)..=track.length)?;
        }
        Invalid::outside("antenna_height", self.antenna_height, Metres(0.0)..=Metres(1000.0))
    }

    /// The motion of the group's train number `place`, counting from 0.
    pub(super) fn motion(&self, place: u32, track: Track, stream: &mut Stream) -> Motion {
        let (length, speed, direction) =
            (self.length.draw(stream), self.speed.draw(stream), self.direction);
        let entry = track.end(direction.reversed());
        let first =
            self.start.map_or(length, |start| direction.distance(entry, start.draw(stream)));
        // Trains that cannot wrap share the stretch over which a whole train is on the line.
        let stretch = if self.at_end == AtEnd::Wrap { track.length } else { track.length - length };
        let mut run = first + Metres(stretch.0 * f64::from(place) / f64::from(self.count));
        if run > track.length {
            run = run - stretch;
        }
        Motion {
            track,
            length,
            speed,
            start: direction.advance(entry, run),
            direction,
            at_end: self.at_end,
        }
    }
}

/// One train's motion at constant speed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Motion {
    track: Track,
    pub length: Metres,
    speed: Speed,
    /// The position of the blue end at time zero, and the way that it faces for good.
    start: Metres,
    direction: Direction,
    at_end: AtEnd,
}

/// What a train reports of itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Progress {
    /// The position of the end that leads now.
    pub head: Metres,
    pub direction: Direction,
    pub speed: Speed,
}

impl Motion {
    /// The position of the blue end, and the direction and speed of travel.
    #[inline]
    fn blue_end(&self, at: Time) -> (Metres, Direction, Speed) {
        let (run, end) = (self.speed * at, self.track.end(self.direction));
        let beyond = run - self.direction.distance(self.start, end);
        if beyond.0 <= 0.0 || self.at_end == AtEnd::Wrap {
            return (self.direction.advance(self.start, run), self.direction, self.speed);
        }
        if self.at_end == AtEnd::Stop {
            return (end, self.direction, Speed(0.0));
        }
        let (span, back) = ((self.track.length - self.length).0, self.direction.reversed());
        let phase = modulo(beyond, Metres(2.0 * span)).0;
        let (from_end, direction) =
            if phase < span { (phase, back) } else { (2.0 * span - phase, self.direction) };
        (back.advance(end, Metres(from_end)), direction, self.speed)
    }

    pub fn progress(&self, at: Time) -> Progress {
        let (blue, direction, speed) = self.blue_end(at);
        let head =
            if direction == self.direction { blue } else { direction.advance(blue, self.length) };
        Progress { head: self.track.wrap(head), direction, speed }
    }

    /// The mobility of what is mounted at the end of that colour, facing outwards.
    pub(super) fn mount(self, end: Colour, height: Metres) -> Mount {
        match end {
            Colour::Blue => {
                Mount { motion: self, behind: Metres(0.0), facing: self.direction, height }
            }
            Colour::Red => Mount {
                motion: self,
                behind: self.length,
                facing: self.direction.reversed(),
                height,
            },
        }
    }
}

/// A place on a train.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mount {
    motion: Motion,
    /// From the blue end.
    behind: Metres,
    facing: Direction,
    height: Metres,
}

impl Mobility for Mount {
    fn pose(&self, at: Time) -> Pose {
        let Motion { track, direction, .. } = self.motion;
        let position = direction.reversed().advance(self.motion.blue_end(at).0, self.behind);
        track.pose(position, [Metres(0.0), self.height], self.facing)
    }

    fn top_speed(&self) -> Speed {
        self.motion.speed
    }
}

#[cfg(test)]
mod tests {
    use netsim_core::Seed;
    use netsim_core::units::seconds;

    use super::*;

    /// The blue end, the red end and the head of a 100 m train at 10 m/s on 1 km of track.
    fn ends(train: &Train, place: u32, at: f64) -> [f64; 3] {
        let track = Track { length: Metres(1000.0), endless: train.at_end == AtEnd::Wrap };
        let motion = train.motion(place, track, &mut Seed(1).stream("train", "test"));
        let [blue, red] =
            Colour::BOTH.map(|end| motion.mount(end, Metres(0.0)).pose(seconds(at)).position.x);
        [blue, red, motion.progress(seconds(at)).head.0]
    }

    fn train(at_end: AtEnd) -> Train {
        Train::new(Metres(100.0)).speed(Speed(10.0)).at_end(at_end)
    }

    #[test]
    fn a_reversing_train_leads_with_its_other_end() {
        let up = train(AtEnd::Reverse);
        assert_eq!(ends(&up, 0, 0.0), [100.0, 0.0, 100.0]);
        assert_eq!(ends(&up, 0, 100.0), [900.0, 800.0, 800.0]);
        assert_eq!(ends(&up, 0, 190.0), [200.0, 100.0, 200.0]);
        let down = up.starting(Metres(300.0), Direction::Down);
        assert_eq!(ends(&down, 0, 10.0), [200.0, 300.0, 200.0]);
        assert_eq!(ends(&down, 0, 40.0), [100.0, 200.0, 200.0]);
    }

    #[test]
    fn a_train_stops_or_wraps_at_the_end() {
        assert_eq!(ends(&train(AtEnd::Stop), 0, 500.0), [1000.0, 900.0, 1000.0]);
        assert_eq!(ends(&train(AtEnd::Wrap), 0, 95.0), [50.0, 950.0, 50.0]);
    }

    #[test]
    fn a_group_is_spread_evenly() {
        let heads = |train: Train| {
            [0, 1, 2].map(|place| ends(&Train { count: 3, ..train.clone() }, place, 0.0)[2])
        };
        assert_eq!(heads(train(AtEnd::Reverse)), [100.0, 400.0, 700.0]);
        assert_eq!(
            heads(train(AtEnd::Stop).starting(Metres(500.0), Direction::Down)),
            [500.0, 200.0, 800.0]
        );
    }
}
