//! Whether a closure's text shows that it does more than compute its result.

use super::Lowerer;
use super::closure::Closure;
use super::place::root_of;
use super::scope::Variable;
use super::value::Link;
use crate::ir::{Level, Operation};
use crate::syntax::tokens::any_ident;
use quote::ToTokens;
use syn::Expr;
use syn::visit::{self, Visit};

pub fn has_side_effects<'a>(lowerer: &Lowerer<'a, '_>, closure: &Closure<'a>) -> bool {
    has_side_effects_beyond(lowerer, closure, Vec::new())
}

/// The same, where changes to the variables `own` do not count.
pub fn has_side_effects_beyond<'a>(lowerer: &Lowerer<'a, '_>, closure: &Closure<'a>, own: Vec<syn::Ident>) -> bool {
    let mut search = Search { lowerer, closure, own, found: false };
    search.visit_expr_closure(closure.syntax);
    search.found
}

/// The same for the arguments of an assertion or a message, which may call what they like to describe values.
pub fn changes_state(lowerer: &Lowerer, invocation: &syn::Macro) -> bool {
    struct Changes<'s, 'a, 'f>(&'s Lowerer<'a, 'f>, bool);
    impl<'a> Visit<'_> for Changes<'_, 'a, '_> {
        fn visit_expr(&mut self, expr: &Expr) {
            self.1 |= match expr {
                Expr::Assign(_) | Expr::Unsafe(_) => true,
                Expr::Binary(binary) => super::assign::is_compound(binary.op),
                Expr::Reference(borrow) => borrow.mutability.is_some(),
                Expr::MethodCall(call) => {
                    let (lowerer, name) = (self.0, call.method.to_string());
                    let receiver = lowerer.named_variable(root_of(&call.receiver)).and_then(|id| lowerer.variable(id));
                    let is_passive = |variable: &Variable<'a>| lowerer.level(&variable.flow) < Level::Active;
                    let is_known = Operation::named(&name).is_some() || super::method::is_observer(&name);
                    let is_given = any_ident(call.args.to_token_stream(), &|name| name == "constant");
                    !is_known && (is_given || receiver.is_some_and(|it| is_passive(it) && it.flow.writable().is_some()))
                }
                _ => false,
            };
            visit::visit_expr(self, expr);
        }

        fn visit_macro(&mut self, invocation: &syn::Macro) {
            let arguments = super::macros::arguments(invocation).unwrap_or_default();
            arguments.iter().for_each(|argument| self.visit_expr(super::macros::without_name(argument)));
        }
    }
    let mut changes = Changes(lowerer, false);
    changes.visit_macro(invocation);
    changes.1
}

struct Search<'s, 'a, 'f> {
    lowerer: &'s Lowerer<'a, 'f>,
    closure: &'s Closure<'a>,
    own: Vec<syn::Ident>,
    found: bool,
}

impl<'s, 'a> Search<'s, 'a, '_> {
    fn captured(&self, place: &Expr) -> Option<&'s Variable<'a>> {
        let Expr::Path(path) = root_of(place) else { return None };
        let ident = path.path.get_ident().filter(|ident| !self.own.contains(ident))?;
        self.lowerer.variable(self.lowerer.find_in(&self.closure.env, ident)?)
    }

    /// Whether a method or a callee could change the captured variable at the root of `place`.
    fn can_change(&self, place: &Expr) -> bool {
        self.captured(place).is_some_and(|variable| {
            !self.lowerer.facts.shapes.is_seen(variable.flow.shape) || variable.flow.writable().is_some()
        })
    }
}

impl Visit<'_> for Search<'_, '_, '_> {
    fn visit_expr(&mut self, expr: &Expr) {
        let writes =
            |place: &Expr| self.captured(place).is_some() || !matches!(super::expr::unwrapped(place), Expr::Path(_));
        self.found |= match expr {
            _ if self.found => return,
            Expr::Assign(assign) => writes(&assign.left),
            Expr::Binary(binary) => super::assign::is_compound(binary.op) && writes(&binary.left),
            Expr::Reference(borrow) => borrow.mutability.is_some() && self.captured(&borrow.expr).is_some(),
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                Operation::named(&name).is_none()
                    && !super::method::is_observer(&name)
                    && self.can_change(&call.receiver)
            }
            Expr::Call(call) => match self.captured(&call.func).map(|variable| &variable.flow.link) {
                Some(Link::Closure(inner)) => has_side_effects(self.lowerer, inner),
                Some(_) => true,
                None => {
                    call.args.is_empty()
                        || call.args.iter().any(|argument| {
                            self.captured(argument)
                                .is_some_and(|v| v.flow.has_pointers() && matches!(argument, Expr::Path(_)))
                        })
                }
            },
            _ => false,
        };
        visit::visit_expr(self, expr);
    }

    fn visit_pat_ident(&mut self, name: &syn::PatIdent) {
        self.own.push(name.ident.clone());
    }

    fn visit_macro(&mut self, invocation: &syn::Macro) {
        self.found |= !invocation.path.is_ident("vec");
    }
}
