//! Plans which calls run both of the callee's sweeps in one go, so that the callee can fuse its own loops.
//!
//! Such a call is a sum of one term. Those in loops are left alone: they store one iteration's values at most, if
//! their loop is fused.

use super::sums::Sums;
use super::{Fusion, Planner, Region, Way, seed};
use crate::ir::{Call, Level, Loops, Slot, Statement};
use std::collections::BTreeSet;

impl<'p> Planner<'_, 'p> {
    pub(super) fn fuse_call(
        &self,
        fusion: &mut Fusion<'p>,
        region: &mut Region<'p>,
        statement: &'p Statement,
        call: &Call,
    ) -> Option<()> {
        let (read, written) = statement.accesses();
        let is_plain = written.is_empty() && read.iter().all(|place| place.choice.is_none());
        (call.may_fuse(self.program) && is_plain && !region.is_loop && region.barriers == 0).then_some(())?;
        let is_active = |slot: &Slot| self.program.levels[slot.0] == Level::Active;
        let inputs: BTreeSet<Slot> = read.iter().map(|place| place.root).filter(is_active).collect();
        let sums = Sums { accumulators: BTreeSet::from([call.result]), inputs, factors: Vec::new() };

        let (read_later, written_later) = self.used_later(region);
        let can_be_early = self.can_be_early(region, &sums)
            && sums.inputs.is_disjoint(self.scaled_by_loops.as_ref()?)
            && sums.inputs.is_disjoint(&written_later);
        let seed = can_be_early.then(|| seed::find(self, region, statement, call.result)).flatten();
        let can_scale = can_be_early && call.loops != Loops::Unseen && sums.inputs.is_disjoint(&read_later);
        let way = match seed {
            Some(terms) => Some(Way::Seeded(vec![(call.result, terms)])),
            None => can_scale.then(|| self.scaled(fusion, region, &sums)).flatten(),
        };
        let way = match (way, call.loops) {
            (Some(way), _) => {
                region.early.extend(&sums.inputs);
                // The callee uses up the adjoint of its result, so later loops may add to that.
                region.ending.seeded.remove(&call.result);
                way
            }
            (None, Loops::OfPure(_)) => self.replayed(fusion, region, statement, &sums)?,
            (None, _) => return None,
        };
        fusion.calls.insert(statement, way);
        Some(())
    }
}
