//! Intervals, roots and error bounds against the results of others.

use crate::formula::evaluate;
use crate::problems::{Problem, geometric_mean, read_data, rows};
use crate::sampling::{is_sharp, ulps};
use ad_numerics::{Interval, all_roots, error_bound, range};

#[test]
#[ignore = "needs itf1788.tsv in the folder that AD_DATA_DIR names"]
fn every_case_of_itf1788_is_enclosed_within_four_floats() {
    let interval = |text: &str| match text.split_once(',') {
        Some((lo, hi)) => Interval::new(lo.parse().expect(text), hi.parse().expect(text)),
        None if text == "empty" => Interval::EMPTY,
        None => panic!("{text}"),
    };
    let table = read_data("itf1788.tsv");
    assert_eq!(table.lines().count(), 1 + 2658);
    let mut failures = Vec::new();
    for line in table.lines().skip(1) {
        let [operation, arguments, tightest] = line.split('\t').collect::<Vec<_>>().try_into().expect(line);
        let (x, y) = arguments.split_once(' ').unwrap_or((arguments, ""));
        let x = interval(x);
        macro_rules! apply {
            ($($unary:ident)*; $($name:literal => $result:expr,)*) => {
                match operation {
                    $(stringify!($unary) => x.$unary(),)*
                    $($name => $result,)*
                    _ => panic!("{line}"),
                }
            };
        }
        let found = apply! {
            abs acos acosh asin asinh atan atanh ceil cos cosh exp exp2 floor log10 log2 recip sin sinh sqrt tan tanh;
            "log" => x.ln(),
            "sqr" => x.powi(2),
            "pown" => x.powi(y.parse().expect(line)),
            "pow" => x.powf(interval(y)),
            "atan2" => x.atan2(interval(y)),
            "max" => x.max(interval(y)),
            "min" => x.min(interval(y)),
            "add" => x + interval(y),
            "sub" => x - interval(y),
            "mul" => x * interval(y),
            "div" => x / interval(y),
        };
        if !is_sharp(found, interval(tightest), 4) {
            failures.push(format!("{line}: {found:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs roots.json in the folder that AD_DATA_DIR names"]
fn every_root_is_proved_in_fewer_boxes_than_kv_takes() {
    let mut ratios = Vec::new();
    for problem in Problem::all_in("roots.json") {
        let (name, expected) = (&problem.name, rows(&problem.fields["roots"]));
        let found = all_roots(&problem.function(), &problem.region);
        assert!(
            found.unresolved.is_empty() && found.roots.len() as f64 == problem.number("count"),
            "{name}: {found:?}"
        );
        for root in expected {
            // The set's roots are rounded, and are those of decimal coefficients.
            let is_near = |(side, &x): (&Interval, &f64)| (*side - x).abs().hi() < 1e-12;
            let matches = found.roots.iter().filter(|proved| proved.iter().zip(&root).all(is_near));
            assert_eq!(matches.count(), 1, "{name}: {root:?}");
        }
        let is_narrow = |side: &Interval| ulps(side.lo(), side.hi()) <= 4 || side.width() < 1e-28;
        assert!(found.roots.iter().flatten().all(is_narrow), "{name}: {found:?}");
        ratios.push(found.boxes as f64 / problem.number("kv_boxes"));
    }
    assert!(ratios.len() == 8 && geometric_mean(&ratios) <= 1.0, "{ratios:?}");
}

#[test]
#[ignore = "needs fpbench.json in the folder that AD_DATA_DIR names"]
fn error_bounds_lie_between_the_errors_seen_and_twice_fptaylors() {
    let problems = Problem::all_in("fpbench.json");
    assert_eq!(problems.len(), 25);
    for problem in problems {
        let (name, f) = (&problem.name, problem.function());
        let bound = error_bound(&f, &problem.region).expect(name)[0];
        let ceiling = problem.fields["fptaylor_bound"].as_f64().map_or(f64::MAX, |theirs| 2.0 * theirs);
        assert!((problem.number("largest_error_seen")..=ceiling).contains(&bound), "{name}: {bound:e}");

        // The value in high precision also shows that the formula was read rightly.
        let x: Vec<f64> = serde_json::from_value(problem.fields["x"].clone()).expect(name);
        let exact: Interval = problem.fields["exact"].as_str().expect(name).parse().expect(name);
        let point: Vec<Interval> = x.iter().copied().map(Interval::point).collect();
        assert!(range(&f, &point).expect(name)[0].encloses(exact), "{name}");
        assert!((exact - evaluate(&x, &problem.formulas)[0]).abs().lo() <= bound, "{name}");
    }
}
