//! Whether a plan holds for an error estimate too, which also follows passive values.

use super::{Fusion, Way};
use crate::analyse::Plan;
use crate::analyse::reading::{Reading, Time};
use crate::ir::{Kind, Level, Program, Slot, Statement, walk};
use std::collections::HashMap;

/// The places that `statement` reads at a level that only an estimate follows.
fn passive_reads(statement: &Statement) -> Vec<Slot> {
    let sources = match &statement.kind {
        Kind::Apply(apply) => apply.operands.iter().flat_map(|operand| &operand.source).collect(),
        Kind::Assign { from, .. } => from.iter().collect(),
        Kind::Fill { from, .. } => vec![from],
        _ => Vec::new(),
    };
    sources.into_iter().filter(|source| source.level < Level::Active).map(|source| source.place.root).collect()
}

/// Each rounding must meet its true adjoint, and no passive value may go from one iteration to the next.
pub fn suits_estimates(fusion: &Fusion, program: &Program, plan: &Plan, reading: &Reading) -> bool {
    if fusion.loops.is_empty() || !fusion.checkpoints.is_empty() || !fusion.shares.is_empty() {
        return false;
    }
    let (mut last_writes, mut suits): (HashMap<Slot, Time>, bool) = (HashMap::new(), true);
    walk(&program.body, &mut |statement| {
        let (read, written) = statement.accesses();
        suits &= read.iter().chain(&written).all(|place| place.choice.is_none());
        last_writes.extend(written.iter().map(|place| (place.root, reading.times(statement).start)));
    });
    walk(&program.body, &mut |statement| {
        let (Some(fused), Kind::Loop { count, body, .. }) = (fusion.of(statement), &statement.kind) else { return };
        let is_outer = |slot: &Slot| !program.slots_of_loops[count].contains(&slot.0);
        let is_settled = |slot: &Slot| last_writes.get(slot).is_none_or(|time| *time < reading.times(statement).start);
        suits &= !matches!(fused.way, Way::Scaled { .. });
        walk(body, &mut |inner| {
            let (read, written) = inner.accesses();
            let is_passive = matches!(&inner.kind, Kind::Apply(apply) if apply.level < Level::Active);
            let may_be_passive = |slot: &Slot| is_passive || program.levels[slot.0] < Level::Active;
            let named = read.iter().chain(&written).map(|place| place.root).filter(may_be_passive);
            suits &= !plan.is_reversed(inner)
                || named.chain(passive_reads(inner)).filter(is_outer).all(|it| is_settled(&it));
        });
    });
    suits
}
