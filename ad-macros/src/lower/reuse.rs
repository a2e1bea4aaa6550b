//! Lets many uses share one register, so that the stack holds each number once.
//!
//! A register is set in the block that defines the number, which encloses every use of it.

use super::Lowerer;
use super::expr::unwrapped;
use super::scope::Env;
use super::shape::Type as Form;
use super::value::{Hold, Link, Text, Value};
use crate::ir::{Number, Register};
use proc_macro2::Span;
use quote::quote;
use syn::{BinOp, Expr};

impl<'a> Lowerer<'a, '_> {
    /// Gives the variable `id`, which is never assigned, a register if it is a number.
    pub(super) fn keep_variable(&mut self, id: usize, span: Span) {
        let Some(flow) = self.variable(id).map(|variable| variable.flow.clone()) else { return };
        let binding = &self.bindings[id];
        let name = binding.renamed.clone().unwrap_or_else(|| binding.ident.clone());
        match (self.form(flow.shape), &flow.link) {
            // Adding zero looks through a reference.
            (Form::Discrete, _) => self.bindings[id].kept = self.keep(span, code!(span=> #name + 0_usize)).register(),
            (Form::Real, Link::None) => {
                self.bindings[id].kept = self.keep(span, code!(span=> __ad::real(&#name))).register()
            }
            (Form::Real, Link::At(place, Hold::Frozen))
                if place.steps.is_empty()
                    && self.slots[place.root.0].kept.is_none()
                    && self.is_own_slot(id, place.root) =>
            {
                self.slots[place.root.0].kept = self.keep(span, code!(span=> __ad::real(&#name))).register();
            }
            _ => {}
        }
    }

    /// Whether `slot` was made for the variable `id`, so that nothing outside its scope can name it.
    fn is_own_slot(&self, id: usize, slot: crate::ir::Slot) -> bool {
        self.slots[slot.0].key == Some(self.bindings[id].key)
            || self.frame.targets.is_empty() && self.frame.context == 0
    }

    fn kept_variable(&self, expr: &Expr, env: &Env) -> Option<Register> {
        let Expr::Path(path) = unwrapped(expr) else { return None };
        self.bindings[self.find_in(env, path.path.get_ident()?)?].kept
    }

    /// The register that already holds this float.
    pub(super) fn kept_float(&self, value: &Value<'a>) -> Option<Number> {
        let register = match (&value.text, &value.flow.link) {
            (Text::Source(expr, env), _) if self.facts.shapes.is_real(value.flow.shape) => {
                self.kept_variable(expr, env)
            }
            (_, Link::At(place, Hold::Frozen)) if place.steps.is_empty() => self.slots[place.root.0].kept,
            _ => None,
        };
        register.map(Number::Kept)
    }

    /// An index such as `i` or `i - 1`, in terms of the register that holds `i`.
    pub(super) fn kept_index(&self, index: &Value<'a>) -> Option<Number> {
        let Text::Source(expr, env) = &index.text else { return None };
        match unwrapped(expr) {
            Expr::Binary(syn::ExprBinary { left, op: operator @ (BinOp::Add(_) | BinOp::Sub(_)), right, .. })
                if matches!(**right, Expr::Lit(_)) =>
            {
                Some(Number::Offset(self.kept_variable(left, env)?, quote!(#operator #right)))
            }
            expr => self.kept_variable(expr, env).map(Number::Kept),
        }
    }
}
