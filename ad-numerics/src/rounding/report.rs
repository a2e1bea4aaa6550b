//! Where the error of each output comes from, as plain values.

use super::diagnosis::Diagnosis;
use super::widths::Widths;
use super::{ErrorModel, ModelEstimate};
use crate::pointwise::Run;
use crate::source::Source;
use crate::trace::estimates::Frontier;
use crate::trace::{Format, NodeId, Trace};
use ad_runtime::__private::rules::chain;
use std::collections::HashMap;

/// What [`error_report`](super::error_report) found.
///
/// `{}` prints the largest causes for the least accurate outputs, and `{:#}` prints everything.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorReport {
    /// In flat order.
    pub outputs: Vec<OutputReport>,
}

/// The rounding error of one output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutputReport {
    /// The value, and the size of its error.
    pub estimate: ModelEstimate,
    /// The significant decimal digits that `absolute` leaves. A value without error has all those of its type, and
    /// one that has met an overflow or a NaN has none.
    pub digits: u32,
    /// The largest first.
    pub contributions: Vec<Contribution>,
    /// The worst first.
    pub cancellations: Vec<Cancellation>,
    /// If there is any, the estimate cannot be trusted.
    pub warnings: Vec<Warning>,
    pub(super) is_single: bool,
}

/// The part of an error that one expression makes, in all the turns of loops and all the calls that run it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contribution {
    /// The expression whose last operation rounds.
    pub source: Option<Source>,
    /// Instead of that, the name of an uncertain input.
    pub input: Option<String>,
    /// How far its errors can move the output from its mean.
    pub absolute: f64,
    /// That as a part of the whole, from 0 to 1.
    pub share: f64,
    /// How often it ran on the way to this output.
    pub count: usize,
}

/// A sum that is much smaller than its terms, so that their earlier errors weigh much more in the output.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cancellation {
    /// The addition or subtraction.
    pub source: Option<Source>,
    /// By how much it multiplies relative errors, at its worst. It is infinite if nothing is left.
    pub amplification: f64,
}

/// A reason not to trust an estimate. A source is the expression that first had the fault; an argument has none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The output is NaN.
    Nan(Option<Source>),
    /// A result was too large for its type.
    Overflow(Option<Source>),
    /// A division by zero, the logarithm of zero or the like, or an infinite argument.
    Infinite(Option<Source>),
    /// A result was too small for its type, and the model does not count what that costs.
    Underflow(Option<Source>),
    /// An operand had no correct digit, and this expression is far from linear over its error. So the estimate, which
    /// is of first order, is too small.
    NotLinear(Option<Source>),
    /// The error may be more than a tenth of the value.
    NoCorrectDigit,
}

impl Warning {
    pub(super) fn is_out_of_range(&self) -> bool {
        matches!(self, Self::Nan(_) | Self::Overflow(_) | Self::Infinite(_))
    }
}

pub fn of(model: &ErrorModel, trace: &Trace) -> ErrorReport {
    let (run, widths) = (Run::recorded(trace), Widths::all(model, trace));
    let diagnosis = Diagnosis::new(model, run, &widths);
    let report = |(&output, estimate): (&NodeId, ModelEstimate)| {
        let adjoints = adjoints(run, output);
        let format = trace.nodes[output].format;
        let all_digits = (f64::from(model.grid_of(format).bits) * std::f64::consts::LOG10_2).ceil();
        let (mut warnings, error) = diagnosis.warnings(output, &adjoints, estimate.absolute);
        let relative = if error == 0.0 { 0.0 } else { error / estimate.value.abs() };
        let is_in_range = !warnings.iter().any(Warning::is_out_of_range);
        let has_digits = is_in_range && relative < 1.0;
        let digits = if has_digits { (-relative.log10()).min(all_digits) as u32 } else { 0 };
        if digits == 0 && is_in_range {
            warnings.push(Warning::NoCorrectDigit);
        }
        OutputReport {
            estimate,
            digits,
            contributions: contributions(trace, &widths, &adjoints),
            cancellations: diagnosis.cancellations(output, &adjoints, estimate.absolute),
            warnings,
            is_single: format == Format::F32,
        }
    };
    ErrorReport { outputs: trace.outputs.iter().zip(model.estimates_of(trace, &widths)).map(report).collect() }
}

/// The size of the output's slope by each node that it depends on, in the order of the run.
fn adjoints(run: Run, output: NodeId) -> Vec<(NodeId, f64)> {
    let (mut adjoints, mut frontier) = (Vec::new(), Frontier::default());
    frontier.add(1.0, &[(output, 1.0)]);
    while let Some((node, adjoint)) = frontier.take(0) {
        adjoints.push((node, adjoint.abs()));
        for (by, &operand) in run.trace.operands(node).iter().enumerate() {
            if adjoint != 0.0 {
                frontier.add(adjoint, &[(operand, run.slope(node, by))]);
            }
        }
    }
    adjoints.reverse();
    adjoints
}

fn contributions(trace: &Trace, widths: &[Widths], adjoints: &[(NodeId, f64)]) -> Vec<Contribution> {
    let (mut found, mut positions) = (Vec::new(), HashMap::new());
    for &(node, adjoint) in adjoints.iter().filter(|(node, _)| trace.nodes[*node].rounds || widths[*node].sum != 0.0) {
        let (origin, input) = (trace.nodes[node].origin, trace.input_names.get(node));
        let at = *positions.entry((origin, input)).or_insert_with(|| {
            let source = origin.map(Source::of);
            found.push(Contribution { source, input: input.cloned(), absolute: 0.0, share: 0.0, count: 0 });
            found.len() - 1
        });
        found[at].absolute += chain(adjoint, widths[node].sum) / 2.0;
        found[at].count += 1;
    }
    found.retain(|part| part.absolute > 0.0);
    // Beside an infinite error, a finite one has no share.
    let total: f64 = found.iter().map(|part| part.absolute).sum();
    let infinite = found.iter().filter(|part| part.absolute.is_infinite()).count() as f64;
    for part in &mut found {
        part.share = if part.absolute.is_infinite() { infinite.recip() } else { part.absolute / total };
    }
    found.sort_by(|a, b| b.absolute.total_cmp(&a.absolute));
    found
}
