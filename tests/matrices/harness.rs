//! Compares every mode of a function with differences of its values.

use crate::replay;
use ad_numerics::trace::{Format, Op, Trace, record};
use ad_numerics::{Function, jacobian, jvp, vjp};
use ad_runtime::Estimate;
use nalgebra::DMatrix;

/// Repeatable numbers between −1 and 1.
pub fn noise(at: usize) -> f64 {
    2.0 * (((at + 1) * (at + 3)) as f64 * 0.618_033_988_749_895).fract() - 1.0
}

pub fn noisy(rows: usize, columns: usize, seed: usize) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |row, column| noise(seed + column * rows + row))
}

fn unit(len: usize, at: usize) -> Vec<f64> {
    (0..len).map(|other| f64::from(other == at)).collect()
}

#[track_caller]
pub fn assert_close(what: &str, found: &DMatrix<f64>, expected: &DMatrix<f64>, tolerance: f64) {
    assert_eq!(found.shape(), expected.shape(), "{what}");
    for (row, (found, expected)) in found.row_iter().zip(expected.row_iter()).enumerate() {
        for (column, (entry, wanted)) in found.iter().zip(&expected).enumerate() {
            let is_close = (entry - wanted).abs() <= tolerance * (1.0 + expected.amax());
            assert!(is_close, "{what} has {entry} for {wanted} at ({row}, {column})");
        }
    }
}

/// Central differences with one Richardson step.
pub fn differences(point: &[f64], values: &mut dyn FnMut(&[f64]) -> Vec<f64>) -> DMatrix<f64> {
    const STEP: f64 = 1.0 / 16384.0;
    let mut slopes = DMatrix::zeros(values(point).len(), point.len());
    for (input, mut column) in slopes.column_iter_mut().enumerate() {
        for (by, weight) in [(0.5, 8.0), (-0.5, -8.0), (1.0, -1.0), (-1.0, 1.0)] {
            let mut moved = point.to_vec();
            moved[input] += by * STEP;
            column.iter_mut().zip(values(&moved)).for_each(|(slope, value)| *slope += weight * value / (6.0 * STEP));
        }
    }
    slopes
}

/// The differences lose about 1e-11 of a value to cancellation, and some of the values are ill-conditioned.
const BY_DIFFERENCES: f64 = 1e-7;
/// The modes add the same terms in different orders.
pub const BY_ROUNDING: f64 = 1e-11;

/// Checks `f` against what the plain function gave, and returns its Jacobian and its trace.
#[track_caller]
pub fn check(mut f: impl Function<Float = f64>, plain: &[f64]) -> (DMatrix<f64>, Trace) {
    let (rows, point) = (plain.len(), f.point());
    assert_eq!(f.value(), plain);
    let backward = DMatrix::from_row_iterator(rows, point.len(), (0..rows).flat_map(|row| vjp(&f, &unit(rows, row))));
    let forward = (0..point.len()).flat_map(|column| jvp(&f, &unit(point.len(), column)));
    let (forward, recorded) = (DMatrix::from_iterator(rows, point.len(), forward), jacobian(&f));
    let trace = record(&f, None, 0);
    if trace.reordered.is_empty() {
        replay::checked(&f);
    }

    let expected = differences(&point, &mut |moved| {
        f.move_to(moved);
        f.value()
    });
    assert_close("vjp", &backward, &expected, BY_DIFFERENCES);
    assert_close("jvp", &forward, &backward, BY_ROUNDING);
    assert_close("jacobian", &recorded, &backward, BY_ROUNDING);
    let traced = differences(&point, &mut |moved| outputs(&trace, &replay::evaluate(&trace, moved, true)));
    assert_close("the trace", &traced, &expected, BY_DIFFERENCES);
    (backward, trace)
}

fn outputs(trace: &Trace, values: &[f64]) -> Vec<f64> {
    trace.outputs.iter().map(|&output| values[output]).collect()
}

/// Compares with Σ u·|v·∂f/∂v| over the rounded nodes of the trace, each of which is moved in turn.
#[track_caller]
pub fn check_estimates(trace: &Trace, estimates: &[Estimate]) {
    const STEP: f64 = 1e-6;
    let mut sums = vec![0.0; trace.outputs.len()];
    for (at, node) in trace.nodes.iter().enumerate().filter(|(_, node)| node.rounds) {
        assert_eq!(node.format, Format::F64);
        let mut cut = trace.clone();
        cut.nodes[at].op = Op::Constant;
        let point: Vec<f64> = trace.nodes[..trace.inputs()].iter().map(|input| input.value).collect();
        let [above, below] = [STEP, -STEP].map(|by| {
            cut.nodes[at].value = node.value * (1.0 + by);
            outputs(&cut, &replay::evaluate(&cut, &point, true))
        });
        (0..sums.len()).for_each(|row| sums[row] += (above[row] - below[row]).abs() / (2.0 * STEP));
    }
    assert_eq!(estimates.len(), sums.len());
    for (row, (estimate, sum)) in estimates.iter().zip(sums).enumerate() {
        let found = estimate.absolute / (f64::EPSILON / 2.0);
        assert!((found - sum).abs() <= 1e-5 * (1.0 + sum), "output {row} is charged {found} roundings for {sum}");
    }
}

/// Checks the `f` that is in scope, which returns a list of floats, at these arguments.
/// Its steps must give the library's bits, unless they are said to be `reordered`.
macro_rules! check {
    (reordered: $($argument:expr),*) => { check!(@ true, $($argument),*) };
    (@ $is_reordered:literal, $($argument:expr),*) => {{
        let (slopes, trace) = $crate::harness::check(f_at($($argument),*), &f($($argument),*));
        $crate::harness::check_estimates(&trace, &f_err($($argument),*));
        assert_eq!(!trace.reordered.is_empty(), $is_reordered);
        slopes
    }};
    ($($argument:expr),*) => { check!(@ false, $($argument),*) };
}

#[test]
#[should_panic(expected = "has 2.000001 for 2")]
fn a_slightly_wrong_slope_is_caught() {
    let expected = differences(&[1.0], &mut |x| vec![2.0 * x[0]]).map(f64::round);
    assert_close("it", &DMatrix::from_element(1, 1, 2.000_001), &expected, BY_DIFFERENCES);
}
