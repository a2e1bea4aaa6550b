//! Branches, loops and jumps. Every jump becomes an exit from a labelled scope.

use super::expr::unwrapped;
use super::pattern::Subject;
use super::shape::{Shape, Type};
use super::value::{Use, Value};
use super::{Key, Lowerer, refuse};
use crate::ir::{Arm, Block, Branch, Code, Form, Guard, Kind, Label, Step};
use proc_macro2::Span;
use syn::{BinOp, Expr, Lifetime, Pat, Result};

/// Something that a jump can leave.
#[derive(Clone)]
pub struct Target {
    pub kind: TargetKind,
    pub name: Option<String>,
    pub label: Label,
    pub merge: usize,
}

#[derive(Clone, Copy)]
pub enum TargetKind {
    Block,
    /// With the scope of one iteration, which `continue` leaves.
    Loop(Label),
    Function,
}

/// The operands of a chain of `&&`, if one of them is a `let`.
fn let_chain(mut condition: &Expr) -> Option<Vec<&Expr>> {
    let mut operands = Vec::new();
    while let Expr::Binary(both @ syn::ExprBinary { op: BinOp::And(_), .. }) = condition {
        operands.push(&*both.right);
        condition = &both.left;
    }
    operands.push(condition);
    operands.reverse();
    operands.iter().any(|operand| matches!(operand, Expr::Let(_))).then_some(operands)
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn exit(&mut self, label: Label, span: Span) -> Value<'a> {
        self.reach.label = self.reach.label.min(label.0);
        self.push(span, Kind::Exit(label));
        self.never(span)
    }

    pub(super) fn if_statement(&mut self, condition: Code, then: Block, otherwise: Block) -> Kind {
        let arms = [then, otherwise].map(|body| Arm { body, ..Arm::default() }).into();
        Kind::Branch(Branch { form: Form::If(condition), arms, taken: self.register() })
    }

    pub(super) fn scope(&mut self, label: Label, body: Block) -> Kind {
        Kind::Scope { label, exit: self.register(), body }
    }

    /// Lowers the body of a function or a closure, which `return` leaves.
    pub(super) fn returning(&mut self, merge: usize, span: Span, body: impl FnOnce(&mut Self, Use<'a>) -> Result<Value<'a>>) -> Value<'a> {
        let label = self.label();
        self.frame.targets.push(Target { kind: TargetKind::Function, name: None, label, merge });
        let (body, ()) = self.nested(|this| match body(this, this.usage(merge)) {
            Ok(value) => this.deliver(merge, value),
            Err(error) => this.report(error),
        });
        self.frame.targets.pop();
        let scope = self.scope(label, body);
        self.finish_merge(merge, scope, span)
    }

    /// Lowers one operand of a condition, and then `then` with the variables that it binds.
    fn test(&mut self, operand: &'a Expr, then: impl FnOnce(&mut Self) -> Result<()>) -> Result<(Code, Block)> {
        let (condition, bound): (Code, Option<(&Pat, Subject)>) = if let Expr::Let(test) = operand {
            let value = self.scrutinee(&test.expr, [&*test.pat], Use::Value)?;
            let (span, value) = (value.span, self.at_run_time(value)?);
            let (code, subject) = self.subject(value, [&*test.pat], true)?;
            let pattern = self.pattern_code(&test.pat);
            (code!(span=> let #pattern = (#code)), Some((&test.pat, subject)))
        } else {
            let value = self.expr(operand, Use::Value);
            (self.operand(&value), None)
        };
        let (block, lowered) = self.nested(|this| {
            bound.map_or(Ok(()), |(pattern, subject)| this.bind_pattern(pattern, subject))?;
            then(this)
        });
        lowered.map(|()| (condition, block))
    }

    /// Runs `then`, which must end in a jump, if all of `operands` hold.
    fn if_all(&mut self, operands: &[&'a Expr], span: Span, then: &mut dyn FnMut(&mut Self)) -> Result<()> {
        let Some((first, rest)) = operands.split_first() else {
            then(self);
            return Ok(());
        };
        let (condition, block) = self.test(first, |this| this.if_all(rest, span, then))?;
        let branch = self.if_statement(condition, block, Vec::new());
        self.push(span, branch);
        Ok(())
    }

    pub(super) fn if_expr(&mut self, expr: &'a Expr, branch: &'a syn::ExprIf, usage: Use<'a>) -> Result<Value<'a>> {
        let (span, shape) = (self.anchor(expr), self.shape_at(expr));
        let merge = self.new_merge(if branch.else_branch.is_some() { usage } else { Use::Discard }, shape, span);
        let then = |this: &mut Self| {
            let value = this.block_contents(&branch.then_branch, this.usage(merge));
            this.deliver(merge, value);
        };
        let operands = let_chain(&branch.cond).unwrap_or_else(|| vec![&branch.cond]);
        let has_else_if = matches!(branch.else_branch.as_ref().map(|(_, otherwise)| &**otherwise), Some(Expr::If(_)));
        if operands.len() > 1 || has_else_if {
            return self.if_ladder(branch, merge, span);
        }
        let (condition, then) = self.test(&branch.cond, |this| {
            then(this);
            Ok(())
        })?;
        let (otherwise, ()) = self.nested(|this| this.else_into(branch, merge, span));
        let statement = self.if_statement(condition, then, otherwise);
        Ok(self.finish_merge(merge, statement, span))
    }

    fn else_into(&mut self, branch: &'a syn::ExprIf, merge: usize, span: Span) {
        let value = match branch.else_branch.as_ref().map(|(_, otherwise)| &**otherwise) {
            Some(Expr::Block(block)) => self.block_contents(&block.block, self.usage(merge)),
            Some(other) => self.expr(other, self.usage(merge)),
            None => Value::unit(span),
        };
        self.deliver(merge, value);
    }

    /// `else if` arms stand side by side in one scope, so that hundreds of them nest nothing.
    fn if_ladder(&mut self, mut branch: &'a syn::ExprIf, merge: usize, span: Span) -> Result<Value<'a>> {
        let done = self.label();
        let (body, lowered) = self.nested(|this| {
            loop {
                let operands = let_chain(&branch.cond).unwrap_or_else(|| vec![&branch.cond]);
                this.if_all(&operands, span, &mut |this| {
                    let value = this.block_contents(&branch.then_branch, this.usage(merge));
                    this.deliver(merge, value);
                    this.exit(done, span);
                })?;
                match branch.else_branch.as_ref().map(|(_, otherwise)| &**otherwise) {
                    Some(Expr::If(next)) => branch = next,
                    _ => break,
                }
            }
            this.else_into(branch, merge, span);
            Ok(())
        });
        let scope = self.scope(done, body);
        lowered.map(|()| self.finish_merge(merge, scope, span))
    }

    /// `left && right` or `left || right`.
    pub(super) fn short_circuit(&mut self, binary: &'a syn::ExprBinary, left: &Value<'a>, span: Span) -> Value<'a> {
        let merge = self.new_merge(Use::Value, Shape::DISCRETE, span);
        let (evaluated, right) = self.nested(|this| this.expr(&binary.right, Use::Value));
        if evaluated.is_empty() && left.is_source() && right.is_source() && self.is_untouched() {
            return Value::to_pass_through(Shape::DISCRETE, span);
        }
        let is_or = matches!(binary.op, BinOp::Or(_));
        let (mut evaluated, (delivery, ())) = (evaluated, self.aside(|this| this.deliver(merge, right)));
        evaluated.extend(delivery);
        let (skipped, ()) = self.aside(|this| this.deliver(merge, Value::passive(code!(span=> #is_or), Shape::DISCRETE, span)));
        let condition = self.operand(left);
        let statement = if is_or { self.if_statement(condition, skipped, evaluated) } else { self.if_statement(condition, evaluated, skipped) };
        self.finish_merge(merge, statement, span)
    }

    pub(super) fn match_expr(&mut self, expr: &'a Expr, branch: &'a syn::ExprMatch, usage: Use<'a>) -> Result<Value<'a>> {
        let (span, shape) = (self.anchor(expr), self.shape_at(expr));
        let patterns = || branch.arms.iter().map(|arm| &arm.pat);
        let value = self.scrutinee(&branch.expr, patterns(), Use::Value)?;
        let value = self.at_run_time(value)?;
        let (code, subject) = self.subject(value, patterns(), true)?;
        let merge = self.new_merge(usage, shape, span);
        let arms = branch.arms.iter().map(|arm| self.arm(arm, &subject, merge, span)).collect::<Result<_>>()?;
        let statement = Kind::Branch(Branch { form: Form::Match(code!(span=> (#code))), arms, taken: self.register() });
        Ok(self.finish_merge(merge, statement, span))
    }

    fn arm(&mut self, arm: &'a syn::Arm, subject: &Subject<'a>, merge: usize, span: Span) -> Result<Arm> {
        let (pattern, condition) = match &arm.pat {
            Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
            pattern => (pattern, None),
        };
        let (mut code, mut guard) = (self.pattern_code(pattern), None);
        if let Some(condition) = condition {
            let mark = self.mark();
            let (block, value) = self.nested(|this| {
                this.bind_pattern(pattern, subject.clone())?;
                let value = this.expr(condition, Use::Value);
                Ok::<_, syn::Error>((this.code(&value), this.source_code(condition, &this.env())))
            });
            let (kept, jumps) = (self.must_keep(&mark), self.reach.label < mark.labels);
            let has_effects = self.reach.slot < mark.slots || self.reach.calls;
            self.commit(mark);
            let (lowered, written) = value?;
            // The guard runs once for each alternative that matches. Distinct literals cannot overlap.
            let is_literals = matches!(pattern, Pat::Or(or) if or.cases.iter().all(|case| matches!(case, Pat::Lit(_) | Pat::Path(_))));
            let can_run_twice = crate::syntax::tokens::has_alternatives(&code) && !is_literals;
            if jumps || (has_effects && can_run_twice) {
                let message = "a guard that jumps, or that calls or changes active values after a pattern with `|`, \
                               cannot be differentiated; move it into an `if` in the arm";
                return refuse(self.anchor(condition), message);
            } else if kept {
                guard = Some(Guard { block, condition: lowered, ran: self.register() });
            } else {
                code = code!(span=> #code if #written);
            }
        }
        let (body, lowered) = self.nested(|this| {
            this.bind_pattern(pattern, subject.clone())?;
            let value = match unwrapped(&arm.body) {
                Expr::Block(block) if block.label.is_none() => this.block_contents(&block.block, this.usage(merge)),
                body => this.expr(body, this.usage(merge)),
            };
            this.deliver(merge, value);
            Ok(())
        });
        lowered.map(|()| Arm { pattern: code, guard, body })
    }

    /// A loop. `key` names it, so that what it makes active is active from its first iteration.
    pub(super) fn repeat_body(&mut self, key: Key, head: Option<Code>, span: Span, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        for (variable, level) in self.facts.raised_in_loop.get(&key).cloned().unwrap_or_default() {
            if let Some(&slot) = self.slot_of.get(&variable) {
                self.raise(slot, level);
            }
        }
        self.loops.push((key, self.slots.len()));
        self.watch.enter_loop();
        let (body, lowered) = self.nested(body);
        self.watch.leave_loop();
        self.loops.pop();
        let count = self.register();
        self.push(span, Kind::Loop { head, count, body });
        lowered
    }

    /// The scope that `break` leaves, around the loop that `lower` emits.
    pub(super) fn breakable(
        &mut self,
        name: Option<&syn::Label>,
        merge: usize,
        span: Span,
        lower: impl FnOnce(&mut Self, Target) -> Result<()>,
    ) -> Result<Value<'a>> {
        let label = self.label();
        let target = Target { kind: TargetKind::Block, name: name.map(|label| label.name.to_string()), label, merge };
        let (body, lowered) = self.aside(|this| lower(this, target));
        let scope = self.scope(label, body);
        lowered.map(|()| self.finish_merge(merge, scope, span))
    }

    /// One iteration of the loop `target`.
    pub(super) fn iteration(&mut self, target: &Target, body: &'a syn::Block, span: Span) -> Label {
        let next = self.label();
        self.frame.targets.push(Target { kind: TargetKind::Loop(next), ..target.clone() });
        let (body, ()) = self.nested(|this| {
            let value = this.block_contents(body, Use::Discard);
            this.drop_value(&value);
        });
        self.frame.targets.pop();
        let scope = self.scope(next, body);
        self.push(span, scope);
        next
    }

    pub(super) fn endless_loop(&mut self, expr: &'a Expr, each: &'a syn::ExprLoop, usage: Use<'a>) -> Result<Value<'a>> {
        let (span, shape) = (self.anchor(expr), self.shape_at(expr));
        let merge = self.new_merge(usage, shape, span);
        self.breakable(each.label.as_ref(), merge, span, |this, target| {
            this.repeat_body(this.key(each, 0), None, span, |this| {
                this.iteration(&target, &each.body, span);
                Ok(())
            })
        })
    }

    pub(super) fn while_loop(&mut self, each: &'a syn::ExprWhile) -> Result<Value<'a>> {
        let span = self.located(each.while_token.span);
        let merge = self.new_merge(Use::Discard, Shape::DISCRETE, span);
        let operands = let_chain(&each.cond).unwrap_or_else(|| vec![&each.cond]);
        self.breakable(each.label.as_ref(), merge, span, |this, target| {
            this.repeat_body(this.key(each, 0), None, span, |this| {
                let again = this.label();
                this.frame.targets.push(Target { kind: TargetKind::Loop(again), ..target.clone() });
                let (body, lowered) = this.nested(|this| {
                    this.if_all(&operands, span, &mut |this| {
                        this.iteration(&target, &each.body, span);
                        this.exit(again, span);
                    })?;
                    this.exit(target.label, span);
                    Ok(())
                });
                this.frame.targets.pop();
                let scope = this.scope(again, body);
                this.push(span, scope);
                lowered
            })
        })?;
        Ok(Value::unit(span))
    }

    fn jump_target(&self, name: Option<&Lifetime>, span: Span) -> Result<Target> {
        let name = name.map(Lifetime::to_string);
        let fits = |target: &&Target| if name.is_some() { target.name == name } else { matches!(target.kind, TargetKind::Loop(_)) };
        self.frame.targets.iter().rev().find(fits).cloned().map_or_else(|| refuse(span, "this jump has no loop or block to leave"), Ok)
    }

    fn leave(&mut self, target: &Target, value: Option<&'a Expr>, span: Span) -> Value<'a> {
        let value = value.map_or_else(|| Value::unit(span), |value| self.expr(value, self.usage(target.merge)));
        self.deliver(target.merge, value);
        self.exit(target.label, span)
    }

    pub(super) fn break_expr(&mut self, jump: &'a syn::ExprBreak) -> Result<Value<'a>> {
        let span = self.located(jump.break_token.span);
        Ok(self.leave(&self.jump_target(jump.label.as_ref(), span)?, jump.expr.as_deref(), span))
    }

    pub(super) fn continue_expr(&mut self, jump: &'a syn::ExprContinue) -> Result<Value<'a>> {
        let span = self.located(jump.continue_token.span);
        match self.jump_target(jump.label.as_ref(), span)?.kind {
            TargetKind::Loop(next) => Ok(self.exit(next, span)),
            _ => refuse(span, "`continue` needs a loop"),
        }
    }

    fn function_target(&self, span: Span) -> Result<Target> {
        let target = self.frame.targets.iter().rev().find(|target| matches!(target.kind, TargetKind::Function));
        target.cloned().map_or_else(|| refuse(span, "there is no function to return from here"), Ok)
    }

    pub(super) fn return_expr(&mut self, jump: &'a syn::ExprReturn) -> Result<Value<'a>> {
        let span = self.located(jump.return_token.span);
        Ok(self.leave(&self.function_target(span)?, jump.expr.as_deref(), span))
    }

    pub(super) fn try_expr(&mut self, attempt: &'a syn::ExprTry) -> Result<Value<'a>> {
        let (span, value) = (self.located(attempt.question_token.span), self.expr(&attempt.expr, Use::Value));
        let target = self.function_target(span)?;
        let shape = self.facts.shapes.inside(value.flow.shape, Type::Wrapper);
        let (success, failure, code) = (self.temporary(span), self.temporary(span), self.code(&value));
        let (passed, ()) = self.aside(|this| this.run(span, code!(span=> #success = #failure;)));
        let (failed, _) = self.aside(|this| {
            let residual = Value::passive(code!(span=> __ad::FromResidual::from_residual(#failure)), this.facts.shapes.unknown(), span);
            this.deliver(target.merge, residual);
            if this.is_active(&value) {
                this.taint_merge(target.merge);
            }
            this.exit(target.label, span)
        });
        let arms = [(code!(span=> __ad::Ok(#failure)), passed), (code!(span=> __ad::Err(#failure)), failed)];
        let arms = arms.map(|(pattern, body)| Arm { pattern, guard: None, body }).into();
        self.run(span, code!(span=> let mut #success;));
        let (form, taken) = (Form::Match(code!(span=> __ad::Fallible::split(#code))), self.register());
        self.push(span, Kind::Branch(Branch { form, arms, taken }));
        Ok(Value::fixed(code!(span=> #success), self.project(&value.flow, Step::Payload, shape, span)?, span))
    }
}
