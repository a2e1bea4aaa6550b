//! Enclosures of about twice the working precision, for residuals in which most digits cancel.

use super::Interval;
use super::rounding::{product_error, sum_error};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number in `head + tail`. The head is finite.
#[derive(Clone, Copy, Debug)]
pub struct Precise {
    head: f64,
    tail: Interval,
}

impl Precise {
    pub fn enclosure(self) -> Interval {
        self.head + self.tail
    }

    /// For a number that is not negative.
    pub fn sqrt(self) -> Self {
        if self.head <= 0.0 {
            return self.enclosure().sqrt().into();
        }
        let head = self.head.sqrt();
        let residual = (self - Self::exact(head) * Self::exact(head)).enclosure();
        Self { head, tail: residual / (self.enclosure().sqrt() + head) }
    }

    pub fn powi(self, exponent: i32) -> Self {
        let (mut square, mut result, mut rest) = (self, Self::exact(1.0), exponent.unsigned_abs());
        while rest > 0 {
            if rest % 2 == 1 {
                result = result * square;
            }
            (square, rest) = (square * square, rest / 2);
        }
        if exponent < 0 { Self::exact(1.0) / result } else { result }
    }

    fn exact(head: f64) -> Self {
        Self { head, tail: Interval::ZERO }
    }
}

impl From<Interval> for Precise {
    fn from(interval: Interval) -> Self {
        let head = if interval.is_finite() { interval.mid() } else { 0.0 };
        Self { head, tail: interval - head }
    }
}

impl Neg for Precise {
    type Output = Self;

    fn neg(self) -> Self {
        Self { head: -self.head, tail: -self.tail }
    }
}

impl Add for Precise {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let error = sum_error(self.head, other.head);
        if !error.is_finite() {
            return (self.enclosure() + other.enclosure()).into();
        }
        Self { head: self.head + other.head, tail: self.tail + other.tail + error }
    }
}

impl Sub for Precise {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Precise {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let Some(error) = product_error(self.head, other.head) else {
            return (self.enclosure() * other.enclosure()).into();
        };
        Self { head: self.head * other.head, tail: self.head * other.tail + self.tail * other.enclosure() + error }
    }
}

impl Div for Precise {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let head = self.head / other.head;
        if !head.is_finite() {
            return (self.enclosure() / other.enclosure()).into();
        }
        Self { head, tail: (self - Self::exact(head) * other).enclosure() / other.enclosure() }
    }
}
