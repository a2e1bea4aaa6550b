//! `#[differentiate(checkpoint)]` on a loop.
//!
//! rustc accepts no such attribute, so it is removed from the user's function. In the kernel it becomes a
//! statement at the start of the loop's body, which lowering passes on like any other.

use super::options::is_ours;
use proc_macro2::{TokenStream, TokenTree};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Expr, Item, parse_quote_spanned};

const MARK: &str = "__checkpoint";

struct Checkpoints {
    marks: bool,
    found: bool,
}

fn asks_for_checkpoints(attribute: &Attribute) -> bool {
    is_ours(attribute) && attribute.parse_args::<syn::Ident>().is_ok_and(|option| option == "checkpoint")
}

impl VisitMut for Checkpoints {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        let (attributes, body) = match expr {
            Expr::ForLoop(each) => (&mut each.attrs, &mut each.body),
            Expr::While(each) => (&mut each.attrs, &mut each.body),
            Expr::Loop(each) => (&mut each.attrs, &mut each.body),
            _ => return,
        };
        let Some(position) = attributes.iter().position(asks_for_checkpoints) else { return };
        let span = attributes.remove(position).meta.span();
        self.found = true;
        if self.marks {
            let mark = syn::Ident::new(MARK, span);
            body.stmts.insert(0, parse_quote_spanned!(span=> let #mark = ();));
        }
    }

    /// A function inside the body is expanded in its own turn.
    fn visit_item_mut(&mut self, item: &mut Item) {
        let is_annotated = matches!(item, Item::Fn(function) if function.attrs.iter().any(is_ours));
        if !self.marks && !is_annotated {
            visit_mut::visit_item_mut(self, item);
        }
    }
}

/// Removes the attributes from the body of the user's function, and tells whether there were any.
pub fn strip(body: &mut Block) -> bool {
    let mut visitor = Checkpoints { marks: false, found: false };
    visitor.visit_block_mut(body);
    visitor.found
}

pub fn mark(body: &mut Block) {
    Checkpoints { marks: true, found: false }.visit_block_mut(body);
}

/// Whether this forward code declares the mark, outside any block of its own.
pub fn is_mark(code: &TokenStream) -> bool {
    code.clone().into_iter().any(|token| matches!(token, TokenTree::Ident(name) if name.to_string().starts_with(MARK)))
}
