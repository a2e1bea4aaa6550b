//! The methods that run an iterator: `sum`, `fold`, `collect` and their kin.

use super::library::Section;
use super::shape::{Shape, Type as Form};
use super::value::{Flow, Text, Use, Value};
use super::{Lowerer, refuse};
use crate::ir::{Code, Level};
use proc_macro2::Span;
use syn::{Expr, Result};

/// The methods that take `&mut self`, and leave the rest of the items.
pub const STOP_EARLY: &[&str] = &[
    "next",
    "next_back",
    "next_if",
    "nth",
    "nth_back",
    "any",
    "all",
    "find",
    "rfind",
    "find_map",
    "position",
    "rposition",
    "try_fold",
    "try_for_each",
];

impl<'a> Lowerer<'a, '_> {
    /// A method that runs the iterator.
    pub(super) fn consume(
        &mut self,
        expr: &'a Expr,
        call: &'a syn::ExprMethodCall,
        mut receiver: Value<'a>,
        usage: Use<'a>,
    ) -> Result<Value<'a>> {
        let (name, span, shape) = (call.method.to_string(), self.anchor(expr), self.shape_at(expr));
        if name == "next_if" {
            receiver = self.evaluate(receiver);
        }
        if STOP_EARLY.contains(&name.as_str()) {
            receiver = self.borrowed_iterator(receiver)?;
        }
        let item = self.facts.shapes.inside(receiver.flow.shape, Form::Iterator);
        let written = call
            .turbofish
            .as_ref()
            .and_then(|generics| generics.args.first())
            .filter(|_| matches!(name.as_str(), "sum" | "product" | "collect" | "fold" | "partition"));
        if let ("partition", Some(syn::GenericArgument::Type(side))) = (name.as_str(), written) {
            return self.partition(expr, call, receiver, &code!(span=> (#side, #side)));
        }
        let ty: Code = match (written, usage) {
            (Some(syn::GenericArgument::Type(ty)), _) | (None, Use::Typed(ty)) => {
                let declared = self.shape_of_type(ty, self.key(expr, 3));
                self.unify(shape, declared);
                code!(span=> #ty)
            }
            _ => code!(span=> _),
        };
        let has_effects = self.has_effects(&receiver.flow);
        match name.as_str() {
            "partition" => return self.partition(expr, call, receiver, &ty),
            "sum" | "product" | "collect" if matches!(self.form(shape), Form::Wrapper(_)) => {
                return self.until_failure(expr, &name, receiver, &ty);
            }
            _ => {}
        }
        let mut values = self.operands(Some(receiver), &call.args)?;
        let mut start = |code: Code, shape: Shape| values.push(Value::fixed(code, Flow::passive(shape), span));
        let items = self.facts.shapes.make(Form::Sequence(item));
        match name.as_str() {
            "sum" => start(code!(span=> __ad::empty_sum::<#ty>()), item),
            "product" => start(code!(span=> __ad::empty_product::<#ty>()), item),
            "collect" => start(code!(span=> __ad::Vec::new()), items),
            "unzip" => {
                for role in [4, 5] {
                    let side = self.facts.shapes.at(self.key(expr, role));
                    self.facts.shapes.inside(side, Form::Sequence);
                    start(code!(span=> __ad::Vec::new()), side);
                }
            }
            "fold" if values.len() == 3 && matches!(usage, Use::Typed(_)) => {
                let code = self.code(&values[1]);
                values[1].text = Text::Pending(code!(span=> ::core::convert::identity::<#ty>(#code)));
            }
            _ => {}
        }
        let usage = if name == "for_each" { Use::Discard } else { Use::Value };
        let value = self.expand(Section::Consumer, &name, values, self.key(expr, 1), usage, span)?;
        match name.as_str() {
            "collect" => self.collected(value, &ty, shape, has_effects, span),
            "unzip" if !self.is_active(&value) => {
                refuse(span, "`unzip` over values that depend on active ones must give `Vec`s of floats")
            }
            _ => Ok(value),
        }
    }

    fn partition(
        &mut self,
        expr: &'a Expr,
        call: &'a syn::ExprMethodCall,
        receiver: Value<'a>,
        ty: &Code,
    ) -> Result<Value<'a>> {
        let (span, item) = (self.anchor(expr), self.facts.shapes.inside(receiver.flow.shape, Form::Iterator));
        let mut values = self.operands(Some(receiver), &call.args)?;
        let side = Flow::passive(self.facts.shapes.make(Form::Sequence(item)));
        values.extend([0, 1].map(|_| Value::fixed(code!(span=> __ad::Vec::new()), side.clone(), span)));
        let sides = self.expand(Section::Consumer, "partition", values, self.key(expr, 1), Use::Value, span)?;
        let code = self.code(&sides);
        Ok(Value::pending(code!(span=> ::core::convert::identity::<#ty>(#code)), sides.flow, span))
    }

    /// `sum`, `product` or `collect` into an `Option` or a `Result`, which ends at the first failure.
    fn until_failure(&mut self, expr: &'a Expr, name: &str, receiver: Value<'a>, ty: &Code) -> Result<Value<'a>> {
        let (span, item) = (self.anchor(expr), self.facts.shapes.inside(receiver.flow.shape, Form::Iterator));
        let (payload, kind) = (self.facts.shapes.inside(item, Form::Wrapper), self.temporary(span));
        // Written twice, a `_` in the type would be two unknowns.

        self.run(span, code!(span=> let #kind = ::core::marker::PhantomData::<#ty>;));

        let (start, shape) = match name {
            "sum" => (code!(span=> __ad::success_of(#kind, __ad::empty_sum())), payload),
            "product" => (code!(span=> __ad::success_of(#kind, __ad::empty_product())), payload),
            _ => (code!(span=> __ad::Vec::new()), self.facts.shapes.make(Form::Sequence(payload))),
        };
        let values = vec![receiver, Value::fixed(start, Flow::passive(shape), span)];
        let total = self.expand(
            Section::Consumer,
            &format!("{name} until failure"),
            values,
            self.key(expr, 1),
            Use::Value,
            span,
        )?;
        let (code, result) = (self.operand(&total), self.shape_at(expr));
        let collection = self.facts.shapes.inside(result, Form::Wrapper);
        let is_followed = self.is_active(&total) || matches!(self.form(collection), Form::Sequence(_));
        let (code, flow) = match name {
            "collect" if is_followed => (code!(span=> #code.map(__ad::collected)), total.flow),
            "collect" => {
                self.lose(&total.flow, span);
                (code!(span=> #code.map(__ad::collect_all)), Flow::passive(result))
            }
            _ => (code, total.flow),
        };
        Ok(Value::pending(code!(span=> __ad::join_as(#kind, #code)), flow, span))
    }

    /// Turns a `Vec` of the items into the collection that the user asked for.
    fn collected(
        &mut self,
        items: Value<'a>,
        ty: &Code,
        shape: Shape,
        has_effects: bool,
        span: Span,
    ) -> Result<Value<'a>> {
        let code = self.operand(&items);
        if !matches!(self.form(shape), Form::Sequence(_)) {
            self.lose(&items.flow, span);
        }
        match (self.form(shape), self.level(&items.flow)) {
            (_, Level::Active) if self.facts.shapes.hint(shape).is_some() => self.matrix_of_items(
                items,
                shape,
                span,
                |codes| code!(span=> <#ty as ::core::iter::FromIterator<_>>::from_iter(#(#codes)*)),
            ),
            (Form::Sequence(_), Level::Rounded) | (Form::Sequence(_) | Form::Unknown, Level::Active) => {
                Ok(Value::pending(code!(span=> __ad::collected::<#ty, _>(#code)), items.flow, span))
            }
            (_, Level::Active) => refuse(
                span,
                "active values can only be collected into a `Vec`; use one, or wrap them in `constant(..)`",
            ),
            _ if has_effects => Ok(Value::passive(code!(span=> __ad::collect_all::<#ty, _>(#code)), shape, span)),
            _ => Ok(Value::passive(
                code!(span=> ::core::iter::Iterator::collect::<#ty>(::core::iter::IntoIterator::into_iter(#code))),
                shape,
                span,
            )),
        }
    }
}
