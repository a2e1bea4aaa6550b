//! Sizes, types and misuse.

use crate::harness::{check, check_within, eighths, rosenbrock_at, rosenbrock_entry};
use ad_numerics::nalgebra::dmatrix;
use ad_numerics::{Function, hessian, hvp, sparse_hessian};
use ad_runtime::{Differentiable, differentiate};

#[test]
fn every_size_is_exact_on_the_rosenbrock_sum() {
    for n in (0..10).chain([17, 100]) {
        let x = eighths(n);
        let expected = Vec::from_iter((0..n * n).map(|at| rosenbrock_entry(&x, at / n, at % n)));
        check_within(&rosenbrock_at(&x), &expected, 0.0);
    }
}

#[test]
fn a_dense_hessian_and_a_product_with_any_direction() {
    #[differentiate]
    fn log_sum_exp(x: &[f64]) -> f64 {
        x.iter().map(|x| x.exp()).sum::<f64>().ln()
    }
    for n in [5, 30] {
        let (x, direction) = (eighths(n), eighths(n + 3).split_off(3));
        let shares = Vec::from_iter(x.iter().map(|value| (value - log_sum_exp(&x)).exp()));
        let entry = |row: usize, column: usize| shares[row] * (f64::from(row == column) - shares[column]);
        check(&log_sum_exp_at(&x), &Vec::from_iter((0..n * n).map(|at| entry(at / n, at % n))));
        for (row, found) in hvp(&log_sum_exp_at(&x), &direction).into_iter().enumerate() {
            let expected: f64 = (0..n).map(|column| entry(row, column) * direction[column]).sum();
            assert!((found - expected).abs() < 1e-15, "{found} for {expected}");
        }
    }
}

#[test]
fn structs_calls_and_a_moved_point() {
    #[derive(Clone, Differentiable)]
    struct Body {
        mass: f64,
        label: u8,
        speed: [f64; 2],
    }
    #[differentiate]
    fn square(x: f64) -> f64 {
        x * x
    }
    #[differentiate(wrt(body))]
    fn energy(body: &Body, half: f64) -> Option<f64> {
        (body.label > 0).then(|| square(half) * 2.0 * body.mass * (square(body.speed[0]) + square(body.speed[1])))
    }
    let mut f = energy_at(&Body { mass: 1.0, label: 1, speed: [0.0; 2] }, 0.5);
    f.move_to(&[2.0, 3.0, 5.0]);
    check(&f, &[0.0, 3.0, 5.0, 3.0, 2.0, 0.0, 5.0, 0.0, 2.0]);
}

#[test]
fn single_precision() {
    #[differentiate]
    fn f(x: f32, y: f32) -> f32 {
        x * x / y
    }
    assert_eq!(hessian(&f_at(3.0, 2.0)), dmatrix![1.0_f32, -1.5; -1.5, 2.25]);
    assert_eq!(hvp(&f_at(3.0, 2.0), &[1.0, 2.0]), [-2.0_f32, 3.0]);
    assert_eq!(sparse_hessian(&f_at(3.0, 2.0)).values(), [1.0_f32, -1.5, -1.5, 2.25]);
}

#[test]
#[should_panic(expected = "the direction has length 2, but the function has 3 inputs")]
fn a_direction_of_the_wrong_length() {
    hvp(&rosenbrock_at(&[0.0; 3]), &[1.0; 2]);
}

#[test]
#[should_panic(expected = "a function with 1 output, but this one has 2")]
fn two_outputs() {
    #[differentiate]
    fn f(x: f64) -> [f64; 2] {
        [x * x, x]
    }
    hessian(&f_at(1.0));
}

#[test]
#[should_panic(expected = "returns `None` or an `Err`")]
fn no_value() {
    #[differentiate]
    fn f(x: f64) -> Option<f64> {
        (x > 0.0).then_some(x)
    }
    let mut f = f_at(1.0);
    f.move_to(&[-1.0]);
    hessian(&f);
}
