//! Where each `&mut` whose target is chosen at run time can point.

use crate::ir::{Kind, Place, Program, Slot, walk};
use proc_macro2::Span;
use std::collections::BTreeMap;
use syn::{Error, Result};

/// Pointers that are copied to one another form a class, and number their targets in the same way.
#[derive(Default)]
pub struct Pointers {
    class: BTreeMap<Slot, Slot>,
    targets: BTreeMap<Slot, Vec<Place>>,
}

/// Whether pointing at `target` only copies another pointer.
fn is_copy(target: &Place) -> bool {
    target.choice.is_some() && target.steps.is_empty()
}

impl Pointers {
    pub fn find(program: &Program) -> Result<Self> {
        let mut points: Vec<(Slot, &Place, Span)> = Vec::new();
        walk(&program.body, &mut |statement| match &statement.kind {
            Kind::Point { pointer, target } if program.levels[pointer.0] > crate::ir::Level::Exact => {
                points.push((*pointer, target, statement.span))
            }
            _ => {}
        });
        let mut pointers = Self::default();
        for &(pointer, target, _) in points.iter().filter(|(_, target, _)| is_copy(target)) {
            let (a, b) = (pointers.class_of(pointer), pointers.class_of(target.root));
            pointers.class.extend((a != b).then_some((a.max(b), a.min(b))));
        }
        for &(pointer, target, span) in points.iter().filter(|(_, target, _)| !is_copy(target)) {
            let class = pointers.class_of(pointer);
            if pointers.leads_to(target, class) {
                return Err(Error::new(
                    span,
                    "a `&mut` that is moved along its own target cannot be followed; keep an index instead",
                ));
            }
            pointers.targets.entry(class).or_default().push(target.clone());
        }
        Ok(pointers)
    }

    fn class_of(&self, mut pointer: Slot) -> Slot {
        while let Some(&parent) = self.class.get(&pointer) {
            pointer = parent;
        }
        pointer
    }

    fn leads_to(&self, place: &Place, class: Slot) -> bool {
        place.choice.is_some()
            && (self.class_of(place.root) == class
                || self.targets(place.root).iter().any(|target| self.leads_to(target, class)))
    }

    pub fn targets(&self, pointer: Slot) -> &[Place] {
        self.targets.get(&self.class_of(pointer)).map_or(&[], Vec::as_slice)
    }

    /// The number of `target` among those of `pointer`, or `None` if it is another pointer of the class.
    pub fn number(&self, pointer: Slot, target: &Place) -> Option<usize> {
        let same = |known: &Place| {
            known.root == target.root
                && format!("{:?}", known.steps) == format!("{:?}", target.steps)
                && known.choice == target.choice
        };
        self.targets(pointer).iter().position(same)
    }
}
