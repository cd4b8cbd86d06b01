//! Turns a section's values into instructions, and finds each a place.

use super::instruction::{Action, Instruction, Place, Storage};
use super::memory::FormulaSlots;
use super::neighbourhoods::Neighbourhoods;
use super::settled::Settled;
use super::tables::Tables;
use super::tasks::tasks;
use crate::rules::formula::{Binary, Formula, Given, Operation, Scope, Section, Target, ValueId};
use crate::simulate::general::slots::Slots;

pub struct Lowering<'a, 't> {
    formula: &'a Formula,
    own: &'a FormulaSlots,
    neighbourhoods: &'a Neighbourhoods,
    tables: &'a mut Tables<'t>,
    slots: &'a mut Slots,
    /// Temporaries that hold nothing that is still wanted. All sections share them.
    spare: Vec<Place>,
}

impl<'a, 't> Lowering<'a, 't> {
    pub fn new(
        formula: &'a Formula,
        own: &'a FormulaSlots,
        neighbourhoods: &'a Neighbourhoods,
        tables: &'a mut Tables<'t>,
        slots: &'a mut Slots,
    ) -> Self {
        Self { formula, own, neighbourhoods, tables, slots, spare: Vec::new() }
    }

    /// What has `settled` is in its slots already, and is not stored again.
    pub fn lower(&mut self, section: Section, settled: &Settled) -> Vec<Instruction> {
        let mut code = self.formula.code(section).clone();
        code.results.retain(|&(target, _)| {
            self.formula
                .item_set_by(target)
                .is_none_or(|item| settled.is_settled.get(item) != Some(&true))
        });
        let code = &code;
        let mut instructions = Vec::new();
        let mut places = self.tables.add(code, settled);
        let mut taken = Vec::new();
        for (value, &(operation, _)) in code.values.iter().enumerate() {
            if operation == Operation::Given(Given::Fresh) && self.own.stamps.is_none() {
                // A message comes in every round, and `update` is the first to see it.
                let fresh = vec![f64::from(section == Section::Update)];
                places[value] = Some(self.tables.keep(fresh, Scope::Edge));
            } else if operation == Operation::Given(Given::Fresh) {
                let target = self.temporary(Scope::Edge);
                instructions.push(self.compare_stamps(Binary::Less, target));
                taken.push(target);
                places[value] = Some(target);
            }
            places[value] = places[value].or(self.stored_place(operation));
        }
        let mut results: Vec<(Place, ValueId)> = code
            .results
            .iter()
            .map(|&(target, value)| (self.target_place(target), value))
            .collect();

        let tasks = tasks(code, &places);
        // For each value, the last task that reads it.
        let mut last_uses = vec![0; code.values.len()];
        for (index, task) in tasks.iter().enumerate() {
            for &operand in &task.operands {
                last_uses[operand] = index;
            }
        }
        for &(_, value) in &results {
            last_uses[value] = usize::MAX;
        }
        for (index, task) in tasks.iter().enumerate() {
            let (_, scope) = code.values[task.value];
            // A result goes straight to its target, unless what is there now will still be read.
            let is_free = |target: Place| {
                let old = places.iter().position(|place| *place == Some(target));
                old.is_none_or(|old| {
                    last_uses[old] < index
                        || (last_uses[old] == index && task.action != Action::Rank)
                })
            };
            let direct = results.iter().position(|&(target, value)| {
                value == task.value && target.scope == Some(scope) && is_free(target)
            });
            let target = match direct {
                Some(result) => results.remove(result).0,
                None => self.temporary(scope),
            };
            let operands = task.operands.iter().filter_map(|&operand| places[operand]).collect();
            instructions.push(Instruction { action: task.action, operands, target });
            places[task.value] = Some(target);
            if target.storage == Storage::Temporary {
                taken.push(target);
            }
            for &operand in task.operands.iter().filter(|&&operand| last_uses[operand] == index) {
                self.spare.extend(taken.extract_if(.., |place| Some(*place) == places[operand]));
            }
        }

        let copies = results.iter().filter_map(|&(target, value)| Some((target, places[value]?)));
        self.copy_all(copies.collect(), &mut instructions, &mut taken);
        self.spare.extend(taken);
        if let Some(stamps) = &self.own.stamps
            && section == Section::Update
            && self.formula.uses(Given::Fresh)
        {
            instructions
                .push(self.compare_stamps(Binary::Max, Place::in_slots(stamps.seen, Scope::Edge)));
        }
        instructions
    }

    /// Copies each source to its target as if all at once, so that two names may swap.
    fn copy_all(
        &mut self,
        mut copies: Vec<(Place, Place)>,
        instructions: &mut Vec<Instruction>,
        taken: &mut Vec<Place>,
    ) {
        let copy =
            |target, source| Instruction { action: Action::Copy, operands: vec![source], target };
        copies.retain(|(target, source)| target != source);
        let targets: Vec<Place> = copies.iter().map(|&(target, _)| target).collect();
        for (index, (_, source)) in copies.iter_mut().enumerate() {
            if let Some(scope) = source.scope
                && targets[..index].contains(source)
            {
                let saved = self.temporary(scope);
                taken.push(saved);
                instructions.push(copy(saved, *source));
                *source = saved;
            }
        }
        instructions.extend(copies.into_iter().map(|(target, source)| copy(target, source)));
    }

    /// Of the highest stamp that was seen, with that of the message last heard.
    fn compare_stamps(&self, binary: Binary, target: Place) -> Instruction {
        let stamps = self.own.stamps.iter().flat_map(|stamps| [stamps.seen, stamps.heard]);
        let operands = stamps.map(|first| Place::in_slots(first, Scope::Edge)).collect();
        Instruction { action: Action::Binary(binary), operands, target }
    }

    /// Of a value that is in the slots already.
    fn stored_place(&self, operation: Operation) -> Option<Place> {
        match operation {
            Operation::Memory(index) => Some(self.own.memory[index]),
            Operation::Given(Given::Input) => Some(Place::in_slots(self.own.inputs, Scope::Node)),
            Operation::Given(Given::Round) => Some(Place::in_slots(self.own.rounds?, Scope::Node)),
            _ => None,
        }
    }

    fn target_place(&self, target: Target) -> Place {
        match target {
            Target::Memory(index) => self.own.memory[index],
            Target::Message(number) => Place {
                storage: Storage::Outbox,
                first: number,
                scope: Some(self.own.message_scope),
            },
            Target::Sends => self.own.sends.expect("a rule that sets `sends` has a slot for it"),
            Target::Output => Place::in_slots(self.own.outputs, Scope::Node),
        }
    }

    fn temporary(&mut self, scope: Scope) -> Place {
        match self.spare.iter().rposition(|place| place.scope == Some(scope)) {
            Some(index) => self.spare.remove(index),
            None => Place {
                storage: Storage::Temporary,
                first: self.slots.scratch(self.neighbourhoods.room_for(scope)),
                scope: Some(scope),
            },
        }
    }
}
