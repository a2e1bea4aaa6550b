//! Enclosures of about twice the working precision, for residuals in which most digits cancel.

use super::Interval;
use super::rounding::{product_error, sum_error};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// Of the exponential series. The next is below 2⁻¹¹⁰ for an argument of 1/64.
const TERMS: u8 = 13;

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

    /// `None` near the ends of the floats' range.
    pub fn exp(self) -> Option<Self> {
        let (small, halvings) = self.reduced(600.0)?;
        let series = (1..=TERMS)
            .rev()
            .fold(Self::tail_of_series(), |rest, k| Self::exact(1.0) + small * rest / Self::exact(k.into()));
        Some((0..halvings).fold(series, |power, _| power * power))
    }

    /// `None` unless the number is positive, and far from the ends of the floats' range.
    pub fn ln(self) -> Option<Self> {
        let guess = Some(self.head.ln()).filter(|guess| guess.is_finite() && self.enclosure().lo() > 0.0)?;
        let ratio = self * Self::exact(-guess).exp()?;
        Some(Self { head: guess, tail: (ratio - Self::exact(1.0)).enclosure().ln_1p() })
    }

    /// `None` for a large angle.
    pub fn sin_cos(self) -> Option<(Self, Self)> {
        let (small, halvings) = self.reduced(1e4)?;
        // The series of exp(i·x), with the imaginary part first.
        let series = (1..=TERMS).rev().fold((Self::tail_of_series(), Self::tail_of_series()), |(sin, cos), k| {
            let factor = small / Self::exact(k.into());
            (factor * cos, Self::exact(1.0) - factor * sin)
        });
        Some((0..halvings).fold(series, |(sin, cos), _| (Self::exact(2.0) * sin * cos, cos * cos - sin * sin)))
    }

    /// The number halved until it is at most 1/64, and how often that was.
    fn reduced(self, limit: f64) -> Option<(Self, u32)> {
        let size = Some(self.enclosure().magnitude()).filter(|&size| size <= limit)?;
        let halvings = (0..32).find(|&count| size <= f64::from(1_u32 << count) / 64.0)?;
        Some((self * Self::exact(1.0 / f64::from(1_u32 << halvings)), halvings))
    }

    /// Holds both parts of 1 + z/(n + 1) + z²/((n + 1)(n + 2)) + …, for |z| ≤ 1/2.
    fn tail_of_series() -> Self {
        Self { head: 0.0, tail: Interval::between(-2.0, 2.0) }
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
