//! Values that are likely to be of the user's own types, although no type is written for them.
//!
//! The guess only decides that a method such as `abs` or `push` is looked up by rustc, instead of being
//! taken for a float's or a `Vec`'s.

use super::Lowerer;
use super::shape::{Own, Shape, Type as Form};
use super::value::Value;
use crate::syntax::types::FOREIGN;
use syn::{ExprPath, Path};

const CONSTRUCTORS: &[&str] = &[
    "new",
    "default",
    "zero",
    "zeros",
    "one",
    "identity",
    "with_capacity",
    "from",
    "ZERO",
    "ONE",
    "IDENTITY",
    "ORIGIN",
];

/// The methods of the runtime's `FloatMethods`, which rustc finds if the value is a float after all.
const FLOAT_METHODS: &str = "abs sqrt exp ln sin cos sinh cosh powf";

/// `path` without its last segment.
fn owner_of(path: &ExprPath) -> Option<Path> {
    let count = path.path.segments.len().checked_sub(1).filter(|&count| count > 0 && path.qself.is_none())?;
    Some(Path {
        leading_colon: path.path.leading_colon,
        segments: path.path.segments.iter().take(count).cloned().collect(),
    })
}

impl<'a> Lowerer<'a, '_> {
    /// Whether `path` is `Struct::item`.
    pub(super) fn names_derived(&mut self, path: &ExprPath) -> bool {
        owner_of(path).is_some_and(|owner| {
            let name = owner.segments[owner.segments.len() - 1].ident.to_string();
            let is_standard = FOREIGN.contains(&&*name) || ["Vec", "Box", "Default"].contains(&&*name);
            name.starts_with(char::is_uppercase) && !is_standard && self.is_derived(&owner)
        })
    }

    /// `shape` is that of what `path` is, or gives when it is called.
    pub(super) fn note_constructor(&mut self, path: &ExprPath, shape: Shape) {
        let is_constructor =
            path.path.segments.last().is_some_and(|last| CONSTRUCTORS.iter().any(|name| last.ident == name));
        if is_constructor && self.names_derived(path) {
            self.facts.shapes.take_for_own(shape, Own::Constructed);
        }
    }

    pub(super) fn is_own(&self, shape: Shape) -> bool {
        matches!(self.form(shape), Form::Derived(_)) || self.facts.shapes.own(shape).is_some()
    }

    pub(super) fn note_computed(&mut self, operands: &[Value<'a>], result: Shape) {
        if operands.iter().any(|operand| self.is_own(operand.flow.shape)) {
            self.facts.shapes.take_for_own(result, Own::Computed);
        }
    }

    /// Whether rustc has to tell if this method, which floats have, is the user's.
    pub(super) fn may_be_own_method(&self, name: &str, receiver: &Value<'a>) -> bool {
        self.facts.shapes.own(receiver.flow.shape) == Some(Own::Constructed) || self.may_be_float(name, receiver)
    }

    /// Whether it may as well be a float's, in the form that the runtime has for that case.
    pub(super) fn may_be_float(&self, name: &str, receiver: &Value<'a>) -> bool {
        self.facts.shapes.own(receiver.flow.shape) == Some(Own::Computed)
            && self.is_active(receiver)
            && FLOAT_METHODS.split(' ').any(|known| known == name)
    }

    /// The item of the one sequence with floats in a struct, which is what indexing it must give.
    pub(super) fn shape_of_indexed_struct(&mut self, of: Shape) -> Shape {
        let Form::Derived(fields) = self.form(of) else { return self.shape_of_item(of) };
        match crate::derive::indexed_field(fields.0.iter().map(|(_, ty)| ty), self.function.floats()) {
            Some((_, item)) => self.shape_seen(item, self.function.floats(), false),
            None => self.facts.shapes.unknown(),
        }
    }
}
