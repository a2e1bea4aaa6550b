//! Powers.

use super::Interval;
use super::rounding::product;

impl Interval {
    /// Each number to an integer power. `x.powi(2)` is never negative, though `x * x` can be.
    #[must_use]
    #[inline]
    pub fn powi(self, exponent: i32) -> Self {
        match exponent {
            _ if self.is_empty() => self,
            0 => Self::ONE,
            1 => self,
            2 => {
                let x = self.abs();
                Self { lo: product(x.lo, x.lo).down(), hi: product(x.hi, x.hi).up() }
            }
            3 => self.increasing(|x| {
                let square = product(x, x);
                let (for_lo, for_hi) =
                    if x < 0.0 { (square.up(), square.down()) } else { (square.down(), square.up()) };
                Self { lo: product(for_lo, x).down(), hi: product(for_hi, x).up() }
            }),
            -1 => self.recip(),
            _ => self.pow_integer(exponent.into()),
        }
    }

    /// The same for any float that is an integer.
    pub(crate) fn pow_integer(self, exponent: f64) -> Self {
        if (-1.0..=3.0).contains(&exponent) {
            self.powi(exponent as i32)
        } else if exponent % 2.0 == 0.0 {
            self.abs().powf(exponent)
        } else {
            self.powf(exponent).hull(-(-self).powf(exponent))
        }
    }

    /// Each number to each power in `exponent`.
    ///
    /// As in IEEE 1788, and unlike `f64::powf`, **negative bases are dropped** even where the exponent is
    /// an integer, and so is 0⁰. [`powi`](Self::powi) keeps both.
    #[must_use]
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        let (base, exponent) = (self.intersection(Self::NON_NEGATIVE), exponent.into());
        if base.is_empty() || exponent.is_empty() {
            return Self::EMPTY;
        }
        if base.is_zero() {
            return if exponent.hi > 0.0 { Self::ZERO } else { Self::EMPTY };
        }
        // The logarithm of the power is bilinear in the exponent and the logarithm of the base.
        base.hull_at_corners(exponent, power)
    }

    pub(super) fn hull_at_corners(self, other: Self, at: fn(f64, f64) -> Self) -> Self {
        let along = |x| if other.is_point() { at(x, other.lo) } else { at(x, other.lo).hull(at(x, other.hi)) };
        if self.is_point() { along(self.lo) } else { along(self.lo).hull(along(self.hi)) }
    }
}

/// `x` to the power `y` for x ≥ 0, or its limit.
fn power(x: f64, y: f64) -> Interval {
    if x == 1.0 || y == 0.0 {
        return Interval::ONE;
    }
    let is_above_one = (x > 1.0) == (y > 0.0);
    if x == 0.0 || x.is_infinite() || y.is_infinite() {
        return if is_above_one { Interval::at_least(f64::MAX) } else { Interval::ZERO };
    }
    if y == 0.5 {
        return Interval::point(x).sqrt();
    }
    let side = if is_above_one { Interval::at_least(1.0) } else { Interval::between(0.0, 1.0) };
    exact_power(x, y).unwrap_or_else(|| Interval::around(pxfm::f_pow(x, y)).intersection(side))
}

/// The power, if `y` is an integer and repeated squaring never rounds.
fn exact_power(x: f64, y: f64) -> Option<Interval> {
    if y.abs() > 1023.0 || y != y.trunc() {
        return None;
    }
    let (mut square, mut result, mut rest) = (Interval::point(x), Interval::ONE, y.abs() as u32);
    while rest > 0 && square.is_point() {
        if rest % 2 == 1 {
            result *= square;
        }
        (square, rest) = (square.powi(2), rest / 2);
    }
    (rest == 0 && result.is_point()).then(|| if y < 0.0 { result.recip() } else { result })
}
