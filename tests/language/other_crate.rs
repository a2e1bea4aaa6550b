//! Calls to the annotated items of `tests/upstream`.

use ad_runtime::differentiate;
use upstream::polynomial::*;
use upstream::{Spring, norm as length};

#[test]
fn by_path_rename_and_glob() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        upstream::norm(x) * length(&x[1..]) + horner(x, x[0]) + ::upstream::cube(x[2])
    }
    check_slice!();
}

#[test]
fn with_a_mutable_output() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut out = [0.0; 3];
        powers(x[0], x[1], &mut out);
        out[1] * out[2]
    }
    check_slice!();
}

#[test]
fn methods_and_operators() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let spring = Spring::new(x[0], x[1]) + Spring::new(1.0, x[2]);
        x.iter().filter_map(|&v| spring.energy(v)).sum::<f64>() * spring.rest
    }
    check_slice!();
}

#[test]
fn companions_and_gradient_types_are_public() {
    #[differentiate(wrt(spring))]
    fn f(spring: &Spring) -> f64 {
        spring.energy(3.0).unwrap()
    }
    assert_eq!(f_grad(&Spring::new(1.0, 5.0)).1.rest, -10.0);
    assert_eq!(upstream::cube_grad(2.0), (8.0, 12.0));
}
