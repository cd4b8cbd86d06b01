//! What a running node says. Nothing that a stranger sends can make it say more than a few lines.

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use super::station::Presence;
use super::wire::Rubbish;
use crate::base::wording::{count, quoted, rounded};
use crate::sensors::stream::Host;

/// When a neighbour's datagrams come.
#[derive(Clone, Copy, Default)]
struct Pace {
    last: Option<Instant>,
    /// The last two gaps between them.
    gaps: [Duration; 2],
    has_been_named: bool,
}

pub struct Log<'a> {
    timeout: Duration,
    paces: Vec<Pace>,
    /// `None` until the first reading.
    has_reading: Option<bool>,
    has_finite_output: bool,
    dropped_rows: Occurrences,
    host: &'a dyn Host,
    neighbours: &'a [String],
    /// What was last said of each neighbour, or `None` while it has had no time to be heard.
    said: Vec<Option<Presence>>,
    has_failed_to_send: Vec<bool>,
    kinds_of_rubbish: Vec<Rubbish>,
    fresh: u64,
    stale: u64,
    rubbish: u64,
}

impl<'a> Log<'a> {
    pub fn new(host: &'a dyn Host, neighbours: &'a [String], timeout: Duration) -> Self {
        Self {
            timeout,
            paces: vec![Pace::default(); neighbours.len()],
            has_reading: None,
            has_finite_output: true,
            dropped_rows: Occurrences::default(),
            host,
            neighbours,
            said: vec![None; neighbours.len()],
            has_failed_to_send: vec![false; neighbours.len()],
            kinds_of_rubbish: Vec::new(),
            fresh: 0,
            stale: 0,
            rubbish: 0,
        }
    }

    /// `is_starting` holds until the first timeout has passed.
    pub fn presence(&mut self, presence: &[Presence], is_starting: bool) {
        for (neighbour, &now) in presence.iter().enumerate() {
            if now == Presence::Silent && self.is_between_slow_datagrams(neighbour) {
                continue;
            }
            let before = self.said[neighbour];
            if before == Some(now) || (is_starting && before.is_none() && now != Presence::Heard) {
                continue;
            }
            self.said[neighbour] = Some(now);
            let news = match now {
                Presence::Heard if before.is_none() => continue,
                Presence::Heard => "is back, and counts again",
                Presence::Silent => "is silent, and counts as crashed",
                Presence::Empty => "has no output, and counts as crashed",
            };
            self.host
                .announce(&format!("neighbour {} {news}", quoted(&self.neighbours[neighbour])));
        }
    }

    /// Whether the neighbour is always silent for longer than the timeout, and is now not much later than usual.
    fn is_between_slow_datagrams(&self, neighbour: usize) -> bool {
        let Pace { last, gaps, has_been_named } = self.paces[neighbour];
        has_been_named && last.is_some_and(|last| last.elapsed() < 3 * gaps[0].min(gaps[1]))
    }

    fn note_pace(&mut self, neighbour: usize) {
        let pace = &mut self.paces[neighbour];
        let Some(last) = pace.last.replace(Instant::now()) else { return };
        pace.gaps = [pace.gaps[1], last.elapsed()];
        let gap = pace.gaps[0].min(pace.gaps[1]);
        if gap > self.timeout.mul_f64(0.9) && !pace.has_been_named {
            pace.has_been_named = true;
            self.host.warn(&format!(
                "neighbour {} is heard only every {} s, and --timeout is {} s, so it counts as crashed in between; give all nodes the same --period, or raise --timeout",
                quoted(&self.neighbours[neighbour]),
                rounded(gap.as_secs_f64(), 2),
                rounded(self.timeout.as_secs_f64(), 2)
            ));
        }
    }

    pub fn reading(&mut self, has_reading: bool) {
        match (self.has_reading, has_reading) {
            (None, false) => return,
            (Some(true), false) => {
                self.host.announce("the reading is stale, so this node has none")
            }
            (Some(false), true) => self.host.announce("a reading has come again"),
            _ => {}
        }
        self.has_reading = Some(has_reading);
    }

    pub fn output(&mut self, output: Option<f64>) {
        if output.is_some_and(|output| !output.is_finite()) && self.has_finite_output {
            self.has_finite_output = false;
            self.host.warn("the rule's output is not finite, so its field is left empty for as long as that lasts");
        }
    }

    pub fn dropped_row(&mut self) {
        self.dropped_rows.warn(
            self.host,
            format_args!(
                "standard output is not being read, so a row is dropped; the node goes on"
            ),
        );
    }

    pub fn received(&mut self, outcome: Result<Option<usize>, Rubbish>, from: SocketAddr) {
        match outcome {
            Ok(Some(neighbour)) => {
                self.fresh += 1;
                self.note_pace(neighbour);
            }
            Ok(None) => self.stale += 1,
            Err(kind) => self.dropped(kind, from),
        }
    }

    fn dropped(&mut self, kind: Rubbish, from: SocketAddr) {
        self.rubbish += 1;
        if self.kinds_of_rubbish.contains(&kind) {
            return;
        }
        self.kinds_of_rubbish.push(kind);
        let cause = match kind {
            Rubbish::Unlike(neighbour, difference) => {
                let name = quoted(&self.neighbours[neighbour]);
                return self.host.warn(&format!("neighbour {name} has {difference}, so it is not used; give all nodes the same config"));
            }
            Rubbish::Malformed => "is no valid message",
            Rubbish::Unauthentic => "is damaged or forged, unless its sender has another key",
            Rubbish::Misdirected => {
                "is not from a neighbour to this node; check that all nodes have the same config and peers"
            }
        };
        self.host.warn(&format!(
            "dropped a datagram from {from}, which {cause}; more of its kind are only counted"
        ));
    }

    pub fn failed_to_send(&mut self, neighbour: usize, error: &io::Error) {
        if !self.has_failed_to_send[neighbour] {
            self.has_failed_to_send[neighbour] = true;
            let name = quoted(&self.neighbours[neighbour]);
            self.host.warn(&format!("cannot send to {name}: {error}; trying again in each period"));
        }
    }

    pub fn finish(&self, periods: u64) {
        self.host.say(&format!(
            "stopped after {}; datagrams: {} accepted, {} stale or replayed, {} rubbish",
            count(periods, "period"),
            self.fresh,
            self.stale,
            self.rubbish
        ));
    }
}

/// Warns of the first, the 10th, the 100th and so on, so that a broken sensor cannot fill the log.
#[derive(Default)]
pub struct Occurrences(u64);

impl Occurrences {
    pub fn warn(&mut self, host: &dyn Host, message: std::fmt::Arguments) {
        self.0 += 1;
        if self.0 == 1 {
            host.warn(&message.to_string());
        } else if self.0 == 10u64.pow(self.0.ilog10()) {
            host.warn(&format!("{message} ({} so far)", self.0));
        }
    }
}
