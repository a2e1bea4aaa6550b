//! Minimises Rosenbrock's function with argmin, by L-BFGS and by a trust-region method.

use ad_numerics::solvers::Argmin;
use ad_runtime::differentiate;
use argmin::core::{Error, Executor};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use argmin::solver::trustregion::{Steihaug, TrustRegion};

/// In up to three dimensions there is one minimum, where each coordinate is 1.
pub const START: [f64; 3] = [-1.2, 1.0, 0.5];

#[differentiate]
pub fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|pair| 100.0 * (pair[1] - pair[0] * pair[0]).powi(2) + (1.0 - pair[0]).powi(2)).sum()
}

pub fn by_lbfgs() -> Result<Vec<f64>, Error> {
    let solver = LBFGS::new(MoreThuenteLineSearch::new(), 7);
    let executor = Executor::new(Argmin::new(rosenbrock_at(&START)), solver);
    let found = executor.configure(|state| state.param(START.to_vec()).max_iters(100)).run()?;
    Ok(found.state.best_param.expect("the solver has a start"))
}

pub fn by_trust_region() -> Result<Vec<f64>, Error> {
    let solver = TrustRegion::new(Steihaug::new().with_max_iters(20));
    let executor = Executor::new(Argmin::new(rosenbrock_at(&START)), solver);
    let found = executor.configure(|state| state.param(START.to_vec()).max_iters(100).target_cost(1e-20)).run()?;
    Ok(found.state.best_param.expect("the solver has a start"))
}

fn main() -> Result<(), Error> {
    println!("L-BFGS:       {:.8?}", by_lbfgs()?);
    println!("trust region: {:.8?}", by_trust_region()?);
    Ok(())
}
