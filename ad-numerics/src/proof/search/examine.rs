//! What the search does with one box.

use super::trim;
use crate::Interval;
use crate::proof::ProofError;
use crate::proof::cover::{Case, Gap, Remedy};
use crate::proof::krawczyk::{Root, has_no_root, isolate, offsets, require_regular};
use crate::proof::matrix::{IntervalMatrix, dot};
use crate::proof::operation::Flaw;
use crate::proof::path::Path;
use crate::proof::region::{self, Region};

/// A side is not split below this share of its magnitude.
const RELATIVE_TOLERANCE: f64 = 1e-13;
/// A box is examined again, and not split, once its sides have shrunk on average to this share.
const WORTHWHILE: f64 = 0.7;

pub enum Outcome {
    Excluded,
    /// The box has no other root.
    Proved(Root),
    /// With what kept it from being resolved.
    Divided(Vec<Region>, ProofError),
    Unresolved(Region, ProofError),
}

pub struct Examiner<'a> {
    whole: &'a [Interval],
    tolerances: Vec<f64>,
}

impl<'a> Examiner<'a> {
    pub fn new(whole: &'a [Interval], tolerance: Option<f64>) -> Self {
        let tolerances = whole.iter().map(|side| tolerance.unwrap_or(1e-15 * side.width().min(1.0))).collect();
        Self { whole, tolerances }
    }

    /// The width down to which this side is split.
    pub fn resolution(&self, input: usize, side: Interval) -> f64 {
        self.tolerances[input].max(RELATIVE_TOLERANCE * side.abs().lo())
    }

    /// The width of the whole region, or the like if that is vast.
    pub fn scale(&self, input: usize, side: Interval) -> f64 {
        self.whole[input].width().min(side.abs().lo().max(1.0))
    }

    fn is_wide(&self, input: usize, side: Interval) -> bool {
        side.width() > self.resolution(input, side) && region::can_split(side)
    }

    fn widest(&self, region: &[Interval]) -> Option<usize> {
        region::widest(region, self.whole, |input| self.is_wide(input, region[input]))
    }

    fn split(region: &[Interval], input: Option<usize>, obstacle: ProofError) -> Outcome {
        match input {
            Some(input) => Outcome::Divided(region::halves(region, input).into(), obstacle),
            None => Outcome::Unresolved(region.to_vec(), obstacle),
        }
    }

    pub fn without_cover(&self, region: &[Interval], Gap { reason, remedy }: Gap) -> Outcome {
        Self::split(region, self.widest(region).filter(|_| remedy != Remedy::None), reason)
    }

    pub fn examine(&self, region: &[Interval], cases: &[Case]) -> Outcome {
        if cases.iter().all(has_no_root) {
            return Outcome::Excluded;
        }
        let Case { path, values, assumed } = &cases[0];
        if !assumed.is_empty() {
            let obstacle = require_regular(path, &path.evaluate(region, &[])).err();
            return Self::split(region, self.widest(region), obstacle.unwrap_or(ProofError::NoContraction));
        }
        let regularity = require_regular(path, values);
        if let Err(reason) = regularity
            && path.outputs.iter().all(|&output| values.flaw(output) == Flaw::Hidden)
        {
            return Outcome::Unresolved(region.to_vec(), reason);
        }

        let centre = region::centre(region);
        let (at_centre, jacobian) = (path.evaluate(&region::points(&centre), &[]).outputs(path), path.jacobian(values));
        let mut narrowed = region.to_vec();
        for (row, slopes) in jacobian.rows().enumerate() {
            let is_continuous = values.flaw(path.outputs[row]) == Flaw::None;
            if is_continuous && !trim::by_equation(&mut narrowed, &centre, at_centre[row], slopes) {
                return Outcome::Excluded;
            }
        }

        // The same for the equations R·f, of which each depends mostly on one input.
        let (mut obstacle, mut is_promising) = (regularity.err().unwrap_or(ProofError::Singular), false);
        let mut is_noise = is_lost_in_rounding(&at_centre, &jacobian, region, &centre);
        if let Some(inverse) = jacobian.approximate_inverse() {
            let (product, step) = (inverse.product(&jacobian), inverse.times(&at_centre));
            if !product
                .rows()
                .zip(&step)
                .all(|(slopes, &value)| trim::by_equation(&mut narrowed, &centre, value, slopes))
            {
                return Outcome::Excluded;
            }
            // Where two curves touch, only a combination of the equations is flat.
            is_noise |= is_lost_in_rounding(&step, &product, region, &centre);
            (obstacle, is_promising) = (ProofError::NoContraction, is_near_identity(&product, region));
        }

        let shrinkage = self.shrinkage(region, &narrowed);
        let has_shrunk = shrinkage.is_some_and(|shrinkage| shrinkage <= WORTHWHILE);
        let input = self.most_telling(&narrowed, &jacobian).filter(|_| !is_noise);
        if regularity.is_ok()
            && (is_promising || input.is_none())
            && let Ok(root) = isolate(path, &narrowed, 3)
        {
            let is_inside = region::meet(&root.enclosure, &narrowed) && !self.is_outside(path, &root);
            return if is_inside { Outcome::Proved(root) } else { Outcome::Excluded };
        }
        if has_shrunk { Outcome::Divided(vec![narrowed], obstacle) } else { Self::split(&narrowed, input, obstacle) }
    }

    /// The mean share that is left of the sides that were wide.
    fn shrinkage(&self, old: &[Interval], new: &[Interval]) -> Option<f64> {
        let wide = (0..old.len()).filter(|&input| self.is_wide(input, old[input]));
        let shares = wide.map(|input| (new[input].width() / old[input].width()).min(1.0));
        let (count, sum) = shares.fold((0.0, 0.0), |(count, sum), share| (count + 1.0, sum + share));
        (count > 0.0).then(|| sum / count)
    }

    /// The input that accounts for the largest shares of the outputs' variation.
    fn most_telling(&self, region: &[Interval], jacobian: &IntervalMatrix) -> Option<usize> {
        let mut scores = vec![0.0; region.len()];
        for slopes in jacobian.rows() {
            let smears = || slopes.iter().zip(region).map(|(slope, side)| slope.magnitude() * side.width());
            let total: f64 = smears().sum();
            if !total.is_finite() {
                return self.widest(region);
            }
            scores.iter_mut().zip(smears()).for_each(|(score, smear)| *score += smear / total.max(f64::MIN_POSITIVE));
        }
        let score = |input: usize| (self.is_wide(input, region[input]) && scores[input] > 0.0).then_some(scores[input]);
        region::best_input(region.len(), score)
    }

    /// Whether a root at the edge of the whole region is on the far side of it, if only by less than a rounding.
    fn is_outside(&self, path: &Path, Root { enclosure, .. }: &Root) -> bool {
        if region::encloses(self.whole, enclosure) {
            return false;
        }
        let centre = region::points(&region::centre(&region::intersection(enclosure, self.whole)));
        offsets(path, enclosure, &centre)
            .is_ok_and(|offsets| !region::meet(&offsets, &region::difference(self.whole, &centre)))
    }
}

/// Whether Newton's steps are likely to shrink a box of this shape, given R·F′.
fn is_near_identity(product: &IntervalMatrix, region: &[Interval]) -> bool {
    let after_step = |widths: &[f64]| -> Vec<f64> {
        let of_row = |(row, entries): (usize, &[Interval])| {
            let defect = |column: usize| (entries[column] - f64::from(row == column)).magnitude();
            widths.iter().enumerate().map(|(column, width)| defect(column) * width).sum()
        };
        product.rows().enumerate().map(of_row).collect()
    };
    // One step gives the box the shape that the next ones keep.
    let once = after_step(&region.iter().map(|side| side.width()).collect::<Vec<_>>());
    after_step(&once).iter().zip(&once).all(|(twice, once)| *twice <= 0.5 * once)
}

/// Whether no output varies over the box by more than its rounding error at one point, and each may be zero there.
fn is_lost_in_rounding(at_centre: &[Interval], jacobian: &IntervalMatrix, region: &[Interval], centre: &[f64]) -> bool {
    jacobian.rows().zip(at_centre).all(|(slopes, value)| {
        let variation = || dot(slopes, &region::difference(region, &region::points(centre)));
        value.contains(0.0) && value.is_finite() && variation().width() <= value.width()
    })
}
