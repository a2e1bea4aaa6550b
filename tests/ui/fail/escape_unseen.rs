//! Writes and calls whose danger only shows in types that the macro cannot see.

use ad_runtime::differentiate;
use std::cell::{Cell, RefCell};

fn view(items: &mut [f64]) -> &mut [f64] {
    items
}

#[differentiate]
fn through_a_returned_slice(x: f64) -> f64 {
    let mut items = [0.0; 2];
    #[allow(unused_mut)]
    let mut part: &mut [f64] = view(&mut items);
    part[0] += x;
    items[0]
}

#[differentiate]
fn through_a_guard(x: f64, shared: &RefCell<Vec<f64>>) -> f64 {
    shared.borrow_mut()[0] = x;
    shared.borrow()[0]
}

struct Memory(Cell<f64>);

impl Memory {
    fn contains(&self, value: f64) -> bool {
        self.0.replace(value) == value
    }
}

#[differentiate]
fn through_a_standard_name(x: f64, memory: &Memory) -> f64 {
    memory.contains(x);
    memory.0.get()
}

#[differentiate]
fn copied_state(mut x: f64) -> f64 {
    let mut double = move || {
        x *= 2.0;
        x
    };
    let mut copy = double;
    double() + copy()
}

#[differentiate]
fn state_in_a_nested_function(x: f64) -> f64 {
    static NAME: &str = "allowed";
    fn next() -> usize {
        static COUNT: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
        COUNT.fetch_add(1, std::sync::atomic::Ordering::Relaxed)
    }
    x * (next() + NAME.len()) as f64
}

fn main() {}
