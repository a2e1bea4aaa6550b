//! Runs the real solvers through the adapters, to known answers.

mod allocations;
mod argmin;
mod diffsol;
mod least_squares;
mod nuts;

#[allow(dead_code, reason = "each has a `main`")]
#[path = "../../examples"]
mod examples {
    pub mod curve_fit;
    pub mod posterior;
    pub mod robertson;
    pub mod rosenbrock;
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], relative: f64) {
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= relative * expected.abs();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?} is not {expected:?}");
}
