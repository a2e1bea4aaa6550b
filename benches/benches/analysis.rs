//! How the costs of series, formulas and error estimates grow.

use ad_numerics::{ErrorModel, error_covariance, error_report, sparse_jacobian, symbolic, taylor};
use ad_runtime::differentiate;
use benchmarks::{Comparison, harness, table};
use std::hint::black_box;

#[differentiate]
fn pendulum(start: f64, steps: usize) -> f64 {
    let (mut angle, mut speed) = (start, 0.0);
    for _ in 0..steps {
        speed -= 0.01 * angle.sin();
        angle += 0.01 * speed;
    }
    angle
}

/// Bratu's problem, which is tridiagonal.
#[differentiate]
fn bratu(u: &[f64]) -> Vec<f64> {
    let step = 1.0 / (u.len() + 1) as f64;
    let mut residuals = vec![0.0; u.len()];
    for i in 0..u.len() {
        let left = if i > 0 { u[i - 1] } else { 0.0 };
        let right = if i + 1 < u.len() { u[i + 1] } else { 0.0 };
        residuals[i] = left - 2.0 * u[i] + right + step * step * u[i].exp();
    }
    residuals
}

fn main() {
    let mut criterion = harness();

    let (f, orders) = (pendulum_at(1.0, 100), [2, 5, 10, 20, 40, 80].map(|order| (order, format!("order {order}"))));
    let mut comparison = Comparison::new(&mut criterion, "taylor, 100 steps");
    comparison.slow().time("plain", || pendulum(black_box(1.0), 100));
    for (order, way) in &orders {
        comparison.time(way, || taylor(&f, &[1.0], *order));
    }
    let series = [comparison.finish()];

    let formulas = [100, 10_000].map(|steps| {
        let f = pendulum_at(1.0, steps);
        let formula = symbolic(&f).remove(0);
        let slope = formula.diff(0);
        let mut comparison = Comparison::new(&mut criterion, &format!("formula, {steps} steps"));
        comparison
            .slow()
            .time("plain", || pendulum(black_box(1.0), steps))
            .time("symbolic", || symbolic(&f))
            .time("symbolic and diff", || symbolic(&f)[0].diff(0))
            .time("eval", || formula.eval(&[0.5]))
            .time("eval of the derivative", || slope.eval(&[0.5]));
        comparison.finish()
    });

    let errors = [100, 10_000].map(|size| {
        let u: Vec<f64> = (0..size).map(|at| f64::from(at).sin()).collect();
        let f = bratu_at(&u);
        let mut comparison = Comparison::new(&mut criterion, &format!("{size} equations"));
        comparison
            .slow()
            .time("sparse_jacobian", || sparse_jacobian(&f))
            .time("estimates", || ErrorModel::new().estimates(&f))
            .time("error_report", || error_report(&f));
        if size == 100 {
            comparison.time("error_covariance", || error_covariance(&f));
        }
        comparison.finish()
    });

    println!("{}", table(&series, "plain", &orders.each_ref().map(|order| order.1.as_str())));
    println!("{}", table(&formulas, "plain", &["symbolic", "symbolic and diff", "eval", "eval of the derivative"]));
    println!("{}", table(&errors, "sparse_jacobian", &["estimates", "error_report", "error_covariance"]));
}
