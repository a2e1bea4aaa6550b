//! Patterns and colourings. At these sizes a quadratic step would not finish.

use crate::harness::{eighths, rosenbrock_at, rosenbrock_entry, rosenbrock_grad};
use ad_numerics::{Function, SparseHessian};
use ad_runtime::differentiate;

#[test]
fn the_rosenbrock_sum_takes_three_colours() {
    let x = eighths(100_000);
    let hessian = SparseHessian::new(&rosenbrock_at(&x));
    assert_eq!((hessian.matrix().nnz(), hessian.colours()), (3 * x.len() - 2, 3));
    assert!(hessian.matrix().triplet_iter().all(|(row, column, entry)| *entry == rosenbrock_entry(&x, row, column)));
    assert_eq!(hessian.gradient(), rosenbrock_grad(&x).1);
}

#[test]
fn a_dense_row_takes_few_colours() {
    #[differentiate]
    fn f(x: &[f64], y: f64) -> f64 {
        let total: f64 = x.iter().sum();
        x.iter().map(|x| (total + x) * y + x.powi(3)).sum()
    }
    let (n, x) = (40_000, eighths(40_000));
    let hessian = SparseHessian::new(&f_at(&x, 2.0));
    assert_eq!(hessian.matrix().nnz(), 3 * n);
    assert!(hessian.colours() <= 3, "{}", hessian.colours());
    for (row, column, entry) in hessian.matrix().triplet_iter() {
        assert_eq!(*entry, if row == column { 6.0 * x[row] } else { n as f64 + 1.0 });
    }
}

#[test]
fn the_pattern_is_that_of_the_path_and_of_what_reaches_the_output() {
    #[differentiate]
    fn f(x: [f64; 3]) -> f64 {
        let products = [x[0] * x[1], x[1] * x[2]];
        products[usize::from(x[0] < 0.0)] + x[2].abs()
    }
    let mut f = f_at([0.0; 3]);
    let mut hessian = SparseHessian::new(&f);
    assert_eq!(Vec::from_iter(hessian.matrix().triplet_iter()), [(0, 1, &1.0), (1, 0, &1.0)]);
    f.move_to(&[-1.0, 2.0, 3.0]);
    assert_eq!(Vec::from_iter(hessian.update(&f).triplet_iter()), [(1, 2, &1.0), (2, 1, &1.0)]);
}
