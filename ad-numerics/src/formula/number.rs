//! Arithmetic on the constants of a formula.
//!
//! A float that is the nearest to a simple fraction stands for that fraction. So three times `0.1` is `0.3`, and
//! three thirds are one.

const LARGEST_PART: f64 = 1e6;

/// The numerator and the positive denominator of a simple fraction whose nearest float is `x`.
pub fn fraction(x: f64) -> Option<(f64, f64)> {
    // The convergents of the continued fraction.
    let (mut rest, mut older, mut newer) = (x.abs(), (0.0, 1.0), (1.0, 0.0));
    loop {
        let whole = rest.floor();
        (older, newer) = (newer, (whole * newer.0 + older.0, whole * newer.1 + older.1));
        if !(newer.0 <= LARGEST_PART && newer.1 <= LARGEST_PART) {
            return None;
        }
        if newer.0 / newer.1 == x.abs() {
            return Some((newer.0.copysign(x), newer.1));
        }
        rest = (rest - whole).recip();
    }
}

pub fn is_whole(x: f64) -> bool {
    x.fract() == 0.0
}

fn fractions(a: f64, b: f64) -> Option<((f64, f64), (f64, f64))> {
    if is_whole(a) && is_whole(b) { None } else { Some((fraction(a)?, fraction(b)?)) }
}

pub fn sum(a: f64, b: f64) -> f64 {
    fractions(a, b).map_or(a + b, |((p, q), (r, s))| (p * s + r * q) / (q * s))
}

/// The sum, unless it would lose much of the smaller number, which `1 - p + 1e-20` needs where p is 1.
pub fn faithful_sum(a: f64, b: f64) -> Option<f64> {
    let (small, large) = if a.abs() < b.abs() { (a, b) } else { (b, a) };
    (((a + b) - large - small).abs() <= 1e-10 * small.abs()).then(|| sum(a, b))
}

/// `None` if it leaves the range of normal numbers.
pub fn product(a: f64, b: f64) -> Option<f64> {
    if a.abs() == 1.0 || b.abs() == 1.0 {
        return Some(a * b);
    }
    Some(fractions(a, b).map_or(a * b, |((p, q), (r, s))| (p * r) / (q * s))).filter(|product| product.is_normal())
}

/// `None` if it is not a normal number.
pub fn power(base: f64, exponent: f64) -> Option<f64> {
    if exponent == 1.0 {
        return Some(base).filter(|base| base.is_normal());
    }
    let exact = fraction(base).filter(|_| is_whole(exponent)).and_then(|(p, q)| {
        let (p, q) = (p.powf(exponent.abs()), q.powf(exponent.abs()));
        (p.abs().max(q) < 1.0 / f64::EPSILON).then_some(if exponent < 0.0 { q / p } else { p / q })
    });
    Some(exact.unwrap_or_else(|| base.powf(exponent))).filter(|power| power.is_normal())
}
