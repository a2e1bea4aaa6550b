//! Iterators over followed values.
//!
//! The standard library's own iterator does the walking: a source is `enumerate`d, so that each item
//! tells where its derivative is, and `zip`, `rev`, `skip` and their kin are applied to that as
//! they are. Closures wait in the [`Item`], to be inlined into the loop. An adaptor whose closure
//! decides which items there are becomes a stage from the library, as does all that follows it.

use super::closure::{Closure, Continuation};
use super::control::Target;
use super::library::Section;
use super::shape::{Shape, Type as Form};
use super::value::{Flow, Hold, Link, Text, Use, Value};
use super::{Key, Lowerer, refuse};
use crate::ir::{self, Arm, Branch, Code, Kind, Level, Step};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{Expr, Result};

const NATIVE_ADAPTORS: &[&str] = &["rev", "skip", "take", "step_by", "cycle", "fuse", "enumerate", "zip", "chain", "by_ref"];

pub fn is_adaptor(name: &str) -> bool {
    NATIVE_ADAPTORS.contains(&name) || Section::Stage.has(name) || Section::Consumer.has(name)
}

/// The code of the value that has this link is the standard library's iterator at the bottom of it.
#[derive(Clone)]
pub struct Iterator<'a> {
    plan: Plan<'a>,
    /// That code, when the library's variable stands for it without having evaluated it.
    deferred: Option<Code>,
}

#[derive(Clone)]
enum Plan<'a> {
    /// `has_effects` says that a closure in `item` does more than compute its result.
    Native { item: Item<'a>, has_effects: bool },
    Staged { inner: Flow<'a>, stage: &'static str, arguments: Vec<Value<'a>> },
}

/// How to get the user's item from that of the standard library's iterator.
#[derive(Clone)]
enum Item<'a> {
    Plain(Shape),
    /// The item comes after its count. `sequence` is where the derivatives are.
    Counted { sequence: Flow<'a>, cut: Cut, shape: Shape },
    /// Every item is a copy of one value.
    Repeated(Flow<'a>),
    Pair(Rc<[Item<'a>; 2]>),
    Either(Rc<[Item<'a>; 2]>),
    Copied(Rc<Item<'a>>, Code),
    Mapped(Rc<Item<'a>>, Value<'a>, Key),
}

/// Which part of a sequence has a given count.
#[derive(Clone)]
pub enum Cut {
    Items,
    Payload,
    /// Sub-slices that start this far apart.
    Windows(Code),
    /// Sub-slices that end this far apart, from the end of a sequence of that length.
    WindowsFromEnd(Code, Code),
}

impl<'a> Iterator<'a> {
    pub fn is_deferred(&self) -> bool {
        self.deferred.is_some()
    }

    pub fn resumed(&self, shape: Shape, span: Span) -> Option<Value<'a>> {
        Some(iterator_value(self.deferred.clone()?, self.plan.clone(), shape, span))
    }

    /// The flows of its sources and closures.
    pub fn flows(&self) -> Vec<&Flow<'a>> {
        match &self.plan {
            Plan::Native { item, .. } => item.flows(),
            Plan::Staged { inner, arguments, .. } => arguments.iter().map(|argument| &argument.flow).chain([inner]).collect(),
        }
    }

    /// Whether stopping and starting again loses nothing.
    fn can_pause(&self) -> bool {
        match &self.plan {
            Plan::Native { .. } => true,
            Plan::Staged { inner, stage, .. } => is_memoryless(stage) && matches!(&inner.link, Link::Iterator(inner) if inner.can_pause()),
        }
    }
}

fn is_memoryless(stage: &str) -> bool {
    matches!(stage, "map" | "filter" | "filter_map" | "copied" | "cloned" | "inspect")
}

impl<'a> Item<'a> {
    fn flows(&self) -> Vec<&Flow<'a>> {
        match self {
            Self::Plain(_) => Vec::new(),
            Self::Counted { sequence: flow, .. } | Self::Repeated(flow) => vec![flow],
            Self::Pair(items) | Self::Either(items) => items.iter().flat_map(Self::flows).collect(),
            Self::Copied(item, _) => item.flows(),
            Self::Mapped(item, function, _) => item.flows().into_iter().chain([&function.flow]).collect(),
        }
    }
}

fn iterator_value<'a>(code: Code, plan: Plan<'a>, shape: Shape, span: Span) -> Value<'a> {
    // One over passive items is an ordinary value.
    let link = match plan {
        Plan::Native { item: Item::Plain(_), .. } => Link::None,
        plan => Link::Iterator(Rc::new(Iterator { plan, deferred: None })),
    };
    Value::pending(code, Flow { shape, link }, span)
}

impl<'a> Lowerer<'a, '_> {
    fn plan(&mut self, iterator: &Value<'a>) -> Plan<'a> {
        match &iterator.flow.link {
            Link::Iterator(iterator) => iterator.plan.clone(),
            _ => Plan::Native { item: Item::Plain(self.facts.shapes.inside(iterator.flow.shape, Form::Iterator)), has_effects: false },
        }
    }

    fn native(&mut self, code: Code, item: Item<'a>, has_effects: bool, of: Shape, span: Span) -> Value<'a> {
        self.iterators += 1;
        let shape = self.facts.shapes.make(Form::Iterator(of));
        iterator_value(code, Plan::Native { item, has_effects }, shape, span)
    }

    pub(super) fn deferred(&mut self, mut value: Value<'a>) -> Value<'a> {
        if let Link::Iterator(iterator) = &value.flow.link {
            let (plan, code) = (iterator.plan.clone(), self.code(&value));
            value.flow.link = Link::Iterator(Rc::new(Iterator { plan, deferred: Some(code) }));
        }
        value
    }

    /// The iterator `code` over the parts of `container`, whose own code is free of side effects.
    pub(super) fn source_iterator(&mut self, container: &Value<'a>, code: Code, cut: Cut, span: Span) -> Result<Value<'a>> {
        let item = self.shape_of_item(container.flow.shape);
        let shape = if matches!(cut, Cut::Items | Cut::Payload) { item } else { self.facts.shapes.make(Form::Sequence(item)) };
        if self.is_plain(&container.flow) {
            return Ok(self.native(code, Item::Plain(shape), false, shape, span));
        }
        let mut container = container.clone();
        if matches!(container.flow.link, Link::At(_, Hold::Changing | Hold::Writable) | Link::Parts(_) | Link::Lost) {
            container.flow = self.copy_to_new_slot(&container)?;
        }
        let sequence = if matches!(cut, Cut::Payload) { container.flow } else { self.items(&container) };
        Ok(self.native(code!(span=> ::core::iter::Iterator::enumerate(#code)), Item::Counted { sequence, cut, shape }, false, shape, span))
    }

    pub(super) fn repeating_iterator(&mut self, code: Code, item: Flow<'a>, span: Span) -> Value<'a> {
        let shape = item.shape;
        self.native(code, Item::Repeated(item), false, shape, span)
    }

    /// What `IntoIterator` makes of a value.
    pub(super) fn iterator_of(&mut self, value: Value<'a>) -> Result<Value<'a>> {
        let span = value.span;
        if matches!(value.flow.link, Link::Iterator(_)) {
            return Ok(value);
        }
        let mut value = self.at_run_time(value)?;
        if matches!(self.form(value.flow.shape), Form::Iterator(_)) {
            value = self.for_host(value, "an iterator")?;
        } else if !self.is_plain(&value.flow) {
            value = self.settle(value)?;
        }
        let (code, cut) = (self.code(&value), self.cut_of(value.flow.shape));
        self.source_iterator(&value, code!(span=> ::core::iter::IntoIterator::into_iter(#code)), cut, span)
    }

    pub(super) fn cut_of(&self, container: Shape) -> Cut {
        if matches!(self.form(container), Form::Wrapper(_)) { Cut::Payload } else { Cut::Items }
    }

    /// `&mut iterator`.
    pub(super) fn borrowed_iterator(&mut self, iterator: Value<'a>) -> Result<Value<'a>> {
        let (code, span) = (self.operand(&iterator), iterator.span);
        if matches!(&iterator.flow.link, Link::Iterator(staged) if !staged.can_pause()) && matches!(iterator.text, Text::Fixed(_)) {
            return refuse(span, "this iterator over active values cannot be consumed in part; `collect` it first");
        }
        Ok(Value::pending(code!(span=> (&mut #code)), iterator.flow, span))
    }

    pub(super) fn for_loop(&mut self, each: &'a syn::ExprForLoop) -> Result<Value<'a>> {
        let (span, iterable) = (self.located(each.for_token.span), self.expr(&each.expr, Use::Value));
        let iterator = self.iterator_of(iterable)?;
        let merge = self.new_merge(Use::Discard, Shape::DISCRETE, span);
        self.breakable(each.label.as_ref(), merge, span, |this, target| this.drive(each, iterator, target, span))?;
        Ok(Value::unit(span))
    }

    fn drive(&mut self, each: &'a syn::ExprForLoop, iterator: Value<'a>, target: Target, span: Span) -> Result<()> {
        let item = self.facts.shapes.inside(iterator.flow.shape, Form::Iterator);
        let mut frame = self.frame.clone();
        frame.env = self.env();
        let body = Continuation { pattern: &each.pat, body: &each.body, target, item, frame };
        match self.plan(&iterator) {
            Plan::Native { item, .. } => {
                let (name, code) = (self.temporary(span), self.code(&iterator));
                self.repeat_body(self.key(each, 0), Some(code!(span=> #name in (#code))), span, |this| {
                    let item = this.unpack(&item, code!(span=> #name), span)?;
                    this.continue_with(&body, item, span)
                })
            }
            Plan::Staged { inner, stage, arguments } => {
                let emit = Value::unit(span).with_flow(Flow { shape: Shape::FOREIGN, link: Link::Continuation(Rc::new(body)) });
                let arguments = [iterator.with_flow(inner)].into_iter().chain(arguments).chain([emit]).collect();
                let value = self.expand(Section::Stage, stage, arguments, self.key(each, 1), Use::Discard, span)?;
                self.drop_value(&value);
                Ok(())
            }
        }
    }

    /// Runs the body of a `for` loop on one item.
    pub(super) fn continue_with(&mut self, body: &Continuation<'a>, item: Value<'a>, span: Span) -> Result<()> {
        self.unify(body.item, item.flow.shape);
        if !self.count_inlining(span) {
            return Ok(());
        }
        // Its code is put together here, before the body's own names come back into scope.
        let item = if item.flow.is_compile_time() { item } else { Value::pending(self.code(&item), item.flow, item.span) };
        let (block, lowered) = self.in_frame(body.frame.clone(), |this| {
            this.nested(|this| {
                this.declare(body.pattern, None, item)?;
                this.iteration(&body.target, body.body, span);
                Ok(())
            })
        });
        let label = self.label();
        let scope = self.scope(label, block);
        self.push(span, scope);
        lowered
    }

    fn unpack(&mut self, item: &Item<'a>, raw: Code, span: Span) -> Result<Value<'a>> {
        let (first, second) = (self.temporary(span), self.temporary(span));
        if matches!(item, Item::Counted { .. } | Item::Pair(_)) {
            self.run(span, code!(span=> let (#first, #second) = #raw;));
        }
        match item {
            Item::Plain(shape) => Ok(Value::fixed(raw, Flow::passive(*shape), span)),
            Item::Repeated(flow) => Ok(Value::fixed(raw, flow.clone(), span)),
            Item::Counted { sequence, cut, shape } => {
                let step = match cut {
                    Cut::Items => Step::Item(self.keep(span, code!(span=> #first))),
                    Cut::Payload => Step::Payload,
                    Cut::Windows(stride) => Step::Window(self.keep(span, code!(span=> (#first * #stride, #second.len())))),
                    Cut::WindowsFromEnd(stride, len) => {
                        Step::Window(self.keep(span, code!(span=> (#len - #first * #stride - #second.len(), #second.len()))))
                    }
                };
                let link = match &sequence.link {
                    Link::At(place, hold) => Link::At(place.then(step), *hold),
                    Link::Pointer(place) => Link::Pointer(place.then(step)),
                    _ => Link::None,
                };
                Ok(Value::fixed(code!(span=> #second), Flow { shape: *shape, link }, span))
            }
            Item::Pair(items) => {
                let left = self.unpack(&items[0], code!(span=> #first), span)?;
                let left = self.settle(left)?;
                let right = self.unpack(&items[1], code!(span=> #second), span)?;
                self.tuple_of(vec![left, right], span)
            }
            Item::Either(items) => {
                let shape = self.facts.shapes.unknown();
                let (merge, mut arms) = (self.new_merge(Use::Value, shape, span), Vec::new());
                for (item, side) in items.iter().zip([code!(span=> First), code!(span=> Second)]) {
                    let (body, lowered) = self.nested(|this| this.unpack(item, code!(span=> #first), span).map(|value| this.deliver(merge, value)));
                    lowered?;
                    arms.push(Arm { pattern: code!(span=> __ad::Side::#side(#first)), guard: None, body });
                }
                let statement = Kind::Branch(Branch { form: ir::Form::Match(raw), arms, taken: self.register() });
                Ok(self.finish_merge(merge, statement, span))
            }
            Item::Copied(item, copy) => {
                let value = self.unpack(item, raw, span)?;
                let code = self.operand(&value);
                Ok(Value::pending(code!(span=> #copy(#code)), value.flow.copied(), span))
            }
            Item::Mapped(item, function, site) => {
                let value = self.unpack(item, raw, span)?;
                self.apply(function.clone(), vec![value], *site, Use::Value, function.span)
            }
        }
    }

    pub(super) fn iterator_method(&mut self, expr: &'a Expr, call: &'a syn::ExprMethodCall, receiver: Value<'a>, usage: Use<'a>) -> Result<Value<'a>> {
        let (name, span) = (call.method.to_string(), self.anchor(expr));
        match (name.as_str(), call.args.len()) {
            ("by_ref", 0) => return self.borrowed_iterator(receiver),
            ("into_iter", 0) => return Ok(receiver),
            ("clone", 0) | ("len" | "size_hint", 0) if matches!(self.plan(&receiver), Plan::Native { .. }) => {
                let (code, method) = (self.operand(&receiver), &call.method);
                let flow = if name == "clone" { receiver.flow } else { Flow::passive(self.shape_at(expr)) };
                return Ok(Value::pending(code!(span=> #code.#method()), flow, span));
            }
            _ if !is_adaptor(&name) => {
                return refuse(span, format!("`{name}` on an iterator over active values is not supported; write it as a `for` loop"));
            }
            _ => {}
        }
        self.iterators += 1;
        if Section::Consumer.has(&name) {
            return self.consume(expr, call, receiver, usage);
        }
        let mut values = self.operands(Some(receiver), &call.args)?;
        if values[1..].iter().any(|value| !self.is_timeless(value)) && !matches!(name.as_str(), "zip" | "chain" | "skip" | "take" | "step_by") {
            values = self.settle_all(values)?;
        }
        let receiver = values.remove(0);
        let value = self.adapt(&name, receiver, values, self.key(expr, 1), span)?;
        let shape = self.shape_at(expr);
        self.unify(value.flow.shape, shape);
        Ok(value)
    }

    pub(super) fn adapt(&mut self, name: &str, receiver: Value<'a>, mut arguments: Vec<Value<'a>>, site: Key, span: Span) -> Result<Value<'a>> {
        let method = syn::Ident::new(name, span);
        let of = self.facts.shapes.inside(receiver.flow.shape, Form::Iterator);
        if matches!(name, "zip" | "chain") && arguments.len() == 1 {
            let (statements, other) = self.aside(|this| this.iterator_of(arguments.remove(0)));
            let receiver = if statements.is_empty() { receiver } else { self.settle(receiver)? };
            self.statements.extend(statements);
            return self.combine(name, receiver, other?, span);
        }
        let Plan::Native { item, has_effects } = self.plan(&receiver) else {
            return if name == "rev" { self.reverse_stages(receiver, site, span) } else { self.stage(name, receiver, arguments, span) };
        };
        let (code, is_plain) = (self.operand(&receiver), matches!(item, Item::Plain(_)));
        let tests_passively = |this: &mut Self, test: &Value<'a>| is_plain && this.for_host(test.clone(), "").is_ok();
        match (name, arguments.as_slice()) {
            ("map", [function]) => {
                let (function, of) = (self.callable(function.clone()), self.facts.shapes.at(Key { role: 2, ..site }));
                let has_effects = has_effects || self.has_side_effects(&function);
                Ok(self.native(code, Item::Mapped(Rc::new(item), function, site), has_effects, of, span))
            }
            ("copied" | "cloned", []) if !is_plain => {
                Ok(self.native(code, Item::Copied(Rc::new(item), code!(span=> ::core::clone::Clone::clone)), has_effects, of, span))
            }
            ("enumerate", []) => {
                let of = self.facts.shapes.make(Form::Tuple(vec![Shape::DISCRETE, of]));
                let item = if is_plain { Item::Plain(of) } else { Item::Pair(Rc::new([Item::Plain(Shape::DISCRETE), item])) };
                Ok(self.native(code!(span=> #code.enumerate()), item, has_effects, of, span))
            }
            // The closure has to run on the items that are left out, too.
            ("skip" | "step_by", _) if has_effects => self.stage(name, receiver, arguments, span),
            ("rev" | "cycle", _) if has_effects && (name == "cycle" || !matches!(item, Item::Mapped(..))) => {
                refuse(span, format!("`{name}` after a `map` with side effects cannot be differentiated; `collect` the items first"))
            }
            ("filter" | "take_while" | "skip_while", [test]) if !tests_passively(self, test) => self.stage(name, receiver, arguments, span),
            ("rev" | "skip" | "take" | "step_by" | "cycle" | "fuse" | "copied" | "cloned" | "filter" | "take_while" | "skip_while", _) => {
                let arguments = arguments.into_iter().map(|argument| self.for_host(argument, "a count")).collect::<Result<Vec<Value>>>()?;
                let arguments = self.codes(&arguments);
                Ok(self.native(code!(span=> #code.#method(#(#arguments),*)), item, has_effects, of, span))
            }
            _ => self.stage(name, receiver, arguments, span),
        }
    }

    fn stage(&mut self, name: &str, mut receiver: Value<'a>, arguments: Vec<Value<'a>>, span: Span) -> Result<Value<'a>> {
        let Some(stage) = super::library::STAGES.iter().find(|stage| **stage == name) else {
            return refuse(span, format!("`{name}` after `filter`, `flat_map` or their kin cannot be differentiated; `collect` the items first"));
        };
        if arguments.iter().any(|argument| !self.is_timeless(argument)) {
            receiver = self.settle(receiver)?;
        }
        let mut arguments = self.settle_all(arguments)?;
        if let ("flat_map", [Value { flow: Flow { link: Link::Closure(closure), .. }, .. }]) = (name, arguments.as_mut_slice()) {
            *closure = Rc::new(Closure { leaves_variables: true, ..(**closure).clone() });
        }
        let (item, code) = (self.facts.shapes.unknown(), self.code(&receiver));
        let shape = self.facts.shapes.make(Form::Iterator(item));
        Ok(iterator_value(code, Plan::Staged { inner: receiver.flow, stage, arguments }, shape, span))
    }

    /// A stage that treats each item on its own does not mind the order.
    fn reverse_stages(&mut self, receiver: Value<'a>, site: Key, span: Span) -> Result<Value<'a>> {
        match self.plan(&receiver) {
            Plan::Staged { inner, stage, arguments } if is_memoryless(stage) => {
                let reversed = self.adapt("rev", receiver.with_flow(inner), Vec::new(), site, span)?;
                self.stage(stage, reversed, arguments, span)
            }
            _ => self.stage("rev", receiver, Vec::new(), span),
        }
    }

    /// `zip` or `chain`.
    fn combine(&mut self, name: &str, left: Value<'a>, right: Value<'a>, span: Span) -> Result<Value<'a>> {
        let shapes = [&left, &right].map(|side| self.facts.shapes.inside(side.flow.shape, Form::Iterator));
        let of = if name == "zip" { self.facts.shapes.make(Form::Tuple(shapes.to_vec())) } else { shapes[0] };
        let (a, b, has_effects) = match (self.plan(&left), self.plan(&right)) {
            (Plan::Native { has_effects: true, .. }, Plan::Native { .. }) if name == "zip" => return self.stage("zip in step", left, vec![right], span),
            (Plan::Native { item: a, has_effects: first }, Plan::Native { item: b, has_effects: second }) => (a, b, first || second),
            _ if name == "zip" && matches!(&right.flow.link, Link::Iterator(right) if !right.can_pause()) => {
                return refuse(span, "the second side of this `zip` cannot be differentiated; swap the sides, or `collect` it first");
            }
            _ => return self.stage(name, left, vec![right], span),
        };
        let (left, right, method) = (self.operand(&left), self.operand(&right), syn::Ident::new(name, span));
        let (code, item) = match (&a, &b) {
            (Item::Plain(_), Item::Plain(_)) => (code!(span=> #left.#method(#right)), Item::Plain(of)),
            _ if name == "zip" => (code!(span=> #left.zip(#right)), Item::Pair(Rc::new([a, b]))),
            _ => (code!(span=> #left.map(__ad::Side::First).chain(#right.map(__ad::Side::Second))), Item::Either(Rc::new([a, b]))),
        };
        Ok(self.native(code, item, has_effects, of, span))
    }

    /// A method that runs the iterator.
    fn consume(&mut self, expr: &'a Expr, call: &'a syn::ExprMethodCall, mut receiver: Value<'a>, usage: Use<'a>) -> Result<Value<'a>> {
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
            "unzip" if !self.is_active(&value) => refuse(span, "`unzip` over values that depend on active ones must give `Vec`s of floats"),
            _ => Ok(value),
        }
    }

    /// Turns a `Vec` of the items into the collection that the user asked for.
    fn collected(&mut self, items: Value<'a>, ty: &Code, shape: Shape, span: Span) -> Result<Value<'a>> {
        let code = self.operand(&items);
        match (self.form(shape), self.level(&items.flow)) {
            (Form::Sequence(_), Level::Rounded) | (Form::Sequence(_) | Form::Unknown, Level::Active) => {
                Ok(Value::pending(code!(span=> __ad::collected::<#ty, _>(#code)), items.flow, span))
            }
            (_, Level::Active) => refuse(span, "active values can only be collected into a `Vec`; use one, or wrap them in `constant(..)`"),
            _ => Ok(Value::passive(code!(span=> ::core::iter::Iterator::collect::<#ty>(::core::iter::IntoIterator::into_iter(#code))), shape, span)),
        }
    }

    /// Whether calling `function` may change a variable or print, as far as its text shows.
    fn has_side_effects(&self, function: &Value<'a>) -> bool {
        matches!(&function.flow.link, Link::Closure(closure) if super::effects::has_side_effects(self, closure))
    }
}
