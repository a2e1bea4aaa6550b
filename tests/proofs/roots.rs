//! `krawczyk`, `verify` and `bisect` on functions that have roots.

use crate::column::{double, near_start};
use crate::sampling::{Sampler, side, ulps};
use ad_numerics::nalgebra::DVector;
use ad_numerics::{Function, Interval, ProofError, Verdict, bisect, jacobian, krawczyk, try_krawczyk, verify};
use ad_runtime::differentiate;
use std::f64::consts::{E, FRAC_1_SQRT_2, LN_2, PI};

#[differentiate]
pub fn circle_and_line(x: f64, y: f64) -> [f64; 2] {
    [x * x + y * y - 1.0, x - y]
}

#[test]
fn krawczyk_reproduces_kashiwagis_example() {
    let f = circle_and_line_at(0.0, 0.0);
    let Verdict::Unique(image) = krawczyk(&f, &[side(0.6, 0.8); 2]) else { panic!() };
    // With the exact inverse, K is 0.7 + 1/140 ± 1/70. The rounded one in the notes gives [0.68, 0.736].
    for side in image {
        assert!((side.lo() - 97.0 / 140.0).abs() < 1e-15 && (side.hi() - 101.0 / 140.0).abs() < 1e-15, "{side}");
    }
    // Each equation has solutions in this box, so only K can exclude it.
    assert_eq!(krawczyk(&f, &[side(0.6, 0.7), side(0.69, 0.8)]), Verdict::NoRoot);
    assert_eq!(try_krawczyk(&f, &[side(-1.0, 1.0); 2]), Err(ProofError::Singular));
    assert_eq!(try_krawczyk(&f, &[side(0.1, 3.0); 2]), Err(ProofError::NoContraction));
}

#[test]
#[should_panic = "the region has length 1, but the function has 2 inputs"]
fn krawczyk_names_both_lengths() {
    krawczyk(&circle_and_line_at(0.0, 0.0), &[side(0.0, 1.0)]);
}

#[differentiate]
fn known_roots(x: &[f64]) -> [f64; 6] {
    let tiny = 2f64.powi(-400);
    [
        x[0].exp() - 2.0,
        x[1].ln() - 1.0,
        x[2].sin(),
        3.0 * x[3] - 1.0 / 3.0,
        x[4] * x[0],
        x[5] * x[5] - 2.0 * tiny * tiny,
    ]
}

#[test]
fn verify_contracts_to_neighbouring_floats() {
    for start in [FRAC_1_SQRT_2, 0.7, 1.5] {
        for side in verify(&circle_and_line_at(start, start + 1e-3)).unwrap() {
            assert!(side.contains(FRAC_1_SQRT_2) && ulps(side.lo(), side.hi()) == 1, "{side:?}");
        }
    }
    let tiny = 2f64.powi(-400);
    let found = verify(&known_roots_at(&[0.69, 2.72, 3.15, 0.11, 1e-3, 1.41 * tiny])).unwrap();
    for (side, root) in found.into_iter().zip([LN_2, E, PI, 1.0 / 9.0, 0.0, 2f64.sqrt() * tiny]) {
        assert!(side.contains(root) && ulps(side.lo(), side.hi()) <= 4, "{side:?} for {root}");
    }
}

#[differentiate]
fn single_precision(x: f32) -> f32 {
    x * x - 2.0
}

#[test]
fn the_root_of_an_f32_function_is_that_of_its_formula() {
    let root = verify(&single_precision_at(1.414)).unwrap()[0];
    assert_eq!(root, Interval::point(2.0).sqrt());
    assert_eq!(bisect(&single_precision_at(0.0), side(0.0, 2.0)), Ok(root));
}

#[test]
fn the_column_has_a_proved_solution() {
    let column = double::Column::methanol();
    let start = near_start();
    let mut f = double::residuals_at(&start, &column);
    for _ in 0..8 {
        let step = jacobian(&f).lu().solve(&DVector::from_vec(f.value())).unwrap();
        f.move_to((DVector::from_vec(f.point()) - step).as_slice());
    }
    let solution = verify(&f).unwrap();
    assert_eq!(solution.len(), 108);
    for (side, approximation) in solution.into_iter().zip(f.point()) {
        assert!(ulps(side.lo(), side.hi()) <= 2 && (side.mid() / approximation - 1.0).abs() < 1e-9, "{side:?}");
    }
}

#[differentiate]
fn kinked(x: f64) -> f64 {
    2.0 * x + 0.5 * x.abs()
}

#[test]
fn a_root_at_a_kink_is_proved_with_both_slopes() {
    assert!(matches!(krawczyk(&kinked_at(0.0), &[side(-1.0, 1.0)]), Verdict::Unique(root) if root[0].contains(0.0)));
    assert_eq!(verify(&kinked_at(0.01)), Ok(vec![Interval::point(0.0)]));
}

#[differentiate]
fn awkward(x: f64, which: u8) -> f64 {
    match which {
        0 => (x - 0.1).powi(3),
        1 => (x - 0.1).cbrt(),
        2 => x.tanh() - 0.1_f64.tanh(),
        3 if x < 0.05 => -1.0,
        3 => x - 0.1,
        4 => x.sin() * x * x,
        _ => x * x + 1.0,
    }
}

#[test]
fn bisect_needs_neither_a_slope_nor_one_path() {
    for which in 0..4 {
        let root = bisect(&awkward_at(0.0, which), side(-1.0, 2.0)).unwrap();
        assert!(root.contains(0.1) && root.width() < 2e-16, "{which}: {root:?}");
    }
    assert_eq!(bisect(&awkward_at(0.0, 4), side(-1.0, 2.0)), Ok(Interval::point(0.0)));
    assert_eq!(bisect(&awkward_at(0.0, 0), side(0.1, 2.0)), Ok(Interval::point(0.1)));
    assert_eq!(bisect(&awkward_at(0.0, 5), side(-1.0, 2.0)), Err(ProofError::NoSignChange));
    assert_eq!(bisect(&awkward_at(0.0, 0), Interval::ENTIRE), Err(ProofError::NotFinite));
    let two_inputs = bisect(&circle_and_line_at(0.0, 0.0), side(0.0, 1.0));
    assert_eq!(two_inputs, Err(ProofError::RegionLength { region: 1, inputs: 2 }));
}

#[test]
fn verify_says_why_it_fails() {
    assert!(matches!(verify(&awkward_at(0.3, 5)), Err(ProofError::Singular | ProofError::NoContraction)));
    assert!(verify(&awkward_at(0.1, 0)).is_err(), "a triple root is not simple");
    assert_eq!(verify(&awkward_at(f64::NAN, 0)), Err(ProofError::NotFinite));
    let too_few = verify(&crate::operations::double::apply_at(0.0, 0.0, 0));
    assert_eq!(too_few, Err(ProofError::NotSquare { equations: 1, unknowns: 2 }));
}

/// Has a root at `root`, by construction.
#[differentiate(wrt(x, y))]
fn planted(x: f64, y: f64, root: [f64; 2], which: usize) -> [f64; 2] {
    use crate::operations::double::apply;
    // Passing the root through `x` keeps its image exact, and not a stored float.
    let (a, b) = (root[0] + 0.0 * x, root[1] + 0.0 * x);
    [apply(x, y, which) - apply(a, b, which), (x - a) + 0.25 * (y - b)]
}

/// A wrong slope would make Krawczyk's operator lose the root, or Newton's steps stall.
#[test]
fn a_planted_root_is_never_lost_through_any_operation() {
    let mut sampler = Sampler(3);
    for which in 0..crate::operations::COUNT {
        let mut proved = 0;
        for _ in 0..20 {
            let region = [sampler.modest_interval(), sampler.modest_interval()];
            let root = region.map(|side| side.lo() + sampler.fraction() * side.width());
            let near = root.map(|x| side(x - 1e-3 * sampler.fraction(), x + 1e-3 * sampler.fraction()));
            if !crate::operations::double::apply(root[0], root[1], which).is_finite() {
                continue;
            }
            for region in [region, near] {
                match krawczyk(&planted_at(0.0, 0.0, root, which), &region) {
                    Verdict::Unique(image) => {
                        assert!(image[0].contains(root[0]) && image[1].contains(root[1]), "{which} in {region:?}");
                        proved += 1;
                    }
                    verdict => assert_eq!(verdict, Verdict::Unknown, "{which} in {region:?}"),
                }
            }
        }
        assert!(proved >= 3, "operation {which}");
    }
}
