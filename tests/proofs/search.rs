//! `all_roots`.

use crate::circuit::circuit_at;
use crate::roots::circle_and_line_at;
use crate::sampling::{side, ulps};
use ad_numerics::{AllRoots, Finding, Interval, ProofError, Roots, all_roots};
use ad_runtime::differentiate;
use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

/// Nothing is unresolved, and the first coordinates of the roots are these.
#[track_caller]
fn assert_roots(found: &Roots, expected: &[f64]) {
    assert!(found.unresolved.is_empty() && found.roots.len() == expected.len(), "{found:?}");
    for (root, &expected) in found.roots.iter().zip(expected) {
        assert!(ulps(root[0].lo(), expected).max(ulps(root[0].hi(), expected)) <= 2, "{root:?} for {expected}");
    }
}

#[test]
fn the_circuit_has_nine_operating_points() {
    let found = all_roots(&circuit_at(0.0, 0.0), &[side(-10.0, 10.0); 2]);
    assert!(found.roots.len() == 9 && found.unresolved.is_empty());
    // The first equation gives the second voltage, which leaves the sign changes of a function of one variable.
    let reduced = |v: f64| crate::circuit::circuit(v, crate::circuit::circuit(v, 0.0)[0])[1];
    let grid = (0..30_000).map(|step| f64::from(step) * 1e-4);
    let crossings: Vec<f64> = grid.filter(|&v| reduced(v) * reduced(v + 1e-4) < 0.0).collect();
    assert_eq!(crossings.len(), 9);
    assert!(found.roots.iter().zip(crossings).all(|(root, v)| side(v, v + 1e-4).encloses(root[0])));
}

#[differentiate]
fn lattice(x: f64, y: f64) -> [f64; 2] {
    [x * (x * x - 1.0), y * (y - 0.5) * (y + 1.0)]
}

#[differentiate]
fn one_variable(x: f64, which: u8) -> f64 {
    match which {
        0 => x * x - 2.0,
        1 => x.sin(),
        2 => x.ln() + x.sqrt() - 1.0,
        3 if x < 0.3 => x + 1.0,
        3 => x - 2.0,
        4 => (x - 1.0) * (x - (1.0 + 1e-11)),
        5 => (x * x - 2.0 * x + 1.0) * (x + 2.0),
        6 => x.tan(),
        7 => ((x - 3.0) * x + 3.0) * x - 1.0,
        _ => 0.0 * x,
    }
}

#[test]
fn a_root_on_a_split_line_or_an_edge_is_reported_once() {
    for reach in [1.0, 2.0] {
        let found = all_roots(&lattice_at(0.0, 0.0), &[side(-reach, reach); 2]);
        assert_roots(&found, &[-1.0, -1.0, -1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    }
    assert_roots(&all_roots(&lattice_at(0.0, 0.0), &[Interval::point(1.0), side(0.0, 0.5)]), &[1.0, 1.0]);
    // √2 is just below the float nearest to it.
    assert_roots(&all_roots(&one_variable_at(0.0, 0), &[side(0.0, SQRT_2)]), &[SQRT_2]);
    assert_roots(&all_roots(&one_variable_at(0.0, 0), &[side(SQRT_2, 2.0)]), &[]);
    assert_roots(&all_roots(&one_variable_at(0.0, 0), &[side(0.0, SQRT_2.next_down())]), &[]);
}

#[test]
fn domains_branches_and_close_roots_are_resolved() {
    let search = |which, lo, hi| all_roots(&one_variable_at(0.0, which), &[side(lo, hi)]);
    assert_roots(&search(1, -100.0, 100.0), &(-31..=31).map(|k| f64::from(k) * PI).collect::<Vec<_>>());
    assert_roots(&search(2, -5.0, 5.0), &[1.0]);
    assert_roots(&search(3, -5.0, 5.0), &[-1.0, 2.0]);
    assert_roots(&search(4, -5.0, 5.0), &[1.0, 1.0 + 1e-11]);
    assert_roots(&all_roots(&circle_and_line_at(0.0, 0.0), &[Interval::ENTIRE; 2]), &[-FRAC_1_SQRT_2, FRAC_1_SQRT_2]);
    assert_roots(&all_roots(&one_variable_at(0.0, 0), &[Interval::EMPTY]), &[]);
}

#[differentiate]
fn tangent_circles(x: f64, y: f64) -> [f64; 2] {
    [x * x + y * y - 1.0, (x - 1.2) * (x - 1.2) + (y - 1.6) * (y - 1.6) - (1.2f64.hypot(1.6) - 1.0).powi(2)]
}

#[test]
fn a_multiple_root_or_a_pole_is_one_small_unresolved_box() {
    let search = |which, lo, hi| all_roots(&one_variable_at(0.0, which), &[side(lo, hi)]);
    let touching = all_roots(&tangent_circles_at(0.0, 0.0), &[side(-3.0, 3.0); 2]);
    let cases = [
        (search(5, -3.0, 3.1), 1, 1.0),
        (search(7, -3.0, 3.1), 0, 1.0),
        (search(6, 1.0, 4.0), 1, PI / 2.0),
        (touching, 0, 0.6),
    ];
    for (found, simple_roots, trouble) in cases {
        assert!(found.roots.len() == simple_roots && found.unresolved.len() == 1 && found.boxes < 10_000, "{found:?}");
        assert!(found.unresolved[0][0].contains(trouble) && found.unresolved[0][0].width() < 1e-4, "{found:?}");
    }
    assert!(matches!(search(6, 1.0, 4.0).reasons[..], [ProofError::Undefined(_)]));
}

#[differentiate]
fn circle_and_point(x: f64, y: f64) -> [f64; 2] {
    let circle = x * x + y * y - 1.0;
    [circle * (x - 2.0), circle * (y - 2.0)]
}

#[test]
fn a_curve_of_roots_is_merged_within_the_budget() {
    let found = AllRoots::new().max_boxes(2000).solve(&circle_and_point_at(0.0, 0.0), &[side(-3.0, 3.0); 2]);
    assert_eq!((found.boxes, &found.reasons[..]), (2000, &[ProofError::Budget][..]));
    assert_eq!(found.roots, [[Interval::point(2.0); 2]]);
    assert!(found.unresolved[0].iter().all(|hull| hull.encloses(side(-1.0, 1.0)) && hull.width() < 2.1));

    let everywhere = AllRoots::new().max_boxes(100).solve(&one_variable_at(0.0, 8), &[side(0.0, 1.0)]);
    assert_eq!(everywhere.unresolved, [[side(0.0, 1.0)]]);
    let underdetermined = crate::operations::double::apply_at(0.0, 0.0, 0);
    let line = AllRoots::new().tolerance(0.1).solve(&underdetermined, &[side(-1.0, 1.0); 2]);
    assert_eq!(line.reasons, [ProofError::NotSquare { equations: 1, unknowns: 2 }]);
}

#[test]
fn no_budget_drops_a_root() {
    let (f, region) = (circuit_at(0.0, 0.0), [side(-10.0, 10.0); 2]);
    let complete = all_roots(&f, &region);
    for budget in (0..complete.boxes).step_by(7) {
        let found = AllRoots::new().max_boxes(budget).solve(&f, &region);
        assert_eq!(found.boxes, budget);
        for root in &complete.roots {
            let holds = |part: &Vec<Interval>| part.iter().zip(root).all(|(a, &b)| !a.intersection(b).is_empty());
            assert!(found.roots.iter().chain(&found.unresolved).any(holds), "{budget} boxes lose {root:?}");
        }
    }
}

#[test]
fn threads_change_neither_the_answer_nor_the_progress() {
    let search = |threads| {
        let mut seen = Vec::new();
        let found = AllRoots::new()
            .threads(threads)
            .max_boxes(1500)
            .on_progress(|it| seen.push((it.region.to_vec(), it.finding, it.boxes, it.waiting)))
            .solve(&circle_and_point_at(0.0, 0.0), &[side(-3.0, 3.0); 2]);
        (found, seen)
    };
    let (found, seen) = search(1);
    assert!(seen.len() == found.boxes && seen.iter().any(|(_, finding, ..)| *finding == Finding::Proved));
    assert_eq!(seen[0], (vec![side(-3.0, 3.0); 2], Finding::Divided, 1, 2));
    for threads in [0, 3] {
        assert!(search(threads) == (found.clone(), seen.clone()));
    }
}

#[test]
#[should_panic = "the region has length 3, but the function has 2 inputs"]
fn all_roots_names_both_lengths() {
    all_roots(&circuit_at(0.0, 0.0), &[side(0.0, 1.0); 3]);
}
