//! Each elementary operation against its textbook second derivatives, and the conventions at its edges.

use crate::harness::check;
use ad_runtime::differentiate;
use std::f64::consts::{LN_2, LN_10};

const INFINITY: f64 = f64::INFINITY;

/// One function for the whole table, because each function takes time to compile.
macro_rules! table {
    ($function:ident $at:ident($($name:ident),*): $($label:literal $body:expr => $expected:expr;)*) => {
        #[differentiate]
        fn $function(operation: &str, $($name: f64),*) -> f64 {
            match operation {
                $($label => $body,)*
                _ => unreachable!(),
            }
        }

        fn check_each($($name: f64),*) {
            let placed = |operation| $at(operation, $($name),*);
            $(
                println!("{}", $label);
                check(&placed($label), &$expected);
            )*
        }
    };
}

mod unary {
    use super::*;

    table! { f f_at(x):
        "linear" -x.abs().to_degrees().to_radians() + x.fract().next_up() => [0.0];
        "flat" x.floor() * x + x.signum() * x => [0.0];
        "recip" x.recip() => [2.0 / x.powi(3)];
        "sqrt" x.sqrt() => [-0.25 * x.powf(-1.5)];
        "cbrt" (-x).cbrt() => [2.0 / 9.0 * x.powf(-5.0 / 3.0)];
        "exp" x.exp() => [x.exp()];
        "exp2" x.exp2() => [LN_2 * LN_2 * x.exp2()];
        "exp_m1" x.exp_m1() => [x.exp()];
        "ln" x.ln() => [-1.0 / (x * x)];
        "ln_1p" x.ln_1p() => [-1.0 / (1.0 + x).powi(2)];
        "log2" x.log2() => [-1.0 / (x * x * LN_2)];
        "log10" x.log10() => [-1.0 / (x * x * LN_10)];
        "sin" x.sin() => [-x.sin()];
        "cos" x.cos() => [-x.cos()];
        "tan" x.tan() => [2.0 * x.sin() / x.cos().powi(3)];
        "asin" x.asin() => [x / (1.0 - x * x).powf(1.5)];
        "acos" x.acos() => [-x / (1.0 - x * x).powf(1.5)];
        "atan" x.atan() => [-2.0 * x / (1.0 + x * x).powi(2)];
        "sinh" x.sinh() => [x.sinh()];
        "cosh" x.cosh() => [x.cosh()];
        "tanh" x.tanh() => [-2.0 * x.sinh() / x.cosh().powi(3)];
        "asinh" x.asinh() => [-x / (1.0 + x * x).powf(1.5)];
        "acosh" (x + 1.0).acosh() => [-(x + 1.0) / (x * (x + 2.0)).powf(1.5)];
        "atanh" x.atanh() => [2.0 * x / (1.0 - x * x).powi(2)];
        "x^0" x.powi(0) => [0.0];
        "x^1" x.powi(1) => [0.0];
        "x^2" x.powi(2) => [2.0];
        "x^5" x.powi(5) => [20.0 * x.powi(3)];
        "x^-3" x.powi(-3) => [12.0 / x.powi(5)];
        "x^2.5" x.powf(2.5) => [3.75 * x.sqrt()];
        "3^x" 3.0_f64.powf(x) => [3.0_f64.ln().powi(2) * 3.0_f64.powf(x)];
        "x^x" x.powf(x) => [x.powf(x) * ((1.0 + x.ln()).powi(2) + 1.0 / x)];
        "chain" x.sin().exp() => [x.sin().exp() * (x.cos().powi(2) - x.sin())];
    }

    #[test]
    fn closed_forms() {
        [0.015625, 0.375, 0.8125].into_iter().for_each(check_each);
    }

    #[test]
    fn edges() {
        for (operation, x, expected) in [
            ("x^0", 0.0, 0.0),
            ("x^1", 0.0, 0.0),
            ("x^2", 0.0, 2.0),
            ("x^5", 0.0, 0.0),
            ("x^2.5", 0.0, 0.0),
            ("sqrt", 0.0, -INFINITY),
            ("ln", 0.0, -INFINITY),
            ("log2", -0.0, -INFINITY),
            ("atan", INFINITY, 0.0),
            ("asinh", INFINITY, 0.0),
            // The squares of these would leave the range.
            ("atan", 1e100, -2e-300),
            ("asinh", 1e150, -1e-300),
            ("recip", 1e-100, 2e300),
            ("sqrt", 1e200, -0.25e-300),
            ("tanh", 300.0, -8.0 * (-600.0_f64).exp()),
        ] {
            println!("{operation}");
            check(&f_at(operation, x), &[expected]);
        }
    }
}

mod binary {
    use super::*;

    fn symmetric(xx: f64, xy: f64, yy: f64) -> [f64; 4] {
        [xx, xy, xy, yy]
    }

    table! { f f_at(x, y):
        "linear" (x + y) - x.midpoint(y) + y % x + (-y).rem_euclid(x) + x.copysign(-y) => [0.0; 4];
        "mul" x * y => symmetric(0.0, 1.0, 0.0);
        "div" x / y => symmetric(0.0, -1.0 / (y * y), 2.0 * x / y.powi(3));
        "mul_add" x.mul_add(y, y * y) => symmetric(0.0, 1.0, 2.0);
        "max" (x * x).max(y * y * y) => symmetric(0.0, 0.0, 6.0 * y);
        "min" (x * x).min(y * y * y) => symmetric(2.0, 0.0, 0.0);
        "clamp" (x * y).clamp(0.0, 100.0) + y.clamp(0.0, x * x) + x.clamp(y * y, 100.0) => symmetric(2.0, 1.0, 2.0);
        "hypot" x.hypot(y) => symmetric(y * y, -x * y, x * x).map(|it| it / (x * x + y * y).powf(1.5));
        "atan2" x.atan2(y) => symmetric(-2.0 * x * y, x * x - y * y, 2.0 * x * y).map(|it| it / (x * x + y * y).powi(2));
        "powf" x.powf(y) =>
            symmetric(y * (y - 1.0) / (x * x), (1.0 + y * x.ln()) / x, x.ln().powi(2)).map(|it| it * x.powf(y));
        "log" x.log(y) => symmetric(
            -1.0 / (x * x * y.ln()),
            -1.0 / (x * y * y.ln().powi(2)),
            x.ln() * (2.0 + y.ln()) / (y * y * y.ln().powi(3)),
        );
        "constant" x * y * ad_runtime::constant(x) => symmetric(0.0, x, 0.0);
        "cast" f64::from(x as f32 * y as f32) + (y as i32) as f64 * y => symmetric(0.0, 1.0, 0.0);
        "powers" x.powf(3.0) + x.powf(2.0) + x.powf(1.0) + y.powf(0.0) => symmetric(6.0 * x + 2.0, 0.0, 0.0);
        "unused" { let root = (x - 5.0).sqrt(); if y > 0.0 { x * y } else { root } } => symmetric(0.0, 1.0, 0.0);
        "times zero" 0.0 * (x - y).sqrt() + (x * y).max((-y).ln()) => symmetric(0.0, 1.0, 0.0);
        "apart" x.sqrt() + y * y => symmetric(-0.25 * x.powf(-1.5), 0.0, 2.0);
    }

    #[test]
    fn closed_forms() {
        check_each(0.375, 2.5);
        check_each(1.25, 3.75);
    }

    #[test]
    fn edges() {
        check(&f_at("powers", 0.0, 0.0), &symmetric(2.0, 0.0, 0.0));
        check(&f_at("powers", -2.0, -1.0), &symmetric(-10.0, 0.0, 0.0));
        check(&f_at("powf", 0.0, 3.0), &[0.0; 4]);
        check(&f_at("powf", 0.0, 2.0), &symmetric(2.0, 0.0, 0.0));
        check(&f_at("max", 1.0, 1.0), &symmetric(1.0, 0.0, 3.0));
        check(&f_at("apart", 0.0, 1.0), &symmetric(-INFINITY, 0.0, 2.0));
        check(&f_at("hypot", 0.0, 0.0), &symmetric(INFINITY, 0.0, INFINITY));
        check(&f_at("hypot", 3e200, 4e200), &symmetric(16.0, -12.0, 9.0).map(|it| it / 125e200));
    }

    #[test]
    fn a_point_outside_the_domain_gives_nan() {
        assert!(ad_numerics::hessian(&f_at("apart", -1.0, 1.0))[(0, 0)].is_nan());
        assert!(ad_numerics::hvp(&f_at("apart", -1.0, 1.0), &[1.0, 0.0])[0].is_nan());
    }
}
