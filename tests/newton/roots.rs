//! Systems whose roots are known in closed form.

use ad_numerics::{Function, Newton, ResidualEstimate, ResidualNorm, Solution, newton};
use ad_runtime::differentiate;
use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_3, LN_2, PI, SQRT_2};
use std::ops::ControlFlow;

/// Each unknown is within its stated accuracy of the root, and that is at most `widest`.
#[track_caller]
pub fn assert_root<T: Copy + Into<f64>>(solution: &Solution<T>, root: &[f64], widest: f64) {
    assert_eq!((solution.x.len(), solution.accuracy.len()), (root.len(), root.len()));
    for (at, root) in root.iter().enumerate() {
        let (x, accuracy): (f64, f64) = (solution.x[at].into(), solution.accuracy[at].into());
        assert!((x - root).abs() <= accuracy && accuracy <= widest, "{at}: {x:e} ± {accuracy:e} for {root:e}");
    }
}

#[track_caller]
fn check(f: &impl Function<Float = f64>, root: &[f64], widest: f64) -> Solution {
    let solution = newton(f).unwrap_or_else(|error| panic!("{error} at {:?}", error.x));
    assert_root(&solution, root, widest);
    solution
}

#[differentiate]
fn circle_and_line(x: f64, y: f64, exponent: i32) -> [f64; 2] {
    [10f64.powi(exponent) * (x * x + y * y - 4.0), 10f64.powi(-exponent) * (x - y)]
}

#[test]
fn the_scales_of_the_equations_do_not_matter() {
    let plain = check(&circle_and_line_at(0.3, 5.0, 0), &[SQRT_2; 2], 1e-15);
    for exponent in [-150, -12, 7, 150] {
        let scaled = check(&circle_and_line_at(0.3, 5.0, exponent), &[SQRT_2; 2], 2e-15);
        assert_eq!(scaled.iterations, plain.iterations, "1e{exponent}");
    }
}

#[test]
fn the_scales_of_the_unknowns_do_not_matter() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 2] {
        [(1e-100 * x).powi(2) + (1e100 * y).powi(2) - 4.0, 1e-100 * x - 1e100 * y]
    }
    let solution = check(&f_at(3e99, 5e-100), &[SQRT_2 * 1e100, SQRT_2 * 1e-100], 1e86);
    assert!(solution.accuracy[1] < 1e-114);
}

#[test]
fn single_and_mixed_precision() {
    #[differentiate]
    fn single(x: [f32; 2]) -> [f32; 2] {
        [x[0].exp() - 2.0, x[0] * x[1] - 1.0]
    }
    #[differentiate]
    fn mixed(x: f32, y: f64) -> (f64, f64) {
        (f64::from(x * x) - 2.0, y * y - 2.0)
    }
    assert_root(&newton(&single_at([3.0, 3.0])).unwrap(), &[LN_2, 1.0 / LN_2], 1e-6);
    let solution = check(&mixed_at(1.0, 1.0), &[SQRT_2; 2], 3e-7);
    assert!(solution.accuracy[1] < 1e-15);
}

#[test]
fn results_in_a_buffer_and_passive_arguments() {
    #[differentiate(wrt(x))]
    fn f(x: &[f64], cubes: &[f64], out: &mut [f64]) {
        for i in 0..x.len() {
            out[i] = x[i].powi(3) - cubes[i];
        }
    }
    check(&f_at(&[1.0, 1.0, -1.0], &[8.0, 27.0, -64.0], &mut [0.0; 3]), &[2.0, 3.0, -4.0], 2e-15);
}

#[test]
fn a_step_that_overshoots_is_damped() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        (x - 1.0).atan()
    }
    let history = check(&f_at(11.0), &[1.0], 1e-15).history;
    // The whole step is 101·atan 10 = 148.6 long, and an eighth is the first share that lands closer.
    assert_eq!((history[0].damping, history[1].damping), (None, Some(0.125)));
    assert_eq!(history[0].euclidean_norm, 10f64.atan());
    assert_eq!(history.last().unwrap().damping, Some(1.0));
}

#[test]
fn a_step_out_of_the_domain_is_shortened() {
    #[differentiate]
    fn by_nan(x: f64) -> f64 {
        x.ln() - 1.0
    }
    #[differentiate]
    fn by_none(x: f64) -> Option<f64> {
        if x > 0.0 { Some(1.0 / x - 4.0) } else { None }
    }
    #[differentiate]
    fn by_overflow(x: f64) -> f64 {
        x.exp() - 2.0
    }
    check(&by_nan_at(1e6), &[E], 2e-15);
    check(&by_none_at(1e4), &[0.25], 1e-15);
    check(&by_overflow_at(-20.0), &[LN_2], 1e-15);
}

#[test]
fn roots_at_zero() {
    #[differentiate]
    fn simple(x: f64, y: f64) -> [f64; 2] {
        [x.sin() + y * y, y + x * x]
    }
    #[differentiate]
    fn noisy(x: f64) -> f64 {
        x.exp() - 1.0
    }
    #[differentiate]
    fn partly(x: f64, y: f64) -> [f64; 2] {
        [x + x * x * y, y * y - 4.0 + x]
    }
    check(&simple_at(0.2, 0.1), &[0.0; 2], 1e-15);
    check(&noisy_at(1.0), &[0.0], 1e-15);
    check(&noisy_at(0.0), &[0.0], 1e-15);
    check(&partly_at(0.1, 3.0), &[0.0, 2.0], 1e-15);
}

#[test]
fn a_multiple_root_has_fewer_digits() {
    #[differentiate]
    fn double(x: f64) -> f64 {
        x * x - 2.0 * x + 1.0
    }
    #[differentiate]
    fn factored(x: f64) -> f64 {
        (x - 1.0).powi(2)
    }
    #[differentiate]
    fn at_zero(x: f64) -> f64 {
        x * x
    }
    assert!(check(&double_at(3.0), &[1.0], 1e-7).accuracy[0] > 1e-9);
    check(&factored_at(3.0), &[1.0], 1e-15);
    check(&at_zero_at(3.0), &[0.0], 1e-15);
}

#[test]
fn the_accuracy_covers_a_root_of_any_multiplicity() {
    #[differentiate]
    fn f(x: f64, y: f64, multiplicity: i32) -> [f64; 2] {
        [(x - 3.0).powi(multiplicity) * x.exp(), y * y - x - 1.0]
    }
    for multiplicity in 2..=6 {
        for start in [2.7, 3.001, 4.0] {
            let solution = Newton::new().max_iterations(400).solve(&f_at(start, 1.0, multiplicity)).unwrap();
            assert_root(&solution, &[3.0, 2.0], 1e-13);
        }
    }
}

#[test]
fn a_root_on_the_edge_of_the_domain() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x.sqrt() + x
    }
    check(&f_at(1.0), &[0.0], 1e-15);
}

#[test]
fn a_start_at_the_root_takes_no_step() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x.sin()
    }
    assert_eq!(check(&f_at(PI), &[PI], 1e-15).iterations, 0);
}

#[test]
fn a_tiny_or_singular_start_is_left() {
    #[differentiate]
    fn parabola(x: f64, y: f64) -> [f64; 2] {
        [y - x * x, x - 1.0]
    }
    #[differentiate]
    fn product(x: f64, y: f64) -> [f64; 2] {
        [x * y - 6.0, x - 2.0]
    }
    check(&parabola_at(1e-12, 0.0), &[1.0; 2], 1e-15);
    check(&parabola_at(0.0, 0.0), &[1.0; 2], 1e-15);
    check(&product_at(0.0, 0.0), &[2.0, 3.0], 2e-15);
}

#[test]
fn a_function_with_its_own_rule() {
    #[differentiate(derivative = slope)]
    fn cosine(x: f64) -> f64 {
        x.cos()
    }
    fn slope(x: f64) -> f64 {
        -x.sin()
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 2] {
        [cosine(x), cosine(y) - 0.5]
    }
    check(&f_at(1.0, 1.0), &[FRAC_PI_2, FRAC_PI_3], 1e-15);
}

#[test]
fn the_accuracy_grows_with_the_condition_number() {
    #[differentiate]
    fn hilbert(x: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; x.len()];
        for (i, sum) in out.iter_mut().enumerate() {
            for (j, x) in x.iter().enumerate() {
                // 360,360 is a multiple of every divisor, so the root is exactly 1.
                let entry = (360_360 / (i + j + 1)) as f64;
                *sum += entry * x - entry;
            }
        }
        out
    }
    // The condition numbers are 524 and 1.5e10.
    check(&hilbert_at(&[0.3; 3]), &[1.0; 3], 1e-12);
    assert!(check(&hilbert_at(&[0.3; 8]), &[1.0; 8], 1e-5).accuracy[5] > 1e-8);
}

#[test]
fn the_options_reach_the_same_root() {
    let f = circle_and_line_at(0.3, 5.0, 3);
    for settings in
        [Newton::new().norm(ResidualNorm::Euclidean), Newton::new().estimate(ResidualEstimate::Probabilistic)]
    {
        assert_root(&settings.solve(&f).unwrap(), &[SQRT_2; 2], 2e-15);
    }
}

#[test]
fn the_first_norms_are_those_of_f_err() {
    let ([circle, line], (x, y)) = (circle_and_line_err(0.3, 5.0, 0), (0.3, 5.0));
    let u = f64::EPSILON / 2.0;
    let ratios = [
        circle.value / (circle.absolute + u * (2.0 * x * x + 2.0 * y * y)),
        line.value / (line.absolute + u * (x + y)),
    ];
    let first = newton(&circle_and_line_at(x, y, 0)).unwrap().history[0];
    assert!((first.weighted_norm / ratios[0].hypot(ratios[1]) - 1.0).abs() < 1e-12);
    assert!((first.largest_ratio / ratios[0].abs().max(ratios[1].abs()) - 1.0).abs() < 1e-12);
}

#[test]
fn the_callback_sees_every_point() {
    let mut seen = Vec::new();
    let solution = Newton::new().solve_with(&circle_and_line_at(0.3, 5.0, 0), |iteration, x| {
        seen.push((*iteration, x.to_vec()));
        ControlFlow::Continue(())
    });
    let (solution, (history, points)): (_, (Vec<_>, Vec<_>)) = (solution.unwrap(), seen.into_iter().unzip());
    assert!(history.iter().map(|iteration| iteration.number).eq(0..=solution.iterations));
    assert_eq!((history, &points[0], points.last().unwrap()), (solution.history, &vec![0.3, 5.0], &solution.x));
}
