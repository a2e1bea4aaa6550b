//! Annotated items for another crate to call. It knows the runtime by another name, and in another edition.
#![deny(missing_docs)]

use ad::{differentiate, Differentiable};

mod norm {
    #[ad::differentiate(crate = ad)]
    fn squares(x: &[f64]) -> f64 {
        x.iter().map(|v| v * v).sum()
    }

    /// Has its module's name, and calls a private function.
    #[ad::differentiate(crate = ad)]
    pub fn norm(x: &[f64]) -> f64 {
        squares(x).sqrt()
    }
}
pub use norm::norm;

/// Annotated as a whole.
#[differentiate(crate = ad)]
pub mod polynomial {
    /// Recursive and generic.
    #[differentiate(float = T)]
    pub fn horner<T: num_traits::Float>(coefficients: &[T], t: T) -> T {
        match coefficients {
            [] => T::zero(),
            [first, rest @ ..] => *first + t * horner(rest, t),
        }
    }

    /// Writes through a `&mut`. A caller gets the slope by `t` too.
    #[differentiate(wrt(scale))]
    pub fn powers<const N: usize>(scale: f64, t: f64, out: &mut [f64; N]) {
        for (n, item) in (0..).zip(out) {
            *item = scale * t.powi(n);
        }
    }
}

/// Has a rule of its own, which is private.
#[differentiate(crate = ad, derivative = cube_slope)]
pub fn cube(x: f64) -> f64 {
    f64::from_bits(x.powi(3).to_bits())
}

#[differentiate(crate = ad)]
fn cube_slope(x: f64) -> f64 {
    3.0 * x * x
}

/// Has a private field.
#[derive(Differentiable, Clone, Copy)]
#[differentiable(crate = ad)]
pub struct Spring {
    /// The length at rest.
    pub rest: f64,
    stiffness: f64,
}

#[differentiate(crate = ad)]
impl Spring {
    /// A constructor.
    pub fn new(rest: f64, stiffness: f64) -> Self {
        Self { rest, stiffness }
    }

    /// `None` for a negative length.
    pub fn energy(&self, length: f64) -> Option<f64> {
        (length >= 0.0).then(|| 0.5 * self.stiffness * (length - self.rest).powi(2))
    }
}

#[differentiate(crate = ad)]
impl core::ops::Add for Spring {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.rest + other.rest, self.stiffness * other.stiffness)
    }
}
