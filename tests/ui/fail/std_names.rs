//! A user's own item with a name from the standard library must not get the standard rule.

use ad_runtime::{Differentiable, differentiate};

#[derive(Differentiable)]
struct Angle {
    degrees: f64,
}

impl Angle {
    fn sin(&self) -> f64 {
        self.degrees.to_radians().sin()
    }

    fn len(&self) -> f64 {
        self.degrees
    }
}

#[differentiate]
fn own_method(degrees: f64) -> f64 {
    Angle { degrees }.sin()
}

#[differentiate]
fn own_observer(degrees: f64) -> f64 {
    Angle { degrees }.len()
}

struct Table;

impl Table {
    fn max(&self, x: f64) -> f64 {
        3.0 * x
    }
}

#[differentiate]
fn own_method_on_a_passive_value(x: f64, table: &Table) -> f64 {
    table.max(x)
}

mod mem {
    pub fn swap(a: &mut f64, b: &mut f64) {
        *a *= *b;
    }
}

#[differentiate]
fn own_swap(mut x: f64, mut y: f64) -> f64 {
    mem::swap(&mut x, &mut y);
    x
}

fn constant(x: f64) -> f64 {
    x
}

#[differentiate]
fn own_constant(x: f64) -> f64 {
    constant(x)
}

fn main() {}
