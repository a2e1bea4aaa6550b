//! Encloses a function's values over a region.

use super::ProofError;
use super::cover::{Case, Gap, Remedy};
use super::matrix::dot;
use super::operation::Flaw;
use super::path::Path;
use super::region::{self, Region};
use super::subject::Subject;
use crate::{Function, Interval};
use std::sync::Arc;

/// The default budget for getting any enclosure.
const MOST_BOXES: usize = 4096;
/// The default budget for narrowing it: this many boxes, or this many steps of paths if that is less.
const NARROWING: (usize, usize) = (256, 2_000_000);

/// Encloses each output of `f` over `region`.
///
/// The region is split where it does not decide a branch, and then a limited number of times to narrow the result.
/// [`RangeSearch`] sets the limits.
///
/// ```
/// use ad_numerics::{Interval, range};
///
/// #[ad_runtime::differentiate]
/// fn huber(x: f64) -> f64 {
///     if x.abs() <= 1.0 { 0.5 * x * x } else { x.abs() - 0.5 }
/// }
///
/// let values = range(&huber_at(0.0), &[Interval::new(-2.0, 3.0)])?[0];
/// assert!(values.encloses(Interval::new(0.0, 2.5)) && values.width() < 2.51);
/// # Ok::<(), ad_numerics::ProofError>(())
/// ```
///
/// # Errors
///
/// If `f` may have no real value somewhere in the region, if it hides how it depends on its inputs, or if its
/// branches could not all be followed.
pub fn range(f: &impl Function, region: &[Interval]) -> Result<Vec<Interval>, ProofError> {
    RangeSearch::new().solve(f, region)
}

/// [`range`] with settings.
///
/// ```
/// use ad_numerics::{Interval, RangeSearch};
///
/// #[ad_runtime::differentiate]
/// fn logistic(x: f64) -> f64 {
///     x * (1.0 - x)
/// }
///
/// let values = RangeSearch::new().tolerance(1e-9).solve(&logistic_at(0.0), &[Interval::new(0.1, 0.8)])?[0];
/// assert!((0.25..0.250_000_001).contains(&values.hi()));
/// # Ok::<(), ad_numerics::ProofError>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct RangeSearch {
    max_boxes: Option<usize>,
    tolerance: f64,
}

impl Default for RangeSearch {
    fn default() -> Self {
        Self::new()
    }
}

impl RangeSearch {
    /// The default settings.
    pub fn new() -> Self {
        Self { max_boxes: None, tolerance: 1e-3 }
    }

    /// The budget: no box is split once this many have been examined.
    ///
    /// The default is 4,096 to follow the branches, and up to 256 more to narrow the result.
    pub fn max_boxes(self, max_boxes: usize) -> Self {
        Self { max_boxes: Some(max_boxes), ..self }
    }

    /// Narrowing stops when no end overshoots by more than this share of the width. The default is 0.001.
    pub fn tolerance(self, share: f64) -> Self {
        Self { tolerance: share, ..self }
    }

    /// Encloses each output of `f` over `region`.
    ///
    /// # Errors
    ///
    /// As for [`range`].
    pub fn solve(&self, f: &impl Function, region: &[Interval]) -> Result<Vec<Interval>, ProofError> {
        self.survey(Survey {
            subject: Subject::new(f, region)?,
            whole: region,
            attained: Vec::new(),
            boxes: 0,
            work: 0,
        })
    }

    fn survey(&self, mut survey: Survey) -> Result<Vec<Interval>, ProofError> {
        let mut pieces = survey.enclose(self.max_boxes.unwrap_or(MOST_BOXES))?;
        let (most_boxes, most_work) =
            self.max_boxes.map_or((survey.boxes + NARROWING.0, NARROWING.1), |boxes| (boxes, usize::MAX));
        loop {
            let hull = pieces.iter().fold(pieces[0].outputs.clone(), |hull, it| region::hull(&hull, &it.outputs));
            let overshoots = pieces.iter().map(|piece| piece.overshoot(&survey.attained, &hull)).enumerate();
            let mut loose: Vec<_> = overshoots.filter(|&(_, overshoot)| overshoot > self.tolerance.max(0.0)).collect();
            if loose.is_empty() || survey.boxes >= most_boxes || survey.work >= most_work {
                return Ok(hull);
            }
            // A share of the pieces at a time, so that a large budget does not take quadratic time.
            loose.sort_by(|a, b| b.1.total_cmp(&a.1));
            loose.truncate((1 + pieces.len() / 64).min((most_boxes - survey.boxes).div_ceil(2)));
            loose.sort_by_key(|&(position, _)| std::cmp::Reverse(position));
            for (position, _) in loose {
                let piece = pieces.swap_remove(position);
                pieces.extend(survey.narrow(piece));
            }
        }
    }
}

/// A part of the region, with enclosures of the outputs over it.
struct Piece {
    region: Region,
    paths: Vec<Arc<Path>>,
    outputs: Vec<Interval>,
    /// The input whose halving should narrow it most.
    split: Option<usize>,
}

impl Piece {
    /// How far it reaches beyond the values that are known to be taken, as a share of the enclosure so far.
    fn overshoot(&self, attained: &[Interval], hull: &[Interval]) -> f64 {
        let of_output = |((own, attained), hull): ((&Interval, &Interval), &Interval)| {
            let excess = (attained.lo() - own.lo()).max(own.hi() - attained.hi());
            // Splitting does nothing about rounding.
            let is_rounding = excess <= 64.0 * f64::EPSILON * attained.magnitude();
            if is_rounding { 0.0 } else { (excess / hull.width().min(f64::MAX)).min(1.0) }
        };
        let shares = self.outputs.iter().zip(attained).zip(hull).map(of_output);
        if self.split.is_some() { shares.fold(0.0, f64::max) } else { 0.0 }
    }
}

struct Survey<'a> {
    subject: Subject<'a>,
    whole: &'a [Interval],
    /// About the hull of the values seen at points. It only steers the splitting.
    attained: Vec<Interval>,
    boxes: usize,
    work: usize,
}

impl Survey<'_> {
    /// Splits the region until each part has an enclosure.
    fn enclose(&mut self, max_boxes: usize) -> Result<Vec<Piece>, ProofError> {
        let (mut waiting, mut pieces) = (vec![(self.whole.to_vec(), Vec::new())], Vec::new());
        while let Some((region, mut paths)) = waiting.pop() {
            self.boxes += 1;
            match self.piece(&region, &mut paths) {
                Ok(piece) => pieces.push(piece),
                Err(Gap { reason, remedy }) => {
                    let is_hopeful = remedy != Remedy::None && self.boxes < max_boxes;
                    let input = region::widest(&region, self.whole, |_| is_hopeful).ok_or(reason)?;
                    waiting.extend(region::halves(&region, input).map(|half| (half, paths.clone())));
                }
            }
        }
        Ok(pieces)
    }

    fn narrow(&mut self, piece: Piece) -> Vec<Piece> {
        let mut parts = Vec::new();
        for half in piece.split.into_iter().flat_map(|input| region::halves(&piece.region, input)) {
            self.boxes += 1;
            match self.piece(&half, &mut piece.paths.clone()) {
                Ok(part) => parts.push(Piece { outputs: region::intersection(&part.outputs, &piece.outputs), ..part }),
                Err(_) => return vec![Piece { split: None, ..piece }],
            }
        }
        parts
    }

    fn piece(&mut self, region: &[Interval], paths: &mut Vec<Arc<Path>>) -> Result<Piece, Gap> {
        let cases = self.subject.cover_exactly(paths, region)?;
        for case in &cases {
            require_values(case, region)?;
            let (known, found) = (self.attained.len(), case.path.outputs.len());
            if known != 0 && known != found {
                return Err(Gap { reason: ProofError::OutputsVary(known, found), remedy: Remedy::None });
            }
            self.attained.resize(found, Interval::EMPTY);
            self.work += case.path.steps.len();
        }
        let each = cases.iter().map(|case| case.values.outputs(&case.path));
        let outputs = each.fold(vec![Interval::EMPTY; self.attained.len()], |all, one| region::hull(&all, &one));
        let split = region::widest(region, self.whole, |_| true);
        let mut piece = Piece { region: region.to_vec(), paths: paths.clone(), outputs, split };
        match &cases[..] {
            [case] if case.assumed.is_empty() => self.use_slopes(case, &mut piece),
            _ => {}
        }
        Ok(piece)
    }

    /// The mean-value form, about the best centre for each end (Baumann). It is exact for a monotonic function.
    fn use_slopes(&mut self, Case { path, values, .. }: &Case, piece: &mut Piece) {
        let work = 3 * path.outputs.len() * path.steps.len();
        if piece.split.is_none() || work > NARROWING.1 {
            return;
        }
        self.work += work;
        let (jacobian, region) = (path.jacobian(values), &piece.region);
        let mut losses = vec![0.0; region.len()];
        for (row, (slopes, enclosure)) in jacobian.rows().zip(&mut piece.outputs).enumerate() {
            for sign in [1.0, -1.0] {
                let centre: Region =
                    region.iter().zip(slopes).map(|(&side, &slope)| summit(side, slope * sign)).collect();
                let value = path.evaluate(&centre, &[]).enclosures[path.outputs[row]];
                self.attained[row] = self.attained[row].hull(value);
                if values.flaw(path.outputs[row]) == Flaw::None {
                    *enclosure = enclosure.intersection(value + dot(slopes, &region::difference(region, &centre)));
                }
            }
            for ((loss, side), slope) in losses.iter_mut().zip(region).zip(slopes) {
                *loss += slope.width() * side.width() / enclosure.width().max(f64::MIN_POSITIVE);
            }
        }
        if losses.iter().all(|loss| loss.is_finite()) {
            piece.split = region::best_input(region.len(), |at| region::can_split(region[at]).then_some(losses[at]));
        }
    }
}

/// An error unless the case gives real numbers.
pub fn require_values(Case { path, values, assumed }: &Case, region: &[Interval]) -> Result<(), Gap> {
    values.require_outputs(path, Flaw::Undefined).map_err(|reason| {
        let at_centre = || path.evaluate(&region::points(&region::centre(region)), &[]).outputs(path);
        let is_certain = match reason {
            ProofError::Undefined(_) => at_centre().iter().any(|value| value.is_empty()),
            _ => true,
        };
        Gap { reason, remedy: if is_certain && assumed.is_empty() { Remedy::None } else { Remedy::SmallerBox } }
    })
}

/// The point of a side from which a function with these slopes can rise least.
fn summit(side: Interval, slope: Interval) -> Interval {
    let share = (slope.hi().max(0.0) / (slope.hi().max(0.0) - slope.lo().min(0.0))).clamp(0.0, 1.0);
    let point = side.lo() * (1.0 - share) + side.hi() * share;
    Interval::point(if point.is_finite() { point.clamp(side.lo(), side.hi()) } else { region::middle(side) })
}
