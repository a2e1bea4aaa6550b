use crate::assert_near;
use crate::examples::curve_fit::{fit, samples_of};
use ad_numerics::solvers::LeastSquares;
use ad_runtime::{Function, differentiate};
use levenberg_marquardt::{LevenbergMarquardt, TerminationReason};

#[test]
fn a_fit_finds_the_model_behind_its_samples() {
    assert_near(&fit(&samples_of([2.0, 0.4, 3.0])).unwrap(), &[2.0, 0.4, 3.0], 1e-10);
}

/// With residuals that stay large, only the right Jacobian leads to the right answer.
#[test]
fn a_line_through_scattered_points_is_that_of_the_normal_equations() {
    #[differentiate]
    fn misses(line: &[f64], out: &mut [f64]) {
        for (x, y) in [1.0, 3.0, 2.0, 6.0].into_iter().enumerate() {
            out[x] = line[0] + line[1] * x as f64 - y;
        }
    }

    let mut out = [0.0; 4];
    let (fit, _) = LevenbergMarquardt::new().minimize(LeastSquares::new(misses_at(&[0.0; 2], &mut out)));
    assert_near(fit.point(), &[0.9, 1.4], 1e-10);
    assert_near(&fit.into_function().value(), &[-0.1, -0.7, 1.7, -0.9], 1e-9);
}

#[test]
fn an_undefined_point_stops_the_solver() {
    #[differentiate]
    fn fenced(x: f64) -> Result<f64, &'static str> {
        if x > 1.0 { Err("too far") } else { Ok(x - 5.0) }
    }

    let (_, report) = LevenbergMarquardt::new().minimize(LeastSquares::new(fenced_at(0.5)));
    assert!(matches!(report.termination, TerminationReason::User(_)), "{report:?}");
}
