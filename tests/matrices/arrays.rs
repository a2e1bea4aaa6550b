//! ndarray's arrays and views, in each memory layout.

use crate::harness::noise;
use ad_runtime::differentiate;
use ndarray::{Array, Array1, Array2, ArrayRef1, ArrayView1, ArrayView2, Axis, ShapeBuilder, array, s};

fn vector(len: usize, seed: usize) -> Array1<f64> {
    (seed..seed + len).map(noise).collect()
}

/// The same entries by row, by column, and by row from the end.
fn layouts(rows: usize, columns: usize, seed: usize) -> [Array2<f64>; 3] {
    let by_row = Array::from_shape_fn((rows, columns), |(i, j)| noise(seed + i * columns + j));
    let (mut by_column, mut backwards) = (Array::zeros((rows, columns).f()), Array::zeros((rows, columns)));
    backwards.invert_axis(Axis(0));
    by_column.assign(&by_row);
    backwards.assign(&by_row);
    [by_row, by_column, backwards]
}

#[test]
#[allow(clippy::op_ref, reason = "ndarray takes no view by value here")]
fn entries_and_broadcasting() {
    #[differentiate(wrt(a, v, k))]
    fn f(a: &Array2<f64>, v: ArrayView1<f64>, k: f64) -> Vec<f64> {
        let (rows, _) = a.dim();
        let mut b = (a * &v - 1.0) / k + &a.slice(s![.., 1..2]);
        b -= &(k / &v);
        b[[rows - 1, 0]] *= a[(0, 2)] * v[1];
        // It tells the order of the visits.
        let mut before = k;
        let c = -b.mapv(|entry| {
            before = (before * entry).sin();
            before
        });
        let mut d = Array2::zeros((2, 3));
        d.assign(&v.exp());
        d.mapv_inplace(f64::sqrt);
        c.iter().chain(&d).copied().chain(a.t().row(1).to_vec()).collect()
    }
    let v = vector(6, 20);
    for a in layouts(2, 3, 0) {
        check!(&a, v.slice(s![..;-2]), 0.7);
    }
}

#[test]
fn products_sums_and_slices() {
    #[differentiate(wrt(a, b, v))]
    fn f(a: ArrayView2<f64>, b: &ArrayView2<f64>, v: &ArrayRef1<f64>) -> Vec<f64> {
        let (c, w) = (a.dot(b), a.dot(v));
        let steps = &v.slice(s![1..]) - &v.slice(s![..-1]);
        let mut by_rows = 0.0;
        for row in c.rows() {
            by_rows += row.dot(&row).sqrt();
        }
        let (means, corner) = (c.mean_axis(Axis(0)).unwrap(), a.slice(s![..;-1, 1..;2]));
        let sums = [steps.pow2().sum(), w.dot(&c).dot(&means), c.sum_axis(Axis(1))[1], c.diag().mean().unwrap()];
        sums.into_iter().chain([by_rows, corner[[1, 0]], a.column(2).dot(&w), a.slice(s![-1_isize, ..])[1]]).collect()
    }
    for (a, b) in layouts(2, 4, 0).iter().zip(layouts(4, 3, 10).iter().rev()) {
        check!(reordered: a.view(), &b.view(), &vector(4, 30));
    }
}

#[test]
fn making_arrays() {
    #[differentiate]
    fn f(x: &[f64]) -> Vec<f64> {
        let a = array![[x[0], x[1], 1.0], [x[2], x[0] * x[2], x[1]]] * array![x[2], 2.0, x[1]];
        let b = Array2::from_shape_fn((2, 3).f(), |(i, j)| x[i] * x[j].cos());
        let c = Array1::from(x.to_vec()) * Array1::from_vec(x.to_vec()) + Array1::from_elem(3, x[1]);
        let d: Array1<f64> = c.indexed_iter().map(|(i, entry)| entry * x[2 - i]).collect();
        let e = Array2::from_shape_vec((2, 3).f(), x.iter().chain(&d).copied().collect::<Vec<f64>>()).unwrap();
        let g = e.axis_iter(Axis(1)).map(|column| column[0] * column[1]).collect::<Array1<f64>>();
        (a * b + &c + e * g).iter().chain(c.as_slice().unwrap()).copied().collect()
    }
    check!(&[0, 1, 2].map(noise));
}

#[differentiate(wrt(weights))]
fn misfit(weights: &Array2<f64>, inputs: &Array2<f64>) -> f64 {
    inputs.dot(weights).mapv(|entry| entry * entry).sum()
}

#[test]
fn a_gradient_is_an_array_whatever_the_layout_of_its_buffer() {
    // Large enough for ndarray's own product in the backward sweep.
    let [inputs, ..] = layouts(10, 9, 100);
    for (weights, mut buffer) in layouts(9, 8, 0).into_iter().zip(layouts(9, 8, 0).into_iter().rev()) {
        let (value, gradient) = misfit_grad(&weights, &inputs);
        assert_eq!(value, misfit(&weights, &inputs));
        assert!((&gradient - 2.0 * inputs.t().dot(&inputs.dot(&weights))).iter().all(|error| error.abs() < 1e-12));
        misfit_grad_into(&weights, &inputs, &mut buffer);
        assert_eq!(buffer, gradient);
    }
}

#[test]
#[should_panic(expected = "the gradient buffer for `weights` has the shape [3, 2], but the argument has [2, 3]")]
fn a_buffer_of_another_shape_is_refused() {
    misfit_grad_into(&Array::ones((2, 3)), &Array::ones((2, 2)), &mut Array::ones((3, 2)));
}
