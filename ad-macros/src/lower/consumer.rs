//! The methods that run an iterator: `sum`, `fold`, `collect` and their kin.

use super::library::Section;
use super::shape::{Shape, Type as Form};
use super::value::{Flow, Text, Use, Value};
use super::{Lowerer, refuse};
use crate::ir::{Code, Level};
use proc_macro2::Span;
use syn::{Expr, Result};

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
        if matches!(name.as_str(), "next" | "nth" | "any" | "all" | "find" | "find_map" | "position") {
            receiver = self.borrowed_iterator(receiver)?;
        }
        let item = self.facts.shapes.inside(receiver.flow.shape, Form::Iterator);
        let written = call.turbofish.as_ref().and_then(|generics| generics.args.first()).filter(|_| name != "unzip");
        let ty: Code = match (written, usage) {
            (Some(syn::GenericArgument::Type(ty)), _) | (None, Use::Typed(ty)) => {
                let declared = self.shape_of_type(ty, self.key(expr, 3));
                self.unify(shape, declared);
                code!(span=> #ty)
            }
            _ => code!(span=> _),
        };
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
            "collect" => self.collected(value, &ty, shape, span),
            "unzip" if !self.is_active(&value) => {
                refuse(span, "`unzip` over values that depend on active ones must give `Vec`s of floats")
            }
            _ => Ok(value),
        }
    }

    /// Turns a `Vec` of the items into the collection that the user asked for.
    fn collected(&mut self, items: Value<'a>, ty: &Code, shape: Shape, span: Span) -> Result<Value<'a>> {
        let code = self.operand(&items);
        match (self.form(shape), self.level(&items.flow)) {
            (_, Level::Active) if self.facts.shapes.hint(shape).is_some() => {
                self.collected_array(items, ty, shape, span)
            }
            (Form::Sequence(_), Level::Rounded) | (Form::Sequence(_) | Form::Unknown, Level::Active) => {
                Ok(Value::pending(code!(span=> __ad::collected::<#ty, _>(#code)), items.flow, span))
            }
            (_, Level::Active) => refuse(
                span,
                "active values can only be collected into a `Vec`; use one, or wrap them in `constant(..)`",
            ),
            _ => Ok(Value::passive(
                code!(span=> ::core::iter::Iterator::collect::<#ty>(::core::iter::IntoIterator::into_iter(#code))),
                shape,
                span,
            )),
        }
    }
}
