//! Directed rounding while the processor rounds to nearest.
//!
//! Each operation finds on which side of its rounded result the exact one lies. So an exact result
//! stays exact, which is what keeps `1 − x·x` on [−1, 1] inside the domain of `sqrt`.

/// A result rounded to nearest, and where the exact one may be.
#[derive(Clone, Copy)]
pub struct Rounded {
    nearest: f64,
    may_be_below: bool,
    may_be_above: bool,
}

impl Rounded {
    #[inline]
    fn exact(nearest: f64) -> Self {
        Self { nearest, may_be_below: false, may_be_above: false }
    }

    /// From where the exact result's magnitude may be.
    #[inline]
    fn by_magnitude(nearest: f64, may_be_smaller: bool, may_be_larger: bool) -> Self {
        let (may_be_below, may_be_above) =
            if nearest.is_sign_negative() { (may_be_larger, may_be_smaller) } else { (may_be_smaller, may_be_larger) };
        Self { nearest, may_be_below, may_be_above }
    }

    /// For a result that is neither zero nor infinite, though it may have been rounded to either.
    fn on_either_side(nearest: f64) -> Self {
        Self::by_magnitude(nearest, nearest != 0.0, nearest.is_finite())
    }

    #[inline]
    pub fn down(self) -> f64 {
        self.moved(-i64::from(self.may_be_below))
    }

    #[inline]
    pub fn up(self) -> f64 {
        self.moved(i64::from(self.may_be_above))
    }

    /// Has no branch, which would be mispredicted half the time. A zero only ever moves to the side of its sign.
    #[inline]
    fn moved(self, steps: i64) -> f64 {
        let bits = self.nearest.to_bits() as i64;
        f64::from_bits((bits + steps * ((bits >> 63) | 1)) as u64)
    }
}

#[inline]
pub fn sum(a: f64, b: f64) -> Rounded {
    // Taking away the larger operand is exact (Dekker), and taking away the other rounds monotonically.
    let nearest = a + b;
    let (b_seen, a_seen) = (nearest - a, nearest - b);
    Rounded { nearest, may_be_below: (b_seen > b) | (a_seen > a), may_be_above: (b_seen < b) | (a_seen < a) }
}

/// Zero times an infinite end is zero.
#[inline]
pub fn product(a: f64, b: f64) -> Rounded {
    let nearest = a * b;
    match excess(a, b, nearest) {
        Some(excess) => Rounded::by_magnitude(nearest, excess < 0, excess > 0),
        None if a == 0.0 || b == 0.0 => Rounded::exact(0.0),
        None if a.is_infinite() || b.is_infinite() || a.abs() == 1.0 || b.abs() == 1.0 => Rounded::exact(nearest),
        None => Rounded::on_either_side(nearest),
    }
}

/// The operands are not both zero, and not both infinite.
#[inline]
pub fn quotient(a: f64, b: f64) -> Rounded {
    let nearest = a / b;
    match excess(nearest, b, a) {
        Some(excess) => Rounded::by_magnitude(nearest, excess > 0, excess < 0),
        None if a == 0.0 || b == 0.0 || a.is_infinite() || b.is_infinite() => Rounded::exact(nearest),
        None => Rounded::on_either_side(nearest),
    }
}

#[inline]
pub fn square_root(x: f64) -> Rounded {
    let nearest = x.sqrt();
    match excess(nearest, nearest, x) {
        Some(excess) => Rounded::by_magnitude(nearest, excess > 0, excess < 0),
        None if x == 0.0 || x.is_infinite() => Rounded::exact(nearest),
        None => Rounded::on_either_side(nearest),
    }
}

/// `a + b − fl(a + b)`, which is exact if it is finite.
pub fn sum_error(a: f64, b: f64) -> f64 {
    let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    small - ((large + small) - large)
}

/// `a·b − fl(a·b)` exactly, unless it comes near the ends of the floats' range.
pub fn product_error(a: f64, b: f64) -> Option<f64> {
    let nearest = a * b;
    let excess = excess(a, b, nearest)?;
    let unit_exponent = exponent(a) + exponent(b) - BIAS - 2 * FRACTION_BITS;
    // The excess is at most 2⁵², so it is a float, and so is its product with a normal power of two.
    (unit_exponent > 0).then(|| excess as f64 * f64::from_bits((unit_exponent as u64) << 52).copysign(nearest))
}

const BIAS: i64 = 1023;
const FRACTION_BITS: i64 = 52;

/// `|a·b| − |c|` in units of the last places of `a` and `b` multiplied, if all three are normal.
///
/// `c` is within a few roundings of `a·b`. So the difference is below 2⁶³, and the low words are enough.
#[inline]
fn excess(a: f64, b: f64, c: f64) -> Option<i64> {
    if !(a.is_normal() && b.is_normal() && c.is_normal()) {
        return None;
    }
    let shift = exponent(c) - exponent(a) - exponent(b) + BIAS + FRACTION_BITS;
    Some(significand(a).wrapping_mul(significand(b)).wrapping_sub(significand(c) << shift) as i64)
}

/// With its bias.
#[inline]
fn exponent(x: f64) -> i64 {
    (x.to_bits() >> 52) as i64 & 0x7ff
}

#[inline]
fn significand(x: f64) -> u64 {
    (x.to_bits() & ((1 << 52) - 1)) | (1 << 52)
}
