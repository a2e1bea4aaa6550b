//! Functions with kinks and jumps.

use super::Interval;

macro_rules! staircases {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(self) -> Self {
            Self { lo: self.lo.$name(), hi: self.hi.$name() }
        }
    )*};
}

impl Interval {
    staircases! {
        /// Each number rounded down to an integer.
        floor,
        /// Each number rounded up to an integer.
        ceil,
        /// Each number rounded to the nearest integer, ties away from zero.
        round,
        /// Each number rounded to the nearest integer, ties to the even one.
        round_ties_even,
        /// Each number rounded towards zero.
        trunc,
    }

    /// Each number less its integer part.
    #[must_use]
    pub fn fract(self) -> Self {
        self % Self::ONE
    }

    /// The absolute values.
    #[must_use]
    #[inline]
    pub fn abs(self) -> Self {
        if self.is_empty() { self } else { Self { lo: self.lo.max(-self.hi).max(0.0), hi: self.magnitude() } }
    }

    /// −1, 1, or both. Zero counts as both, because a float's zero has either sign.
    #[must_use]
    pub fn signum(self) -> Self {
        if self.is_empty() {
            return self;
        }
        Self { lo: if self.lo > 0.0 { 1.0 } else { -1.0 }, hi: if self.hi < 0.0 { -1.0 } else { 1.0 } }
    }

    /// The absolute values, times the [`signum`](Self::signum) of `sign`.
    #[must_use]
    pub fn copysign(self, sign: impl Into<Self>) -> Self {
        self.abs() * sign.into().signum()
    }

    /// The larger of a number from each.
    #[must_use]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self { lo: self.lo.max(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The smaller of a number from each.
    #[must_use]
    pub fn min(self, other: impl Into<Self>) -> Self {
        -(-self).max(-other.into())
    }

    /// `self.max(low).min(high)`.
    #[must_use]
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.max(low).min(high)
    }

    /// The integer quotient that leaves the remainder [`rem_euclid`](Self::rem_euclid).
    #[must_use]
    pub fn div_euclid(self, divisor: impl Into<Self>) -> Self {
        let divisor = divisor.into();
        let by_positive = |divisor: Self| (self / divisor.intersection(Self::NON_NEGATIVE)).floor();
        by_positive(divisor).hull(-by_positive(-divisor))
    }

    /// The least remainder that is not negative.
    #[must_use]
    pub fn rem_euclid(self, divisor: impl Into<Self>) -> Self {
        let divisor = divisor.into().abs();
        if self.is_point() && divisor.is_point() {
            let remainder = self % divisor;
            return if remainder.lo < 0.0 { remainder + divisor } else { remainder };
        }
        (self - divisor * (self / divisor).floor()).intersection(Self::between(0.0, divisor.hi))
    }
}
