//! The operators. Away from underflow, `+`, `-`, `*`, `/` and `sqrt` give the tightest interval there is.

use super::Interval;
use super::rounding::{product, quotient, square_root, sum};
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { lo: sum(self.lo, other.lo).down(), hi: sum(self.hi, other.hi).up() }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        // `x` is of one sign, if either is.
        let (x, y) = if self.lo < 0.0 && self.hi > 0.0 { (other, self) } else { (self, other) };
        let (x, y) = if x.hi <= 0.0 { (-x, -y) } else { (x, y) };
        if x.lo >= 0.0 {
            let lo = product(if y.lo >= 0.0 { x.lo } else { x.hi }, y.lo).down();
            let hi = product(if y.hi >= 0.0 { x.hi } else { x.lo }, y.hi).up();
            return Self { lo, hi };
        }
        Self {
            lo: product(x.lo, y.hi).down().min(product(x.hi, y.lo).down()),
            hi: product(x.lo, y.lo).up().max(product(x.hi, y.hi).up()),
        }
    }
}

/// Zero is dropped from the divisor.
impl Div for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() || other.is_zero() {
            return Self::EMPTY;
        }
        let (x, y) = if other.hi <= 0.0 { (-self, -other) } else { (self, other) };
        if y.lo < 0.0 {
            return if x.is_zero() { Self::ZERO } else { Self::ENTIRE };
        }
        // `abs` turns −0 into +0.
        let lo = quotient(x.lo, if x.lo >= 0.0 { y.hi } else { y.lo.abs() }).down();
        let hi = quotient(x.hi, if x.hi <= 0.0 { y.hi } else { y.lo.abs() }).up();
        Self { lo, hi }
    }
}

/// As for floats, the remainder has the sign of the dividend.
impl Rem for Interval {
    type Output = Self;

    fn rem(self, other: Self) -> Self {
        if self.is_point() && other.is_point() {
            // The remainder of two floats is exact.
            return Self::between(self.lo % other.lo, self.lo % other.lo);
        }
        let limit = Self::ZERO.widened(other.magnitude()).intersection(self.hull(Self::ZERO));
        (self - other * (self / other).trunc()).intersection(limit)
    }
}

macro_rules! derived_operators {
    ($($Operator:ident $method:ident $Assign:ident $assign:ident,)*) => {$(
        impl $Operator<f64> for Interval {
            type Output = Self;

            #[track_caller]
            #[inline]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::point(other))
            }
        }

        impl $Operator<Interval> for f64 {
            type Output = Interval;

            #[track_caller]
            #[inline]
            fn $method(self, other: Interval) -> Interval {
                Interval::point(self).$method(other)
            }
        }

        impl<T: Into<Self>> $Assign<T> for Interval {
            #[track_caller]
            #[inline]
            fn $assign(&mut self, other: T) {
                *self = (*self).$method(other.into());
            }
        }
    )*};
}
derived_operators! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign,
}

macro_rules! reductions {
    ($($Reduction:ident $method:ident $start:ident $operator:path,)*) => {$(
        impl $Reduction for Interval {
            fn $method<I: Iterator<Item = Self>>(items: I) -> Self {
                items.fold(Self::$start, $operator)
            }
        }

        impl<'a> $Reduction<&'a Self> for Interval {
            fn $method<I: Iterator<Item = &'a Self>>(items: I) -> Self {
                items.copied().$method()
            }
        }
    )*};
}
reductions! {
    Sum sum ZERO Add::add,
    Product product ONE Mul::mul,
}

impl Interval {
    /// `1 / self`.
    #[must_use]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    /// `self * factor + term`.
    #[must_use]
    pub fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        self * factor.into() + term.into()
    }

    /// `(self + other) / 2`. The centre of one interval is [`mid`](Self::mid).
    #[must_use]
    pub fn midpoint(self, other: impl Into<Self>) -> Self {
        self * 0.5 + other.into() * 0.5
    }

    /// The square root of the part that is not negative.
    #[must_use]
    pub fn sqrt(self) -> Self {
        let x = self.intersection(Self::NON_NEGATIVE);
        if x.is_empty() { x } else { Self { lo: square_root(x.lo).down(), hi: square_root(x.hi).up() } }
    }
}
