//! `domain`.

use ad_numerics::{Function, Requirement, domain};
use ad_runtime::differentiate;

fn texts(f: &impl Function) -> Vec<String> {
    domain(f).iter().map(ToString::to_string).collect()
}

/// Each row is an expression and its constraints. They must hold just where it is finite.
macro_rules! check_domains {
    ($x:ident, $y:ident; $($function:expr => [$($text:literal),*];)*) => {{
        #[differentiate]
        fn f($x: f64, $y: f64, row: usize) -> f64 {
            [$($function),*][row]
        }
        let rows: &[&[&str]] = &[$(&[$($text),*]),*];
        let grid = [-2.5, -1.0, -0.25, 0.0, 0.25, 1.0, 2.5];
        for (row, &expected) in rows.iter().enumerate() {
            assert_eq!(texts(&f_at(0.3, 0.4, row)), expected, "row {row}");
            let constraints = domain(&f_at(0.3, 0.4, row));
            for [x, y] in grid.into_iter().flat_map(|x| grid.map(|y| [x, y])) {
                let holds = constraints.iter().all(|constraint| constraint.holds(&[x, y]));
                assert_eq!(holds, f(x, y, row).is_finite(), "row {row} at {x}, {y}");
            }
        }
    }};
}

#[test]
fn each_operation_asks_for_its_domain() {
    check_domains! { x, y;
        (x - y).ln() => ["x - y > 0"];
        x.log2() + y.log10() => ["x > 0", "y > 0"];
        x.ln_1p() => ["1 + x > 0"];
        (x * y).sqrt() => ["x*y >= 0"];
        x / (x + y) => ["x + y != 0"];
        x.recip() + x % y => ["x != 0", "y != 0"];
        x.powi(-2) + y.powi(2) => ["x != 0"];
        x.powf(1.5) + y.powf(3.0) => ["x >= 0"];
        x.powf(-0.5) + y.powf(-2.0) => ["x > 0", "y != 0"];
        x.asin() + x.acos() => ["1 + x >= 0", "1 - x >= 0"];
        x.acosh() => ["x - 1 >= 0"];
        x.exp().acosh().recip() => ["exp(x) - 1 >= 0", "acosh(exp(x)) != 0"];
        x.atanh() => ["1 + x > 0", "1 - x > 0"];
        x / x => ["x != 0"];
    }
}

#[test]
fn bases_are_positive() {
    #[differentiate]
    fn f(x: f64, y: f64, z: f64) -> f64 {
        x.log(y) + z.powf(x)
    }
    assert_eq!(texts(&f_at(2.0, 3.0, 4.0)), ["x > 0", "y > 0", "y - 1 != 0", "z > 0"]);
}

#[test]
fn duplicates_and_what_always_holds_are_dropped() {
    check_domains! { x, y;
        1.0 / (1.0 + x * x) + x.exp().ln() + x / 2.0 => [];
        (x * x + y * y).sqrt() + (2.0 + x.sin()).ln() + x.cos().asin() => [];
        x.clamp(-1.0, 1.0).acos() + y.max(1e-9).ln() + x.cosh().acosh() + x.tanh().atanh() => [];
        (1.0 - 1.0 / (1.0 + (-x).exp())).ln() + x.abs().sqrt() + 2_f64.powf(x) => [];
        x.ln() + (2.0 * x).ln() + x.sqrt() + 1.0 / x => ["x > 0"];
        1.0 / x.sqrt() => ["x > 0"];
        1.0 / (x - y) + 1.0 / (y - x).powi(2) => ["x - y != 0"];
        x.sqrt().sqrt() + (1.0 + x.sqrt()).ln() => ["x >= 0"];
        (x * x).ln() => ["x^2 > 0"];
        (1.0 + x.sin()).recip() + (x * x - y).sqrt() => ["1 + sin(x) != 0", "x^2 - y >= 0"];
    }
}

#[test]
fn the_first_failure_is_where_a_nan_came_from() {
    const LINE: u32 = line!();
    #[differentiate]
    fn entropy(p: f64) -> f64 {
        -p * p.ln()
    }
    #[differentiate]
    fn f(p: &[f64]) -> f64 {
        p.iter().map(|&p| entropy(p)).sum::<f64>().sqrt()
    }
    let point = [0.5, -0.1, 0.6];
    let constraints = domain(&f_at(&point));
    let failed = constraints.iter().find(|constraint| !constraint.holds(&point)).unwrap();
    let source = failed.source().unwrap();
    assert_eq!((failed.to_string().as_str(), failed.requirement()), ("p[1] > 0", Requirement::Positive));
    assert_eq!((source.file, source.line, source.text), (file!(), LINE + 3, "p.ln()"));
    assert!(constraints.iter().all(|constraint| constraint.holds(&[0.5, 0.1, 0.4])));
}

#[test]
fn what_fails_only_in_floats_or_by_a_passive_argument_is_listed() {
    #[differentiate(wrt(x))]
    fn f(x: f64, k: f64) -> f64 {
        x.exp().ln() + k.sqrt()
    }
    assert!(texts(&f_at(1.0, 1.0)).is_empty());
    assert_eq!(texts(&f_at(-1000.0, -2.0)), ["exp(x) > 0", "-2 >= 0"]);
    assert!(!domain(&f_at(-1000.0, 1.0))[0].holds(&[-1000.0]));
}

#[test]
fn a_constraint_has_a_gradient() {
    #[differentiate]
    fn f(x: f64, y: f64) -> Option<f64> {
        let height = (1.0 - x * x - y * y).sqrt();
        if height.is_nan() { None } else { Some(height) }
    }
    let disc = &domain(&f_at(0.0, 0.0))[0];
    assert_eq!(disc.latex(), r"1 - x^{2} - y^{2} \geq 0");
    assert_eq!([0, 1].map(|input| disc.expression().diff(input).eval(&[3.0, 4.0])), [-6.0, -8.0]);
}
