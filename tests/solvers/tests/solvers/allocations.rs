//! Once its buffers have grown, an adapter allocates only what the solver's signature returns.

use crate::diffsol::fixed_at;
use crate::examples::posterior::{COUNTS, log_density_at};
use crate::examples::robertson::{RATES, START, robertson_at};
use crate::examples::rosenbrock::rosenbrock_at;
use ad_numerics::solvers::{Argmin, LeastSquares, Ode, Posterior};
use ad_runtime::Function;
use argmin::core::{CostFunction, Gradient, Operator};
use levenberg_marquardt::LeastSquaresProblem;
use nuts_rs::CpuLogpFunc;

fn in_second_call<R>(mut call: impl FnMut() -> R) -> u64 {
    call();
    allocation_counter::measure(|| drop(call())).count_total
}

#[test]
fn argmin() {
    let (start, point) = (vec![0.0; 500], vec![0.5; 500]);
    let problem = Argmin::new(rosenbrock_at(&start));
    assert_eq!(in_second_call(|| problem.cost(&point).unwrap()), 0);
    assert_eq!(in_second_call(|| problem.gradient(&point).unwrap()), 1);
    assert_eq!(in_second_call(|| problem.apply(&point).unwrap()), 1);
}

#[test]
fn levenberg_marquardt() {
    let mut slope = [0.0; 3];
    let mut problem = LeastSquares::new(robertson_at(&START, &RATES, 0.0, &mut slope));
    let moved = problem.params().add_scalar(1.0);
    assert_eq!(in_second_call(|| problem.set_params(&moved)), 0);
    assert_eq!(in_second_call(|| problem.residuals().unwrap()), 1);
}

#[test]
fn nuts() {
    let mut posterior = Posterior::new(log_density_at(&[0.0; 2], &COUNTS));
    assert_eq!(in_second_call(|| posterior.logp(&[1.0, 2.0], &mut [0.0; 2]).unwrap()), 0);
}

#[test]
fn diffsol() {
    fn count(ode: &Ode<impl Function<Float = f64>>) -> u64 {
        let (y, mut out) = ([0.5, 0.2, 0.3], [0.0; 3]);
        in_second_call(|| {
            ode.rhs()(&y, &RATES, 1.0, &mut out);
            ode.jacobian()(&y, &RATES, 1.0, &y, &mut out);
            ode.sensitivity()(&y, &RATES, 1.0, &y, &mut out);
            ode.adjoint()(&y, &RATES, 1.0, &y, &mut out);
            ode.sensitivity_adjoint()(&y, &RATES, 1.0, &y, &mut out);
        })
    }

    assert_eq!(count(&Ode::new(robertson_at(&START, &RATES, 0.0, &mut [0.0; 3]))), 0);
    assert_eq!(count(&Ode::new(fixed_at(&START, &RATES, 0.0))), 0);
}
