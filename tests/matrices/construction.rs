//! Making matrices of active floats, and taking them apart.

use crate::harness::{noise, noisy};
use ad_runtime::differentiate;
use nalgebra::{DMatrix, DMatrixView, DVector, Matrix2, Matrix2x3, SVector, Vector2, Vector3, dvector, matrix, vector};

#[test]
fn of_a_fixed_size() {
    #[differentiate]
    fn f(x: &[f64]) -> Vec<f64> {
        let a = Matrix2x3::new(x[0], x[1], x[2], x[3], 1.0, x[5] * x[0]);
        let b = Vector3::from_fn(|i, _| x[i].sin()) + Vector3::from([x[0], x[2], x[4]]) + Vector3::repeat(x[1]);
        let c = Matrix2::from_columns(&[a * b, Vector2::from_column_slice(&x[2..4])]) * matrix![x[0], x[1]; 2.0, x[3]];
        let d = Matrix2::from_diagonal(&vector![x[4], x[5]]) + Matrix2::from_row_slice(&x[..4]) + Matrix2::identity();
        let e = SVector::<f64, 4>::from_iterator(x.iter().map(|x| x * x));
        let array: [f64; 3] = b.into();
        let converted: Vector2<f64> = [array[2], x[1]].into();
        (c * d * converted).iter().chain(e.iter()).copied().chain(array).collect()
    }
    check!(&[0, 1, 2, 3, 4, 5].map(noise));
}

#[test]
fn of_a_dynamic_size() {
    #[differentiate]
    fn f(x: &[f64]) -> Vec<f64> {
        let mut a = DMatrix::zeros(2, 3);
        for i in 0..2 {
            for j in 0..3 {
                a[(i, j)] = x[i] * x[j + 2];
            }
        }
        let mut v = DVector::from_vec(x[..3].to_vec()) + dvector![x[5], 1.0, x[4]];
        for rows in [4, 2] {
            v = DMatrix::from_fn(rows, v.len(), |i, j| x[i + j].cos()) * v;
        }
        a.set_column(1, &v);
        let b = a.map(|entry| entry.tanh()).zip_map(&DMatrix::from_row_slice(2, 3, x), |p, q| p * q);
        (b + DMatrix::from_element(2, 3, x[0])).as_slice().to_vec()
    }
    check!(&[0, 1, 2, 3, 4, 5].map(noise));
}

#[test]
fn views() {
    #[differentiate(wrt(m))]
    fn f(m: DMatrixView<f64>) -> Vec<f64> {
        let block = m.view((1, 1), (2, 3)) * m.columns(0, 2).rows(1, 3);
        let corner = m.fixed_view::<2, 2>(2, 1).into_owned();
        let row = m.row(2).clone_owned();
        vec![block[(1, 0)], block.norm(), corner.m21, row[1], m.diagonal().norm(), m.lower_triangle().sum()]
    }
    let whole = noisy(5, 6, 0);
    check!(whole.view((1, 2), (4, 4)));
}
