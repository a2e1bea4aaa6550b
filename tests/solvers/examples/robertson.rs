//! Solves Robertson's stiff reaction system with diffsol, with the sensitivity to each rate constant.

use ad_numerics::solvers::Ode;
use ad_runtime::differentiate;
use diffsol::{DenseMatrix, DiffsolError, NalgebraLU, NalgebraMat, OdeBuilder, SensitivitiesOdeSolverMethod};

pub const START: [f64; 3] = [1.0, 0.0, 0.0];
pub const RATES: [f64; 3] = [0.04, 1e4, 3e7];

#[differentiate]
pub fn robertson(y: &[f64], k: &[f64], _t: f64, slope: &mut [f64]) {
    let (decay, recovery, growth) = (k[0] * y[0], k[1] * y[1] * y[2], k[2] * y[1] * y[1]);
    slope[0] = recovery - decay;
    slope[1] = decay - recovery - growth;
    slope[2] = growth;
}

/// The concentrations at `end`, and their slopes by each rate.
pub fn solve(rates: [f64; 3], end: f64) -> Result<([f64; 3], [[f64; 3]; 3]), DiffsolError> {
    let mut slope = [0.0; 3];
    let ode = Ode::new(robertson_at(&START, &rates, 0.0, &mut slope));
    let problem = OdeBuilder::<NalgebraMat<f64>>::new()
        .rhs_sens_implicit(ode.rhs(), ode.jacobian(), ode.sensitivity())
        .init_sens(|_, _, y| y.copy_from_slice(&START), |_, _, _, y| y.fill(0.0), 3)
        .p(rates)
        .use_coloring(true)
        .rtol(1e-8)
        .atol([1e-12])
        .build()?;
    let (y, by_rate, _) = problem.bdf_sens::<NalgebraLU<f64>>()?.solve_dense_sensitivities(&[end])?;
    let column = |matrix: &NalgebraMat<f64>| [0, 1, 2].map(|species| matrix.get_index(species, 0));
    Ok((column(&y), [0, 1, 2].map(|rate| column(&by_rate[rate]))))
}

fn main() -> Result<(), DiffsolError> {
    let (y, by_rate) = solve(RATES, 40.0)?;
    println!("y(40)   = {:>13.6e} {:>13.6e} {:>13.6e}", y[0], y[1], y[2]);
    for (rate, [a, b, c]) in by_rate.iter().enumerate() {
        println!("dy/dk{rate}  = {a:>13.6e} {b:>13.6e} {c:>13.6e}");
    }
    Ok(())
}
