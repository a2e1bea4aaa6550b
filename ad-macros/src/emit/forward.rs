//! The forward sweep: the user's computation, and the saving of what the backward sweep reads.

use super::sweep::{Sweep, adjoint, count, label, located, pairs, pointer, register};
use crate::analyse::Need;
use crate::analyse::steps::Role;
use crate::ir::{Arm, Block, Branch, Form, Kind, Label, Place, Program, Register, Slot, Statement};
use crate::transform::{Position, Tangents, is_scalar};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};

/// What stands around a statement, from the outside in.
enum Around {
    Scope(Label, Register),
    Loop(Vec<Register>),
}

pub struct Forward<'s> {
    sweep: &'s Sweep<'s>,
    program: &'s Program,
    tangents: &'s Tangents<'s>,
    around: Vec<Around>,
}

impl<'s> Forward<'s> {
    pub fn new(sweep: &'s Sweep<'s>, program: &'s Program, tangents: &'s Tangents<'s>) -> Self {
        Self { sweep, program, tangents, around: Vec::new() }
    }

    pub fn block(&mut self, block: &Block) -> TokenStream {
        let (mut code, mut run) = (TokenStream::new(), Vec::new());
        for statement in block {
            let role = self.sweep.plan.steps.role(statement, self.program);
            run.extend(matches!(role, Role::Member | Role::Last | Role::Announced).then_some(statement));
            if !matches!(role, Role::Idle | Role::Member) {
                code.extend(self.sweep.run(&std::mem::take(&mut run), self.program));
            }
            code.extend(self.stretch(Position::Before(statement)));
            let own = self.statement(statement);
            code.extend(match self.tangents.narrow_loop(statement) {
                Some(narrow) => self.sweep.narrowed(narrow, &own),
                None => own,
            });
            code.extend(self.stretch(Position::After(statement)));
        }
        code.extend(self.sweep.run(&run, self.program));
        code.extend(self.stretch(Position::EndOf(block)));
        code
    }

    fn stretch(&self, position: Position) -> Option<TokenStream> {
        self.tangents.stretch_at(position).map(|stretch| self.sweep.stretch(stretch))
    }

    fn inside(&mut self, around: Around, block: &Block) -> TokenStream {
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

    fn statement(&mut self, statement: &Statement) -> TokenStream {
        let (span, plan) = (located(statement.span), self.sweep.plan);
        match &statement.kind {
            Kind::Run(code) => code.clone(),
            Kind::Call(call) => {
                let (site, forward) = (self.sweep.site(call, span), &call.forward);
                quote!(#site #forward)
            }
            Kind::Keep { register, value } => self.set(*register, value),
            Kind::Declare { slot, value, seen } if plan.adjoints.contains(slot) && !self.sweep.lent.contains(slot) => {
                match (adjoint(*slot), seen) {
                    (name, true) => quote_spanned!(span=> __ad::tie(&#name, &#value);),
                    (name, false) => quote_spanned!(span=> __ad::probe(&#value).tie_adjoint(&#name);),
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
            Kind::Loop { head, count: counter, body } => {
                let (frame, name) = (self.sweep.frame(body, true), register(*counter));
                let (reset, step, push) =
                    (self.set(*counter, count(0)), self.set(*counter, quote!(#name + 1)), self.sweep.push(&frame));
                let (head, body) = (
                    head.as_ref().map_or_else(|| quote!(loop), |head| quote!(for #head)),
                    self.inside(Around::Loop(frame), body),
                );
                quote!(#reset #head { #step #body #push };)
            }
            Kind::Exit(target) => {
                let mut code = TokenStream::new();
                for around in self.around.iter().rev() {
                    match around {
                        Around::Loop(frame) => code.extend(self.sweep.push(frame)),
                        Around::Scope(name, exit) if name == target => {
                            code.extend(self.set(*exit, count(self.sweep.exit_number(statement))));
                            break;
                        }
                        Around::Scope(..) => {}
                    }
                }
                let name = label(*target);
                quote!(#code break #name;)
            }
            _ if plan.steps.has_step(statement) && !is_scalar(statement, self.program) => self.sweep.carry(statement),
            _ => TokenStream::new(),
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

    fn arm(&mut self, branch: &Branch, number: usize, arm: &Arm) -> TokenStream {
        let in_loop = self.around.iter().any(|around| matches!(around, Around::Loop(_)));
        let push = self.sweep.is_frame(arm, in_loop).then(|| self.sweep.push(&self.sweep.frame(&arm.body, true)));
        let (taken, body) = (self.set(branch.taken, count(number + 1)), self.block(&arm.body));
        quote!({ #taken #body #push })
    }

    fn branch(&mut self, branch: &Branch) -> TokenStream {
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
