use ad_numerics::nalgebra::DMatrix;
use ad_numerics::{Function, hessian, hvp, sparse_hessian};

/// Each of the three must give `expected`, by rows, to within `tolerance` of each entry's size.
#[track_caller]
pub fn check_within(f: &impl Function<Float = f64>, expected: &[f64], tolerance: f64) {
    let n = f.inputs();
    let expected = DMatrix::from_row_slice(n, n, expected);
    let columns = (0..n).flat_map(|column| hvp(f, &Vec::from_iter((0..n).map(|at| f64::from(at == column)))));
    let (dense, sparse) = (hessian(f), sparse_hessian(f));
    let sparse = DMatrix::from_fn(n, n, |row, column| sparse.index_entry(row, column).into_value());
    assert_eq!((dense.transpose(), sparse.transpose()), (dense.clone(), sparse.clone()), "not symmetric");
    for (name, found) in
        [("hessian", dense), ("sparse_hessian", sparse), ("hvp", DMatrix::from_iterator(n, n, columns))]
    {
        let is_near = |(a, b): (&f64, &f64)| a == b || b.is_finite() && (a - b).abs() <= tolerance * b.abs();
        assert!(found.iter().zip(&expected).all(is_near), "`{name}` at {:?} is {found:?}, not {expected:?}", f.point());
    }
}

/// A few dozen roundings.
#[track_caller]
pub fn check(f: &impl Function<Float = f64>, expected: &[f64]) {
    check_within(f, expected, 1e-14);
}

#[ad_runtime::differentiate]
pub fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|pair| 100.0 * (pair[1] - pair[0] * pair[0]).powi(2) + (1.0 - pair[0]).powi(2)).sum()
}

pub fn rosenbrock_entry(x: &[f64], row: usize, column: usize) -> f64 {
    match row.abs_diff(column) {
        0 => {
            let as_first = x.get(row + 1).map_or(0.0, |next| 1200.0 * x[row] * x[row] - 400.0 * next + 2.0);
            as_first + if row > 0 { 200.0 } else { 0.0 }
        }
        1 => -400.0 * x[row.min(column)],
        _ => 0.0,
    }
}

/// Eighths, on which the Rosenbrock sum is exact.
pub fn eighths(len: usize) -> Vec<f64> {
    (0..len).map(|at| (at * 7 % 23) as f64 / 8.0 - 1.0).collect()
}
