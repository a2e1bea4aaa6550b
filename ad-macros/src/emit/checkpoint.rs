//! The code around a loop with checkpoints.

use super::forward::Forward;
use super::fused::within;
use super::sweep::{Sweep, located, pairs, register};
use crate::analyse::reading::Var;
use crate::fuse::{Checkpoints, Piece};
use crate::ir::{Kind, Statement};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};

impl<'p> Sweep<'p> {
    fn copy_of(&self, var: Var) -> TokenStream {
        let variable = self.reading.variable(var);
        let (name, span) = (&variable.name, located(variable.name.span()));
        match variable.is_borrow {
            true => quote_spanned!(span=> __ad::copy_of_target(&*#name)),
            false => quote_spanned!(span=> __ad::copy_of(&#name)),
        }
    }

    /// Declares the variable again, from the copy that is called `__copy{var}`.
    fn restore(&self, var: Var) -> TokenStream {
        let variable = self.reading.variable(var);
        let (name, copy) = (&variable.name, format_ident!("__copy{}", var.0));
        match variable.is_borrow {
            true => quote!(let mut #copy = #copy; let mut #name = __ad::lend_copy(&mut #copy);),
            false => quote!(let __ad::Copied(mut #name) = #copy;),
        }
    }

    fn snapshot(&self, checkpoints: &Checkpoints) -> TokenStream {
        pairs(&checkpoints.state.iter().map(|var| self.copy_of(*var)).collect::<Vec<TokenStream>>())
    }

    /// What comes before the loop's first run, and what starts each iteration of it.
    pub fn first_checkpoints(&self, statement: &Statement, checkpoints: &Checkpoints) -> [TokenStream; 2] {
        let Kind::Loop { count, .. } = &statement.kind else { return Default::default() };
        let (store, count, snapshot) = (register(checkpoints.store), register(*count), self.snapshot(checkpoints));
        let copies = checkpoints.copies.iter().map(|(var, memento)| {
            let (memento, copy) = (register(*memento), self.copy_of(*var));
            quote!(#memento = __ad::Some(#copy);)
        });
        [
            quote!(#(#copies)* #store = <__ad::Checkpoints<_> as ::core::default::Default>::default();),
            quote_spanned!(located(statement.span)=> __ad::Checkpoints::offer(&mut #store, __mode, #count, || #snapshot);),
        ]
    }

    /// Reverses the iterations that are on the stack, and then each stretch before them.
    pub fn after_checkpoints(&self, statement: &'p Statement, checkpoints: &Checkpoints) -> TokenStream {
        let Kind::Loop { count, body, .. } = &statement.kind else { return TokenStream::new() };
        let piece = |piece: &Piece| match piece {
            Piece::Code(code) => code.clone(),
            Piece::Number(var) | Piece::Parameter(var) | Piece::Copy(var) => {
                let (copy, memento) = (format_ident!("__copy{}", var.0), register(checkpoints.copies[var]));
                let restore = self.restore(*var);
                quote!(let #copy = __ad::taken(&mut #memento); #restore)
            }
        };
        let names = checkpoints.state.iter().map(|var| format_ident!("__copy{}", var.0).into_token_stream());
        let (names, restores) =
            (pairs(&names.collect::<Vec<TokenStream>>()), checkpoints.state.iter().map(|var| self.restore(*var)));
        let (reversal, again) = (self.stored_loop(*count, body), Forward::new(self, None).stretch_again(statement));
        let (store, count, snapshot) = (register(checkpoints.store), register(*count), self.snapshot(checkpoints));
        let stretches = quote_spanned! {located(statement.span)=>
            #count -= __ad::Checkpoints::forgotten(&#store);
            loop {
                #reversal
                let __ad::Some((__start, __length, #names)) = __ad::Checkpoints::previous(&#store) else { break };
                #(#restores)*
                #again
                __ad::Checkpoints::confirm(&mut #store, #count, #snapshot);
            }
        };
        within(&checkpoints.blocks, piece, stretches)
    }
}
