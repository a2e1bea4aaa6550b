//! The types that can hold active values, and the shapes of their gradients and estimates.

use crate::adjoint::{Adjoint, Nil, for_tuples};
use crate::estimate::Estimate;
use crate::real::Real;
use crate::short::Short;
use alloc::{boxed::Box, string::String, vec::Vec};
use core::fmt::Debug;
use core::marker::PhantomData;
use core::slice::Iter;

/// A type whose floats can be differentiated.
///
/// Floats, and tuples, arrays, slices, `Vec`s, `Box`es and `Option`s of them have it. Give it to a
/// struct with [`#[derive(Differentiable)]`](macro@crate::Differentiable), never by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot hold an active value",
    label = "not differentiable",
    note = "put `#[derive(Differentiable)]` on a type of your own, or wrap the value in `constant(..)`"
)]
pub trait Differentiable {
    /// One derivative for each float, in the same shape, with references made owned.
    type Gradient: Adjoint;
    /// One [`Estimate`] for each float, in the same shape.
    type Estimates: Clone + Debug;
    /// The adjoint of a variable that holds a row of floats.
    #[doc(hidden)]
    type Local: Adjoint;

    #[doc(hidden)]
    fn zero_gradient(this: &Self) -> Self::Gradient;

    /// The floats themselves, in the shape of the gradient.
    #[doc(hidden)]
    fn floats_of(this: &Self) -> Self::Gradient;

    /// Overwrites each float in flat order.
    #[doc(hidden)]
    fn set_floats(this: &mut Self, floats: &mut Iter<f64>);

    /// Panics unless `gradient` has the lengths of `this`.
    #[doc(hidden)]
    fn check_buffer(_this: &Self, _gradient: &Self::Gradient, _parameter: &str) {}

    #[doc(hidden)]
    fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates;
}

/// Gives the estimate of each float in flat order.
pub trait Estimator {
    fn next<T: Real>(&mut self, value: T) -> Estimate<T>;
}

macro_rules! floats {
    ($($float:ty)*) => {$(
        impl Differentiable for $float {
            type Gradient = $float;
            type Estimates = Estimate<$float>;
            type Local = Self::Gradient;

            #[inline(always)]
            fn zero_gradient(_: &Self) -> $float {
                0.0
            }
            #[inline(always)]
            fn floats_of(this: &Self) -> Self::Gradient {
                *this
            }
            fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
                *this = *floats.next().expect("a point has one value for each float") as $float;
            }
            fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
                estimator.next(*this)
            }
        }
    )*};
}
floats!(f32 f64);

macro_rules! passive {
    ($($type:ty => $kept:ty),* $(,)?) => {$(
        impl Differentiable for $type {
            type Gradient = Nil;
            type Estimates = $kept;
            type Local = Self::Gradient;

            #[inline(always)]
            fn zero_gradient(_: &Self) -> Nil {
                Nil
            }
            #[inline(always)]
            fn floats_of(_: &Self) -> Self::Gradient {
                Nil
            }
            fn set_floats(_: &mut Self, _: &mut Iter<f64>) {}
            fn estimates_of<E: Estimator>(this: &Self, _: &mut E) -> $kept {
                alloc::borrow::ToOwned::to_owned(this)
            }
        }
    )*};
    ($($type:ty),*) => { passive!($($type => $type),*); };
}
passive!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, bool, char, (), String);
passive!(core::cmp::Ordering, core::ops::Range<usize>, core::time::Duration);
passive!(str => String);

macro_rules! pointers {
    ($($pointer:ty => $local:ty: |$this:ident, $floats:pat_param| $set:expr;)*) => {$(
        impl<T: Differentiable + ?Sized> Differentiable for $pointer {
            type Gradient = T::Gradient;
            type Estimates = T::Estimates;
            type Local = $local;

            #[inline(always)]
            fn zero_gradient(this: &Self) -> T::Gradient {
                T::zero_gradient(this)
            }
            #[inline(always)]
            #[track_caller]
            fn check_buffer(this: &Self, gradient: &T::Gradient, parameter: &str) {
                T::check_buffer(this, gradient, parameter);
            }
            #[inline(always)]
            fn floats_of(this: &Self) -> Self::Gradient {
                T::floats_of(this)
            }
            fn set_floats($this: &mut Self, $floats: &mut Iter<f64>) {
                $set;
            }
            fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> T::Estimates {
                T::estimates_of(this, estimator)
            }
        }
    )*};
}
// Not `&mut T`: a write through one that the compiler did not follow must fail to compile.
pointers! {
    &T => T::Local: |this, floats| assert!(
        crate::arguments::skip_if_unmoved(*this, floats),
        "this function cannot be moved to another point, since an active argument holds a reference to floats \
         that cannot be replaced; let the argument own them"
    );
    Box<T> => T::Gradient: |this, floats| T::set_floats(this, floats);
}

/// Panics unless `gradient` has the lengths of `items`.
#[inline]
#[track_caller]
pub fn check_slice<T: Differentiable>(items: &[T], gradient: &[T::Gradient], parameter: &str) {
    assert!(
        items.len() == gradient.len(),
        "the gradient buffer for `{parameter}` has length {}, but the argument has length {}",
        gradient.len(),
        items.len(),
    );
    for (item, gradient) in items.iter().zip(gradient) {
        T::check_buffer(item, gradient, parameter);
    }
}

macro_rules! slices {
    ($($slice:ty => $local:ty),*) => {$(
        impl<T: Differentiable> Differentiable for $slice {
            type Gradient = Vec<T::Gradient>;
            type Estimates = Vec<T::Estimates>;
            type Local = $local;

            #[inline]
            fn zero_gradient(this: &Self) -> Self::Gradient {
                this.iter().map(T::zero_gradient).collect()
            }
            #[inline]
            #[track_caller]
            fn check_buffer(this: &Self, gradient: &Self::Gradient, parameter: &str) {
                check_slice(this, gradient, parameter);
            }
            #[inline(always)]
            fn floats_of(this: &Self) -> Self::Gradient {
                this.iter().map(T::floats_of).collect()
            }
            fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
                this.iter_mut().for_each(|item| T::set_floats(item, floats));
            }
            fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
                this.iter().map(|item| T::estimates_of(item, estimator)).collect()
            }
        }
    )*};
}
slices!([T] => Short<T::Gradient>, Vec<T> => Self::Gradient);

impl<T: Differentiable, const N: usize> Differentiable for [T; N] {
    type Gradient = [T::Gradient; N];
    type Estimates = [T::Estimates; N];
    type Local = Self::Gradient;

    #[inline]
    fn zero_gradient(this: &Self) -> Self::Gradient {
        this.each_ref().map(T::zero_gradient)
    }
    #[inline]
    #[track_caller]
    fn check_buffer(this: &Self, gradient: &Self::Gradient, parameter: &str) {
        check_slice(this, gradient, parameter);
    }
    #[inline(always)]
    fn floats_of(this: &Self) -> Self::Gradient {
        core::array::from_fn(|at| T::floats_of(&this[at]))
    }
    fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
        <[T]>::set_floats(this, floats);
    }
    fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
        this.each_ref().map(|item| T::estimates_of(item, estimator))
    }
}

macro_rules! wrappers {
    ($([$($generics:tt)*] $wrapper:ty;)*) => {$(
        impl<T: Differentiable, $($generics)*> Differentiable for $wrapper {
            type Gradient = Option<T::Gradient>;
            type Estimates = Option<T::Estimates>;
            type Local = Self::Gradient;

            #[inline]
            fn zero_gradient(this: &Self) -> Self::Gradient {
                this.iter().next().map(T::zero_gradient)
            }
            #[track_caller]
            fn check_buffer(this: &Self, gradient: &Self::Gradient, parameter: &str) {
                let items: Option<&T> = this.iter().next();
                check_slice(items.as_slice(), gradient.as_slice(), parameter);
            }
            #[inline(always)]
            fn floats_of(this: &Self) -> Self::Gradient {
                this.iter().next().map(T::floats_of)
            }
            fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
                this.iter_mut().for_each(|item| T::set_floats(item, floats));
            }
            fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
                this.iter().next().map(|item| T::estimates_of(item, estimator))
            }
        }
    )*};
}
wrappers! { [] Option<T>; [Error] Result<T, Error>; }

macro_rules! tuple {
    ($($A:ident $B:ident $i:tt)*) => {
        impl<$($A: Differentiable),*> Differentiable for ($($A,)*) {
            type Gradient = ($($A::Gradient,)*);
            type Estimates = ($($A::Estimates,)*);
            type Local = Self::Gradient;

            #[inline(always)]
            fn zero_gradient(this: &Self) -> Self::Gradient {
                ($($A::zero_gradient(&this.$i),)*)
            }
            #[inline]
            #[track_caller]
            fn check_buffer(this: &Self, gradient: &Self::Gradient, parameter: &str) {
                $($A::check_buffer(&this.$i, &gradient.$i, parameter);)*
            }
            #[inline(always)]
            fn floats_of(this: &Self) -> Self::Gradient {
                ($($A::floats_of(&this.$i),)*)
            }
            fn set_floats(this: &mut Self, floats: &mut Iter<f64>) {
                $($A::set_floats(&mut this.$i, floats);)*
            }
            fn estimates_of<E: Estimator>(this: &Self, estimator: &mut E) -> Self::Estimates {
                ($($A::estimates_of(&this.$i, estimator),)*)
            }
        }
    };
}
for_tuples!(tuple);

/// Makes type inference give `adjoint` the type that belongs to `value`.
#[inline(always)]
pub fn tie<T: Differentiable + ?Sized>(_adjoint: &T::Gradient, _value: &T) {}

/// The same for a row of floats that no callee gives its type to.
#[inline(always)]
pub fn tie_row<T: Differentiable + ?Sized>(_adjoint: &T::Local, _value: &T) {}

/// Asks rustc whether `T` is [`Differentiable`]. An inherent item wins over a trait's where it
/// applies, so the answer is inherent for such types and comes from [`Otherwise`] for the rest.
pub struct Probe<T: ?Sized>(PhantomData<fn(&T)>);

#[inline(always)]
pub fn probe<T: ?Sized>(_value: &T) -> Probe<T> {
    Probe(PhantomData)
}

impl<T: Differentiable + ?Sized> Probe<T> {
    pub const DIFFERENTIABLE: bool = true;

    #[inline(always)]
    pub fn tie_adjoint(self, _adjoint: &T::Gradient) {}

    #[inline(always)]
    pub fn tie_row_adjoint(self, _adjoint: &T::Local) {}

    pub fn floats_if_any(self, value: &T) -> T::Gradient {
        T::floats_of(value)
    }
}

pub trait Otherwise: Sized {
    const DIFFERENTIABLE: bool = false;

    #[inline(always)]
    fn tie_adjoint(self, _adjoint: &Nil) {}

    #[inline(always)]
    fn tie_row_adjoint(self, _adjoint: &Nil) {}

    fn floats_if_any<T>(self, _value: &T) -> Nil {
        Nil
    }
}

impl<T: ?Sized> Otherwise for Probe<T> {}

/// A field of a derived struct: itself if its type is differentiable, and otherwise passive.
pub trait Member<const DIFFERENTIABLE: bool> {
    type Viewed: Differentiable + ?Sized;
    fn view_member(this: &Self) -> &Self::Viewed;
    fn set_member(this: &mut Self, floats: &mut Iter<f64>);
}

impl<T: Differentiable + ?Sized> Member<true> for T {
    type Viewed = T;
    #[inline(always)]
    fn view_member(this: &T) -> &T {
        this
    }
    fn set_member(this: &mut T, floats: &mut Iter<f64>) {
        T::set_floats(this, floats);
    }
}

impl<T: ?Sized> Member<false> for T {
    type Viewed = ();
    #[inline(always)]
    fn view_member(_: &T) -> &() {
        &()
    }
    fn set_member(_: &mut T, _: &mut Iter<f64>) {}
}

/// The adjoint of a value without floats, which may therefore go anywhere.
#[diagnostic::on_unimplemented(
    message = "an active value reaches code that is not differentiated",
    label = "this holds active floats",
    note = "put `#[differentiate]` on the function that receives it, or wrap it in `constant(..)`"
)]
pub trait Inert {}

impl Inert for Nil {}
impl<A: Inert> Inert for [A] {}
impl<A: Inert> Inert for Vec<A> {}
impl<A: Inert> Inert for Option<A> {}
impl<A: Inert, const N: usize> Inert for [A; N] {}

macro_rules! inert_tuple {
    ($($A:ident $B:ident $i:tt)*) => { impl<$($A: Inert),*> Inert for ($($A,)*) {} };
}
for_tuples!(inert_tuple);

#[inline(always)]
pub fn inert<A: Inert + ?Sized>(_adjoint: &mut A) {}

/// Leads from a type back to itself, by way of a constant that may fail to compile.
pub trait Checked<const IS_DIFFERENTIABLE: bool> {
    type Same: ?Sized;
}

impl<T: ?Sized> Checked<true> for T {
    type Same = T;
}

pub const fn require_differentiable<T: Differentiable + ?Sized>() -> bool {
    true
}
