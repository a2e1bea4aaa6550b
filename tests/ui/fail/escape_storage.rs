//! An active value must not be put where its derivative cannot follow.

use ad_runtime::differentiate;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;

#[differentiate]
fn new_cell(x: f64) -> f64 {
    Cell::new(x).get()
}

#[differentiate]
fn existing_cell(x: f64, cell: &Cell<f64>) -> f64 {
    cell.set(x);
    cell.get()
}

#[differentiate]
fn borrowed_cell(x: f64, cell: &RefCell<f64>) -> f64 {
    *cell.borrow_mut() = x;
    *cell.borrow()
}

#[differentiate]
fn map(x: f64) -> f64 {
    let mut table = HashMap::new();
    table.insert(0, x);
    table[&0]
}

#[differentiate]
fn map_entry(x: f64, table: &mut HashMap<u8, f64>) -> f64 {
    *table.entry(0).or_default() += x;
    table[&0]
}

thread_local! {
    static KEPT: Cell<f64> = const { Cell::new(0.0) };
}

#[differentiate]
fn in_a_thread_local(x: f64) -> f64 {
    KEPT.with(|kept| kept.set(x));
    KEPT.get()
}

#[differentiate]
fn static_in_the_body(x: f64) -> f64 {
    static CALLS: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(0);
    x * f64::from(CALLS.fetch_add(1, std::sync::atomic::Ordering::Relaxed))
}

struct Plain {
    value: f64,
}

#[differentiate]
fn plain_struct(x: f64) -> f64 {
    Plain { value: x }.value
}

enum Shape {
    Circle { radius: f64 },
}

#[differentiate]
fn in_an_enum(x: f64) -> f64 {
    let Shape::Circle { radius } = Shape::Circle { radius: x };
    radius
}

#[differentiate]
fn in_an_error(x: f64) -> f64 {
    let result: Result<f64, f64> = Err(x);
    match result {
        Ok(v) => v,
        Err(e) => e * 2.0,
    }
}

#[differentiate]
fn fails(x: f64) -> Result<f64, f64> {
    Err(x)
}

#[differentiate]
fn in_the_error_of_a_callee(x: f64) -> f64 {
    fails(x).unwrap_or_else(|e| e)
}

#[differentiate]
fn error_assigned(x: f64) -> f64 {
    let Err(mut e) = fails(x) else { return x };
    if x > 0.0 {
        e = x;
    }
    x * ad_runtime::constant(e)
}

fn main() {}
