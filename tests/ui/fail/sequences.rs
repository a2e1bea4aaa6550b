//! Methods of iterators and sequences that have no adjoint.

use ad_runtime::differentiate;
use std::collections::VecDeque;

#[differentiate]
fn unknown_adaptor(x: &[f64]) -> f64 {
    *x.iter().peekable().peek().unwrap() * 2.0
}

#[differentiate]
fn cycled_stage(x: &[f64]) -> f64 {
    x.iter().flat_map(|v| [v * v, *v]).cycle().take(9).sum()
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
fn filtered_second_side(x: &[f64]) -> f64 {
    x.iter()
        .zip(x.iter().flat_map(|v| [v * v, *v]))
        .map(|(a, b)| a * b)
        .sum()
}

#[differentiate]
fn consumed_in_part(x: &[f64]) -> f64 {
    let mut items = x.iter().flat_map(|v| [v * v, *v]);
    let first: f64 = (&mut items).take(1).sum();
    first * items.sum::<f64>()
}

#[differentiate]
fn other_collection(x: &[f64]) -> f64 {
    let queue: VecDeque<f64> = x.iter().copied().collect();
    queue[0]
}

#[differentiate]
fn unknown_method(x: &[f64]) -> f64 {
    x.repeat(2)[1]
}

#[differentiate]
fn copy_within(mut x: [f64; 3]) -> f64 {
    x.copy_within(0..2, 1);
    x[2]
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

fn main() {}
