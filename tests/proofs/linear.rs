//! `verify_linear`.

use crate::sampling::{Sampler, ulps};
use ad_numerics::{Interval, ProofError, verify_linear};
use nalgebra::{DMatrix, DVector, dmatrix, matrix, vector};

#[test]
fn hilbert_of_order_ten_is_solved_to_a_few_floats() {
    // Times the least common multiple of 1 to 19 the entries are integers, and so is the solution: the
    // first column of the inverse, (−1)^(i+1) · i · C(n+i−1, n−1) · C(n, i).
    let scale = 232_792_560.0;
    let a = DMatrix::from_fn(10, 10, |i, j| scale / (i + j + 1) as f64);
    let b = DVector::from_fn(10, |i, _| if i == 0 { scale } else { 0.0 });
    let choose = |n: i64, k: i64| (1..=k).fold(1, |product, i| product * (n - k + i) / i);
    for (i, x) in (1..).zip(verify_linear(&a, &b).unwrap()) {
        let exact = -(-1i64).pow(i as u32) * i * choose(9 + i, 9) * choose(10, i);
        assert!(x.contains(exact as f64) && ulps(x.lo(), x.hi()) <= 4, "{x} for {exact}");
    }

    let rounded = DMatrix::from_fn(10, 10, |i, j| 1.0 / (i + j + 1) as f64);
    assert!(verify_linear(&rounded, &[1.0; 10]).unwrap().iter().all(|x| ulps(x.lo(), x.hi()) <= 4));
}

#[test]
fn integer_systems_are_solved_unless_they_are_singular() {
    let mut sampler = Sampler(5);
    for size in 2..12 {
        let mut integer = || (sampler.bits() % 2001) as f64 - 1000.0;
        let mut a = DMatrix::from_fn(size, size, |_, _| integer());
        let exact = DVector::from_fn(size, |_, _| integer());
        let found = verify_linear(&a, &(&a * &exact)).unwrap();
        assert!(found.iter().zip(&exact).all(|(x, &exact)| x.contains(exact) && x.width() < 1e-12));

        let dependent = a.row(0) * 3.0 - a.row(size - 2) * 7.0;
        a.set_row(size - 1, &dependent);
        assert_eq!(verify_linear(&a, &(&a * &exact)), Err(ProofError::Singular));
        assert_eq!(verify_linear(&a, &DVector::<f64>::zeros(size)), Err(ProofError::Singular));
    }
}

#[test]
fn entries_may_be_intervals_or_f32() {
    let x = verify_linear(&matrix![Interval::new(3.0, 5.0)], &[15.0]).unwrap();
    assert!(x[0].encloses(Interval::new(3.0, 5.0)));
    assert_eq!(verify_linear(&matrix![Interval::new(-1.0, 5.0)], &[0.0]), Err(ProofError::Singular));
    let x = verify_linear(&matrix![3f32, 0.0; 0.0, 1e-30], &vector![1f32, 0.0]).unwrap();
    assert!((x[0] * 3.0).contains(1.0) && x[0].width() < 1e-15 && x[1].contains(0.0));
}

#[test]
fn bad_systems_are_refused() {
    let message = |a: DMatrix<f64>, b: &[f64]| verify_linear(&a, b).unwrap_err().to_string();
    assert_eq!(message(dmatrix![1.0, 2.0], &[1.0]), "there are 1 equations for 2 unknowns");
    assert_eq!(message(dmatrix![1.0], &[1.0; 3]), "the right-hand side has length 3, but the matrix has 1 rows");
    assert_eq!(verify_linear(&dmatrix![f64::NAN], &[1.0]), Err(ProofError::NotFinite));
    assert_eq!(verify_linear(&dmatrix![1.0], &[f64::INFINITY]), Err(ProofError::NotFinite));
    assert_eq!(verify_linear(&dmatrix![1e-300], &[1e300]), Err(ProofError::Singular));
    assert_eq!(verify_linear(&DMatrix::<f64>::zeros(0, 0), &[0.0; 0]), Ok(vec![]));
}
