//! When each modem is in a handover.

use netsim_core::Stream;
use netsim_core::units::{Spread, Time};

use super::journey::Journey;
use super::{Colour, Line, LinkModel};

/// A copy is lost if it crosses the link at `start` or later, and before `end`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outage {
    pub start: Time,
    pub end: Time,
}

/// By colour, in order and apart from each other.
#[derive(Debug, Clone, Default)]
pub(super) struct Outages([Vec<Outage>; 2]);

impl Outages {
    /// Draws the handovers that a train in its steady state meets during `span`.
    pub fn draw(line: &Line, link: &LinkModel, span: Spread<Time>, stream: &mut Stream) -> Self {
        let mut outages = Self::default();
        if !line.has_outages(link) {
            return outages;
        }
        let starts = Spread::between(span.low - link.handover_time.high, span.high);
        let (mut journey, mut sites) = (Journey::default(), Vec::new());
        journey.redraw(line.pace, span.low, starts, stream);
        let stretch =
            line.sites_left(link, journey.head_at(starts.low), journey.head_at(starts.high));
        line.sites.lay(line.sites.any_place(stream), stretch, stream, &mut sites);
        for colour in Colour::BOTH {
            let past = line.head_at_handover(link, colour);
            for &site in &sites {
                let start = journey.time_at(site + past.draw(stream));
                outages.add(colour, start, link.handover_time.draw(stream));
            }
        }
        outages
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    /// Adds an outage that starts no earlier than the others of its colour.
    pub fn add(&mut self, colour: Colour, start: Time, length: Time) {
        let (outages, end) = (&mut self.0[colour as usize], start + length);
        match outages.last_mut() {
            Some(last) if last.end >= start => last.end = last.end.max(end),
            _ => outages.push(Outage { start, end }),
        }
    }

    pub fn view(&self) -> OutageView<'_> {
        OutageView([&self.0[0], &self.0[1]])
    }
}

/// Some of the [`Outages`]. The default is none.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct OutageView<'a>([&'a [Outage]; 2]);

impl<'a> OutageView<'a> {
    #[inline]
    pub fn of(self, colour: Colour) -> &'a [Outage] {
        self.0[colour as usize]
    }

    /// Drops the outages that are over at `time`.
    #[inline]
    pub fn forget_before(&mut self, time: Time) {
        for outages in &mut self.0 {
            while let [first, rest @ ..] = outages
                && first.end <= time
            {
                *outages = rest;
            }
        }
    }

    /// Only the outages that have begun by `time`.
    #[inline]
    pub fn until(self, time: Time) -> Self {
        Self(self.0.map(|all| &all[..all.iter().take_while(|outage| outage.start <= time).count()]))
    }

    pub fn is_empty(self) -> bool {
        self.0.iter().all(|outages| outages.is_empty())
    }

    #[inline]
    pub fn blocks(self, colour: Colour, time: Time) -> bool {
        let mut begun = self.of(colour).iter().take_while(|outage| outage.start <= time);
        begun.any(|outage| time < outage.end)
    }
}
