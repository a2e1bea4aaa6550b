//! The items that every iteration of a loop reads, and none writes.
//!
//! Adding to such an item's adjoint in memory would make each iteration wait for the last one. So the
//! shares are gathered in a register, which is added to the adjoint when the loop has been reversed.

use super::Plan;
use super::steady::Steady;
use crate::ir::operations::CAST;
use crate::ir::{Block, Kind, Level, Place, Program, Register, Slot, Source, Statement, walk};
use crate::transform::{Address, is_float};
use std::collections::{BTreeSet, HashMap};

/// About as many as a processor has registers for.
const MOST_ITEMS: usize = 12;

#[derive(Default)]
pub struct Gathered<'p> {
    /// Each is known by its position here.
    pub items: Vec<&'p Place>,
    /// By the register of each loop's count.
    pub of_loops: HashMap<Register, std::ops::Range<usize>>,
    pub of_places: HashMap<*const Place, usize>,
}

/// What the steps on single floats read, outside any inner loop.
fn sources<'p>(block: &'p Block, program: &Program, plan: &Plan, found: &mut Vec<&'p Source>) {
    for statement in block.iter().filter(|statement| plan.is_reversed(statement)) {
        match &statement.kind {
            Kind::Apply(apply) if apply.operation.name != CAST => {
                found.extend(apply.operands.iter().flat_map(|operand| &operand.source));
            }
            Kind::Assign { to, from } if is_float(to, program) => found.extend(from),
            Kind::Loop { .. } => {}
            _ => statement.blocks().into_iter().for_each(|inner| sources(inner, program, plan, found)),
        }
    }
}

/// The slots that change in `body`, and the registers. `None` if a pointer may change others.
fn changing(body: &Block) -> Option<(BTreeSet<Slot>, BTreeSet<Register>)> {
    let (mut slots, mut registers, mut has_pointer) = (BTreeSet::new(), BTreeSet::new(), false);
    walk(body, &mut |statement: &Statement| {
        let (read, written) = statement.accesses();
        has_pointer |= read.iter().chain(&written).any(|place| place.choice.is_some());
        slots.extend(written.iter().map(|place| place.root));
        match &statement.kind {
            Kind::Keep { register, .. } | Kind::Follow { register, .. } => drop(registers.insert(*register)),
            // A callee clears the adjoint of what it may have written, even if that is not followed.
            Kind::Call(call) => slots.extend(read.iter().map(|place| place.root).chain([call.result])),
            _ => {}
        }
    });
    (!has_pointer).then_some((slots, registers))
}

pub fn find<'p>(program: &'p Program, plan: &Plan, steady: &HashMap<Register, Steady>) -> Gathered<'p> {
    let mut gathered = Gathered::default();
    walk(&program.body, &mut |statement| {
        let Kind::Loop { count, body, .. } = &statement.kind else { return };
        let (Some(steady), Some(own)) = (steady.get(count), program.slots_of_loops.get(count)) else { return };
        let Some((slots, registers)) = changing(body) else { return };
        let is_fixed = |place: &Place| {
            let is_still = |kept: Register| !registers.contains(&kept) || steady.strides.get(&kept) == Some(&0);
            !own.contains(&place.root.0) && !slots.contains(&place.root) && place.registers().all(is_still)
        };
        let (mut read, first) = (Vec::new(), gathered.items.len());
        sources(body, program, plan, &mut read);
        read.retain(|source| !source.place.steps.is_empty() && is_fixed(&source.place));
        let mut addresses: Vec<Address> = Vec::new();
        for Source { place, .. } in read.iter().filter(|source| source.level == Level::Active) {
            if addresses.len() < MOST_ITEMS && !addresses.contains(&Address::of(place)) {
                addresses.push(Address::of(place));
                gathered.items.push(place);
            }
        }
        for Source { place, .. } in read {
            let position = addresses.iter().position(|address| *address == Address::of(place));
            gathered.of_places.extend(position.map(|at| (std::ptr::from_ref(place), first + at)));
        }
        gathered.of_loops.insert(*count, first..gathered.items.len());
    });
    gathered
}
