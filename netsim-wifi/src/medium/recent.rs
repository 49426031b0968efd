//! The medium's memory of what is in the air.

use netsim_core::cache::prefetch_at;
use netsim_core::units::Time;

use crate::frame::{Aggregate, Body, Frame, Ppdu};
use crate::phy::{Tuning, TxVectorId};
use crate::port::Port;

/// Fills the places that no transmission has had yet. It was over long ago, on no channel.
const NOTHING: Ppdu = Ppdu {
    frame: Frame {
        from: Port(0),
        to: Port::BROADCAST,
        duration: Time::ZERO,
        sequence: 0,
        retry: false,
        body: Body::Noise,
    },
    tx_vector: TxVectorId::BASE,
    tuning: Tuning::NONE,
    start: Time::from_millis(-1_000_000),
    end: Time::from_millis(-1_000_000),
};

/// The latest transmissions.
#[derive(Debug, Clone)]
pub(super) struct Recent {
    next_serial: u32,
    /// Each is kept for at least this long after its end.
    memory: Time,
    /// Indexed by the low bits of the serial, so its length is a power of two.
    ring: Vec<Ppdu>,
    /// By port, as far as the last radio that has sent one.
    aggregates: Vec<Aggregate>,
}

impl Recent {
    pub fn new(memory: Time) -> Self {
        Self { next_serial: 0, memory, ring: vec![NOTHING; 4], aggregates: Vec::new() }
    }

    #[inline]
    pub fn next_serial(&self) -> u32 {
        self.next_serial
    }

    #[inline]
    fn place(&self, serial: u32) -> usize {
        serial as usize & (self.ring.len() - 1)
    }

    /// How many transmissions have come after it, with itself.
    #[inline]
    fn age(&self, serial: u32) -> usize {
        self.next_serial.wrapping_sub(serial) as usize
    }

    /// Those before `serial`, the newest first.
    #[inline]
    pub fn back_from(&self, serial: u32) -> impl DoubleEndedIterator<Item = (u32, &Ppdu)> {
        let older = self.ring.len().saturating_sub(self.age(serial)) as u32;
        let serials = (1..older + 1).map(move |age| serial.wrapping_sub(age));
        serials.map(|serial| (serial, &self.ring[self.place(serial)]))
    }

    #[inline]
    pub fn get(&self, serial: u32) -> Option<&Ppdu> {
        self.ring.get(self.place(serial)).filter(|_| self.age(serial) <= self.ring.len())
    }

    /// The frames of a transmission, if that is the latest A-MPDU of its sender.
    pub fn aggregate(&self, serial: u32) -> Option<&Aggregate> {
        let sent =
            self.get(serial).filter(|sent| matches!(sent.frame.body, Body::Aggregate { .. }))?;
        self.latest_aggregate(sent.frame.from).filter(|latest| latest.serial == serial)
    }

    pub fn latest_aggregate(&self, sender: Port) -> Option<&Aggregate> {
        self.aggregates.get(sender.index())
    }

    pub fn latest_aggregate_mut(&mut self, sender: Port) -> &mut Aggregate {
        if self.aggregates.len() <= sender.index() {
            self.aggregates.resize_with(sender.index() + 1, Aggregate::default);
        }
        &mut self.aggregates[sender.index()]
    }

    /// The oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &Ppdu)> {
        self.back_from(self.next_serial).rev()
    }

    /// Gives the serial of a new transmission, and the place to write it in.
    #[inline(always)]
    pub fn add(&mut self, now: Time) -> (u32, &mut Ppdu) {
        let serial = self.next_serial;
        if self.ring[self.place(serial)].end + self.memory >= now {
            self.grow();
        }
        self.next_serial = serial.wrapping_add(1);
        let place = self.place(serial);
        prefetch_at(&self.ring, self.place(serial.wrapping_add(2)));
        (serial, &mut self.ring[place])
    }

    #[cold]
    fn grow(&mut self) {
        let mut ring = vec![NOTHING; 2 * self.ring.len()];
        for (serial, sent) in self.iter() {
            ring[serial as usize % (2 * self.ring.len())] = *sent;
        }
        self.ring = ring;
    }
}
