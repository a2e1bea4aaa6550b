//! Floats that depend on the inputs but have no derivative: `x.floor()`, `constant(x)`, and what is
//! computed from those.
//!
//! They are passive, so they may go anywhere, and a trace would then take them for constants. Each
//! use of one therefore has a slot of its own, which must be accounted for by something that a trace
//! follows. For any other use, the trace pins the operations that the value started from.

use super::Lowerer;
use super::value::{Flow, Hold, Link, Value};
use crate::ir::{Kind, Level, Operand, Place, Slot, Step};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Flats(BTreeMap<Slot, Flat>);

struct Flat {
    /// The others that it is computed from.
    sources: Vec<Slot>,
    /// Whether it is the result of a flat operation on something that may depend on the inputs.
    is_start: bool,
    /// Whether an error estimate has anything to follow in it.
    is_rounded: bool,
    is_accounted_for: bool,
    has_escaped: bool,
}

impl Flats {
    fn insert(&mut self, slot: Slot, sources: Vec<Slot>, is_start: bool, is_rounded: bool) {
        self.0.insert(slot, Flat { sources, is_start, is_rounded, is_accounted_for: false, has_escaped: false });
    }

    pub fn contains(&self, slot: Slot) -> bool {
        self.0.contains_key(&slot)
    }

    pub fn account_for(&mut self, slot: Slot) {
        self.0.entry(slot).and_modify(|flat| flat.is_accounted_for = true);
    }

    pub fn escape(&mut self, slot: Slot) {
        self.0.entry(slot).and_modify(|flat| flat.has_escaped = true);
    }

    /// The results that a trace has to pin.
    pub fn pinned(&self) -> BTreeSet<Slot> {
        let (mut needed, mut pinned) = (BTreeSet::<Slot>::new(), BTreeSet::new());
        // Sources are older than what comes of them.
        for (slot, flat) in self.0.iter().rev() {
            if flat.has_escaped || !flat.is_accounted_for || needed.contains(slot) {
                pinned.extend(flat.is_start.then_some(*slot));
                needed.extend(&flat.sources);
            }
        }
        pinned
    }
}

/// Whether the place surely has a shadow, as a float in a passive field does not.
pub fn is_surely_shadowed(place: &Place) -> bool {
    place.steps.iter().all(|step| matches!(step, Step::Item(_) | Step::Window(_) | Step::Payload))
}

impl<'a> Lowerer<'a, '_> {
    /// Notes the result of an operation.
    pub(super) fn note_operands(&mut self, result: Slot, operands: &[Operand], rounds: bool) {
        let moving: Vec<Slot> = operands.iter().flat_map(|it| &it.source).map(|source| source.place.root).collect();
        let others: Vec<Slot> = operands.iter().flat_map(|it| &it.flat).map(|place| place.root).collect();
        moving.iter().chain(&others).for_each(|&operand| self.flats.account_for(operand));
        let is_active = |slot: &Slot| self.slots[slot.0].level == Level::Active;
        let sources: Vec<Slot> = moving.iter().copied().filter(|&slot| self.flats.contains(slot)).collect();
        if is_active(&result) || (sources.is_empty() && others.is_empty()) {
            return;
        }
        let is_start = others.iter().any(|slot| is_active(slot) || self.flats.contains(*slot));
        let is_rounded = rounds || moving.iter().any(|slot| self.flats.0.get(slot).is_none_or(|flat| flat.is_rounded));
        self.reach.looks |= is_start;
        self.flats.insert(result, sources, is_start, is_rounded);
    }

    /// Notes that a variable shares this flow. Only the uses of a whole variable are counted.
    pub(super) fn name_flat(&mut self, flow: &Flow<'a>, is_whole: bool) {
        match &flow.link {
            Link::At(place, _) if is_whole => self.flats.account_for(place.root),
            Link::At(place, _) => self.flats.escape(place.root),
            Link::Parts(parts) => parts.iter().for_each(|(_, part)| self.name_flat(part, false)),
            _ => {}
        }
    }

    /// One more use of a variable.
    pub(super) fn use_of(&mut self, value: Value<'a>) -> Value<'a> {
        let Some((&slot, flat)) = value.flow.place().and_then(|place| self.flats.0.get_key_value(&place.root)) else {
            return value;
        };
        let (is_rounded, kept, copy) =
            (flat.is_rounded, self.slots[slot.0].kept, self.new_slot(value.flow.shape, None));
        let (to, from, code) = (Place::whole(copy), self.source(&value.flow), self.operand(&value));
        self.raise(copy, Level::Rounded);
        self.slots[copy.0].kept = kept;
        self.declare_slot(copy, code, value.span);
        self.push(value.span, Kind::Assign { to: to.clone(), from });
        self.flats.insert(copy, vec![slot], false, is_rounded);
        let flow = Flow { shape: value.flow.shape, link: Link::At(to, Hold::Frozen) };
        value.with_flow(flow)
    }

    /// Notes that `from` is stored in `to`, and tells whether anything is left to follow.
    pub(super) fn store_flat(&mut self, to: &Place, from: Slot) -> bool {
        let Some(flat) = self.flats.0.get_mut(&from) else { return true };
        let target = &self.slots[to.root.0];
        // Nothing can leave an active variable unseen, and a result is active in the caller.
        let is_guarded =
            target.level == Level::Active || (Some(to.root) == self.result && self.facts.shapes.is_seen(target.shape));
        let is_followed = is_guarded && is_surely_shadowed(to);
        *(if is_followed { &mut flat.is_accounted_for } else { &mut flat.has_escaped }) = true;
        is_followed || flat.is_rounded
    }
}
