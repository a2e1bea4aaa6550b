//! What small residuals say about the unknowns, and whether they mean a root at all.

use super::factors::Factors;
use super::system::{Point, System, largest};

/// Up to this many unknowns, the inverse of a sparse Jacobian is formed.
const MOST_INVERTED: usize = 500;
const RANDOM_SAMPLES: u64 = 8;

/// A probe should change each residual by this many tolerances, and each further probe by as many times more.
const PROBE_FACTOR: f64 = 16.0;
const PROBES: usize = 3;
/// More tolerances than a residual can change by through noise, or by falling to zero.
const CLEAR_CHANGE: f64 = 6.0;

/// The multiplicity is measured this many tolerances to either side, where noise is a small part of a residual.
const REACH: f64 = 64.0;
const HIGHEST_MULTIPLICITY: f64 = 64.0;

/// |J⁻¹| times the most that the exact residuals can be, or their tolerances if those are larger.
pub fn accuracy(point: &Point, factors: &Factors) -> Option<Vec<f64>> {
    let n = point.x.len();
    let bounds: Vec<f64> =
        (0..n).map(|at| point.tolerances[at].max(point.residuals[at].abs() + point.errors[at])).collect();
    if !factors.is_dense() && n > MOST_INVERTED {
        return sampled(&bounds, factors);
    }
    let mut diagonal = vec![0.0; n * n];
    diagonal.iter_mut().step_by(n + 1).zip(&bounds).for_each(|(entry, bound)| *entry = *bound);
    let columns = factors.solve(diagonal)?;
    Some((0..n).map(|row| columns[row..].iter().step_by(n).map(|entry| entry.abs()).sum()).collect())
}

/// The largest effect of several choices of the residuals' signs. The last is the worst for the unknown that has
/// suffered most (Hager, 1984), and for all unknowns if the inverse has the signs of an outer product, as that of a
/// diffusion problem has.
fn sampled(bounds: &[f64], factors: &Factors) -> Option<Vec<f64>> {
    let mut accuracy = vec![0.0; bounds.len()];
    let mut sample = |is_negative: &dyn Fn(usize) -> bool| {
        let signed = bounds.iter().enumerate().map(|(at, &bound)| if is_negative(at) { -bound } else { bound });
        let effects = factors.solve(signed.collect())?;
        accuracy.iter_mut().zip(effects).for_each(|(known, effect): (&mut f64, f64)| *known = known.max(effect.abs()));
        (0..accuracy.len()).max_by(|&a, &b| accuracy[a].total_cmp(&accuracy[b]))
    };
    let mut worst = sample(&|_| false)?;
    for bit in 0..RANDOM_SAMPLES {
        worst = sample(&|at| scrambled(at) >> (u64::from(u64::BITS) - 1 - bit) & 1 == 1)?;
    }
    let row = factors.row_of_inverse(worst);
    sample(&|at| row[at] < 0.0)?;
    Some(accuracy)
}

/// Its high bits look random.
fn scrambled(number: usize) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let product = (number as u64 + 1).wrapping_mul(ODD);
    (product ^ (product >> 29)).wrapping_mul(ODD)
}

/// Whether the largest unknown has a correct digit. A root at zero cannot have one, and is judged beside the start.
pub fn has_a_correct_digit(point: &Point, accuracy: &[f64], start: &[f64]) -> bool {
    let is_zero_at_zero = largest(start) == 0.0 && largest(&point.x) == 0.0 && largest(&point.residuals) == 0.0;
    let scale = if is_zero_at_zero { 1.0 } else { largest(start) };
    largest(accuracy) < largest(&point.x) || largest(accuracy) <= point.roundoff().cbrt() * scale
}

/// Whether each residual grows clearly on both sides of the point, as it does at a root. The tolerances are
/// of first order, so they also cover a pole, an asymptote, and a wave that is shorter than the floats' spacing.
pub fn residuals_grow(system: &System, point: &Point, factors: &Factors) -> bool {
    let inexact = (0..point.x.len()).filter(|&at| point.residuals[at] != 0.0 || point.errors[at] != 0.0);
    let inexact: Vec<usize> = inexact.collect();
    let (mut unproven, mut changes) = ([(1.0, inexact.clone()), (-1.0, inexact)], point.tolerances.clone());
    for _ in 0..PROBES {
        changes.iter_mut().for_each(|change| *change *= PROBE_FACTOR);
        let Some(step) = factors.solve(changes.clone()) else { return false };
        for (side, rows) in unproven.iter_mut().filter(|(_, rows)| !rows.is_empty()) {
            match system.residuals(&point.moved(&step, *side)) {
                Some(moved) => {
                    rows.retain(|&at| (moved[at] - point.residuals[at]).abs() < CLEAR_CHANGE * point.tolerances[at])
                }
                // A root may lie on the edge of the domain.
                None => rows.clear(),
            }
        }
        if unproven.iter().all(|(_, rows)| rows.is_empty()) {
            return true;
        }
        // A small change may have been lost in the rounding of a large step.
        changes.iter_mut().zip(point.rounding_along(&step)).for_each(|(change, lost)| *change += PROBE_FACTOR * lost);
    }
    false
}

/// At a root of multiplicity m, Newton's step is only 1/m of the distance, and so is the first-order accuracy.
/// This finds m from how that step changes across the point. It is 1 if the residuals are straight there.
pub fn multiplicity(system: &mut System, point: &Point, factors: &Factors, accuracy: &[f64]) -> Option<f64> {
    let reach = factors.solve(point.tolerances.iter().map(|tolerance| REACH * tolerance).collect())?;
    let ahead = system.residuals(&point.moved(&reach, 1.0))?;
    let is_straight = |at: usize| {
        let expected = REACH * point.tolerances[at];
        (ahead[at] - point.residuals[at] - expected).abs() <= 0.25 * expected
    };
    if (0..reach.len()).all(is_straight) {
        return Some(1.0);
    }
    let mut correction = |side: f64| {
        let probe = system.linearise(&point.moved(&reach, side))?;
        Factors::new(&probe.jacobian, &probe.scales(), Some(factors))?.solve(probe.residuals)
    };
    let (ahead, behind) = (correction(1.0)?, correction(-1.0)?);
    let moved = (0..reach.len()).filter(|&at| reach[at].abs() >= 0.25 * REACH * accuracy[at]);
    // Curvature at a simple root makes the two sides differ.
    let moved = moved.filter(|&at| (ahead[at] + behind[at]).abs() <= 0.25 * (ahead[at] - behind[at]).abs());
    let found = moved.map(|at| 2.0 * reach[at] / (ahead[at] - behind[at])).fold(1.0, f64::max);
    // Noise must not raise it to the next whole number.
    Some((found - 0.2).ceil().min(HIGHEST_MULTIPLICITY))
}
