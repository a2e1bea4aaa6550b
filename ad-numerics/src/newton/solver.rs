//! The iteration, and when it stops.

use super::accuracy::{accuracy, has_a_correct_digit, multiplicity, residuals_grow};
use super::factors::Factors;
use super::step::{Line, Step, levenberg_marquardt};
use super::system::{Equations, Point, System, largest, norm};
use super::{Iteration, Newton, NewtonErrorKind as Failure};
use std::ops::ControlFlow;

/// A step cancels the computed residuals, so the next ones carry the rounding errors of two evaluations.
const ALLOWANCE: f64 = 2.0;

pub struct Progress {
    pub x: Vec<f64>,
    pub history: Vec<Iteration>,
}

type Observer<'a> = &'a mut dyn FnMut(&Iteration, &[f64]) -> ControlFlow<()>;

/// How far the solve came, and the accuracy of each unknown if that is a root.
pub fn solve(
    settings: &Newton,
    equations: &dyn Equations,
    start: Vec<f64>,
    observe: Observer,
) -> (Progress, Result<Vec<f64>, Failure>) {
    let mut solver = Solver {
        settings,
        system: System::new(equations, settings.estimate),
        progress: Progress { x: start.clone(), history: Vec::new() },
        peaks: vec![0.0; start.len()],
        factors: None,
    };
    let outcome = match equations.values(&start).map(|residuals| residuals.len()) {
        Some(equations) if equations != start.len() => Err(Failure::NotSquare { equations, unknowns: start.len() }),
        _ => solver.iterate(&start, observe).and_then(|point| solver.judge(&point, &start)),
    };
    (solver.progress, outcome)
}

struct Solver<'a> {
    settings: &'a Newton,
    system: System<'a>,
    progress: Progress,
    /// The largest magnitude that each unknown has had.
    peaks: Vec<f64>,
    /// Those that gave the last of Newton's steps, unless a singular Jacobian has come since.
    factors: Option<Factors>,
}

impl Solver<'_> {
    /// Steps until the residuals are within their tolerances.
    fn iterate(&mut self, start: &[f64], observe: Observer) -> Result<Point, Failure> {
        let mut step = Step { point: self.system.linearise(start).ok_or(Failure::NotFinite)?, damping: None };
        let mut was_close = false;
        loop {
            let Step { point, damping } = step;
            let (iteration, before) = self.note(&point, damping);
            let flow = observe(&iteration, &point.x);
            let is_close = iteration.largest_ratio <= ALLOWANCE;
            if iteration.largest_ratio <= 1.0 || (is_close && was_close) {
                return Ok(point);
            } else if flow.is_break() {
                return Err(Failure::Stopped);
            } else if iteration.number >= self.settings.max_iterations {
                return Err(Failure::TooManyIterations);
            }
            was_close = is_close;
            step = match self.root_at_zero(&point, &before).map_or_else(|| self.step(&point, is_close), Ok) {
                Ok(step) => step,
                Err(_) if is_close => return Ok(point),
                Err(failure) => return Err(failure),
            };
        }
    }

    /// Adds a point to the history. Also gives the one before it.
    fn note(&mut self, point: &Point, damping: Option<f64>) -> (Iteration, Vec<f64>) {
        let ratios = point.ratios();
        let iteration = Iteration {
            number: self.progress.history.len(),
            euclidean_norm: norm(&point.residuals),
            weighted_norm: norm(&ratios),
            largest_ratio: largest(&ratios),
            damping,
        };
        self.progress.history.push(iteration);
        self.peaks.iter_mut().zip(&point.x).for_each(|(peak, x)| *peak = peak.max(x.abs()));
        (iteration, std::mem::replace(&mut self.progress.x, point.x.clone()))
    }

    /// The tolerances shrink with an unknown that tends to zero, so it would never arrive. This tries zero itself.
    fn root_at_zero(&mut self, point: &Point, before: &[f64]) -> Option<Step> {
        let small = point.roundoff().sqrt();
        let vanishes = |at: usize| point.x[at].abs() < before[at].abs() && point.x[at].abs() <= small * self.peaks[at];
        let x: Vec<f64> = (0..before.len()).map(|at| if vanishes(at) { 0.0 } else { point.x[at] }).collect();
        let point = (x != point.x).then(|| self.system.linearise(&x))??;
        (point.largest_ratio() <= 1.0).then_some(Step { point, damping: None })
    }

    /// Close to a root, only Newton's own steps are worth trying.
    fn step(&mut self, from: &Point, is_close: bool) -> Result<Step, Failure> {
        let (system, factors) = (&mut self.system, Factors::new(&from.jacobian, &from.scales(), self.factors.as_ref()));
        let line = factors.as_ref().and_then(|factors| Line::new(from, factors, self.settings.norm));
        self.factors = factors.filter(|_| line.is_some());
        let Some(line) = line else { return levenberg_marquardt(system, from).ok_or(Failure::Singular) };
        let mut step = line.damped(system);
        if step.is_none() && !is_close {
            step = line.whole(system).or_else(|| levenberg_marquardt(system, from)).or_else(|| line.shortened(system));
        }
        step.ok_or(Failure::Stalled)
    }

    /// The accuracy of a point whose residuals are within their tolerances, if it is a root.
    fn judge(&mut self, point: &Point, start: &[f64]) -> Result<Vec<f64>, Failure> {
        if largest(&point.tolerances) == 0.0 {
            return Ok(vec![0.0; point.x.len()]);
        }
        // On a multiple root the Jacobian is singular. The one from just before it may serve.
        let own = Factors::new(&point.jacobian, &point.scales(), self.factors.as_ref());
        let mut candidates = own.iter().chain(&self.factors);
        let (factors, accuracy) =
            candidates.find_map(|factors| Some((factors, accuracy(point, factors)?))).ok_or(Failure::Singular)?;
        if !has_a_correct_digit(point, &accuracy, start) || !residuals_grow(&self.system, point, factors) {
            return Err(Failure::NoCorrectDigit);
        }
        let multiplicity = multiplicity(&mut self.system, point, factors, &accuracy).unwrap_or(1.0);
        Ok(accuracy.into_iter().map(|first_order| multiplicity * first_order).collect())
    }
}
