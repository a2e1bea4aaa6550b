//! Products, determinants, inverses and solves, at each size for which nalgebra has another algorithm.

use crate::harness::{BY_ROUNDING, assert_close, noisy};
use ad_numerics::{Interval, error_bound, hessian};
use ad_runtime::differentiate;
use nalgebra::DMatrix;

#[test]
fn products() {
    #[differentiate(wrt(a, b))]
    fn f(a: &DMatrix<f64>, b: &DMatrix<f64>) -> Vec<f64> {
        let c = a * b;
        vec![c.norm(), c.dot(&c.add_scalar(1.0))]
    }
    for (rows, depth, columns) in [(1, 1, 1), (2, 0, 3), (3, 4, 2), (17, 2, 1)] {
        check!(&noisy(rows, depth, 0), &noisy(depth, columns, 100));
    }
    check!(reordered: &noisy(8, 9, 0), &noisy(9, 8, 100));
}

#[test]
fn determinants_and_inverses() {
    #[differentiate(wrt(a))]
    fn f(a: &DMatrix<f64>) -> Vec<f64> {
        let inverse = a.clone().try_inverse().unwrap();
        vec![a.determinant(), inverse.sum(), inverse[(0, a.ncols() - 1)]]
    }
    for n in 1..=6 {
        check!(&noisy(n, n, n));
    }
}

#[test]
fn by_lu() {
    #[differentiate(wrt(a, b))]
    fn f(a: DMatrix<f64>, b: &DMatrix<f64>) -> Vec<f64> {
        let lu = a.lu();
        let x = lu.solve(b).expect("it is regular");
        let y = lu.solve(&x).unwrap();
        vec![x[0], y.norm(), lu.determinant(), lu.try_inverse().map_or(0.0, |inverse| inverse[1])]
    }
    for n in [2, 5] {
        check!(noisy(n, n, n), &noisy(n, 2, 50));
    }
}

#[test]
fn by_cholesky_and_by_triangles() {
    #[differentiate(wrt(a, b))]
    fn f(a: &DMatrix<f64>, b: &DMatrix<f64>) -> Vec<f64> {
        let Some(factor) = a.clone().cholesky() else { return Vec::new() };
        let (x, l) = (factor.solve(b), factor.l());
        let (below, above) = (l.solve_lower_triangular(b).unwrap(), a.solve_upper_triangular(&x).unwrap());
        vec![x[1], below.norm(), above.sum(), factor.determinant(), factor.ln_determinant(), factor.inverse()[1]]
    }
    // Not symmetric: nalgebra reads the lower triangle alone.
    for n in [2, 4] {
        check!(&(noisy(n, n, n) + DMatrix::identity(n, n) * 4.0), &noisy(n, 2, 50));
    }
}

#[differentiate(wrt(a))]
fn log_determinant(a: &DMatrix<f64>) -> f64 {
    (a * a).lu().determinant().ln()
}

/// The second derivative of 2 ln det A, by the entries (i, j) and (k, l), is −2 (A⁻¹)ⱼₖ (A⁻¹)ₗᵢ.
#[test]
fn second_derivatives() {
    for n in [2, 6] {
        let a = noisy(n, n, 0) + DMatrix::identity(n, n) * 3.0;
        let inverse = a.clone().try_inverse().unwrap();
        let expected = DMatrix::from_fn(n * n, n * n, |p, q| -2.0 * inverse[(p / n, q % n)] * inverse[(q / n, p % n)]);
        assert_close("the Hessian", &hessian(&log_determinant_at(&a)), &expected, BY_ROUNDING);
    }
}

#[test]
fn rounding_errors_are_bounded_only_where_their_order_is_known() {
    let bound = |n: usize| {
        let a = noisy(n, n, 0) + DMatrix::identity(n, n) * 8.0;
        let region: Vec<Interval> = a.iter().map(|&entry| Interval::new(entry, entry)).collect();
        (error_bound(&log_determinant_at(&a), &region), log_determinant_err(&a).absolute)
    };
    let (proved, estimate) = bound(3);
    assert!((0.5 * estimate..100.0 * estimate).contains(&proved.unwrap()[0]));
    assert!(bound(6).0.is_err());
}
