//! Closed intervals of real numbers, with outward rounding.

mod arithmetic;
mod decimal;
mod elementary;
mod piecewise;
mod power;
mod precise;
mod rounding;
mod text;
mod trigonometry;

pub(crate) use precise::Precise;

use std::f64::consts::PI;

/// The real numbers from `lo` to `hi`. Every operation returns an interval that holds all its exact results.
///
/// An infinite end means that there is no bound on that side. As in IEEE 1788, the part of an argument
/// that lies outside a function's domain is dropped, so a result can be [empty](Self::EMPTY).
///
/// ```
/// use ad_numerics::Interval;
///
/// let tenth: Interval = "0.1".parse()?; // holds 1/10, which no float equals
/// assert!((tenth * 10.0).contains(1.0));
/// assert_eq!(format!("{:.3}", Interval::new(1.0, 2.0).sin()), "[0.841, 1.000]");
/// # Ok::<(), ad_numerics::IntervalError>(())
/// ```
///
/// A float that stands for an interval, as in `x * 10.0`, is taken at its stored value. It is a panic if
/// that float is infinite or NaN.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    // Both are NaN if it is empty. Otherwise lo ≤ hi, lo < +∞ and hi > −∞. The sign of a zero means nothing.
    lo: f64,
    hi: f64,
}

/// Why two floats, or a text, make no [`Interval`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum IntervalError {
    /// The ends are reversed, or one is NaN, or both are the same infinity.
    #[error("there is no interval of real numbers from {lo} to {hi}")]
    Ends {
        /// The lower end that was given.
        lo: f64,
        /// The upper end that was given.
        hi: f64,
    },
    /// The text is neither a decimal number nor a pair of them in brackets.
    #[error("`{0}` is neither a decimal number nor of the form `[lo, hi]`")]
    Syntax(String),
}

impl Interval {
    /// No number.
    pub const EMPTY: Self = Self { lo: f64::NAN, hi: f64::NAN };
    /// Every real number.
    pub const ENTIRE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    /// The two floats around π.
    pub const PI: Self = Self { lo: PI, hi: PI.next_up() };

    pub(crate) const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
    pub(crate) const ONE: Self = Self { lo: 1.0, hi: 1.0 };
    pub(crate) const UNIT: Self = Self { lo: -1.0, hi: 1.0 };
    pub(crate) const BEYOND_FLOATS: Self = Self { lo: f64::MAX, hi: f64::INFINITY };
    pub(crate) const NON_NEGATIVE: Self = Self { lo: 0.0, hi: f64::INFINITY };

    /// The numbers from `lo` to `hi`.
    ///
    /// # Panics
    ///
    /// Where [`try_new`](Self::try_new) gives an error.
    #[track_caller]
    #[inline]
    pub fn new(lo: f64, hi: f64) -> Self {
        match Self::try_new(lo, hi) {
            Ok(interval) => interval,
            Err(error) => panic!("{error}"),
        }
    }

    /// The numbers from `lo` to `hi`.
    ///
    /// # Errors
    ///
    /// If the ends are reversed, or one is NaN, or both are the same infinity.
    #[inline]
    pub fn try_new(lo: f64, hi: f64) -> Result<Self, IntervalError> {
        let interval = Self::between(lo, hi);
        if interval.is_empty() { Err(IntervalError::Ends { lo, hi }) } else { Ok(interval) }
    }

    /// The one number `x`.
    ///
    /// # Panics
    ///
    /// If `x` is infinite or NaN.
    #[track_caller]
    #[inline]
    pub fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// Empty if no real number lies between the two.
    #[inline]
    pub(crate) fn between(lo: f64, hi: f64) -> Self {
        if lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY { Self { lo, hi } } else { Self::EMPTY }
    }

    pub(crate) fn at_least(lo: f64) -> Self {
        Self::between(lo, f64::INFINITY)
    }

    /// The lower end: NaN if the interval is empty.
    #[inline]
    pub const fn lo(self) -> f64 {
        self.lo
    }

    /// The upper end: NaN if the interval is empty.
    #[inline]
    pub const fn hi(self) -> f64 {
        self.hi
    }

    /// A finite float in the interval, as near its centre as can be: NaN if the interval is empty.
    #[inline]
    pub fn mid(self) -> f64 {
        self.lo.clamp(f64::MIN, f64::MAX).midpoint(self.hi.clamp(f64::MIN, f64::MAX))
    }

    /// `hi − lo`, rounded up: NaN if the interval is empty.
    #[inline]
    pub fn width(self) -> f64 {
        rounding::sum(self.hi, -self.lo).up()
    }

    /// The largest absolute value.
    #[inline]
    pub(crate) fn magnitude(self) -> f64 {
        self.hi.max(-self.lo)
    }

    /// Whether it holds no number.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.lo.is_nan()
    }

    #[inline]
    pub(crate) fn is_point(self) -> bool {
        self.lo == self.hi
    }

    #[inline]
    pub(crate) fn is_zero(self) -> bool {
        self.lo == 0.0 && self.hi == 0.0
    }

    /// Whether both ends are finite.
    #[inline]
    pub const fn is_finite(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    /// Whether `lo ≤ x ≤ hi`.
    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// Whether every number of `other` is in this one.
    #[inline]
    pub fn encloses(self, other: Self) -> bool {
        (self.lo <= other.lo && other.hi <= self.hi) || other.is_empty()
    }

    /// Whether `other` is not empty, is bounded, and touches neither end.
    pub(crate) fn surrounds(self, other: Self) -> bool {
        self.lo < other.lo && other.hi < self.hi
    }

    #[inline]
    pub(crate) fn meets(self, other: Self) -> bool {
        self.lo <= other.hi && other.lo <= self.hi
    }

    /// The numbers that are in both.
    #[must_use]
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        if self.meets(other) { Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) } } else { Self::EMPTY }
    }

    /// The smallest interval that holds both.
    #[must_use]
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        // `min` and `max` pass over the NaNs of an empty one.
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// Wider by `margin` on each side.
    pub(crate) fn widened(self, margin: f64) -> Self {
        self + Self { lo: -margin, hi: margin }
    }

    pub(crate) fn of_integer(integer: i128) -> Self {
        let nearest = integer as f64;
        // The cast back saturates at 2¹²⁷, which is above every `i128`.
        let is_above = nearest as i128 > integer || integer == i128::MAX;
        let is_below = (nearest as i128) < integer;
        Self {
            lo: if is_above { nearest.next_down() } else { nearest },
            hi: if is_below { nearest.next_up() } else { nearest },
        }
    }
}

/// Equality as sets.
impl PartialEq for Interval {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        (self.lo == other.lo && self.hi == other.hi) || (self.is_empty() && other.is_empty())
    }
}

impl Eq for Interval {}

/// As [`Interval::point`].
impl From<f64> for Interval {
    #[track_caller]
    #[inline]
    fn from(x: f64) -> Self {
        Self::point(x)
    }
}

/// As [`Interval::point`].
impl From<f32> for Interval {
    #[track_caller]
    fn from(x: f32) -> Self {
        Self::point(x.into())
    }
}
