//! Small changes to an item that keep its syntax right, and little else.

use super::arbitrary::Writer;
use quote::ToTokens;
use syn::parse::Parser;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Item, Pat, Type};

/// Changes `item` in about two places.
pub fn mutate(item: &mut Item, writer: &mut Writer) {
    let mut survey = Survey::default();
    survey.visit_item(item);
    if !survey.variables.is_empty() {
        writer.variables = survey.variables;
    }
    Mutator { writer, odds: survey.expressions / 2 + 2 }.visit_item_mut(item);
}

#[derive(Default)]
struct Survey {
    variables: Vec<String>,
    expressions: usize,
}

impl Visit<'_> for Survey {
    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.variables.push(pattern.ident.to_string());
    }

    fn visit_expr(&mut self, expression: &Expr) {
        self.expressions += 1;
        syn::visit::visit_expr(self, expression);
    }
}

struct Mutator<'a> {
    writer: &'a mut Writer,
    /// One node in this many is changed.
    odds: usize,
}

impl Mutator<'_> {
    fn strikes(&mut self) -> bool {
        self.writer.random.below(self.odds) == 0
    }

    fn replace<T>(&mut self, node: &mut T, hole: &str, parser: impl Parser<Output = T>) {
        if self.strikes()
            && let Ok(replacement) = parser.parse_str(&self.writer.fill(hole, 1))
        {
            *node = replacement;
        }
    }
}

impl VisitMut for Mutator<'_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        visit_mut::visit_expr_mut(self, expression);
        if !self.strikes() {
            return;
        }
        match expression {
            Expr::MethodCall(syn::ExprMethodCall { args, .. }) | Expr::Call(syn::ExprCall { args, .. })
                if self.writer.random.percent(30) =>
            {
                match args.pop() {
                    Some(last) if self.writer.random.percent(50) => args.extend([last.clone(), last]),
                    _ => {}
                }
            }
            _ => {
                // The old expression takes the place of some variables in the new one.
                self.writer.variables.push("OLD".into());
                let new = self.writer.fill("$e", 1).replace("OLD", &format!("({})", expression.to_token_stream()));
                self.writer.variables.pop();
                *expression = syn::parse_str(&new).unwrap_or_else(|_| expression.clone());
            }
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        visit_mut::visit_block_mut(self, block);
        if !self.strikes() || block.stmts.is_empty() {
            return;
        }
        let at = self.writer.random.below(block.stmts.len());
        match self.writer.random.below(3) {
            0 => drop(block.stmts.remove(at)),
            1 => block.stmts[..at].reverse(),
            _ => {
                let inserted = Block::parse_within.parse_str(&self.writer.fill("$s", 2));
                block.stmts.splice(at..at, inserted.unwrap_or_default());
            }
        }
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        visit_mut::visit_pat_mut(self, pattern);
        self.replace(pattern, "$p", Pat::parse_single);
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        self.replace(ty, "$t", <Type as syn::parse::Parse>::parse);
    }
}
