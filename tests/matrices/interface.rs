//! What the companions return for matrices, and the slopes at special points, against formulas.

use crate::harness::{BY_ROUNDING, assert_close, noisy};
use ad_runtime::differentiate;
use nalgebra::{DMatrix, DVector, Matrix3, Vector3, dmatrix, dvector};

#[differentiate(wrt(a, x))]
fn quadratic(a: &DMatrix<f64>, x: &DVector<f64>) -> f64 {
    x.dot(&(a * x))
}

#[test]
fn a_gradient_has_the_type_of_its_argument() {
    let (a, x) = (dmatrix![1.0, 2.0; 3.0, 4.0], dvector![5.0, -6.0]);
    let expected = (&x * x.transpose(), (&a + a.transpose()) * &x);
    assert_eq!(quadratic_grad(&a, &x), (quadratic(&a, &x), expected.clone()));
    let mut buffers = (a.add_scalar(f64::NAN), x.add_scalar(f64::NAN));
    quadratic_grad_into(&a, &x, &mut buffers.0, &mut buffers.1);
    assert_eq!(buffers, expected);
}

#[test]
#[should_panic(expected = "the gradient buffer for `a` is 1 by 4, but the argument is 2 by 2")]
fn a_buffer_of_another_shape_is_refused() {
    quadratic_grad_into(&noisy(2, 2, 0), &dvector![1.0, 2.0], &mut noisy(1, 4, 0), &mut dvector![0.0, 0.0]);
}

#[test]
fn a_matrix_that_is_filled_is_the_result() {
    #[differentiate(wrt(x))]
    fn outer(x: &DVector<f64>, out: &mut DMatrix<f64>) {
        *out = x * x.transpose();
        out[(1, 0)] = x[0];
    }
    let mut out = DMatrix::zeros(2, 2);
    let slopes: DMatrix<f64> = outer_jac(&dvector![2.0, 3.0], &mut out).1.into();
    assert_eq!((out, slopes), (dmatrix![4.0, 6.0; 2.0, 9.0], dmatrix![4.0, 0.0; 1.0, 0.0; 3.0, 2.0; 0.0, 6.0]));
}

#[test]
fn fixed_sizes_allocate_nothing() {
    #[differentiate(wrt(b))]
    fn solution(a: &Matrix3<f32>, b: Vector3<f32>) -> Option<Vector3<f32>> {
        a.lu().solve(&b)
    }
    #[differentiate(wrt(a))]
    fn log_volume(a: Matrix3<f32>) -> f32 {
        (a * a).determinant().ln()
    }
    let a = Matrix3::new(0.0, 2.0, 1.0, 4.0, 1.0, 0.0, 1.0, 1.0, 3.0);
    let inverse = a.try_inverse().unwrap();
    let allocations = allocation_counter::measure(|| {
        let slopes: Matrix3<f32> = solution_jac(&a, Vector3::x()).unwrap().1.into();
        assert!((slopes - inverse).amax() < 1e-6);
        assert!((log_volume_grad(a).1 - 2.0 * inverse.transpose()).amax() < 1e-6);
    });
    assert_eq!(allocations.count_total, 0);
    assert!(solution_jac(&Matrix3::zeros(), Vector3::x()).is_none());
}

#[test]
fn a_norm_has_slopes_at_the_origin_and_where_its_square_is_out_of_range() {
    #[differentiate(wrt(v))]
    fn f(v: Vector3<f64>) -> f64 {
        v.norm()
    }
    assert_eq!(f_grad(Vector3::zeros()), (0.0, Vector3::zeros()));
    for scale in [1e-200, 1e200] {
        assert!((f_grad(Vector3::new(3.0, 0.0, -4.0) * scale).1 - Vector3::new(0.6, 0.0, -0.8)).amax() < 1e-15);
    }
}

#[test]
fn an_unused_entry_does_not_poison_the_gradient() {
    #[differentiate(wrt(a, b))]
    fn f(a: &DMatrix<f64>, b: &DMatrix<f64>) -> f64 {
        (a * b)[(0, 0)] + a.component_div(b)[(0, 0)]
    }
    for n in [2, 9] {
        let (mut a, mut b) = (noisy(n, n, 0), noisy(n, n, 100));
        let expected = f_grad(&a, &b).1;
        (a[(1, 1)], b[(1, 1)]) = (f64::NAN, f64::INFINITY);
        let found = f_grad(&a, &b).1;
        assert_close("by a", &found.0, &expected.0, BY_ROUNDING);
        assert_close("by b", &found.1, &expected.1, BY_ROUNDING);
    }
}

#[test]
fn the_gradient_of_a_singular_determinant_is_the_cofactors() {
    #[differentiate(wrt(a))]
    fn f(a: &DMatrix<f64>) -> f64 {
        a.determinant()
    }
    for (n, zeroed) in [(2, 0), (3, 1), (5, 0), (5, 2), (5, 4)] {
        let mut a = noisy(n, n, 0);
        a.column_mut(zeroed).fill(0.0);
        let minor = |i: usize, j: usize| a.clone().remove_row(i).remove_column(j).determinant();
        let cofactors = DMatrix::from_fn(n, n, |i, j| if (i + j) % 2 == 0 { minor(i, j) } else { -minor(i, j) });
        assert_close("the gradient", &f_grad(&a).1, &cofactors, BY_ROUNDING);
    }
}
