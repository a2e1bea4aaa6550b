//! The two number types: construction, conversions, comparisons and operators.

use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

use super::curvature::{self, Curvature};
use super::tape::{Charge, Entry, Format, Handle, Tape};

/// What the twin writes for `as f32` and `as f64`.
pub trait ToReal {
    /// `self as f32`
    fn to_f32(self) -> Real32;
    /// `self as f64`
    fn to_f64(self) -> Real64;
}

/// Where these numbers are on the tape.
pub fn handles<R: Copy + Into<Handle>>(numbers: &[R]) -> Vec<Handle> {
    numbers.iter().map(|&number| number.into()).collect()
}

/// An operator on values and references, and its assigning form.
macro_rules! operator {
    ($Real:ident, $Trait:ident $method:ident, $Assign:ident $assign:ident, $charge:ident,
     |$a:pat_param, $b:pat_param| $partials:expr) => {
        impl $Trait for $Real {
            type Output = $Real;
            fn $method(self, other: $Real) -> $Real {
                let ($a, $b) = (self.wide(), other.wide());
                let (by_self, by_other) = $partials;
                let operands = [(self, by_self), (other, by_other)];
                $Real::new(self.value.$method(other.value), Charge::$charge, &operands).curved(curvature::of_binary(
                    stringify!($method),
                    self.wide(),
                    other.wide(),
                ))
            }
        }
        impl $Trait<&$Real> for $Real {
            type Output = $Real;
            fn $method(self, other: &$Real) -> $Real {
                self.$method(*other)
            }
        }
        impl $Trait<$Real> for &$Real {
            type Output = $Real;
            fn $method(self, other: $Real) -> $Real {
                (*self).$method(other)
            }
        }
        impl $Trait<&$Real> for &$Real {
            type Output = $Real;
            fn $method(self, other: &$Real) -> $Real {
                (*self).$method(*other)
            }
        }
        impl $Assign for $Real {
            fn $assign(&mut self, other: $Real) {
                *self = (*self).$method(other);
            }
        }
    };
}

/// `sum` or `product`, which start from the same value as the standard library's.
macro_rules! reduction {
    ($Real:ident, $Trait:ident $method:ident, $start:literal, $step:path) => {
        impl $Trait for $Real {
            fn $method<I: Iterator<Item = $Real>>(items: I) -> $Real {
                items.fold($Real::exact($start), $step)
            }
        }
        impl<'a> $Trait<&'a $Real> for $Real {
            fn $method<I: Iterator<Item = &'a $Real>>(items: I) -> $Real {
                items.fold($Real::exact($start), $step)
            }
        }
    };
}

macro_rules! real {
    ($Real:ident, $float:ident) => {
        #[doc = concat!("An `", stringify!($float), "` whose history is on the tape.")]
        #[derive(Clone, Copy, Debug)]
        pub struct $Real {
            value: $float,
            handle: Handle,
        }

        impl $Real {
            const FORMAT: Format = Format {
                roundoff: $float::EPSILON as f64 / 2.0,
                smallest: $float::MIN_POSITIVE as f64,
                largest: $float::MAX as f64 / 4.0,
            };

            pub(super) fn new(value: $float, charge: Charge, operands: &[(Self, f64)]) -> Self {
                let operands = operands.iter().map(|(x, partial)| (x.handle, *partial));
                Self::record(value, charge, operands.collect())
            }

            fn record(value: $float, charge: Charge, operands: Vec<(Handle, f64)>) -> Self {
                let entry = Entry { value: value.into(), format: Self::FORMAT, charge, operands, curvatures: Vec::new() };
                Self { value, handle: entry.record() }
            }

            fn from_integer(integer: usize) -> Self {
                let value = integer as $float;
                let is_exact = value as usize == integer;
                Self::new(value, if is_exact { Charge::EXACT } else { Charge::ONCE }, &[])
            }

            pub(super) fn wide(self) -> f64 {
                self.value.into()
            }

            /// A literal, or a result of code that is not transformed.
            pub fn exact(value: $float) -> Self {
                Self::new(value, Charge::EXACT, &[])
            }

            /// A result of a function with its own rule, which has these partials and counts as exact.
            pub fn by_rule(value: $float, partials: &[(Self, $float)]) -> Self {
                Tape::mark_cut();
                let operands: Vec<_> = partials.iter().map(|&(operand, partial)| (operand, partial.into())).collect();
                Self::new(value, Charge::EXACT, &operands)
            }

            /// Gives the operation that has just made this number its second derivatives.
            pub fn curved(self, curvatures: Vec<Curvature>) -> Self {
                Tape::set_curvatures(self.handle, curvatures);
                self
            }

            /// The plain float.
            pub fn value(self) -> $float {
                self.value
            }

            /// The same value with derivative zero.
            pub fn constant(self) -> Self {
                Tape::mark_cut();
                Self::exact(self.value)
            }

            /// The product with a literal power of two.
            pub fn scale(self, factor: $float) -> Self {
                Self::new(self.value * factor, Charge::EXACT, &[(self, factor.into())])
            }

            /// The same in place.
            pub fn scale_assign(&mut self, factor: $float) {
                *self = self.scale(factor);
            }

            /// The total order of the values.
            pub fn total_cmp(&self, other: &Self) -> Ordering {
                self.value.total_cmp(&other.value)
            }
        }

        impl Default for $Real {
            fn default() -> Self {
                Self::exact(0.0)
            }
        }

        impl From<$Real> for Handle {
            fn from(number: $Real) -> Handle {
                number.handle
            }
        }

        impl PartialEq for $Real {
            fn eq(&self, other: &Self) -> bool {
                self.value == other.value
            }
        }

        impl PartialOrd for $Real {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                self.value.partial_cmp(&other.value)
            }
        }

        impl Neg for $Real {
            type Output = Self;
            fn neg(self) -> Self {
                Self::new(-self.value, Charge::EXACT, &[(self, -1.0)])
            }
        }

        operator!($Real, Add add, AddAssign add_assign, ONCE, |_, _| (1.0, 1.0));
        operator!($Real, Sub sub, SubAssign sub_assign, ONCE, |_, _| (1.0, -1.0));
        operator!($Real, Mul mul, MulAssign mul_assign, ONCE, |a, b| (b, a));
        operator!($Real, Div div, DivAssign div_assign, ONCE, |a, b| (1.0 / b, -a / b / b));
        // Not `trunc(a / b)`: that quotient can round up to a whole number.
        operator!($Real, Rem rem, RemAssign rem_assign, EXACT, |a, b| {
            (1.0, -((a - a % b) / b).round())
        });
        reduction!($Real, Sum sum, -0.0, Add::add);
        reduction!($Real, Product product, 1.0, Mul::mul);
    };
}

real!(Real32, f32);
real!(Real64, f64);

impl ToReal for usize {
    fn to_f32(self) -> Real32 {
        Real32::from_integer(self)
    }

    fn to_f64(self) -> Real64 {
        Real64::from_integer(self)
    }
}

impl ToReal for Real32 {
    fn to_f32(self) -> Real32 {
        self
    }

    fn to_f64(self) -> Real64 {
        Real64::record(self.wide(), Charge::EXACT, vec![(self.handle, 1.0)])
    }
}

impl ToReal for Real64 {
    fn to_f32(self) -> Real32 {
        Real32::record(self.value as f32, Charge::ONCE, vec![(self.handle, 1.0)])
    }

    fn to_f64(self) -> Real64 {
        self
    }
}
