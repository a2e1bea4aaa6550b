//! What a function's text tells its callers: whether it may run a second time, and whether it loops.

use super::known;
use crate::syntax::function::Function;
use crate::syntax::tokens::any_ident;
use crate::syntax::types::Floats;
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Token};

struct Search<'f> {
    floats: Floats<'f>,
    is_pure: bool,
}

impl Visit<'_> for Search<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.is_pure &= match expr {
            Expr::Call(call) => known::of_function(&call.func, self.floats).is_some(),
            Expr::MethodCall(call) => known::of_method(call).is_some() && known::sees_its_functions(call, self.floats),
            Expr::Unsafe(_) | Expr::Async(_) | Expr::Verbatim(_) => false,
            _ => true,
        };
        if self.is_pure {
            visit::visit_expr(self, expr);
        }
    }

    fn visit_macro(&mut self, invocation: &syn::Macro) {
        let arguments = invocation.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        self.is_pure &= matches!(known::of_macro(invocation), Some(Some(_))) && arguments.is_ok();
        arguments.iter().flatten().for_each(|argument| self.visit_expr(argument));
    }
}

/// It may still write through a `&mut` argument, which the caller sees.
pub fn is_pure(function: &Function) -> bool {
    let mut search = Search { floats: function.floats(), is_pure: function.options.rule.is_none() };
    search.visit_block(&function.body);
    search.is_pure
}

pub fn has_loop(body: &syn::Block) -> bool {
    let words = ["for", "while", "loop", "sum", "product", "fold", "for_each", "reduce"];
    any_ident(body.to_token_stream(), &|word| words.contains(&word))
}
