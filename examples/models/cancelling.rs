//! Two textbook formulas that cancel, each beside its stable form.

use ad_runtime::differentiate;

/// The root of a·x² + b·x + c that is nearer to zero, for b > 0.
#[differentiate]
pub fn textbook_root(a: f32, b: f32, c: f32) -> f32 {
    let root = (b * b - 4.0 * a * c).sqrt();
    (-b + root) / (2.0 * a)
}

#[differentiate]
pub fn stable_root(a: f32, b: f32, c: f32) -> f32 {
    let root = (b * b - 4.0 * a * c).sqrt();
    -2.0 * c / (b + root)
}

#[differentiate]
pub fn one_pass_variance(x: &[f32]) -> f32 {
    let (mut sum, mut squares) = (0.0, 0.0);
    for &value in x {
        sum += value;
        squares += value * value;
    }
    let n = x.len() as f32;
    (squares - sum * sum / n) / (n - 1.0)
}

#[differentiate]
pub fn two_pass_variance(x: &[f32]) -> f32 {
    let n = x.len() as f32;
    let mean = x.iter().sum::<f32>() / n;
    x.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / (n - 1.0)
}

/// A hundred numbers within ±1 of `mean`.
pub fn measurements(mean: f32) -> Vec<f32> {
    (0..100_u8).map(|at| mean + f32::from(at).sin()).collect()
}

/// In `f64` and by the stable form, so to far more digits than an `f32` has.
pub fn true_root(a: f32, b: f32, c: f32) -> f64 {
    let [a, b, c] = [a, b, c].map(f64::from);
    -2.0 * c / (b + (b * b - 4.0 * a * c).sqrt())
}

pub fn true_variance(x: &[f32]) -> f64 {
    let n = x.len() as f64;
    let mean = x.iter().map(|&value| f64::from(value)).sum::<f64>() / n;
    x.iter().map(|&value| (f64::from(value) - mean).powi(2)).sum::<f64>() / (n - 1.0)
}
