//! Sorting and searching. The comparison is not transformed: it may only look at the items.

use super::shape::{Shape, Type as Form};
use super::value::{Flow, Link, Use, Value};
use super::{Lowerer, refuse};
use crate::ir::{Code, Level, Look, Order, Step};
use proc_macro2::Span;
use syn::{Expr, ExprMethodCall, Result};

pub const SEARCHES: &[&str] = &["binary_search_by", "partition_point", "is_sorted_by"];

impl<'a> Lowerer<'a, '_> {
    /// The code of a closure or function that is shown the items.
    fn onlooker(&mut self, function: &'a Expr, span: Span) -> Result<Code> {
        let value = self.expr(function, Use::Value);
        if self.has_effects(&value.flow) || !self.is_timeless(&value) {
            let message =
                "the comparison of a sort of active values must be a closure or a function without side effects";
            return refuse(span, message);
        }
        self.look(function, true)?;
        Ok(self.operand(&value))
    }

    pub(super) fn search(&mut self, call: &'a ExprMethodCall, items: &Value<'a>, span: Span) -> Result<Value<'a>> {
        let Some(test) = call.args.first() else { return refuse(span, "expected a comparison") };
        let (test, code, method) = (self.onlooker(test, span)?, self.operand(items), &call.method);
        self.pin(&items.flow, span);
        let position = self.facts.shapes.make(Form::Wrapper(Shape::DISCRETE));
        let shape = if method == "binary_search_by" { position } else { Shape::DISCRETE };
        Ok(Value::passive(code!(span=> <[_]>::#method(&#code[..], #test)), shape, span))
    }

    /// A stable sort runs twice: on the positions, to learn the permutation, and then as written. What
    /// an unstable one did with ties can only be told afterwards, from the floats themselves.
    pub(super) fn sort(&mut self, expr: &'a Expr, call: &'a ExprMethodCall, value: Value<'a>) -> Result<Value<'a>> {
        let (name, span, item) = (call.method.to_string(), self.anchor(expr), self.shape_of_item(value.flow.shape));
        let (is_stable, selects) = (!name.contains("unstable"), name.starts_with("select"));
        let is_followed = match self.level(&value.flow) {
            Level::Rounded => name == "sort_by" || (name == "sort_unstable_by" && self.facts.shapes.is_real(item)),
            level => level == Level::Active,
        };
        let Some(function) = call.args.last().filter(|_| is_followed && call.args.len() == 1 + usize::from(selects))
        else {
            let shape = self.shape_at(expr);
            return self.other_method(call, value, shape, Use::Discard, span);
        };
        if !is_stable && !self.facts.shapes.is_real(item) {
            return refuse(span, "an unstable sort of anything but floats cannot be differentiated; use `sort_by`");
        }
        let rank = self.operands(None, call.args.iter().take(usize::from(selects)))?;
        let rank = self.settle_all(rank)?;
        let (rank, compare) = (self.codes(&rank), self.onlooker(function, span)?);
        let (code, method, items) = (self.operand(&value), &call.method, self.items(&value));
        let (all, shape) =
            (self.keep(span, code!(span=> (0_usize, #code.len()))), self.facts.shapes.make(Form::Sequence(item)));
        let (all, before) = (self.project(&items, Step::Window(all), shape, span)?, self.temporary(span));
        let called = code!(span=> #code.#method(#(#rank,)* #compare););
        self.run(span, match name.as_str() {
            "sort_by" => code!(span=> __ad::record_order(__mode, &#code[..], #compare); #called),
            _ if is_stable => code!(span=> __ad::record_order_by_key(__mode, &#code[..], #compare); #called),
            _ => code!(span=> let #before = __ad::ranking(&#code[..]); #called __ad::record_moves(__mode, &#before, &#code[..]);),
        });
        self.permute(&all, Order::Sorted, item, span);

        let is_plain_order = name.ends_with("by")
            && !selects
            && self.facts.shapes.is_real(item)
            && super::observe::is_plain_order(function);
        match all
            .place()
            .filter(|place| is_plain_order && !place.steps.iter().any(|step| matches!(step, Step::Elements(_))))
        {
            Some(place) => self.look_at_place(Look::Sorted, place.clone(), Some(code!(span=> &#code[..])), span),
            None => self.pin(&all, span),
        }
        Ok(rank.first().map_or_else(|| Value::unit(span), |rank| self.around(&items, &code, rank, span)))
    }

    /// What `select_nth_unstable_by` gives: the floats before `rank`, the one there, and those after it.
    fn around(&mut self, items: &Flow<'a>, code: &Code, rank: &Code, span: Span) -> Value<'a> {
        let side = self.facts.shapes.make(Form::Sequence(Shape::REAL));
        let steps = [
            (Step::Window(self.keep(span, code!(span=> (0_usize, #rank)))), side),
            (Step::Item(self.keep(span, rank.clone())), Shape::REAL),
            (Step::Window(self.keep(span, code!(span=> (#rank + 1, #code.len() - #rank - 1)))), side),
        ];
        let parts = steps.into_iter().enumerate().map(|(at, (step, shape))| {
            let link = items.writable().map_or(Link::None, |place| Link::Pointer(place.then(step)));
            (Step::Field(at.to_string()), Flow { shape, link })
        });
        let (link, shape) =
            (Link::Parts(parts.collect()), self.facts.shapes.make(Form::Tuple(vec![side, Shape::REAL, side])));
        Value::pending(code!(span=> __ad::around(&mut #code[..], #rank)), Flow { shape, link }, span)
    }
}
