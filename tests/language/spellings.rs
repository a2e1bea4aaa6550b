//! Operations that are written as methods, paths or another crate's functions.

use ad_runtime::{Differentiable, differentiate};
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub};

#[test]
fn operator_methods() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = x[0].mul(x[1]).add(x[2].neg()).div(2.0).sub(&x[3]);
        a.mul_assign(x[4]);
        a.add_assign(1.0);
        a
    }
    check_slice!();
}

#[test]
fn operator_paths_as_functions() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().copied().fold(0.0, Add::add) * x.iter().fold(1.0, f64::mul)
            + x.iter().copied().reduce(std::ops::Sub::sub).unwrap()
    }
    check_slice!();
}

#[test]
fn an_operator_path_on_a_struct() {
    #[derive(Differentiable, Clone, Copy)]
    struct V(f64, f64);

    #[differentiate]
    impl Add for V {
        type Output = V;
        fn add(self, o: V) -> V {
            V(self.0 + o.0, self.1 + o.1)
        }
    }

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let v = x.chunks_exact(2).map(|c| V(c[0], c[1])).fold(V(0.0, 0.0), Add::add);
        v.0 * v.1
    }
    check_slice!();
}

#[test]
fn functions_of_libm() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        libm::exp(x[0]) * libm::sin(x[1]) + libm::pow(2.0, x[2]) + libm::log(libm::fabs(x[3]))
    }
    check_slice!();
}

#[test]
fn a_float_method_bound_to_a_name() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let activation = f64::tanh;
        activation(x[0]) * x.iter().copied().map(activation).sum::<f64>()
    }
    check_slice!();
}

#[test]
fn approximate_comparisons() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        approx::assert_relative_ne!(x[0], x[1]);
        if approx::abs_diff_eq!(x[0], 1.0, epsilon = 0.5) { x[0] * x[1] } else { x[2] }
    }
    check_slice!();
}

#[test]
fn conversions_of_sequences() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let v = Vec::from_iter(x.iter().map(|v| v * v));
        let a: [f64; 3] = v[..3].try_into().unwrap();
        let b = <[f64; 2]>::try_from(&x[..2]).unwrap();
        let w: Vec<f64> = a.into();
        w[0] * a[1] * b[1]
    }
    check_slice!();
}
