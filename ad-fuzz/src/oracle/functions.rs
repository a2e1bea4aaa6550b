//! The float methods, each with its partials and what it is charged for rounding.

use std::cmp::Ordering;
use std::f64::consts::{LN_2, LN_10, PI};

use super::curvature;
use super::real::{Real32, Real64};
use super::tape::Charge;

macro_rules! unary {
    ($($name:ident, $charge:ident, |$x:pat_param| $slope:expr;)*) => {$(
        #[doc = concat!("As the float's `", stringify!($name), "`.")]
        pub fn $name(self) -> Self {
            let $x = self.wide();
            Self::new(self.value().$name(), Charge::$charge, &[(self, $slope)])
                .curved(curvature::of_unary(stringify!($name), self.wide()))
        }
    )*};
}

macro_rules! binary {
    ($($name:ident, $charge:ident, |$x:pat_param, $y:pat_param| $partials:expr;)*) => {$(
        #[doc = concat!("As the float's `", stringify!($name), "`.")]
        pub fn $name(self, other: Self) -> Self {
            let ($x, $y) = (self.wide(), other.wide());
            let (by_self, by_other) = $partials;
            let value = self.value().$name(other.value());
            Self::new(value, Charge::$charge, &[(self, by_self), (other, by_other)])
                .curved(curvature::of_binary(stringify!($name), self.wide(), other.wide()))
        }
    )*};
}

macro_rules! functions {
    ($Real:ident) => {
        impl $Real {
            unary! {
                abs, EXACT, |x| if x == 0.0 { 0.0 } else { x.signum() };
                floor, EXACT, |_| 0.0;
                ceil, EXACT, |_| 0.0;
                round, EXACT, |_| 0.0;
                trunc, EXACT, |_| 0.0;
                signum, EXACT, |_| 0.0;
                fract, EXACT, |_| 1.0;
                recip, ONCE, |x| -1.0 / x / x;
                sqrt, ONCE, |x| 0.5 / x.sqrt();
                cbrt, ONCE, |x| 1.0 / (3.0 * x.cbrt() * x.cbrt());
                exp, ONCE, |x| x.exp();
                exp2, ONCE, |x| x.exp2() * LN_2;
                exp_m1, ONCE, |x| x.exp();
                ln, ONCE, |x| 1.0 / x;
                ln_1p, ONCE, |x| 1.0 / (1.0 + x);
                log2, ONCE, |x| 1.0 / (x * LN_2);
                log10, ONCE, |x| 1.0 / (x * LN_10);
                sin, ONCE, |x| x.cos();
                cos, ONCE, |x| -x.sin();
                tan, ONCE, |x| 1.0 / x.cos() / x.cos();
                asin, ONCE, |x| 1.0 / ((1.0 - x) * (1.0 + x)).sqrt();
                acos, ONCE, |x| -1.0 / ((1.0 - x) * (1.0 + x)).sqrt();
                atan, ONCE, |x| 1.0 / (1.0 + x * x);
                sinh, ONCE, |x| x.cosh();
                cosh, ONCE, |x| x.sinh();
                tanh, ONCE, |x| 1.0 / x.cosh() / x.cosh();
                asinh, ONCE, |x| 1.0 / x.hypot(1.0);
                acosh, ONCE, |x| 1.0 / (x - 1.0).sqrt() / (x + 1.0).sqrt();
                atanh, ONCE, |x| 1.0 / ((1.0 - x) * (1.0 + x));
                to_degrees, ONCE, |_| 180.0 / PI;
                to_radians, ONCE, |_| PI / 180.0;
            }

            binary! {
                max, EXACT, |x, y| shares(x, y, Ordering::Greater);
                min, EXACT, |x, y| shares(x, y, Ordering::Less);
                copysign, EXACT, |x, y| {
                    (if x == 0.0 || y.is_nan() { f64::NAN } else { x.signum() * y.signum() }, 0.0)
                };
                div_euclid, EXACT, |_, _| (0.0, 0.0);
                rem_euclid, ONCE, |x, y| (1.0, -((x - x.rem_euclid(y)) / y).round());
                hypot, ONCE, |x, y| {
                    let length = x.hypot(y);
                    if length == 0.0 { (0.0, 0.0) } else { (x / length, y / length) }
                };
                atan2, ONCE, |y, x| {
                    let length = x.hypot(y);
                    (x / length / length, -y / length / length)
                };
                powf, ONCE, |x, y| power_partials(x, y);
                log, ONCE, |x, base| {
                    (1.0 / (x * base.ln()), -x.ln() / (base * base.ln() * base.ln()))
                };
            }

            /// As the float's `powi`.
            pub fn powi(self, exponent: i32) -> Self {
                let slope = match exponent {
                    0 => 0.0,
                    _ => f64::from(exponent) * self.wide().powi(exponent - 1),
                };
                Self::new(self.value().powi(exponent), power_charge(exponent), &[(self, slope)])
                    .curved(curvature::of_powi(self.wide(), exponent))
            }

            /// As the float's `mul_add`.
            pub fn mul_add(self, factor: Self, term: Self) -> Self {
                let value = self.value().mul_add(factor.value(), term.value());
                let operands = [(self, factor.wide()), (factor, self.wide()), (term, 1.0)];
                Self::new(value, Charge::ONCE, &operands).curved(vec![(0, 1, 1.0)])
            }

            /// As the float's `clamp`, with the slopes of a `max` and a `min`.
            pub fn clamp(self, low: Self, high: Self) -> Self {
                let value = self.value().clamp(low.value(), high.value());
                Self::new(value, Charge::EXACT, &[(self.max(low).min(high), 1.0)])
            }

            /// As the float's `sin_cos`.
            pub fn sin_cos(self) -> (Self, Self) {
                (self.sin(), self.cos())
            }
        }
    };
}

functions!(Real32);
functions!(Real64);

/// How `max` or `min` shares its slope. Both pass over a NaN.
fn shares(x: f64, y: f64, winning: Ordering) -> (f64, f64) {
    match x.partial_cmp(&y) {
        Some(Ordering::Equal) => (0.5, 0.5),
        Some(order) if order == winning => (1.0, 0.0),
        None if y.is_nan() => (1.0, 0.0),
        _ => (0.0, 1.0),
    }
}

fn power_partials(x: f64, y: f64) -> (f64, f64) {
    if x != 0.0 {
        return (y * x.powf(y) / x, x.powf(y) * x.ln());
    }
    let zero_if = |is_defined| if is_defined { 0.0 } else { f64::NAN };
    (zero_if(y == 0.0 || y > 1.0), zero_if(y > 0.0))
}

/// Binary exponentiation from the low bit up. The rounding of the square that makes `x^(2^k)`
/// is raised to the power `n >> k`; that of each product, and of the reciprocal, counts once.
fn power_charge(exponent: i32) -> Charge {
    let n = exponent.unsigned_abs();
    let squarings = (1..u32::BITS).map(|k| f64::from(n >> k));
    let single = f64::from(n.count_ones().saturating_sub(1) + u32::from(exponent < 0));
    Charge {
        sum: single + squarings.clone().sum::<f64>(),
        squares: single + squarings.map(|weight| weight * weight).sum::<f64>(),
    }
}
