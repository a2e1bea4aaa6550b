//! `symbolic`: what is printed, what is evaluated, and how large it may be.

use crate::series::{cube, cube_at, own_sin_at};
use crate::{assert_close, factorial};
use ad_numerics::nalgebra::DMatrix;
use ad_numerics::{Expr, symbolic, taylor};
use ad_runtime::{Differentiable, constant, differentiate};
use std::f64::consts::PI;

fn texts<T: ToString>(items: &[T]) -> Vec<String> {
    items.iter().map(T::to_string).collect()
}

/// Each row is an expression, its text, and the text of its derivative by x.
macro_rules! check_texts {
    ($x:ident, $y:ident; $($function:expr => $text:literal, $slope:literal;)*) => {{
        #[differentiate]
        fn f($x: f64, $y: f64) -> Vec<f64> {
            vec![$($function),*]
        }
        let (formulas, mut wrong) = (symbolic(&f_at(0.3, 0.4)), Vec::new());
        let (values, slopes) = f_jac(0.7, 0.2);
        for (at, expected) in [$([$text, $slope]),*].into_iter().enumerate() {
            let pair = [formulas[at].clone(), formulas[at].diff(0)];
            if texts(&pair) != expected {
                wrong.push(format!("{pair:?} for {expected:?}"));
            }
            for (formula, expected) in pair.iter().zip([values[at], slopes[(at, 0)]]) {
                assert!((formula.eval(&[0.7, 0.2]) - expected).abs() <= 1e-14 * (1.0 + expected.abs()), "{formula}");
            }
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
    }};
}

#[test]
fn formulas_are_simplified() {
    check_texts! { x, y;
        x * y.sin() => "x*sin(y)", "sin(y)";
        0.0 * x + 1.0 * y - 0.0 => "y", "0";
        x + y + x - y => "2*x", "2";
        x * x * y / x => "x*y", "y";
        -(-x) * -y => "-x*y", "-y";
        -(x - y) => "y - x", "-1";
        2.0 * (x + y) - 2.0 * y => "2*x", "2";
        (x + 1.0) * 2.0 + (1.0 + x) * 3.0 => "5*(x + 1)", "5";
        (x - y) / (y - x) => "-1", "0";
        x * y.exp() - y.exp() * x => "0", "0";
        (-x).sin() + (-x).cos() => "cos(x) - sin(x)", "-cos(x) - sin(x)";
        (x * y).sqrt() * (x * y).sqrt() * x => "x^2*y", "2*x*y";
        (x * x).sqrt() => "sqrt(x^2)", "x/sqrt(x^2)";
        0.1 * x.powi(3) => "0.1*x^3", "0.3*x^2";
        x.powi(3) / 3.0 => "x^3/3", "x^2";
        x.max(x + 1.0) => "max(x, x + 1)", "1";
        x * constant(x) => "x*constant(x)", "constant(x)";
    }
}

#[test]
fn formulas_read_as_a_person_writes_them() {
    check_texts! { x, y;
        x - (y - 1.0) * x.exp() => "x - (y - 1)*exp(x)", "1 - (y - 1)*exp(x)";
        1.0 / (1.0 + x * x) => "1/(1 + x^2)", "-2*x/(1 + x^2)^2";
        x / (y * y.ln()) => "x/(y*ln(y))", "1/(y*ln(y))";
        x.sqrt() => "sqrt(x)", "1/(2*sqrt(x))";
        x.powf(1.0 / 3.0) => "x^(1/3)", "1/(3*x^(2/3))";
        x.powf(y) => "x^y", "y*x^(y - 1)";
        x.powf(y).powi(2) => "(x^y)^2", "2*y*x^y*x^(y - 1)";
        x.exp2() => "2^x", "2^x*ln(2)";
        (2.0 * PI * x).sin() => "sin(2*pi*x)", "2*pi*cos(2*pi*x)";
        (x / 0.02585).exp() * 1e-12 => "1e-12*exp(x/0.02585)", "exp(x/0.02585)/2.585e10";
        x.max(y) + x.abs() => "max(x, y) + abs(x)", "step(x - y) + sign(x)";
        (1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2) => "(1 - x)^2 + 100*(y - x^2)^2", "2*(x - 1) - 400*x*(y - x^2)";
    }
}

#[test]
fn names_are_the_users() {
    #[derive(Clone, Differentiable)]
    struct Body {
        mass: f32,
    }
    #[differentiate(wrt(x, p, v_be, theta))]
    fn f(x: &[f32], p: &Body, v_be: f32, theta: f32) -> [f32; 2] {
        [0.1 * p.mass * x[2].powi(2), (v_be + 1.0).sqrt() / (2.0 * theta.cos())]
    }
    let formulas = symbolic(&f_at(&[1.0; 3], &Body { mass: 2.0 }, 1.0, 1.0));
    assert_eq!(texts(&formulas), ["0.1*p.mass*x[2]^2", "sqrt(v_be + 1)/(2*cos(theta))"]);
    assert_eq!(formulas[0].latex(), r"0.1 \, \mathit{p.mass} \, x_{2}^{2}");
    assert_eq!(formulas[1].latex(), r"\frac{\sqrt{\mathit{v\_be} + 1}}{2 \cos\left(\theta\right)}");
}

#[test]
fn simplifying_does_not_cost_range_or_small_terms() {
    #[differentiate]
    fn f(x: f64, y: f64) -> [f64; 4] {
        [(x / y).powi(400), (1e-200 * x.powi(60)).powi(2), (1000.0 - x + 1e-20).ln(), (x - 1000.0) + 1e-30 * x]
    }
    let point = [1000.0, 1001.0];
    for (formula, expected) in symbolic(&f_at(1.0, 2.0)).iter().zip(f(point[0], point[1])) {
        assert_close(formula.eval(&point), expected, 1e-13);
    }
}

#[test]
fn at_a_kink_a_formula_agrees_with_the_other_modes() {
    #[differentiate]
    fn f(x: f64) -> [f64; 3] {
        [x.max(0.0) + (-x.abs()).exp().ln_1p(), x.max(0.0).sqrt(), x * x.abs()]
    }
    let slopes: Vec<Expr> = symbolic(&f_at(1.0)).iter().map(|formula| formula.diff(0)).collect();
    assert_eq!([slopes[0].eval(&[0.0]), slopes[0].diff(0).eval(&[0.0])], [0.5, 0.25]);
    assert_eq!(slopes[1].eval(&[-1.0]), 0.0);
    assert!(slopes[2].diff(0).eval(&[0.0]).is_nan());
}

#[test]
fn the_conditions_of_the_path_are_kept() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let scale = [2.0, 3.0, 5.0][y as usize];
        if x > y && x.is_finite() && 2.0 * (x - y) >= 0.0 { scale * x * x } else { y }
    }
    let formula = &symbolic(&f_at(4.0, 1.5))[0];
    assert_eq!(texts(&formula.conditions()), ["y - 1 >= 0", "2 - y > 0", "x - y > 0", "x is finite"]);
    assert_eq!(formula.diff(0).checked_eval(&[5.0, 1.0]).unwrap(), 30.0);
    assert_eq!(formula.eval(&[1.0, 1.0]), 3.0);
    let error = formula.diff(0).checked_eval(&[1.0, 1.0]).unwrap_err();
    assert_eq!(error.to_string(), "the formula is the function's only where x - y > 0");
    assert_eq!(error.condition.source().unwrap().text, "x > y");
    assert_eq!(formula.checked_eval(&[5.0, 2.0]).unwrap_err().condition.to_string(), "2 - y > 0");
}

#[test]
fn a_path_holds_at_its_own_point_however_a_library_rounded() {
    #[differentiate(wrt(m))]
    fn f(m: &DMatrix<f64>) -> f64 {
        let square = m * m;
        (0..12).map(|at| cube(square[(at, 0)])).sum()
    }
    let m = DMatrix::from_fn(12, 12, |row, column| ((row * 12 + column) as f64).sin());
    assert_eq!(symbolic(&f_at(&m))[0].checked_eval(m.as_slice()).unwrap(), f(&m));
}

#[differentiate]
fn logistic(x: f64, r: f64, steps: usize) -> f64 {
    let mut y = x;
    for _ in 0..steps {
        y = r * y * (1.0 - y);
    }
    y
}

#[test]
fn a_large_formula_prints_with_named_parts() {
    let length = |steps: usize| symbolic(&logistic_at(0.3, 2.5, steps))[0].diff(1).to_string().len();
    assert!(length(200) < 3 * length(100));

    #[differentiate]
    fn f(t1: f64) -> f64 {
        (0..5).fold(t1, |y, _| y.sin() + y.cos())
    }
    let formula = &symbolic(&f_at(1.0))[0];
    let lines = [
        "sin(tt4) + cos(tt4)\nwhere",
        "tt1 = sin(t1) + cos(t1)",
        "tt2 = sin(tt1) + cos(tt1)",
        "tt3 = sin(tt2) + cos(tt2)",
        "tt4 = sin(tt3) + cos(tt3)",
    ];
    assert_eq!(formula.to_string(), lines.join("\n  "));
    assert!(formula.latex().contains(r"\mathit{tt}_{1} &= \sin\left(\mathit{t1}\right)"));
}

#[test]
fn a_hundred_thousand_steps_need_no_deep_stack() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        (0..100_000).fold(x, |y, _| y.sin())
    }
    let work = || {
        let slope = symbolic(&f_at(1.0))[0].diff(0);
        assert_close(slope.eval(&[0.5]), f_grad(0.5).1, 1e-10);
        assert!(slope.to_string().len() < 10_000_000);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn like_terms_are_found_in_a_long_sum() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().map(|x| x.sin()).sum::<f64>() - x[1..].iter().rev().map(|x| x.sin()).sum::<f64>()
    }
    assert_eq!(symbolic(&f_at(&[1.0; 1000]))[0].to_string(), "sin(x[0])");
}

#[test]
fn high_orders_stay_small() {
    #[differentiate]
    fn f(x: f64) -> [f64; 3] {
        [x.sin().exp(), 1.0 / (1.0 + x * x), x.tan()]
    }
    for (formula, series) in symbolic(&f_at(0.0)).into_iter().zip(taylor(&f_at(0.5), &[1.0], 16)) {
        let derivative = (0..16).fold(formula, |formula, _| formula.diff(0));
        assert!(derivative.size() < 60, "{}", derivative.size());
        assert_close(derivative.eval(&[0.5]), series[16] * factorial(16), 1e-11);
    }
}

#[test]
fn an_own_rule_is_written_by_name() {
    let third = symbolic(&own_sin_at(0.3))[0].diff(0).diff(0).diff(0);
    assert_eq!((third.to_string(), third.eval(&[0.3])), ("-own_cos_inner(x)".to_owned(), -0.3_f64.cos()));
    let slope = symbolic(&cube_at(2.0))[0].diff(0);
    assert_eq!((slope.to_string(), slope.eval(&[2.0])), ("cube'(x)".to_owned(), 12.0));
}

#[test]
fn an_annotated_rule_gives_a_slope_that_holds_anywhere() {
    #[differentiate(derivative = bell)]
    fn area(x: f64) -> f64 {
        (0..100).map(|step| bell((f64::from(step) + 0.5) * x / 100.0) * x / 100.0).sum()
    }
    #[differentiate]
    fn bell(x: f64) -> f64 {
        (-x * x).exp()
    }
    let second = symbolic(&area_at(0.3))[0].diff(0).diff(0);
    assert_eq!((second.to_string(), second.eval(&[1.0])), ("-2*x*exp(-x^2)".to_owned(), -2.0 * (-1_f64).exp()));
}

#[test]
#[should_panic(expected = "`cube` has no derivative of this order")]
fn a_plain_rule_has_no_second_formula() {
    let _ = symbolic(&cube_at(2.0))[0].diff(0).diff(0);
}

#[test]
#[should_panic(expected = "`cube` has its own rule")]
fn an_own_rule_has_no_value_elsewhere() {
    symbolic(&cube_at(2.0))[0].eval(&[3.0]);
}

#[test]
#[should_panic(expected = "the point has length 1, but the function has 2 inputs")]
fn a_wrong_length_names_both() {
    symbolic(&logistic_at(0.3, 2.5, 1))[0].eval(&[3.0]);
}

#[test]
fn the_slope_of_a_remainder_by_its_divisor_is_whole() {
    #[ad_runtime::differentiate]
    fn f(x: f64, y: f64) -> f64 {
        (x - x.sin().exp()) % y
    }
    let slope = ad_numerics::symbolic(&f_at(1.0, 1.0))[0].diff(1);
    for step in 1..50 {
        let (x, y) = (0.13 * f64::from(step), 0.7);
        assert_eq!(slope.eval(&[x, y]), -((x - x.sin().exp()) / y).trunc(), "at {x}");
    }
}
