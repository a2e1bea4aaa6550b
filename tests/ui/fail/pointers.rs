//! Pointers and references whose target cannot be followed.

use ad_runtime::{constant, differentiate};

#[differentiate]
fn raw_pointer(x: f64) -> f64 {
    let pointer = &x as *const f64;
    unsafe { *pointer }
}

#[differentiate]
fn raw_borrow(x: f64) -> f64 {
    let pointer = &raw const x;
    unsafe { *pointer }
}

#[differentiate]
fn pointer_taken_while_passive(x: f64) -> f64 {
    let mut v = [0.0];
    let pointer = v.as_ptr();
    v[0] = x;
    v[0] * unsafe { *pointer }
}

#[differentiate]
fn unchecked(x: &[f64]) -> f64 {
    unsafe { *x.get_unchecked(0) }
}

#[differentiate]
fn stored_references(x: f64) -> f64 {
    let (mut a, mut b) = (x, x);
    let mut targets = Vec::new();
    targets.push(&mut a);
    targets.push(&mut b);
    *targets[0] *= x;
    a + b
}

#[differentiate]
fn reference_to_a_reference(x: f64) -> f64 {
    let mut a = x;
    let mut inner = &mut a;
    let outer = &mut inner;
    **outer *= x;
    a
}

#[differentiate]
fn moving_reference(x: &[f64]) -> f64 {
    let mut v = x.to_vec();
    let mut rest = &mut v[..];
    while rest.len() > 1 {
        rest[1] *= rest[0];
        rest = &mut rest[1..];
    }
    v[1]
}

#[differentiate(wrt(x))]
fn returned_reference(x: &mut [f64]) -> &mut f64 {
    &mut x[0]
}

#[differentiate]
fn constant_of_a_reference(x: f64) -> f64 {
    let mut a = x;
    *constant(&mut a) = 2.0;
    a
}

fn main() {}
