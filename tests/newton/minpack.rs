//! The odd-numbered systems of Moré, Garbow and Hillstrom (ACM TOMS 7, 1981), as MINPACK numbers them.

use ad_runtime::differentiate;
use std::f64::consts::TAU;

#[differentiate(wrt(x))]
pub fn scaled(problem: u64, x: &[f64], factors: &[f64]) -> Vec<f64> {
    let residuals: Vec<f64> = match problem {
        1 => vec![1.0 - x[0], 10.0 * (x[1] - x[0] * x[0])],
        3 => vec![1e4 * x[0] * x[1] - 1.0, (-x[0]).exp() + (-x[1]).exp() - 1.0001],
        5 => helical_valley(x),
        7 => chebyquad(x),
        9 => boundary_value(x),
        11 => trigonometric(x),
        13 => broyden_tridiagonal(x),
        _ => panic!("there is no problem {problem}"),
    };
    residuals.iter().zip(factors).map(|(residual, factor)| residual * factor).collect()
}

#[differentiate]
fn helical_valley(x: &[f64]) -> Vec<f64> {
    let turns = (x[1] / x[0]).atan() / TAU + if x[0] < 0.0 { 0.5 } else { 0.0 };
    vec![10.0 * (x[2] - 10.0 * turns), 10.0 * (x[0].hypot(x[1]) - 1.0), x[2]]
}

/// The mean of each Chebyshev polynomial over the nodes, less its integral over [0, 1].
#[differentiate]
fn chebyquad(nodes: &[f64]) -> Vec<f64> {
    let mut means = vec![0.0; nodes.len()];
    for node in nodes {
        let t = 2.0 * node - 1.0;
        let (mut previous, mut polynomial) = (1.0, t);
        for mean in &mut means {
            *mean += polynomial;
            (previous, polynomial) = (polynomial, 2.0 * t * polynomial - previous);
        }
    }
    for degree in 1..=nodes.len() {
        means[degree - 1] /= nodes.len() as f64;
        if degree % 2 == 0 {
            means[degree - 1] += 1.0 / (degree * degree - 1) as f64;
        }
    }
    means
}

#[differentiate]
fn neighbours(x: &[f64], at: usize) -> (f64, f64) {
    (if at > 0 { x[at - 1] } else { 0.0 }, if at + 1 < x.len() { x[at + 1] } else { 0.0 })
}

#[differentiate]
fn boundary_value(x: &[f64]) -> Vec<f64> {
    let h = 1.0 / (x.len() + 1) as f64;
    let residual = |at: usize| {
        let (left, right) = neighbours(x, at);
        2.0 * x[at] - left - right + h * h * (x[at] + (at + 1) as f64 * h + 1.0).powi(3) / 2.0
    };
    (0..x.len()).map(residual).collect()
}

#[differentiate]
fn trigonometric(x: &[f64]) -> Vec<f64> {
    let shared = x.len() as f64 - x.iter().map(|x| x.cos()).sum::<f64>();
    x.iter().enumerate().map(|(at, x)| shared + (at + 1) as f64 * (1.0 - x.cos()) - x.sin()).collect()
}

#[differentiate]
fn broyden_tridiagonal(x: &[f64]) -> Vec<f64> {
    let residual = |at: usize| {
        let (left, right) = neighbours(x, at);
        (3.0 - 2.0 * x[at]) * x[at] - left - 2.0 * right + 1.0
    };
    (0..x.len()).map(residual).collect()
}
