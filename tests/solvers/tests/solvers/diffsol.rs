use crate::assert_near;
use crate::examples::robertson::{RATES, START, robertson_at, solve};
use ad_numerics::solvers::Ode;
use ad_runtime::{Function, differentiate};
use diffsol::{
    AdjointOdeSolverMethod, DenseMatrix, NalgebraLU, NalgebraMat, OdeBuilder, OdeSolverMethod, OdeSolverState, Vector,
};

/// Robertson's system again, in the form that takes the other way through the adapter.
#[differentiate]
pub fn fixed(y: &[f64; 3], k: &[f64; 3], _t: f64) -> [f64; 3] {
    let (decay, recovery, growth) = (k[0] * y[0], k[1] * y[1] * y[2], k[2] * y[1] * y[1]);
    [recovery - decay, decay - recovery - growth, growth]
}

/// y(40) and its slopes by each rate, from SciPy's Radau method at a tolerance of 1e-12, on sensitivity
/// equations that were written out term by term.
const AT_40: [f64; 3] = [7.158270687e-1, 9.185534765e-6, 2.841637457e-1];
const BY_RATE: [[f64; 3]; 3] = [
    [-4.247558772, 4.591196249e-5, 4.247512860],
    [1.373080797e-5, -2.357192114e-10, -1.373057225e-5],
    [-2.288355089e-9, -1.138059509e-13, 2.288468895e-9],
];

#[test]
fn forward_sensitivities_with_colouring_match_the_reference() {
    let (y, by_rate) = solve(RATES, 40.0).unwrap();
    assert_near(&y, &AT_40, 1e-6);
    assert_near(by_rate.as_flattened(), BY_RATE.as_flattened(), 1e-5);
}

#[test]
fn adjoint_sensitivities_match_the_reference() {
    let ode = Ode::new(fixed_at(&START, &RATES, 0.0));
    let problem = OdeBuilder::<NalgebraMat<f64>>::new()
        .rhs_adjoint_implicit(ode.rhs(), ode.jacobian(), ode.adjoint(), ode.sensitivity_adjoint())
        .init_adjoint(|_, _, y| y.copy_from_slice(&START), |_, _, _, y| y.fill(0.0), 3)
        .p(RATES)
        .use_coloring(true)
        .rtol(1e-8)
        .atol([1e-12])
        .build()
        .unwrap();
    let mut solver = problem.bdf::<NalgebraLU<f64>>().unwrap();
    let (checkpoints, mut weights, _) = solver.solve_dense_with_checkpointing(&[40.0], None).unwrap();
    (0..3).for_each(|species| weights.set_index(species, 0, f64::from(species == 0)));
    let backwards = problem.bdf_solver_adjoint::<NalgebraLU<f64>, _>(checkpoints, Some(solver), Some(1)).unwrap();
    let (state, _) = backwards.solve_adjoint_backwards_pass(&[40.0], &[&weights]).unwrap();
    assert_near(&state.into_common().sg.clone_as_vec(), &BY_RATE.map(|slopes| slopes[0]), 1e-4);
}

/// Row `i` is the answer to a vector with `seed` at `i`.
fn answers(product: impl Fn(&[f64], &[f64], f64, &[f64], &mut [f64]), y: [f64; 3], seed: f64) -> [[f64; 3]; 3] {
    [0, 1, 2].map(|at| {
        let mut out = [7.0; 3];
        product(&y, &[2.0, 3.0, 5.0], 0.0, &[0, 1, 2].map(|i| if i == at { seed } else { 0.0 }), &mut out);
        out
    })
}

fn transposed<T: Copy>(matrix: [[T; 3]; 3]) -> [[T; 3]; 3] {
    [0, 1, 2].map(|column| matrix.map(|row| row[column]))
}

fn check_products(ode: &Ode<impl Function<Float = f64>>) {
    let (y, negated) = ([1.0, 2.0, 4.0], |matrix: [[f64; 3]; 3]| matrix.map(|row| row.map(|entry| -entry)));
    let by_state = [[-2.0, 12.0, 6.0], [2.0, -32.0, -6.0], [0.0, 20.0, 0.0]];
    let by_rate = [[-1.0, 8.0, 0.0], [1.0, -8.0, -4.0], [0.0, 0.0, 4.0]];
    assert_eq!(answers(ode.jacobian(), y, 1.0), transposed(by_state));
    assert_eq!(answers(ode.sensitivity(), y, 1.0), transposed(by_rate));
    assert_eq!(answers(ode.adjoint(), y, 1.0), negated(by_state));
    assert_eq!(answers(ode.sensitivity_adjoint(), y, 1.0), negated(by_rate));

    // At the start most of these entries are zero, and NaN must find them all the same.
    let nans = |matrix: [[f64; 3]; 3]| matrix.map(|row| row.map(f64::is_nan));
    let [by_state, by_rate] = [by_state, by_rate].map(|matrix| matrix.map(|row| row.map(|entry| entry != 0.0)));
    assert_eq!(nans(answers(ode.jacobian(), START, f64::NAN)), transposed(by_state));
    assert_eq!(nans(answers(ode.sensitivity(), START, f64::NAN)), transposed(by_rate));
    assert_eq!(nans(answers(ode.adjoint(), START, f64::NAN)), by_state);
    assert_eq!(nans(answers(ode.sensitivity_adjoint(), START, f64::NAN)), by_rate);
}

#[test]
fn the_products_have_diffsols_signs_and_show_it_the_sparsity() {
    check_products(&Ode::new(robertson_at(&START, &RATES, 0.0, &mut [0.0; 3])));
    check_products(&Ode::new(fixed_at(&START, &RATES, 0.0)));
}

#[test]
fn time_moves_and_outputs_start_as_they_were_given() {
    #[differentiate]
    fn forced(y: &[f64], _p: &[f64], t: f64, first: &mut [f64], second: &mut [f64]) {
        first[0] += t * y[1];
        second[0] = 4.0;
    }

    let (mut first, mut second, mut out) = ([100.0], [0.0], [0.0; 2]);
    let ode = Ode::new(forced_at(&[0.0; 2], &[], 0.0, &mut first, &mut second));
    for t in [2.0, 3.0] {
        ode.rhs()(&[1.0, 5.0], &[], t, &mut out);
        assert_eq!(out, [100.0 + 5.0 * t, 4.0]);
        ode.jacobian()(&[1.0, 5.0], &[], t, &[1.0, 1.0], &mut out);
        assert_eq!(out, [t, 0.0]);
        ode.adjoint()(&[1.0, 5.0], &[], t, &[1.0, 1.0], &mut out);
        assert_eq!(out, [0.0, -t]);
    }
}

#[test]
#[should_panic(expected = "three active parameters")]
fn a_passive_time_is_refused_since_it_would_stand_still() {
    #[differentiate(wrt(y, p))]
    fn forced(y: f64, p: f64, t: f64) -> f64 {
        p * y + t
    }

    Ode::new(forced_at(1.0, 1.0, 0.0));
}

#[test]
#[should_panic(expected = "`p` has length 2, but the right-hand side needs length 3")]
fn a_wrong_length_names_both() {
    Ode::new(fixed_at(&START, &RATES, 0.0)).rhs()(&START, &[1.0; 2], 0.0, &mut [0.0; 3]);
}
