//! A path's values over a box, and its derivatives there.

use super::matrix::IntervalMatrix;
use super::operation::{Flaw, Operation};
use super::path::{Dependence, Expression, Path, Step};
use super::{Culprit, ProofError};
use crate::interval::{Interval, Precise};
use crate::trace::Elementary;

/// For each step of a path, what it can be.
#[derive(Clone, Debug)]
pub struct Values {
    pub enclosures: Vec<Interval>,
    /// The worst flaw on the way to each, and the step that has it.
    flaws: Vec<(Flaw, u32)>,
}

/// Intervals that some steps are assumed to lie in.
pub type Limits = [(usize, Interval)];

impl Values {
    /// Of the steps that depend on no input.
    pub fn of_fixed(steps: &[Step]) -> Self {
        let mut values =
            Self { enclosures: vec![Interval::ZERO; steps.len()], flaws: vec![(Flaw::None, 0); steps.len()] };
        // A long passive sum stays narrow enough to decide the comparison that ends its loop.
        let mut precise = vec![Precise::from(Interval::ZERO); steps.len()];
        for (position, step) in steps.iter().enumerate().filter(|(_, step)| step.dependence == Dependence::None) {
            values.compute(position, &step.expression);
            if values.flaw(position) <= Flaw::Jump {
                values.flaws[position].0 = Flaw::None;
                values.sharpen(position, &step.expression, &mut precise);
            }
        }
        values
    }

    pub fn flaw(&self, step: usize) -> Flaw {
        self.flaws[step].0
    }

    pub fn mark_undefined(&mut self, step: usize) {
        if self.flaw(step) < Flaw::Undefined {
            self.flaws[step] = (Flaw::Undefined, step as u32);
        }
    }

    /// The step's flaw as an error, if it is at least `least`.
    pub fn obstacle(&self, path: &Path, step: usize, least: Flaw) -> Option<ProofError> {
        let (flaw, source) = self.flaws[step];
        match flaw {
            Flaw::Jump if flaw >= least => Some(ProofError::Jump(path.culprit(source as usize))),
            Flaw::Undefined if flaw >= least => Some(ProofError::Undefined(path.culprit(source as usize))),
            Flaw::Hidden => Some(ProofError::Hidden(path.culprit(source as usize))),
            _ => None,
        }
    }

    /// An error unless there are outputs, and each has less of a flaw than `least`.
    pub fn require_outputs(&self, path: &Path, least: Flaw) -> Result<(), ProofError> {
        let worst = path.outputs.iter().max_by_key(|&&output| self.flaw(output)).ok_or(ProofError::NoValue)?;
        self.obstacle(path, *worst, least).map_or(Ok(()), Err)
    }

    pub fn outputs(&self, path: &Path) -> Vec<Interval> {
        path.outputs.iter().map(|&output| self.enclosures[output]).collect()
    }

    #[inline]
    pub fn operands(&self, expression: &Expression) -> [Interval; 3] {
        let [a, b, c] = expression.operands;
        [self.enclosures[a], self.enclosures[b], self.enclosures[c]]
    }

    #[inline]
    pub fn compute(&mut self, position: usize, expression: &Expression) {
        let operands = self.operands(expression);
        let (mut value, flaw) = expression.operation.enclose(operands);
        let mut worst = (flaw, position as u32);
        for &operand in expression.operands() {
            let inherited = self.flaws[operand];
            if inherited.0 != Flaw::None && inherited.0 >= worst.0 {
                worst = inherited;
            }
            if inherited.0 >= Flaw::Undefined {
                value = value.hull(expression.operation.despite_nan(operands));
            }
        }
        (self.enclosures[position], self.flaws[position]) = (value, worst);
    }

    #[inline]
    pub fn limit(&mut self, position: usize, limits: &Limits) {
        for (_, limit) in limits.iter().filter(|(step, _)| *step == position) {
            self.enclosures[position] = self.enclosures[position].intersection(*limit);
        }
    }

    /// Narrows a step that is defined, by computing it again in twice the precision.
    fn sharpen(&mut self, position: usize, expression: &Expression, precise: &mut [Precise]) {
        let [a, b, c] = expression.operands.map(|operand| precise[operand]);
        let [left, right, _] = self.operands(expression);
        let better = match expression.operation {
            Operation::Copy | Operation::Reordered => Some(a),
            Operation::Powi(exponent) => Some(a.powi(exponent)),
            Operation::Elementary(elementary) => match elementary {
                Elementary::Add => Some(a + b),
                Elementary::Sub => Some(a - b),
                Elementary::Mul => Some(a * b),
                Elementary::Div => Some(a / b),
                Elementary::Neg => Some(-a),
                Elementary::MulAdd => Some(a * b + c),
                Elementary::Recip => Some(a.powi(-1)),
                Elementary::Sqrt => Some(a.sqrt()),
                Elementary::Hypot => Some((a * a + b * b).sqrt()),
                Elementary::Abs if left.lo() >= 0.0 => Some(a),
                Elementary::Abs if left.hi() <= 0.0 => Some(-a),
                Elementary::Max | Elementary::Min if !left.meets(right) => {
                    Some(if (left.lo() > right.lo()) == (elementary == Elementary::Max) { a } else { b })
                }
                Elementary::Exp => a.exp(),
                Elementary::Ln => a.ln(),
                Elementary::Powf => a.ln().and_then(|logarithm| (logarithm * b).exp()),
                Elementary::Sin => a.sin_cos().map(|(sin, _)| sin),
                Elementary::Cos => a.sin_cos().map(|(_, cos)| cos),
                _ => None,
            },
            _ => None,
        };
        let plain = &mut self.enclosures[position];
        precise[position] = match better.filter(|better| !plain.is_point() && better.enclosure().is_finite()) {
            Some(better) => {
                *plain = plain.intersection(better.enclosure());
                better
            }
            None => Precise::from(*plain),
        };
    }
}

impl Path {
    pub fn culprit(&self, step: usize) -> Culprit {
        let Step { expression, origin, .. } = self.steps[step];
        Culprit { kind: expression.operation.name(), origin }
    }

    /// With the inputs set, and the steps that depend on them still to be computed.
    pub fn start(&self, region: &[Interval], limits: &Limits) -> Values {
        let mut values = self.fixed.clone();
        values.enclosures[..self.inputs].copy_from_slice(region);
        (0..self.inputs).for_each(|input| values.limit(input, limits));
        values
    }

    pub fn evaluate(&self, region: &[Interval], limits: &Limits) -> Values {
        let mut values = self.start(region, limits);
        for &position in &self.varying {
            values.compute(position, &self.steps[position].expression);
            values.limit(position, limits);
        }
        values
    }

    /// At a point, with about twice the working precision where digits cancel.
    pub fn evaluate_precisely(&self, point: &[Interval]) -> Values {
        let mut values = self.start(point, &[]);
        let mut precise = vec![Precise::from(Interval::ZERO); self.steps.len()];
        for (position, Step { expression, dependence, .. }) in self.steps.iter().enumerate() {
            if position >= self.inputs && *dependence != Dependence::None {
                values.compute(position, expression);
            }
            if values.flaw(position) <= Flaw::Jump {
                values.sharpen(position, expression, &mut precise);
            }
        }
        values
    }

    /// Holds the slopes between any two points of the box. The row of an output with a flaw is unbounded.
    pub fn jacobian(&self, values: &Values) -> IntervalMatrix {
        let slopes_of = |&position: &usize| {
            let expression = &self.steps[position].expression;
            expression.operation.slopes(values.operands(expression), values.enclosures[position])
        };
        let slopes: Vec<[Interval; 3]> = self.varying.iter().map(slopes_of).collect();
        let mut jacobian = IntervalMatrix::zeros(self.outputs.len(), self.inputs);
        let mut adjoints = vec![Interval::ZERO; self.steps.len()];
        for (row, &output) in self.outputs.iter().enumerate() {
            if values.flaw(output) != Flaw::None {
                jacobian.row_mut(row).fill(Interval::ENTIRE);
                continue;
            }
            adjoints[output] = Interval::ONE;
            let end = self.varying.partition_point(|&position| position <= output);
            for (&position, slopes) in self.varying[..end].iter().zip(&slopes).rev() {
                let adjoint = std::mem::replace(&mut adjoints[position], Interval::ZERO);
                if adjoint.is_zero() {
                    continue;
                }
                for (&operand, &slope) in self.steps[position].expression.operands().iter().zip(slopes) {
                    if self.steps[operand].dependence != Dependence::None {
                        adjoints[operand] += if slope == Interval::ONE { adjoint } else { adjoint * slope };
                    }
                }
            }
            jacobian.row_mut(row).swap_with_slice(&mut adjoints[..self.inputs]);
        }
        jacobian
    }
}
