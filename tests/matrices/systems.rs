//! Products, determinants, inverses and solves, at each size for which nalgebra has another algorithm.

use crate::harness::noisy;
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
