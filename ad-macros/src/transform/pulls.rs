//! Groups the backward sweep's steps on single floats, so that their adjoints never leave the processor.
//!
//! A pull reads the adjoints of all that it writes first, and adds to those of all that it reads last.

use super::overlap::{Address, Overlap};
use crate::analyse::{Need, Plan};
use crate::ir::operations::CAST;
use crate::ir::{Block, Kind, Level, Place, Program, Slot, Statement, walk};
use std::collections::{BTreeMap, BTreeSet};

/// Bounds the work of finding overlaps, and the code that runs twice after a NaN.
const LONGEST: usize = 96;

pub enum Part<'p> {
    /// In source order.
    Pull(Vec<&'p Statement>),
    Single(&'p Statement),
}

#[derive(PartialEq, Eq)]
enum Joining {
    Joins,
    Alone,
    /// It is no step on single floats.
    Never,
}

pub fn is_float(place: &Place, program: &Program) -> bool {
    place.choice.is_none() && place.steps.is_empty() && program.floats[place.root.0]
}

fn joining(statement: &Statement, program: &Program) -> Joining {
    let (read, written) = statement.accesses();
    let has_pointer = read.iter().chain(&written).any(|place| place.choice.is_some());
    match &statement.kind {
        Kind::Apply(apply) if apply.operation.name == CAST && !read.is_empty() => Joining::Never,
        // Only an error estimate keeps the registers that locate this result.
        Kind::Apply(apply) if apply.level < Level::Active && !apply.result.steps.is_empty() => Joining::Alone,
        Kind::Apply(_) if has_pointer => Joining::Alone,
        Kind::Apply(_) => Joining::Joins,
        Kind::Assign { .. } if has_pointer => Joining::Never,
        Kind::Assign { to, .. } if is_float(to, program) => Joining::Joins,
        Kind::Assign { from: Some(from), .. } if from.level == Level::Active && is_float(&from.place, program) => {
            Joining::Joins
        }
        _ => Joining::Never,
    }
}

/// What the backward sweep reverses, without the scopes that nothing leaves.
fn flatten<'p>(block: &'p Block, plan: &Plan, into: &mut Vec<&'p Statement>) {
    for statement in block.iter().filter(|statement| plan.is_reversed(statement)) {
        match &statement.kind {
            Kind::Scope { exit, body, .. } if plan.need(*exit) == Need::Never => flatten(body, plan, into),
            _ => into.push(statement),
        }
    }
}

/// The parts of a block's backward sweep, in source order.
pub fn parts<'p>(block: &'p Block, program: &Program, plan: &Plan) -> Vec<Part<'p>> {
    let (mut statements, mut parts) = (Vec::new(), Vec::new());
    flatten(block, plan, &mut statements);
    // What the last part has yet to add to, while it can take more statements.
    let mut owed: Option<Vec<Address>> = None;
    for statement in statements.into_iter().rev() {
        let kind = joining(statement, program);
        if kind != Joining::Joins {
            parts.push(if kind == Joining::Alone { Part::Pull(vec![statement]) } else { Part::Single(statement) });
            owed = None;
            continue;
        }
        let (read, written) = statement.accesses();
        let written = Address::of(written[0]);
        let is_clear = |owed: &Vec<Address>| owed.iter().all(|it| !matches!(it.overlap(&written), Overlap::Possible));
        match parts.last_mut() {
            Some(Part::Pull(members)) if members.len() < LONGEST && owed.as_ref().is_some_and(is_clear) => {
                members.insert(0, statement);
            }
            _ => {
                parts.push(Part::Pull(vec![statement]));
                owed = None;
            }
        }
        let owed = owed.get_or_insert_default();
        owed.retain(|address| *address != written);
        owed.extend(read.into_iter().map(Address::of));
    }
    parts.reverse();
    parts
}

/// The floats that are written once and then read, all within one pull.
pub fn fleeting(program: &Program, plan: &Plan, lent: &[Slot]) -> BTreeSet<Slot> {
    let (mut uses, mut pinned): (BTreeMap<Slot, usize>, BTreeSet<Slot>) = (BTreeMap::new(), BTreeSet::new());
    pinned.extend(lent);
    walk(&program.body, &mut |statement| match &statement.kind {
        Kind::Point { target, .. } | Kind::RequireInert(target) => drop(pinned.insert(target.root)),
        _ if plan.is_reversed(statement) && statement.blocks().is_empty() => {
            let (read, written) = statement.accesses();
            read.iter().chain(&written).for_each(|place| *uses.entry(place.root).or_default() += 1);
            pinned.extend(if let Kind::Call(call) = &statement.kind { Some(call.result) } else { None });
        }
        _ => {}
    });
    let (mut found, mut blocks) = (BTreeSet::new(), vec![&program.body]);
    while let Some(block) = blocks.pop() {
        for part in parts(block, program, plan) {
            match part {
                Part::Single(statement) => blocks.extend(statement.blocks()),
                Part::Pull(members) => {
                    let mut reads: BTreeMap<Slot, usize> = BTreeMap::new();
                    for (read, written) in members.iter().rev().map(|member| member.accesses()) {
                        let slot = written[0].root;
                        let is_all = reads.get(&slot).is_some_and(|reads| reads + 1 == uses[&slot]);
                        found.extend((is_all && is_float(written[0], program)).then_some(slot));
                        read.iter().for_each(|place| *reads.entry(place.root).or_default() += 1);
                    }
                }
            }
        }
    }
    &found - &pinned
}
