//! What becomes of a message between two nodes. Every schedule sends and delivers through here.
//!
//! A message is first the lie, if there is one. It is then rounded, delayed, disturbed, and perhaps lost.
//! Only `shortcuts.rs` says when a step may be left out.

use std::ops::Range;

use super::conditions::{Conditions, MessageShape};
use super::levels::Levels;
use super::outboxes::Outboxes;
use super::slots::{Content, Exposure, Remembered, Slots};
use super::vector::{Turn, Vector};
use crate::base::random::{Purpose, edge_salt, further_salt, threshold};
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

/// Among more delays than this, each lane looks up its own.
const FEW_DELAYS: usize = 12;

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

/// What all the messages of one sending share.
struct Postage {
    first_slot: usize,
    levels: Option<Levels>,
}

pub struct Channel {
    /// In the order of B's entries.
    pub edges: Box<[Edge]>,
    /// By outbox. Node i has outbox i.
    outbox_salts: Vec<u32>,
    pub outboxes: Outboxes,
    /// By edge, if a formula reads the outboxes.
    pub outboxes_of_edges: Vec<u32>,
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
    /// A message is one round later than the least for each of these that its draw reaches.
    delay_thresholds: Vec<f64>,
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

        let delay = scenario.messages.delay.map(|rounds| rounds as usize);
        let under_way =
            if shape.is_stamped { Content::Status } else { Content::Output(Purpose::UnderWay) };
        let delays = delay[1] - delay[0] + 1;
        let sizes = [shape.width(), shape.depth, delay[1]];
        Self {
            outbox_salts: outboxes.iter().map(|outbox| outbox.salt).collect(),
            outboxes: Outboxes::new(&outboxes, salts, sizes, under_way, slots),
            outboxes_of_edges: match shape.is_read_in_place {
                true => edges.iter().map(|edge| edge.outbox).collect(),
                false => Vec::new(),
            },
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
            delay_thresholds: (1..delays)
                .map(|later| threshold(later as f64 / delays as f64))
                .collect(),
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
        shape.width() * (outboxes * shape.depth + registers) + bursts
    }

    /// Whether readers take what was sent, with no call of [`Channel::deliver`].
    pub fn is_direct(&self) -> bool {
        self.registers.is_none()
    }

    pub fn has_delay(&self) -> bool {
        self.delay[1] > 0
    }

    /// Whether [`Channel::send`] leaves a formula's message as it finds it in the outbox.
    pub fn sends_drafts_as_they_are(&self) -> bool {
        self.liars.is_empty() && self.levels.is_none() && !self.shape.is_stamped
    }

    /// The slot of the first outbox, for one `number` of what `writer` sent `age` sendings before its last.
    #[inline(always)]
    pub fn sent<T: Turn>(&self, turn: &T, writer: usize, age: usize, number: usize) -> usize {
        if T::HAS_EXTRAS {
            self.outboxes.first_slot(turn.head(writer), age, number)
        } else {
            self.outboxes.first_slot(0, 0, 0)
        }
    }

    /// The slot in which the reader of an edge finds its message, less [`Channel::register_shift`].
    #[inline(always)]
    pub fn register(&self, edge: usize) -> usize {
        match self.registers {
            Some(first) => first + edge,
            None => self.outboxes.first_slot(0, 0, 0) + self.edges[edge].outbox as usize,
        }
    }

    /// It is 0 unless the readers take delayed messages from the outboxes.
    #[inline(always)]
    pub fn register_shift<T: Turn>(&self, turn: &T) -> usize {
        if !T::HAS_EXTRAS || !self.is_direct() {
            return 0;
        }
        self.sent(turn, 0, self.delay[0], 0) - self.outboxes.first_slot(0, 0, 0)
    }

    #[inline(always)]
    fn numbers<T: Turn>(&self) -> usize {
        if T::IS_FORMULA { self.shape.numbers } else { 1 }
    }

    /// Each of so many `nodes` sends its output.
    #[inline(always)]
    pub fn send_outputs<T: Turn>(&self, turn: &mut T, nodes: usize) {
        // Each loop is compiled on its own, without the steps that it is known not to take.
        let postage = self.postage(turn, 0);
        match postage.levels.map(Levels::as_fixed) {
            None => self.post_outputs(turn, nodes, Postage { levels: None, ..postage }),
            Some(Some(fixed)) => {
                self.post_outputs(turn, nodes, Postage { levels: Some(fixed), ..postage })
            }
            Some(None) => self.post_outputs(turn, nodes, postage),
        }
    }

    #[inline(always)]
    fn post_outputs<T: Turn>(&self, turn: &mut T, nodes: usize, postage: Postage) {
        for node in 0..nodes {
            let output = turn.get(node);
            let may_lie = self.speakers.get(node).is_some_and(|speaker| !speaker.lies.is_empty());
            if T::HAS_EXTRAS && may_lie {
                self.send(
                    turn,
                    node,
                    #[inline(always)]
                    |_, _, _| output,
                );
            } else {
                self.post(turn, &postage, [node, node, 0], output);
            }
        }
    }

    #[inline(always)]
    fn postage<T: Turn>(&self, turn: &T, node: usize) -> Postage {
        Postage {
            first_slot: self.sent(turn, node, 0, 0),
            levels: self.levels.map(|levels| levels.in_round(turn.round())),
        }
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
        let postage = self.postage(turn, node);
        if !T::HAS_EXTRAS || (self.speakers.is_empty() && !T::IS_FORMULA) {
            return self.post(turn, &postage, [node, node, 0], draft(turn, node, 0));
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
                    self.post(turn, &postage, [node, outbox, number], message);
                }
                if T::IS_FORMULA && self.shape.is_stamped {
                    let stamp = draft(turn, outbox, self.shape.numbers);
                    turn.set(self.sent(turn, node, 0, self.shape.numbers) + outbox, stamp);
                }
            }
        }
    }

    /// Rounds one number of a message of `node`, and puts it into one of its outboxes.
    #[inline(always)]
    fn post<T: Turn>(
        &self,
        turn: &mut T,
        postage: &Postage,
        [node, outbox, number]: [usize; 3],
        mut message: T::Vector,
    ) {
        if let Some(levels) = &postage.levels {
            let mut nudge = None;
            if levels.rounding == Rounding::Stochastic {
                let sender = if T::IS_FORMULA && self.shape.is_addressed { outbox } else { node };
                nudge =
                    Some(turn.draw(ROUNDING, number_salt(self.outbox_salts[sender], number)) * 0.5);
            }
            message = levels.nearest(turn, message, nudge);
        }
        // In a lean turn, an output itself is guarded already.
        let guards = if T::HAS_EXTRAS { self.writer_guards } else { postage.levels.is_some() };
        if guards {
            message = self.as_read(turn, node, message);
        }
        turn.set(postage.first_slot + number * self.outboxes.stride() + outbox, message);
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

    /// One number of the message that is due on an `edge`. `lateness` is the draw of its delay, if that varies.
    #[inline(always)]
    fn due<T: Turn>(
        &self,
        turn: &T,
        edge: Edge,
        number: usize,
        lateness: Option<T::Vector>,
    ) -> T::Vector {
        let [least, most] = self.delay;
        let slot = |age| self.sent(turn, edge.writer as usize, age, number) + edge.outbox as usize;
        let mut message = turn.get(slot(least));
        let Some(draw) = lateness else { return message };
        if self.delay_thresholds.len() > FEW_DELAYS {
            let lanes = turn.vector_of(|lane| lane as f64);
            return draw.lane_by_lane(lanes, |draw, lane| {
                turn.lane(slot(least + self.extra_delay(draw)), lane as usize)
            });
        }
        for (age, &threshold) in (least + 1..=most).zip(&self.delay_thresholds) {
            message = draw.choose(threshold, message, turn.get(slot(age)));
        }
        message
    }

    /// How many of the thresholds a `draw` reaches.
    fn extra_delay(&self, draw: f64) -> usize {
        let thresholds = &self.delay_thresholds;
        // They are evenly spaced, but for rounding.
        let nearest = ((draw + 1.0) / 2.0 * (thresholds.len() + 1) as f64 + 0.5) as usize;
        let index = nearest.clamp(1, thresholds.len()) - 1;
        index + usize::from(thresholds[index] <= draw)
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
        let link = self.edges[edge];
        let Edge { writer, salt, .. } = link;
        let first_register = self.register(edge);
        let mut lateness = None;
        if T::HAS_EXTRAS && self.delay[0] < self.delay[1] {
            lateness = Some(turn.draw(DELAY, salt));
        }
        let mut absence = self.losses(turn, edge);
        if T::IS_FORMULA && self.shape.is_stamped {
            self.count(turn, link);
            let mut stamp = self.due(turn, link, self.shape.numbers, lateness);
            if let Some((draw, threshold)) = absence {
                stamp = draw.choose(threshold, turn.splat(0.0), stamp);
            }
            let register = first_register + self.shape.numbers * self.edges.len();
            turn.set(register, stamp.choose(LEAST_STAMP, turn.get(register), stamp));
            absence = Some((stamp, LEAST_STAMP));
        }
        for number in 0..self.numbers::<T>() {
            let register = first_register + number * self.edges.len();
            let mut message = self.due(turn, link, number, lateness);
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

    /// Counts the newest message for an edge, if there is one.
    #[inline(always)]
    fn count<T: Turn>(&self, turn: &mut T, edge: Edge) {
        let Some(counter) = self.counter else { return };
        let stamp = turn.get(
            self.sent(turn, edge.writer as usize, 0, self.shape.numbers) + edge.outbox as usize,
        );
        let so_far = turn.get(counter);
        turn.set(counter, stamp.choose(LEAST_STAMP, so_far, so_far + turn.splat(1.0)));
    }

    /// The slot of one `number` in an edge's register, and that of the inbox that it is read into.
    #[inline(always)]
    fn register_and_inbox(&self, edge: usize, number: usize) -> [usize; 2] {
        let offset = number * self.edges.len();
        [self.register(edge) + offset, self.shape.inbox.unwrap_or(0) + edge + offset]
    }

    /// Gives every register the numbers that its reader starts with.
    pub fn fill_registers<T: Turn>(&self, turn: &mut T) {
        for edge in 0..self.edges.len() {
            for number in 0..self.shape.width() {
                let [register, inbox] = self.register_and_inbox(edge, number);
                turn.set(register, turn.get(inbox));
            }
        }
    }

    /// An asynchronous reader takes the message out of an edge's register, if one has come since it last did.
    #[inline(always)]
    pub fn receive<T: Turn>(&self, turn: &mut T, edge: usize) {
        let stamp_slot = self.register(edge) + self.shape.numbers * self.edges.len();
        let stamp = turn.get(stamp_slot);
        for number in 0..self.shape.width() {
            let [register, inbox] = self.register_and_inbox(edge, number);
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
