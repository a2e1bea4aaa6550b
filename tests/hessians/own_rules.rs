//! Second derivatives through `derivative = path` and `pullback = path`. The bodies go through bits, so only the
//! rules can be at work.

use crate::harness::check;
use ad_numerics::{hessian, hvp, sparse_hessian};
use ad_runtime::differentiate;
use std::panic::catch_unwind;

fn opaque(x: f64) -> f64 {
    f64::from_bits(x.to_bits())
}

#[differentiate(derivative = monomial_slopes)]
fn monomial(x: f64, y: f64, power: i32) -> f64 {
    opaque(x.powi(power) * y)
}

#[differentiate]
fn monomial_slopes(x: f64, y: f64, power: i32) -> (f64, f64) {
    (f64::from(power) * x.powi(power - 1) * y, x.powi(power))
}

#[differentiate(derivative = unmarked_slope)]
fn cube(x: f64) -> f64 {
    opaque(x * x * x)
}

fn unmarked_slope(x: f64) -> f64 {
    3.0 * x * x
}

#[test]
fn an_annotated_rule() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        monomial(x * y, x, 2).powi(2) + monomial(2.0, y, 3)
    }
    check(&monomial_at(2.0, 5.0, 3), &[60.0, 12.0, 12.0, 0.0]);
    // x⁶y⁴ + 8y
    check(&f_at(2.0, 3.0), &[38880.0, 20736.0, 20736.0, 6912.0]);
}

#[test]
fn a_rule_that_calls_its_own_function() {
    #[differentiate(derivative = growth_slope)]
    fn growth(x: f64) -> f64 {
        opaque((2.0 * x).exp())
    }
    #[differentiate]
    fn growth_slope(x: f64) -> f64 {
        2.0 * growth(x)
    }
    check(&growth_at(0.5), &[4.0 * std::f64::consts::E]);
}

#[test]
fn a_rule_that_has_only_a_first_derivative_of_its_own() {
    #[differentiate(derivative = cube)]
    fn quartic(x: f64) -> f64 {
        opaque(x.powi(4) / 4.0)
    }
    check(&quartic_at(2.0), &[12.0]);
}

#[test]
fn an_annotated_pullback_on_a_slice() {
    #[differentiate(pullback = products_back)]
    fn products(x: &[f64]) -> Vec<f64> {
        x.windows(2).map(|pair| opaque(pair[0] * pair[1])).collect()
    }
    #[differentiate]
    fn products_back(x: &[f64], adjoint: Vec<f64>) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        for i in 0..adjoint.len() {
            gradient[i] += adjoint[i] * x[i + 1];
            gradient[i + 1] += adjoint[i] * x[i];
        }
        gradient
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        products(x).iter().product()
    }
    // a·b²·c
    check(&f_at(&[2.0, 3.0, 5.0]), &[0.0, 30.0, 9.0, 30.0, 20.0, 12.0, 9.0, 12.0, 0.0]);
}

#[test]
fn a_plain_rule_is_an_error_that_names_the_function() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x + cube(x)
    }
    let uses: [fn(); 3] =
        [|| drop(hessian(&f_at(0.0))), || drop(hvp(&f_at(1.0), &[0.0])), || drop(sparse_hessian(&f_at(1.0)))];
    for used in uses {
        let message = catch_unwind(used).unwrap_err().downcast::<String>().unwrap();
        assert!(message.starts_with("`cube` has no second derivative"), "{message}");
    }
}

#[test]
fn a_plain_rule_that_no_input_reaches_is_no_error() {
    #[differentiate(wrt(x))]
    fn f(x: f64, k: f64) -> f64 {
        cube(k + 1.0) * x * x
    }
    check(&f_at(5.0, 1.0), &[16.0]);
}
