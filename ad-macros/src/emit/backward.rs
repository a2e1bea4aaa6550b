//! The backward sweep: each statement's transpose, in reverse order.
//!
//! Reversing a write leaves zero in what was written, so every adjoint is zero again by the time its
//! variable is reversed out of existence. `__resume` is the exit that the forward sweep left by,
//! until the sweep gets back to it, and otherwise `usize::MAX`.

use super::pull::Setting;
use super::sweep::{Sweep, count, gatherer, located, number, register};
use crate::analyse::Need;
use crate::analyse::derived::Formula;
use crate::ir::{Apply, Argument, Block, Branch, Call, Kind, Level, Order, Place, Register, Source, Statement};
use crate::transform::pulls::{self, Part};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

/// Runs `code` only in the modes that follow this level.
pub fn at_level(level: Level, code: TokenStream) -> TokenStream {
    if level == Level::Active { code } else { quote!(if __M::ROUNDING { #code }) }
}

/// The operands and the result, as the rule for the partial by operand `by` takes them.
pub fn rule_arguments(apply: &Apply, by: usize) -> (Vec<TokenStream>, TokenStream) {
    let read = |is_read: bool, value| if is_read { number(value) } else { quote!(__ad::unread()) };
    let operands = apply.operands.iter().enumerate();
    (
        operands.map(|(at, operand)| read(apply.operation.reads_operand(by, at), &operand.value)).collect(),
        read(apply.operation.reads_result(by), &apply.value),
    )
}

pub fn formula(value: &Formula) -> TokenStream {
    let (operator, [left, right]) = match value {
        Formula::Number(value) => return number(value),
        Formula::Binary(operator, operands) => (*operator, operands.each_ref().map(formula)),
    };
    match operator {
        "+" => quote!(__ad::plus(#left, #right)),
        "-" => quote!(__ad::minus(#left, #right)),
        _ => quote!(__ad::scaled(#left, #right)),
    }
}

/// How the forward sweep has left a block for the backward one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Left {
    /// It ran once. Its loops are fused if the mode allows it.
    InFunction,
    /// It has just run, as an iteration of a fused loop.
    InFusedLoop,
    OnStack,
}

impl<'p> Sweep<'p> {
    pub fn backward(&self, block: &'p Block, left: Left) -> TokenStream {
        let setting = if left == Left::InFusedLoop { Setting::Fused } else { Setting::Anywhere };
        // Each run of statements, with the last exit that could have skipped it.
        let mut runs: Vec<(Option<usize>, Vec<TokenStream>)> = vec![(None, Vec::new())];
        for part in pulls::parts(block, self.program, self.plan) {
            let (code, exit) = match part {
                Part::Pull(members) => (self.pull(&members, setting), None),
                Part::Single(statement) => (self.reverse(statement, left), self.last_exit(statement)),
            };
            runs.last_mut().into_iter().for_each(|(_, run)| run.push(code.clone()));
            runs.extend(exit.map(|exit| (Some(exit), Vec::new())));
        }
        let guarded = runs.into_iter().rev().filter(|(_, run)| !run.is_empty()).map(|(exit, run)| {
            let run = run.into_iter().rev();
            match exit {
                Some(exit) => quote!(if __resume > #exit { #(#run)* }),
                None => quote!(#(#run)*),
            }
        });
        guarded.collect()
    }

    fn reverse(&self, statement: &'p Statement, left: Left) -> TokenStream {
        let span = located(statement.span);
        let place = |place: &Place| self.place(place, span);
        match &statement.kind {
            Kind::Apply(apply) => self.cast(apply, span),
            Kind::Assign { to, from: None } => {
                let to = place(to);
                quote_spanned!(span=> __ad::reset(#to);)
            }
            Kind::Assign { to, from: Some(from) } => self.copy(quote!(absorb), to, from, span),
            Kind::Fill { to, from } => self.copy(quote!(absorb_each), to, from, span),
            Kind::Swap(a, b) if a.root != b.root && self.are_alike_variables(a, b) => {
                let (a, b) = (place(a), place(b));
                quote_spanned!(span=> ::core::mem::swap(#a, #b);)
            }
            Kind::Swap(a, b) => {
                let (a, b) = (place(a), place(b));
                quote_spanned!(span=> {
                    let mut __first = __ad::detach(#a);
                    let mut __second = __ad::detach(#b);
                    __ad::absorb(#a, &mut __second);
                    __ad::absorb(#b, &mut __first);
                })
            }
            Kind::Permute(items, order) => {
                let (items, by) = (place(items), order.count().map(number));
                match order {
                    Order::Reversed => quote_spanned!(span=> <[_]>::reverse(#items);),
                    Order::RotatedLeft(_) => quote_spanned!(span=> <[_]>::rotate_right(#items, #by);),
                    Order::RotatedRight(_) => quote_spanned!(span=> <[_]>::rotate_left(#items, #by);),
                    Order::Sorted => quote_spanned!(span=> __ad::unsort(__mode, #items);),
                }
            }
            Kind::RequireInert(checked) => {
                let checked = place(checked);
                quote_spanned!(span=> if false { __ad::inert(#checked); })
            }
            Kind::Call(call) => match self.fusion.of_call(statement) {
                Some(way) => self.after_fused_call(statement, call, way),
                None => self.call(call, span),
            },
            Kind::Branch(branch) => self.branch(branch, left),
            Kind::Scope { exit, body, .. } => {
                let (name, body) = (register(*exit), self.backward(body, left));
                let resume =
                    (self.plan.need(*exit) != Need::Never).then(|| quote!(if #name < __resume { __resume = #name; }));
                quote!(#resume #body)
            }
            Kind::Loop { count, body, .. } => {
                let fused = || {
                    let fused = self.fusion.of(statement).map(|fused| self.after_fused(statement, fused));
                    fused.or_else(|| self.fusion.checkpoints(statement).map(|it| self.after_checkpoints(statement, it)))
                };
                let reversal = match ((left != Left::OnStack).then(fused).flatten(), left) {
                    (Some(fused), Left::InFusedLoop) => fused,
                    (Some(fused), _) => {
                        let (fuses, stored) = (super::fused::fuses(), self.stored_loop(*count, body));
                        quote!(if #fuses { #fused } else { #stored })
                    }
                    (None, _) => self.stored_loop(*count, body),
                };
                let handed = self.hand_over(*count);
                quote!(#reversal #handed)
            }
            Kind::Exit(_) => quote!(__resume = __ad::usize::MAX;),
            Kind::Run(_)
            | Kind::Keep { .. }
            | Kind::Declare { .. }
            | Kind::Point { .. }
            | Kind::Follow { .. }
            | Kind::Observe(_) => TokenStream::new(),
        }
    }

    /// Whether both are the kernel's own variables, with adjoints of one type.
    fn are_alike_variables(&self, a: &Place, b: &Place) -> bool {
        let is_own =
            |place: &Place| place.steps.is_empty() && place.choice.is_none() && !self.lent.contains(&place.root);
        is_own(a) && is_own(b) && self.program.rows.contains(&a.root) == self.program.rows.contains(&b.root)
    }

    fn copy(&self, function: TokenStream, to: &Place, from: &Source, span: Span) -> TokenStream {
        let (copy, original) = (self.place(to, span), self.place(&from.place, span));
        let code = match to.may_overlap(&from.place) {
            true => {
                quote_spanned!(span=> { let mut __copy = __ad::detach(#copy); __ad::#function(#original, &mut __copy); })
            }
            false => quote_spanned!(span=> __ad::#function(#original, #copy);),
        };
        if from.level == Level::Active {
            code
        } else {
            quote_spanned!(span=> if __M::ROUNDING { #code } else { __ad::reset(#copy); })
        }
    }

    /// The one operation whose operand has another type than its result.
    fn cast(&self, apply: &Apply, span: Span) -> TokenStream {
        let (result, value) = (self.place(&apply.result, span), number(&apply.value));
        let charge = apply.rounds.then(|| quote_spanned!(span=> __ad::Mode::rounded(__mode, #value, __adjoint);));
        let shares = apply.operands.iter().flat_map(|operand| &operand.source).map(|source| {
            let target = self.place(&source.place, span);
            at_level(source.level, quote_spanned!(span=> __ad::pull_cast(#target, __adjoint);))
        });
        at_level(apply.level, quote_spanned!(span=> { let __adjoint = __ad::take_share(#result); #charge #(#shares)* }))
    }

    /// Adds what the loop has gathered to the adjoints. An item that got nothing may not exist.
    pub fn hand_over(&self, counter: Register) -> TokenStream {
        let items = self.gathered.of_loops.get(&counter).cloned().unwrap_or_default().map(|item| {
            let (name, target) = (gatherer(item), self.place(self.gathered.items[item], Span::call_site()));
            quote!(if __ad::to_f64(#name) != 0.0 { __ad::add_copy(#target, __ad::take_share(&mut #name)); })
        });
        items.collect()
    }

    pub fn stored_loop(&self, counter: Register, body: &'p Block) -> TokenStream {
        let plain = self.iteration_by_iteration(counter, body);
        let Some(each) = self.elementwise.get(&counter) else { return plain };
        let (fuses, batched) = (super::fused::fuses(), self.reverse_elementwise(counter, body, each));
        quote!({
            let __len = if #fuses { __ad::Mode::pop(__mode) } else { 0_usize };
            if #fuses && __len > 0 { #batched } else { #plain }
        })
    }

    fn iteration_by_iteration(&self, counter: Register, body: &'p Block) -> TokenStream {
        let strides = self.steady.get(&counter).into_iter().flat_map(|steady| &steady.strides);
        let steps = strides.filter(|(_, by)| **by != 0).map(|(kept, by)| {
            let name = register(*kept);
            quote!(__ad::Stride::step_back(&mut #name, #by as _);)
        });
        let derived = self.derived.get(&counter).into_iter().flatten().map(|(derived, value)| {
            let (name, value) = (register(*derived), formula(value));
            let level = if self.plan.need(*derived) == Need::Always { Level::Active } else { Level::Rounded };
            at_level(level, quote!(#name = #value;))
        });
        let (counter, pop, body) =
            (register(counter), self.pop(&self.frame(body, true)), self.backward(body, Left::OnStack));
        quote!(for _ in 0..#counter { #pop #(#derived)* #body #(#steps)* })
    }

    pub fn call(&self, call: &Call, span: Span) -> TokenStream {
        let argument = |argument @ Argument { place, followed, .. }: &Argument| {
            let adjoint = place.as_ref().map_or_else(|| quote!(&mut __ad::Nil), |place| self.place(place, span));
            let origins = self.origins(argument);
            // Only when a caller asks is it an error that an optional parameter reaches a dead end.
            let is_sure = origins & !self.optional != 0;
            quote_spanned!(span=> __ad::Argument::<_, #is_sure, #followed> { adjoint: #adjoint, wanted: __wanted & #origins != 0 })
        };
        let exact = call.exact;
        let (record, result, arguments) = (
            super::sweep::at(register(call.record), span),
            self.place(&Place::whole(call.result), span),
            call.arguments.iter().map(argument),
        );
        quote_spanned!(span=> __ad::pull_back(__mode, #record, #result, (#(#arguments,)*), #exact);)
    }

    fn branch(&self, branch: &'p Branch, left: Left) -> TokenStream {
        let arms = branch.arms.iter().enumerate().filter(|(_, arm)| self.plan.has_work(&arm.body)).map(|(at, arm)| {
            let pop = self.is_frame(arm, left == Left::OnStack).then(|| self.pop(&self.frame(&arm.body, true)));
            let (number, body) = (count(at + 1), self.backward(&arm.body, left));
            quote!(#number => { #pop #body })
        });
        let guards = branch.arms.iter().rev().flat_map(|arm| &arm.guard).map(|guard| {
            let (ran, block) = (register(guard.ran), self.backward(&guard.block, left));
            quote!(if #ran == 1 { #block })
        });
        let taken = register(branch.taken);
        quote!(match #taken { #(#arms)* _ => {} } #(#guards)*)
    }
}
