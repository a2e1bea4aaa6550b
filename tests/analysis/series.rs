//! `taylor` and `partial`.

use crate::{assert_close, factorial};
use ad_numerics::nalgebra::{Matrix2, Vector2};
use ad_numerics::{partial, taylor};
use ad_runtime::{constant, differentiate};

#[test]
fn order_twenty_is_right_to_rounding() {
    #[differentiate]
    fn f(x: f64) -> [f64; 2] {
        [x.sin().exp(), 1.0 / (1.0 + x * x)]
    }
    let series = taylor(&f_at(0.5), &[1.0], 20);
    // From mpmath at 200 digits. The last is the difference of terms that are a thousand times larger.
    for (k, expected) in [(5, 0.009903492751612446), (12, 0.00024503526269154056), (19, -3.347343403770794e-7)] {
        assert_close(series[0][k], expected, 1e-14);
    }
    assert_close(series[0][20], -2.1388208297500085e-10, 1e-12);
    for (k, found) in (1..).zip(&series[1]) {
        let size = 1.25_f64.sqrt().powi(-k);
        let expected = -(-1_f64).powi(k) * size * (f64::from(k) * 2_f64.atan()).sin();
        assert!((found - expected).abs() <= 1e-14 * size, "order {}: {found} for {expected}", k - 1);
    }
}

#[test]
fn whole_powers_are_exact_at_zero() {
    #[differentiate]
    fn f(x: f64) -> [f64; 5] {
        [x.powi(2), x.powf(3.0), x.powi(0), x.powf(0.0), x.powi(9)]
    }
    let unit = |at: usize| (0..5).map(|k| f64::from(k == at)).collect::<Vec<_>>();
    assert_eq!(taylor(&f_at(0.0), &[1.0], 4), [2, 3, 0, 0, 9].map(unit));
    assert_eq!(partial(&f_at(0.0), &[0; 3]), [0.0, 6.0, 0.0, 0.0, 0.0]);
}

#[test]
fn what_does_not_exist_is_not_a_number() {
    #[differentiate]
    fn f(x: f64) -> [f64; 4] {
        [x.sqrt(), x.powf(2.5), x.max(0.0).powi(3), x.ln()]
    }
    let series = taylor(&f_at(0.0), &[1.0], 3);
    let exists: Vec<usize> = series.iter().map(|series| series.iter().take_while(|c| c.is_finite()).count()).collect();
    assert_eq!(exists, [1, 3, 3, 0]);
    assert!(series.iter().flatten().all(|coefficient| *coefficient == 0.0 || !coefficient.is_finite()));
}

#[test]
fn a_smooth_function_made_of_kinks_has_its_derivatives() {
    #[differentiate]
    fn softplus(x: f64) -> f64 {
        x.max(0.0) + (-x.abs()).exp().ln_1p()
    }
    let expected = [2_f64.ln(), 0.5, 1.0 / 8.0, 0.0, -1.0 / 192.0, 0.0, 1.0 / 2880.0];
    for (found, expected) in taylor(&softplus_at(0.0), &[1.0], 6)[0].iter().zip(expected) {
        assert!((found - expected).abs() < 1e-16, "{found} for {expected}");
    }
}

#[test]
fn an_unused_singularity_and_a_constant_do_no_harm() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let _unused = (x - 2.0).sqrt();
        x.powi(3) * constant(x) + y.sqrt()
    }
    assert_eq!(taylor(&f_at(2.0, 0.0), &[1.0, 0.0], 4), [[16.0, 24.0, 12.0, 2.0, 0.0]]);
}

#[test]
fn mixed_derivatives_of_a_loop() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().enumerate().map(|(i, x)| (i + 2) as f64 * x).sum::<f64>().exp()
    }
    let (x, by) = ([0.1, -0.2, 0.3], [2, 0, 1, 1, 0, 2, 2, 0, 1, 1, 2, 2]);
    let expected = f(&x) * 2_f64.powi(3) * 3_f64.powi(4) * 4_f64.powi(5);
    assert_close(partial(&f_at(&x), &by)[0], expected, 1e-14);
    assert_eq!(partial(&f_at(&x), &[]), [f(&x)]);
    assert_close(taylor(&f_at(&x), &[1.0, 2.0, -0.5], 100)[0][100], f(&x) * 6_f64.powi(100) / factorial(100), 1e-13);
}

#[test]
fn single_precision() {
    #[differentiate]
    fn f(v: [f32; 3]) -> f32 {
        v.iter().map(|v| v * v).sum::<f32>() * v[0]
    }
    assert_eq!(partial(&f_at([1.0, 2.0, 3.0]), &[0, 2, 2]), [2_f32]);
}

#[test]
fn a_matrix_inverse_has_its_geometric_series() {
    #[differentiate(wrt(m))]
    fn f(m: Matrix2<f64>, v: Vector2<f64>) -> f64 {
        v.dot(&(m.try_inverse().unwrap() * v))
    }
    // (1 − t·[0 1; 1 0])⁻¹ has the identity at even orders, and the swap at odd ones.
    let series = taylor(&f_at(Matrix2::identity(), Vector2::new(1.0, 2.0)), &[0.0, -1.0, -1.0, 0.0], 5);
    assert_eq!(series, [[5.0, 4.0, 5.0, 4.0, 5.0, 4.0]]);
}

fn opaque(x: f64) -> f64 {
    f64::from_bits(x.to_bits())
}

#[differentiate(derivative = own_cos)]
pub fn own_sin(x: f64) -> f64 {
    opaque(x.sin())
}

#[differentiate(derivative = minus_sin)]
fn own_cos_inner(x: f64) -> f64 {
    opaque(x.cos())
}

#[differentiate]
fn own_cos(x: f64) -> f64 {
    own_cos_inner(x)
}

#[differentiate]
fn minus_sin(x: f64) -> f64 {
    -own_sin(x)
}

#[differentiate(derivative = plain_slope)]
pub fn cube(x: f64) -> f64 {
    opaque(x.powi(3))
}

fn plain_slope(x: f64) -> f64 {
    3.0 * x * x
}

#[test]
fn annotated_rules_carry_on_to_any_order() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        own_sin(2.0 * x)
    }
    assert_close(partial(&f_at(0.3), &[0; 9])[0], 512.0 * 0.6_f64.cos(), 1e-14);
}

#[test]
#[should_panic(expected = "`cube` has no derivative of this order")]
fn a_plain_rule_ends_at_the_first_order() {
    assert_eq!(taylor(&cube_at(2.0), &[1.0], 1), [[8.0, 12.0]]);
    partial(&cube_at(2.0), &[0, 0]);
}

#[test]
#[should_panic(expected = "the direction has length 2, but the function has 1 inputs")]
fn a_wrong_length_names_both() {
    taylor(&cube_at(2.0), &[1.0, 0.0], 1);
}

#[test]
#[should_panic(expected = "returns `None` or an `Err`")]
fn no_value_is_no_series() {
    #[differentiate]
    fn f(x: f64) -> Option<f64> {
        if x > 0.0 { Some(x.ln()) } else { None }
    }
    partial(&f_at(-1.0), &[0, 0]);
}
