//! The systems of Moré, Garbow and Hillstrom (ACM TOMS 7, 1981), as MINPACK numbers them.

use ad_numerics::newton;
use ad_runtime::differentiate;
use std::f64::consts::TAU;

#[differentiate(wrt(x))]
pub fn scaled(problem: u64, x: &[f64], factors: &[f64]) -> Vec<f64> {
    let residuals: Vec<f64> = match problem {
        1 => vec![1.0 - x[0], 10.0 * (x[1] - x[0] * x[0])],
        2 => vec![
            x[0] + 10.0 * x[1],
            5f64.sqrt() * (x[2] - x[3]),
            (x[1] - 2.0 * x[2]).powi(2),
            10f64.sqrt() * (x[0] - x[3]).powi(2),
        ],
        3 => vec![1e4 * x[0] * x[1] - 1.0, (-x[0]).exp() + (-x[1]).exp() - 1.0001],
        4 => wood(x),
        5 => helical_valley(x),
        6 => watson(x),
        7 => chebyquad(x),
        8 => brown(x),
        9 => boundary_value(x),
        10 => integral_equation(x),
        11 => trigonometric(x),
        12 => variably_dimensioned(x),
        13 => broyden_tridiagonal(x),
        14 => broyden_banded(x),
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

#[differentiate]
fn wood(x: &[f64]) -> Vec<f64> {
    let (a, b) = (x[1] - x[0] * x[0], x[3] - x[2] * x[2]);
    vec![
        -200.0 * x[0] * a - (1.0 - x[0]),
        200.0 * a + 20.2 * (x[1] - 1.0) + 19.8 * (x[3] - 1.0),
        -180.0 * x[2] * b - (1.0 - x[2]),
        180.0 * b + 20.2 * (x[3] - 1.0) + 19.8 * (x[1] - 1.0),
    ]
}

/// The normal equations for a polynomial p with p′ − p² = 1 and p(0) = 0.
#[differentiate]
fn watson(x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; x.len()];
    for sample in 1..=29 {
        let t = f64::from(sample) / 29.0;
        let (mut value, mut slope) = (0.0, 0.0);
        for coefficient in x.iter().rev() {
            (value, slope) = (value * t + coefficient, slope * t + value);
        }
        let (misfit, mut power) = (slope - value * value - 1.0, 1.0 / t);
        for (degree, sum) in out.iter_mut().enumerate() {
            *sum += power * (degree as f64 - 2.0 * t * value) * misfit;
            power *= t;
        }
    }
    let misfit = x[1] - x[0] * x[0] - 1.0;
    out[0] += x[0] * (1.0 - 2.0 * misfit);
    out[1] += misfit;
    out
}

#[differentiate]
fn brown(x: &[f64]) -> Vec<f64> {
    let excess = x.iter().sum::<f64>() - (x.len() + 1) as f64;
    let mut out: Vec<f64> = x.iter().map(|x| x + excess).collect();
    out[x.len() - 1] = x.iter().product::<f64>() - 1.0;
    out
}

#[differentiate]
fn integral_equation(x: &[f64]) -> Vec<f64> {
    let (h, mut out) = (1.0 / (x.len() + 1) as f64, x.to_vec());
    for (row, sum) in out.iter_mut().enumerate() {
        for (at, x) in x.iter().enumerate() {
            let kernel = (row.min(at) + 1) as f64 * h * (1.0 - (row.max(at) + 1) as f64 * h);
            *sum += h / 2.0 * kernel * (x + (at + 1) as f64 * h + 1.0).powi(3);
        }
    }
    out
}

#[differentiate]
fn variably_dimensioned(x: &[f64]) -> Vec<f64> {
    let sum: f64 = x.iter().enumerate().map(|(at, x)| (at + 1) as f64 * (x - 1.0)).sum();
    x.iter().enumerate().map(|(at, x)| x - 1.0 + (at + 1) as f64 * sum * (1.0 + 2.0 * sum * sum)).collect()
}

#[differentiate]
fn broyden_banded(x: &[f64]) -> Vec<f64> {
    let mut out: Vec<f64> = x.iter().map(|x| x * (2.0 + 5.0 * x * x) + 1.0).collect();
    for (row, sum) in out.iter_mut().enumerate() {
        for at in (row.saturating_sub(5)..x.len().min(row + 2)).filter(|at| *at != row) {
            *sum -= x[at] * (1.0 + x[at]);
        }
    }
    out
}

/// The other 27 of the 55 standard runs. The test set of `outside_data` has the odd-numbered problems.
#[test]
fn the_even_numbered_problems_are_solved_at_any_scale() {
    let parabola = |n: u8| (1..=n).map(|at| f64::from(at) / f64::from(n + 1)).map(|t| t * (t - 1.0)).collect();
    let problems: [(u64, Vec<f64>, usize); 11] = [
        (2, vec![3.0, -1.0, 0.0, 1.0], 3),
        (4, vec![-3.0, -1.0, -3.0, -1.0], 3),
        (6, vec![0.0; 6], 2),
        (6, vec![0.0; 9], 2),
        (8, vec![0.5; 10], 3),
        (8, vec![0.5; 30], 1),
        (8, vec![0.5; 40], 1),
        (10, parabola(1), 3),
        (10, parabola(10), 3),
        (12, (1..=10).map(|at| 1.0 - f64::from(at) / 10.0).collect(), 3),
        (14, vec![-1.0; 10], 3),
    ];
    let mut solved = [0, 0];
    for (problem, start, runs) in problems {
        let ones = vec![1.0; start.len()];
        let uneven = (1..=start.len()).map(|at| 10f64.powf(16.0 * (at as f64 * 0.618_034).fract() - 8.0)).collect();
        for (count, factors) in solved.iter_mut().zip([&ones, &uneven]) {
            for far in [1.0, 10.0, 100.0].into_iter().take(runs) {
                let start: Vec<f64> =
                    start.iter().map(|x| if problem == 6 && far > 1.0 { far } else { far * x }).collect();
                match newton(&scaled_at(problem, &start, factors)) {
                    Ok(solution) => {
                        let norm = scaled(problem, &solution.x, &ones).into_iter().fold(0.0, f64::hypot);
                        assert!(norm <= 1e-6, "problem {problem} from {far} stopped away from a root, at {norm:e}");
                        *count += 1;
                    }
                    Err(error) => println!("problem {problem} of {} from {far}: {error}", start.len()),
                }
            }
        }
    }
    println!("solved {} as they are, and {} rescaled", solved[0], solved[1]);
    assert!(solved[0] >= 24 && solved[1] >= 24);
}
