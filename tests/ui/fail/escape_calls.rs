//! An active value must not reach a function that is not differentiated.

use ad_runtime::differentiate;

fn plain(x: f64) -> f64 {
    x * x
}

fn store(to: &mut f64, x: f64) {
    *to = x;
}

fn double(v: &mut [f64]) {
    v[0] *= 2.0;
}

#[differentiate]
fn unannotated(x: f64) -> f64 {
    plain(x)
}

#[differentiate]
fn stored_through_a_call(x: f64) -> f64 {
    let mut out = 0.0;
    store(&mut out, x);
    out
}

#[differentiate]
fn changed_by_a_call(x: f64) -> f64 {
    let mut v = [x, 1.0];
    double(&mut v);
    v[0]
}

#[differentiate]
fn active_only_in_the_second_round(x: f64) -> f64 {
    let mut a = 1.0;
    for _ in 0..2 {
        a = plain(a) * x;
    }
    a
}

#[differentiate]
fn callback(x: f64, g: impl Fn(f64) -> f64) -> f64 {
    g(x)
}

#[differentiate]
fn as_an_argument_of_map(x: &[f64]) -> f64 {
    x.iter().copied().map(plain).sum()
}

fn apply(g: impl Fn(f64) -> f64) -> f64 {
    g(1.0)
}

#[differentiate]
fn captured(x: f64) -> f64 {
    apply(|v| v * x)
}

fn sin(x: f64) -> f64 {
    3.0 * x
}

#[differentiate]
fn own_function_with_a_std_name(x: f64) -> f64 {
    sin(x)
}

fn main() {}
