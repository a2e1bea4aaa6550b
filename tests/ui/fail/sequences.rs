//! Methods of iterators and sequences that have no adjoint.

use ad_runtime::differentiate;
use std::collections::VecDeque;

#[differentiate]
fn unknown_adaptor(x: &[f64]) -> f64 {
    f64::from(x.iter().map(|v| v * v).partial_cmp([1.0]).is_some())
}

#[differentiate]
fn cycled_stage(x: &[f64]) -> f64 {
    x.iter().scan(1.0, |p, v| Some(std::mem::replace(p, *v))).inspect(|_| println!()).cycle().take(9).sum()
}

#[differentiate]
fn reversed_side_effects(x: &[f64]) -> f64 {
    let mut total = 0.0;
    x.iter()
        .map(|v| {
            total += v;
            total
        })
        .enumerate()
        .rev()
        .map(|(_, v)| v)
        .sum()
}

#[differentiate]
fn other_collection(x: &[f64]) -> f64 {
    let queue: VecDeque<f64> = x.iter().copied().collect();
    queue[0]
}

#[differentiate]
fn unknown_method(x: &[f64]) -> f64 {
    [[x[0]]].as_flattened()[0]
}

#[differentiate]
fn unstable_sort(mut x: [(f64, f64); 3]) -> f64 {
    x.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    x[0].1
}

#[differentiate]
fn sort_with_side_effects(mut x: [f64; 3], count: &mut u32) -> f64 {
    x.sort_by(|a, b| {
        *count += 1;
        a.total_cmp(b)
    });
    x[0]
}

#[differentiate]
fn unzipped_into_other_collections(x: &[f64]) -> f64 {
    let (a, b): (VecDeque<f64>, VecDeque<f64>) = x.iter().map(|v| (v * v, *v)).unzip();
    a[0] * b[0]
}

#[differentiate]
fn drained_through_a_borrow(x: &[f64]) -> f64 {
    let mut rest = x.iter();
    let first = *rest.by_ref().map(|v| v * v).peekable().peek().unwrap();
    first + rest.sum::<f64>()
}

fn main() {}
