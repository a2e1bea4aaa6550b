//! The forward sweep of a loop, and of the exits that leave it.

use super::{Around, Forward};
use crate::analyse::elementwise::FEWEST_ITERATIONS;
use crate::emit::fused::{Storage, fuses, replay_label};
use crate::emit::sweep::{count, label, register};
use crate::fuse::{Fused, Memo, Way};
use crate::ir::{Block, Kind, Label, Statement};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// What a loop does about its backward sweep when the kernel fuses. Otherwise every loop stores.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Course {
    Stores,
    Reverses,
    /// The loop, or one around it, will run again.
    Waits,
}

impl<'p> Forward<'_, 'p> {
    /// The loops around, from the inside out.
    pub(super) fn loops(&self) -> impl Iterator<Item = (&'p Statement, Course)> {
        self.around.iter().rev().filter_map(|around| match around {
            Around::Loop(statement, course) => Some((*statement, *course)),
            Around::Scope(..) => None,
        })
    }

    /// Code for a kernel that fuses, and for one that does not.
    fn either(&self, fused: TokenStream, stored: TokenStream) -> TokenStream {
        let fuses = fuses();
        match self.tangents {
            Some(_) if !fused.is_empty() => {
                let fused = self.sweep.with_adjoints(&fused);
                quote!(if #fuses { #fused } else { #stored })
            }
            Some(_) if !stored.is_empty() => quote!(if !#fuses { #stored }),
            _ => fused,
        }
    }

    /// Pushes a frame of a loop that takes `course`. A kernel that fuses may run `fused` instead.
    pub(super) fn leave(&self, block: &Block, course: Course, fused: TokenStream) -> TokenStream {
        let push = self.sweep.push(&self.sweep.frame(block, true));
        if course == Course::Stores { push } else { self.either(fused, push) }
    }

    pub(super) fn first_run(&mut self, statement: &'p Statement) -> TokenStream {
        let is_waiting = self.loops().any(|(_, course)| course == Course::Waits);
        let Some(fused) = self.sweep.fusion.of(statement).filter(|_| !is_waiting) else {
            let Some(checkpoints) = self.sweep.fusion.checkpoints(statement).filter(|_| !is_waiting) else {
                return if is_waiting { self.repeat(statement, Course::Waits) } else { self.storing(statement) };
            };
            let [before, offer] =
                self.sweep.first_checkpoints(statement, checkpoints).map(|it| self.either(it, quote!()));
            let code = self.repeat_with(statement, Course::Stores, |head| head, offer);
            return quote!(#before #code);
        };
        let course = if matches!(fused.way, Way::Replayed(_)) { Course::Waits } else { Course::Reverses };
        let (before, code) =
            (self.either(self.sweep.before_fused(&fused.way), quote!()), self.repeat(statement, course));
        quote!(#before #code)
    }

    /// The variable with the depth of the stack before a loop that leaves nothing there, if its calls push.
    fn depth(&self, statement: &Statement, course: Course) -> Option<Ident> {
        let Kind::Loop { count, body, .. } = &statement.kind else { return None };
        let pushes = course != Course::Stores && self.sweep.storage_of(body) != Storage::None;
        pushes.then(|| format_ident!("__depth{}", count.0))
    }

    /// What a kernel that fuses does at the end of an iteration, or at `exit`, in place of a push.
    fn fused_ending(&self, statement: &'p Statement, course: Course, exit: Option<&Statement>) -> TokenStream {
        let has_worked =
            |fused: &Fused| exit.is_none_or(|exit| fused.working_exits.contains(&std::ptr::from_ref(exit)));
        match (course, self.depth(statement, course)) {
            (Course::Reverses, _) if self.sweep.fusion.of(statement).is_some_and(has_worked) => {
                self.sweep.reverse_iteration(statement, exit.map(|exit| self.sweep.exit_number(exit)))
            }
            (Course::Waits, Some(depth)) => quote!(__ad::Mode::forget_above(__mode, #depth);),
            _ => TokenStream::new(),
        }
    }

    /// A loop that stores its values: in columns, if it is a long map or stencil and the kernel fuses.
    fn storing(&mut self, statement: &'p Statement) -> TokenStream {
        let Kind::Loop { head: Some(head), count: counter, body } = &statement.kind else {
            return self.repeat(statement, Course::Stores);
        };
        let each = self.sweep.elementwise.contains_key(counter).then(|| syn::parse2(quote!(for #head {})).ok());
        let Some(syn::ExprForLoop { pat, expr, .. }) = each.flatten() else {
            return self.repeat(statement, Course::Stores);
        };
        let plain = self.repeat_with(statement, Course::Stores, |_| quote!(#pat in __items), TokenStream::new());
        let ([room, save], name, fuses) = (self.sweep.filling(*counter, body), register(*counter), fuses());
        let body = Forward::new(self.sweep, None).inside(Around::Loop(statement, Course::Waits), body);
        quote!(match ::core::iter::IntoIterator::into_iter(#expr) {
            __items => {
                let __len = if #fuses { __ad::long_len(&__items, #FEWEST_ITERATIONS) } else { 0 };
                if #fuses && __len > 0 {
                    #room
                    #name = 0_usize;
                    for #pat in __items { #name += 1; { #body } #save }
                    __ad::require_same_course(__len, #name);
                } else {
                    #plain
                }
                if #fuses { __ad::Mode::push(__mode, __len); }
            }
        };)
    }

    /// The loop `statement` once more, with each iteration reversed. Its exits go no further than its end.
    pub fn second_run(&mut self, statement: &'p Statement) -> TokenStream {
        let (code, name) = (self.repeat(statement, Course::Reverses), replay_label(statement));
        quote!(#name: { #code })
    }

    /// The `__length` iterations after the first `__start`, once more and with their values stored.
    pub fn stretch_again(&mut self, statement: &'p Statement) -> TokenStream {
        let (Kind::Loop { count, .. }, name) = (&statement.kind, replay_label(statement)) else { return quote!() };
        let skipping = |head: TokenStream| match syn::parse2::<syn::ExprForLoop>(quote!(for #head {})) {
            Ok(syn::ExprForLoop { pat, expr, .. }) => quote!(#pat in __ad::stretch_of(#expr, __start, __length)),
            Err(error) => error.into_compile_error(),
        };
        let count = register(*count);
        let code =
            self.repeat_with(statement, Course::Stores, skipping, quote!(if #count == __length { break #name; }));
        quote!(#name: { #code })
    }

    fn repeat(&mut self, statement: &'p Statement, course: Course) -> TokenStream {
        self.repeat_with(statement, course, |head| head, TokenStream::new())
    }

    /// `opening` starts each iteration.
    fn repeat_with(
        &mut self,
        statement: &'p Statement,
        course: Course,
        adapt: impl FnOnce(TokenStream) -> TokenStream,
        opening: TokenStream,
    ) -> TokenStream {
        let Kind::Loop { head, count: counter, body } = &statement.kind else { return TokenStream::new() };
        let name = register(*counter);
        let (reset, step) = (self.set(*counter, count(0)), self.set(*counter, quote!(#name + 1)));
        let head = head.clone().map(adapt).map_or_else(|| quote!(loop), |head| quote!(for #head));
        let end = self.leave(body, course, self.fused_ending(statement, course, None));
        let depth = self.depth(statement, course);
        let restated =
            depth.as_ref().map(|depth| self.either(quote!(__ad::Mode::restate_depth(__mode, #depth);), quote!()));
        let depth = depth.map(|depth| quote!(let #depth = __ad::Mode::depth(__mode);));
        let body = self.inside(Around::Loop(statement, course), body);
        // The block ends the body's variables, which may hide those that an inner loop needs to run again.
        quote!(#reset #depth #head { #restated #opening #step { #body } #end };)
    }

    pub(super) fn exit(&self, statement: &Statement, target: Label) -> TokenStream {
        let (mut code, number) = (TokenStream::new(), self.sweep.exit_number(statement));
        for around in self.around.iter().rev() {
            match *around {
                Around::Loop(left, course) => {
                    code.extend(self.leave(left.blocks()[0], course, self.fused_ending(left, course, Some(statement))));
                }
                Around::Scope(name, exit) if name == target => {
                    let (set, name) = (self.set(exit, count(number)), label(target));
                    return quote!(#code #set break #name;);
                }
                Around::Scope(..) => {}
            }
        }
        let name = self.loops().last().map(|(outermost, _)| replay_label(outermost));
        quote!(#code break #name;)
    }

    /// Whether the innermost loop, which runs twice, is in its second run. `None` if another pair of runs is to come.
    fn is_second_run(&self) -> Option<bool> {
        let mut courses = self.loops().map(|(_, course)| course);
        let is_second_run = courses.next()? == Course::Reverses;
        courses.all(|outer| outer != Course::Waits).then_some(is_second_run)
    }

    /// A step of a product or an extreme is noted in its loop's first run, and gets its slope in the second.
    pub(super) fn factor(&self, statement: &Statement) -> Option<TokenStream> {
        let share = self.sweep.fusion.shares.get(&std::ptr::from_ref(statement))?;
        Some(self.either(self.sweep.factor(share, self.is_second_run()?), quote!()))
    }

    /// A costly operation, whose first results wait for its loop's second run.
    pub(super) fn memorised(&self, statement: &Statement) -> Option<TokenStream> {
        let Memo { results, count, name, value } = self.sweep.fusion.memos.get(&std::ptr::from_ref(statement))?;
        let (results, count) = (register(*results), register(*count));
        if self.is_second_run()? {
            return Some(
                quote!(let #name = if !__ad::Memo::holds(#count) { #value } else { __ad::Memo::get(&#results, #count) };),
            );
        }
        let note = self.either(quote!(__ad::Memo::set(&mut #results, #count, #name);), quote!());
        Some(quote!(let #name = #value; #note))
    }
}
