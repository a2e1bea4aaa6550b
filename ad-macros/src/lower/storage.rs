//! Slots: what level they have, and what is stored in them.

use super::shape::{Shape, Type as Form};
use super::value::{Flow, Hold, Link, Value};
use super::{Key, Lowerer, SlotInfo, refuse};
use crate::ir::{Block, Code, Kind, Level, Place, Register, Slot, Source, walk};
use proc_macro2::Span;
use std::collections::BTreeSet;
use syn::{Error, Result};

const HIDDEN_POINTER: &str = "this `&mut` is stored where it cannot be followed, and active values are written \
                              through it; keep it in a variable of its own, or use an index";

impl<'a> Lowerer<'a, '_> {
    pub(super) fn new_slot(&mut self, shape: Shape, key: Option<Key>) -> Slot {
        let slot = Slot(self.slots.len());
        self.slots.push(SlotInfo {
            level: Level::Exact,
            shape,
            key,
            linked: Vec::new(),
            escaped: None,
            exposed: false,
            awaits_first_value: false,
            kept: None,
            origin: None,
        });
        self.slot_of.extend(key.map(|key| (key, slot)));
        slot
    }

    pub(super) fn raise(&mut self, slot: Slot, level: Level) {
        let info = &mut self.slots[slot.0];
        if info.level >= level {
            return;
        }
        info.level = level;
        let (key, linked, escaped) = (info.key, info.linked.clone(), info.escaped);
        for (around, _) in self.loops.iter().filter(|(_, first_inner)| slot.0 < *first_inner) {
            let Some(key) = key else { break };
            let known = self.facts.raised_in_loop.entry(*around).or_default().entry(key).or_insert(Level::Exact);
            self.facts.changed |= *known < level;
            *known = level.max(*known);
        }
        if let (Some((span, message)), Level::Active) = (escaped, level) {
            self.report(Error::new(span, message));
        }
        linked.into_iter().for_each(|other| self.raise(other, level));
    }

    /// Notes that the slot must never be active.
    pub(super) fn escape(&mut self, slot: Slot, span: Span, message: &'static str) {
        self.slots[slot.0].escaped = Some((span, message));
        if self.slots[slot.0].level == Level::Active {
            self.report(Error::new(span, message));
        }
    }

    /// Notes a write to `place`, so that the statements around it are kept.
    pub(super) fn touch(&mut self, place: &Place, shape: Shape) {
        for slot in self.aliases(place.root) {
            if self.slots[slot.0].level > Level::Exact {
                self.reach.slot = self.reach.slot.min(slot.0);
            }
            let info = &self.slots[slot.0];
            if let Some(key) = info.key.filter(|_| !info.awaits_first_value && !self.facts.shapes.is_real(shape)) {
                self.facts.changed |= self.facts.restructured.insert(key);
            }
        }
    }

    /// The slots that may be the same memory as `slot`, itself included.
    pub(super) fn aliases(&self, slot: Slot) -> Vec<Slot> {
        let (mut found, mut next) = (vec![slot], 0);
        while let Some(current) = found.get(next) {
            let new: Vec<Slot> =
                self.slots[current.0].linked.iter().copied().filter(|other| !found.contains(other)).collect();
            found.extend(new);
            next += 1;
        }
        found
    }

    /// Lets the contents of a passive slot count as exact, as untransformed code may have set them.
    pub(super) fn forget(&mut self, slot: Slot, span: Span) {
        if self.slots[slot.0].level == Level::Rounded && self.slots[slot.0].linked.is_empty() {
            self.reach.forgotten.push(slot);
            self.lose_variable(slot, None, None, span);
            self.push(span, Kind::Assign { to: Place::whole(slot), from: None });
        }
    }

    pub(super) fn declare_slot(&mut self, slot: Slot, value: Code, span: Span) {
        let seen = self.facts.shapes.is_seen(self.slots[slot.0].shape);
        self.push(span, Kind::Declare { slot, value, seen });
    }

    pub(super) fn rows(&self, body: &Block) -> BTreeSet<Slot> {
        let shapes = &self.facts.shapes;
        let is_row =
            |slot: &Slot| matches!(shapes.get(self.slots[slot.0].shape), Form::Sequence(item) if shapes.is_real(*item));
        let mut rows: BTreeSet<Slot> = (0..self.slots.len()).map(Slot).filter(is_row).collect();
        walk(body, &mut |statement| match &statement.kind {
            Kind::Call(call) => drop(rows.remove(&call.result)),
            // The targets of one pointer need one type, and some may be parts of other values.
            Kind::Point { target, .. } if target.steps.is_empty() => drop(rows.remove(&target.root)),
            _ => {}
        });
        rows
    }

    /// Lets a value of this level into `to`, and tells whether it is followed there.
    pub(super) fn admit(&mut self, to: &Place, level: Level) -> bool {
        let target = &self.slots[to.root.0];
        let seen = self.facts.shapes.is_seen(target.shape);
        // Passive code has to compile whatever its types are, so it is followed only where they are seen.
        if level == Level::Exact || (level == Level::Rounded && !seen && target.level < Level::Active) {
            return false;
        }
        self.doubts += usize::from(!seen && level == Level::Active && !self.facts.shapes.has_matrices(target.shape));
        // The variable may be a `&mut` or a guard from untransformed code, which only rustc can tell.
        self.reach.checks |= level == Level::Active && !to.steps.is_empty();
        self.raise(to.root, level);
        true
    }

    /// `flow` as something to copy into `to`, if there is anything to follow.
    pub(super) fn source_for(&mut self, to: &Place, flow: &Flow<'a>, span: Span) -> Option<Source> {
        let source = self.source(flow).filter(|source| self.store_flat(to, source.place.root))?;
        if !self.admit(to, source.level) {
            self.lose(flow, span);
            return None;
        }
        Some(source)
    }

    /// Says that `to` has been overwritten by a value with this flow.
    pub(super) fn store(&mut self, to: &Place, flow: &Flow<'a>, span: Span) -> Result<()> {
        let from = match &flow.link {
            Link::Parts(_) if self.is_plain_struct(flow) => self.hand_over(flow, span, "").map(|()| None)?,
            Link::Parts(parts) if !self.is_plain(flow) => {
                return parts.iter().try_for_each(|(step, part)| self.store(&to.then(step.clone()), part, span));
            }
            Link::Pointer(_) if self.level(flow) == Level::Active => return refuse(span, HIDDEN_POINTER),
            Link::Pointer(_) => self.hand_over(flow, span, "").map(|()| None)?,
            Link::Lost => return refuse(span, super::host::LOST),
            _ if flow.is_compile_time() => return refuse(span, super::host::STORED_CLOSURE),
            _ => self.source_for(to, flow, span),
        };
        self.touch(to, flow.shape);
        self.push(span, Kind::Assign { to: to.clone(), from });
        Ok(())
    }

    /// A slot of its own for a value whose code is free of side effects.
    pub(super) fn copy_to_new_slot(&mut self, value: &Value<'a>) -> Result<Flow<'a>> {
        let (slot, code) = (self.new_slot(value.flow.shape, None), self.operand(value));
        self.declare_slot(slot, code, value.span);
        self.store(&Place::whole(slot), &value.flow, value.span)?;
        Ok(Flow { shape: value.flow.shape, link: Link::At(Place::whole(slot), Hold::Frozen) })
    }

    /// Stores `new` in a variable or a merge, which is now `holder`. A `&mut` in it becomes a pointer
    /// that is followed at run time, and `holder` changes to say so.
    pub(super) fn receive(
        &mut self,
        holder: &mut Flow<'a>,
        new: &Flow<'a>,
        code: Option<Code>,
        span: Span,
    ) -> Result<()> {
        self.unify(holder.shape, new.shape);
        if let (Link::At(place, _), true) = (&holder.link, new.has_pointers()) {
            let key = self.slots[place.root.0].key;
            if self.level(holder) == Level::Active {
                return refuse(span, HIDDEN_POINTER);
            }
            *holder = self.mirror(new, key, &mut 0);
        }
        match (&mut holder.link, &new.link) {
            (Link::Pointer(pointer), Link::Pointer(target)) => self.point(pointer.root, target, span),
            (Link::Pointer(pointer), _) => self.escape(pointer.root, span, HIDDEN_POINTER),
            (Link::Parts(holders), Link::Parts(parts)) => {
                for ((_, holder), (_, part)) in holders.iter_mut().zip(parts) {
                    self.receive(holder, part, None, span)?;
                }
            }
            // Beside a `Some(&mut ..)`, this is the `None`.
            (Link::Parts(holders), _)
                if matches!(holders.as_slice(), [(crate::ir::Step::Payload, _)]) && self.is_plain(new) => {}
            (Link::At(place, _), _) if code.is_some() || self.level(new) < Level::Active => {
                let Some(code) = code else { return self.hand_over(new, span, "") };
                self.declare_slot(place.root, code, span);
                self.store(place, new, span)?;
            }
            _ => return refuse(span, HIDDEN_POINTER),
        }
        Ok(())
    }

    fn mirror(&mut self, flow: &Flow<'a>, key: Option<Key>, count: &mut usize) -> Flow<'a> {
        *count += 1;
        let place =
            Place::whole(self.new_slot(flow.shape, key.map(|key| Key { role: key.role + 100 * *count, ..key })));
        let link = match &flow.link {
            Link::Pointer(_) => Link::Pointer(place),
            Link::Parts(parts) => {
                Link::Parts(parts.iter().map(|(step, part)| (step.clone(), self.mirror(part, key, count))).collect())
            }
            _ => Link::At(place, Hold::Changing),
        };
        Flow { shape: flow.shape, link }
    }

    pub(super) fn point(&mut self, pointer: Slot, target: &Place, span: Span) {
        self.slots[pointer.0].linked.push(target.root);
        self.slots[target.root.0].linked.push(pointer);
        let level = self.slots[pointer.0].level.max(self.slots[target.root.0].level);
        self.raise(pointer, level);
        self.raise(target.root, level);
        self.reach.slot = self.reach.slot.min(pointer.0);
        self.push(span, Kind::Point { pointer, target: target.clone() });
    }

    /// The flow of what a variable or a merge holds now: its pointers are read.
    pub(super) fn read_holder(&mut self, mut holder: Flow<'a>, span: Span) -> Flow<'a> {
        match &mut holder.link {
            Link::Pointer(place) => place.choice = Some(self.follow(place.root, span)),
            Link::Parts(parts) => parts.iter_mut().for_each(|(_, part)| *part = self.read_holder(part.clone(), span)),
            _ => {}
        }
        holder
    }

    /// A register with where the pointer points now.
    pub(super) fn follow(&mut self, pointer: Slot, span: Span) -> Register {
        let register = self.register();
        self.push(span, Kind::Follow { register, pointer });
        register
    }
}
