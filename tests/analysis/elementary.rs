//! Every elementary function to order 20, against its closed form.

use crate::{assert_close, factorial};
use ad_numerics::nalgebra::{Complex, ComplexField};
use ad_numerics::{partial, symbolic, taylor};
use ad_runtime::differentiate;
use std::f64::consts::{LN_2, LN_10, PI};

const X: f64 = 0.375;

fn binomial(p: f64, k: usize) -> f64 {
    (0..k).map(|j| (p - j as f64) / (j + 1) as f64).product()
}

/// Coefficient k of (x + t)^p.
fn power(x: f64, p: f64, k: usize) -> f64 {
    binomial(p, k) * x.powf(p - k as f64)
}

fn logarithm(x: f64, k: usize) -> f64 {
    power(x, -1.0, k - 1) / k as f64
}

/// That of ln(z + t), which gives `atan` and `atan2`.
fn complex_logarithm(z: Complex<f64>, k: usize) -> Complex<f64> {
    -(-z).powi(-(k as i32)) / k as f64
}

/// That of (a + t)^p·(b + t)^p, over its value.
fn two_powers(a: Complex<f64>, b: Complex<f64>, p: f64, k: usize) -> f64 {
    let term = |j: usize| a.powi(-(j as i32)) * b.powi(j as i32 - k as i32) * binomial(p, j) * binomial(p, k - j);
    (0..=k).map(term).sum::<Complex<f64>>().re
}

/// That of ∫ ((a + t)(b + t))^−½, with the sign that makes the product positive.
fn inverse_root(a: Complex<f64>, b: Complex<f64>, k: usize) -> f64 {
    two_powers(a, b, -0.5, k - 1) / (a * b).re.abs().sqrt() / k as f64
}

/// A derivative of y, where y′ = 1 + sign·y², is a polynomial in y with whole coefficients.
fn tangent(y: f64, sign: f64, k: usize) -> f64 {
    let mut polynomial = vec![0.0, 1.0];
    for _ in 0..k {
        let slope = |at: usize| at as f64 * polynomial.get(at).unwrap_or(&0.0);
        polynomial = (0..=polynomial.len()).map(|at| slope(at + 1) + sign * slope(at.saturating_sub(1))).collect();
    }
    polynomial.iter().rev().fold(0.0, |sum, coefficient| sum * y + coefficient) / factorial(k)
}

fn real(x: f64) -> Complex<f64> {
    x.into()
}

macro_rules! table {
    ($x:ident, $k:ident; $($function:expr => $coefficient:expr,)*) => {
        #[differentiate]
        fn all($x: f64) -> Vec<f64> {
            vec![$($function),*]
        }

        /// From order 1 on.
        fn coefficients($x: f64, $k: usize) -> Vec<(&'static str, f64)> {
            vec![$((stringify!($function), $coefficient)),*]
        }
    };
}

table! { x, k;
    x.exp() => x.exp() / factorial(k),
    x.exp_m1() => x.exp() / factorial(k),
    x.exp2() => x.exp2() * LN_2.powi(k as i32) / factorial(k),
    x.ln() => logarithm(x, k),
    x.ln_1p() => logarithm(1.0 + x, k),
    x.log2() => logarithm(x, k) / LN_2,
    x.log10() => logarithm(x, k) / LN_10,
    x.log(7.0) => logarithm(x, k) / 7_f64.ln(),
    x.recip() => power(x, -1.0, k),
    3.0 / x => 3.0 * power(x, -1.0, k),
    x.sqrt() => power(x, 0.5, k),
    (-x).cbrt() => -power(x, 1.0 / 3.0, k),
    x.powi(7) => power(x, 7.0, k),
    x.powi(-3) => power(x, -3.0, k),
    x.powf(2.7) => power(x, 2.7, k),
    3_f64.powf(x) => 3_f64.powf(x) * 3_f64.ln().powi(k as i32) / factorial(k),
    x.sin() => [x.sin(), x.cos(), -x.sin(), -x.cos()][k % 4] / factorial(k),
    x.cos() => [x.cos(), -x.sin(), -x.cos(), x.sin()][k % 4] / factorial(k),
    x.tan() => tangent(x.tan(), 1.0, k),
    x.sinh() => [x.sinh(), x.cosh()][k % 2] / factorial(k),
    x.cosh() => [x.cosh(), x.sinh()][k % 2] / factorial(k),
    x.tanh() => tangent(x.tanh(), -1.0, k),
    x.asin() => inverse_root(real(x - 1.0), real(x + 1.0), k),
    x.acos() => -inverse_root(real(x - 1.0), real(x + 1.0), k),
    x.atan() => -complex_logarithm(Complex::new(x, 1.0), k).im,
    x.atan2(2.0) => -complex_logarithm(Complex::new(x, 2.0), k).im,
    2_f64.atan2(x) => complex_logarithm(Complex::new(x, 2.0), k).im,
    x.asinh() => inverse_root(Complex::new(x, 1.0), Complex::new(x, -1.0), k),
    (x + 2.0).acosh() => inverse_root(real(x + 1.0), real(x + 3.0), k),
    x.atanh() => (logarithm(x + 1.0, k) - logarithm(x - 1.0, k)) / 2.0,
    x.hypot(2.0) => two_powers(Complex::new(x, 2.0), Complex::new(x, -2.0), 0.5, k) * x.hypot(2.0),
    x.mul_add(x, x) => power(x, 2.0, k) + power(x, 1.0, k),
    x.midpoint(3.0) => power(x, 1.0, k) / 2.0,
    x.to_degrees() => power(x, 1.0, k) * 180.0 / PI,
    x.to_radians() => power(x, 1.0, k) * PI / 180.0,
    (x - 1.0).abs() + x.copysign(-1.0) => -2.0 * power(x, 1.0, k),
    x.max(0.0) + x.min(0.0) + x.clamp(0.0, 1.0) => 2.0 * power(x, 1.0, k),
    x.fract() + x.next_up() + x % 0.25 + x.floor() => 3.0 * power(x, 1.0, k),
    1.0 % x + (-1_f64).rem_euclid(x) => (-2.0 + 3.0) * power(x, 1.0, k),
}

/// Some closed forms are alternating sums, which lose up to three digits themselves.
const TOLERANCE: f64 = 1e-12;

#[test]
fn series_to_order_twenty() {
    let series = taylor(&all_at(X), &[1.0], 20);
    assert!(series.iter().map(|series| series[0]).eq(all(X)));
    for k in 1..=20 {
        let column: Vec<f64> = series.iter().map(|series| series[k]).collect();
        let derivatives = partial(&all_at(X), &vec![0; k]);
        for (at, (name, expected)) in coefficients(X, k).into_iter().enumerate() {
            for found in [column[at], derivatives[at] / factorial(k)] {
                assert!((found - expected).abs() <= TOLERANCE * expected.abs(), "{name}, {k}: {found} for {expected}");
            }
        }
    }
}

#[test]
fn formulas_made_elsewhere_to_order_six() {
    for (at, mut formula) in symbolic(&all_at(0.7)).into_iter().enumerate() {
        assert_close(formula.eval(&[X]), all(X)[at], 1e-15);
        for k in 1..=6 {
            formula = formula.diff(0);
            let (found, (name, expected)) = (formula.eval(&[X]) / factorial(k), coefficients(X, k)[at]);
            assert!((found - expected).abs() <= TOLERANCE * expected.abs(), "{name}, {k}: {formula} is {found}");
        }
    }
}

#[test]
fn both_operands_move() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 5] {
        [x.powf(y), x.log(y), x.atan2(y), x.hypot(y), x / y]
    }
    let (x, y) = (1.5_f64, 2.25_f64);
    let squares = x * x + y * y;
    // ∂³/∂x²∂y.
    let expected = [
        x.powf(y - 2.0) * (2.0 * y - 1.0 + y * (y - 1.0) * x.ln()),
        1.0 / (x * x * y * y.ln().powi(2)),
        2.0 * x * (3.0 * y * y - x * x) / squares.powi(3),
        y * (2.0 * x * x - y * y) / squares.powf(2.5),
        0.0,
    ];
    let (series, formulas) = (partial(&f_at(x, y), &[0, 1, 0]), symbolic(&f_at(3.0, 4.0)));
    for at in 0..5 {
        assert_close(series[at], expected[at], 1e-13);
        assert_close(formulas[at].diff(0).diff(1).diff(0).eval(&[x, y]), expected[at], 1e-13);
    }
}
