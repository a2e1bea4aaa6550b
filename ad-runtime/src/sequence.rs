//! The adjoints of arrays, slices and `Vec`s.

use crate::adjoint::{Absorb, Adjoint, Floats, Nil, Visitor, vanishes};
use crate::heap::nils;
use crate::mirror::Blank;
use crate::shadow::{Shade, With};
use crate::short::Short;
use alloc::{format, string::String, vec::Vec};

/// The adjoint of an array, a slice or a `Vec`.
#[diagnostic::on_unimplemented(
    message = "this value is used as an array, a slice or a `Vec`, but it is none of them",
    note = "bind the value with `let` and write its type, so that `#[differentiate]` can see it"
)]
pub trait Sequence: Floats {
    type Item: Adjoint;

    /// The items that exist so far.
    fn stored(this: &mut Self) -> &mut [Self::Item];

    /// The items, of which the first `len` are made to exist.
    #[inline(always)]
    fn reach(this: &mut Self, _len: usize) -> &mut [Self::Item] {
        Self::stored(this)
    }

    /// The same for its shadows.
    fn reach_shadows<N: Blank>(this: Shade<'_, Self, N>, len: usize) -> &mut [With<Self::Item, N>];
}

impl<A: Adjoint> Sequence for [A] {
    type Item = A;
    #[inline(always)]
    fn reach_shadows<N: Blank>(this: Shade<'_, Self, N>, _: usize) -> &mut [A::With<N>] {
        this.0
    }
    #[inline(always)]
    fn stored(this: &mut Self) -> &mut [A] {
        this
    }
}

impl<A: Adjoint, const LEN: usize> Sequence for [A; LEN] {
    type Item = A;
    #[inline(always)]
    fn reach_shadows<N: Blank>(this: Shade<'_, Self, N>, _: usize) -> &mut [A::With<N>] {
        this.whole()
    }
    #[inline(always)]
    fn stored(this: &mut Self) -> &mut [A] {
        this
    }
}

impl<A: Adjoint> Sequence for Vec<A> {
    type Item = A;
    #[inline(always)]
    fn reach_shadows<N: Blank>(this: Shade<'_, Self, N>, len: usize) -> &mut [A::With<N>] {
        // Shadows mostly grow by one item at a time. Blanks beyond the value's end do no harm.
        const SMALL: usize = 4;
        const STEP: usize = 32;
        let items = this.whole();
        if items.len() < len {
            lengthened(items, if len <= SMALL { SMALL } else { len.next_multiple_of(STEP) }, Blank::blank_value);
        }
        items
    }
    #[inline(always)]
    fn stored(this: &mut Self) -> &mut [A] {
        this
    }
    #[inline(always)]
    fn reach(this: &mut Self, len: usize) -> &mut [A] {
        lengthened(this, len, A::zeroed)
    }
}

/// `items`, with `fill` appended until there are at least `len`.
#[inline(always)]
pub(crate) fn lengthened<T>(items: &mut Vec<T>, len: usize, fill: impl Fn() -> T) -> &mut [T] {
    #[cold]
    fn grown<T>(mut items: Vec<T>, len: usize, fill: impl Fn() -> T) -> Vec<T> {
        items.resize_with(len, fill);
        items
    }
    if items.len() < len {
        *items = grown(core::mem::take(items), len, fill);
    }
    items
}

impl Sequence for Nil {
    type Item = Nil;
    #[inline(always)]
    fn reach_shadows<N: Blank>(_: Shade<'_, Self, N>, len: usize) -> &mut [Nil] {
        nils(len)
    }
    #[inline(always)]
    fn stored(_: &mut Self) -> &mut [Nil] {
        &mut []
    }
    #[inline(always)]
    fn reach(_: &mut Self, len: usize) -> &mut [Nil] {
        nils(len)
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $sequence:ty, $unit:ty;)*) => {$(
        impl<A: Adjoint, $($generics)*> Floats for $sequence {
            type Unit = $unit;

            #[inline]
            fn visit_floats<V: Visitor>(this: &mut Self, visitor: &mut V) {
                for item in Self::stored(this) {
                    A::visit_floats(item, visitor);
                }
            }
        }

        impl<A: Adjoint + Absorb<S::Item>, S: Sequence + ?Sized, $($generics)*> Absorb<S> for $sequence {
            #[inline]
            fn absorb_copy(this: &mut Self, copy: &mut S) {
                absorb_items(this, S::stored(copy));
            }
            #[inline]
            fn copy_shadow<N: Blank>(this: Shade<Self, N>, copy: Shade<S, N>) {
                copy_items(this, copy);
            }
        }
    )*};
}
sequences! { [] [A], A; [] Vec<A>, Self; [] Short<A>, Self; [const LEN: usize] [A; LEN], Self; }

#[inline]
pub(crate) fn copy_items<A: Sequence + ?Sized, B: Sequence + ?Sized, N: Blank>(original: Shade<A, N>, copy: Shade<B, N>)
where
    A::Item: Absorb<B::Item>,
{
    let original = A::reach_shadows(original, 0);
    let mut copies = B::reach_shadows(copy, original.len()).iter_mut();
    for (item, copy) in original.iter_mut().zip(&mut copies) {
        A::Item::copy_shadow(Shade::of(item), Shade::of(copy));
    }
    copies.for_each(|copy| *copy = Blank::blank_value());
}

#[inline(always)]
pub(crate) fn visit_item_shadows<A: Adjoint, N: Blank>(
    items: &[A],
    shadows: &mut [A::With<N>],
    visit: &mut impl FnMut(f64, &mut N),
) {
    for (item, shadow) in items.iter().zip(shadows) {
        A::visit_shadows(item, shadow, visit);
    }
}

fn name_items<A: Adjoint>(items: &[A], name: &str, names: &mut Vec<String>) {
    items.iter().enumerate().for_each(|(at, item)| A::name_floats(item, &format!("{name}[{at}]"), names));
}

#[inline]
pub(crate) fn absorb_items<S: Sequence + ?Sized, B: Adjoint>(original: &mut S, copy: &mut [B])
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
    type With<N: Blank> = Vec<A::With<N>>;
    type Widest = A::Widest;

    #[inline(always)]
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
        visit_item_shadows(this, lengthened(shadow, this.len(), Blank::blank_value), visit);
    }
    #[inline(always)]
    fn zeroed() -> Self {
        Vec::new()
    }
    fn name_floats(this: &Self, name: &str, names: &mut Vec<String>) {
        name_items(this, name, names);
    }
}

impl<A: Adjoint, const LEN: usize> Adjoint for [A; LEN] {
    type With<N: Blank> = [A::With<N>; LEN];
    type Widest = A::Widest;

    #[inline(always)]
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
        visit_item_shadows(this, shadow, visit);
    }
    #[inline(always)]
    fn zeroed() -> Self {
        core::array::from_fn(|_| A::zeroed())
    }
    fn name_floats(this: &Self, name: &str, names: &mut Vec<String>) {
        name_items(this, name, names);
    }
}

/// The backward step of filling a sequence with copies of one value.
#[inline]
pub fn absorb_each<A: Absorb<S::Item> + ?Sized, S: Sequence + ?Sized>(original: &mut A, copies: &mut S) {
    for copy in S::stored(copies) {
        A::absorb_copy(original, copy);
    }
}
