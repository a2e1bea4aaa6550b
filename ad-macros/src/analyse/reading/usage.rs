//! What one Rust statement does with the variables that it names.

use super::known::{self, Effect};
use super::{Class, Origin, Reader, Var};
use crate::ir::Code;
use crate::syntax::tokens::variables;
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Item, Pat, Stmt, Token, UnOp};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Read,
    Move,
    /// By value, in a position where a `&mut` is reborrowed.
    Lend,
    /// As the receiver of a method that takes `self`.
    Consume,
    /// As the receiver of a method that may take `&mut self`.
    Receive,
    Write,
}

pub fn may_declare_items(statement: &Stmt) -> bool {
    match statement {
        Stmt::Item(_) => true,
        Stmt::Macro(invocation) => known::of_macro(&invocation.mac).is_none(),
        Stmt::Local(_) | Stmt::Expr(..) => false,
    }
}

fn has_mutable_borrow(pattern: &Pat) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_pat_ident(&mut self, name: &syn::PatIdent) {
            self.0 |= name.by_ref.is_some() && name.mutability.is_some();
            visit::visit_pat_ident(self, name);
        }
    }
    let mut search = Search(false);
    search.visit_pat(pattern);
    search.0
}

impl Reader<'_> {
    fn record(&mut self, var: Var, usage: Usage) {
        let (now, variable) = (self.now(), self.reading.variable(var));
        let is_copy = variable.class >= Class::Copy;
        let writes = match usage {
            Usage::Read | Usage::Move => false,
            Usage::Lend => !is_copy,
            Usage::Consume => !is_copy && variable.may_be_borrow,
            Usage::Receive => !is_copy || variable.is_mutable,
            Usage::Write => true,
        };
        if variable.born < now {
            self.reading.variables[var.0].writes.extend(writes.then_some(now));
            self.line().reads.push(var);
            self.line().moves.extend((!matches!(usage, Usage::Read | Usage::Write)).then_some(var));
        }
    }

    /// Every variable that raw tokens may name.
    pub(super) fn mention(&mut self, code: &Code, usage: Usage) {
        for name in variables(code.clone()) {
            self.find(&name).into_iter().for_each(|var| self.record(var, usage));
        }
    }

    fn note(&mut self, effect: Option<Effect>) {
        let line = self.line();
        line.is_pure &= effect.is_some();
        line.is_cheap &= matches!(effect, Some(Effect::None | Effect::MayPanic));
        line.may_panic |= effect != Some(Effect::None);
    }

    pub(super) fn rust_statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Local(local) => {
                let Some(init) = &local.init else {
                    let first = self.reading.variables.len();
                    self.bind(&local.pat, Class::Unknown, None);
                    return self.reading.variables[first..].iter_mut().for_each(|new| new.origin = Origin::Unset);
                };
                let class = self.class_of(&init.expr);
                self.matched(&init.expr, &local.pat);
                init.diverge.iter().for_each(|(_, otherwise)| self.expr(otherwise, Usage::Lend));
                self.bind(&local.pat, class, init.diverge.is_none().then(Vec::new));
                self.learn_of_borrow(&local.pat, &init.expr);
            }
            Stmt::Expr(expr, _) => self.expr(expr, Usage::Lend),
            Stmt::Macro(invocation) => self.invocation(&invocation.mac),
            // A macro that is defined here can change the variables that it names, wherever it is used.
            Stmt::Item(Item::Macro(definition)) => {
                self.is_blind |= variables(definition.mac.tokens.clone()).iter().any(|name| self.find(name).is_some());
            }
            Stmt::Item(_) => {}
        }
    }

    pub(super) fn matched(&mut self, value: &Expr, pattern: &Pat) {
        let usage = match pattern {
            _ if has_mutable_borrow(pattern) => Usage::Write,
            Pat::Ident(_) | Pat::Wild(_) => Usage::Move,
            _ => Usage::Lend,
        };
        self.expr(value, usage);
    }

    /// Declares the variables of `pattern`, which is at `path` in the tuple that the line gives.
    pub(super) fn bind(&mut self, pattern: &Pat, class: Class, path: Option<Vec<usize>>) {
        struct Parts<'a, 'r>(&'a mut Reader<'r>, Class);
        impl Visit<'_> for Parts<'_, '_> {
            fn visit_pat(&mut self, pattern: &Pat) {
                self.0.bind(pattern, self.1, None);
            }
            fn visit_expr(&mut self, guard: &Expr) {
                self.0.expr(guard, Usage::Lend);
            }
        }
        let of_part = class.min(Class::Copy);
        match pattern {
            Pat::Type(typed) if self.floats.mutable_target(&typed.ty).is_some() => {
                self.bind(&typed.pat, Class::Unknown, path);
            }
            Pat::Type(typed) => self.bind(&typed.pat, class.max(self.class_of_type(&typed.ty)), path),
            Pat::Paren(inner) => self.bind(&inner.pat, class, path),
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => {
                self.declare(&name.ident, class, name.mutability.is_some(), path.map_or(Origin::Pattern, Origin::Part));
            }
            Pat::Ident(name) => {
                self.declare(&name.ident, Class::Unknown, true, Origin::Pattern);
                name.subpat.iter().for_each(|(_, inner)| self.bind(inner, of_part, None));
            }
            Pat::Tuple(tuple) if !tuple.elems.iter().any(|part| matches!(part, Pat::Rest(_))) => {
                for (at, part) in tuple.elems.iter().enumerate() {
                    let path = path.as_ref().map(|path| [path.as_slice(), &[at]].concat());
                    self.bind(part, of_part, path);
                }
            }
            Pat::Macro(_) | Pat::Verbatim(_) => self.is_blind = true,
            _ => visit::visit_pat(&mut Parts(self, of_part), pattern),
        }
    }

    pub(super) fn loop_head(&mut self, each: &syn::ExprForLoop) {
        let class = self.class_of_items(&each.expr);
        self.expr(&each.expr, Usage::Move);
        self.note(Some(Effect::Costly));
        self.bind(&each.pat, class, Some(Vec::new()));
    }

    fn invocation(&mut self, invocation: &syn::Macro) {
        let arguments = invocation.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).ok();
        match (known::of_macro(invocation), arguments) {
            (Some(effect), Some(arguments)) => {
                self.note(effect);
                self.mention(&invocation.tokens, Usage::Read);
                let usage = if invocation.path.is_ident("vec") { Usage::Lend } else { Usage::Read };
                arguments.iter().for_each(|argument| self.expr(argument, usage));
            }
            _ => {
                self.note(None);
                self.mention(&invocation.tokens, Usage::Write);
            }
        }
    }

    pub(super) fn expr(&mut self, mut expr: &Expr, mut usage: Usage) {
        // A long chain of operators or of methods must not be deep recursion.
        while let Some((first, its_usage)) = self.all_but_first_operand(expr, usage) {
            (expr, usage) = (first, its_usage);
        }
    }

    /// Reads `expr`, except for the operand that it gives back.
    fn all_but_first_operand<'e>(&mut self, expr: &'e Expr, usage: Usage) -> Option<(&'e Expr, Usage)> {
        // Nothing can be moved out of an item, or from behind a reference.
        let behind = if usage == Usage::Move { Usage::Read } else { usage };
        match expr {
            Expr::Path(path) => {
                path.path
                    .get_ident()
                    .and_then(|name| self.find(name))
                    .into_iter()
                    .for_each(|var| self.record(var, usage));
            }
            Expr::Paren(inner) => return Some((&inner.expr, usage)),
            Expr::Group(inner) => return Some((&inner.expr, usage)),
            Expr::Field(field) => return Some((&field.base, usage)),
            Expr::Index(index) => {
                self.note(Some(Effect::MayPanic));
                self.expr(&index.index, Usage::Move);
                return Some((&index.expr, behind));
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => return Some((&unary.expr, behind)),
            Expr::Unary(unary) => return Some((&unary.expr, Usage::Move)),
            Expr::Cast(cast) if self.class_of_type(&cast.ty) == Class::Number => {
                return Some((&cast.expr, Usage::Read));
            }
            Expr::Reference(borrow) if borrow.mutability.is_some() => return Some((&borrow.expr, Usage::Write)),
            Expr::Reference(borrow) => return Some((&borrow.expr, Usage::Read)),
            Expr::Assign(assign) => {
                self.learn_from_assignment(assign);
                self.expr(&assign.right, Usage::Lend);
                return Some((&assign.left, Usage::Write));
            }
            Expr::Binary(binary) => {
                let (left, right) = match binary.op {
                    BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => {
                        (Usage::Read, Usage::Read)
                    }
                    operator if known::assigns(operator) => (Usage::Write, Usage::Move),
                    _ => (Usage::Move, Usage::Move),
                };
                self.note(Some(Effect::MayPanic));
                self.expr(&binary.right, right);
                return Some((&binary.left, left));
            }
            Expr::Range(range) => range.start.iter().chain(&range.end).for_each(|bound| self.expr(bound, Usage::Move)),
            Expr::MethodCall(call) if known::is_pure_callee(call) => {
                self.note(Some(Effect::Costly));
                call.args.iter().for_each(|argument| self.expr(argument, Usage::Lend));
            }
            Expr::MethodCall(call) => {
                let method = known::of_method(call).filter(|_| known::sees_its_functions(call, self.floats));
                self.note(method.map(|(effect, _)| effect));
                let passed = if method.is_some() { Usage::Move } else { Usage::Lend };
                call.args.iter().for_each(|argument| self.expr(argument, passed));
                return Some((&call.receiver, method.map_or(Usage::Receive, |(_, receiver)| receiver)));
            }
            Expr::Call(call) => {
                let effect = known::of_function(&call.func, self.floats);
                self.note(effect);
                let passed = if effect.is_some() { Usage::Move } else { Usage::Lend };
                call.args.iter().for_each(|argument| self.expr(argument, passed));
                return Some((&call.func, Usage::Receive));
            }
            Expr::Macro(invocation) => self.invocation(&invocation.mac),
            Expr::Unsafe(_) | Expr::RawAddr(_) | Expr::Async(_) | Expr::Verbatim(_) => self.is_blind = true,
            _ => self.compound(expr, usage),
        }
        None
    }

    fn compound(&mut self, expr: &Expr, usage: Usage) {
        struct Parts<'a, 'r>(&'a mut Reader<'r>, Usage);
        impl Visit<'_> for Parts<'_, '_> {
            fn visit_expr(&mut self, expr: &Expr) {
                self.0.expr(expr, self.1);
            }
            fn visit_block(&mut self, block: &syn::Block) {
                self.0.within(|reader| block.stmts.iter().for_each(|statement| reader.rust_statement(statement)));
            }
            fn visit_type(&mut self, _: &syn::Type) {}
        }
        match expr {
            // The compiler's checks of names, which never run.
            Expr::If(check) if check.else_branch.is_none() && check.cond.to_token_stream().to_string() == "false" => {
                self.mention(&check.then_branch.to_token_stream(), Usage::Read);
            }
            Expr::If(branch) => {
                self.within(|reader| {
                    reader.expr(&branch.cond, Usage::Lend);
                    Parts(reader, Usage::Lend).visit_block(&branch.then_branch);
                });
                branch.else_branch.iter().for_each(|(_, otherwise)| self.expr(otherwise, Usage::Lend));
            }
            Expr::Let(binding) => {
                self.matched(&binding.expr, &binding.pat);
                self.bind(&binding.pat, Class::Unknown, None);
            }
            Expr::Match(branch) => {
                for arm in &branch.arms {
                    self.matched(&branch.expr, &arm.pat);
                    self.within(|reader| {
                        reader.bind(&arm.pat, Class::Unknown, None);
                        reader.expr(&arm.body, Usage::Lend);
                    });
                }
            }
            Expr::ForLoop(each) => self.within(|reader| {
                reader.loop_head(each);
                Parts(reader, Usage::Lend).visit_block(&each.body);
            }),
            Expr::Closure(closure) => self.within(|reader| {
                closure.inputs.iter().for_each(|input| reader.bind(input, Class::Unknown, None));
                if closure.capture.is_some() {
                    reader.mention(&closure.body.to_token_stream(), Usage::Move);
                }
                reader.expr(&closure.body, Usage::Lend);
            }),
            Expr::While(_) | Expr::Loop(_) => {
                self.note(Some(Effect::Costly));
                self.within(|reader| visit::visit_expr(&mut Parts(reader, Usage::Lend), expr));
            }
            // The left side of a destructuring assignment is written.
            _ => visit::visit_expr(&mut Parts(self, if usage == Usage::Write { usage } else { Usage::Lend }), expr),
        }
    }
}
