//! The loops whose iterations are independent, and go along their sequences item by item: maps and stencils.
//!
//! Such a loop is reversed in passes over a few items at a time, each of which LLVM can vectorise.

use super::Plan;
use super::reading::{Reading, adaptor, stripped};
use super::steady::Steady;
use crate::ir::{Kind, Level, Number, Place, Program, Register, Slot, Statement, Step, walk};
use crate::transform::pulls::{self, Part};
use crate::transform::{Address, Overlap, is_float};
use std::collections::BTreeSet;
use syn::{Expr, Lit};

/// Shorter loops are reversed an iteration at a time.
pub const FEWEST_ITERATIONS: usize = 24;
/// Each has a buffer on the call stack.
const MOST_ACCESSES: usize = 32;

pub struct Elementwise<'p> {
    pub members: Vec<&'p Statement>,
    /// The registers that grow by one in each iteration.
    pub indices: BTreeSet<Register>,
}

/// A place that is another item of one sequence in each iteration.
pub struct Lane<'a> {
    pub sequence: Place,
    /// Either the index, or the sub-slice that moves along the sequence.
    pub position: &'a Number,
    /// The index in that sub-slice.
    pub within: Option<&'a Number>,
}

impl Elementwise<'_> {
    pub fn lane<'a>(&self, place: &'a Place) -> Option<Lane<'a>> {
        let (steps, position, within) = match place.steps.as_slice() {
            [steps @ .., Step::Window(window), Step::Item(index @ Number::Literal(_))] if self.moves(window) => {
                (steps, window, Some(index))
            }
            [steps @ .., Step::Item(index)] if self.moves(index) => (steps, index, None),
            _ => return None,
        };
        Some(Lane { sequence: Place { steps: steps.to_vec(), ..place.clone() }, position, within })
    }

    fn moves(&self, number: &Number) -> bool {
        number.register().is_some_and(|register| self.indices.contains(&register))
    }
}

fn is_plainly_short(items: &Expr) -> bool {
    match stripped(adaptor(items).map_or(items, |outermost| outermost.inner)) {
        Expr::Range(range) => matches!(range.end.as_deref(), Some(Expr::Lit(end))
            if matches!(&end.lit, Lit::Int(end) if end.base10_parse().is_ok_and(|end: usize| end < FEWEST_ITERATIONS))),
        _ => false,
    }
}

pub fn find<'p>(
    statement: &'p Statement,
    (program, plan, reading): (&Program, &Plan, &Reading),
    steady: &Steady,
    fleeting: &BTreeSet<Slot>,
) -> Option<Elementwise<'p>> {
    let Kind::Loop { count, body, .. } = &statement.kind else { return None };
    let items = reading.lines[reading.times(statement).start].value()?;
    let Ok([Part::Pull(members)]) = <[Part; 1]>::try_from(pulls::parts(body, program, plan)) else { return None };
    (!is_plainly_short(items) && statement.exits_beyond().next().is_none()).then_some(())?;

    let indices = steady.strides.iter().filter(|(_, by)| **by == 1).map(|(index, _)| *index).collect();
    let (found, mut moving) = (Elementwise { members, indices }, BTreeSet::new());
    walk(body, &mut |inner| match inner.kind {
        Kind::Keep { register, .. } if steady.strides.get(&register) != Some(&0) => drop(moving.insert(register)),
        _ => {}
    });
    let (mut read, mut written): (Vec<&Place>, Vec<&Place>) = (Vec::new(), Vec::new());
    for member in &found.members {
        let is_passive = matches!(&member.kind, Kind::Apply(apply) if apply.level < Level::Active);
        let (reads, writes) = member.accesses();
        (!is_passive || fleeting.contains(&writes[0].root)).then_some(())?;
        read.extend(reads.into_iter().filter(|place| !fleeting.contains(&place.root)));
        written.extend(writes.into_iter().filter(|place| !fleeting.contains(&place.root)));
    }
    let own = program.slots_of_loops.get(count)?;
    // All that a place covers in the course of the loop.
    let extent = |place: &Place| {
        let whole = found.lane(place).map_or_else(|| place.clone(), |lane| lane.sequence);
        let is_fixed = whole.choice.is_none() && whole.registers().all(|register| !moving.contains(&register));
        (is_fixed && !own.contains(&whole.root.0)).then(|| Address::of(&whole))
    };
    let all: Vec<(Address, Address)> =
        read.iter().chain(&written).map(|place| Some((Address::of(place), extent(place)?))).collect::<Option<_>>()?;
    let is_apart = |(item, sequence): &(Address, Address)| {
        all.iter().all(|(other, extent)| other == item || matches!(sequence.overlap(extent), Overlap::None))
    };
    let writes_lanes = written.iter().all(|place| found.lane(place).is_some() && !is_float(place, program));
    let lanes: BTreeSet<Register> =
        read.iter().chain(&written).filter_map(|it| found.lane(it)?.position.register()).collect();
    let moves_only_lanes = steady.strides.iter().all(|(register, by)| *by == 0 || lanes.contains(register));
    let is_independent = writes_lanes && all[read.len()..].iter().all(is_apart);
    (is_independent && moves_only_lanes && !written.is_empty() && all.len() <= MOST_ACCESSES).then_some(found)
}
