//! The derivative of a formula, as another formula.

use super::graph::{Callee, Graph, Id, Node, ONE, Part, ZERO, position};
use super::number;
use super::translate::Formulas;
use crate::analytic::{self, analytic};
use crate::trace::{Elementary, Op};

impl Formulas {
    /// The error is the name of a function whose own rule has been used up.
    pub fn differentiate(&mut self, root: Id, input: usize) -> Result<Id, &'static str> {
        let ids = self.graph.below(root);
        let mut derivatives = Vec::with_capacity(ids.len());
        // One that cannot be found is no obstacle behind a function that is flat.
        for &id in &ids {
            let inner: Result<Vec<Id>, _> =
                self.graph[id].children().map(|child| derivatives[position(&ids, child)]).collect();
            derivatives.push(match self.graph[id] {
                Node::Input(at) if at == input => Ok(ONE),
                Node::Call(callee, _) if is_flat(callee) => Ok(ZERO),
                _ => inner.and_then(|inner| self.chain(id, &inner)),
            });
        }
        derivatives[ids.len() - 1]
    }

    /// The derivative of a node, from those of its children.
    fn chain(&mut self, id: Id, inner: &[Id]) -> Result<Id, &'static str> {
        let mut terms = Vec::new();
        for at in (0..inner.len()).filter(|&at| inner[at] != ZERO) {
            match &self.graph[id] {
                Node::Sum(parts) => {
                    // The terms of a product rule are spread out, or those of high orders would not find their like.
                    let (term, coefficient) = (parts[at].0, parts[at].1.0);
                    let is_product = matches!(&self.graph[term], Node::Product(factors) if factors.len() > 1);
                    let is_short = self.graph[inner[at]].children().nth(self.graph[term].children().count()).is_none();
                    let spread = (is_product && is_short).then(|| self.graph.distributed(inner[at], coefficient));
                    terms.extend(spread.flatten().unwrap_or_else(|| vec![(inner[at], coefficient)]));
                }
                Node::Product(factors) => {
                    let (exponent, factors) = (factors[at].1.0, lowered(factors, at, inner[at]));
                    terms.push((self.graph.product(&factors), exponent));
                }
                Node::Call(callee, arguments) => {
                    let (callee, arguments) = (*callee, arguments.clone());
                    let slope = self.slope(id, callee, &arguments, at)?;
                    terms.push((self.graph.times(slope, inner[at]), 1.0));
                }
                Node::Number(_) | Node::Pi | Node::Input(_) => {}
            }
        }
        Ok(if terms.is_empty() { ZERO } else { self.graph.sum(&terms) })
    }

    fn slope(&mut self, id: Id, callee: Callee, arguments: &[Id], by: usize) -> Result<Id, &'static str> {
        match callee {
            Callee::Elementary(operation) => Ok(self.graph.slope(id, operation, arguments, by)),
            Callee::Sign | Callee::Step | Callee::Frozen => Ok(ZERO),
            Callee::OwnRule(node, slope) => {
                let Op::OwnRule(rule) = self.trace.nodes[node].op else { unreachable!("the node is a rule's") };
                let rule = &self.trace.own_rules[rule];
                match (slope, &rule.slope_nodes) {
                    (Some(_), _) => Err(rule.name),
                    (None, Some(slopes)) => Ok(self.of(slopes[by])),
                    (None, None) => {
                        Ok(self.graph.intern(Node::Call(Callee::OwnRule(node, Some(by)), arguments.into())))
                    }
                }
            }
        }
    }
}

fn is_flat(callee: Callee) -> bool {
    match callee {
        Callee::Elementary(operation) => operation.is_flat(),
        Callee::Sign | Callee::Step | Callee::Frozen => true,
        Callee::OwnRule(..) => false,
    }
}

/// The factors, with one power of the one `at` replaced by its derivative.
fn lowered(factors: &[Part], at: usize, derivative: Id) -> Vec<(Id, f64)> {
    let mut factors: Vec<(Id, f64)> = factors.iter().map(|&(id, exponent)| (id, exponent.0)).collect();
    factors[at].1 = number::sum(factors[at].1, -1.0);
    factors.insert(at + 1, (derivative, 1.0));
    factors
}

impl Graph {
    /// The slope of `y`, which is `operation` of the arguments, by one of them.
    fn slope(&mut self, y: Id, operation: Elementary, arguments: &[Id], by: usize) -> Id {
        use Elementary::*;
        let (x, other) = (arguments[by], arguments[arguments.len() - 1 - by]);
        match (operation, by) {
            (Fract | NextUp | NextDown, _) | (Rem | RemEuclid, 0) => ONE,
            (Rem | RemEuclid, _) => {
                let taken = self.minus(y, other);
                // The quotient is whole, whatever the simplified difference rounds to.
                let quotient = self.over(taken, x);
                self.call(Round, &[quotient])
            }
            (Abs, _) => self.intern(Node::Call(Callee::Sign, [x].into())),
            (Copysign, 0) => {
                let (sign, signum) = (self.intern(Node::Call(Callee::Sign, [x].into())), self.call(Signum, &[other]));
                self.times(sign, signum)
            }
            (Copysign, _) => ZERO,
            (Max | Min, _) => {
                let lead = if operation == Max { self.minus(x, other) } else { self.minus(other, x) };
                match self.as_number(lead).filter(|lead| *lead != 0.0) {
                    Some(lead) => self.number(lead.signum().midpoint(1.0)),
                    None => self.intern(Node::Call(Callee::Step, [lead].into())),
                }
            }
            (Cbrt, _) => {
                let power = self.power(y, -2.0);
                self.scaled(power, 1.0 / 3.0)
            }
            (Hypot, _) => self.over(x, y),
            (Powf, 0) => {
                let exponent = self.minus(other, ONE);
                let power = self.call(Powf, &[x, exponent]);
                self.times(other, power)
            }
            (Powf, _) => {
                let logarithm = self.logarithm(other);
                self.times(y, logarithm)
            }
            (Atan2, _) => {
                let squares = [arguments[1], arguments[0]].map(|id| (self.power(id, 2.0), 1.0));
                let squares = self.sum(&squares);
                let quotient = self.over(other, squares);
                self.scaled(quotient, if by == 0 { 1.0 } else { -1.0 })
            }
            (analytic!(), _) => analytic::formula_slope(operation, self, x, y),
            (Floor | Ceil | Round | RoundTiesEven | Trunc | Signum | DivEuclid, _) => ZERO,
            (
                Add | Sub | Mul | Div | Neg | MulAdd | Midpoint | Recip | ToDegrees | ToRadians | Clamp | AbsSub | Sqrt
                | Log,
                _,
            ) => unreachable!("`{}` is spelt in other operations", operation.name()),
        }
    }

    /// `factor`·(`constant` + `coefficient`·x²)^`exponent`.
    pub fn quadratic(&mut self, factor: f64, [constant, coefficient]: [f64; 2], x: Id, exponent: f64) -> Id {
        let square = self.power(x, 2.0);
        let sum = self.sum(&[(ONE, constant), (square, coefficient)]);
        let power = self.power(sum, exponent);
        if factor == 1.0 { power } else { self.scaled(power, factor) }
    }

    /// (`id`·ln `base`)^`exponent`.
    pub fn times_logarithm(&mut self, id: Id, base: f64, exponent: f64) -> Id {
        let base = self.number(base);
        let logarithm = self.logarithm(base);
        self.product(&[(id, exponent), (logarithm, exponent)])
    }
}
