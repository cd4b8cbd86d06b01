//! What becomes of a message between two nodes. Every schedule sends and delivers through here.
//!
//! A message is first the lie, if there is one. It is then rounded, delayed, disturbed, and perhaps lost.
//! Only `shortcuts.rs` says when a step may be left out.

use std::ops::Range;

use super::levels::Levels;
use super::slots::{Content, Exposure, Remembered, Slots};
use super::vector::{Turn, Vector};
use crate::base::random::{Purpose, edge_salt, further_salt, salt};
use crate::node::Value;
use crate::simulate::faults::{Lie, OnLoss, Victims};
use crate::simulate::liars::Liars;
use crate::simulate::scenario::{Rounding, Scenario};
use crate::simulate::shortcuts::{Shortcut, Shortcuts};

/// The random streams that messages draw from, and the place of each.
pub const PURPOSES: [Purpose; 5] =
    [Purpose::Loss, Purpose::Delay, Purpose::Rounding, Purpose::Lie, Purpose::Channel];
const LOSS: usize = 0;
const DELAY: usize = 1;
const ROUNDING: usize = 2;
const LIE: usize = 3;
/// All disturbances share this one, each with salts of its own.
const CHANNEL: usize = 4;

/// A scenario, with what its plan has worked out for one stage.
#[derive(Clone, Copy)]
pub struct Conditions<'a> {
    pub scenario: &'a Scenario,
    pub shortcuts: Shortcuts,
    pub liars: &'a [Liars],
    pub levels: Option<Levels>,
}

/// One direction of a link.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub writer: u32,
    pub reader: u32,
    pub salt: u32,
    /// The outbox that it takes its messages from.
    pub outbox: u32,
}

/// A node that lies at some time.
#[derive(Clone, Default)]
struct Speaker {
    /// Places in the list of liars. Of two at once, the later prevails.
    lies: Vec<usize>,
    /// If it tells each reader something else, it has an outbox for each.
    outboxes: Range<usize>,
}

/// An edge is out in a round with one of these chances, scaled to the range of a draw.
#[derive(Clone, Copy)]
struct Bursts {
    at_first: f64,
    if_up: f64,
    if_out: f64,
    /// The first slot of each edge's state: 1 if it is out, −1 if it is up, and 0 before its first message.
    states: usize,
}

pub struct Channel {
    /// In the order of B's entries.
    pub edges: Box<[Edge]>,
    /// By outbox. Node i has outbox i.
    outbox_salts: Vec<u32>,
    /// The first slot of the outboxes. Those of each round before follow, up to the longest delay.
    outboxes: usize,
    /// The first slot of what each edge delivered last. Synchronous rounds need none if all edges fare alike.
    registers: Option<usize>,
    pub liars: Vec<Liars>,
    /// By node; empty if there is no liar.
    speakers: Vec<Speaker>,
    pub levels: Option<Levels>,
    pub trims: bool,
    writer_guards: bool,
    delay: [usize; 2],
    noise: f64,
    loss: f64,
    bursts: Option<Bursts>,
    on_loss: OnLoss,
}

/// A draw falls below this with the given `chance`.
fn threshold(chance: f64) -> f64 {
    2.0 * chance - 1.0
}

/// Gives a node that tells each reader something else an outbox for each.
fn speakers(
    liars: &[Liars],
    salts: &[u32],
    edges: &mut [Edge],
    outboxes: &mut Vec<Remembered>,
) -> Vec<Speaker> {
    if liars.is_empty() {
        return Vec::new();
    }
    let mut speakers = vec![Speaker::default(); salts.len()];
    for (speaker, &salt) in speakers.iter_mut().zip(salts) {
        speaker.lies.extend((0..liars.len()).filter(|&index| liars[index].include(salt)));
    }
    let is_random = |&index: &usize| matches!(liars[index].lie, Lie::Random(_));
    let mut own: Vec<&mut Edge> = edges.iter_mut().collect();
    own.retain(|edge| speakers[edge.writer as usize].lies.iter().any(is_random));
    own.sort_by_key(|edge| edge.writer);
    for edges in own.chunk_by_mut(|a, b| a.writer == b.writer) {
        speakers[edges[0].writer as usize].outboxes = outboxes.len()..outboxes.len() + edges.len();
        for edge in edges {
            edge.outbox = outboxes.len() as u32;
            outboxes.push(Remembered { salt: edge.salt, owner: edge.writer, reader: edge.reader });
        }
    }
    speakers
}

impl Channel {
    /// Each of the `edges` comes with its writer's outbox.
    pub fn new(
        conditions: Conditions,
        salts: &[u32],
        mut edges: Box<[Edge]>,
        slots: &mut Slots,
    ) -> Self {
        let Conditions { scenario, shortcuts, liars, levels } = conditions;
        let is_synchronous = scenario.schedule.is_synchronous();
        let loss = scenario.faults.loss;
        // A write that is lost leaves its register as it was.
        let on_loss = if is_synchronous { scenario.faults.on_loss } else { OnLoss::Hold };
        let mut outboxes: Vec<Remembered> = Remembered::of_nodes(salts, |salt| salt).collect();
        let speakers = speakers(liars, salts, &mut edges, &mut outboxes);

        let of_edges = || {
            edges.iter().map(|edge| Remembered {
                salt: edge.salt,
                owner: edge.writer,
                reader: edge.reader,
            })
        };
        let registers = if !is_synchronous {
            Some(slots.remember(
                of_edges(),
                Content::Output(Purpose::Register),
                Exposure::Corruptible,
            ))
        } else if loss > 0.0 && on_loss == OnLoss::Hold {
            Some(slots.remember(of_edges(), Content::Output(Purpose::Register), Exposure::Safe))
        } else if !shortcuts.allow(Shortcut::SharedOutbox) {
            Some(slots.scratch(edges.len()))
        } else {
            None
        };
        let mut bursts = None;
        if let Some(length) = scenario.faults.burst
            && loss > 0.0
        {
            bursts = Some(Bursts {
                at_first: threshold(loss),
                if_up: threshold(loss / (length * (1.0 - loss))),
                if_out: threshold(1.0 - 1.0 / length),
                states: slots.remember(of_edges(), Content::Status, Exposure::Safe),
            });
        }

        // Between two rounds, all but the oldest outboxes hold messages that are still under way.
        let first_outbox = slots.count;
        let delay = scenario.messages.delay.map(|rounds| rounds as usize);
        for age in 0..delay[1] as u32 {
            let aged = |outbox: &Remembered| Remembered {
                salt: edge_salt(salt(age), salts[outbox.owner as usize]),
                ..*outbox
            };
            slots.remember(
                outboxes.iter().map(aged),
                Content::Output(Purpose::UnderWay),
                Exposure::Safe,
            );
        }
        slots.scratch(outboxes.len());
        Self {
            outbox_salts: outboxes.iter().map(|outbox| outbox.salt).collect(),
            outboxes: first_outbox,
            liars: liars.to_vec(),
            trims: scenario.algorithm.trim > 0,
            writer_guards: shortcuts.allow(Shortcut::WriterGuards),
            edges,
            registers,
            speakers,
            levels,
            delay,
            noise: scenario.messages.noise,
            loss,
            bursts,
            on_loss,
        }
    }

    /// About the slots that [`Channel::new`] takes.
    pub fn slot_count(scenario: &Scenario, nodes: usize, edges: usize) -> usize {
        let mut share_of_edges = 0.0;
        for liar in scenario.faults.liar.iter().filter(|liar| matches!(liar.lie, Lie::Random(_))) {
            share_of_edges += match &liar.when.victims {
                Victims::Named(names) => names.len() as f64 / nodes as f64,
                Victims::Fraction(share) => *share,
            };
        }
        let outboxes = nodes + (f64::min(share_of_edges, 1.0) * edges as f64) as usize;
        let for_each_edge = usize::from(!scenario.allows(Shortcut::SharedOutbox))
            + usize::from(scenario.faults.burst.is_some());
        outboxes * (scenario.messages.delay[1] as usize + 1) + edges * for_each_edge
    }

    /// Whether readers take what was sent, with no call of [`Channel::deliver`].
    pub fn is_direct(&self) -> bool {
        self.registers.is_none()
    }

    pub fn has_delay(&self) -> bool {
        self.delay[1] > 0
    }

    /// The slot of what went into an outbox `age` sendings before the last.
    #[inline(always)]
    fn sent(&self, outbox: usize, age: usize) -> usize {
        self.outboxes + age * self.outbox_salts.len() + outbox
    }

    /// The slot in which the reader of an edge finds its message.
    #[inline(always)]
    pub fn register(&self, edge: usize) -> usize {
        match self.registers {
            Some(first) => first + edge,
            None => self.sent(self.edges[edge].outbox as usize, self.delay[0]),
        }
    }

    /// `node` sends its `output` to all its readers, unless it lies.
    #[inline(always)]
    pub fn send<T: Turn>(&self, turn: &mut T, node: usize, output: T::Vector) {
        if !T::HAS_EXTRAS || self.speakers.get(node).is_none_or(|speaker| speaker.lies.is_empty()) {
            return self.post(turn, node, node, output);
        }
        let speaker = &self.speakers[node];
        let mut lies = speaker.lies.iter().map(|&index| &self.liars[index]);
        let lie = lies.rfind(|liars| liars.lie_in(turn.round())).map(|liars| liars.lie);
        for outbox in speaker.outboxes.clone().chain([node]) {
            let message = match lie {
                None => output,
                Some(Lie::Value(value)) => turn.splat(value),
                Some(Lie::Random(magnitude)) => {
                    turn.draw(LIE, self.outbox_salts[outbox]) * magnitude
                }
            };
            self.post(turn, node, outbox, message);
        }
    }

    /// Rounds a message of `node`, and puts it into one of its outboxes.
    #[inline(always)]
    fn post<T: Turn>(&self, turn: &mut T, node: usize, outbox: usize, mut message: T::Vector) {
        if let Some(levels) = &self.levels {
            let mut nudge = None;
            if levels.rounding == Rounding::Stochastic {
                nudge = Some(turn.draw(ROUNDING, self.outbox_salts[node]) * 0.5);
            }
            message = levels.nearest(turn, message, nudge);
        }
        if !T::HAS_EXTRAS {
            // An output itself is guarded already.
            if self.levels.is_some() {
                message = self.as_read(turn, node, message);
            }
            return turn.set(self.outboxes + outbox, message);
        }
        if self.writer_guards {
            message = self.as_read(turn, node, message);
        }
        for age in (0..self.delay[1]).rev() {
            turn.set(self.sent(outbox, age + 1), turn.get(self.sent(outbox, age)));
        }
        turn.set(self.sent(outbox, 0), message);
    }

    /// What a reader makes of a message from `writer`: it is guarded, and for trimming a NaN is +∞.
    #[inline(always)]
    fn as_read<T: Turn>(&self, turn: &T, writer: usize, mut message: T::Vector) -> T::Vector {
        if let Some(guard) = turn.guard(writer) {
            message = message.guarded(guard);
        }
        if T::HAS_EXTRAS && self.trims {
            message = message.capped(turn.splat(f64::INFINITY));
        }
        message
    }

    /// What the channel does to a message on the edge with this `salt`.
    #[inline(always)]
    fn disturb<T: Turn>(&self, turn: &T, salt: u32, mut message: T::Vector) -> T::Vector {
        if self.noise > 0.0 {
            let salts = [further_salt(salt, 0), further_salt(salt, 1)];
            message = message + turn.draw_normal(CHANNEL, salts) * self.noise;
        }
        message
    }

    /// Carries a message along one edge into its register, unless it is lost.
    #[inline(always)]
    pub fn deliver<T: Turn>(&self, turn: &mut T, edge: usize) {
        let Edge { writer, salt, outbox, .. } = self.edges[edge];
        let register = self.register(edge);
        let [least, most] = self.delay;
        let mut message =
            turn.get(self.sent(outbox as usize, if T::HAS_EXTRAS { least } else { 0 }));
        if T::HAS_EXTRAS && least < most {
            let draw = turn.draw(DELAY, salt);
            for age in least + 1..=most {
                let is_younger = threshold((age - least) as f64 / (most - least + 1) as f64);
                message =
                    draw.choose(is_younger, message, turn.get(self.sent(outbox as usize, age)));
            }
        }
        if T::HAS_EXTRAS && !self.writer_guards {
            message = self.disturb(turn, salt, message);
            message = self.as_read(turn, writer as usize, message);
        }
        if self.loss > 0.0 {
            let substitute = match self.on_loss {
                OnLoss::Hold => turn.get(register),
                OnLoss::Drop => turn.zero(writer as usize),
            };
            let draw = turn.draw(LOSS, salt);
            message = match &self.bursts {
                None => draw.choose(threshold(self.loss), substitute, message),
                Some(bursts) => bursts.advance(turn, edge, draw).choose(0.0, message, substitute),
            };
        }
        turn.set(register, message);
    }
}

impl Bursts {
    /// Moves an edge on to its next state, and returns that.
    #[inline(always)]
    fn advance<T: Turn>(&self, turn: &mut T, edge: usize, draw: T::Vector) -> T::Vector {
        let state = turn.get(self.states + edge);
        let unless_up = state.choose(0.5, turn.splat(self.at_first), turn.splat(self.if_out));
        let threshold = state.choose(-0.5, turn.splat(self.if_up), unless_up);
        let next = (draw - threshold).choose(0.0, turn.splat(1.0), turn.splat(-1.0));
        turn.set(self.states + edge, next);
        next
    }
}
