//! The arithmetic that the elementary partials are written in.

use core::ops::{Add, Div, Mul, Neg, Sub};

macro_rules! scalar {
    ($($name:ident($($argument:ident)?) = $libm:ident),* $(,)?) => {
        /// A number on which the partials can be evaluated.
        pub trait Scalar:
            Copy
            + PartialOrd
            + Add<Output = Self>
            + Sub<Output = Self>
            + Mul<Output = Self>
            + Div<Output = Self>
            + Neg<Output = Self>
        {
            /// The largest relative error of one rounding to nearest.
            const UNIT_ROUNDOFF: f64;
            /// The number of significant binary digits.
            const DIGITS: u32;

            fn of(value: f64) -> Self;
            fn to_f64(self) -> f64;
            fn is_nan(self) -> bool;
            fn is_infinite(self) -> bool;
            fn is_normal(self) -> bool;
            fn abs(self) -> Self;
            fn signum(self) -> Self;
            fn powi(self, exponent: i32) -> Self;
            $(fn $name(self $(, $argument: Self)?) -> Self;)*
        }

        scalar!(@for f32: $($name($($argument)?) = $libm),*);
        scalar!(@for f64: $($name($($argument)?) = $libm),*);
    };
    (@for $float:ident: $($name:ident($($argument:ident)?) = $libm:ident),*) => {
        impl Scalar for $float {
            const UNIT_ROUNDOFF: f64 = $float::EPSILON as f64 / 2.0;
            const DIGITS: u32 = $float::MANTISSA_DIGITS;

            #[inline]
            fn of(value: f64) -> Self {
                value as $float
            }
            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline]
            fn is_nan(self) -> bool {
                $float::is_nan(self)
            }
            #[inline]
            fn is_infinite(self) -> bool {
                $float::is_infinite(self)
            }
            #[inline]
            fn is_normal(self) -> bool {
                $float::is_normal(self)
            }
            #[inline]
            fn abs(self) -> Self {
                $float::abs(self)
            }
            #[inline]
            fn signum(self) -> Self {
                $float::signum(self)
            }
            #[inline]
            fn powi(self, exponent: i32) -> Self {
                #[cfg(feature = "std")]
                return $float::powi(self, exponent);
                #[cfg(not(feature = "std"))]
                return libm::pow(self.into(), exponent.into()) as $float;
            }
            $(
                #[inline]
                fn $name(self $(, $argument: Self)?) -> Self {
                    #[cfg(feature = "std")]
                    return $float::$name(self $(, $argument)?);
                    #[cfg(not(feature = "std"))]
                    return libm::Libm::<$float>::$libm(self $(, $argument)?);
                }
            )*
        }
    };
}

scalar! {
    sqrt() = sqrt,
    exp() = exp,
    ln() = log,
    sin() = sin,
    cos() = cos,
    sinh() = sinh,
    cosh() = cosh,
    round() = round,
    powf(exponent) = pow,
    hypot(other) = hypot,
}
