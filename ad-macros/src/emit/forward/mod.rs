//! The forward sweep: the user's computation, and the saving of what the backward sweep reads.

mod loops;

use super::long::{is_long, shallow_definitions, without_inference};
use super::sweep::{Sweep, adjoint, count, label, located, pairs, pointer, register};
use crate::analyse::Need;
use crate::analyse::steps::Role;
use crate::ir::{Arm, Block, Branch, Form, Kind, Label, Place, Program, Register, Slot, Statement};
use crate::transform::{Position, Tangents, is_scalar};
use loops::Course;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use std::collections::HashMap;

/// What stands around a statement, from the outside in.
enum Around<'p> {
    Scope(Label, Register),
    Loop(&'p Statement, Course),
}

pub struct Forward<'s, 'p> {
    sweep: &'s Sweep<'p>,
    program: &'p Program,
    /// Absent when a loop runs again: the kernel then fuses, and carries nothing forward.
    tangents: Option<&'s Tangents<'p>>,
    around: Vec<Around<'p>>,
}

impl<'s, 'p> Forward<'s, 'p> {
    pub fn new(sweep: &'s Sweep<'p>, tangents: Option<&'s Tangents<'p>>) -> Self {
        Self { sweep, program: sweep.program, tangents, around: Vec::new() }
    }

    pub fn block(&mut self, block: &'p Block) -> TokenStream {
        let Some(tangents) = self.tangents else {
            return block.iter().map(|statement| self.statement(statement)).collect();
        };
        let (mut code, mut run) = (TokenStream::new(), Vec::new());
        let mut shallow = if is_long(self.program) && self.sweep.fusion.memos.is_empty() {
            shallow_definitions(block).into_iter().chain(without_inference(block, self.sweep)).collect()
        } else {
            HashMap::new()
        };
        for statement in block {
            let role = self.sweep.plan.steps.role(statement, self.program);
            run.extend(matches!(role, Role::Member | Role::Last | Role::Announced).then_some(statement));
            if !matches!(role, Role::Idle | Role::Member) {
                code.extend(self.sweep.run(&std::mem::take(&mut run)));
            }
            code.extend(self.stretch(Position::Before(statement)));
            let own = shallow.remove(&std::ptr::from_ref(statement)).unwrap_or_else(|| self.statement(statement));
            code.extend(match tangents.narrow_loop(statement) {
                Some(narrow) => self.sweep.narrowed(narrow, &own),
                None => own,
            });
            code.extend(self.stretch(Position::After(statement)));
        }
        code.extend(self.sweep.run(&run));
        code.extend(self.stretch(Position::EndOf(block)));
        code
    }

    fn stretch(&self, position: Position) -> Option<TokenStream> {
        self.tangents?.stretch_at(position).map(|stretch| self.sweep.stretch(stretch))
    }

    fn inside(&mut self, around: Around<'p>, block: &'p Block) -> TokenStream {
        self.around.push(around);
        let code = self.block(block);
        self.around.pop();
        code
    }

    fn set(&self, target: Register, value: impl ToTokens) -> TokenStream {
        let name = register(target);
        match self.sweep.plan.need(target) {
            // Where nothing reads it, the optimiser removes it, and a test would only take time to compile.
            _ if self.sweep.plan.steps.registers.contains(&target) => quote!(#name = #value;),
            Need::Never => TokenStream::new(),
            Need::ForRounding => quote!(if __M::ROUNDING { #name = #value; }),
            Need::Always => quote!(#name = #value;),
        }
    }

    fn statement(&mut self, statement: &'p Statement) -> TokenStream {
        let (span, plan) = (located(statement.span), self.sweep.plan);
        match &statement.kind {
            Kind::Run(code) => self.memorised(statement).unwrap_or_else(|| code.clone()),
            Kind::Call(call) if let Some(way) = self.sweep.fusion.of_call(statement) => {
                self.sweep.fused_call(call, way, span)
            }
            Kind::Call(call) => {
                let site = if self.tangents.is_some() { Sweep::site } else { Sweep::site_again };
                let (site, forward) = (site(self.sweep, call, span), call.forward());
                quote!(#site #forward)
            }
            Kind::Keep { register, value } => self.set(*register, value),
            Kind::Declare { slot, value, seen } if self.sweep.has_adjoint(*slot) && !self.sweep.lent.contains(slot) => {
                match (adjoint(*slot), seen, self.program.rows.contains(slot)) {
                    (name, true, false) => quote_spanned!(span=> __ad::tie(&#name, &#value);),
                    (name, true, true) => quote_spanned!(span=> __ad::tie_row(&#name, &#value);),
                    (name, false, false) => quote_spanned!(span=> __ad::probe(&#value).tie_adjoint(&#name);),
                    (name, false, true) => quote_spanned!(span=> __ad::probe(&#value).tie_row_adjoint(&#name);),
                }
            }
            Kind::Point { pointer, target } if plan.steps.follows(*pointer) => self.point(*pointer, target),
            Kind::Follow { register, pointer: slot } => self.set(*register, pointer(*slot)),
            Kind::Branch(branch) => self.branch(branch),
            Kind::Scope { label: name, exit, body } => {
                let (reset, body, name) = (
                    self.set(*exit, quote!(__ad::usize::MAX)),
                    self.inside(Around::Scope(*name, *exit), body),
                    label(*name),
                );
                quote!(#reset #name: { #body };)
            }
            Kind::Loop { .. } => self.first_run(statement),
            Kind::Exit(target) => self.exit(statement, *target),
            _ => {
                let carries = self.tangents.is_some() && plan.steps.has_step(statement);
                let carry = (carries && !is_scalar(statement, self.program)).then(|| self.sweep.carry(statement));
                let factor = self.factor(statement);
                quote!(#carry #factor)
            }
        }
    }

    fn point(&self, slot: Slot, target: &Place) -> TokenStream {
        let name = pointer(slot);
        let Some(number) = self.sweep.plan.pointers.number(slot, target) else {
            let copied = target.choice.map(register);
            return quote!(#name = #copied;);
        };
        let values: Vec<TokenStream> =
            self.sweep.pointer_registers(slot).into_iter().map(|r| register(r).into_token_stream()).collect();
        let values = pairs(&values);
        quote!(#name = (#number, #values);)
    }

    fn arm(&mut self, branch: &Branch, number: usize, arm: &'p Arm) -> TokenStream {
        let course = self.loops().next().map(|(_, course)| course).filter(|_| self.sweep.is_frame(arm, true));
        let push = course.map(|course| self.leave(&arm.body, course, quote!()));
        let (taken, body) = (self.set(branch.taken, count(number + 1)), self.block(&arm.body));
        quote!({ #taken #body #push })
    }

    fn branch(&mut self, branch: &'p Branch) -> TokenStream {
        let guards = branch.arms.iter().flat_map(|arm| &arm.guard).map(|guard| guard.ran);
        let reset: TokenStream = guards.chain([branch.taken]).map(|flag| self.set(flag, count(0))).collect();
        let arms: Vec<TokenStream> =
            branch.arms.iter().enumerate().map(|(number, arm)| self.arm(branch, number, arm)).collect();
        match &branch.form {
            Form::If(condition) => quote!(#reset if #condition #(#arms)else*;),
            Form::LetElse(binding) => quote!(#reset #binding else #(#arms)*;),
            Form::Match(value) => {
                let heads = branch.arms.iter().map(|arm| {
                    let guard = arm.guard.as_ref().map(|guard| {
                        let (ran, block, condition) =
                            (self.set(guard.ran, count(1)), self.block(&guard.block), &guard.condition);
                        quote!(if { #ran #block #condition })
                    });
                    let pattern = &arm.pattern;
                    quote!(#pattern #guard)
                });
                let heads: Vec<TokenStream> = heads.collect();
                quote!(#reset match #value { #(#heads => #arms)* };)
            }
        }
    }
}
