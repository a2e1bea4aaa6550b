//! The methods of nalgebra's types, where a name tells that a value is one.
//!
//! The rules are the runtime's, and rustc chooses them as it does for a type behind an alias. Knowing
//! the type adds the shapes of the results, the methods that take closures, and better refusals.

use super::Lowerer;
use super::dispatch::Passing;
use super::library::Section;
use super::method::written;
use super::shape::{Hint, Shape, Type as Form};
use super::value::{Hold, Use, Value};
use crate::emit::method_name;
use quote::ToTokens;
use syn::{Expr, ExprMethodCall, Result};

/// What a method with a rule in the runtime returns.
#[derive(Clone, Copy)]
enum Gives {
    Float,
    Value(Hint),
    Optional(Hint),
}

fn rule(receiver: Hint, name: &str) -> Option<Gives> {
    Some(match (receiver, name) {
        (
            Hint::Matrix,
            "dot" | "norm" | "norm_squared" | "magnitude" | "magnitude_squared" | "trace" | "sum" | "mean",
        )
        | (Hint::Cholesky, "ln_determinant")
        | (_, "determinant") => Gives::Float,
        (
            Hint::Matrix,
            "cross" | "normalize" | "transpose" | "component_mul" | "component_div" | "scale" | "unscale"
            | "add_scalar" | "diagonal" | "column" | "row" | "rows" | "columns" | "view" | "fixed_rows"
            | "fixed_columns" | "fixed_view" | "tr_mul" | "lower_triangle" | "upper_triangle" | "to_homogeneous",
        )
        | (Hint::Cholesky, "solve" | "inverse" | "l" | "unpack") => Gives::Value(Hint::Matrix),
        (Hint::Matrix, "lu") => Gives::Value(Hint::Lu),
        (Hint::Matrix, "cholesky") => Gives::Optional(Hint::Cholesky),
        (Hint::Matrix | Hint::Lu, "try_inverse")
        | (Hint::Lu, "solve")
        | (Hint::Matrix, "solve_lower_triangular" | "solve_upper_triangular") => Gives::Optional(Hint::Matrix),
        _ => return None,
    })
}

/// The methods that a matrix shares with a slice, which has its entries in the same order.
const AS_ON_SLICES: &[&str] = &["iter", "iter_mut", "into_iter", "as_mut_slice", "fill", "copy_from_slice", "clone"];
const COUNTS: &[&str] = &["nrows", "ncols", "len", "is_empty", "is_square", "is_invertible"];

impl<'a> Lowerer<'a, '_> {
    pub(super) fn is_active_matrix(&self, value: &Value<'a>) -> bool {
        self.facts.shapes.hint(value.flow.shape) == Some(Hint::Matrix) && self.is_active(value)
    }

    /// Whether the runtime surely has the operator, if nalgebra has.
    pub(super) fn are_matrices_and_floats(&self, operands: &[Value<'a>]) -> bool {
        let shapes = &self.facts.shapes;
        let is_known = |shape: Shape| shapes.is_real(shape) || shapes.hint(shape) == Some(Hint::Matrix);
        operands.iter().all(|operand| is_known(operand.flow.shape))
    }

    pub(super) fn infer_matrix_arithmetic(&mut self, result: Shape) {
        let matrix = self.facts.shapes.hinted(Hint::Matrix);
        self.unify(result, matrix);
    }

    pub(super) fn infer_matrix_field(&mut self, base: &Value<'a>, name: &str, field: Shape) {
        let is_entry = matches!(name, "x" | "y" | "z" | "w" | "a" | "b")
            || name.strip_prefix('m').is_some_and(|position| position.parse::<u8>().is_ok());
        if name == "coords" && self.facts.shapes.hint(base.flow.shape).is_some() {
            self.infer_matrix_arithmetic(field);
        } else if is_entry && self.is_active_matrix(base) {
            self.unify(field, Shape::REAL);
        }
    }

    pub(super) fn is_matrix_method(&mut self, call: &ExprMethodCall, receiver: &Value<'a>) -> bool {
        self.facts.shapes.hint(receiver.flow.shape).is_some() && !AS_ON_SLICES.iter().any(|name| call.method == name)
    }

    pub(super) fn matrix_method(
        &mut self,
        expr: &'a Expr,
        call: &'a ExprMethodCall,
        receiver: Value<'a>,
        usage: Use<'a>,
    ) -> Result<Value<'a>> {
        let (name, span, shape) = (call.method.to_string(), self.anchor(expr), self.shape_at(expr));
        let gives = self.facts.shapes.hint(receiver.flow.shape).and_then(|hint| rule(hint, &name));
        let is_active = self.is_active(&receiver) || self.mentions_active(call.args.to_token_stream(), &self.env());
        self.infer_matrix_result(gives, is_active, shape);
        match name.as_str() {
            _ if !is_active && self.frame.library_call.is_none() => {
                self.other_method(call, receiver, shape, usage, span)
            }
            name if COUNTS.contains(&name) => {
                self.carry_along(vec![receiver], Shape::DISCRETE, span, written(call, span))
            }
            "shape" => {
                let pair = self.facts.shapes.make(Form::Tuple(vec![Shape::DISCRETE; 2]));
                self.carry_along(vec![receiver], pair, span, written(call, span))
            }
            "into_owned" | "clone_owned" | "to_owned" => {
                let flow = receiver.flow.clone().copied();
                self.carry_along(vec![receiver], flow.shape, span, written(call, span))
                    .map(|value| value.with_flow(flow))
            }
            "as_slice" => {
                let receiver = self.settle_code(receiver)?;
                let mut flow = self.items(&receiver);
                flow.shape = self.facts.shapes.make(Form::Sequence(Shape::REAL));
                let flow = self.borrowed(flow);
                self.carry_along(vec![receiver], flow.shape, span, written(call, span))
                    .map(|value| value.with_flow(flow))
            }
            name if gives.is_none() && Section::Matrix.has(name) => {
                let (mutates, receiver) = (super::matrix_library::mutates(name), self.settle_code(receiver)?);
                let receiver = self.reference_to(&receiver, mutates);
                let values = self.operands(Some(receiver), &call.args)?;
                let usage = if mutates { Use::Discard } else { Use::Value };
                if super::matrix_library::gives_matrix(name) {
                    self.infer_matrix_arithmetic(shape);
                }
                self.expand(Section::Matrix, name, values, self.key(expr, 1), usage, span)
            }
            _ => {
                let mut values = self.receiver_and_arguments(receiver, call)?;
                if !values.iter().any(|value| self.is_active(value)) {
                    return self.host(values, &format!("`{name}`"), shape, span, written(call, span));
                }
                if gives.is_none() {
                    return self.dispatch_method(call, values, shape, span);
                }
                // None of these methods writes to its receiver.
                let receiver = values[0].flow.clone().dereferenced();
                values[0].flow =
                    receiver.held(&|_, hold, _| if hold == Hold::Writable { Hold::Changing } else { hold });
                let (method, generics) = (method_name(&call.method), &call.turbofish);
                self.differentiated(values, &[Passing::Receiver], shape, span, |codes| {
                    let (receiver, arguments) = (&codes[0], &codes[1..]);
                    code!(span=> #receiver.#method #generics(#(#arguments,)* __site))
                })
            }
        }
    }

    /// A passive receiver may be another library's, whose `dot` or `trace` gives no float.
    fn infer_matrix_result(&mut self, gives: Option<Gives>, is_active: bool, result: Shape) {
        let known = match gives {
            Some(Gives::Float) if is_active => Shape::REAL,
            Some(Gives::Value(hint)) => self.facts.shapes.hinted(hint),
            Some(Gives::Optional(hint)) => {
                let payload = self.facts.shapes.hinted(hint);
                self.facts.shapes.make(Form::Wrapper(payload))
            }
            _ => return,
        };
        self.unify(result, known);
    }
}
