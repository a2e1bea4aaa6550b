//! Companions raise no warning, whether they are public or never called.
#![deny(
    warnings,
    missing_docs,
    missing_debug_implementations,
    rust_2018_idioms
)]
#![deny(
    trivial_casts,
    trivial_numeric_casts,
    unreachable_pub,
    unused_qualifications,
    unused_results
)]
#![forbid(unsafe_code)]

use ad_runtime::{Differentiable, differentiate};

/// A public struct.
#[derive(Debug, Differentiable)]
pub struct Spring {
    /// A public field.
    pub stiffness: f64,
    rest: f64,
}

#[differentiate]
impl Spring {
    /// A public method.
    pub fn energy(&self, length: f64) -> f64 {
        self.stiffness * square(length - self.rest)
    }
}

#[differentiate]
fn square(x: f64) -> f64 {
    x * x
}

/// Loops, jumps, a closure and an unused parameter.
#[differentiate]
pub fn total(x: &[f64], _unused: f64) -> f64 {
    let spring = Spring {
        stiffness: x[0],
        rest: 0.0,
    };
    let mut sum: f64 = x.iter().map(|&v| spring.energy(v)).sum();
    for v in x {
        if *v < 0.0 {
            continue;
        }
        if sum > 100.0 {
            return sum;
        }
        sum *= v;
    }
    sum
}

/// A public module.
#[differentiate]
pub mod outputs {
    /// Writes its result.
    pub fn scale(x: f64, out: &mut [f64]) {
        out[0] = 2.0 * x;
    }

    /// May fail.
    pub fn root(x: f32) -> Option<(f32, f32)> {
        if x < 0.0 { None } else { Some((x.sqrt(), x)) }
    }
}

fn main() {
    assert_eq!(total_grad(&[2.0], 0.0), (16.0, (vec![32.0], 0.0)));
}
