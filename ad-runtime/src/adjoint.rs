//! Adjoints of whole values, and the backward step of a copy.
//!
//! An adjoint mirrors the floats of its value, but lazily: a `Vec` that is too short and a `None`
//! stand for zeros. So a backward sweep never has to know what shape a value had.

use crate::mirror::{Blank, Leaf, Mirror};
use crate::precision::{Join, Precision};
use crate::real::{Real, real_of, to_f64};
use crate::shadow::{Shade, Shadow};
use alloc::{format, string::String, vec::Vec};
use core::fmt::Debug;

/// The adjoint of a value without floats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Nil;

/// Sees each float of an adjoint, in flat order.
pub trait Visitor {
    /// Whether it also sees the floats that are no input or output, as those of a factorisation.
    const SEES_HIDDEN: bool = false;

    fn visit<T: Real>(&mut self, float: &mut T);
}

/// An adjoint, or a slice of them.
pub trait Floats: 'static {
    const MAY_HOLD_FLOATS: bool = true;
    /// Whether it belongs to a struct of the user's.
    const IS_DERIVED: bool = false;

    /// Itself, or the item of a slice.
    type Unit: Adjoint;

    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V);
}

pub trait Adjoint: Floats<Unit = Self> + Clone + Debug + PartialEq {
    /// The same shape, with an `N` for each float.
    type With<N: Blank>: Mirror<N>;
    type Widest: Precision;

    fn zeroed() -> Self;

    /// Sees each float of `this` beside its shadow, in flat order.
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N));

    /// Appends the user's name for each float in flat order, given the `name` of the whole.
    fn name_floats(this: &Self, name: &str, names: &mut Vec<String>) {
        let first = names.len();
        each_float(&mut this.clone(), |_| names.push(format!("{name}[{}]", names.len() - first)));
    }
}

/// The backward step of copying a value with adjoint `Self` to one with adjoint `Copy`.
#[diagnostic::on_unimplemented(
    message = "an active value is stored where its derivative cannot follow",
    label = "the destination is not differentiable",
    note = "keep active values in floats, tuples, arrays, `Vec`s, `Option`s and structs with \
            `#[derive(Differentiable)]`, or wrap them in `constant(..)`"
)]
pub trait Absorb<Copy: Floats + ?Sized>: Floats {
    /// Adds `copy` to `this`, and leaves zero in `copy`.
    fn absorb_copy(this: &mut Self, copy: &mut Copy);

    /// The forward step.
    fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<Copy, N>);
}

#[inline(always)]
pub fn zeroed<A: Adjoint>() -> A {
    A::zeroed()
}

#[inline(always)]
pub fn absorb<A: Absorb<B> + ?Sized, B: Floats + ?Sized>(original: &mut A, copy: &mut B) {
    A::absorb_copy(original, copy);
}

/// Sets every float to zero, and keeps the shape.
#[inline]
pub fn reset<A: Floats + ?Sized>(adjoint: &mut A) {
    struct Reset;
    impl Visitor for Reset {
        const SEES_HIDDEN: bool = true;

        #[inline(always)]
        fn visit<T: Real>(&mut self, float: &mut T) {
            *float = T::zeroed();
        }
    }
    A::visit_floats(adjoint, &mut Reset);
}

/// Lets `visit` read or change each float, as an `f64`.
#[inline]
pub fn each_float<A: Floats + ?Sized>(adjoint: &mut A, visit: impl FnMut(&mut f64)) {
    struct Each<F>(F);
    impl<F: FnMut(&mut f64)> Visitor for Each<F> {
        #[inline(always)]
        fn visit<T: Real>(&mut self, float: &mut T) {
            let mut wide = to_f64(*float);
            self.0(&mut wide);
            *float = real_of(wide);
        }
    }
    A::visit_floats(adjoint, &mut Each(visit));
}

pub fn name_field<A: Adjoint>(part: &A, whole: &str, field: &str, names: &mut Vec<String>) {
    A::name_floats(part, &format!("{whole}.{field}"), names);
}

/// Multiplies a gradient by the adjoint of the result that it belongs to.
#[inline]
pub fn scale<A: Floats + ?Sized, F: Real>(gradient: &mut A, adjoint: F) {
    each_float(gradient, |float| *float = crate::rules::chain(to_f64(adjoint), *float));
}

pub fn vanishes<A: Floats + ?Sized>(adjoint: &mut A) -> bool {
    struct AllZero(bool);
    impl Visitor for AllZero {
        const SEES_HIDDEN: bool = true;

        fn visit<T: Real>(&mut self, float: &mut T) {
            self.0 &= *float == T::zeroed();
        }
    }
    let mut all_zero = AllZero(true);
    A::visit_floats(adjoint, &mut all_zero);
    all_zero.0
}

/// An adjoint that can be moved out, leaving zero. Needed where source and copy may overlap.
pub trait Detach: Floats {
    type Detached: Adjoint;
    fn detach_adjoint(this: &mut Self) -> Self::Detached;
    fn blank_like<N: Blank>(this: Shade<Self, N>) -> Shadow<Self::Detached, N>;
    fn install_shadow<N: Blank>(this: Shade<Self, N>, detached: Shadow<Self::Detached, N>);
}

impl<A: Adjoint> Detach for A {
    type Detached = A;
    #[inline(always)]
    fn detach_adjoint(this: &mut A) -> A {
        core::mem::replace(this, A::zeroed())
    }
    #[inline(always)]
    fn blank_like<N: Blank>(_: Shade<A, N>) -> Shadow<A, N> {
        Shadow::blank()
    }
    #[inline(always)]
    fn install_shadow<N: Blank>(this: Shade<A, N>, detached: Shadow<A, N>) {
        *this.whole() = detached.0;
    }
}

impl<A: Adjoint> Detach for [A] {
    type Detached = Vec<A>;
    fn detach_adjoint(this: &mut [A]) -> Vec<A> {
        this.iter_mut().map(A::detach_adjoint).collect()
    }
    fn blank_like<N: Blank>(this: Shade<[A], N>) -> Shadow<Vec<A>, N> {
        Shadow(alloc::vec![Blank::blank_value(); this.0.len()])
    }
    fn install_shadow<N: Blank>(this: Shade<[A], N>, detached: Shadow<Vec<A>, N>) {
        this.0.iter_mut().zip(detached.0).for_each(|(item, detached)| *item = detached);
    }
}

#[inline(always)]
pub fn detach<A: Detach + ?Sized>(adjoint: &mut A) -> A::Detached {
    A::detach_adjoint(adjoint)
}

impl Floats for Nil {
    const MAY_HOLD_FLOATS: bool = false;

    type Unit = Self;

    #[inline(always)]
    fn visit_floats<V: Visitor>(_: &mut Self, _: &mut V) {}
}

impl Adjoint for Nil {
    type With<N: Blank> = Nil;
    type Widest = Nil;

    #[inline(always)]
    fn zeroed() -> Self {
        Nil
    }
    #[inline(always)]
    fn visit_shadows<N: Blank>(_: &Self, _: &mut Nil, _: &mut impl FnMut(f64, &mut N)) {}
}

impl Floats for core::convert::Infallible {
    type Unit = Nil;

    fn visit_floats<V: Visitor>(_: &mut Self, _: &mut V) {}
}

// Reading from a passive field is fine. The converse has no impl: it would lose a derivative.
impl<A: Floats + ?Sized> Absorb<A> for Nil {
    #[inline(always)]
    fn absorb_copy(_: &mut Self, copy: &mut A) {
        reset(copy);
    }
    #[inline(always)]
    fn copy_shadow<N: Blank>(_: Shade<Self, N>, copy: Shade<A, N>) {
        copy.clear();
    }
}

macro_rules! floats {
    ($($float:ident)*) => {$(
        impl Floats for $float {
            type Unit = Self;

            #[inline(always)]
            fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
                visitor.visit(this);
            }
        }

        impl Adjoint for $float {
            type With<N: Blank> = Leaf<N>;
            type Widest = Self;

            #[inline(always)]
            fn zeroed() -> Self {
                0.0
            }
            #[inline(always)]
            fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Leaf<N>, visit: &mut impl FnMut(f64, &mut N)) {
                visit((*this).into(), &mut shadow.0);
            }
            fn name_floats(_: &Self, name: &str, names: &mut Vec<String>) {
                names.push(name.into());
            }
        }

        // With only one impl, rustc would report a mismatch of types instead of the trait's message.
        #[diagnostic::do_not_recommend]
        impl Absorb<core::convert::Infallible> for $float {
            fn absorb_copy(_: &mut Self, copy: &mut core::convert::Infallible) {
                match *copy {}
            }
            fn copy_shadow<N: Blank>(_: Shade<Self, N>, _: Shade<core::convert::Infallible, N>) {}
        }

        impl Absorb<$float> for $float {
            #[inline(always)]
            fn absorb_copy(this: &mut Self, copy: &mut Self) {
                *this += crate::pull::take_share(copy);
            }
            #[inline(always)]
            fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<Self, N>) {
                copy.whole().clone_from(this.whole());
            }
        }
    )*};
}
floats!(f32 f64);

impl<A: Adjoint> Floats for Option<A> {
    type Unit = Self;

    #[inline]
    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
        if let Some(payload) = this {
            A::visit_floats(payload, visitor);
        }
    }
}

impl<A: Adjoint> Adjoint for Option<A> {
    type With<N: Blank> = Option<A::With<N>>;
    type Widest = A::Widest;

    #[inline(always)]
    fn zeroed() -> Self {
        None
    }
    #[inline]
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
        if let Some(payload) = this {
            A::visit_shadows(payload, shadow.get_or_insert_with(Blank::blank_value), visit);
        }
    }
    fn name_floats(this: &Self, name: &str, names: &mut Vec<String>) {
        this.iter().for_each(|payload| A::name_floats(payload, name, names));
    }
}

impl<A: Adjoint + Absorb<B>, B: Adjoint> Absorb<Option<B>> for Option<A> {
    #[inline]
    fn absorb_copy(this: &mut Self, copy: &mut Option<B>) {
        if let Some(copy) = copy
            && (this.is_some() || !vanishes(copy))
        {
            A::absorb_copy(this.get_or_insert_with(A::zeroed), copy);
        }
    }
    #[inline]
    fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<Option<B>, N>) {
        match this.whole() {
            Some(this) => A::copy_shadow(Shade::of(this), crate::shadow::payload(copy)),
            None => copy.clear(),
        }
    }
}

/// Calls `$each` with the type parameters and positions of each size of tuple.
macro_rules! for_tuples {
    ($each:ident) => {
        $crate::adjoint::for_tuples!(@ $each []
            (A0 B0 0) (A1 B1 1) (A2 B2 2) (A3 B3 3) (A4 B4 4) (A5 B5 5)
            (A6 B6 6) (A7 B7 7) (A8 B8 8) (A9 B9 9) (A10 B10 10) (A11 B11 11));
    };
    (@ $each:ident [$($done:tt)*]) => {};
    (@ $each:ident [$($done:tt)*] ($($next:tt)*) $($rest:tt)*) => {
        $each!($($done)* $($next)*);
        $crate::adjoint::for_tuples!(@ $each [$($done)* $($next)*] $($rest)*);
    };
}
pub(crate) use for_tuples;

macro_rules! widest {
    () => { Nil };
    ($A:ident $($rest:ident)*) => { Join<$A::Widest, widest!($($rest)*)> };
}

macro_rules! tuple {
    ($($A:ident $B:ident $i:tt)*) => {
        impl<$($A: Adjoint),*> Floats for ($($A,)*) {
            type Unit = Self;

            #[inline(always)]
            fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
                $($A::visit_floats(&mut this.$i, visitor);)*
            }
        }

        impl<$($A: Adjoint),*> Adjoint for ($($A,)*) {
            type With<N: Blank> = ($($A::With<N>,)*);
            type Widest = widest!($($A)*);

            #[inline(always)]
            fn zeroed() -> Self {
                ($($A::zeroed(),)*)
            }
            #[inline(always)]
            fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
                $($A::visit_shadows(&this.$i, &mut shadow.$i, visit);)*
            }
            fn name_floats(this: &Self, name: &str, names: &mut Vec<String>) {
                $(name_field(&this.$i, name, stringify!($i), names);)*
            }
        }

        impl<$($A: Adjoint + Absorb<$B>, $B: Adjoint),*> Absorb<($($B,)*)> for ($($A,)*) {
            #[inline(always)]
            fn absorb_copy(this: &mut Self, copy: &mut ($($B,)*)) {
                $($A::absorb_copy(&mut this.$i, &mut copy.$i);)*
            }
            #[inline(always)]
            fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<($($B,)*), N>) {
                let (this, copy) = (this.whole(), copy.whole());
                $($A::copy_shadow(Shade::of(&mut this.$i), Shade::of(&mut copy.$i));)*
            }
        }
    };
}
for_tuples!(tuple);
