//! The emitted kernel as a gradient runs it, without what serves other modes or type inference.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, BinOp, Block, Expr, ExprIf, File, Ident, ImplItem, Item, Lit, LitInt, Path, Stmt, UnOp};

/// The runtime's functions that do nothing in a gradient.
const IDLE_FUNCTIONS: &[&str] =
    &["tie", "tie_row", "tie_adjoint", "tie_row_adjoint", "typed", "rounded", "rounded_alike", "rounded_powi"];

/// The function's own kernel is the first method in `emitted`.
pub fn text(name: &Ident, emitted: &TokenStream) -> String {
    let items = syn::parse2::<File>(emitted.clone()).map(|file| file.items).unwrap_or_default();
    let mut methods =
        items.into_iter().flat_map(|item| if let Item::Impl(block) = item { block.items } else { vec![] });
    let Some(ImplItem::Fn(own)) = methods.next() else {
        return "// The generated code is not valid Rust.\n".to_owned();
    };
    let parameters = own.sig.inputs.iter().filter(|parameter| !is_idle(parameter.to_token_stream()));
    let (result, body) = (&own.sig.output, &own.block);
    let mut file: File = syn::parse_quote!(fn #name(#(#parameters),*) #result #body);
    ForGradients.visit_file_mut(&mut file);
    prettyplease::unparse(&file)
}

struct ForGradients;

impl VisitMut for ForGradients {
    fn visit_block_mut(&mut self, block: &mut Block) {
        block.stmts = block.stmts.iter().flat_map(remains).collect();
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(branch) if let Some([Stmt::Expr(value, None)]) = taken(branch) => *expr = value.clone(),
            Expr::Paren(inner) => *expr = (*inner.expr).clone(),
            _ => return visit_mut::visit_expr_mut(self, expr),
        }
        self.visit_expr_mut(expr);
    }

    fn visit_path_mut(&mut self, path: &mut Path) {
        if path.segments.len() > 1 && path.segments[0].ident == "__ad" {
            path.segments = path.segments.iter().skip(1).cloned().collect();
        }
        visit_mut::visit_path_mut(self, path);
    }

    /// A path after `<T as ..>` is counted in segments, so it keeps its prefix.
    fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
        if path.qself.is_none() {
            self.visit_path_mut(&mut path.path);
        }
    }

    fn visit_type_path_mut(&mut self, path: &mut syn::TypePath) {
        if path.qself.is_none() {
            self.visit_path_mut(&mut path.path);
        }
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.clear();
    }

    fn visit_lit_int_mut(&mut self, literal: &mut LitInt) {
        if literal.suffix() == "usize" {
            *literal = LitInt::new(literal.base10_digits(), literal.span());
        }
    }
}

/// The value of a condition that the kernel's generic parameters decide.
fn decided(condition: &Expr) -> Option<bool> {
    match condition {
        Expr::Lit(literal) if let Lit::Bool(truth) = &literal.lit => Some(truth.value),
        Expr::Unary(unary) if let UnOp::Not(_) = unary.op => decided(&unary.expr).map(|truth| !truth),
        Expr::Binary(both) if let BinOp::And(_) = both.op => Some(decided(&both.left)? && decided(&both.right)?),
        Expr::Const(constant) if let [Stmt::Expr(value, None)] = &constant.block.stmts[..] => decided(value),
        Expr::Path(path) => match path.path.segments.first()?.ident.to_string().as_str() {
            "__FORWARD" | "__BACKWARD" => Some(true),
            "__M" => Some(path.path.segments.last()?.ident != "ROUNDING"),
            "__C" => Some(false),
            _ => None,
        },
        _ => None,
    }
}

/// The statements of the arm that always runs.
fn taken(branch: &ExprIf) -> Option<&[Stmt]> {
    match (decided(&branch.cond)?, branch.else_branch.as_ref().map(|(_, other)| &**other)) {
        (true, _) => Some(&branch.then_branch.stmts),
        (false, Some(Expr::Block(other))) => Some(&other.block.stmts),
        (false, Some(_)) => None,
        (false, None) => Some(&[]),
    }
}

fn remains(statement: &Stmt) -> Vec<Stmt> {
    let inner: &[Stmt] = match statement {
        Stmt::Expr(Expr::If(branch), _) if let Some(arm) = taken(branch) => arm,
        // A narrow loop stands in the block that gives the shadows which leave it.
        Stmt::Local(local)
            if local.pat.to_token_stream().to_string() == "__leaving"
                && let Some(Expr::Block(narrow)) = local.init.as_ref().map(|init| &*init.expr) =>
        {
            &narrow.block.stmts
        }
        _ if is_idle(statement.to_token_stream()) => &[],
        _ => return vec![statement.clone()],
    };
    inner.iter().flat_map(remains).collect()
}

/// Whether the code, apart from its inner blocks, concerns shadows or calls an idle function.
fn is_idle(code: TokenStream) -> bool {
    let is_ours =
        code.clone().into_iter().next().is_some_and(|first| ["__ad", "__pass"].contains(&&*first.to_string()));
    code.into_iter().any(|token| match token {
        TokenTree::Group(group) => group.delimiter() != Delimiter::Brace && is_idle(group.stream()),
        TokenTree::Ident(name) => {
            let name = name.to_string();
            ["__carrier", "__shadows"].contains(&&*name)
                || name.strip_prefix("__x").is_some_and(|slot| slot.parse::<usize>().is_ok())
                || (is_ours && IDLE_FUNCTIONS.contains(&&*name))
        }
        _ => false,
    })
}
