//! Carrier sense and backoff counters. Slots are not ticked: they are counted when the medium
//! next turns busy.

use netsim_core::Class;
use netsim_core::units::Time;

use super::{AccessRules, CATEGORIES};

/// When one radio last found the medium busy, and the slots that each category has left.
#[derive(Debug, Clone, Default)]
#[repr(C)]
pub(crate) struct Contention {
    slots: [u16; 4],
    /// By physical carrier sense, and by the radio's own frames.
    busy_until: Time,
    nav_until: Time,
    eifs_until: Time,
    /// The NAV of an RTS holds until the first instant, and until the second if a frame follows.
    rts: [Time; 2],
    /// No slot counts while an exchange or a retune is under way.
    held: bool,
}

impl Contention {
    #[inline]
    fn idle_from(&self) -> Time {
        self.busy_until.max(self.nav_until).max(self.eifs_until)
    }

    /// The medium is busy from `start` to `end`. Periods must be given in order of their start.
    #[inline(always)]
    pub fn busy(&mut self, start: Time, end: Time, rules: &AccessRules) {
        if !self.is_at_rest() && !self.held {
            self.count_down(start - self.idle_from(), rules);
        }
        self.busy_until = self.busy_until.max(end);
    }

    /// Whether no backoff is under way.
    #[inline]
    pub fn is_at_rest(&self) -> bool {
        self.slots == [0; 4]
    }

    #[inline(never)]
    fn count_down(&mut self, idle: Time, rules: &AccessRules) {
        for (slots, category) in self.slots.iter_mut().zip(CATEGORIES) {
            if *slots > 0 {
                *slots = (i64::from(*slots) - rules.slots_in(category, idle)).max(0) as u16;
            }
        }
    }

    /// Stops the counting of slots at `now`, until [`Self::release`].
    #[inline]
    pub fn hold(&mut self, now: Time, rules: &AccessRules) {
        self.busy(now, now, rules);
        self.held = true;
    }

    /// Lets slots count again, after a whole AIFS from `now`.
    #[inline]
    pub fn release(&mut self, now: Time) {
        self.held = false;
        self.busy_until = self.busy_until.max(now);
    }

    /// The radio has locked on a frame at `at`.
    #[inline]
    pub fn frame_began(&mut self, at: Time) {
        if at <= self.rts[0] {
            self.nav_until = self.nav_until.max(self.rts[1]);
        }
    }

    /// A frame was received without error: EIFS no longer applies.
    #[inline]
    pub fn frame_read(&mut self) {
        self.eifs_until = Time::ZERO;
    }

    /// A frame whose header was read ended in error at `end`.
    pub fn frame_garbled(&mut self, end: Time, rules: &AccessRules) {
        self.eifs_until = end + rules.eifs_excess;
    }

    /// A frame for another radio reserves the medium until `until`.
    #[inline]
    pub fn reserve(&mut self, until: Time) {
        self.nav_until = self.nav_until.max(until);
    }

    /// An RTS for another radio ended at `end`, and asks for the medium until `until`.
    pub fn reserve_if_answered(&mut self, end: Time, until: Time, rules: &AccessRules) {
        self.rts = [until.min(end + rules.rts_patience), until];
        self.reserve(self.rts[0]);
    }

    /// Whether a frame may yet confirm an RTS that reserves the medium beyond `since`.
    #[inline]
    pub fn awaits_answer_after(&self, since: Time) -> bool {
        self.rts[1] > since
    }

    pub fn is_reserved(&self, now: Time) -> bool {
        self.nav_until > now
    }

    /// Whether physical carrier sense has found the medium busy after `since`.
    pub fn was_busy_after(&self, since: Time) -> bool {
        self.busy_until > since
    }

    /// Whether a frame that enters an empty queue at `now` must first back off.
    #[inline]
    pub fn needs_backoff(&self, category: Class, now: Time) -> bool {
        self.slots[category as usize] == 0 && (self.held || self.idle_from() >= now)
    }

    /// Starts a backoff. The medium must be busy or held.
    #[inline]
    pub fn back_off(&mut self, category: Class, slots: u16) {
        self.slots[category as usize] = slots;
    }

    /// The idle time that a category still needs, counted from the end of the last busy period.
    #[inline]
    pub fn wait(&self, category: Class, rules: &AccessRules) -> Time {
        rules.of(category).aifs + rules.slot * self.slots[category as usize].into()
    }

    /// An instant before which `wait` cannot be over. It is not after `now` only if `wait` is over.
    #[inline]
    pub fn earliest_end(&self, wait: Time, now: Time) -> Time {
        // A good frame can cut EIFS short, so EIFS is added only once the rest has passed.
        let plain = self.busy_until.max(self.nav_until) + wait;
        if plain > now { plain } else { self.idle_from() + wait }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::RadioSettings;
    use crate::phy::{Band, Phy};

    fn rules(qos: bool) -> AccessRules {
        let radio = RadioSettings { qos, ..Default::default() };
        AccessRules::new(&radio, &Phy::new(&radio, Band::High).unwrap())
    }

    fn us(micros: i64) -> Time {
        Time::from_micros(micros)
    }

    fn access(contention: &Contention, rules: &AccessRules) -> Time {
        contention.earliest_end(contention.wait(Class::Voice, rules), Time::NEVER)
    }

    #[test]
    fn a_frozen_backoff_keeps_the_slots_that_it_has_not_counted() {
        // Two whole slots pass after the 34 µs; EDCA also counts the boundary that ends the AIFS.
        for (qos, left) in [(false, 3), (true, 2)] {
            let (rules, mut contention) = (rules(qos), Contention::default());
            contention.busy(us(0), us(100), &rules);
            contention.back_off(Class::Voice, 5);
            assert_eq!(access(&contention, &rules), us(100 + 34 + 45));
            contention.busy(us(100 + 34 + 18 + 4), us(500), &rules);
            assert_eq!(access(&contention, &rules), us(500 + 34 + 9 * left));
        }
    }

    #[test]
    fn eifs_is_94_microseconds_unless_a_good_frame_follows() {
        let (rules, mut contention) = (rules(false), Contention::default());
        contention.busy(us(0), us(100), &rules);
        contention.frame_garbled(us(100), &rules);
        assert_eq!(access(&contention, &rules), us(100 + 94));
        contention.busy(us(120), us(144), &rules);
        contention.frame_read();
        assert_eq!(access(&contention, &rules), us(144 + 34));
    }

    #[test]
    fn the_nav_of_an_unanswered_rts_is_reset() {
        let (rules, mut contention) = (rules(false), Contention::default());
        contention.reserve_if_answered(us(100), us(3000), &rules);
        assert_eq!(access(&contention, &rules), us(100 + 2 * 16 + 44 + 20 + 2 * 9 + 34));
        contention.frame_began(us(120));
        assert_eq!(access(&contention, &rules), us(3000 + 34));
    }
}
