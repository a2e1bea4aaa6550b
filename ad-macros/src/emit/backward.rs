//! The backward sweep: each statement's transpose, in reverse order.
//!
//! Reversing a write leaves zero in what was written, so every adjoint is zero again by the time its
//! variable is reversed out of existence. `__resume` is the exit that the forward sweep left by,
//! until the sweep gets back to it, and otherwise `usize::MAX`.

use super::sweep::{Sweep, count, located, number, register};
use crate::analyse::Need;
use crate::ir::operations::{CAST, POWI, Partial};
use crate::ir::{Apply, Argument, Block, Branch, Call, Kind, Level, Order, Place, Source, Statement};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

/// Runs `code` only in the modes that follow this level.
fn at_level(level: Level, code: TokenStream) -> TokenStream {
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

impl Sweep<'_> {
    pub fn backward(&self, block: &Block, in_loop: bool) -> TokenStream {
        // Each run of statements, with the last exit that could have skipped it.
        let mut runs: Vec<(Option<usize>, Vec<TokenStream>)> = vec![(None, Vec::new())];
        for statement in block.iter().filter(|statement| self.plan.is_reversed(statement)) {
            let code = self.reverse(statement, in_loop);
            runs.last_mut().into_iter().for_each(|(_, run)| run.push(code.clone()));
            runs.extend(self.last_exit(statement).map(|exit| (Some(exit), Vec::new())));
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

    fn reverse(&self, statement: &Statement, in_loop: bool) -> TokenStream {
        let span = located(statement.span);
        let place = |place: &Place| self.place(place, span);
        match &statement.kind {
            Kind::Apply(apply) => self.apply(apply, span),
            Kind::Assign { to, from: None } => {
                let to = place(to);
                quote_spanned!(span=> __ad::reset(#to);)
            }
            Kind::Assign { to, from: Some(from) } => self.copy(quote!(absorb), to, from, span),
            Kind::Fill { to, from } => self.copy(quote!(absorb_each), to, from, span),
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
            Kind::Call(call) => self.call(call, span),
            Kind::Branch(branch) => self.branch(branch, in_loop),
            Kind::Scope { exit, body, .. } => {
                let (name, body) = (register(*exit), self.backward(body, in_loop));
                let resume =
                    (self.plan.need(*exit) != Need::Never).then(|| quote!(if #name < __resume { __resume = #name; }));
                quote!(#resume #body)
            }
            Kind::Loop { count: counter, body, .. } => {
                let (counter, pop, body) =
                    (register(*counter), self.pop(&self.frame(body, true)), self.backward(body, true));
                quote!(for _ in 0..#counter { #pop #body })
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

    fn apply(&self, apply: &Apply, span: Span) -> TokenStream {
        let (result, value) = (self.place(&apply.result, span), number(&apply.value));
        let charge = apply.rounds.then(|| match apply.operands.get(1).filter(|_| apply.operation.name == POWI) {
            Some(exponent) => {
                let exponent = number(&exponent.value);
                quote_spanned!(span=> __ad::Mode::rounded_powi(__mode, #value, __adjoint, #exponent);)
            }
            None => quote_spanned!(span=> __ad::Mode::rounded(__mode, #value, __adjoint);),
        });
        let shares = (0..apply.operands.len()).map(|by| self.share(apply, by, span));
        at_level(apply.level, quote_spanned!(span=> { let __adjoint = __ad::take_real(#result); #charge #(#shares)* }))
    }

    /// Adds to operand `by` its share of `__adjoint`.
    fn share(&self, apply: &Apply, by: usize, span: Span) -> TokenStream {
        let (operation, Some(source)) = (apply.operation, &apply.operands[by].source) else {
            return TokenStream::new();
        };
        let target = self.place(&source.place, span);
        let (operands, result) = rule_arguments(apply, by);
        let code = match (operation.name, operation.partial(by)) {
            (_, Partial::Zero) => TokenStream::new(),
            (_, Partial::One) => quote_spanned!(span=> __ad::add(#target, __adjoint);),
            (_, Partial::MinusOne) => quote_spanned!(span=> __ad::subtract(#target, __adjoint);),
            (CAST, _) => quote_spanned!(span=> __ad::pull_cast(#target, __adjoint);),
            (POWI, _) => quote_spanned!(span=> __ad::pull_powi(#target, __adjoint, #(#operands),*);),
            (_, Partial::General) => {
                let (rule, arity) = (format_ident!("{}", operation.rule), operation.arity());
                quote_spanned!(span=> __ad::pull::<__ad::rules::#rule, _, #arity>(#target, __adjoint, #by, [#(#operands),*], #result);)
            }
        };
        at_level(source.level, code)
    }

    fn call(&self, call: &Call, span: Span) -> TokenStream {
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

    fn branch(&self, branch: &Branch, in_loop: bool) -> TokenStream {
        let arms = branch.arms.iter().enumerate().filter(|(_, arm)| self.plan.has_work(&arm.body)).map(|(at, arm)| {
            let pop = self.is_frame(arm, in_loop).then(|| self.pop(&self.frame(&arm.body, true)));
            let (number, body) = (count(at + 1), self.backward(&arm.body, in_loop));
            quote!(#number => { #pop #body })
        });
        let guards = branch.arms.iter().rev().flat_map(|arm| &arm.guard).map(|guard| {
            let (ran, block) = (register(guard.ran), self.backward(&guard.block, in_loop));
            quote!(if #ran == 1 { #block })
        });
        let taken = register(branch.taken);
        quote!(match #taken { #(#arms)* _ => {} } #(#guards)*)
    }
}
