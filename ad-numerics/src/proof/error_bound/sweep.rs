//! Bounds the rounding error over one box.
//!
//! Each step's enclosure holds both its exact value v and its float value ṽ. So ṽ − v is the step's own rounding
//! δ, plus Σ slope·(the operand's error) for some slopes in the enclosed ones. Unrolled, an output's error is
//! Σ adjoint·δ with interval adjoints. That is an identity, not an expansion: no remainder is left over.

use super::accuracy::{Rounding, rounding};
use crate::Interval;
use crate::proof::ProofError;
use crate::proof::cover::Case;
use crate::proof::operation::Flaw;
use crate::proof::path::Path;
use crate::proof::values::{Limits, Values};

/// Holds the exact value of each step and the float one.
pub fn evaluate(path: &Path, region: &[Interval], limits: &Limits, library_ulps: f64) -> Values {
    let mut values = path.start(region, limits);
    for (position, step) in path.steps.iter().enumerate().skip(path.inputs) {
        values.compute(position, &step.expression);
        let (operands, exact) = (values.operands(&step.expression), values.enclosures[position]);
        values.enclosures[position] = rounding(&step.expression, operands, exact, library_ulps).values;
        if !values.enclosures[position].is_finite() {
            values.mark_undefined(position);
        }
        values.limit(position, limits);
    }
    values
}

/// Tells an overflow from the other ways of having no value.
pub fn explained(reason: ProofError, Case { path, values, .. }: &Case) -> ProofError {
    let overflows = |&step: &usize| {
        let expression = &path.steps[step].expression;
        reason == ProofError::Undefined(path.culprit(step))
            && values.flaw(step) == Flaw::Undefined
            && expression.operands().iter().all(|&operand| values.flaw(operand) < Flaw::Undefined)
            && expression.operation.enclose(values.operands(expression)).1 < Flaw::Undefined
    };
    (path.inputs..path.steps.len()).find(overflows).map_or(reason, |step| ProofError::Overflow(path.culprit(step)))
}

/// For each output, given cases that cover a box and whose outputs are all defined.
pub fn bounds(cases: &[Case], library_ulps: f64) -> Vec<f64> {
    let errors: Vec<Errors> = cases.iter().map(|case| Errors::of(case, library_ulps)).collect();
    // A comparison of rounded values can send the floats down another path than the real numbers.
    let is_same_path =
        cases.iter().zip(&errors).all(|(case, errors)| case.assumed.iter().all(|&step| errors.is_exact[step]));
    let of_output = |row: usize| {
        let enclosures = cases.iter().map(|case| case.values.enclosures[case.path.outputs[row]]);
        let spread = enclosures.fold(Interval::EMPTY, Interval::hull).width();
        let each = cases.iter().zip(&errors).map(|(case, errors)| errors.at(&case.path, case.path.outputs[row]));
        if is_same_path { each.fold(0.0, f64::max).min(spread) } else { spread }
    };
    (0..cases[0].path.outputs.len()).map(of_output).collect()
}

/// For each step of a path.
struct Errors {
    /// What it adds to the errors that its slopes carry.
    own: Vec<f64>,
    slopes: Vec<[Interval; 3]>,
    /// Whether its float value is its exact one.
    is_exact: Vec<bool>,
}

impl Errors {
    fn of(Case { path, values, .. }: &Case, library_ulps: f64) -> Self {
        let count = path.steps.len();
        let mut errors =
            Self { own: vec![0.0; count], slopes: vec![[Interval::ZERO; 3]; count], is_exact: vec![true; count] };
        for (position, step) in path.steps.iter().enumerate().skip(path.inputs) {
            let (expression, operands) = (&step.expression, values.operands(&step.expression));
            let (exact, flaw) = expression.operation.enclose(operands);
            let slopes = expression.operation.slopes(operands, exact);
            let rounded = || (0..expression.operation.arity()).filter(|&at| !errors.is_exact[expression.operands[at]]);
            let (has_rounded_operand, is_steep) =
                (rounded().next().is_some(), rounded().any(|at| !slopes[at].is_finite()));
            // Not the step's own enclosure, which may be narrowed by an assumption that only one of its values meets.
            let Rounding { values: both, error } = rounding(expression, operands, exact, library_ulps);
            // Across a jump, or where the slope has no bound, the two values are anywhere in the enclosure.
            if (flaw != Flaw::None && has_rounded_operand) || is_steep {
                errors.own[position] = both.width();
            } else {
                errors.own[position] = error;
                errors.slopes[position] = slopes;
            }
            let is_settled = both.is_point() || (!has_rounded_operand && errors.own[position] == 0.0);
            let has_value = values.flaw(position) < Flaw::Undefined || expression.non_finite_constant().is_some();
            errors.is_exact[position] = is_settled && has_value;
        }
        errors
    }

    fn at(&self, path: &Path, output: usize) -> f64 {
        let (mut adjoints, mut total) = (vec![Interval::ZERO; output + 1], Interval::ZERO);
        adjoints[output] = Interval::ONE;
        for position in (0..=output).rev() {
            let adjoint = adjoints[position];
            if adjoint.is_zero() || self.is_exact[position] {
                continue;
            }
            total += adjoint * Interval::ZERO.widened(self.own[position]);
            for (&operand, &slope) in path.steps[position].expression.operands().iter().zip(&self.slopes[position]) {
                if !self.is_exact[operand] {
                    adjoints[operand] += adjoint * slope;
                }
            }
        }
        if total.is_empty() { f64::INFINITY } else { total.magnitude() }
    }
}
