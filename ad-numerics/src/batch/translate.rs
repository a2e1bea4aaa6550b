//! Writes the code for the value and the gradient on one path, and for the conditions of that path.
//!
//! The value takes the function's own operations, so it has the same bits. The gradient takes plain products: where
//! a zero should beat an infinity it is NaN, and the lane is marked like one that has left the path.

use super::code::{Code, Operand, Operation, Step, Test, UNUSED};
use crate::trace::{self, Elementary, Format, NodeId, Op, Relation, Trace};
use Elementary::{Add, Div, Mul, Neg, Sub};
use Operand::{Constant, Variable};
use std::ops::Bound::{Excluded, Included, Unbounded};

/// `None` unless the trace has one output, and each operation that moves with the inputs can be repeated in `format`.
pub fn translate(trace: &Trace, format: Format) -> Option<Code> {
    let ([output], []) = (&trace.outputs[..], &trace.reordered[..]) else { return None };
    let mut writer = Writer { trace, steps: Vec::new(), values: Vec::new(), verdict: Constant(0.0) };
    for node in 0..trace.nodes.len() {
        let value = writer.value(node)?;
        if value.variable().is_some() && trace.nodes[node].format != format {
            return None;
        }
        writer.values.push(value);
    }
    trace.conditions.iter().for_each(|condition| writer.condition(condition.test));
    let mut results = writer.gradient(*output);
    for pair in results.chunks(2) {
        writer.require(Test::EitherIsNan, false, pair[0], pair[pair.len() - 1]);
    }
    results.extend([writer.values[*output], writer.verdict]);
    Some(Code { steps: writer.steps, inputs: trace.inputs(), results })
}

struct Writer<'t> {
    trace: &'t Trace,
    steps: Vec<Step>,
    /// Of each node so far.
    values: Vec<Operand>,
    /// NaN in the lanes that have failed a test so far.
    verdict: Operand,
}

/// An adjoint whose sign is kept apart, so that a subtraction costs nothing until terms meet.
#[derive(Clone, Copy)]
struct Signed {
    size: Operand,
    is_negated: bool,
}

impl Signed {
    fn negated(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

impl Writer<'_> {
    fn step(&mut self, operation: Operation, operands: [Operand; 3]) -> Operand {
        self.steps.push(Step { operation, operands });
        Variable(self.steps.len() - 1)
    }

    fn apply(&mut self, operation: Elementary, a: Operand, b: Operand) -> Operand {
        match (operation, a, b) {
            (Mul, Constant(a), Constant(b)) => Constant(a * b),
            (Mul, Constant(1.0), other) | (Mul | Div, other, Constant(1.0)) => other,
            _ => self.step(Operation::Apply(operation), [a, b, UNUSED]),
        }
    }

    fn require(&mut self, test: Test, outcome: bool, a: Operand, b: Operand) {
        if a.variable().or(b.variable()).is_some() {
            self.verdict = self.step(Operation::Require(test, outcome), [a, b, self.verdict]);
        }
    }

    fn operands(&self, node: NodeId) -> [Operand; 3] {
        std::array::from_fn(|at| self.trace.operands(node).get(at).map_or(UNUSED, |&operand| self.values[operand]))
    }

    fn value(&mut self, node: NodeId) -> Option<Operand> {
        let trace::Node { op, value, .. } = self.trace.nodes[node];
        if op == Op::Input {
            return Some(self.step(Operation::Input, [UNUSED; 3]));
        }
        if self.trace.operands(node).iter().all(|&operand| self.values[operand].variable().is_none()) {
            return Some(Constant(value));
        }
        let operands @ [a, b, c] = self.operands(node);
        match op {
            Op::Elementary(operation) => {
                if operation == Elementary::Clamp {
                    // Elsewhere the function panics.
                    self.require(Test::Compare(Relation::LessOrEqual), true, b, c);
                }
                Some(self.step(Operation::Apply(operation), operands))
            }
            Op::Powi(exponent) => Some(self.power(a, exponent)),
            Op::Cast | Op::Frozen => Some(a),
            Op::OwnRule(_) | Op::Input | Op::Constant | Op::Integer(_) => None,
        }
    }

    /// By squaring from the lowest bit up, as `powi` does.
    fn power(&mut self, mut square: Operand, exponent: i32) -> Operand {
        let (mut product, mut bits) = (Constant(1.0), exponent.unsigned_abs());
        while bits != 0 {
            if bits % 2 == 1 {
                product = self.apply(Mul, product, square);
            }
            bits /= 2;
            if bits != 0 {
                square = self.apply(Mul, square, square);
            }
        }
        if exponent < 0 { self.apply(Div, Constant(1.0), product) } else { product }
    }

    fn condition(&mut self, test: trace::Test) {
        match test {
            trace::Test::Compare { left, relation, right, outcome } => {
                self.require(Test::Compare(relation), outcome, self.values[left], self.values[right]);
            }
            trace::Test::Pinned(node) => {
                self.require(Test::SameBits, true, self.values[node], Constant(self.trace.nodes[node].value));
            }
            trace::Test::Within { node, least, greatest } => {
                let value = self.values[node];
                let [(above, least), (below, greatest)] =
                    [(least, f64::NEG_INFINITY), (greatest, f64::INFINITY)].map(|(bound, farthest)| match bound {
                        Included(bound) => (Relation::LessOrEqual, bound),
                        Excluded(bound) => (Relation::Less, bound),
                        Unbounded => (Relation::LessOrEqual, farthest),
                    });
                self.require(Test::Compare(above), true, Constant(least), value);
                self.require(Test::Compare(below), true, value, Constant(greatest));
            }
        }
    }

    fn gradient(&mut self, output: NodeId) -> Vec<Operand> {
        let mut adjoints: Vec<Option<Signed>> = vec![None; self.values.len()];
        adjoints[output] = Some(Signed { size: Constant(1.0), is_negated: false });
        for node in (self.trace.inputs()..self.values.len()).rev() {
            let Some(adjoint) = adjoints[node].filter(|_| self.values[node].variable().is_some()) else { continue };
            for (by, &operand) in self.trace.operands(node).iter().enumerate() {
                if self.values[operand].variable().is_some()
                    && let Some(share) = self.share(node, by, adjoint)
                {
                    adjoints[operand] = Some(adjoints[operand].map_or(share, |sum| self.add(sum, share)));
                }
            }
        }
        adjoints.truncate(self.trace.inputs());
        let unsigned = |adjoint: &Option<Signed>| match *adjoint {
            None => Constant(0.0),
            Some(Signed { size, is_negated: false }) => size,
            Some(Signed { size, is_negated: true }) => self.apply(Sub, Constant(0.0), size),
        };
        adjoints.iter().map(unsigned).collect()
    }

    fn add(&mut self, a: Signed, b: Signed) -> Signed {
        let (first, second) = if a.is_negated { (b, a) } else { (a, b) };
        let operation = if a.is_negated == b.is_negated { Add } else { Sub };
        Signed { size: self.apply(operation, first.size, second.size), ..first }
    }

    /// What `adjoint` adds to that of operand `by`, unless that is nothing.
    fn share(&mut self, node: NodeId, by: usize, adjoint: Signed) -> Option<Signed> {
        let (operands @ [a, b, c], result) = (self.operands(node), self.values[node]);
        let operation = match self.trace.nodes[node].op {
            Op::Elementary(operation) if !operation.is_flat() => operation,
            Op::Cast | Op::Powi(1) => return Some(adjoint),
            Op::Powi(exponent) if exponent != 0 => {
                let multiple = self.apply(Mul, adjoint.size, Constant(exponent.into()));
                let lowered = if exponent > 0 { self.power(a, exponent - 1) } else { self.apply(Div, result, a) };
                return Some(Signed { size: self.apply(Mul, multiple, lowered), ..adjoint });
            }
            _ => return None,
        };
        let slope = match (operation, by) {
            (Add, _) | (Sub, 0) | (Elementary::MulAdd, 2) => return Some(adjoint),
            (Sub | Neg, _) => return Some(adjoint.negated()),
            (Elementary::Copysign, 1) => return None,
            // Both shares of a square at once.
            (Mul, 0) if self.trace.operands(node)[0] == self.trace.operands(node)[1] => self.apply(Add, a, a),
            (Mul, 1) if self.trace.operands(node)[0] == self.trace.operands(node)[1] => return None,
            (Mul | Elementary::MulAdd, _) => operands[1 - by],
            (Elementary::Exp, _) => result,
            _ => self.step(Operation::Slope(operation, by), [a, b, if operation.arity() == 3 { c } else { result }]),
        };
        Some(Signed { size: self.apply(Mul, adjoint.size, slope), ..adjoint })
    }
}
