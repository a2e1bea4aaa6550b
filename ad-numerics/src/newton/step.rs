//! The search for the next point: along Newton's direction, or failing that by Levenberg and Marquardt.

use super::ResidualNorm;
use super::factors::Factors;
use super::system::{Point, System, divided, norm};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use std::ops::RangeInclusive;

/// The share of the predicted decrease that a step must achieve (Armijo's rule).
const SUFFICIENT: f64 = 1e-4;
/// Newton's step is halved this often before other steps are tried.
const USUAL_HALVINGS: i32 = 10;
const MOST_HALVINGS: i32 = 1022;
/// The powers of ten that are tried for the parameter μ of Levenberg and Marquardt.
const MARQUARDT_EXPONENTS: RangeInclusive<i32> = -12..=6;

pub struct Step {
    pub point: Point,
    pub damping: Option<f64>,
}

/// Newton's step from a point, and the weights in which its shares are judged.
pub struct Line<'p> {
    from: &'p Point,
    step: Vec<f64>,
    /// They are fixed for the whole search, since a norm that changes need not decrease.
    weights: Vec<f64>,
}

impl<'p> Line<'p> {
    /// `None` if the Jacobian is singular, to within rounding.
    pub fn new(from: &'p Point, factors: &Factors, norm: ResidualNorm) -> Option<Self> {
        let step = factors.solve(from.residuals.iter().map(|residual| -residual).collect())?;
        if is_made_of_rounding(from, &step) {
            return None;
        }
        let weights = match norm {
            ResidualNorm::Weighted => {
                from.rounding_along(&step).iter().zip(&from.tolerances).map(|(a, b)| a + b).collect()
            }
            ResidualNorm::Euclidean => vec![1.0; step.len()],
        };
        Some(Self { from, step, weights })
    }

    pub fn damped(&self, system: &mut System) -> Option<Step> {
        self.halved(system, 0..=USUAL_HALVINGS)
    }

    /// The last resort, for a step that is too long by many orders of magnitude or that leaves the domain at once.
    pub fn shortened(&self, system: &mut System) -> Option<Step> {
        self.halved(system, USUAL_HALVINGS + 1..=MOST_HALVINGS)
    }

    fn halved(&self, system: &mut System, halvings: RangeInclusive<i32>) -> Option<Step> {
        for damping in halvings.map(|count| 0.5f64.powi(count)) {
            let x = self.from.moved(&self.step, damping);
            let Some(residuals) = system.residuals(&x) else { continue };
            if residuals == self.from.residuals {
                break;
            }
            if self.is_better(&residuals, &self.weights, damping)
                && let Some(point) = system.linearise(&x)
            {
                return Some(Step { point, damping: Some(damping) });
            }
        }
        None
    }

    /// The whole step, judged by the tolerances at both its ends. A tiny one at the start may forbid every move.
    pub fn whole(&self, system: &mut System) -> Option<Step> {
        let x = self.from.moved(&self.step, 1.0);
        let point = system.residuals(&x).and_then(|_| system.linearise(&x))?;
        let weights: Vec<f64> = self.from.tolerances.iter().zip(&point.tolerances).map(|(a, b)| a.max(*b)).collect();
        self.is_better(&point.residuals, &weights, 1.0).then_some(Step { point, damping: Some(1.0) })
    }

    fn is_better(&self, residuals: &[f64], weights: &[f64], damping: f64) -> bool {
        norm(&divided(residuals, weights))
            < (1.0 - SUFFICIENT * damping) * norm(&divided(&self.from.residuals, weights))
    }
}

/// Whether the terms of J·step are so large that their rounding errors in `f64` could explain every residual.
fn is_made_of_rounding(from: &Point, step: &[f64]) -> bool {
    from.jacobian.row_iter().zip(&from.residuals).all(|(row, residual)| {
        let terms = row.col_indices().iter().zip(row.values()).map(|(&at, slope)| (slope * step[at]).abs());
        f64::EPSILON * terms.sum::<f64>() >= residual.abs()
    })
}

/// A step that minimises ‖b + G·q‖² + μ‖q‖², for the least μ that helps. Here b holds the scaled residuals,
/// and G is the Jacobian with the same rows and with columns of length 1.
pub fn levenberg_marquardt(system: &mut System, from: &Point) -> Option<Step> {
    let (n, scales) = (from.x.len(), from.scales());
    let (b, mut g) = (divided(&from.residuals, &scales), from.jacobian.clone());
    let mut lengths = vec![0.0; n];
    for (row, column, entry) in g.triplet_iter_mut().filter(|(row, ..)| scales[*row] != 0.0) {
        *entry /= scales[row];
        lengths[column] = entry.hypot(lengths[column]);
    }
    g.triplet_iter_mut()
        .filter(|(_, column, _)| lengths[*column] != 0.0)
        .for_each(|(_, at, entry)| *entry /= lengths[at]);

    let before = norm(&b);
    let decrease = |after: &[f64]| 1.0 - (norm(after) / before).powi(2);
    let right_side: Vec<f64> = b.iter().map(|entry| -entry).chain(vec![0.0; n]).collect();
    let mut factors = None;
    MARQUARDT_EXPONENTS.into_iter().find_map(|exponent| {
        factors = Factors::new(&augmented(&g, 10f64.powi(exponent).sqrt()), &vec![1.0; 2 * n], factors.as_ref());
        let q = factors.as_ref()?.solve(right_side.clone())?.split_off(n);
        let mut predicted = b.clone();
        g.triplet_iter().for_each(|(row, column, entry)| predicted[row] += entry * q[column]);
        let (x, promised) = (from.moved(&divided(&q, &lengths), 1.0), decrease(&predicted));
        let is_better = promised > 0.0 && decrease(&divided(&system.residuals(&x)?, &scales)) >= SUFFICIENT * promised;
        Some(Step { point: is_better.then(|| system.linearise(&x))??, damping: None })
    })
}

/// `[√μ·I, G; Gᵀ, −√μ·I]`. Unlike GᵀG + μI, it is as sparse as G and does not square its condition number.
fn augmented(g: &CsrMatrix<f64>, root_of_mu: f64) -> CsrMatrix<f64> {
    let n = g.nrows();
    let mut entries = CooMatrix::new(2 * n, 2 * n);
    for at in 0..n {
        entries.push(at, at, root_of_mu);
        entries.push(n + at, n + at, -root_of_mu);
    }
    for (row, column, &entry) in g.triplet_iter() {
        entries.push(row, n + column, entry);
        entries.push(n + column, row, entry);
    }
    CsrMatrix::from(&entries)
}
