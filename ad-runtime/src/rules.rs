//! Every elementary partial derivative, stated once.
//!
//! No formula here squares a divisor or subtracts nearly equal numbers: each keeps its relative
//! accuracy wherever the true slope is a normal number.

use crate::scalar::Scalar;
use core::f64::consts::{LN_2, LOG2_E, LOG10_E, PI};

/// An elementary function of `N` floats.
pub trait Rule<const N: usize> {
    /// The slope by argument `by`, at `arguments`, where the function has the value `result`.
    ///
    /// Generated code keeps only the values that the compiler's table of operations lists as read,
    /// and passes NaN for the others.
    fn partial<S: Scalar>(by: usize, arguments: [S; N], result: S) -> S;
}

macro_rules! rules {
    ($S:ident; $($name:ident($($argument:ident),+) -> $result:tt = [$($partial:expr),+];)*) => {$(
        pub struct $name;

        impl Rule<{ [$(stringify!($argument)),+].len() }> for $name {
            #[inline(always)]
            #[allow(unused_variables, unused_assignments)]
            fn partial<$S: Scalar>(
                by: usize,
                [$($argument),+]: [$S; [$(stringify!($argument)),+].len()],
                $result: $S,
            ) -> $S {
                let mut position = 0;
                $(
                    if by == position {
                        return $partial;
                    }
                    position += 1;
                )+
                unreachable!()
            }
        }
    )*};
}

rules! { S;
    Add(a, b) -> _ = [one(), one()];
    Sub(a, b) -> _ = [one(), S::of(-1.0)];
    Mul(a, b) -> _ = [b, a];
    Div(a, b) -> y = [recip(b), -y / b];
    Rem(a, b) -> y = [one(), -((a - y) / b).round()];
    Neg(x) -> _ = [S::of(-1.0)];
    MulAdd(a, b, c) -> _ = [b, a, one()];
    Midpoint(a, b) -> _ = [S::of(0.5), S::of(0.5)];
    Recip(x) -> y = [-y * y];
    ToDegrees(x) -> _ = [S::of(180.0 / PI)];
    ToRadians(x) -> _ = [S::of(PI / 180.0)];

    Abs(x) -> _ = [sign(x)];
    Copysign(a, b) -> _ = [sign(a) * b.signum(), zero()];
    Max(a, b) -> _ = [share_of_max(a, b), share_of_max(b, a)];
    Min(a, b) -> _ = [share_of_max(-a, -b), share_of_max(-b, -a)];
    AbsSub(a, b) -> _ = [share_of_max(a, b), -share_of_max(a, b)];
    Clamp(x, low, high) -> _ = [
        share_of_max(x, low) * share_below(x, low, high),
        share_of_max(low, x) * share_below(x, low, high),
        one::<S>() - share_below(x, low, high)
    ];

    // `abs` makes the slope at −0 the same +∞ as at +0.
    Sqrt(x) -> y = [S::of(0.5) / y.abs()];
    Cbrt(x) -> y = [recip(S::of(3.0) * y * y)];
    Hypot(a, b) -> y = [direction_cosine(a, b, y), direction_cosine(b, a, y)];
    Powf(x, p) -> y = [powf_by_base(x, p, y), powf_by_exponent(x, y)];

    Exp(x) -> y = [y];
    Exp2(x) -> y = [y * S::of(LN_2)];
    ExpM1(x) -> _ = [x.exp()];
    Ln(x) -> _ = [recip(unsigned_zero(x))];
    Ln1p(x) -> _ = [recip(one::<S>() + x)];
    Log2(x) -> _ = [S::of(LOG2_E) / unsigned_zero(x)];
    Log10(x) -> _ = [S::of(LOG10_E) / unsigned_zero(x)];
    Log(x, base) -> y = [recip(base.ln()) / unsigned_zero(x), -y / base.ln() / base];

    Sin(x) -> _ = [x.cos()];
    Cos(x) -> _ = [-x.sin()];
    Tan(x) -> y = [one::<S>() + y * y];
    Asin(x) -> _ = [recip(one_minus_square(x).sqrt())];
    Acos(x) -> _ = [-recip(one_minus_square(x).sqrt())];
    Atan(x) -> _ = [atan_slope(x)];
    Atan2(a, b) -> _ = [over_squared_norm(b, a), -over_squared_norm(a, b)];

    Sinh(x) -> _ = [x.cosh()];
    Cosh(x) -> _ = [x.sinh()];
    Tanh(x) -> _ = [square(recip(x.cosh()))];
    Asinh(x) -> _ = [recip(x.hypot(one()))];
    Acosh(x) -> _ = [recip((x - one()).sqrt()) / (x + one()).sqrt()];
    Atanh(x) -> _ = [recip(one_minus_square(x))];
}

/// The slope of `x.powi(n)`.
#[inline]
pub fn powi<S: Scalar>(x: S, n: i32) -> S {
    let factor = S::of(n.into());
    match n {
        0 => zero(),
        1.. => factor * x.powi(n - 1),
        // Dividing last keeps x^(n − 1) from leaving the range before the slope does.
        _ => factor * x.powi(n) / x,
    }
}

/// One step of the chain rule, in which an exact zero beats an infinity or a NaN: a value that is
/// not used, or that does not move, cannot poison the gradient.
#[inline(always)]
pub fn chain<S: Scalar>(adjoint: S, partial: S) -> S {
    let product = adjoint * partial;
    if product.is_nan() {
        core::hint::cold_path();
        // In this form the test compiles away when a factor is a constant.
        let beats = |factor: S, other: S| factor == zero() && (other.is_nan() || other.is_infinite());
        if beats(adjoint, partial) || beats(partial, adjoint) {
            return zero();
        }
    }
    product
}

fn zero<S: Scalar>() -> S {
    S::of(0.0)
}

fn one<S: Scalar>() -> S {
    S::of(1.0)
}

fn recip<S: Scalar>(x: S) -> S {
    one::<S>() / x
}

fn square<S: Scalar>(x: S) -> S {
    x * x
}

fn one_minus_square<S: Scalar>(x: S) -> S {
    (one::<S>() - x) * (one::<S>() + x)
}

/// Turns −0 into +0, so that a logarithm's slope there is +∞.
fn unsigned_zero<S: Scalar>(x: S) -> S {
    x + zero()
}

/// 0 at the kink, which is the mean of the two slopes.
fn sign<S: Scalar>(x: S) -> S {
    if x == zero() { zero() } else { x.signum() }
}

/// The slope of `max(a, b)` by `a`. A tie gives half to each side, so that smooth functions built
/// from kinks, such as softplus, come out right. `max` ignores a NaN.
fn share_of_max<S: Scalar>(a: S, b: S) -> S {
    if a > b || b.is_nan() {
        one()
    } else if a == b {
        S::of(0.5)
    } else {
        zero()
    }
}

/// The slope of `min(m, high)` by `m = max(x, low)`.
fn share_below<S: Scalar>(x: S, low: S, high: S) -> S {
    share_of_max(high, if x > low { x } else { low })
}

/// `a / hypot(a, b)`, and 0 at the origin.
fn direction_cosine<S: Scalar>(a: S, b: S, norm: S) -> S {
    if norm.is_normal() {
        return a / norm;
    }
    if norm == zero() {
        return zero();
    }
    // The norm has overflowed or lost digits, but the direction has not.
    let scale = if a.abs() > b.abs() { a.abs() } else { b.abs() };
    let scaled = |v: S| if v.is_infinite() { v.signum() } else { v / scale };
    scaled(a) / scaled(a).hypot(scaled(b))
}

/// `a / (a² + b²)`.
fn over_squared_norm<S: Scalar>(a: S, b: S) -> S {
    let norm = a.hypot(b);
    if norm.is_infinite() { zero() } else { a / norm / norm }
}

fn atan_slope<S: Scalar>(x: S) -> S {
    let denominator = one::<S>() + x * x;
    if denominator.is_infinite() { square(recip(x)) } else { recip(denominator) }
}

fn powf_by_base<S: Scalar>(x: S, p: S, y: S) -> S {
    if p == zero() {
        return zero();
    }
    // y / x avoids rounding p − 1, whose error the logarithm of x would multiply.
    let lowered = y / x;
    if y.is_normal() && lowered.is_normal() {
        p * lowered
    } else if y.is_normal() {
        p * y / x
    } else {
        p * x.powf(p - one())
    }
}

fn powf_by_exponent<S: Scalar>(x: S, y: S) -> S {
    if y == zero() { zero() } else { y * x.ln() }
}
