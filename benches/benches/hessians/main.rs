//! `hessian` beside `num-dual`, `hvp` beside a gradient, and `sparse_hessian` at three sizes.

#[allow(dead_code)]
#[path = "../gradients/workloads.rs"]
mod gradients;
mod workloads;

use ad_numerics::{SparseHessian, hessian, hvp, sparse_hessian, vjp};
use benchmarks::{Comparison, Row, harness, table};
use criterion::Criterion;
use nalgebra::{DMatrix, DVector, SVector};
use num_dual::Dual2DVec64;
use std::hint::black_box;
use workloads::*;

/// Numbers between 0.5 and 1.5, without a pattern.
fn scattered(len: usize) -> Vec<f64> {
    (1..=len).map(|i| 0.5 + (i as f64 * 0.618_033_988_749_895).fract()).collect()
}

fn assert_same(job: &str, found: &[f64], expected: &[f64]) {
    let scale = expected.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-12 * scale);
    assert!(is_close && found.len() == expected.len(), "{job}: the Hessians differ");
}

#[inline(never)]
fn on_dynamic_duals(function: fn(&[Dual2DVec64]) -> Dual2DVec64, x: &DVector<f64>) -> DMatrix<f64> {
    num_dual::hessian(|x| function(x.as_slice()), x).2
}

/// The time of `f_at` is counted.
macro_rules! small {
    ($criterion:ident, $function:ident, $at:ident) => { small!($criterion, $function, $at, 2 4 6) };
    ($criterion:ident, $function:ident, $at:ident, $($n:literal)*) => {[$({
        let job = format!("{}, n = {}", stringify!($function), $n);
        let x = SVector::<f64, $n>::from_vec(scattered($n));
        let peer = || num_dual::hessian(|x| dual::$function(x.as_slice()), black_box(&x)).2;
        let on_array = || hessian(&fixed::$at(black_box(&x).data.0[0]));
        let on_slice = || hessian(&$at(black_box(x.as_slice())));
        assert_same(&job, on_array().as_slice(), peer().as_slice());
        assert_same(&job, on_slice().as_slice(), peer().as_slice());
        let mut comparison = Comparison::new($criterion, &job);
        comparison.time("num-dual", peer).time("array", on_array).time("slice", on_slice);
        let x = DVector::from_vec(scattered($n));
        comparison.time("num-dual, dynamic", || on_dynamic_duals(dual::$function, black_box(&x)));
        comparison.finish()
    }),*]};
}

macro_rules! large {
    ($criterion:ident, $function:ident, $at:ident) => {{
        let (job, x) = (format!("{}, n = 100", stringify!($function)), DVector::from_vec(scattered(100)));
        let peer = || on_dynamic_duals(dual::$function, black_box(&x));
        let ours = || hessian(&$at(black_box(x.as_slice())));
        assert_same(&job, ours().as_slice(), peer().as_slice());
        let mut comparison = Comparison::new($criterion, &job);
        comparison.slow().time("hessian", ours).time("num-dual", peer);
        comparison.finish()
    }};
}

macro_rules! product {
    ($criterion:ident, $job:literal, $x:expr, $grad:ident, $at:ident $(, $data:expr)*) => {{
        let x: Vec<f64> = $x;
        let (f, direction) = (gradients::$at(&x, $($data),*), scattered(x.len()));
        let mut comparison = Comparison::new($criterion, $job);
        comparison
            .time("f_grad", || gradients::$grad(black_box(&x), $(black_box($data)),*))
            .time("vjp", || vjp(black_box(&f), &[1.0]))
            .time("hvp", || hvp(black_box(&f), &direction));
        comparison.finish()
    }};
}

#[rustfmt::skip]
fn products(c: &mut Criterion) -> Vec<Row> {
    let (points, labels) = (scattered(20_000), vec![-1.0; 1000]);
    let weights = scattered(20).into_iter().map(|weight| weight - 1.0).collect();
    let atoms = (0..125).flat_map(|i| [i % 5, i / 5 % 5, i / 25]).map(|place| 1.1 * f64::from(place)).collect();
    vec![
        product!(c, "hvp: Rosenbrock, n = 1000", scattered(1000), rosenbrock_grad, rosenbrock_at),
        product!(c, "hvp: Lennard-Jones, 125 atoms", atoms, lennard_jones_grad, lennard_jones_at),
        product!(c, "hvp: Lorenz, 1000 steps", vec![1.0, 2.0, 20.0, 10.0, 28.0, 2.5], lorenz_grad, lorenz_at, 1000),
        product!(c, "hvp: log-sum-exp, n = 1000", scattered(1000), log_sum_exp_grad, log_sum_exp_at),
        product!(c, "hvp: Gaussian mixture, 1000 points", scattered(85), mixture_grad, mixture_at, &points[..8000]),
        product!(c, "hvp: logistic regression, 1000 rows", weights, logistic_grad, logistic_at, &points, &labels),
    ]
}

fn sparse(criterion: &mut Criterion, n: usize) -> Row {
    let x = scattered(n);
    let f = rosenbrock_at(&x);
    let mut prepared = SparseHessian::new(&f);
    let mut comparison = Comparison::new(criterion, &format!("sparse: Rosenbrock, n = {n}"));
    comparison.slow().time("sparse_hessian", || sparse_hessian(black_box(&f)));
    comparison.time("update", || prepared.update(black_box(&f)).nnz());
    comparison.finish()
}

fn main() {
    let c = &mut harness();
    let few = [small!(c, rosenbrock, rosenbrock_at), small!(c, log_sum_exp, log_sum_exp_at), small!(c, fit, fit_at)];
    let many = [
        large!(c, rosenbrock, rosenbrock_at),
        large!(c, log_sum_exp, log_sum_exp_at),
        large!(c, pendulums, pendulums_at),
    ];
    let (products, sparse) = (products(c), [1000, 10_000, 100_000].map(|n| sparse(c, n)));
    println!("{}", table(few.as_flattened(), "num-dual", &["array", "slice", "num-dual, dynamic"]));
    println!("{}", table(&many, "hessian", &["num-dual"]));
    println!("{}", table(&products, "f_grad", &["vjp", "hvp"]));
    println!("{}", table(&sparse, "sparse_hessian", &["update"]));
}
