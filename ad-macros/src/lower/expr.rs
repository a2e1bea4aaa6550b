//! The entry for any expression, and the choice between taking it apart and passing it through.

use super::place::Access;
use super::rollback::Mark;
use super::shape::{Shape, Type as Form};
use super::value::{Flow, Hold, Text, Use, Value};
use super::{Lowerer, refuse};
use crate::syntax::types::Seen;
use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{Error, Expr, Lit, Result, UnOp};

/// Chains of operators and of method calls are walked in a loop, and do not count.
pub const DEEPEST_NESTING: usize = 400;

pub fn unwrapped(mut expr: &Expr) -> &Expr {
    while let Expr::Paren(inner) = expr {
        expr = &inner.expr;
    }
    expr
}

/// The operand that is evaluated first, where a chain of such operands can be very long.
fn chain_link(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Binary(binary) if !super::assign::is_compound(binary.op) => Some(&binary.left),
        Expr::MethodCall(call) if matches!(*call.receiver, Expr::MethodCall(_)) => Some(&call.receiver),
        _ => None,
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Lowers `expr`. A problem is reported, and a passive value stands in for the result.
    pub(super) fn expr(&mut self, expr: &'a Expr, usage: Use<'a>) -> Value<'a> {
        if self.depth >= DEEPEST_NESTING {
            let message = format!(
                "expressions are nested more than {DEEPEST_NESTING} deep here, which is the limit; name a part with `let`"
            );
            self.report(Error::new(self.anchor(expr), message));
            return self.never(self.anchor(expr));
        }
        self.depth += 1;
        let is_wrapped = matches!(usage, Use::Typed(ty) if matches!(self.function.floats().see(ty), Seen::Wrapper(_)));
        self.note_wrapped_maps(is_wrapped.then_some(expr));
        let mut chain: Vec<(&'a Expr, Mark)> = Vec::new();
        for link in std::iter::successors(Some(expr), |link| chain_link(link)) {
            self.note_wrapped_maps(super::wrapper::wrapped_operand(link));
            chain.push((link, self.mark()));
        }
        let (mut value, iterators, errors) = (None, self.iterators, self.errors.len());
        let outer = self.current;
        self.note_consumed_generator(expr);
        while let Some((link, mark)) = chain.pop() {
            if self.frame.library_call.is_none() {
                self.current = Some((link, self.anchor(link)));
            }
            let usage = if chain.is_empty() { usage } else { Use::Value };
            let lowered = self.parts(link, value.take(), usage);
            value = Some(match lowered {
                Ok(lowered) => self.conclude(link, mark, lowered),
                Err(error) => {
                    self.recover(link, mark, error, self.iterators > iterators && self.errors.len() == errors)
                }
            });
        }
        self.depth -= 1;
        self.current = outer;
        value.unwrap_or_else(|| Value::unit(self.anchor(expr)))
    }

    /// Keeps the statements since `mark` if they matter, and otherwise passes `expr` through.
    fn conclude(&mut self, expr: &'a Expr, mark: Mark, value: Value<'a>) -> Value<'a> {
        let shape = self.shape_at(expr);
        self.unify(value.flow.shape, shape);
        if self.is_plain(&value.flow) && !self.must_keep(&mark) {
            // As in `if verbose { let share = a / b; println!("{share}"); }`.
            let is_idle = matches!(value.text, Text::Unit)
                && self.losses.count == mark.losses
                && self.frame.library_call.is_none();
            self.losses.idle.extend(is_idle.then(|| std::ptr::from_ref(expr).addr()));
            if is_idle || self.is_stored_result(expr, &self.frame.env, &[]) {
                self.statements.truncate(mark.statements);
            }
            self.roll_back(mark, value.span);
            let diverges = matches!(value.text, Text::Never);
            let verbatim = self.verbatim(expr, value.flow.shape);
            if diverges {
                self.drop_value(&verbatim);
                return value;
            }
            return verbatim;
        }
        self.commit(mark);
        let flow = value.flow.clone().held(&|_, hold, _| if hold == Hold::Writable { Hold::Changing } else { hold });
        value.with_flow(flow)
    }

    /// What cannot be taken apart is no error as long as no active value reaches it.
    fn recover(&mut self, expr: &'a Expr, mark: Mark, error: Error, had_iterators: bool) -> Value<'a> {
        let span = self.anchor(expr);
        self.reach.looks = false;
        self.roll_back(mark, span);
        if self.pass_through(expr).is_err() {
            if had_iterators && self.lifts_iterators {
                // Perhaps it only looks at active values, as `(0..x.len()).max()` does.
                let errors = self.errors.len();
                self.lifts_iterators = false;
                let value = self.expr(expr, Use::Value);
                self.lifts_iterators = true;
                if self.errors.len() == errors {
                    return value;
                }
                self.errors.truncate(errors);
            }
            self.report(error);
        }
        let shape = self.shape_at(expr);
        self.verbatim(expr, shape)
    }

    /// `first` is the value of [`chain_link`].
    fn parts(&mut self, expr: &'a Expr, first: Option<Value<'a>>, usage: Use<'a>) -> Result<Value<'a>> {
        let span = self.anchor(expr);
        match expr {
            Expr::Lit(literal) => Ok(self.verbatim(expr, shape_of_literal(&literal.lit))),
            Expr::Paren(inner) => Ok(self.expr(&inner.expr, usage)),
            Expr::Group(inner) => Ok(self.expr(&inner.expr, usage)),
            Expr::Path(_) => self.place(expr, Access::Read).inspect(|value| self.check_closure_copy(value)),
            Expr::Field(_) | Expr::Index(_) => self.place(expr, Access::Read),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.place(expr, Access::Read),
            Expr::Unary(unary) => self.unary(expr, unary),
            Expr::Reference(borrow) => self.borrow(borrow),
            Expr::Binary(binary) => match first {
                Some(left) => self.binary(expr, binary, left),
                None => self.compound_assignment(binary),
            },
            Expr::Assign(assign) => self.assignment(assign),
            Expr::Cast(cast) => self.cast(cast),
            Expr::Range(range) => self.range(range),
            Expr::Tuple(tuple) => self.tuple(tuple),
            Expr::Array(array) => self.list(array, usage, |items| code!(span=> [#items])),
            Expr::Repeat(repeat) => self.repeat(repeat, true, |items| code!(span=> [#items])),
            Expr::Struct(literal) => self.struct_literal(literal),
            Expr::Call(call) => self.call(expr, call, usage),
            Expr::MethodCall(call) => self.method_call(expr, call, first, usage),
            Expr::Macro(invocation) => self.invocation(expr, &invocation.mac, usage),
            Expr::Closure(closure) => self.closure(expr, closure),
            Expr::Block(block) => Ok(self.block_expr(expr, block, usage)),
            Expr::If(branch) => self.if_expr(expr, branch, usage),
            Expr::Match(branch) => self.match_expr(expr, branch, usage),
            Expr::ForLoop(each) => self.for_loop(each),
            Expr::While(each) => self.while_loop(each),
            Expr::Loop(each) => self.endless_loop(expr, each, usage),
            Expr::Break(jump) => self.break_expr(jump),
            Expr::Continue(jump) => self.continue_expr(jump),
            Expr::Return(jump) => self.return_expr(jump),
            Expr::Try(attempt) => self.try_expr(attempt),
            Expr::Unsafe(_) => {
                self.check_unsafe(span);
                refuse(
                    span,
                    "an active value cannot be followed through `unsafe`; write this in safe Rust, or wrap the value in `constant(..)`",
                )
            }
            Expr::RawAddr(_) => refuse(span, super::host::RAW_POINTER),
            Expr::Async(_) | Expr::Await(_) => refuse(span, super::host::ASYNC),
            _ => refuse(
                span,
                "this kind of expression cannot be differentiated; wrap its active values in `constant(..)`",
            ),
        }
    }

    fn range(&mut self, range: &'a syn::ExprRange) -> Result<Value<'a>> {
        let (span, limits) = (self.located(range.limits.span()), range.limits);
        let bounds = self.operands(None, range.start.iter().chain(&range.end).map(|bound| &**bound))?;
        let item = self.facts.shapes.unknown();
        let mut codes = Vec::new();
        for bound in bounds {
            self.unify(item, bound.flow.shape);
            let bound = self.for_host(bound, "a range")?;
            codes.push(self.operand(&bound));
        }
        let mut codes = codes.into_iter();
        let start = range.start.as_ref().and_then(|_| codes.next());
        let shape = self.facts.shapes.make(Form::Iterator(item));
        Ok(Value::pending(code!(span=> #start #limits #(#codes)*), Flow::passive(shape), span))
    }

    /// Where errors about the library's own code belong: at the user's call.
    pub(super) fn located(&self, span: Span) -> Span {
        self.frame.library_call.unwrap_or(span)
    }

    /// The token that stands for `expr` in messages. Finding it must not walk the expression.
    pub(super) fn anchor(&self, expr: &Expr) -> Span {
        self.located(match unwrapped(expr) {
            Expr::Binary(binary) => binary.op.span(),
            Expr::Unary(unary) => unary.op.span(),
            Expr::Assign(assign) => assign.eq_token.span,
            Expr::Cast(cast) => cast.as_token.span,
            Expr::MethodCall(call) => call.method.span(),
            Expr::Call(call) => return self.anchor(&call.func),
            Expr::Path(path) => path.path.segments.last().map_or_else(Span::call_site, |last| last.ident.span()),
            Expr::Field(field) => field.member.span(),
            Expr::Index(index) => index.bracket_token.span.join(),
            Expr::Tuple(tuple) => tuple.paren_token.span.join(),
            Expr::Array(array) => array.bracket_token.span.join(),
            Expr::Reference(borrow) => borrow.and_token.span,
            Expr::Macro(invocation) => invocation.mac.path.span(),
            Expr::Block(block) => block.block.brace_token.span.open(),
            Expr::Closure(closure) => closure.inputs_begin.span,
            Expr::If(branch) => branch.if_token.span,
            Expr::Match(branch) => branch.match_token.span,
            Expr::ForLoop(each) => each.for_token.span,
            Expr::While(each) => each.while_token.span,
            Expr::Loop(each) => each.loop_token.span,
            Expr::Try(attempt) => attempt.question_token.span,
            other => other.span(),
        })
    }
}

fn shape_of_literal(literal: &Lit) -> Shape {
    match literal {
        Lit::Float(_) => Shape::REAL,
        Lit::Int(integer) if integer.suffix().starts_with('f') => Shape::REAL,
        Lit::Int(_) | Lit::Bool(_) | Lit::Char(_) | Lit::Byte(_) => Shape::DISCRETE,
        _ => Shape::FOREIGN,
    }
}
