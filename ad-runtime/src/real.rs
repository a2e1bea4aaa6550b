//! The float types of a user's function, and the backward step of one operation on them.

use crate::adjoint::{Absorb, Adjoint, Nil};
use crate::differentiable::Differentiable;
use crate::estimate::Estimate;
use crate::mirror::Blank;
use crate::rules::{self, Rule};
use crate::scalar::Scalar;
use crate::stack::Saved;
use crate::step::Cast;

/// `f32` or `f64`.
///
/// This becomes a bound on a user's own type parameters. So neither it nor a supertrait has a
/// method, or a name that `num_traits` uses: the user's calls would turn ambiguous.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is used as a float here, but it is not `f32` or `f64`",
    label = "taken for a float",
    note = "if it is passive, wrap the float that comes of it in `constant(..)`; otherwise derive `Differentiable` for its type, and write that type in a `let`"
)]
pub trait Real:
    Copy
    + 'static
    + Differentiable<Gradient = Self, Estimates = Estimate<Self>>
    + Adjoint
    + Absorb<Self>
    + Saved
    + Blank
    + Holds<Self>
    + IsReal
    + CastAdjoint
    + CastSource
{
    type Number: Scalar;

    fn into_number(this: Self) -> Self::Number;
    fn from_number(number: Self::Number) -> Self;
}

/// A float, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is used as a float here, but it is not `f32` or `f64`",
    label = "taken for a float",
    note = "if it is passive, wrap the float that comes of it in `constant(..)`; otherwise derive `Differentiable` for its type, and write that type in a `let`"
)]
pub trait Holds<T> {
    fn held(this: &Self) -> T;
}

impl<T, H: Holds<T>> Holds<T> for &H {
    #[inline(always)]
    fn held(this: &Self) -> T {
        H::held(this)
    }
}

impl<T, H: Holds<T>> Holds<T> for &mut H {
    #[inline(always)]
    fn held(this: &Self) -> T {
        H::held(this)
    }
}

/// The adjoint of what a cast to a float reads: that of a float, or of an integer.
pub trait CastAdjoint {
    fn add_cast(this: &mut Self, adjoint: f64);
}

impl CastAdjoint for Nil {
    #[inline(always)]
    fn add_cast(_: &mut Self, _: f64) {}
}

/// What can be cast to a float.
pub trait CastSource: Copy {
    /// Whether the cast that gave `result` counts as a rounding.
    fn cast_rounds<T: Real>(this: Self, result: T) -> bool;
    fn described(this: Self) -> Cast;
}

macro_rules! floats {
    ($($float:ident $Cast:ident)*) => {$(
        impl Real for $float {
            type Number = $float;

            #[inline(always)]
            fn into_number(this: Self) -> Self {
                this
            }
            #[inline(always)]
            fn from_number(number: Self) -> Self {
                number
            }
        }

        impl Holds<$float> for $float {
            #[inline(always)]
            fn held(this: &Self) -> Self {
                *this
            }
        }

        impl CastAdjoint for $float {
            #[inline(always)]
            fn add_cast(this: &mut Self, adjoint: f64) {
                *this += adjoint as $float;
            }
        }

        impl CastSource for $float {
            #[inline(always)]
            fn cast_rounds<T: Real>(_: Self, _: T) -> bool {
                T::Number::UNIT_ROUNDOFF > Self::UNIT_ROUNDOFF
            }
            #[inline(always)]
            fn described(this: Self) -> Cast {
                Cast::$Cast(this)
            }
        }
    )*};
}
floats!(f32 F32 f64 F64);

macro_rules! integers {
    ($($integer:ident)*) => {$(
        impl CastSource for $integer {
            #[inline]
            fn cast_rounds<T: Real>(this: Self, _: T) -> bool {
                let magnitude = this.abs_diff(0);
                let digits = Self::BITS.saturating_sub(magnitude.leading_zeros() + magnitude.trailing_zeros());
                digits > T::Number::DIGITS
            }
            #[inline(always)]
            fn described(this: Self) -> Cast {
                Cast::Integer { negative: this.cmp(&0).is_lt(), magnitude: this.abs_diff(0) as u128 }
            }
        }
    )*};
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

/// The float that `holder` is or refers to.
#[inline(always)]
pub fn real<T: Real, H: Holds<T>>(holder: &H) -> T {
    H::held(holder)
}

/// Compiles only if `holder` is a float or refers to one.
#[inline(always)]
pub fn require_real<H: IsReal + ?Sized>(_holder: &H) {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is used as a float here, but it is not `f32` or `f64`",
    label = "taken for a float",
    note = "if it is passive, wrap the float that comes of it in `constant(..)`; otherwise derive `Differentiable` for its type, and write that type in a `let`"
)]
pub trait IsReal {}

impl IsReal for f32 {}
impl IsReal for f64 {}
impl<H: IsReal> IsReal for &H {}
impl<H: IsReal> IsReal for &mut H {}

#[inline(always)]
pub fn real_of<T: Real>(value: f64) -> T {
    T::from_number(Scalar::of(value))
}

#[inline(always)]
pub fn to_f64<T: Real>(value: T) -> f64 {
    T::into_number(value).to_f64()
}

/// Stands for a value that a rule does not read.
#[inline(always)]
pub fn unread<T: Real>() -> T {
    real_of(f64::NAN)
}

/// Reads the adjoint of a float, and leaves zero.
#[inline(always)]
pub fn take_real<T: Real>(adjoint: &mut T) -> T {
    core::mem::replace(adjoint, real_of(0.0))
}

/// `target += adjoint · partial`, under the zero rule of [`rules::chain`].
#[inline(always)]
pub fn accumulate<T: Real>(target: &mut T, adjoint: T, partial: T::Number) {
    let sum = T::into_number(*target) + rules::chain(T::into_number(adjoint), partial);
    *target = T::from_number(sum);
}

#[inline(always)]
pub fn add<T: Real>(target: &mut T, adjoint: T) {
    *target = T::from_number(T::into_number(*target) + T::into_number(adjoint));
}

#[inline(always)]
pub fn subtract<T: Real>(target: &mut T, adjoint: T) {
    *target = T::from_number(T::into_number(*target) - T::into_number(adjoint));
}

/// Adds to `target` the share of `adjoint` that rule `R` gives to argument `by`.
#[inline(always)]
pub fn pull<R: Rule<N>, T: Real, const N: usize>(target: &mut T, adjoint: T, by: usize, arguments: [T; N], result: T) {
    accumulate(target, adjoint, T::into_number(crate::pull::partial::<R, T, N>(by, arguments, result)));
}

#[inline(always)]
pub fn pull_cast<A: CastAdjoint, T: Real>(target: &mut A, adjoint: T) {
    A::add_cast(target, to_f64(adjoint));
}

/// The value that a cast is charged for: its result, or zero if it did not round.
#[inline(always)]
pub fn cast_charge<S: CastSource, T: Real>(source: S, result: T) -> T {
    if S::cast_rounds(source, result) { result } else { real_of(0.0) }
}
