//! The methods that make one iterator from another.

use super::closure::Closure;
use super::iterator::{Item, Plan, is_adaptor, is_memoryless, iterator_value};
use super::library::Section;
use super::overrun::Overrun;
use super::shape::{Shape, Type as Form};
use super::value::{Flow, Link, Use, Value};
use super::{Key, Lowerer, refuse};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{Expr, Result};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn iterator_method(
        &mut self,
        expr: &'a Expr,
        call: &'a syn::ExprMethodCall,
        receiver: Value<'a>,
        usage: Use<'a>,
    ) -> Result<Value<'a>> {
        let (name, span) = (call.method.to_string(), self.anchor(expr));
        match (name.as_str(), call.args.len()) {
            ("by_ref", 0) => return self.borrowed_iterator(receiver),
            ("into_iter", 0) => return Ok(receiver),
            ("clone", 0) | ("len" | "size_hint", 0) if matches!(self.plan(&receiver), Plan::Native { .. }) => {
                let (code, method) = (self.operand(&receiver), &call.method);
                let flow = if name == "clone" { receiver.flow } else { Flow::passive(self.shape_at(expr)) };
                return Ok(Value::pending(code!(span=> #code.#method()), flow, span));
            }
            ("clone", 0) if !self.has_effects(&receiver.flow) => {
                let code = self.operand(&receiver);
                return Ok(Value::pending(code!(span=> #code.clone()), receiver.flow, span));
            }
            ("peekable", 0) => return self.peekable(receiver, self.key(expr, 1), span),
            ("peek", 0) => return self.peek(receiver, self.key(expr, 1), span),
            ("remainder", 0) => {
                let remainder =
                    if let Link::Iterator(chunks) = &receiver.flow.link { chunks.remainder() } else { None };
                return remainder.map_or_else(
                    || refuse(span, "this `remainder` cannot be differentiated; index the end of the slice"),
                    Ok,
                );
            }
            _ if !is_adaptor(&name) => {
                return refuse(
                    span,
                    format!("`{name}` on an iterator over active values is not supported; write it as a `for` loop"),
                );
            }
            _ => {}
        }
        self.iterators += 1;
        let receiver = self.with_lasting_source(receiver);
        if Section::Consumer.has(&name) {
            return self.consume(expr, call, receiver, usage);
        }
        let mut values = self.operands(Some(receiver), &call.args)?;
        if values[1..].iter().any(|value| !self.is_timeless(value))
            && !matches!(name.as_str(), "zip" | "chain" | "skip" | "take" | "step_by")
        {
            values = self.settle_all(values)?;
        }
        let receiver = values.remove(0);
        let value = match (name.as_str(), values.len()) {
            ("zip", 1) => self.zip(expr, [&call.receiver, &call.args[0]], receiver, values.remove(0), span)?,
            _ => self.adapt(&name, receiver, values, self.key(expr, 1), span)?,
        };
        let shape = self.shape_at(expr);
        self.unify(value.flow.shape, shape);
        Ok(value)
    }

    pub(super) fn adapt(
        &mut self,
        name: &str,
        receiver: Value<'a>,
        mut arguments: Vec<Value<'a>>,
        site: Key,
        span: Span,
    ) -> Result<Value<'a>> {
        let method = syn::Ident::new(name, span);
        let of = self.facts.shapes.inside(receiver.flow.shape, Form::Iterator);
        if name == "chain" && arguments.len() == 1 {
            return self.chain(receiver, arguments.remove(0), span);
        }
        let Plan::Native { item, has_effects } = self.plan(&receiver) else {
            return match name {
                "rev" => self.reverse_stages(receiver, site, span),
                "cycle" => {
                    let items = self.buffered(receiver, "`cycle`", site, span)?;
                    self.adapt(name, items, arguments, site, span)
                }
                _ => self.stage(name, receiver, arguments, span),
            };
        };
        let (code, is_plain) = (self.operand(&receiver), matches!(item, Item::Plain(_)));
        let tests_passively = |this: &mut Self, test: &Value<'a>| {
            is_plain && !this.has_side_effects(test) && this.for_host(test.clone(), "").is_ok()
        };
        match (name, arguments.as_slice()) {
            ("map", [function]) => {
                let (function, of) = (self.callable(function.clone()), self.facts.shapes.at(Key { role: 2, ..site }));
                let has_effects = has_effects || self.has_side_effects(&function);
                Ok(self.native(code, Item::Mapped(Rc::new(item), function, site), has_effects, of, span))
            }
            ("copied" | "cloned", []) if !is_plain => Ok(self.native(
                code,
                Item::Copied(Rc::new(item), code!(span=> ::core::clone::Clone::clone)),
                has_effects,
                of,
                span,
            )),
            ("enumerate", []) => {
                let of = self.facts.shapes.make(Form::Tuple(vec![Shape::DISCRETE, of]));
                let item =
                    if is_plain { Item::Plain(of) } else { Item::Pair(Rc::new([Item::Plain(Shape::DISCRETE), item])) };
                Ok(self.native(code!(span=> #code.enumerate()), item, has_effects, of, span))
            }
            // The closure has to run on the items that are left out, too.
            ("skip" | "step_by", _) if has_effects => self.stage(name, receiver, arguments, span),
            ("rev" | "cycle", _) if has_effects && (name == "cycle" || !matches!(item, Item::Mapped(..))) => refuse(
                span,
                format!("`{name}` after a `map` with side effects cannot be differentiated; `collect` the items first"),
            ),
            ("filter" | "take_while" | "skip_while", [test]) if !tests_passively(self, test) => {
                self.stage(name, receiver, arguments, span)
            }
            (
                "rev" | "skip" | "take" | "step_by" | "cycle" | "fuse" | "copied" | "cloned" | "filter" | "take_while"
                | "skip_while",
                _,
            ) => {
                let arguments = arguments
                    .into_iter()
                    .map(|argument| self.for_host(argument, "a count"))
                    .collect::<Result<Vec<Value>>>()?;
                let arguments = self.codes(&arguments);
                Ok(self.native(code!(span=> #code.#method(#(#arguments),*)), item, has_effects, of, span))
            }
            _ => self.stage(name, receiver, arguments, span),
        }
    }

    pub(super) fn stage(
        &mut self,
        name: &str,
        mut receiver: Value<'a>,
        arguments: Vec<Value<'a>>,
        span: Span,
    ) -> Result<Value<'a>> {
        if !Section::Stage.has(name) {
            return refuse(
                span,
                format!(
                    "`{name}` after `filter`, `flat_map` or their kin cannot be differentiated; `collect` the items first"
                ),
            );
        }
        if arguments.iter().any(|argument| !self.is_timeless(argument)) {
            receiver = self.settle(receiver)?;
        }
        let mut arguments = self.settle_all(arguments)?;
        if let ("flat_map", [Value { flow: Flow { link: Link::Closure(closure), .. }, .. }]) =
            (name, arguments.as_mut_slice())
        {
            *closure = Rc::new(Closure { leaves_variables: true, ..(**closure).clone() });
        }
        let (item, code) = (self.facts.shapes.unknown(), self.code(&receiver));
        let shape = self.facts.shapes.make(Form::Iterator(item));
        Ok(iterator_value(code, Plan::Staged { inner: receiver.flow, stage: name.into(), arguments }, shape, span))
    }

    /// A stage that treats each item on its own does not mind the order.
    fn reverse_stages(&mut self, receiver: Value<'a>, site: Key, span: Span) -> Result<Value<'a>> {
        match self.plan(&receiver) {
            Plan::Staged { inner, stage, arguments } if is_memoryless(&stage) => {
                let reversed = self.adapt("rev", receiver.with_flow(inner), Vec::new(), site, span)?;
                self.stage(&stage, reversed, arguments, span)
            }
            _ => {
                let items = self.buffered(receiver, "`rev`", site, span)?;
                self.adapt("rev", items, Vec::new(), site, span)
            }
        }
    }

    /// The two iterators of a `zip` or a `chain`, in the order of their evaluation.
    fn sides(&mut self, left: Value<'a>, right: Value<'a>) -> Result<[Value<'a>; 2]> {
        let (statements, right) = self.aside(|this| this.iterator_of(right));
        let left = if super::loss::has_work(&statements) { self.settle(left)? } else { left };
        self.statements.extend(statements);
        Ok([left, right?])
    }

    fn chain(&mut self, left: Value<'a>, right: Value<'a>, span: Span) -> Result<Value<'a>> {
        let [left, right] = self.sides(left, right)?;
        let of = self.facts.shapes.inside(left.flow.shape, Form::Iterator);
        let (Plan::Native { item: a, has_effects: first }, Plan::Native { item: b, has_effects: second }) =
            (self.plan(&left), self.plan(&right))
        else {
            return self.stage("chain", left, vec![right], span);
        };
        let (left, right) = (self.operand(&left), self.operand(&right));
        let (code, item) = match (&a, &b) {
            (Item::Plain(_), Item::Plain(_)) => (code!(span=> #left.chain(#right)), Item::Plain(of)),
            _ => (
                code!(span=> #left.map(__ad::Side::First).chain(#right.map(__ad::Side::Second))),
                Item::Either(Rc::new([a, b])),
            ),
        };
        Ok(self.native(code, item, first || second, of, span))
    }

    pub(super) fn zip(
        &mut self,
        expr: &'a Expr,
        written: [&'a Expr; 2],
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        let [left, right] = self.sides(left, right)?;
        let shapes = [&left, &right].map(|side| self.facts.shapes.inside(side.flow.shape, Form::Iterator));
        let of = self.facts.shapes.make(Form::Tuple(shapes.to_vec()));
        let overrun = self.overrun(expr, written, &left.flow);
        let (a, b, has_effects) = match (self.plan(&left), self.plan(&right)) {
            (Plan::Native { has_effects: true, .. }, Plan::Native { .. }) => {
                return self.stage("zip in step", left, vec![right], span);
            }
            (Plan::Native { item: a, .. }, Plan::Native { item: b, has_effects }) => (a, b, has_effects),
            _ => return self.zip_with_stages(left, right, overrun, self.key(expr, 1), span),
        };
        let (left, right) = (self.operand(&left), self.operand(&right));
        let code = match overrun {
            Overrun::Harmless => code!(span=> #left.zip(#right)),
            Overrun::UnlessTrusted => code!(span=> __ad::zip_as_folded(#left, #right)),
            Overrun::Doubtful => code!(span=> __ad::zip_in_step(#left, #right)),
        };
        let is_plain = matches!((&a, &b), (Item::Plain(_), Item::Plain(_)));
        let item = if is_plain { Item::Plain(of) } else { Item::Pair(Rc::new([a, b])) };
        Ok(self.native(code, item, has_effects, of, span))
    }

    /// One side of a `zip` runs the loop, and the other has to wait for it between items.
    fn zip_with_stages(
        &mut self,
        mut left: Value<'a>,
        mut right: Value<'a>,
        overrun: Overrun,
        site: Key,
        span: Span,
    ) -> Result<Value<'a>> {
        let in_step = if overrun == Overrun::Harmless { "" } else { " in step" };
        if !can_pause(&right) {
            left = self.settle(left)?;
            if can_pause(&left) {
                return self.stage(&format!("zip from the right{in_step}"), right, vec![left], span);
            }
            right = self.buffered(right, "the second side of this `zip`", site, span)?;
        }
        self.stage(&format!("zip{in_step}"), left, vec![right], span)
    }

    /// Whether calling `function` may change a variable or print, as far as its text shows.
    fn has_side_effects(&self, function: &Value<'a>) -> bool {
        matches!(&function.flow.link, Link::Closure(closure) if super::effects::has_side_effects(self, closure))
    }
}

fn can_pause(iterator: &Value) -> bool {
    !matches!(&iterator.flow.link, Link::Iterator(iterator) if !iterator.can_pause())
}
