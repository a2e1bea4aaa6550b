//! `ErrorModel` and `error_covariance`.

#[allow(dead_code)]
#[path = "../../examples/models/transistor.rs"]
mod transistor;

use crate::assert_close;
use ad_numerics::{ErrorModel, error_covariance};
use ad_runtime::differentiate;
use transistor::{double, operating_point, single};

fn single_point() -> [f32; 9] {
    operating_point().map(|input| input as f32)
}

/// Evenly spread over [0, 1), with all bits in use.
fn samples(count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(|at| (f64::from(at) * std::f64::consts::SQRT_2).fract())
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

#[test]
fn the_defaults_are_those_of_f_err() {
    #[differentiate]
    fn f(x: f64, y: f32) -> [f64; 4] {
        let shared = (0..200).fold(x, |t, step| t + 0.01 * f64::from(step).sin());
        [shared.powi(-13) * 0.5, f64::from(y / 3.0) + shared, f64::from((x / 7.0) as f32).sqrt(), x]
    }
    let covariance = error_covariance(&f_at(1.1, 2.3));
    for (at, (found, expected)) in ErrorModel::new().estimates(&f_at(1.1, 2.3)).iter().zip(f_err(1.1, 2.3)).enumerate()
    {
        assert_eq!((found.value, found.mean), (expected.value, 0.0));
        assert_close(found.absolute, expected.absolute, 1e-7);
        assert_close(found.probabilistic, expected.probabilistic, 1e-7);
        assert_close(covariance[(at, at)], expected.probabilistic.powi(2), 1e-7);
    }
    assert_eq!(covariance, covariance.transpose());
}

#[test]
fn exact_widths_give_the_reference_figures_in_either_precision() {
    let own = ErrorModel::new().exact_widths().estimates(&single::currents_at(single_point()));
    let asked = ErrorModel::new().exact_widths().in_f32().estimates(&double::currents_at(operating_point()));
    for (at, (absolute, deviation)) in [(2.376e-10, 7.204e-11), (1.158e-8, 3.531e-9)].into_iter().enumerate() {
        for found in
            [[own[at].absolute, own[at].probabilistic].map(f64::from), [asked[at].absolute, asked[at].probabilistic]]
        {
            assert_close(found[0], absolute, 5e-4);
            assert_close(found[1], deviation, 5e-4);
        }
    }
}

#[test]
fn exact_widths_cover_underflow() {
    #[differentiate]
    fn f(x: f32) -> [f32; 2] {
        [x * 1e-22 * 1e30, (x * 0.0).sqrt()]
    }
    for x in [3e-22, 1e-30] {
        let estimates = ErrorModel::new().exact_widths().estimates(&f_at(x));
        let error = (f64::from(f(x)[0]) - f64::from(x) * f64::from(1e-22_f32) * f64::from(1e30_f32)).abs();
        assert!(f64::from(f_err(x)[0].absolute) < error && error <= estimates[0].absolute.into());
        assert_close(estimates[0].absolute.into(), 2_f64.powi(-150) * 1e30, 1e-5);
        assert_eq!(estimates[1].absolute, 0.0);
    }
}

#[differentiate]
fn mixed(x: f64, y: f64) -> f64 {
    (x * y).powi(-3) - y / x * (x - 1.1).exp() + (x * 0.37).powi(2)
}

/// `mixed`, with `round` after each operation.
fn simulated(x: f64, y: f64, round: impl Fn(f64) -> f64) -> f64 {
    let product = round(x * y);
    let power = round(round(product * round(product * product)).recip());
    let term = round(round(y / x) * round(round(x - 1.1).exp()));
    round(round(power - term) + round(round(x * 0.37).powi(2)))
}

#[test]
fn other_arithmetics_agree_with_their_simulation() {
    const DROPPED: u64 = (1 << (53 - 20)) - 1;
    type Rounding = fn(f64) -> f64;
    let cases: [(_, Rounding); 2] = [
        (ErrorModel::new().precision(20).truncating(), |v| f64::from_bits(v.to_bits() & !DROPPED)),
        (ErrorModel::new().precision(20).exact_widths(), |v| f64::from_bits((v.to_bits() + DROPPED / 2) & !DROPPED)),
    ];
    for (at, (model, round)) in cases.into_iter().enumerate() {
        let points = samples(20_000).map(|t| (1.7 + 0.01 * t, 0.31 + 0.001 * (t * 1234.567).fract()));
        let errors: Vec<f64> = points.map(|(x, y)| simulated(x, y, round) - mixed(x, y)).collect();
        let centre = mean(errors.iter().copied());
        let deviation = mean(errors.iter().map(|error| (error - centre).powi(2))).sqrt();
        let estimate = model.estimates(&mixed_at(1.705, 0.3105))[0];
        assert!((estimate.mean - centre).abs() < 0.05 * deviation, "{estimate:?}, {centre:e}");
        assert_eq!(estimate.mean.abs() > deviation / 2.0, at == 0, "{estimate:?}");
        assert_close(estimate.probabilistic, deviation, 0.05);
        let largest = errors.iter().fold(0.0, |largest, error| error.abs().max(largest));
        assert!(largest <= estimate.absolute && estimate.absolute < 2.5 * largest, "{estimate:?}, {largest:e}");
    }
}

#[test]
fn uncertain_inputs() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        (2.0 * x).max(-y) - 4.0 * y
    }
    let (u, at) = (f64::EPSILON / 2.0, f_at(3.0, 1.0));
    assert_eq!(ErrorModel::new().rounded_inputs().estimates(&at)[0].absolute, (6.0 + 4.0 + 2.0) * u);
    let estimate = ErrorModel::new().input_widths(&[0.15, 0.1]).estimates(&at)[0];
    assert_close(estimate.absolute, 0.7, 1e-14);
    assert_close(estimate.probabilistic, 0.5 / 3_f64.sqrt(), 1e-14);
}

#[test]
#[should_panic(expected = "there are 1 input widths, but the function has 2 inputs")]
fn each_input_needs_a_width() {
    ErrorModel::new().input_widths(&[0.1]).estimates(&mixed_at(1.0, 2.0));
}

#[test]
fn covariance_agrees_with_sampled_errors() {
    macro_rules! three {
        ($name:ident, $float:ident) => {
            #[differentiate]
            fn $name(x: $float) -> [$float; 3] {
                let (a, b) = (x * x * x, 5.0 / x);
                [a * b, b / a, a.sqrt() * a / b]
            }
        };
    }
    three!(narrow, f32);
    three!(wide, f64);
    let error = |x: f32| [0, 1, 2].map(|at| f64::from(narrow(x)[at]) - wide(x.into())[at]);
    let errors: Vec<[f64; 3]> = samples(20_000).map(|t| error((1.3 + 0.02 * t) as f32)).collect();
    let covariance = ErrorModel::new().exact_widths().covariance(&narrow_at(1.31)).cast::<f64>();
    for (i, j) in [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)] {
        let (sampled, scale) =
            (mean(errors.iter().map(|e| e[i] * e[j])), (covariance[(i, i)] * covariance[(j, j)]).sqrt());
        assert!((covariance[(i, j)] - sampled).abs() < 0.05 * scale, "{i}, {j}: {sampled:e} in {covariance:e}");
    }
    assert!(covariance[(1, 2)] < -0.5 * (covariance[(1, 1)] * covariance[(2, 2)]).sqrt());
}
