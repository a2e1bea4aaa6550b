//! An active value must not come back from bits, text or a macro as a constant.

use ad_runtime::differentiate;

#[differentiate]
fn bits(x: f64) -> f64 {
    f64::from_bits(x.to_bits())
}

#[differentiate]
fn bits_in_path_form(x: f64) -> f64 {
    f64::from_bits(f64::to_bits(x))
}

#[differentiate]
fn text(x: f64) -> f64 {
    x.to_string().parse().unwrap()
}

#[differentiate]
fn formatted(x: f64) -> f64 {
    format!("{x}").parse().unwrap()
}

macro_rules! square {
    ($x:expr) => {
        $x * $x
    };
}

#[differentiate]
fn own_macro(x: f64) -> f64 {
    square!(x)
}

#[differentiate]
fn macro_that_names_a_variable(x: f64) -> f64 {
    macro_rules! twice {
        () => {
            2.0 * x
        };
    }
    twice!()
}

#[differentiate]
fn changed_in_an_assertion(x: f64) -> f64 {
    let mut a = 2.0;
    assert!({
        a *= x;
        a > 0.0
    });
    a
}

#[differentiate]
fn jump_in_an_assertion(x: f64) -> f64 {
    assert!(x > 0.0 || return x);
    x * x
}

thread_local! {
    static KEPT: std::cell::Cell<f64> = const { std::cell::Cell::new(0.0) };
}

fn keep(x: f64) -> bool {
    KEPT.set(x);
    true
}

fn kept() -> f64 {
    KEPT.get()
}

#[differentiate]
fn kept_by_an_assertion(x: f64) -> f64 {
    assert!(keep(x));
    kept()
}

fn main() {}
