//! `jvp`, `vjp` and `jacobian`.

use crate::column::{double, near_start};
use crate::harness::{assert_close, by_rows, check, spread};
use ad_numerics::nalgebra::{DMatrix, dmatrix};
use ad_numerics::{Function, jacobian, jvp, vjp};
use ad_runtime::differentiate;

#[differentiate]
fn pair(x: f64, y: f64) -> [f64; 3] {
    [(x - y) * (x * x + y) + x * y, (x * x + 1.0) * (x - 3.0) + 2.0 * x, 4.0]
}

#[test]
fn polynomials() {
    let f = pair_at(2.0, 1.0);
    assert_eq!(f.value(), [7.0, -1.0, 4.0]);
    check(&f, &dmatrix![10.0, -2.0; 3.0, 0.0; 0.0, 0.0]);
    assert_eq!(jvp(&f, &[0.5, -2.0]), [9.0, 1.5, 0.0]);
    assert_eq!(vjp(&f, &[2.0, -1.0, 9.0]), [17.0, -4.0]);
}

#[test]
#[should_panic(expected = "the direction has length 3, but the function has 2 inputs")]
fn a_direction_of_the_wrong_length() {
    jvp(&pair_at(2.0, 1.0), &[1.0; 3]);
}

#[test]
#[should_panic(expected = "the weights have length 2, but the function has 3 outputs")]
fn weights_of_the_wrong_length() {
    vjp(&pair_at(2.0, 1.0), &[1.0; 2]);
}

#[test]
fn a_zero_beats_an_infinite_slope_in_every_mode() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 3] {
        [x.sqrt() + y, (x * x).sqrt() + 2.0 * y, 0.0 * (x + y - 1.0).sqrt()]
    }
    check(&f_at(0.0, 1.0), &dmatrix![f64::INFINITY, 1.0; 0.0, 2.0; 0.0, 0.0]);

    // A narrow loop's own Jacobian is full, and its zeros meet the infinity.
    #[differentiate]
    fn looping(x: &[f64]) -> Vec<f64> {
        let (mut a, mut b) = (x[0].sqrt(), x[1]);
        for _ in 0..3 {
            (a, b) = (a + b, 2.0 * b);
        }
        vec![a, b]
    }
    check(&looping_at(&[0.0, 1.0]), &dmatrix![f64::INFINITY, 7.0; 0.0, 8.0]);
}

#[differentiate]
fn through_one_value(x: &[f64], steps: usize, outputs: usize) -> Vec<f64> {
    let mut state = [x.iter().map(|x| x * x).sum::<f64>(), 0.0];
    for _ in 0..steps {
        state = [0.5 * (state[0] + state[1]), 0.5 * (state[0] - state[1]) + state[1]];
    }
    (0..outputs).map(|row| row as f64 * (state[0] + state[1]) + x.first().unwrap_or(&0.0)).collect()
}

/// Tall, wide, narrow in the middle and empty: each takes another method.
#[test]
fn every_shape_of_graph() {
    for (rows, columns, steps) in
        [(40, 3, 30), (3, 40, 30), (11, 10, 12), (60, 50, 300), (9, 9, 0), (0, 2, 1), (2, 0, 1)]
    {
        let x = spread(columns);
        let expected = DMatrix::from_fn(rows, columns, |row, at| 2.0 * row as f64 * x[at] + f64::from(at == 0));
        check(&through_one_value_at(&x, steps, rows), &expected);
        assert_close("f_jac", &through_one_value_jac(&x, steps, rows).1.into(), &expected);
    }
}

#[test]
fn the_column_agrees_with_differences() {
    let (start, column) = (near_start(), double::Column::methanol());
    let f = double::residuals_at(&start, &column);
    check(&f, &by_rows(&f));

    // With each unknown moved by a share of itself, a row's truncation and rounding errors are below 1e-8 of it.
    let scaled = jacobian(&f) * DMatrix::from_diagonal(&start.clone().into());
    for at in 0..start.len() {
        let moved = |by: f64| {
            let mut x = start.clone();
            x[at] *= 1.0 + by;
            double::residuals(&x, &column)
        };
        for (row, (above, below)) in moved(1e-5).into_iter().zip(moved(-1e-5)).enumerate() {
            assert!(((above - below) / 2e-5 - scaled[(row, at)]).abs() < 1e-8 * scaled.row(row).amax(), "{row}, {at}");
        }
    }
}
