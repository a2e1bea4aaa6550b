//! Finds the cancellations in a run, and the places where an estimate of first order fails.

use super::ErrorModel;
use super::report::{Cancellation, Warning};
use super::widths::{Widths, underflows};
use crate::pointwise::{self, Run};
use crate::source::Source;
use crate::trace::{Elementary, NodeId, Op};
use ad_runtime::__private::rules::chain;

/// A cancellation is pointed out if it costs about two digits, and the errors that it meets are this much of the whole.
const LEAST_AMPLIFICATION: f64 = 50.0;
const LEAST_SHARE: f64 = 0.05;

#[derive(Clone, Copy, Default)]
struct Facts {
    /// A bound on the node's error that lets no two paths cancel. It can be far too large.
    bound: f64,
    /// The largest inexact term of the chain of additions that ends here, or else the node's own size if it is inexact.
    peak: f64,
    /// An error that the node is likely to have at least: one rounding of its largest term.
    noise: f64,
    /// The first node at fault among those that this one depends on.
    first_nan: Option<NodeId>,
    first_infinite: Option<NodeId>,
}

pub struct Diagnosis<'a> {
    model: &'a ErrorModel,
    run: Run<'a>,
    facts: Vec<Facts>,
}

fn is_sum(op: Op) -> bool {
    use Elementary::*;
    matches!(op, Op::Elementary(Add | Sub | MulAdd | Midpoint | AbsSub | Rem | RemEuclid | Fract))
}

impl<'a> Diagnosis<'a> {
    pub fn new(model: &'a ErrorModel, run: Run<'a>, widths: &[Widths]) -> Self {
        let mut all: Vec<Facts> = Vec::with_capacity(widths.len());
        for (id, node) in run.trace.nodes.iter().enumerate() {
            let (size, own) = (node.value.abs(), widths[id].sum / 2.0);
            let mut facts = Facts { bound: own, noise: own, ..Facts::default() };
            let earlier = |a: Option<NodeId>, b: Option<NodeId>| a.into_iter().chain(b).min();
            for (by, &operand) in run.trace.operands(id).iter().enumerate() {
                let before = all[operand];
                facts.first_nan = earlier(facts.first_nan, before.first_nan);
                facts.first_infinite = earlier(facts.first_infinite, before.first_infinite);
                if before.bound != 0.0 {
                    let slope = run.slope(id, by).abs();
                    facts.bound += chain(slope, before.bound);
                    // Only a loss of all digits is carried on, so that a long stable loop does not inflate it.
                    if is_sum(node.op) || (before.noise >= run.value(operand).abs() / 4.0 && is_scaling(node.op)) {
                        facts.noise = facts.noise.max(chain(slope, before.noise));
                    }
                    if is_sum(node.op) {
                        let is_added = node.op != Op::Elementary(Elementary::MulAdd) || by == 2;
                        let term = if is_added { before.peak } else { run.value(operand).abs() };
                        facts.peak = facts.peak.max(chain(slope, term));
                    }
                }
            }
            if facts.bound != 0.0 {
                facts.peak = facts.peak.max(size);
                facts.noise = facts.noise.max(model.grid_of(node.format).relative_spacing(size) / 2.0);
            }
            facts.first_nan = size.is_nan().then(|| facts.first_nan.unwrap_or(id));
            // An infinite constant is how a search for a minimum starts.
            let is_made = !matches!(node.op, Op::Constant | Op::Input) && !is_selection(node.op);
            if size > model.grid_of(node.format).largest && (is_made || size.is_finite()) {
                facts.first_infinite.get_or_insert(id);
            }
            all.push(facts);
        }
        Self { model, run, facts: all }
    }

    fn source(&self, node: NodeId) -> Option<Source> {
        self.run.trace.nodes[node].origin.map(Source::of)
    }

    fn shrinkage(&self, node: NodeId) -> f64 {
        if self.facts[node].peak == 0.0 { 1.0 } else { self.facts[node].peak / self.run.value(node).abs() }
    }

    pub fn cancellations(&self, output: NodeId, adjoints: &[(NodeId, f64)], absolute: f64) -> Vec<Cancellation> {
        let mut found: Vec<Cancellation> = Vec::new();
        for &(node, adjoint) in adjoints.iter().filter(|(node, _)| is_sum(self.run.trace.nodes[*node].op)) {
            let (facts, here) = (self.facts[node], self.shrinkage(node));
            // A sum that comes near zero on its way does no harm, unless the output is as small.
            let in_output = chain(adjoint, facts.peak) / self.run.value(output).abs();
            let is_further = self.run.trace.operands(node).iter().all(|&operand| here > 1.25 * self.shrinkage(operand));
            let matters = chain(adjoint, facts.bound) >= LEAST_SHARE * absolute;
            if !(is_further && matters && here >= LEAST_AMPLIFICATION && in_output >= LEAST_AMPLIFICATION) {
                continue;
            }
            let (source, amplification) = (self.source(node), here.min(in_output));
            match found.iter_mut().find(|known| known.source == source) {
                Some(known) => known.amplification = known.amplification.max(amplification),
                None => found.push(Cancellation { source, amplification }),
            }
        }
        found.sort_by(|a, b| b.amplification.total_cmp(&a.amplification));
        found
    }

    /// Also gives the error, raised to what the warnings suggest.
    pub fn warnings(&self, output: NodeId, adjoints: &[(NodeId, f64)], absolute: f64) -> (Vec<Warning>, f64) {
        let (run, facts) = (self.run, self.facts[output]);
        let (mut warnings, mut error) = (Vec::new(), absolute);
        if let Some(node) = facts.first_infinite.or(run.value(output).is_infinite().then_some(output)) {
            let was_infinite = run.trace.operands(node).iter().any(|&operand| run.value(operand).is_infinite());
            let is_given = run.trace.operands(node).is_empty() && run.value(node).is_infinite();
            let kind =
                if run.is_pole(node) || was_infinite || is_given { Warning::Infinite } else { Warning::Overflow };
            warnings.push(kind(self.source(node)));
        }
        warnings.extend(facts.first_nan.map(|node| Warning::Nan(self.source(node))));

        // What the estimate leaves out is mentioned where it is the larger part.
        for (kind, left_out) in
            [(Warning::Underflow as fn(_) -> _, Self::underflow as fn(_, _) -> _), (Warning::NotLinear, Self::bend)]
        {
            let effects = adjoints.iter().map(|&(node, adjoint)| (node, chain(adjoint, left_out(self, node))));
            let effects: Vec<_> = effects.filter(|effect| effect.1 > absolute).collect();
            warnings.extend(effects.first().map(|effect| kind(self.source(effect.0))));
            error = effects.iter().fold(error, |error, effect| error.max(effect.1));
        }
        (warnings, error)
    }

    /// What an underflow at the node may cost, unless the model counts it.
    fn underflow(&self, node: NodeId) -> f64 {
        let grid = self.model.grid_of(self.run.trace.nodes[node].format);
        if !self.model.has_exact_widths && underflows(self.run, node, grid) { grid.spacing(0.0) } else { 0.0 }
    }

    /// How far the node moves, beyond what its slopes say, when operands without a correct digit move by their noise.
    fn bend(&self, node: NodeId) -> f64 {
        let (run, operands) = (self.run, self.run.trace.operands(node));
        let steps = [0, 1, 2].map(|by| {
            let lost = operands.get(by).filter(|&&operand| self.facts[operand].noise >= run.value(operand).abs() / 4.0);
            lost.map_or(0.0, |&operand| self.facts[operand].noise)
        });
        if steps == [0.0; 3] {
            return 0.0;
        }
        let values = run.operand_values(node);
        let at = |side: f64| {
            let moved = [0, 1, 2].map(|by| values[by] + side * steps[by]);
            match run.trace.nodes[node].op {
                Op::Elementary(operation) => pointwise::apply(operation, moved),
                Op::Powi(exponent) => moved[0].powi(exponent),
                _ => 0.0,
            }
        };
        let linear: f64 = (0..operands.len().min(3)).map(|by| chain(run.slope(node, by).abs(), steps[by])).sum();
        (at(1.0) - at(0.0)).abs().max((at(-1.0) - at(0.0)).abs()) - 2.0 * linear
    }
}

fn is_scaling(op: Op) -> bool {
    matches!(op, Op::Cast | Op::Elementary(Elementary::Mul | Elementary::Div | Elementary::Neg | Elementary::Abs))
}

fn is_selection(op: Op) -> bool {
    use Elementary::*;
    matches!(op, Op::Elementary(Max | Min | Clamp | Neg))
}
