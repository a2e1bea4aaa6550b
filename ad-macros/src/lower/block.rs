//! Blocks and their statements.

use super::Lowerer;
use super::control::{Target, TargetKind};
use super::expr::unwrapped;
use super::pattern::{contents, split_type};
use super::place::Access;
use super::value::{Flow, Link, Text, Use, Value};
use crate::ir::{Arm, Branch, Form, Kind, Place};
use proc_macro2::Span;
use quote::quote;
use syn::{Block, Expr, Item, Local, Pat, Result, Stmt};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn block_expr(&mut self, expr: &'a Expr, block: &'a syn::ExprBlock, usage: Use<'a>) -> Value<'a> {
        let (span, shape) = (self.anchor(expr), self.shape_at(expr));
        let (merge, label) = (self.new_merge(usage, shape, span), self.label());
        let name = block.label.as_ref().map(|label| label.name.to_string());
        self.frame.targets.push(Target { kind: TargetKind::Block, name, label, merge });
        let body = self.block_into(&block.block, merge);
        self.frame.targets.pop();
        let exit = self.register();
        self.finish_merge(merge, Kind::Scope { label, exit, body }, span)
    }

    pub(super) fn block_into(&mut self, block: &'a Block, merge: usize) -> crate::ir::Block {
        let lower = |this: &mut Self| {
            let value = this.block_contents(block, this.usage(merge));
            this.deliver(merge, value);
        };
        self.nested(lower).0
    }

    /// Lowers the statements of `block` in the current scope, and gives its value.
    pub(super) fn block_contents(&mut self, block: &'a Block, usage: Use<'a>) -> Value<'a> {
        let (span, imports) = (self.located(block.brace_token.span.close()), self.imports.len());
        let items: Vec<&Item> =
            block.stmts.iter().filter_map(|s| if let Stmt::Item(item) = s { Some(item) } else { None }).collect();
        items.iter().for_each(|item| self.declare_item(item));

        let mut value = Value { text: Text::Unit, flow: Flow::passive(self.facts.shapes.unknown()), span };
        let mut diverged = false;
        for (at, statement) in block.stmts.iter().enumerate() {
            let is_tail = at + 1 == block.stmts.len();
            let lowered = match statement {
                Stmt::Expr(expr, None) if is_tail => {
                    value = self.expr(expr, usage);
                    Ok(())
                }
                Stmt::Expr(expr, _) => {
                    let value = self.expr(expr, Use::Discard);
                    diverged |= matches!(value.text, Text::Never);
                    self.drop_value(&value);
                    Ok(())
                }
                Stmt::Macro(invocation) => {
                    let expr = self.macro_expr(invocation);
                    if is_tail && invocation.semi_token.is_none() {
                        value = self.expr(expr, usage);
                    } else {
                        self.discard(expr);
                    }
                    Ok(())
                }
                Stmt::Local(local) => self.local(local),
                Stmt::Item(item) => self.item(item, &items),
            };
            if let Err(error) = lowered {
                self.report(error);
            }
        }
        self.imports.truncate(imports);
        if diverged && matches!(value.text, Text::Unit) { self.never(span) } else { value }
    }

    fn local(&mut self, local: &'a Local) -> Result<()> {
        let ((pattern, ty), span) = (split_type(&local.pat), self.located(local.let_token.span));
        let Some(init) = &local.init else { return self.late_local(local, span) };
        self.note_wrapped_maps(super::wrapper::opens(pattern).then_some(&init.expr));
        let native = matches!(pattern, Pat::Ident(name) if self.facts.native_iterators.contains(&self.key(name, 0)));
        let outer = self.lifts_iterators;
        self.lifts_iterators &= !native;
        let value = self.scrutinee(&init.expr, [pattern], ty.map_or(Use::Value, Use::Typed));
        self.lifts_iterators = outer;

        let (first_slot, around) = (self.slots.len(), self.current);
        if self.frame.library_call.is_none() {
            self.current = Some((&init.expr, self.anchor(&init.expr)));
        }
        let declared = value.and_then(|value| match &init.diverge {
            Some((_, otherwise)) => self.let_else(&local.pat, value, otherwise, span),
            None if matches!(value.flow.link, Link::Closure(_)) && (ty.is_some() || self.is_generator(&value)) => {
                let native = self.at_run_time(value.clone()).unwrap_or(value);
                self.declare(pattern, ty, native)
            }
            None => match (pattern, self.named_float_function(&value)) {
                (Pat::Ident(name), Some(flow)) if name.mutability.is_none() => {
                    self.declare(pattern, ty, value)?;
                    self.bind_variable(name, flow, false);
                    Ok(())
                }
                _ => self.declare(pattern, ty, value),
            },
        });
        self.current = around;
        // After an error, the names must still hide the variables that they shadow.
        for name in contents([pattern]).names.into_iter().filter(|_| declared.is_err()) {
            let shape = self.facts.shapes.unknown();
            self.bind_variable(name, Flow::passive(shape), false);
        }
        if let (Expr::Call(call), Some(slot)) = (unwrapped(&init.expr), self.slots[first_slot..].last_mut())
            && let (Expr::Path(origin), false) =
                (&*call.func, matches!(pattern, Pat::Struct(_) | Pat::TupleStruct(_)) && init.diverge.is_none())
        {
            slot.origin = Some(origin.path.clone());
        }
        declared
    }

    /// The value that `patterns` are matched against.
    pub(super) fn scrutinee(
        &mut self,
        expr: &'a Expr,
        patterns: impl IntoIterator<Item = &'a Pat>,
        usage: Use<'a>,
    ) -> Result<Value<'a>> {
        if contents(patterns).borrows_mutably { self.place(expr, Access::Write) } else { Ok(self.expr(expr, usage)) }
    }

    fn late_local(&mut self, local: &'a Local, span: Span) -> Result<()> {
        let (pattern, ty) = split_type(&local.pat);
        let (code, annotation) = (self.pattern_code(pattern), ty.map(|ty| quote!(: #ty)));
        self.run(span, code!(span=> let #code #annotation;));
        for name in contents([pattern]).names {
            let shape = match (pattern, ty) {
                (Pat::Ident(_), Some(ty)) => self.shape_of_type(ty, self.key(name, 0)),
                _ => self.shape_at(name),
            };
            let id = self.bind_holder(name, shape, true);
            let to: Option<Place> = self.variable(id).and_then(|variable| variable.flow.place().cloned());
            to.into_iter().for_each(|to| self.push(span, Kind::Assign { to, from: None }));
        }
        Ok(())
    }

    fn let_else(&mut self, pattern: &'a Pat, value: Value<'a>, otherwise: &'a Expr, span: Span) -> Result<()> {
        let value = self.at_run_time(value)?;
        let (code, subject) = self.subject(value, [pattern], true)?;
        let text = self.pattern_code(pattern);
        let (body, ()) = self.nested(|this| this.discard(otherwise));
        let (form, taken) = (Form::LetElse(code!(span=> let #text = (#code))), self.register());
        self.push(span, Kind::Branch(Branch { form, arms: vec![Arm { body, ..Arm::default() }], taken }));
        self.bind_pattern(pattern, subject)
    }
}
