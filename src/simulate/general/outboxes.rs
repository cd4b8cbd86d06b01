//! Where messages wait once they are sent.
//!
//! Each outbox is a ring of its last few messages. A sending moves the ring's head, so that a delay costs
//! the same however long it is. Node i has outbox i, and a node that tells each reader something else has more.

use super::slots::{Content, Exposure, Remembered, RingPlace, Slots};
use crate::base::random::{edge_salt, salt};

#[derive(Clone, Copy)]
pub struct Outboxes {
    first: usize,
    pub count: usize,
    /// The messages that each holds.
    pub depth: usize,
}

impl Outboxes {
    /// For messages of `width` numbers. Between two rounds, the newest `under_way` of them are still to be delivered.
    pub fn new(
        owners: &[Remembered],
        node_salts: &[u32],
        [width, depth, under_way]: [usize; 3],
        content: Content,
        slots: &mut Slots,
    ) -> Self {
        let outboxes = Self { first: slots.count, count: owners.len(), depth };
        for _ in 0..width {
            for age in 0..under_way {
                let aged = |outbox: &Remembered| Remembered {
                    salt: edge_salt(salt(age as u32), node_salts[outbox.owner as usize]),
                    ..*outbox
                };
                slots.remember(owners.iter().map(aged), content, Exposure::Safe);
                slots.put_last_in_ring(RingPlace { age, depth });
            }
            slots.scratch((depth - under_way) * owners.len());
        }
        outboxes
    }

    /// The head after one more sending.
    #[inline(always)]
    pub fn next_head(self, head: usize) -> usize {
        if head == 0 { self.depth - 1 } else { head - 1 }
    }

    /// The slot of the first outbox, for one `number` of what was sent `age` sendings before the last.
    #[inline(always)]
    pub fn first_slot(self, head: usize, age: usize, number: usize) -> usize {
        let position = RingPlace { age, depth: self.depth }.position(head);
        self.first + (number * self.depth + position) * self.count
    }

    /// From one number of a message to the next.
    #[inline(always)]
    pub fn stride(self) -> usize {
        self.depth * self.count
    }
}
