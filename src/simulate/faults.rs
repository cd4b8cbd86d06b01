//! What goes wrong in a trial, as the config gives it.

use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub struct Faults {
    pub loss: f64,
    /// The mean length of an edge's outage. Without it, each message is lost or not by itself.
    pub burst: Option<f64>,
    /// Whether a link loses its two messages of a round together.
    pub both_ways: bool,
    pub on_loss: OnLoss,
    /// `None` applies the weight rule again, if there is one.
    pub on_change: Option<OnChange>,
    /// Each weight in use is off by a fixed factor, within this of 1.
    pub weight_error: f64,
    /// In order of round.
    pub corrupt: Vec<Corruption>,
    /// The items of `faults.corrupt` that have a rate.
    pub recurring: Vec<RecurringCorruption>,
    pub crash: Vec<Outage<String>>,
    pub cut: Vec<Outage<[String; 2]>>,
    pub liar: Vec<Liar>,
    /// Whether each trial draws for itself what all would share: victims, and the weights' errors.
    pub redraw: bool,
}

/// Nodes that send something other than their outputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Liar {
    pub when: Outage<String>,
    pub lie: Lie,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lie {
    Value(f64),
    /// Uniform in ± this, afresh for each message.
    Random(f64),
    /// Added to what it would have sent.
    Offset(f64),
    Nan,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OnLoss {
    Hold,
    Drop,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OnChange {
    Reweigh,
    Keep,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Victims<T> {
    Named(Vec<T>),
    Fraction(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Corruption {
    pub round: u64,
    pub victims: Victims<String>,
    pub kind: Damage,
    pub magnitude: f64,
}

/// It strikes each node with the chance `rate`, in each round after `round`, up to and including `until`.
#[derive(Clone, Debug, PartialEq)]
pub struct RecurringCorruption {
    pub round: u64,
    pub until: Option<u64>,
    pub rate: f64,
    pub kind: Damage,
    pub magnitude: f64,
}

impl RecurringCorruption {
    pub fn strikes_in(&self, round: u64) -> bool {
        self.round < round && self.until.is_none_or(|until| round <= until)
    }

    /// The rounds after which it begins and ends, with a name for each.
    pub(super) fn changes(&self) -> impl Iterator<Item = (u64, &'static str)> {
        let end = self.until.map(|until| (until, "faults end"));
        [(self.round, "faults begin")].into_iter().chain(end)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    Random,
    BitFlip,
    Nan,
}

/// Nodes or edges that fail in the rounds after `round`, up to and including `until`.
#[derive(Clone, Debug, PartialEq)]
pub struct Outage<T> {
    pub round: u64,
    pub until: Option<u64>,
    pub victims: Victims<T>,
}

impl<T> Outage<T> {
    pub fn holds_after(&self, round: u64) -> bool {
        self.round <= round && self.until.is_none_or(|until| round < until)
    }

    /// The rounds after which it begins and ends, under these names; none if it takes nothing away.
    pub(super) fn changes(
        &self,
        [begin, end]: [&'static str; 2],
    ) -> impl Iterator<Item = (u64, &'static str)> {
        let is_void = match &self.victims {
            Victims::Named(names) => names.is_empty(),
            Victims::Fraction(share) => *share == 0.0,
        };
        let mut changes = Vec::new();
        if !is_void && self.until != Some(self.round) {
            changes.push((self.round, begin));
            changes.extend(self.until.map(|until| (until, end)));
        }
        changes.into_iter()
    }
}

/// The names of all that happens in each round, ascending.
pub(super) fn by_round(events: impl Iterator<Item = (u64, &'static str)>) -> Vec<(u64, String)> {
    let mut rounds: BTreeMap<u64, Vec<&str>> = BTreeMap::new();
    for (round, name) in events {
        let names = rounds.entry(round).or_default();
        names.extend(Some(name).filter(|name| !names.contains(name)));
    }
    rounds.into_iter().map(|(round, names)| (round, names.join(", "))).collect()
}

impl Faults {
    fn outages(&self) -> impl Iterator<Item = (u64, &'static str)> {
        let crashes = self.crash.iter().flat_map(|crash| crash.changes(["crash", "return"]));
        crashes.chain(self.cut.iter().flat_map(|cut| cut.changes(["cut", "mend"])))
    }

    /// The rounds after which the network changes, ascending, and what happens then.
    pub fn changes(&self) -> Vec<(u64, String)> {
        by_round(self.outages())
    }

    /// The rounds of the corruptions and changes, with a name for each.
    pub(super) fn strikes(&self) -> impl Iterator<Item = (u64, &'static str)> {
        let named = |corruption: &Corruption| match corruption.kind {
            Damage::Random => (corruption.round, "corruption"),
            Damage::BitFlip => (corruption.round, "corruption: bit flip"),
            Damage::Nan => (corruption.round, "corruption: NaN"),
        };
        self.corrupt.iter().map(named).chain(self.outages())
    }

    /// The things that a trial recovers from: the corruptions, and then the changes.
    pub fn events(&self) -> usize {
        self.corrupt.len() + self.changes().len()
    }

    /// Whether anything damages the nodes' memory.
    pub fn corrupts(&self) -> bool {
        !self.corrupt.is_empty() || !self.recurring.is_empty()
    }

    /// The names of what is drawn before a trial begins.
    pub fn drawn_ahead(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        if self.weight_error > 0.0 {
            names.push("the weights' errors");
        }
        if self.crash.iter().any(|crash| matches!(crash.victims, Victims::Fraction(_))) {
            names.push("the crashes");
        }
        if self.cut.iter().any(|cut| matches!(cut.victims, Victims::Fraction(_))) {
            names.push("the cuts");
        }
        if self.liar.iter().any(|liar| matches!(liar.when.victims, Victims::Fraction(_))) {
            names.push("the liars");
        }
        names
    }
}

/// `share` of `count`, to the nearest whole number but at least one.
pub fn share_of(count: usize, share: f64) -> usize {
    ((share * count as f64).round() as usize).max(1).min(count)
}
