//! What becomes of a message between two nodes. Every schedule sends and delivers through here.
//!
//! A message is first the lie, if there is one. It is then rounded, delayed, disturbed, and perhaps lost.
//! Only `shortcuts.rs` says when a step may be left out.

use std::ops::Range;

use super::conditions::{Conditions, MessageShape};
use super::levels::Levels;
use super::slots::{Content, Exposure, Remembered, Slots};
use super::vector::{Turn, Vector};
use crate::base::random::{Purpose, edge_salt, further_salt, salt, threshold};
use crate::node::Value;
use crate::simulate::faults::{Lie, OnLoss, Victims};
use crate::simulate::liars::Liars;
use crate::simulate::scenario::{Rounding, Scenario};
use crate::simulate::shortcuts::Shortcut;

/// The random streams that a turn draws from, and the place of each.
pub const PURPOSES: [Purpose; 6] = [
    Purpose::Loss,
    Purpose::Delay,
    Purpose::Rounding,
    Purpose::Lie,
    Purpose::Channel,
    Purpose::Formula,
];
const LOSS: usize = 0;
const DELAY: usize = 1;
const ROUNDING: usize = 2;
const LIE: usize = 3;
/// All disturbances share this one, each with salts of its own.
const CHANNEL: usize = 4;
pub const FORMULA: usize = 5;

/// A lower stamp stands for no message.
const LEAST_STAMP: f64 = 1.0;

/// One direction of a link.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub writer: u32,
    pub reader: u32,
    pub salt: u32,
    /// The outbox that it takes its messages from.
    pub outbox: u32,
}

impl Edge {
    pub fn remembered(&self, salt: u32) -> Remembered {
        Remembered { salt, owner: self.writer, reader: self.reader }
    }
}

/// A node that lies at some time, or that tells each reader something else.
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
    /// The first slot of each edge's state: 1 or more if it is out, −1 or less if it is up, and 0 before its first message.
    states: usize,
}

pub struct Channel {
    /// In the order of B's entries.
    pub edges: Box<[Edge]>,
    /// By outbox. Node i has outbox i.
    outbox_salts: Vec<u32>,
    /// The first slot of the outboxes. Those of each round before follow, up to the longest delay.
    outboxes: usize,
    /// From one number of a message in the outboxes to the next.
    outbox_stride: usize,
    /// The first slot of what each edge delivered last, by number and then by edge. Synchronous rounds need
    /// none if all edges fare alike.
    registers: Option<usize>,
    shape: MessageShape,
    /// The slot that counts the messages, if some may be left unsent.
    pub counter: Option<usize>,
    pub liars: Vec<Liars>,
    /// By node; empty if there is no such node.
    speakers: Vec<Speaker>,
    pub levels: Option<Levels>,
    pub trims: bool,
    writer_guards: bool,
    delay: [usize; 2],
    noise: f64,
    flip: f64,
    loss: f64,
    both_ways: bool,
    bursts: Option<Bursts>,
    on_loss: OnLoss,
}

/// `value` with one of its 64 bits flipped, which a draw in [−1, 1) picks.
fn with_flipped_bit(value: f64, draw: f64) -> f64 {
    let bit = ((draw + 1.0) * 32.0) as u32;
    f64::from_bits(value.to_bits() ^ (1 << bit))
}

/// The salt of one of a message's numbers.
#[inline(always)]
fn number_salt(salt: u32, number: usize) -> u32 {
    if number == 0 { salt } else { edge_salt(salt, number as u32) }
}

/// Gives a node that tells each reader something else an outbox for each.
fn speakers(
    liars: &[Liars],
    is_addressed: bool,
    salts: &[u32],
    edges: &mut [Edge],
    outboxes: &mut Vec<Remembered>,
) -> Vec<Speaker> {
    if liars.is_empty() && !is_addressed {
        return Vec::new();
    }
    let mut speakers = vec![Speaker::default(); salts.len()];
    for (speaker, &salt) in speakers.iter_mut().zip(salts) {
        speaker.lies.extend((0..liars.len()).filter(|&index| liars[index].include(salt)));
    }
    let is_random = |&index: &usize| matches!(liars[index].lie, Lie::Random(_));
    let mut own: Vec<&mut Edge> = edges.iter_mut().collect();
    own.retain(|edge| is_addressed || speakers[edge.writer as usize].lies.iter().any(is_random));
    // Where all links go both ways and all have an outbox, the kth then leads back along the kth edge.
    own.sort_by_key(|edge| edge.writer);
    for edges in own.chunk_by_mut(|a, b| a.writer == b.writer) {
        speakers[edges[0].writer as usize].outboxes = outboxes.len()..outboxes.len() + edges.len();
        for edge in edges {
            edge.outbox = outboxes.len() as u32;
            outboxes.push(edge.remembered(edge.salt));
        }
    }
    speakers
}

impl Channel {
    /// Each of the `edges` comes with its writer's outbox.
    pub fn new(
        conditions: Conditions,
        shape: MessageShape,
        salts: &[u32],
        mut edges: Box<[Edge]>,
        slots: &mut Slots,
    ) -> Self {
        let Conditions { scenario, shortcuts, liars, levels, .. } = conditions;
        let loss = scenario.faults.loss;
        // A write that is lost leaves its register as it was.
        let on_loss = if shape.is_asynchronous { OnLoss::Hold } else { scenario.faults.on_loss };
        let mut outboxes: Vec<Remembered> = Remembered::of_nodes(salts, |salt| salt).collect();
        let speakers = speakers(liars, shape.is_addressed, salts, &mut edges, &mut outboxes);

        let of_edges = || edges.iter().map(|edge| edge.remembered(edge.salt));
        let arbitrary = Content::Output(Purpose::Register);
        let registers = match shape.inbox {
            Some(_) if shape.is_asynchronous => {
                let first = slots.count;
                for _ in 0..shape.width() {
                    slots.remember(of_edges(), Content::Status, Exposure::Safe);
                }
                Some(first)
            }
            Some(inbox) => Some(inbox),
            None if shape.is_asynchronous => {
                Some(slots.remember(of_edges(), arbitrary, Exposure::Corruptible))
            }
            None if shortcuts.allow(Shortcut::SharedOutbox) => None,
            None if loss > 0.0 && on_loss == OnLoss::Hold => {
                Some(slots.remember(of_edges(), arbitrary, Exposure::Safe))
            }
            None => Some(slots.scratch(edges.len())),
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
        let under_way =
            if shape.is_stamped { Content::Status } else { Content::Output(Purpose::UnderWay) };
        for _ in 0..shape.width() {
            for age in 0..delay[1] as u32 {
                let aged = |outbox: &Remembered| Remembered {
                    salt: edge_salt(salt(age), salts[outbox.owner as usize]),
                    ..*outbox
                };
                slots.remember(outboxes.iter().map(aged), under_way, Exposure::Safe);
            }
            slots.scratch(outboxes.len());
        }
        Self {
            outbox_salts: outboxes.iter().map(|outbox| outbox.salt).collect(),
            outboxes: first_outbox,
            outbox_stride: (delay[1] + 1) * outboxes.len(),
            shape,
            counter: (shape.is_optional && scenario.measure.messages).then(|| slots.scratch(1)),
            liars: liars.to_vec(),
            trims: scenario.algorithm.trim > 0,
            writer_guards: shortcuts.allow(Shortcut::WriterGuards),
            edges,
            registers,
            speakers,
            levels,
            delay,
            noise: scenario.messages.noise,
            flip: scenario.messages.flip,
            loss,
            both_ways: scenario.faults.both_ways,
            bursts,
            on_loss,
        }
    }

    /// About the slots that [`Channel::new`] takes.
    pub fn slot_count(scenario: &Scenario, nodes: usize, edges: usize) -> usize {
        let shape = MessageShape::of(scenario);
        let mut share_of_edges = f64::from(shape.is_addressed);
        for liar in scenario.faults.liar.iter().filter(|liar| matches!(liar.lie, Lie::Random(_))) {
            share_of_edges += match &liar.when.victims {
                Victims::Named(names) => names.len() as f64 / nodes as f64,
                Victims::Fraction(share) => *share,
            };
        }
        let outboxes = nodes + (f64::min(share_of_edges, 1.0) * edges as f64) as usize;
        let has_inbox = scenario.formula().is_some() && !shape.is_asynchronous;
        let registers =
            if has_inbox || scenario.allows(Shortcut::SharedOutbox) { 0 } else { edges };
        let bursts = if scenario.faults.burst.is_some() { edges } else { 0 };
        shape.width() * (outboxes * (scenario.messages.delay[1] as usize + 1) + registers) + bursts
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

    #[inline(always)]
    fn numbers<T: Turn>(&self) -> usize {
        if T::IS_FORMULA { self.shape.numbers } else { 1 }
    }

    /// `node` sends a message to all its readers, unless it lies. `draft` gives each number of the message
    /// for an outbox, and after those its stamp.
    #[inline(always)]
    pub fn send<T: Turn>(
        &self,
        turn: &mut T,
        node: usize,
        draft: impl Fn(&T, usize, usize) -> T::Vector,
    ) {
        if !T::HAS_EXTRAS || (self.speakers.is_empty() && !T::IS_FORMULA) {
            return self.post(turn, node, node, 0, draft(turn, node, 0));
        }
        let mut lie = None;
        let mut own_outboxes = 0..0;
        if let Some(speaker) = self.speakers.get(node) {
            let mut lies = speaker.lies.iter().map(|&index| &self.liars[index]);
            lie = lies.rfind(|liars| liars.lie_in(turn.round())).map(|liars| liars.lie);
            own_outboxes = speaker.outboxes.clone();
        }
        let shared_outbox =
            if T::IS_FORMULA && self.shape.is_addressed { 0..0 } else { node..node + 1 };
        for outboxes in [own_outboxes, shared_outbox] {
            for outbox in outboxes {
                for number in 0..self.numbers::<T>() {
                    let message = match lie {
                        None => draft(turn, outbox, number),
                        Some(Lie::Value(value)) => turn.splat(value),
                        Some(Lie::Nan) => turn.splat(f64::NAN),
                        Some(Lie::Offset(offset)) => {
                            draft(turn, outbox, number) + turn.splat(offset)
                        }
                        Some(Lie::Random(magnitude)) => {
                            turn.draw(LIE, number_salt(self.outbox_salts[outbox], number))
                                * magnitude
                        }
                    };
                    self.post(turn, node, outbox, number, message);
                }
                if T::IS_FORMULA && self.shape.is_stamped {
                    let stamp = draft(turn, outbox, self.shape.numbers);
                    self.push(turn, outbox, self.shape.numbers, stamp);
                }
            }
        }
    }

    /// Rounds one number of a message of `node`, and puts it into one of its outboxes.
    #[inline(always)]
    fn post<T: Turn>(
        &self,
        turn: &mut T,
        node: usize,
        outbox: usize,
        number: usize,
        mut message: T::Vector,
    ) {
        if let Some(levels) = &self.levels {
            let mut nudge = None;
            if levels.rounding == Rounding::Stochastic {
                let sender = if T::IS_FORMULA && self.shape.is_addressed { outbox } else { node };
                nudge =
                    Some(turn.draw(ROUNDING, number_salt(self.outbox_salts[sender], number)) * 0.5);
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
        self.push(turn, outbox, number, message);
    }

    /// Makes all that an outbox holds of this number one sending older, and adds the newest.
    #[inline(always)]
    fn push<T: Turn>(&self, turn: &mut T, outbox: usize, number: usize, value: T::Vector) {
        let offset = number * self.outbox_stride;
        for age in (0..self.delay[1]).rev() {
            turn.set(
                self.sent(outbox, age + 1) + offset,
                turn.get(self.sent(outbox, age) + offset),
            );
        }
        turn.set(self.sent(outbox, 0) + offset, value);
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

    /// What the channel does to one number of a message. The `salt` is that number's own, on this edge.
    #[inline(always)]
    fn disturb<T: Turn>(&self, turn: &T, salt: u32, mut message: T::Vector) -> T::Vector {
        if self.noise > 0.0 {
            let salts = [further_salt(salt, 0), further_salt(salt, 1)];
            message = message + turn.draw_normal(CHANNEL, salts) * self.noise;
        }
        if self.flip > 0.0 {
            let draw = turn.draw(CHANNEL, further_salt(salt, 2));
            if draw.has_below(threshold(self.flip)) {
                let bits = turn.draw(CHANNEL, further_salt(salt, 3));
                let flipped = message.lane_by_lane(bits, with_flipped_bit);
                message = draw.choose(threshold(self.flip), flipped, message);
            }
        }
        message
    }

    /// One number of the message that is due from an outbox. `lateness` is the draw of its delay, if that varies.
    #[inline(always)]
    fn due<T: Turn>(
        &self,
        turn: &T,
        outbox: usize,
        number: usize,
        lateness: Option<T::Vector>,
    ) -> T::Vector {
        let offset = number * self.outbox_stride;
        let [least, most] = self.delay;
        let mut message =
            turn.get(self.sent(outbox, if T::HAS_EXTRAS { least } else { 0 }) + offset);
        if let Some(draw) = lateness {
            for age in least + 1..=most {
                let is_younger = threshold((age - least) as f64 / (most - least + 1) as f64);
                message =
                    draw.choose(is_younger, message, turn.get(self.sent(outbox, age) + offset));
            }
        }
        message
    }

    /// A vector that is below the number with it in the lanes where an edge loses its message.
    #[inline(always)]
    fn losses<T: Turn>(&self, turn: &mut T, edge: usize) -> Option<(T::Vector, f64)> {
        if self.loss == 0.0 {
            return None;
        }
        let Edge { writer, reader, salt, .. } = self.edges[edge];
        let both_ways = T::HAS_EXTRAS && self.both_ways;
        let draw = if both_ways {
            // The two ends share nothing but the round, and the link.
            let [one, other] = [writer, reader].map(|end| self.outbox_salts[end as usize]);
            turn.draw_of_round(LOSS, edge_salt(one.min(other), one.max(other)))
        } else {
            turn.draw(LOSS, salt)
        };
        match &self.bursts {
            None => Some((draw, threshold(self.loss))),
            Some(bursts) if both_ways => Some((bursts.advance_once(turn, edge, draw) * -1.0, 0.0)),
            Some(bursts) => Some((bursts.advance(turn, edge, draw) * -1.0, 0.0)),
        }
    }

    /// Carries a message along one edge into its register, unless it is lost.
    #[inline(always)]
    pub fn deliver<T: Turn>(&self, turn: &mut T, edge: usize) {
        let Edge { writer, salt, outbox, .. } = self.edges[edge];
        let outbox = outbox as usize;
        let first_register = self.register(edge);
        let mut lateness = None;
        if T::HAS_EXTRAS && self.delay[0] < self.delay[1] {
            lateness = Some(turn.draw(DELAY, salt));
        }
        let mut absence = self.losses(turn, edge);
        if T::IS_FORMULA && self.shape.is_stamped {
            self.count(turn, outbox);
            let mut stamp = self.due(turn, outbox, self.shape.numbers, lateness);
            if let Some((draw, threshold)) = absence {
                stamp = draw.choose(threshold, turn.splat(0.0), stamp);
            }
            let register = first_register + self.shape.numbers * self.edges.len();
            turn.set(register, stamp.choose(LEAST_STAMP, turn.get(register), stamp));
            absence = Some((stamp, LEAST_STAMP));
        }
        for number in 0..self.numbers::<T>() {
            let register = first_register + number * self.edges.len();
            let mut message = self.due(turn, outbox, number, lateness);
            if T::HAS_EXTRAS && !self.writer_guards {
                message = self.disturb(turn, number_salt(salt, number), message);
                message = self.as_read(turn, writer as usize, message);
            }
            if let Some((draw, threshold)) = absence {
                let substitute = match self.on_loss {
                    OnLoss::Hold => turn.get(register),
                    OnLoss::Drop => turn.zero(writer as usize),
                };
                message = draw.choose(threshold, substitute, message);
            }
            turn.set(register, message);
        }
    }

    /// Counts the newest message of an outbox, for one of its readers, if there is one.
    #[inline(always)]
    fn count<T: Turn>(&self, turn: &mut T, outbox: usize) {
        let Some(counter) = self.counter else { return };
        let stamp = turn.get(self.sent(outbox, 0) + self.shape.numbers * self.outbox_stride);
        let so_far = turn.get(counter);
        turn.set(counter, stamp.choose(LEAST_STAMP, so_far, so_far + turn.splat(1.0)));
    }

    /// Each slot of an edge's register, with that of the inbox that it is read into. The stamp's is the last.
    pub fn inbox_slots(&self, edge: usize) -> impl Iterator<Item = [usize; 2]> + Clone {
        let firsts = self.shape.inbox.map(|inbox| [self.register(edge), inbox + edge]);
        let stride = self.edges.len();
        (0..self.shape.width())
            .filter_map(move |number| Some(firsts?.map(|first| first + number * stride)))
    }

    /// An asynchronous reader takes the message out of an edge's register, if one has come since it last did.
    #[inline(always)]
    pub fn receive<T: Turn>(&self, turn: &mut T, edge: usize) {
        let stamp_slot = self.register(edge) + self.shape.numbers * self.edges.len();
        let stamp = turn.get(stamp_slot);
        for [register, inbox] in self.inbox_slots(edge) {
            turn.set(inbox, stamp.choose(LEAST_STAMP, turn.get(inbox), turn.get(register)));
        }
        turn.set(stamp_slot, turn.splat(0.0));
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

    /// The same, but only once in a round, however often the edge is written. The state's size is then that round.
    #[inline(always)]
    fn advance_once<T: Turn>(&self, turn: &mut T, edge: usize, draw: T::Vector) -> T::Vector {
        let round = turn.round() as f64;
        let old = turn.get(self.states + edge);
        let next = self.advance(turn, edge, draw) * round;
        let state = old.size().choose(round, next, old);
        turn.set(self.states + edge, state);
        state
    }
}
