//! Expressions that cannot be differentiated. Each problem is one message, all in one build.

use ad_runtime::differentiate;

fn plain(x: f64) -> f64 {
    x
}

#[differentiate]
fn several_problems(x: f64) -> f64 {
    let a = plain(x);
    let b = f64::from_bits(x.to_bits());
    let c: f64 = format!("{x}").parse().unwrap();
    a * b * c * x
}

// The caller of a refused function adds no message of its own.
#[differentiate]
fn caller(x: f64) -> f64 {
    several_problems(x) + several_problems_grad(1.0).1
}

#[differentiate]
fn async_block(x: f64) -> f64 {
    let _future = async { x * x };
    x
}

#[differentiate]
fn async_closure(x: f64) -> f64 {
    let _later = async |v: f64| v * x;
    x
}

#[differentiate]
fn guard_that_can_run_twice(mut x: f64, n: (u8, u8)) -> f64 {
    match n {
        (0, _) | (_, 0) if { x *= x; x > 1.0 } => x,
        _ => -x,
    }
}

#[differentiate]
fn stored_closure(x: f64) -> f64 {
    let mut all = Vec::new();
    all.push(|v: f64| v * x);
    all[0](2.0)
}

#[differentiate]
fn reassigned_iterator(x: &[f64]) -> f64 {
    let square = |v: &f64| v * v;
    let mut items = x.iter().map(square);
    if x[0] > 0.0 {
        items = x[1..].iter().map(square);
    }
    items.sum()
}

type Real = f64;

#[differentiate]
fn cast_to_an_alias(x: f32) -> f32 {
    let wide = x as Real;
    wide as f32
}

type Triple = (f64, f64, f64);

#[differentiate(wrt(t))]
fn rest_of_unseen_length(t: Triple) -> f64 {
    let (.., last) = t;
    last
}

#[differentiate(wrt(t))]
fn assigned_rest_of_unseen_length(t: Triple) -> f64 {
    let last;
    (.., last) = t;
    last
}

#[differentiate]
fn reassigned_closure(x: f64) -> f64 {
    let scale = |v: f64| v * x;
    let mut chosen = scale;
    if x > 0.0 {
        chosen = scale;
    }
    chosen(2.0)
}

fn main() {}
