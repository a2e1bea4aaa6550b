//! The methods of `Option` and `Result`.

use super::expr::unwrapped;
use super::library::Section;
use super::method::{WRAPPER_METHODS, written};
use super::shape::{Shape, Type as Form};
use super::value::{Flow, Link, Use, Value};
use super::{Lowerer, refuse};
use crate::ir::{Code, Step};
use proc_macro2::Span;
use quote::ToTokens;
use syn::{Expr, ExprMethodCall, Pat, Result};

pub fn opens(pattern: &Pat) -> bool {
    matches!(pattern, Pat::TupleStruct(variant) if ["Some", "Ok", "Err"].iter().any(|name| variant.path.is_ident(name)))
}

/// The operand of `expr` that can only be an `Option` or a `Result`.
pub fn wrapped_operand(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::MethodCall(call) if WRAPPER_METHODS.iter().any(|name| call.method == name) => Some(&call.receiver),
        Expr::Try(attempt) => Some(&attempt.expr),
        Expr::Match(branch) if branch.arms.iter().any(|arm| opens(&arm.pat)) => Some(&branch.expr),
        Expr::If(branch) => wrapped_operand(&branch.cond),
        Expr::Let(binding) if opens(&binding.pat) => Some(&binding.expr),
        _ => None,
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Says that `operand` is an `Option` or a `Result`, before a `map` on a value of unseen type is taken for an array's.
    pub(super) fn note_wrapped_maps(&mut self, mut operand: Option<&'a Expr>) {
        while let Some(map @ Expr::MethodCall(call)) = operand.map(unwrapped)
            && call.method == "map"
        {
            let shape = self.shape_at(map);
            self.facts.shapes.inside(shape, Form::Wrapper);
            operand = Some(&call.receiver);
        }
    }

    pub(super) fn wrapper_method(
        &mut self,
        expr: &'a Expr,
        call: &'a ExprMethodCall,
        receiver: Value<'a>,
        usage: Use<'a>,
    ) -> Result<Value<'a>> {
        let (name, span, shape) = (call.method.to_string(), self.anchor(expr), self.shape_at(expr));
        if matches!(name.as_str(), "then" | "then_some") {
            let values = self.operands(Some(receiver), &call.args)?;
            return self.expand(Section::Wrapper, &name, values, self.key(expr, 1), Use::Value, span);
        }
        let payload = self.facts.shapes.inside(receiver.flow.shape, Form::Wrapper);
        let flow = match name.as_str() {
            "unwrap" | "expect" => self.project(&receiver.flow, Step::Payload, payload, span)?,
            "unwrap_or_default" | "ok" | "ok_or" | "ok_or_else" | "map_err" | "as_mut" | "take" | "replace" => {
                return self.rewrapping_method(expr, call, receiver, payload, span);
            }
            _ if Section::Wrapper.has(&name) && self.lifts_iterators => {
                let values = self.operands(Some(receiver), &call.args)?;
                let takes_error = matches!(values.last().map(|last| &last.flow.link), Some(Link::Closure(closure)) if closure.syntax.inputs.len() == 1);
                let name = if name == "unwrap_or_else" && takes_error { "unwrap_or_else with error" } else { &name };
                return self.expand(Section::Wrapper, name, values, self.key(expr, 1), usage, span);
            }
            _ => return self.other_method(call, receiver, shape, usage, span),
        };
        self.with_looking_arguments(call, receiver, flow, span)
    }

    /// A call whose arguments only describe an error.
    fn with_looking_arguments(
        &mut self,
        call: &'a ExprMethodCall,
        receiver: Value<'a>,
        flow: Flow<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        let mut codes = vec![self.operand(&receiver)];
        for argument in &call.args {
            let checked = self.glance(argument, false)?;
            codes.push(checked.unwrap_or_else(|| self.source_code(argument, &self.env())));
        }
        let mut value = Value::pending(written(call, span)(&codes), flow, span);
        // What `expect` shows goes no further, but an `Err` may be looked at.
        let described = call.args.iter().filter(|_| call.method != "expect").map(ToTokens::to_token_stream).collect();
        let (pins, ()) = self.aside(|this| this.pin_mentioned(described, &this.env(), true, span));
        if !super::loss::has_work(&pins) {
            self.statements.extend(pins);
        } else {
            value = self.evaluate(value);
            let result = self.operand(&value);
            let branch = self.if_statement(code!(span=> #result.is_err()), pins, Vec::new());
            self.push(span, branch);
        }
        Ok(value)
    }

    fn rewrapping_method(
        &mut self,
        expr: &'a Expr,
        call: &'a ExprMethodCall,
        receiver: Value<'a>,
        payload: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        match call.method.to_string().as_str() {
            "unwrap_or_default" => {
                let default = Value::passive(code!(span=> ::core::default::Default::default()), payload, span);
                self.expand(Section::Wrapper, "unwrap_or", vec![receiver, default], self.key(expr, 1), Use::Value, span)
            }
            "as_mut" => {
                let link = receiver.flow.writable().map(|place| Link::Pointer(place.then(Step::Payload)));
                if link.is_none() && self.is_active(&receiver) {
                    return refuse(span, super::assign::UNFOLLOWED_WRITE);
                }
                let parts = vec![(Step::Payload, Flow { shape: payload, link: link.unwrap_or(Link::None) })];
                let flow = Flow { shape: receiver.flow.shape, link: Link::Parts(parts) };
                self.with_looking_arguments(call, receiver, flow, span)
            }
            "take" | "replace" => {
                let values = self.operands(None, &call.args)?;
                let mut values = self.settle_all(values)?;
                let new = match values.first() {
                    Some(value) => self.wrap(&Code::new(), value.clone(), span)?.flow,
                    None => Flow::passive(receiver.flow.shape),
                };
                values.insert(0, receiver.clone());
                let code = self.carry_along(values, payload, span, written(call, span))?;
                let code = self.code(&code);
                self.replace(&receiver.flow, &new, code, span)
            }
            _ => {
                let (flow, is_active) = (receiver.flow.clone(), self.is_active(&receiver));
                let value = self.with_looking_arguments(call, receiver, flow, span)?;
                let gains_active_error = !is_active && self.mentions_active(call.args.to_token_stream(), &self.env());
                Ok(if gains_active_error { self.with_active_error(value) } else { value })
            }
        }
    }
}
