//! The options, the shapes of gradients, and the buffers of `f_grad_into`.

use crate::harness::panic_message;
use ad_runtime::{constant, differentiate};

#[test]
fn integers_and_bools_are_passive() {
    #[differentiate]
    fn f(n: i32, x: f64, negate: bool) -> f64 {
        if negate { -x.powi(n) } else { x.powi(n) }
    }
    assert_eq!(f_grad(3, 2.0, true), (-8.0, -12.0));
}

#[test]
fn wrt_chooses_the_parameters() {
    #[differentiate(wrt(y))]
    fn f(x: f64, y: f64, data: &[f64]) -> f64 {
        x * y * data[0]
    }
    assert_eq!(f_grad(2.0, 3.0, &[5.0]), (30.0, 10.0));
    let mut dy = f64::NAN;
    assert_eq!(f_grad_into(2.0, 3.0, &[5.0], &mut dy), 30.0);
    assert_eq!(dy, 10.0);
}

#[test]
fn the_gradient_is_in_declaration_order() {
    #[differentiate(wrt(z, x))]
    fn f(x: f64, y: f64, z: f64) -> f64 {
        x * y * z
    }
    assert_eq!(f_grad(2.0, 3.0, 5.0), (30.0, (15.0, 6.0)));
}

#[test]
fn a_parameter_outside_wrt_may_go_anywhere() {
    #[differentiate(wrt(x))]
    fn f(x: f64, y: f64) -> f64 {
        x * f64::from_bits(y.to_bits())
    }
    assert_eq!(f_grad(2.0, 3.0), (6.0, 3.0));
}

#[test]
fn wrt_makes_a_mutable_parameter_an_input() {
    #[differentiate(wrt(state))]
    fn f(state: &mut [f64]) -> f64 {
        state[0] *= state[1];
        state[0] * state[1]
    }
    let mut state = [2.0, 3.0];
    assert_eq!(f_grad(&mut state), (18.0, vec![9.0, 12.0]));
    assert_eq!(state, [6.0, 3.0]);
}

#[test]
fn crate_names_a_re_export() {
    mod facade {
        pub use ad_runtime as inner;
    }
    // Hides the real crate from any relative path.
    mod ad_runtime {}
    #[facade::inner::differentiate(crate = facade::inner)]
    fn f(x: f64, y: f64) -> f64 {
        x * y.sin()
    }
    check_pair!();
}

#[test]
fn float_names_an_alias() {
    type Real = f64;
    #[differentiate(float = Real)]
    fn f(x: Real, y: Real) -> Real {
        x * Real::sin(y) * 3_i32 as Real
    }
    check_pair!();
}

#[test]
fn constant_has_derivative_zero() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        x * constant(x * y) + ad_runtime::constant(y)
    }
    assert_eq!(f_grad(2.0, 3.0), (15.0, (6.0, 0.0)));
}

#[test]
fn constant_lets_a_value_into_other_code() {
    fn largest(x: &[f64]) -> f64 {
        x.iter().copied().fold(f64::MIN, f64::max)
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let shift = largest(constant(x));
        let mut total = 0.0;
        for item in x {
            total += (item - shift).exp();
        }
        shift + total.ln()
    }
    // The shift cancels, so dropping its derivative changes nothing.
    check_slice!();
}

#[test]
fn references_become_owned() {
    #[differentiate]
    fn f(a: &f64, b: &[f64; 2], c: &[f64], d: Vec<f64>) -> f64 {
        a * b[1] + c[0] * d[1]
    }
    let (value, gradient) = f_grad(&2.0, &[0.0, 3.0], &[4.0, 0.0, 0.0], vec![0.0, 5.0]);
    let gradient: (f64, [f64; 2], Vec<f64>, Vec<f64>) = gradient;
    assert_eq!(value, 26.0);
    assert_eq!(gradient, (3.0, [0.0, 2.0], vec![5.0, 0.0, 0.0], vec![0.0, 4.0]));
}

#[test]
fn nested_shapes_are_mirrored() {
    #[differentiate]
    fn f(rows: &[Vec<f64>], points: &[(f64, [f64; 2])]) -> f64 {
        rows[1][1] * points[0].1[0] + points[0].0
    }
    let (rows, points) = ([vec![], vec![1.0, 2.0]], [(7.0, [3.0, 4.0])]);
    let expected = (vec![vec![], vec![0.0, 3.0]], vec![(1.0, [2.0, 0.0])]);
    assert_eq!(f_grad(&rows, &points), (13.0, expected.clone()));
    let mut buffers = (vec![vec![], vec![9.0; 2]], vec![(9.0, [9.0; 2])]);
    assert_eq!(f_grad_into(&rows, &points, &mut buffers.0, &mut buffers.1), 13.0);
    assert_eq!(buffers, expected);
}

#[test]
fn one_slice_given_twice_has_two_gradients() {
    #[differentiate]
    fn f(a: &[f64], b: &[f64]) -> f64 {
        a[0] * b[1]
    }
    let x = [2.0, 3.0];
    assert_eq!(f_grad(&x, &x), (6.0, (vec![3.0, 0.0], vec![0.0, 2.0])));
}

#[test]
fn a_wrong_buffer_length_panics_before_anything_is_written() {
    #[differentiate]
    fn f(a: &[f64], b: &[f64], calls: &mut u32) -> f64 {
        *calls += 1;
        a[0] * b[0]
    }
    for wrong in [5, 11] {
        let (mut da, mut db, mut calls) = ([9.0; 2], vec![9.0; wrong], 0);
        let message = panic_message(|| f_grad_into(&[1.0; 2], &[1.0; 7], &mut calls, &mut da, &mut db));
        assert!(message.contains('7') && message.contains(&wrong.to_string()), "{message}");
        assert_eq!((da, db, calls), ([9.0; 2], vec![9.0; wrong], 0));
    }
}

#[test]
fn a_wrong_inner_length_panics_too() {
    #[differentiate]
    fn f(rows: &[Vec<f64>]) -> f64 {
        rows[0][0] * rows[1][0]
    }
    let mut buffer = [vec![9.0], vec![9.0; 5]];
    let message = panic_message(|| f_grad_into(&[vec![1.0], vec![1.0; 7]], &mut buffer));
    assert!(message.contains('7') && message.contains('5'), "{message}");
    assert_eq!(buffer, [vec![9.0], vec![9.0; 5]]);
}
