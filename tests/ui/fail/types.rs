//! What only the types show, and so is rustc's to refuse.

use ad_runtime::{Differentiable, differentiate};

struct Plain {
    value: f64,
}

#[differentiate(wrt(p))]
fn not_derived(p: &Plain) -> f64 {
    p.value
}

#[differentiate]
fn written_to_a_plain_struct(x: f64, p: &mut Plain) -> f64 {
    p.value = x;
    p.value
}

#[derive(Clone, Copy, Differentiable)]
struct Point {
    x: f64,
}

impl Point {
    fn norm(&self) -> f64 {
        self.x.abs()
    }
}

impl std::ops::Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            x: self.x * other.x,
        }
    }
}

#[differentiate]
fn unannotated_method(x: f64) -> f64 {
    Point { x }.norm()
}

#[differentiate]
fn unannotated_operator(x: f64) -> f64 {
    (Point { x } + Point { x }).x
}

#[differentiate(wrt(a))]
fn opaque_in_b(a: f64, b: f64) -> f64 {
    a * f64::from_bits(b.to_bits())
}

#[differentiate]
fn undifferentiated_position(x: f64) -> f64 {
    opaque_in_b(1.0, x)
}

impl std::iter::Sum for Point {
    fn sum<I: Iterator<Item = Self>>(points: I) -> Self {
        points.last().unwrap()
    }
}

#[differentiate]
fn own_sum(x: &[f64]) -> f64 {
    x.iter().map(|&x| Point { x }).sum::<Point>().x
}

type Queue = std::collections::VecDeque<f64>;

#[differentiate]
fn collected_into_an_alias(x: &[f64]) -> f64 {
    let _queue: Queue = x.iter().copied().collect();
    x[0]
}

#[derive(Differentiable)]
struct Cached {
    last: std::cell::Cell<f64>,
    plain: Plain,
}

#[differentiate]
fn written_to_a_passive_field(x: f64, cached: &mut Cached) -> f64 {
    cached.plain.value = x;
    cached.plain.value
}

#[differentiate]
fn cell_in_a_derived_struct(x: f64, cached: &Cached) -> f64 {
    cached.last.set(x);
    cached.last.get()
}

fn main() {}
