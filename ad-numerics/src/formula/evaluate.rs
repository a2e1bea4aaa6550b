//! The value of a formula at a point.
//!
//! Simplifying reorders a computation. So that it does no harm, sums are compensated, and products have an
//! exponent without bounds: xⁿ/yⁿ is as good as the (x/y)ⁿ that it came from.

use super::graph::{Callee, Graph, Id, Node, ancestors};
use super::number::is_whole;
use crate::pointwise::{self, Run};
use crate::series::schedule::reads;
use crate::trace::{Format, NodeId, Op, Trace};
use crate::wide::Wide;
use std::collections::BTreeSet;

/// `None` if the formula alone does not tell: it has an own rule in it, is at a kink, or gives a NaN.
pub fn evaluate(graph: &Graph, root: Id, point: &[f64]) -> Option<f64> {
    let mut is_telling = true;
    let value = graph.fold(root, |node, children: &[Wide]| match node {
        Node::Number(number) => number.0.into(),
        Node::Pi => std::f64::consts::PI.into(),
        Node::Input(at) => point[*at].into(),
        Node::Sum(terms) => {
            let (mut sum, mut lost) = (Wide::ZERO, Wide::ZERO);
            for (term, child) in terms.iter().zip(children) {
                let (product, lost_in_product) = child.two_product(term.1.0.into());
                let (next, lost_in_sum) = sum.two_sum(product);
                (sum, lost) = (next, lost + lost_in_product + lost_in_sum);
            }
            sum + lost
        }
        Node::Product(factors) => {
            let (mut above, mut below) = (Wide::ONE, Wide::ONE);
            for (factor, &child) in factors.iter().zip(children) {
                let side = if factor.1.0 > 0.0 { &mut above } else { &mut below };
                *side = *side * power(child, factor.1.0.abs());
            }
            above / below
        }
        Node::Call(callee, _) => {
            let arguments = [0, 1, 2].map(|at| children.get(at).map_or(0.0, |child| child.to_f64()));
            let sign = arguments[0].signum();
            is_telling &= !(matches!(callee, Callee::Sign | Callee::Step) && arguments[0] == 0.0);
            match callee {
                Callee::Elementary(operation) => pointwise::apply(*operation, arguments).into(),
                Callee::Sign => sign.into(),
                Callee::Step => sign.midpoint(1.0).into(),
                Callee::Frozen => children[0],
                Callee::OwnRule(..) => {
                    is_telling = false;
                    f64::NAN.into()
                }
            }
        }
    });
    Some(value.to_f64() + 0.0).filter(|value| is_telling && !value.is_nan())
}

fn power(base: Wide, exponent: f64) -> Wide {
    match exponent {
        1.0 => base,
        0.5 => base.sqrt(),
        ..=4.0 if is_whole(exponent) => base.powi(exponent as u32),
        _ => base.powf(exponent),
    }
}

/// Runs parts of a trace again at other points, with the function's own roundings.
#[derive(Default)]
pub struct Replay {
    values: Vec<f64>,
}

impl Replay {
    /// The run has the values of `roots` and of all that they depend on, and no others.
    ///
    /// The error names a function with its own rule, whose value is not known away from where it ran.
    pub fn at<'a>(&'a mut self, trace: &'a Trace, roots: &[NodeId], point: &[f64]) -> Result<Run<'a>, &'static str> {
        let (mut roots, mut seen) = (roots.to_vec(), BTreeSet::new());
        while let Some(root) = roots.pop() {
            for node in ancestors(root, |node, pending| pending.extend(trace.operands(node))) {
                self.recompute(trace, node, point)?;
                let slopes = reads(trace, node).skip(trace.operands(node).len());
                roots.extend(slopes.filter(|&slope| seen.insert(slope)));
            }
        }
        Ok(Run::moved(trace, &self.values))
    }

    /// The values of all nodes. Beside each that rests on an own rule whose operands have moved is that function.
    pub fn whole<'a>(&'a mut self, trace: &'a Trace, point: &[f64]) -> (Run<'a>, Vec<Option<&'static str>>) {
        let mut unknown = Vec::with_capacity(trace.nodes.len());
        for node in 0..trace.nodes.len() {
            let inherited = trace.operands(node).iter().find_map(|&operand| unknown[operand]);
            unknown.push(inherited.or(self.recompute(trace, node, point).err()));
        }
        (Run::moved(trace, &self.values), unknown)
    }

    fn recompute(&mut self, trace: &Trace, id: NodeId, point: &[f64]) -> Result<(), &'static str> {
        self.values.resize(trace.nodes.len(), f64::NAN);
        let (node, value) = (&trace.nodes[id], Run::moved(trace, &self.values).recompute(id));
        self.values[id] = match (node.op, node.format) {
            (Op::Input, Format::F32) => (point[id] as f32).into(),
            (Op::Input, Format::F64) => point[id],
            (Op::OwnRule(rule), _) => value.ok_or(trace.own_rules[rule].name)?,
            _ => value.unwrap_or(f64::NAN),
        };
        Ok(())
    }
}
