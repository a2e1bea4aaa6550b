//! The forward sweep's derivatives: the IR, linearised and collapsed.
//!
//! Assumes a [`Program`] and its [`Plan`]. The result is the exact transpose of the backward sweep, so
//! it covers the statements that the plan reverses, and reads only registers that the plan keeps.

pub mod eliminate;
pub mod graph;
mod narrow;
mod overlap;
pub mod plain;
pub mod pulls;
mod stretch;

pub use narrow::NarrowLoop;
pub use overlap::{Address, Overlap};
pub use pulls::is_float;
pub use stretch::{Position, Stretch};

use crate::analyse::Plan;
use crate::ir::{Program, Slot, Statement};
use std::collections::{BTreeMap, HashMap};

pub struct Tangents<'p> {
    /// In source order.
    pub stretches: Vec<Stretch<'p>>,
    /// The stretch that is applied at each position.
    positions: HashMap<Position, usize>,
    narrow_loops: BTreeMap<*const Statement, NarrowLoop>,
}

/// `lent` has the slots that the caller reads or writes.
pub fn tangents<'p>(program: &'p Program, plan: &Plan, lent: &[Slot]) -> Tangents<'p> {
    let (positions, stretches): (Vec<Position>, Vec<Stretch>) = stretch::find(program, plan, lent).into_iter().unzip();
    let positions = positions.into_iter().zip(0..).collect();
    Tangents { stretches, positions, narrow_loops: narrow::find(program, plan, lent) }
}

impl<'p> Tangents<'p> {
    pub fn stretch_at(&self, position: Position) -> Option<&Stretch<'p>> {
        self.positions.get(&position).map(|&number| &self.stretches[number])
    }

    pub fn narrow_loop(&self, statement: &Statement) -> Option<&NarrowLoop> {
        self.narrow_loops.get(&std::ptr::from_ref(statement))
    }
}

pub use stretch::is_scalar;
