//! Gets a body ready to be copied into a kernel: removes what `#[cfg]` disables, and finds the
//! statics whose copies would go their own way.

use crate::query::Oracle;
use crate::syntax::function::Function;
use crate::syntax::types::Floats;
use proc_macro2::Span;
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Error, Expr, Stmt};

/// `None` until every predicate is answered: disabled code may name things that do not exist.
pub fn body(function: &Function, oracle: &mut Oracle) -> Option<Block> {
    let (mut body, mut configure) = (function.body.clone(), Configure { oracle, is_decided: true });
    configure.visit_block_mut(&mut body);
    configure.is_decided.then_some(body)
}

pub fn stateful_statics(body: &Block, floats: Floats) -> Vec<Error> {
    struct Search<'f>(Floats<'f>, Vec<Span>);
    impl Visit<'_> for Search<'_> {
        fn visit_item_static(&mut self, item: &syn::ItemStatic) {
            let is_data =
                self.0.is_builtin(&item.ty) || self.0.referent(&item.ty).to_token_stream().to_string() == "str";
            if !is_data || !matches!(item.mutability, syn::StaticMutability::None) {
                self.1.push(item.static_token.span);
            }
        }
        fn visit_macro(&mut self, invocation: &syn::Macro) {
            let name = invocation.path.segments.last().map(|last| &last.ident);
            self.1.extend(name.filter(|name| *name == "thread_local" || *name == "lazy_static").map(syn::Ident::span));
        }
    }
    let mut search = Search(floats, Vec::new());
    search.visit_block(body);
    let message =
        "the generated code would get a `static` of its own, with another state; move this out of the function";
    search.1.into_iter().map(|span| Error::new(span, message)).collect()
}

struct Configure<'o> {
    oracle: &'o mut Oracle,
    is_decided: bool,
}

impl Configure<'_> {
    /// Takes the attributes off: lowered code has nowhere to put them.
    fn is_enabled(&mut self, attributes: Option<&mut Vec<Attribute>>) -> bool {
        let attributes = attributes.map(std::mem::take).unwrap_or_default();
        let lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
        let answers: Vec<Option<bool>> =
            lists.filter(|list| list.path.is_ident("cfg")).map(|list| self.oracle.cfg(&list.tokens)).collect();
        self.is_decided &= !answers.contains(&None);
        !answers.contains(&Some(false))
    }

    fn retain<T, P: Default>(
        &mut self,
        list: &mut Punctuated<T, P>,
        attributes: fn(&mut T) -> Option<&mut Vec<Attribute>>,
    ) {
        let pairs = std::mem::take(list).into_pairs();
        *list = pairs.filter_map(|mut pair| self.is_enabled(attributes(pair.value_mut())).then_some(pair)).collect();
    }
}

impl VisitMut for Configure<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        block.stmts.retain_mut(|statement| {
            self.is_enabled(match statement {
                Stmt::Local(local) => Some(&mut local.attrs),
                Stmt::Macro(invocation) => Some(&mut invocation.attrs),
                Stmt::Expr(expr, _) => attributes(expr),
                Stmt::Item(_) => None,
            })
        });
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Match(expr) => expr.arms.retain_mut(|arm| self.is_enabled(Some(&mut arm.attrs))),
            Expr::Struct(expr) => self.retain(&mut expr.fields, |field| Some(&mut field.attrs)),
            Expr::Array(expr) => self.retain(&mut expr.elems, attributes),
            Expr::Tuple(expr) => self.retain(&mut expr.elems, attributes),
            Expr::Call(expr) => self.retain(&mut expr.args, attributes),
            Expr::MethodCall(expr) => self.retain(&mut expr.args, attributes),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}

/// The attributes written before `expr`.
fn attributes(mut expr: &mut Expr) -> Option<&mut Vec<Attribute>> {
    loop {
        macro_rules! find {
            ($($variant:ident)*) => {
                match expr {
                    Expr::Assign(assign) => expr = &mut assign.left,
                    Expr::Binary(binary) => expr = &mut binary.left,
                    Expr::Cast(cast) => expr = &mut cast.expr,
                    $(Expr::$variant(inner) => return Some(&mut inner.attrs),)*
                    _ => return None,
                }
            };
        }
        find!(Array Block Break Call Closure Const Continue Field ForLoop If Index Lit Loop Macro Match MethodCall
            Paren Path Reference Repeat Return Struct Try Tuple Unary Unsafe While);
    }
}
