//! Tells a wrong stamp in a live stream from a clock that has really jumped.
//!
//! A row that is far from the stream's time, or that skips a step, is held. If the stream then goes on at its old time, the held rows are
//! dropped. If most sensors go on at the new one, that is followed.

use std::collections::{HashMap, HashSet, VecDeque};

use super::source::ReadingRow;
use crate::files::time::stamps::{HOUR, Nanos};

/// A row is far from the last if so many of the longest recent gaps lie between them.
const FAR: Nanos = 5;
const GAPS_RECALLED: usize = 16;
/// A series is active if it had a row in about so many of the last steps. No rows are held for longer.
const STEPS: usize = 8;
const MOST_HELD: usize = 100_000;

/// A node, and a quantity.
type Series = (Option<usize>, usize);

pub enum Ruling {
    /// It is in its turn.
    Pass(ReadingRow),
    /// Its stamp is wrong.
    Drop(ReadingRow),
    /// The clock has jumped to this row, which comes again.
    Jump { line: u64, is_backwards: bool },
}

pub struct TimeJumps {
    now: Option<Nanos>,
    /// That of `--step`.
    least_gap: Option<Nanos>,
    gaps: VecDeque<Nanos>,
    /// For each series, how many rows had passed at its last.
    last_seen: HashMap<Series, usize>,
    passed: usize,
    /// Rows that have yet to be looked at, or to be looked at again.
    waiting: VecDeque<ReadingRow>,
    held: Vec<ReadingRow>,
    rulings: VecDeque<Ruling>,
}

fn series(row: &ReadingRow) -> Series {
    (row.node, row.parameter)
}

impl TimeJumps {
    pub fn new(step: Option<Nanos>) -> Self {
        Self {
            now: None,
            least_gap: step,
            gaps: VecDeque::new(),
            last_seen: HashMap::new(),
            passed: 0,
            waiting: VecDeque::new(),
            held: Vec::new(),
            rulings: VecDeque::new(),
        }
    }

    /// Whether the row can go on at once, as nearly all do. If not, it is taken, and [`Self::next`] rules on it.
    pub fn lets_through(&mut self, row: &mut ReadingRow) -> bool {
        if self.held.is_empty() && !self.is_far(row) && !self.skips_a_step(row) {
            self.note(row);
            return true;
        }
        self.waiting.push_back(std::mem::take(row));
        false
    }

    /// `None` until more rows have come. Once the stream `has_ended`, every row is ruled on.
    pub fn next(&mut self, has_ended: bool) -> Option<Ruling> {
        while self.rulings.is_empty() {
            match self.waiting.pop_front() {
                Some(row) if self.is_far(&row) => self.hold(row),
                Some(row) => {
                    self.drop_those_refuted_by(&row);
                    if self.held.is_empty() && !self.skips_a_step(&row) {
                        self.note(&row);
                        self.rulings.push_back(Ruling::Pass(row));
                    } else {
                        self.hold(row);
                    }
                }
                None if !has_ended || self.held.is_empty() => return None,
                None if self.is_backwards() && !self.most_have_moved() => {
                    let are_known =
                        self.held.iter().all(|row| self.last_seen.contains_key(&series(row)));
                    self.rulings.extend(self.held.drain(..).map(if are_known {
                        Ruling::Drop
                    } else {
                        Ruling::Pass
                    }));
                }
                None => self.follow(),
            }
        }
        self.rulings.pop_front()
    }

    /// Whether it has no row.
    pub fn is_idle(&self) -> bool {
        self.held.is_empty() && self.waiting.is_empty() && self.rulings.is_empty()
    }

    /// The longest recent gap between two times.
    fn pace(&self) -> Option<Nanos> {
        self.gaps.iter().copied().chain(self.least_gap).max()
    }

    fn is_far(&self, row: &ReadingRow) -> bool {
        let Some(now) = self.now else { return false };
        let distance = (row.moment.instant() - now).abs();
        // The hour that repeats as daylight saving ends is no jump.
        row.moment.again == 0 && distance > self.pace().map_or(HOUR, |pace| FAR * pace)
    }

    /// If such a row is wrong and passes, all the rows of the step between are out of order.
    fn skips_a_step(&self, row: &ReadingRow) -> bool {
        let Some((now, pace)) = self.now.zip(self.pace()) else { return false };
        row.moment.again == 0 && row.moment.instant() > now + pace + pace / 2
    }

    /// A `row` that is near the stream's time shows that held rows are wrong, if they are far or later than it.
    fn drop_those_refuted_by(&mut self, row: &ReadingRow) {
        for held in std::mem::take(&mut self.held) {
            if self.is_far(&held) || held.moment > row.moment {
                self.rulings.push_back(Ruling::Drop(held));
            } else {
                self.held.push(held);
            }
        }
    }

    fn is_backwards(&self) -> bool {
        Some(self.held[0].moment.instant()) < self.now
    }

    fn note(&mut self, row: &ReadingRow) {
        let time = row.moment.instant();
        if let Some(now) = self.now.filter(|&now| now < time) {
            self.add_gap(time - now);
        }
        self.now = self.now.max(Some(time));
        self.passed += 1;
        self.last_seen.insert(series(row), self.passed);
    }

    fn add_gap(&mut self, gap: Nanos) {
        if self.gaps.len() == GAPS_RECALLED {
            self.gaps.pop_front();
        }
        self.gaps.push_back(gap);
    }

    fn hold(&mut self, row: ReadingRow) {
        self.held.push(row);
        // Every sensor may send one wrong stamp, as after a power cut.
        let rows_in_a_step = self.last_seen.len();
        if self.held.len() <= rows_in_a_step {
            return;
        }
        let has_waited_long = self.held.len() >= (STEPS * rows_in_a_step).min(MOST_HELD);
        if self.held.len().is_multiple_of(rows_in_a_step + 1) && self.most_have_moved() {
            self.follow();
        } else if has_waited_long && self.is_backwards() {
            // Other sensors begin again from an earlier time, so the stream is not in order.
            self.rulings.extend(self.held.drain(..).map(Ruling::Pass));
        } else if has_waited_long {
            self.follow();
        }
    }

    fn most_have_moved(&self) -> bool {
        let since = self.passed.saturating_sub(STEPS * self.last_seen.len());
        let held: HashSet<Series> = self.held.iter().map(series).collect();
        let active = || self.last_seen.iter().filter(|&(_, &seen)| seen > since);
        2 * active().filter(|(series, _)| held.contains(series)).count() > active().count()
    }

    fn follow(&mut self) {
        let time = self.held[0].moment.instant();
        let is_backwards = self.is_backwards();
        if !is_backwards {
            // Such gaps may be this stream's way.
            let gap = time - self.now.unwrap_or(time);
            self.add_gap(self.pace().map_or(gap, |pace| gap.min(2 * pace)));
        }
        self.rulings.push_back(Ruling::Jump { line: self.held[0].record.line, is_backwards });
        self.now = Some(time);
        for row in self.held.drain(..).rev() {
            self.waiting.push_front(row);
        }
    }
}
