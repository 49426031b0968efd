//! The motion of a train until it is next planned, and of what rides on it.

use netsim_core::mobility::{Mobility, Pose};
use netsim_core::units::{Metres, Speed, Time, seconds};

use crate::line::Track;
use crate::{Colour, Direction};

/// A train's run in metres, and its speed in metres per second.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Point {
    pub run: f64,
    pub speed: f64,
}

/// Motion at constant acceleration. Its end is kept exactly, so that rounding never adds up.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub begins: Time,
    pub from: Point,
    half_acceleration: f64,
    pub ends: Time,
    pub to: Point,
}

impl Leg {
    pub fn standing(run: f64, begins: Time, ends: Time) -> Self {
        let point = Point { run, speed: 0.0 };
        Self { begins, from: point, half_acceleration: 0.0, ends, to: point }
    }

    /// At least one of the two speeds must be above zero.
    pub fn between(from: Point, to: Point, begins: Time) -> Self {
        let duration = (2.0 * (to.run - from.run) / (from.speed + to.speed)).max(1e-9);
        let half_acceleration = (to.speed - from.speed) / duration / 2.0;
        let ends = begins + seconds(duration.min(Time::LIMIT.as_seconds() * 2.0));
        Self { begins, from, half_acceleration, ends, to }
    }

    #[inline]
    pub fn at(&self, now: Time) -> Point {
        if now >= self.ends {
            return self.to;
        }
        let elapsed = (now - self.begins).as_seconds();
        let gained = self.half_acceleration * elapsed;
        let run = self.from.run + (self.from.speed + gained) * elapsed;
        Point { run: run.min(self.to.run), speed: (self.from.speed + 2.0 * gained).max(0.0) }
    }

    /// When it reaches `run`, which lies on it.
    pub fn reaches(&self, run: f64) -> Time {
        let (distance, speed) = (run - self.from.run, self.from.speed);
        let then = (speed * speed + 4.0 * self.half_acceleration * distance).max(0.0).sqrt();
        (self.begins + seconds(2.0 * distance / (speed + then))).min(self.ends)
    }
}

/// A leg, and the trip along the line that it is part of.
#[derive(Debug, Clone, Copy)]
pub(super) struct Course {
    pub leg: Leg,
    pub direction: Direction,
    /// The end that leads.
    pub front: Colour,
    /// The circuit and the odometer at a run of zero.
    pub circuit_base: f64,
    pub odometer_base: f64,
}

impl Course {
    pub fn progress(&self, track: &Track, now: Time) -> Progress {
        let Point { run, speed } = self.leg.at(now);
        Progress {
            head: track.run(self.direction, Metres(run)),
            direction: self.direction,
            speed: Speed(speed),
        }
    }

    pub fn circuit(&self, now: Time) -> f64 {
        self.circuit_base + self.leg.at(now).run
    }

    #[inline]
    pub fn odometer(&self, now: Time) -> f64 {
        self.odometer_base + self.leg.at(now).run
    }
}

/// What a train reports of itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Progress {
    /// The position of the end that leads now.
    pub head: Metres,
    pub direction: Direction,
    pub speed: Speed,
}

/// A place on a train.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seat {
    /// The end that it faces, and is measured from.
    pub end: Colour,
    pub behind: Metres,
    pub left: Metres,
    pub height: Metres,
}

impl Seat {
    pub fn at_end(end: Colour, height: Metres) -> Self {
        Self { end, behind: Metres(0.0), left: Metres(0.0), height }
    }
}

/// The mobility of a node on a train. The fleet keeps its course up to date.
#[derive(Debug, Clone)]
pub(crate) struct Mount {
    pub(super) course: Course,
    pub(super) track: Track,
    pub(super) seat: Seat,
    pub(super) length: Metres,
    pub(super) top_speed: Speed,
}

impl Mount {
    /// Puts its train down with its head at `head`, which may lie beyond the end of the track.
    pub fn stand(&mut self, head: Metres, direction: Direction, front: Colour) {
        let leg = Leg::standing(self.track.run(direction, head).0, Time::ZERO, Time::ZERO);
        self.course = Course { leg, direction, front, ..self.course };
    }

    /// The progress of its train, and how far that is along its circuit.
    pub fn report(&self, now: Time) -> (Progress, Metres) {
        (self.course.progress(&self.track, now), Metres(self.course.circuit(now)))
    }
}

impl Mobility for Mount {
    #[inline(always)]
    fn pose(&self, at: Time) -> Pose {
        let (Course { direction, front, ref leg, .. }, seat) = (self.course, &self.seat);
        let (behind, facing) = if seat.end == front {
            (seat.behind, direction)
        } else {
            (self.length - seat.behind, direction.reversed())
        };
        let position = self.track.run(direction, Metres(leg.at(at).run) - behind);
        let left = facing.advance(self.track.track_offset(direction), seat.left);
        self.track.pose(position, [left, seat.height], facing)
    }

    fn top_speed(&self) -> Speed {
        self.top_speed
    }

    fn travelled(&self, at: Time) -> Metres {
        Metres(self.course.odometer(at))
    }
}
