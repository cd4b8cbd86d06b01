//! What a node knows of one neighbour, and how it tells a fresh message from a replay.
//!
//! A counter that a fault had set too high would shut out a neighbour for good. So a node instead draws
//! a random *challenge* in each period, and believes only messages that echo a recent one. Of two
//! such messages the later is the one that echoes the newer challenge, or else has the later stamp.

use std::collections::VecDeque;

use super::wire::Message;

/// A node's own recent challenges, the newest first.
pub struct Challenges {
    pub recent: VecDeque<u64>,
    kept: usize,
}

impl Challenges {
    /// An echo takes up to two periods to come back.
    const ROUND_TRIP: u64 = 2;
    const MOST_KEPT: u64 = 1000;

    pub fn new(timeout_periods: u64) -> Self {
        let kept = timeout_periods.saturating_add(Self::ROUND_TRIP).min(Self::MOST_KEPT);
        Self { recent: VecDeque::new(), kept: kept as usize }
    }

    pub fn begin_period(&mut self, challenge: u64) {
        self.recent.push_front(challenge);
        self.recent.truncate(self.kept);
    }

    /// In periods, of the newest challenge that `message` echoes.
    fn age_of_echo(&self, message: &Message) -> Option<u64> {
        let place = self.recent.iter().position(|challenge| message.echoes.contains(challenge))?;
        Some(place as u64)
    }
}

/// Any values will do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    pub accepted: Option<Accepted>,
    /// The challenge of an authentic message that was not fresh, as a neighbour's first ones are not.
    /// It is echoed too, which is how two nodes get going.
    pub offered: u64,
    /// The latest stamp on such a message in this period. It keeps replays from displacing the offer.
    pub offered_stamp: Option<u64>,
}

/// The last message that was believed.
#[derive(Clone, Copy, Debug)]
pub struct Accepted {
    pub challenge: u64,
    pub stamp: u64,
    /// The periods that have begun since our challenge in it was drawn, and since it came.
    pub echo_age: u64,
    pub silence: u64,
}

impl Link {
    /// Takes an authentic message from the neighbour, and returns whether it was fresh.
    pub fn receive(&mut self, message: &Message, challenges: &Challenges) -> bool {
        if let Some(echo_age) = challenges.age_of_echo(message)
            && self.is_news(echo_age, message.stamp)
        {
            let Message { challenge, stamp, .. } = *message;
            self.accepted = Some(Accepted { challenge, stamp, echo_age, silence: 0 });
            return true;
        }
        if self.offered_stamp.is_none_or(|stamp| message.stamp > stamp) {
            self.offered = message.challenge;
            self.offered_stamp = Some(message.stamp);
        }
        false
    }

    fn is_news(&self, echo_age: u64, stamp: u64) -> bool {
        let Some(last) = self.accepted else { return true };
        echo_age < last.echo_age || (echo_age == last.echo_age && stamp > last.stamp)
    }

    pub fn begin_period(&mut self) {
        self.offered_stamp = None;
        if let Some(last) = &mut self.accepted {
            last.echo_age = last.echo_age.saturating_add(1);
            last.silence = last.silence.saturating_add(1);
        }
    }

    pub fn echoes(&self) -> [u64; 2] {
        [self.accepted.map_or(0, |last| last.challenge), self.offered]
    }

    /// Whether the last message came within the timeout.
    pub fn is_alive(&self, timeout_periods: u64) -> bool {
        self.accepted.is_some_and(|last| last.silence < timeout_periods)
    }
}
