//! `f_err` against sums derived on paper. Each test lists v·∂f/∂v for every rounded value v.

use ad_runtime::{Estimate, constant, differentiate};

const DOUBLE: f64 = f64::EPSILON / 2.0;
const SINGLE: f64 = f32::EPSILON as f64 / 2.0;

const X: f64 = 1.3;
const Y: f64 = -0.7;

trait Float: Copy + Into<f64> {
    const UNIT_ROUNDOFF: f64;
}

impl Float for f64 {
    const UNIT_ROUNDOFF: f64 = DOUBLE;
}

impl Float for f32 {
    const UNIT_ROUNDOFF: f64 = SINGLE;
}

/// Every rounding is in the result's own type.
#[track_caller]
fn check<T: Float>(estimate: Estimate<T>, value: T, terms: &[f64]) {
    let errors: Vec<f64> = terms.iter().map(|term| term * T::UNIT_ROUNDOFF).collect();
    // The estimate and the terms each come from a handful of operations.
    check_errors(estimate, value, &errors, 16.0 * T::UNIT_ROUNDOFF);
}

#[track_caller]
fn check_errors<T: Float>(estimate: Estimate<T>, value: T, errors: &[f64], tolerance: f64) {
    assert_eq!(estimate.value.into().to_bits(), value.into().to_bits());
    let absolute: f64 = errors.iter().map(|error| error.abs()).sum();
    let norm = errors.iter().copied().fold(0.0, f64::hypot);
    for (name, found, expected) in [
        ("absolute", estimate.absolute.into(), absolute),
        ("probabilistic", estimate.probabilistic.into(), norm / 3f64.sqrt()),
    ] {
        assert!((found - expected).abs() <= tolerance * expected, "{name} is {found:e}, expected {expected:e}");
    }
}

#[test]
fn a_scalar() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        (x * y).exp() + x
    }
    let e = (X * Y).exp();
    check(f_err(X, Y), f(X, Y), &[X * Y * e, e, e + X]);
}

#[test]
fn a_scalar_in_single_precision() {
    #[differentiate]
    fn f(x: f32, y: f32) -> f32 {
        x / y - x
    }
    check(f_err(1.25, 3.0), f(1.25, 3.0), &[1.25 / 3.0, 1.25 / 3.0 - 1.25]);
}

#[test]
fn a_value_used_twice_is_charged_once_with_its_whole_slope() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let p = x * y;
        (p + x) - p
    }
    check(f_err(X, Y), f(X, Y), &[X * Y + X, X]);
}

#[test]
fn a_loop_is_charged_for_each_trip() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut sum = x[0];
        for item in &x[1..] {
            sum += item;
        }
        sum
    }
    check(f_err(&[1.0, 2.0, -7.0, 9.0]), f(&[1.0, 2.0, -7.0, 9.0]), &[3.0, -4.0, 5.0]);
}

#[test]
fn an_array() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 3] {
        let p = x * y;
        [p + x, y, p * p]
    }
    let ([sum, copy, square], p) = (f_err(X, Y), X * Y);
    check(sum, p + X, &[p, p + X]);
    check(copy, Y, &[]);
    check(square, f(X, Y)[2], &[2.0 * p * p, p * p]);
}

#[test]
fn a_nested_tuple() {
    #[differentiate]
    fn f(x: f64, y: f64) -> (f64, ([f64; 1], f64)) {
        let s = x + y;
        (s, ([s.ln()], s / y))
    }
    let ((sum, ([logarithm], quotient)), s) = (f_err(X, Y), X + Y);
    check(sum, f(X, Y).0, &[s]);
    check(logarithm, s.ln(), &[1.0, s.ln()]);
    check(quotient, s / Y, &[s / Y; 2]);
}

#[test]
fn a_vec() {
    #[differentiate]
    fn powers(x: f64, count: usize) -> Vec<f64> {
        let mut powers = Vec::new();
        let mut power = x;
        for _ in 0..count {
            powers.push(power);
            power *= x;
        }
        powers
    }
    let (estimates, values) = (powers_err(X, 4), powers(X, 4));
    assert_eq!(estimates.len(), 4);
    for (products, (estimate, value)) in estimates.into_iter().zip(values).enumerate() {
        check(estimate, value, &vec![value; products]);
    }
    assert!(powers_err(X, 0).is_empty());
}

#[test]
fn an_option() {
    #[differentiate]
    fn f(x: f64, y: f64) -> Option<f64> {
        let s = x + y;
        if s < 0.0 { None } else { Some(s.sqrt()) }
    }
    let root = f(X, Y).unwrap();
    check(f_err(X, Y).unwrap(), root, &[root / 2.0, root]);
    assert_eq!(f_err(-X, Y), None);
}

#[test]
fn a_result() {
    #[differentiate]
    fn f(x: f64, y: f64) -> Result<[f64; 2], &'static str> {
        if y == 0.0 {
            return Err("no quotient");
        }
        Ok([x / y, x - y])
    }
    let [quotient, difference] = f_err(X, Y).unwrap();
    let values = f(X, Y).unwrap();
    check(quotient, values[0], &[X / Y]);
    check(difference, values[1], &[X - Y]);
    assert_eq!(f_err(X, 0.0), Err("no quotient"));
}

#[test]
fn mutable_outputs_come_flat_and_stay_filled() {
    #[differentiate]
    fn f(x: f64, y: f64, items: &mut [f64], total: &mut f64) {
        items[0] = x * y;
        items[1] = items[0] + x;
        *total += items[1];
    }
    let (mut items, mut total, p) = ([9.0; 3], 5.0, X * Y);
    let estimates = f_err(X, Y, &mut items, &mut total);
    let mut plain = ([9.0; 3], 5.0);
    f(X, Y, &mut plain.0, &mut plain.1);
    assert_eq!((items, total), plain);
    assert_eq!(estimates.len(), 4);
    check(estimates[0], p, &[p]);
    check(estimates[1], p + X, &[p, p + X]);
    check(estimates[2], 9.0, &[]);
    check(estimates[3], total, &[p, p + X, total]);
}

#[test]
fn a_mutable_parameter_that_is_an_input_too() {
    #[differentiate(wrt(state))]
    fn step(state: &mut [f32; 2], dt: f32) {
        state[0] += dt * state[1];
    }
    let [mut state, mut plain] = [[1.0, 3.0]; 2];
    step(&mut plain, 0.25);
    let estimates: Vec<Estimate<f32>> = step_err(&mut state, 0.25);
    assert_eq!(state, plain);
    check(estimates[0], 1.75, &[0.75, 1.75]);
    check(estimates[1], 3.0, &[]);
}

#[test]
fn exact_operations_add_nothing_and_pass_errors_on() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 9] {
        let p = x * y;
        [-p, p.abs(), p.min(x), p.clamp(-5.0, 5.0), p.fract(), p % 0.3, 2.0 * p, p / -4.0, p * 0.5]
    }
    let slopes = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 0.25, 0.5];
    for ((estimate, value), slope) in f_err(X, Y).into_iter().zip(f(X, Y)).zip(slopes) {
        check(estimate, value, &[X * Y * slope]);
    }
}

#[test]
fn flat_operations_stop_errors() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 4] {
        let p = x * y;
        [p.floor(), p.signum(), p.max(x), p as i32 as f64]
    }
    for (estimate, value) in f_err(X, Y).into_iter().zip(f(X, Y)) {
        check(estimate, value, &[]);
    }
}

#[test]
fn only_scaling_by_a_literal_power_of_two_is_free() {
    #[differentiate]
    fn f(x: f64, two: f64) -> [f64; 3] {
        [x * 3.0, 2.0 / x, x * two]
    }
    for (estimate, value) in f_err(X, 2.0).into_iter().zip(f(X, 2.0)) {
        check(estimate, value, &[value]);
    }
}

#[test]
fn passive_arithmetic_is_charged() {
    #[differentiate(wrt(x))]
    fn f(x: f64, y: f64) -> f64 {
        let third = 1.0 / 3.0;
        x * (y * y + third)
    }
    let value = f(X, Y);
    check(f_err(X, Y), value, &[X / 3.0, X * Y * Y, value, value]);
}

#[test]
fn constants_and_untransformed_calls_are_exact() {
    fn setting(n: u32) -> f64 {
        f64::from(n).sqrt() / 3.0
    }
    #[differentiate]
    fn f(x: f64) -> [f64; 3] {
        [x * setting(2), x * std::f64::consts::PI, x + constant(x)]
    }
    for (estimate, value) in f_err(X).into_iter().zip(f(X)) {
        check(estimate, value, &[value]);
    }
}

#[differentiate]
fn square_plus_one(x: f64) -> f64 {
    x * x + 1.0
}

#[test]
fn roundings_inside_a_differentiated_callee_are_charged() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        square_plus_one(x) * y
    }
    check(f_err(X, Y), f(X, Y), &[X * X * Y, f(X, Y), f(X, Y)]);
}

#[test]
fn mul_add_rounds_once() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 2] {
        [x.mul_add(y, x), x * y + x]
    }
    let ([fused, separate], values) = (f_err(X, Y), f(X, Y));
    check(fused, values[0], &[values[0]]);
    check(separate, values[1], &[X * Y, values[1]]);
}

#[test]
fn powi_rounds_as_its_multiplications_do() {
    #[differentiate]
    fn f(x: f64, n: i32) -> f64 {
        x.powi(n)
    }
    // How often each rounded product is a factor of the power: x⁷ = x · x² · (x²)².
    let cases: [(i32, &[f64]); 8] = [
        (0, &[]),
        (1, &[]),
        (2, &[1.0]),
        (3, &[1.0, 1.0]),
        (7, &[3.0, 1.0, 1.0, 1.0]),
        (8, &[4.0, 2.0, 1.0]),
        (-1, &[1.0]),
        (-4, &[2.0, 1.0, 1.0]),
    ];
    for (n, counts) in cases {
        let terms: Vec<f64> = counts.iter().map(|count| count * f(X, n)).collect();
        check(f_err(X, n), f(X, n), &terms);
    }
}

#[test]
fn each_operation_is_charged_in_its_own_precision() {
    #[differentiate]
    fn f(x: f64, y: f32) -> f64 {
        let narrow = x as f32 * y;
        narrow as f64 + 1e9
    }
    // Narrowing and the product round in `f32`; widening is exact; the sum rounds in `f64`.
    let (value, p) = (f(X, 3.0), X * 3.0);
    let errors = [SINGLE * p, SINGLE * p, DOUBLE * value];
    check_errors(f_err(X, 3.0), value, &errors, 16.0 * SINGLE);
}

#[test]
fn a_result_of_both_precisions() {
    #[differentiate]
    fn f(x: f64, y: f32) -> (f32, f64) {
        (y * y, x * f64::from(y))
    }
    let (narrow, wide) = f_err(X, 3.0);
    check(narrow, f(X, 3.0).0, &[9.0]);
    check(wide, X * 3.0, &[X * 3.0]);
}

#[test]
fn a_cast_from_an_integer_is_charged_only_if_inexact() {
    #[differentiate]
    fn f(x: f32, n: u32) -> f32 {
        x * n as f32
    }
    for (n, roundings) in [(7, 1), (1 << 30, 1), ((1 << 24) - 1, 1), ((1 << 24) + 1, 2)] {
        check(f_err(1.5, n), f(1.5, n), &vec![f(1.5, n).into(); roundings]);
    }
}

#[test]
fn an_unused_nan_does_not_poison_the_estimate() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let root = (x * y).sqrt();
        if y > 0.0 { root } else { x + y }
    }
    check(f_err(X, Y), f(X, Y), &[X + Y]);
}

#[test]
fn estimates_survive_where_their_squares_leave_the_range() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x * 3.0 + x
    }
    for x in [1e-280, 1e300] {
        check(f_err(x), f(x), &[3.0 * x, 4.0 * x]);
    }
}
