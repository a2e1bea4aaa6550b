//! The user's names never meet the compiler's.
#![allow(dead_code, non_snake_case, non_upper_case_globals)]

use ad_runtime::differentiate;

#[differentiate]
fn locals(value: f64, gradient: f64) -> f64 {
    let (stack, mode, adjoint, result) = (value, gradient, 2.0, 1.0);
    let (d_value, v0, T) = (stack * mode, adjoint, result);
    let locals = d_value * v0;
    locals * T
}

#[differentiate]
fn r#match(r#fn: f64, θ: f64) -> f64 {
    r#fn * θ
}

// Each of these is also a macro or an attribute of the standard library.
#[differentiate]
fn line(x: f64) -> f64 {
    2.0 * x
}

#[differentiate]
fn column(x: f64) -> f64 {
    line(x) * r#match(x, 1.0)
}

// A constant turns any binding of its name into a pattern.
mod constants {
    const value: u8 = 0;
    const item: u8 = 0;
    const total: u8 = 0;
    const it: u8 = 0;
    const gradient: u8 = 0;
    const stack: u8 = 0;

    #[ad_runtime::differentiate]
    pub fn squares(x: &[f64]) -> f64 {
        x.iter().map(|v| v * v).sum()
    }
}

macro_rules! power {
    ($name:ident, $x:ident, $body:expr) => {
        #[differentiate]
        fn $name($x: f64) -> f64 {
            // Hygiene keeps this `x` apart from the caller's.
            let x = 10.0;
            x * $body
        }
    };
}
power!(from_a_macro, x, x * x + 1.0);

fn main() {
    assert_eq!(locals_grad(2.0, 3.0), (12.0, (6.0, 4.0)));
    assert_eq!(match_grad(2.0, 3.0), (6.0, (3.0, 2.0)));
    assert_eq!(column_grad(3.0), (18.0, 12.0));
    assert_eq!(constants::squares_grad(&[3.0]), (9.0, vec![6.0]));
    assert_eq!(from_a_macro_grad(3.0), (100.0, 60.0));
}
