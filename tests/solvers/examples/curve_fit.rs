//! Fits a damped oscillation to samples with levenberg-marquardt.

use ad_numerics::solvers::LeastSquares;
use ad_runtime::differentiate;
use levenberg_marquardt::LevenbergMarquardt;

#[differentiate]
pub fn oscillation([amplitude, damping, frequency]: [f64; 3], t: f64) -> f64 {
    amplitude * (-damping * t).exp() * (frequency * t).cos()
}

#[differentiate(wrt(model))]
pub fn residuals(model: [f64; 3], samples: &[(f64, f64)]) -> Vec<f64> {
    samples.iter().map(|&(t, seen)| oscillation(model, t) - seen).collect()
}

pub fn samples_of(model: [f64; 3]) -> Vec<(f64, f64)> {
    (0..40).map(|i| 0.1 * f64::from(i)).map(|t| (t, oscillation(model, t))).collect()
}

pub fn fit(samples: &[(f64, f64)]) -> Option<Vec<f64>> {
    let problem = LeastSquares::new(residuals_at([1.0, 1.0, 2.5], samples));
    let (fit, report) = LevenbergMarquardt::new().minimize(problem);
    report.termination.was_successful().then(|| fit.point().to_vec())
}

fn main() {
    let found = fit(&samples_of([2.0, 0.4, 3.0])).expect("the fit converges");
    println!("amplitude, damping, frequency: {found:.8?}");
}
