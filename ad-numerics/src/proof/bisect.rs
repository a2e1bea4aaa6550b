//! Bisection with proved signs.

use super::ProofError;
use super::operation::Flaw;
use super::path::Path;
use super::region::{can_split, middle};
use super::subject::Subject;
use crate::{Function, Interval};
use std::cmp::Ordering;
use std::sync::Arc;

/// A narrow part of `interval` that is proved to hold a root of `f`, a function of one variable.
///
/// The signs at the ends of the part are proved to differ, and `f` is proved to be continuous between them.
/// It needs no derivative, so it also finds a root of odd multiplicity, or of infinite slope.
///
/// ```
/// use ad_numerics::{Interval, bisect};
///
/// #[ad_runtime::differentiate]
/// fn tangent(x: f64) -> f64 {
///     x.tan()
/// }
///
/// assert!(bisect(&tangent_at(0.0), Interval::new(3.0, 4.0))?.contains(std::f64::consts::PI));
/// assert!(bisect(&tangent_at(0.0), Interval::new(1.0, 2.0)).is_err()); // the sign changes at a pole
/// # Ok::<(), ad_numerics::ProofError>(())
/// ```
///
/// # Errors
///
/// If `f` has other than one input and one output, if the signs at the ends of `interval` are not known to differ,
/// or if the change of sign that is found may be a pole, a jump or a branch.
pub fn bisect(f: &impl Function, interval: Interval) -> Result<Interval, ProofError> {
    let mut signs = Signs { subject: Subject::new(f, &[interval])?, paths: Vec::new() };
    if !interval.is_finite() {
        return Err(ProofError::NotFinite);
    }
    let (mut lo, mut hi) = (interval.lo(), interval.hi());
    let at_lo = match (signs.at(lo), signs.at(hi)) {
        (Ok(Ordering::Equal), _) => return Ok(Interval::point(lo)),
        (_, Ok(Ordering::Equal)) => return Ok(Interval::point(hi)),
        (Err(error), _) | (_, Err(error)) => return Err(error),
        (Ok(at_lo), Ok(at_hi)) if at_lo == at_hi => return Err(ProofError::NoSignChange),
        (Ok(at_lo), _) => at_lo,
    };
    // The hull of the points between `lo` and `hi` whose sign is not known. The ends close in on it.
    let mut unknown = Interval::EMPTY;
    loop {
        let gaps = if unknown.is_empty() { [(lo, hi); 2] } else { [(lo, unknown.lo()), (unknown.hi(), hi)] };
        let gaps = gaps.into_iter().map(|(lo, hi)| Interval::new(lo, hi)).filter(|&gap| can_split(gap));
        let Some(gap) = gaps.max_by(|a, b| a.width().total_cmp(&b.width())) else { break };
        // Halving would take a thousand steps to reach zero.
        let x = if gap.surrounds(Interval::ZERO) && gap.width() < 1e-3 * interval.width() { 0.0 } else { middle(gap) };
        match signs.at(x) {
            Ok(Ordering::Equal) => return Ok(Interval::point(x)),
            Ok(sign) if sign == at_lo => lo = x,
            Ok(_) => hi = x,
            Err(_) => unknown = unknown.hull(Interval::point(x)),
        }
        unknown = unknown.intersection(Interval::new(lo, hi));
    }
    let bracket = Interval::new(lo, hi);
    signs.require_continuous(bracket)?;
    signs.subject.require_no_panic_in(&[bracket])?;
    Ok(bracket)
}

struct Signs<'a> {
    subject: Subject<'a>,
    paths: Vec<Arc<Path>>,
}

impl Signs<'_> {
    fn at(&mut self, x: f64) -> Result<Ordering, ProofError> {
        let (point, mut value) = ([Interval::point(x)], Interval::EMPTY);
        for case in self.subject.cover_exactly(&mut self.paths, &point).map_err(|gap| gap.reason)? {
            case.values.require_outputs(&case.path, Flaw::Undefined)?;
            let [output] = case.path.outputs[..] else {
                return Err(ProofError::NotSquare { equations: case.path.outputs.len(), unknowns: 1 });
            };
            let mut enclosure = case.values.enclosures[output];
            if enclosure.contains(0.0) {
                enclosure = enclosure.intersection(case.path.evaluate_precisely(&point).enclosures[output]);
            }
            value = value.hull(enclosure);
        }
        match value {
            _ if value.is_zero() => self.subject.require_no_panic_in(&point).map(|()| Ordering::Equal),
            _ if value.lo() > 0.0 => Ok(Ordering::Greater),
            _ if value.hi() < 0.0 => Ok(Ordering::Less),
            _ => Err(ProofError::NoSignChange),
        }
    }

    fn require_continuous(&mut self, bracket: Interval) -> Result<(), ProofError> {
        let cases = self.subject.cover_exactly(&mut self.paths, &[bracket]).map_err(|gap| gap.reason)?;
        super::krawczyk::require_regular(&cases[0].path, &cases[0].path.evaluate(&[bracket], &[]))
    }
}
