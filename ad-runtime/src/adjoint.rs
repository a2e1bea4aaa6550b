//! Adjoints of whole values, and the backward step of a copy.
//!
//! An adjoint mirrors the floats of its value, but lazily: a `Vec` that is too short and a `None`
//! stand for zeros. So a backward sweep never has to know what shape a value had.

use crate::real::{Real, real_of, to_f64};
use alloc::vec::Vec;
use core::fmt::Debug;

/// The adjoint of a value without floats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Nil;

/// Sees each float of an adjoint, in flat order.
pub trait Visitor {
    fn visit<T: Real>(&mut self, float: &mut T);
}

/// An adjoint, or a slice of them.
pub trait Floats {
    const MAY_HOLD_FLOATS: bool = true;

    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V);
}

pub trait Adjoint: Floats + Clone + Debug + PartialEq {
    fn zeroed() -> Self;
}

/// The backward step of copying a value with adjoint `Self` to one with adjoint `Copy`.
#[diagnostic::on_unimplemented(
    message = "an active value is stored where its derivative cannot follow",
    label = "the destination is not differentiable",
    note = "keep active values in floats, tuples, arrays, `Vec`s, `Option`s and structs with \
            `#[derive(Differentiable)]`, or wrap them in `constant(..)`"
)]
pub trait Absorb<Copy: ?Sized> {
    /// Adds `copy` to `this`, and leaves zero in `copy`.
    fn absorb_copy(this: &mut Self, copy: &mut Copy);
}

#[inline(always)]
pub fn zeroed<A: Adjoint>() -> A {
    A::zeroed()
}

#[inline(always)]
pub fn absorb<A: Absorb<B> + ?Sized, B: ?Sized>(original: &mut A, copy: &mut B) {
    A::absorb_copy(original, copy);
}

/// Sets every float to zero, and keeps the shape.
#[inline]
pub fn reset<A: Floats + ?Sized>(adjoint: &mut A) {
    struct Reset;
    impl Visitor for Reset {
        #[inline(always)]
        fn visit<T: Real>(&mut self, float: &mut T) {
            *float = T::zeroed();
        }
    }
    A::visit_floats(adjoint, &mut Reset);
}

/// Multiplies a gradient by the adjoint of the result that it belongs to.
pub fn scale<A: Floats, F: Real>(gradient: &mut A, adjoint: F) {
    struct Scale(f64);
    impl Visitor for Scale {
        fn visit<T: Real>(&mut self, float: &mut T) {
            *float = real_of(crate::rules::chain(self.0, to_f64(*float)));
        }
    }
    A::visit_floats(gradient, &mut Scale(to_f64(adjoint)));
}

fn vanishes<A: Floats>(adjoint: &mut A) -> bool {
    struct AllZero(bool);
    impl Visitor for AllZero {
        fn visit<T: Real>(&mut self, float: &mut T) {
            self.0 &= *float == T::zeroed();
        }
    }
    let mut all_zero = AllZero(true);
    A::visit_floats(adjoint, &mut all_zero);
    all_zero.0
}

/// An adjoint that can be moved out, leaving zero. Needed where source and copy may overlap.
pub trait Detach {
    type Detached;
    fn detach_adjoint(this: &mut Self) -> Self::Detached;
}

impl<A: Adjoint> Detach for A {
    type Detached = A;
    #[inline(always)]
    fn detach_adjoint(this: &mut A) -> A {
        core::mem::replace(this, A::zeroed())
    }
}

impl<A: Adjoint> Detach for [A] {
    type Detached = Vec<A>;
    fn detach_adjoint(this: &mut [A]) -> Vec<A> {
        this.iter_mut().map(A::detach_adjoint).collect()
    }
}

#[inline(always)]
pub fn detach<A: Detach + ?Sized>(adjoint: &mut A) -> A::Detached {
    A::detach_adjoint(adjoint)
}

/// The backward step of filling a sequence with copies of one value.
#[inline]
pub fn absorb_each<A: Absorb<S::Item> + ?Sized, S: Sequence + ?Sized>(original: &mut A, copies: &mut S) {
    for copy in S::stored(copies) {
        A::absorb_copy(original, copy);
    }
}

impl Floats for Nil {
    const MAY_HOLD_FLOATS: bool = false;

    #[inline(always)]
    fn visit_floats<V: Visitor>(_: &mut Self, _: &mut V) {}
}

impl Adjoint for Nil {
    #[inline(always)]
    fn zeroed() -> Self {
        Nil
    }
}

// Reading from a passive field is fine. The converse has no impl: it would lose a derivative.
impl<A: Floats + ?Sized> Absorb<A> for Nil {
    #[inline(always)]
    fn absorb_copy(_: &mut Self, copy: &mut A) {
        reset(copy);
    }
}

macro_rules! floats {
    ($($float:ident)*) => {$(
        impl Floats for $float {
            #[inline(always)]
            fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
                visitor.visit(this);
            }
        }

        impl Adjoint for $float {
            #[inline(always)]
            fn zeroed() -> Self {
                0.0
            }
        }

        // With only one impl, rustc would report a mismatch of types instead of the trait's message.
        #[diagnostic::do_not_recommend]
        impl Absorb<core::convert::Infallible> for $float {
            fn absorb_copy(_: &mut Self, copy: &mut core::convert::Infallible) {
                match *copy {}
            }
        }

        impl Absorb<$float> for $float {
            #[inline(always)]
            fn absorb_copy(this: &mut Self, copy: &mut Self) {
                *this += core::mem::take(copy);
            }
        }
    )*};
}
floats!(f32 f64);

/// The adjoint of an array, a slice or a `Vec`.
#[diagnostic::on_unimplemented(
    message = "this value is used as an array, a slice or a `Vec`, but it is none of them",
    note = "bind the value with `let` and write its type, so that `#[differentiate]` can see it"
)]
pub trait Sequence {
    type Item: Adjoint;

    /// The items that exist so far.
    fn stored(this: &mut Self) -> &mut [Self::Item];

    /// The items, of which the first `len` are made to exist.
    #[inline(always)]
    fn reach(this: &mut Self, _len: usize) -> &mut [Self::Item] {
        Self::stored(this)
    }
}

impl<A: Adjoint> Sequence for [A] {
    type Item = A;
    #[inline(always)]
    fn stored(this: &mut Self) -> &mut [A] {
        this
    }
}

impl<A: Adjoint, const N: usize> Sequence for [A; N] {
    type Item = A;
    #[inline(always)]
    fn stored(this: &mut Self) -> &mut [A] {
        this
    }
}

impl<A: Adjoint> Sequence for Vec<A> {
    type Item = A;
    #[inline(always)]
    fn stored(this: &mut Self) -> &mut [A] {
        this
    }
    #[inline(always)]
    fn reach(this: &mut Self, len: usize) -> &mut [A] {
        #[cold]
        fn grown<A: Adjoint>(mut items: Vec<A>, len: usize) -> Vec<A> {
            items.resize_with(len, A::zeroed);
            items
        }
        if this.len() < len {
            *this = grown(core::mem::take(this), len);
        }
        this
    }
}

impl Sequence for Nil {
    type Item = Nil;
    #[inline(always)]
    fn stored(_: &mut Self) -> &mut [Nil] {
        &mut []
    }
    #[inline(always)]
    fn reach(_: &mut Self, len: usize) -> &mut [Nil] {
        // Zero-sized items take no memory, so nothing is allocated or leaked.
        alloc::vec![Nil; len].leak()
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $sequence:ty;)*) => {$(
        impl<A: Adjoint, $($generics)*> Floats for $sequence {
            #[inline]
            fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
                for item in this {
                    A::visit_floats(item, visitor);
                }
            }
        }

        impl<A: Adjoint + Absorb<S::Item>, S: Sequence + ?Sized, $($generics)*> Absorb<S> for $sequence {
            #[inline]
            fn absorb_copy(this: &mut Self, copy: &mut S) {
                absorb_items(this, S::stored(copy));
            }
        }
    )*};
}
sequences! { [] [A]; [] Vec<A>; [const N: usize] [A; N]; }

#[inline]
fn absorb_items<S: Sequence + ?Sized, B: Adjoint>(original: &mut S, copy: &mut [B])
where
    S::Item: Absorb<B>,
{
    // Trailing zeros may lie past the end of the value, and must not lengthen a user's buffer.
    let (stored, mut len) = (S::stored(original).len(), copy.len());
    while len > stored && vanishes(&mut copy[len - 1]) {
        len -= 1;
    }
    for (item, copy) in S::reach(original, len)[..len].iter_mut().zip(copy) {
        S::Item::absorb_copy(item, copy);
    }
}

impl<A: Adjoint> Adjoint for Vec<A> {
    #[inline(always)]
    fn zeroed() -> Self {
        Vec::new()
    }
}

impl<A: Adjoint, const N: usize> Adjoint for [A; N] {
    #[inline(always)]
    fn zeroed() -> Self {
        core::array::from_fn(|_| A::zeroed())
    }
}

impl<A: Adjoint> Floats for Option<A> {
    #[inline]
    fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
        if let Some(payload) = this {
            A::visit_floats(payload, visitor);
        }
    }
}

impl<A: Adjoint> Adjoint for Option<A> {
    #[inline(always)]
    fn zeroed() -> Self {
        None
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

macro_rules! tuple {
    ($($A:ident $B:ident $i:tt)*) => {
        impl<$($A: Adjoint),*> Floats for ($($A,)*) {
            #[inline(always)]
            fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
                $($A::visit_floats(&mut this.$i, visitor);)*
            }
        }

        impl<$($A: Adjoint),*> Adjoint for ($($A,)*) {
            #[inline(always)]
            fn zeroed() -> Self {
                ($($A::zeroed(),)*)
            }
        }

        impl<$($A: Absorb<$B>, $B),*> Absorb<($($B,)*)> for ($($A,)*) {
            #[inline(always)]
            fn absorb_copy(this: &mut Self, copy: &mut ($($B,)*)) {
                $($A::absorb_copy(&mut this.$i, &mut copy.$i);)*
            }
        }
    };
}
for_tuples!(tuple);
