use crate::assert_near;
use crate::examples::curve_fit::{residuals_at, samples_of};
use crate::examples::rosenbrock::{START, by_lbfgs, by_trust_region, rosenbrock_at};
use ad_numerics::nalgebra::{self, dmatrix};
use ad_numerics::solvers::Argmin;
use ad_runtime::differentiate;
use argmin::core::{CostFunction, Executor, Gradient, Hessian, Jacobian, Operator};
use argmin::solver::gaussnewton::GaussNewton;
use argmin::solver::newton::Newton;
use argmin::solver::quasinewton::SR1TrustRegion;
use argmin::solver::trustregion::Steihaug;

#[test]
fn lbfgs_and_a_trust_region_find_the_minimum() {
    assert_near(&by_lbfgs().unwrap(), &[1.0; 3], 1e-7);
    assert_near(&by_trust_region().unwrap(), &[1.0; 3], 1e-7);
}

#[test]
fn solvers_that_invert_or_update_a_matrix_need_no_backend() {
    let near = vec![1.05, 1.1];
    let newton = Executor::new(Argmin::new(rosenbrock_at(&near)), Newton::<f64>::new());
    let found = newton.configure(|state| state.param(near.clone()).max_iters(10)).run().unwrap();
    assert_near(&found.state.param.unwrap(), &[1.0; 2], 1e-12);

    let solver = SR1TrustRegion::new(Steihaug::new().with_max_iters(20)).with_tolerance_grad(1e-9).unwrap();
    let updating = Executor::new(Argmin::new(rosenbrock_at(&near)), solver);
    let found = updating.configure(|state| state.param(near.clone()).max_iters(200)).run().unwrap();
    assert_near(&found.state.best_param.unwrap(), &[1.0; 2], 1e-7);

    let samples = samples_of([2.0, 0.4, 3.0]);
    let fit = Executor::new(Argmin::new(residuals_at([0.0; 3], &samples)), GaussNewton::<f64>::new());
    let found = fit.configure(|state| state.param(vec![1.8, 0.5, 2.9]).max_iters(20)).run().unwrap();
    assert_near(&found.state.param.unwrap(), &[2.0, 0.4, 3.0], 1e-12);
}

#[test]
fn each_trait_is_evaluated_at_the_solvers_point() {
    #[differentiate]
    fn cubic(x: f32, y: f32) -> f32 {
        x * x * y
    }

    let (problem, point) = (Argmin::new(cubic_at(0.0, 0.0)), vec![3.0, 2.0]);
    assert_eq!(problem.cost(&point).unwrap(), 18.0);
    assert_eq!(problem.gradient(&point).unwrap(), [12.0, 9.0]);
    assert_eq!(problem.hessian(&point).unwrap().0, dmatrix![4.0, 6.0; 6.0, 0.0]);
    assert_eq!(problem.apply(&point).unwrap(), [18.0]);
    assert_eq!(problem.jacobian(&point).unwrap().0, dmatrix![12.0, 9.0]);
}

#[test]
fn slices_floats_and_passive_arguments_keep_their_places() {
    #[differentiate(wrt(a, scale, b))]
    fn mixed(label: String, a: &[f64], shift: f64, scale: f64, b: &[f64], power: &i32) -> f64 {
        scale * (a[0] + shift * a[1]) + b[0].powi(*power) + label.len() as f64
    }

    let problem = Argmin::new(mixed_at("ab".into(), &[0.0; 2], 10.0, 0.0, &[0.0], &3));
    let point = vec![1.0, 2.0, 3.0, 4.0];
    assert_eq!(problem.cost(&point).unwrap(), 63.0 + 64.0 + 2.0);
    assert_eq!(problem.gradient(&point).unwrap(), [3.0, 30.0, 21.0, 48.0]);
}

#[test]
fn misuse_and_undefined_points_are_errors() {
    #[differentiate]
    fn root(x: f64) -> Option<f64> {
        if x < 0.0 { None } else { Some(x.sqrt()) }
    }

    let problem = Argmin::new(root_at(1.0));
    assert_eq!(problem.gradient(&vec![4.0]).unwrap(), [0.25]);
    let outside = vec![-1.0];
    assert!(problem.cost(&outside).is_err() && problem.gradient(&outside).is_err());
    assert!(problem.hessian(&outside).is_err() && problem.jacobian(&outside).is_err());

    let error = Argmin::new(rosenbrock_at(&START)).cost(&vec![1.0]).unwrap_err();
    assert_eq!(error.to_string(), "the parameter has length 1, but the function has 3 inputs");
    let error = Argmin::new(residuals_at([0.0; 3], &[(0.0, 0.0); 2])).cost(&vec![1.0; 3]).unwrap_err();
    assert_eq!(error.to_string(), "the function has 2 outputs, but must have 1");
}
