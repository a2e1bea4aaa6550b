//! Calls between annotated functions.

use ad_runtime::differentiate;

#[differentiate]
fn cube(x: f64) -> f64 {
    x * x * x
}

mod geometry {
    use ad_runtime::differentiate;

    #[differentiate]
    pub fn norm(v: &[f64]) -> f64 {
        v.iter().map(|c| c * c).sum::<f64>().sqrt()
    }

    #[differentiate]
    pub fn polar(radius: f64, angle: f64) -> (f64, f64) {
        (radius * angle.cos(), radius * angle.sin())
    }
}

// A module and its function under one name, as in a crate with a file for each function.
mod softplus {
    #[ad_runtime::differentiate]
    pub fn softplus(x: f64) -> f64 {
        x.exp().ln_1p()
    }
}
pub use softplus::softplus;

#[test]
fn in_the_same_module() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        cube(x * cube(y)) + cube(2.0)
    }
    check_pair!();
}

#[test]
fn in_another_module() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (a, b) = crate::calls::geometry::polar(geometry::norm(&x[1..]), x[0]);
        a * geometry::norm(&[a, b, 1.0])
    }
    check_slice!();
}

#[test]
fn under_another_name() {
    use geometry::polar as to_cartesian;
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        to_cartesian(x, y).1
    }
    check_pair!();
}

#[test]
fn named_like_its_module() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        softplus(x * y) * softplus::softplus(y)
    }
    check_pair!();
}

#[test]
fn a_variable_named_like_the_callee() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let cube = cube(x);
        cube * self::cube(y)
    }
    check_pair!();
}

#[test]
fn recursion() {
    #[differentiate]
    fn chebyshev(n: u32, x: f64) -> f64 {
        match n {
            0 => 1.0,
            1 => x,
            _ => 2.0 * x * chebyshev(n - 1, x) - chebyshev(n - 2, x),
        }
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        chebyshev(5, x) * y
    }
    check_pair!();
}

#[test]
fn mutual_recursion() {
    #[differentiate]
    fn add(x: &[f64]) -> f64 {
        if x.is_empty() { 0.5 } else { x[0] + multiply(&x[1..]) }
    }
    #[differentiate]
    fn multiply(x: &[f64]) -> f64 {
        if x.is_empty() { 2.0 } else { x[0] * add(&x[1..]) }
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        add(x)
    }
    check_slice!();
}

#[test]
fn nested_functions() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        fn square(v: f64) -> f64 {
            v * v
        }
        square(x + square(y))
    }
    check_pair!();
}

#[test]
fn a_callee_that_writes_through_its_argument() {
    #[differentiate]
    fn update(scale: f64, from: &[f64], to: &mut [f64]) {
        for (t, v) in to.iter_mut().zip(from) {
            *t = *t * v + scale;
        }
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = x.to_vec();
        for i in 0..2 {
            update(v[i], x, &mut v);
        }
        v[0] * v[3]
    }
    check_slice!();
}

#[test]
fn a_callee_that_returns_a_vec() {
    #[differentiate]
    fn gaps(x: &[f64]) -> Vec<f64> {
        x.windows(2).map(|w| w[1] - w[0] * w[0]).collect()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        geometry::norm(&gaps(&gaps(x)))
    }
    check_slice!();
}

#[test]
fn wrt_of_the_callee_does_not_limit_the_caller() {
    #[differentiate(wrt(a))]
    fn weighted(a: f64, weight: f64) -> f64 {
        a * weight.sin()
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        weighted(x, y)
    }
    check_pair!();
}

#[test]
fn a_function_as_an_argument_of_map() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().copied().map(cube).map(f64::sin).sum()
    }
    check_slice!();
}

#[test]
fn an_annotated_function_with_a_std_name() {
    #[differentiate]
    fn sin(x: f64) -> f64 {
        3.0 * x
    }
    #[differentiate]
    fn swap(a: &mut f64, b: &mut f64) {
        *a *= *b;
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let (mut a, mut b) = (sin(x), y.sin());
        swap(&mut a, &mut b);
        a + b
    }
    check_pair!();
}
