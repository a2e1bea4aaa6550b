//! Method calls: finds out what the receiver is, and hands the call on.

use super::observe::{reads_only_shape, test_of_method};
use super::place::Access;
use super::shape::{Shape, Type as Form};
use super::value::{Link, Use, Value};
use super::{Lowerer, refuse};
use crate::ir::mark::Mark;
use crate::ir::{Code, Look, Operation};
use proc_macro2::Span;
use quote::ToTokens;
use syn::{Expr, ExprMethodCall, Result};

/// Methods that give a `bool`, a count or an order, and change nothing.
const OBSERVERS: &[&str] = &[
    "is_nan",
    "is_finite",
    "is_infinite",
    "is_normal",
    "is_subnormal",
    "is_sign_positive",
    "is_sign_negative",
    "classify",
    "partial_cmp",
    "total_cmp",
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
    "len",
    "nrows",
    "ncols",
    "is_empty",
    "capacity",
    "contains",
    "starts_with",
    "ends_with",
    "is_sorted",
    "is_some",
    "is_none",
    "is_ok",
    "is_err",
    "is_zero",
    "is_one",
    "is_positive",
    "is_negative",
];

/// Methods of an integer that give an integer, beside those that wrap or saturate.
const INTEGER_METHODS: &[&str] =
    &["min", "max", "clamp", "pow", "abs", "abs_diff", "signum", "div_ceil", "div_euclid", "rem_euclid", "isqrt"];

/// Methods that give the same floats in the same places.
const COPIES: &[&str] = &["clone", "to_owned", "to_vec", "into_boxed_slice", "into_vec", "copied", "cloned"];
const VIEWS: &[&str] = &["as_slice", "as_ref", "as_deref", "borrow", "each_ref"];

/// Methods of `Option` and `Result` that only they have.
pub const WRAPPER_METHODS: &[&str] = &[
    "unwrap",
    "expect",
    "unwrap_or_default",
    "unwrap_or",
    "unwrap_or_else",
    "ok",
    "ok_or",
    "ok_or_else",
    "map_err",
    "map_or",
    "map_or_else",
    "and_then",
    "or",
    "or_else",
    "is_some_and",
    "is_ok_and",
    "is_none_or",
];

pub fn is_observer(name: &str) -> bool {
    [OBSERVERS, COPIES, VIEWS, &["iter", "get", "first", "last", "windows", "chunks", "unwrap", "expect", "sin_cos"]]
        .iter()
        .any(|list| list.contains(&name))
}

/// `operands` counts the receiver.
pub fn is_float_method(name: &str, operands: usize) -> bool {
    (name == "sin_cos" && operands == 1)
        || Operation::named(name).is_some_and(|operation| operation.arity() == operands)
}

/// Writes `call` around the codes of its receiver and arguments.
pub fn written(call: &ExprMethodCall, span: Span) -> impl Fn(&[Code]) -> Code + Copy {
    move |codes| {
        let (receiver, arguments, method, generics) = (&codes[0], &codes[1..], &call.method, &call.turbofish);
        code!(span=> #receiver.#method #generics(#(#arguments),*))
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn method_call(
        &mut self,
        expr: &'a Expr,
        call: &'a ExprMethodCall,
        receiver: Option<Value<'a>>,
        usage: Use<'a>,
    ) -> Result<Value<'a>> {
        let (name, span, shape) = (call.method.to_string(), self.anchor(expr), self.shape_at(expr));
        let access = if super::mutation::is_mutator(&name) { Access::Write } else { Access::Read };
        if name == "contains" && matches!(super::expr::unwrapped(&call.receiver), Expr::Range(_)) {
            let code = self.look(expr, true)?;
            return Ok(code.map_or_else(
                || self.verbatim(expr, Shape::DISCRETE),
                |code| Value::passive(code, Shape::DISCRETE, span),
            ));
        }
        let receiver = match receiver {
            Some(value) if self.is_plain(&value.flow) => value,
            Some(value) => self.own_temporary(value, access)?,
            None if access == Access::Write
                && matches!(super::place::root_of(&call.receiver), Expr::Call(_) | Expr::MethodCall(_)) =>
            {
                let value = self.expr(&call.receiver, Use::Value);
                if self.is_plain(&value.flow) { value } else { self.own_temporary(value, access)? }
            }
            None => self.place(&call.receiver, access)?,
        };
        if name == "map"
            && matches!(self.form(shape), Form::Sequence(_))
            && matches!(call.args.first(), Some(Expr::Closure(_)))
        {
            // Only an array maps to one.
            self.facts.shapes.inside(receiver.flow.shape, Form::Sequence);
        }
        let form = self.form(receiver.flow.shape);
        if matches!(receiver.flow.link, Link::Iterator(_)) || self.starts_iterator(call, &receiver) {
            return self.iterator_method(expr, call, receiver, usage);
        }
        let receiver = self.at_run_time(receiver)?;
        if self.is_matrix_method(call, &receiver) {
            return self.matrix_method(expr, call, receiver, usage);
        }
        let stays_whole = ["wrapping_", "saturating_"].iter().any(|kind| name.starts_with(kind));
        let counts = matches!(form, Form::Iterator(_)) && name == "count";
        if counts || matches!(form, Form::Discrete) && (stays_whole || INTEGER_METHODS.contains(&name.as_str())) {
            self.unify(shape, Shape::DISCRETE);
        }
        let (is_unseen, is_active) = (matches!(form, Form::Unknown), self.is_active(&receiver));
        if is_float_method(&name, call.args.len() + 1) {
            if (is_unseen && !self.is_constructed(&receiver) && !self.may_be_own_method(&name, &receiver))
                || matches!(form, Form::Real)
            {
                return self.numeric_method(call, receiver, shape, span);
            }
            if name != "abs" {
                self.note_computed(std::slice::from_ref(&receiver), shape);
            }
        }
        if let Some(value) = self.trait_method(call, &receiver, shape, span) {
            return value;
        }
        let is_own = matches!(form, Form::Derived(_));
        if matches!(form, Form::Sequence(_)) && (is_active || receiver.flow.writable().is_some()) {
            self.check_slice_method(call, &receiver, span);
        }
        if (COPIES.contains(&name.as_str()) || VIEWS.contains(&name.as_str()))
            && call.args.is_empty()
            && (!is_own || name == "clone")
        {
            if is_unseen && !is_active && name != "clone" {
                return self.other_method(call, receiver, shape, usage, span);
            }
            let flow = if COPIES.contains(&name.as_str()) {
                receiver.flow.clone().copied()
            } else {
                self.borrowed(receiver.flow.clone())
            };
            return self
                .carry_along(vec![receiver], flow.shape, span, written(call, span))
                .map(|value| value.with_flow(flow));
        }
        if OBSERVERS.contains(&name.as_str()) && !is_own {
            return self.observer(call, receiver, shape, span);
        }
        let is_wrapper = matches!(form, Form::Wrapper(_))
            || (is_unseen
                && (WRAPPER_METHODS.contains(&name.as_str())
                    || (name == "map" && matches!(self.form(shape), Form::Wrapper(_)))));
        let makes_wrapper = matches!(name.as_str(), "then" | "then_some") && matches!(form, Form::Discrete);
        if (is_wrapper && !matches!(name.as_str(), "iter" | "iter_mut" | "into_iter")) || makes_wrapper {
            return self.wrapper_method(expr, call, receiver, usage);
        }
        if matches!(form, Form::Sequence(_) | Form::Unknown | Form::Wrapper(_))
            && self.is_sequence_method(call, &receiver)
        {
            return self.sequence_method(expr, call, receiver, usage);
        }
        match (name.as_str(), form) {
            ("into", Form::Real) if self.facts.shapes.is_real(shape) => {
                self.convert(receiver, false, span, written(call, span))
            }
            ("into", Form::Sequence(_)) if is_active && self.facts.shapes.hint(shape).is_some() => {
                self.matrix_of_items(receiver, shape, span, written(call, span))
            }
            ("into", Form::Sequence(_)) if is_active && matches!(self.form(shape), Form::Sequence(_)) => {
                let flow = receiver.flow.clone().copied();
                self.carry_along(vec![receiver], flow.shape, span, written(call, span))
                    .map(|value| value.with_flow(flow))
            }
            ("into", Form::Real | Form::Sequence(_) | Form::Tuple(_)) if is_active => {
                // The conversion is looked up by rustc, and the result's shape is found later.
                self.dispatch_method(call, vec![receiver], shape, span)
            }
            _ => self.other_method(call, receiver, shape, usage, span),
        }
    }

    /// Whether a passive receiver is the start of an iterator chain to take apart.
    fn starts_iterator(&mut self, call: &ExprMethodCall, receiver: &Value<'a>) -> bool {
        let name = call.method.to_string();
        if !self.lifts_iterators || !super::iterator::is_adaptor(&name) || !self.is_plain(&receiver.flow) {
            return false;
        }
        match self.form(receiver.flow.shape) {
            // Without a closure or a second source, only a sum or a product can matter.
            Form::Iterator(_) => !matches!(
                name.as_str(),
                "next"
                    | "nth"
                    | "next_back"
                    | "nth_back"
                    | "next_if"
                    | "by_ref"
                    | "count"
                    | "last"
                    | "collect"
                    | "unzip"
                    | "min"
                    | "max"
            ),
            Form::Unknown => {
                let is_call = matches!(super::expr::unwrapped(&call.receiver), Expr::Call(_) | Expr::MethodCall(_));
                let is_array_map = name == "map" && !is_call;
                !is_array_map
                    && !is_float_method(&name, call.args.len() + 1)
                    && name != "next_if"
                    && self.mentions_active(call.args.to_token_stream(), &self.env())
            }
            _ => false,
        }
    }

    fn observer(
        &mut self,
        call: &'a ExprMethodCall,
        receiver: Value<'a>,
        shape: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        let (name, is_seen) = (call.method.to_string(), !self.facts.shapes.is_unknown(receiver.flow.shape));
        let is_count = matches!(name.as_str(), "len" | "capacity" | "nrows" | "ncols");
        let mut values = self.receiver_and_arguments(receiver, call)?;
        if !is_seen && !values.iter().any(|value| self.is_active(value)) {
            return self.host(values, "", shape, span, written(call, span));
        }
        if !is_seen && !self.is_active(&values[0]) {
            // A method of the user's could put its active argument aside.
            values[0] = self.settle_code(values[0].clone())?;
            let receiver = self.operand(&values[0]);
            self.run(span, code!(span=> __ad::require_observer(&#receiver);));
        }
        if is_seen {
            let known = if is_count || name.starts_with("is_") { Shape::DISCRETE } else { shape };
            return self.observe_by(call, values, known, span);
        }
        // The user's own `len` may well be the length of a vector. Then this fails to compile.
        self.reach.checks = true;
        let value = self.observe_by(call, values, if is_count { Shape::DISCRETE } else { shape }, span)?;
        let code = self.code(&value);
        Ok(Value::pending(code!(span=> __ad::observation(#code)), value.flow, span))
    }

    fn observe_by(
        &mut self,
        call: &ExprMethodCall,
        values: Vec<Value<'a>>,
        shape: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        let name = call.method.to_string();
        if let Some(test) = test_of_method(&name, values.len()) {
            if let [left, right] = values.as_slice() {
                self.facts.shapes.real_if(right.flow.shape, left.flow.shape);
            }
            return self.observe_test(test, values, shape, span, written(call, span));
        }
        if !reads_only_shape(&name) || values.len() > 1 {
            return self.observe(values, shape, span, written(call, span));
        }
        if let Some(source) =
            self.source(&values[0].flow).filter(|_| self.facts.shapes.is_unknown(values[0].flow.shape))
        {
            self.look_at_place(Look::Shape, source.place, None, span);
        }
        self.carry_along(values, shape, span, written(call, span))
    }

    /// A receiver that is a place stays one: the method may only borrow it.
    pub(super) fn receiver_and_arguments(
        &mut self,
        receiver: Value<'a>,
        call: &'a ExprMethodCall,
    ) -> Result<Vec<Value<'a>>> {
        if !matches!(receiver.text, super::value::Text::Place(_)) {
            return self.operands(Some(receiver), &call.args);
        }
        Ok([receiver].into_iter().chain(self.operands(None, &call.args)?).collect())
    }

    /// A method that is not one of the standard library's known ones.
    pub(super) fn other_method(
        &mut self,
        call: &'a ExprMethodCall,
        receiver: Value<'a>,
        shape: Shape,
        usage: Use<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        let (name, form) = (call.method.to_string(), self.form(receiver.flow.shape));
        let values = self.receiver_and_arguments(receiver, call)?;
        let has_active_floats =
            |value: &Value<'a>| self.is_active(value) && self.facts.shapes.has_floats(value.flow.shape);
        match form {
            Form::Derived(_) | Form::Unknown if values.iter().any(|value| self.is_active(value)) => {
                return self.dispatch_method(call, values, shape, span);
            }
            _ if values.iter().any(has_active_floats) => return refuse(span, unknown_method(&name, &form)),
            _ => {}
        }
        let target = values[0].flow.writable().filter(|place| place.steps.is_empty()).map(|place| place.root);
        if let Some(slot) = target.filter(|_| matches!(usage, Use::Discard) || name.contains("mut")) {
            self.forget(slot, span);
        }
        if super::host::makes_raw_pointers(&name) {
            self.leak_address(&values[0].flow, span);
        }
        if matches!(name.as_str(), "values" | "keys" | "chars" | "bytes" | "values_mut") {
            self.facts.shapes.inside(shape, Form::Iterator);
        }
        if !self.facts.shapes.is_floatless(shape) && matches!(form, Form::Unknown | Form::Foreign) {
            self.watch.opaque_call();
        }
        if values.iter().all(Value::is_source)
            && values.iter().all(|value| self.is_plain(&value.flow))
            && self.is_untouched()
        {
            return Ok(Value::to_pass_through(shape, span));
        }
        let mark = super::verbatim::is_rounding_method(&name, values.len()).then_some(Mark::Method);
        self.unfollowed(mark, values, &format!("`{name}`"), shape, span, written(call, span))
    }
}

fn unknown_method(name: &str, receiver: &Form) -> String {
    if matches!(name, "iter" | "iter_mut" | "into_iter" | "windows" | "chunks") {
        return super::host::STORED_CLOSURE.to_owned();
    }
    let advice = match (name, receiver) {
        ("to_bits" | "to_ne_bytes" | "to_le_bytes" | "to_be_bytes" | "to_string", _) => {
            "its result cannot carry a derivative: compute with the float itself"
        }
        (_, Form::Foreign) => {
            "an active value cannot be kept in a cell, a map or a string: use a variable, an array or a `Vec`"
        }
        _ => "write it with operators, indexing and loops, or as a function with `#[differentiate]`",
    };
    format!("no derivative is known for the method `{name}`; {advice}, or wrap the value in `constant(..)`")
}
