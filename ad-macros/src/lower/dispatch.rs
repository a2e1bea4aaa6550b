//! Calls to differentiated code. The callee's forward sweep gives a record, which finds its backward one.

use super::shape::{Shape, Type as Form};
use super::value::{Flow, Hold, Link, Text, Value};
use super::{Lowerer, refuse};
use crate::emit::method_name;
use crate::ir::{Argument, Call, Code, Kind, Level, Loops, Operation, Place, Slot};
use crate::query::Answer;
use proc_macro2::{Ident, Span};
use quote::format_ident;
use syn::{Expr, ExprPath, Result};

/// What is known of the parameter that an argument goes to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Floatless,
    /// A shared reference, which a `&mut` coerces to.
    Shared,
    AsGiven,
    /// A method's receiver, which may be moved or borrowed in either way.
    Receiver,
}

impl<'a> Lowerer<'a, '_> {
    /// A call whose forward code `build` writes. An argument without a `passing` goes as given.
    pub(super) fn differentiated(
        &mut self,
        values: Vec<Value<'a>>,
        passing: &[Passing],
        shape: Shape,
        span: Span,
        build: impl FnOnce(&[Code]) -> Code,
    ) -> Result<Value<'a>> {
        let (mut codes, mut arguments, mut lent, mut copies) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut evaluated = Vec::new();
        for (at, value) in values.into_iter().enumerate() {
            let passing = passing.get(at).copied().unwrap_or(Passing::AsGiven);
            let floatless = passing == Passing::Floatless || value.flow.is_compile_time();
            let value = if floatless {
                self.for_host(value, "a parameter that the callee does not differentiate")?
            } else {
                self.in_one_place(value)?
            };
            let stays =
                matches!(value.text, Text::Place(_)) && (passing == Passing::Receiver || value.flow.has_pointers());
            // Written twice, an unsuffixed literal could be given two types.
            let value = match &value.text {
                Text::Source(expr, _) if !floatless && !matches!(expr, Expr::Path(_)) => {
                    Value::pending(self.code(&value), value.flow, value.span)
                }
                _ => value,
            };
            evaluated.push((
                if stays { value } else { self.evaluate(value) },
                if floatless { Passing::Floatless } else { passing },
            ));
        }
        for (value, passing) in evaluated {
            codes.push(self.operand(&value));
            arguments.push(match passing {
                Passing::Floatless => Argument { place: None, active: false, followed: false },
                _ => self.argument(value, passing, &mut lent, &mut copies)?,
            });
        }
        let (name, kept, code) = (self.temporary(span), self.temporary(span), build(&codes));
        let (binding, loops) = (code!(span=> (mut #name, #kept)), Loops::Unseen);
        let (record, result) = (self.register(), self.new_slot(shape, None));
        self.push(span, Kind::Call(Call { code, binding, loops, record, result, arguments, exact: false }));
        self.push(span, Kind::Keep { register: record, value: code!(span=> #kept) });
        self.raise(result, Level::Active);
        self.declare_slot(result, code!(span=> #name), span);
        self.reach.calls = true;
        for (original, copy) in copies {
            self.store(&original, &copy, span)?;
        }
        Ok(Value::fixed(code!(span=> #name), Flow { shape, link: Link::At(Place::whole(result), Hold::Frozen) }, span))
    }

    /// `lent` has the slots that earlier arguments borrow. `copies` are written back after the call.
    fn argument(
        &mut self,
        value: Value<'a>,
        passing: Passing,
        lent: &mut Vec<Slot>,
        copies: &mut Vec<(Place, Flow<'a>)>,
    ) -> Result<Argument> {
        let may_write = passing == Passing::Receiver || (passing == Passing::AsGiven && value.flow.has_pointers());
        let written = value.flow.writable().filter(|_| may_write).cloned();
        let (active, span) = (self.is_active(&value), value.span);
        let written = written.filter(|place| active || self.may_become_active(&value.flow, place.root));
        if written.is_none() && !active {
            // A `&mut` that coerces to a shared reference keeps its roundings.
            let lent = if passing == Passing::Shared { value.flow.clone().dereferenced() } else { value.flow.clone() };
            self.expose(&lent, span, "")?;
        }
        let value = if value.flow.has_pointers() { self.read_through(value) } else { value };
        let place = value.flow.place().filter(|_| written.is_some() || self.level(&value.flow) > Level::Exact);
        let is_shared = |place: &Place| self.aliases(place.root).iter().any(|slot| lent.contains(slot));
        // A float in a passive field has no adjoint of its own to lend.
        let needs_copy = |place: &Place| {
            is_shared(place)
                || (written.is_none() && !place.steps.is_empty() && self.facts.shapes.is_real(value.flow.shape))
        };
        let lent_place = match place {
            Some(place) if !needs_copy(place) => place.clone(),
            Some(_) => {
                let copy = self.copy_to_new_slot(&value)?;
                copies.extend(written.clone().map(|original| (original, copy.clone())));
                copy.place().cloned().map_or_else(|| refuse(span, "expected a place"), Ok)?
            }
            None => {
                let (slot, code) = (self.new_slot(value.flow.shape, None), self.operand(&value));
                self.push(span, Kind::Declare { slot, value: code, seen: false });
                Place::whole(slot)
            }
        };
        lent.push(lent_place.root);
        if let Some(original) = &written {
            self.raise(original.root, Level::Active);
            self.raise(lent_place.root, Level::Active);
            self.touch(original, value.flow.shape);
        }
        Ok(Argument { place: Some(lent_place), active, followed: written.is_some() })
    }

    /// Whether a callee could write active values to a passive variable, as it cannot to a random generator.
    fn may_become_active(&mut self, flow: &Flow<'a>, root: Slot) -> bool {
        let (shapes, slot) = (&self.facts.shapes, &self.slots[root.0]);
        if shapes.is_floatless(flow.shape) || shapes.has_floats(flow.shape) {
            return shapes.has_floats(flow.shape);
        }
        if shapes.has_floats(slot.shape) || matches!(shapes.get(flow.shape), Form::Sequence(_)) {
            return true;
        }
        let Some(mut origin) = slot.origin.clone() else { return false };
        if super::importable(self.function, &origin).is_none() {
            origin.segments = origin.segments.iter().take(origin.segments.len() - 1).cloned().collect();
        }
        !matches!(self.ask(&origin), Some(Answer::Absent))
    }

    fn left_to_rustc(&mut self) {
        self.doubts += 1;
        self.reach.checks = true;
    }

    pub(super) fn dispatch_operator(
        &mut self,
        operation: &Operation,
        mut operands: Vec<Value<'a>>,
        assigns: bool,
        shape: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        self.reach.checks = true;
        self.doubts += usize::from(!self.are_matrices_and_floats(&operands));
        let rule = format_ident!("{}", operation.rule, span = span);
        let operator =
            if assigns { code!(span=> __ad::Assign<__ad::rules::#rule>) } else { code!(span=> __ad::rules::#rule) };
        let exact = !super::arithmetic::rounds(operation, &operands);
        if operands.len() == 1 {
            operands.push(Value::unit(span));
        }
        let value = self.differentiated(
            operands,
            &[],
            shape,
            span,
            |codes| code!(span=> __ad::operate::<#operator, _, _, _>(#(#codes,)* __site)),
        )?;
        self.amend_call(|call| (call.exact, call.loops) = (exact, Loops::None));
        Ok(value)
    }

    /// Changes the call that has just been lowered.
    pub(super) fn amend_call(&mut self, amend: impl FnOnce(&mut Call)) {
        let mut kinds = self.statements.iter_mut().rev().map(|statement| &mut statement.kind);
        kinds.find_map(|kind| if let Kind::Call(call) = kind { Some(call) } else { None }).map(amend);
    }

    /// Declares a method that never applies, so that rustc has our words for a missing one.
    fn explain_missing(&mut self, name: &Ident, span: Span) -> Code {
        self.left_to_rustc();
        let (method, message) = (method_name(name), format!("no derivative is known for `{name}` on `{{Self}}`"));

        let advice = "put `#[differentiate]` on its `impl` block, give it a rule with `#[differentiate(derivative = ..)]`, or wrap its active arguments in `constant(..)`";
        code!(span=>
            #[diagnostic::on_unimplemented(message = #message, label = "an active value reaches this call", note = #advice)]
            trait HasDifferentiateAttribute {}

            trait Differentiated: ::core::marker::Sized { fn #method(self) {} }
            impl<T: HasDifferentiateAttribute> Differentiated for T {}
        )
    }

    /// `Type::function(..)`.
    pub(super) fn dispatch_associated(
        &mut self,
        path: &ExprPath,
        arguments: Vec<Value<'a>>,
        shape: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        let mut renamed = path.clone();
        let Some(last) = renamed.path.segments.last_mut() else { return refuse(span, "expected a path") };
        let mut explanation = self.explain_missing(&last.ident, span);
        if last.ident == "from"
            && (self.names_derived(path)
                || arguments.iter().any(|it| matches!(self.form(it.flow.shape), Form::Derived(_))))
        {
            explanation.extend(code!(span=> use __ad::ByFrom as _;));
        }
        last.ident = method_name(&last.ident);
        let value = self.differentiated(
            arguments,
            &[],
            shape,
            span,
            |codes| code!(span=> { #explanation #renamed(#(#codes,)* __site) }),
        )?;
        value.flow.place().into_iter().for_each(|place| self.slots[place.root.0].origin = Some(path.path.clone()));
        Ok(value)
    }

    /// `values` has the receiver first.
    pub(super) fn dispatch_method(
        &mut self,
        call: &'a syn::ExprMethodCall,
        mut values: Vec<Value<'a>>,
        shape: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        let mut explanation = self.explain_missing(&call.method, span);
        let may_be_float = self.may_be_float(&call.method.to_string(), &values[0]);
        if call.method == "into" && (self.is_own(values[0].flow.shape) || self.is_own(shape)) {
            explanation.extend(code!(span=> use __ad::ByInto as _;));
        }
        explanation.extend(may_be_float.then(|| code!(span=> use __ad::FloatMethods as _;)));
        let (name, method, generics) = (&call.method, method_name(&call.method), &call.turbofish);
        let is_temporary = !matches!(super::place::root_of(&call.receiver), Expr::Path(_));
        if is_temporary && self.is_active(&values[0]) {
            values[0] = self.own_temporary(values[0].clone(), super::place::Access::Write)?;
        }
        // A field or a result of unseen type may be passive, with methods that have no attribute.
        let may_be_plain = self.facts.shapes.is_unknown(values[0].flow.shape)
            && generics.is_none()
            && !may_be_float
            && !(self.is_active(&values[0]) && matches!(super::expr::unwrapped(&call.receiver), Expr::Path(_)))
            && !values[1..].iter().any(|value| self.is_active(value) && self.facts.shapes.has_floats(value.flow.shape));
        if !may_be_plain {
            return self.differentiated(values, &[Passing::Receiver], shape, span, |codes| {
                let (receiver, arguments) = (&codes[0], &codes[1..]);
                code!(span=> { #explanation #receiver.#method #generics(#(#arguments,)* __site) })
            });
        }
        let borrow = match (is_temporary, values[0].flow.writable()) {
            (true, _) => Code::new(),
            _ if values[0].flow.has_pointers() => code!(span=> &mut *),
            (false, Some(_)) => code!(span=> &mut),
            (false, None) => code!(span=> &),
        };
        let (routed, plain) = (self.temporary(span), self.temporary(span));
        let parameters: Vec<Ident> = (1..values.len()).map(|at| format_ident!("A{at}")).collect();
        self.differentiated(values, &[Passing::Receiver], shape, span, |codes| {
            let (receiver, arguments) = (&codes[0], &codes[1..]);
            code!(span=> {
                #explanation
                trait NotTaken: ::core::marker::Sized {
                    fn #method<#(#parameters,)* M, R, P>(self, #(_: #parameters,)* _: M) -> (R, P) { ::core::unreachable!() }
                }
                impl NotTaken for __ad::Untaken {}
                match __ad::Route(#borrow #receiver).choose() {
                    __ad::Ok(mut #routed) => #routed.#method(#(#arguments,)* __site),
                    __ad::Err((#plain, mut #routed)) => #plain.with_record(#routed.#name(#(#arguments),*), __site),
                }
            })
        })
    }
}
