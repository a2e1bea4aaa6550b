//! `error_report`.

#[path = "../../examples/models/cancelling.rs"]
mod cancelling;

use crate::assert_close;
use ad_numerics::{ErrorModel, Function, OutputReport, Source, Warning, error_report};
use ad_runtime::differentiate;
use cancelling::*;

fn only(f: &impl Function) -> OutputReport {
    error_report(f).outputs.remove(0)
}

fn text(source: Option<Source>) -> &'static str {
    source.map_or("", |source| source.text)
}

fn cancelling(report: &OutputReport) -> Vec<&'static str> {
    report.cancellations.iter().map(|cancellation| text(cancellation.source)).collect()
}

#[test]
fn unstable_formulas_are_told_from_stable_ones() {
    let (x, root) = (measurements(20.0), true_root(1.0, 100.3, 1.0));
    let cases: [(_, _, _, &[&str]); 4] = [
        (only(&textbook_root_at(1.0, 100.3, 1.0)), root, 3, &["-b + root"]),
        (only(&stable_root_at(1.0, 100.3, 1.0)), root, 6, &[]),
        (only(&one_pass_variance_at(&x)), true_variance(&x), 2, &["squares - sum * sum / n"]),
        (only(&two_pass_variance_at(&x)), true_variance(&x), 5, &[]),
    ];
    for (report, exact, digits, cancellations) in cases {
        assert_eq!((report.digits, &cancelling(&report)[..]), (digits, cancellations), "{report}");
        assert!(report.warnings.is_empty(), "{report}");
        assert!((report.estimate.value - exact).abs() <= report.estimate.absolute);
        assert_close(report.contributions.iter().map(|part| part.absolute).sum(), report.estimate.absolute, 1e-12);
    }
}

#[test]
fn shares_are_summed_over_loops_and_followed_into_callees() {
    const LINE: u32 = line!();
    #[differentiate]
    fn triple(x: f64) -> f64 {
        3.0 * x
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut total = 0.0;
        for &value in x {
            total += triple(value);
        }
        total
    }
    // The products are 3, 3 and 3, and the sums 3, 6 and 9.
    let (file, sum, product) = (file!(), LINE + 9, LINE + 3);
    let lines = [
        "value 9.0, error up to 3.0e-15 (deviation 7.9e-16): 15 digits can be trusted".to_owned(),
        format!("   share    times  {:1$}  expression", "where", file.len() + 3),
        format!("   66.7%        3  {file}:{sum}  total += triple(value)"),
        format!("   33.3%        3  {file}:{product}  3.0 * x"),
    ];
    assert_eq!(error_report(&f_at(&[1.0; 3])).to_string(), lines.join("\n"));
}

#[test]
fn a_cancellation_counts_only_where_it_harms() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 4] {
        let (mut series, mut term) = (1.0, 1.0);
        for k in 1..80 {
            term *= -10.0 * x / f64::from(k);
            series += term;
        }
        [x - y, x * x - y * y + 5.0, x * x - y * y, series]
    }
    let found: Vec<_> = error_report(&f_at(1.0, 1.000_001)).outputs.iter().map(cancelling).collect();
    assert_eq!(found, [&[][..], &[], &["x * x - y * y"], &["series += term"]]);
}

#[test]
fn an_estimate_that_cannot_be_trusted_says_why() {
    #[differentiate]
    fn f(x: f64) -> [f64; 8] {
        let lost = (x + 1e-20) - x;
        [
            (1.0 - x).sqrt() * 2.0 + 1.0,
            1.0 / (1000.0 * x).exp(),
            1.0 / (x - 2.0),
            lost,
            lost * lost,
            x * 1e-200 * 1e-200 * 1e300,
            (x / 3.0).min(f64::INFINITY),
            (-x).ln().max(1.0),
        ]
    }
    let report = error_report(&f_at(2.0));
    let describe = |warning: &Warning| match *warning {
        Warning::Nan(source) => format!("nan {}", text(source)),
        Warning::Overflow(source) => format!("overflow {}", text(source)),
        Warning::Infinite(source) => format!("infinite {}", text(source)),
        Warning::Underflow(source) => format!("underflow {}", text(source)),
        Warning::NotLinear(source) => format!("bent {}", text(source)),
        other => format!("{other:?}"),
    };
    let first = |output: &OutputReport| output.warnings.first().map(describe).unwrap_or_default();
    let expected = [
        "nan (1.0 - x).sqrt()",
        "overflow (1000.0 * x).exp()",
        "infinite 1.0 / (x - 2.0)",
        "NoCorrectDigit",
        "bent lost * lost",
        "underflow x * 1e-200 * 1e-200",
        "",
        "",
    ];
    assert_eq!(report.outputs.iter().map(first).collect::<Vec<_>>(), expected, "{report:#}");
    assert!(report.outputs[..6].iter().all(|output| output.digits == 0), "{report:#}");
    assert!(report.to_string().starts_with("the least accurate 4 of 8 outputs, of which 6 have warnings"));
    assert!(report.to_string().contains("warning: the NaN comes from `(1.0 - x).sqrt()`"));
}

#[test]
fn a_model_shapes_the_report() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        x * x * y
    }
    let report = &ErrorModel::new().input_widths(&[0.0, 1e-3]).report(&f_at(2.0, 3.0)).outputs[0];
    assert_eq!((report.digits, report.contributions[0].input.as_deref()), (3, Some("y")));
    let report = &ErrorModel::new().in_f32().report(&f_at(1e30, 1e-40)).outputs[0];
    assert!(matches!(report.warnings[0], Warning::Overflow(source) if text(source) == "x * x"), "{report}");
}
