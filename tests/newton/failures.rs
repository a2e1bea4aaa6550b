//! Each way to fail, and points that look like roots but are none.

use ad_numerics::NewtonErrorKind::*;
use ad_numerics::{Function, Newton, newton};
use ad_runtime::differentiate;
use std::f64::consts::FRAC_PI_2;
use std::ops::ControlFlow;

#[test]
fn a_system_that_is_not_square() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 3] {
        [x, y, x + y]
    }
    let error = newton(&f_at(1.0, 2.0)).unwrap_err();
    assert!(error.to_string().ends_with("it has 3 equations and 2 unknowns"), "{error}");
    assert_eq!((error.kind, error.x), (NotSquare { equations: 3, unknowns: 2 }, vec![1.0, 2.0]));
}

#[test]
fn a_start_outside_the_domain() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x.sqrt() - 2.0
    }
    for start in [-1.0, 0.0, f64::INFINITY, f64::NAN] {
        let error = newton(&f_at(start)).unwrap_err();
        assert_eq!((error.kind, error.x[0].to_bits()), (NotFinite, start.to_bits()));
    }
}

#[test]
fn a_start_at_which_there_is_no_value() {
    #[differentiate]
    fn f(x: f64) -> Option<f64> {
        (x > 0.0).then(|| x.ln())
    }
    let mut moved = f_at(2.0);
    moved.move_to(&[-1.0]);
    for (f, x) in [(f_at(-1.0), vec![]), (moved, vec![-1.0])] {
        let error = newton(&f).unwrap_err();
        assert_eq!((error.kind, error.x), (NotFinite, x));
    }
}

#[test]
fn a_singular_jacobian() {
    #[differentiate]
    fn parallel(x: f64, y: f64) -> [f64; 2] {
        [x + y - 1.0, x + y - 2.0]
    }
    #[differentiate]
    fn a_line_of_roots(x: f64, y: f64) -> [f64; 2] {
        [x + y - 1.0, 3.0 * x + 3.0 * y - 3.0]
    }
    #[differentiate]
    fn flat(x: f64) -> f64 {
        x * x + 1.0
    }
    assert_eq!(newton(&parallel_at(0.3, 0.1)).unwrap_err().kind, Singular);
    assert_eq!(newton(&a_line_of_roots_at(0.3, 0.1)).unwrap_err().kind, Singular);
    assert_eq!(newton(&flat_at(0.0)).unwrap_err().kind, Singular);
}

#[test]
fn a_stall_at_a_minimum_or_a_jump() {
    #[differentiate]
    fn valley(x: f64) -> f64 {
        (x - 3.0).powi(2) + 1.0
    }
    #[differentiate]
    fn jump(x: f64) -> f64 {
        if x < 3.0 { x - 4.0 } else { x - 2.0 }
    }
    for error in [newton(&valley_at(7.3)).unwrap_err(), newton(&jump_at(7.3)).unwrap_err()] {
        assert!(error.kind == Stalled && (error.x[0] - 3.0).abs() < 1e-3, "{error} at {:?}", error.x);
    }
}

#[differentiate]
fn square_less_two(x: f64) -> f64 {
    x * x - 2.0
}

#[test]
fn too_many_iterations() {
    let error = Newton::new().max_iterations(2).solve(&square_less_two_at(1.0)).unwrap_err();
    assert_eq!((error.kind, error.iterations, error.history.len()), (TooManyIterations, 2, 3));
    assert_eq!(error.x, [17.0 / 12.0]);
}

#[test]
fn a_callback_that_stops() {
    let stop_below_two = |_: &_, x: &[f64]| if x[0] < 2.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let error = Newton::new().solve_with(&square_less_two_at(2.0), stop_below_two).unwrap_err();
    assert_eq!((error.kind, error.x), (Stopped, vec![1.5]));
}

#[test]
fn a_root_that_is_lost_in_rounding() {
    #[differentiate]
    fn f(x: f32) -> f32 {
        (x + 1e9) - 1e9 - 1.0
    }
    assert_eq!(newton(&f_at(5.0)).unwrap_err().kind, NoCorrectDigit);
}

/// At each of these, the residual is within its first-order tolerance.
#[test]
fn poles_waves_and_asymptotes_are_no_roots() {
    #[differentiate]
    fn pole(x: f64) -> f64 {
        x.tan()
    }
    #[differentiate]
    fn wave(x: f64) -> f64 {
        x.sin() + 2.0
    }
    #[differentiate]
    fn underflow(x: f32) -> f32 {
        (-x).exp()
    }
    #[differentiate]
    fn saturation(x: f64) -> f64 {
        x.tanh() - 1.0
    }
    #[differentiate]
    fn pole_beside_a_root(x: f64, y: f64) -> [f64; 2] {
        [x.tan(), y * y - 4.0]
    }
    assert_eq!(newton(&pole_at(FRAC_PI_2)).unwrap_err().kind, NoCorrectDigit);
    assert_eq!(newton(&pole_beside_a_root_at(FRAC_PI_2, 2.0)).unwrap_err().kind, NoCorrectDigit);
    assert_eq!(newton(&saturation_at(1.0)).unwrap_err().kind, NoCorrectDigit);
    for start in [1.0, 90.0, 200.0] {
        newton(&underflow_at(start)).unwrap_err();
    }
    for exponent in 0..=40 {
        newton(&wave_at(1.37 * 10f64.powi(exponent))).unwrap_err();
    }
}

#[test]
fn functions_without_a_root_never_converge() {
    #[differentiate]
    fn f(x: f64, which: usize) -> f64 {
        match which {
            0 => x * x + 1e-10,
            1 => 1.0 / x,
            2 => x.exp(),
            3 => (-x * x).exp(),
            4 => x.abs() + 1e-3,
            5 => x.atan() + 2.0,
            6 => 1.0 / (1.0 + x * x),
            7 => x.cos() + 1.001,
            _ => (x * x + 1.0).sqrt() - x,
        }
    }
    for which in 0..9 {
        for start in [-700.0, -3.0, 1e-9, 0.7, 26.0, 1e8, 1e150] {
            let outcome = newton(&f_at(start, which));
            assert!(outcome.is_err(), "function {which} from {start}: {:?}", outcome.map(|found| found.x));
        }
    }
}
