//! Shadows: what the forward sweep carries beside each active float, such as its tangent.
//!
//! A shadow is typed by the adjoint of its value, and each step here is the transpose of one in the
//! backward sweep. So both need the same traits, and rustc reports a missing one once.

use crate::access::{Elements, Field, Payload};
use crate::adjoint::{Absorb, Adjoint, Detach, Floats, Nil};
use crate::carrier::Carrier;
use crate::mirror::{Blank, Mirror};
use crate::mode::Mode;
use crate::sequence::Sequence;
use core::marker::PhantomData;

pub type With<A, N> = <A as Adjoint>::With<N>;

/// The shadow of a variable whose adjoint has type `A`.
pub struct Shadow<A: Adjoint, N: Blank>(pub A::With<N>);

/// A borrowed shadow. It is a slice so that one type serves all: of one item unless `A` is a slice,
/// and empty when nothing is carried.
pub struct Shade<'a, A: Floats + ?Sized, N: Blank>(pub &'a mut [With<A::Unit, N>], PhantomData<fn(&A)>);

impl<A: Adjoint, N: Blank> Shadow<A, N> {
    #[inline(always)]
    pub fn blank() -> Self {
        Self(Blank::blank_value())
    }

    #[inline(always)]
    pub fn shade(&mut self) -> Shade<'_, A, N> {
        Shade::of(&mut self.0)
    }
}

#[inline(always)]
pub fn absent<'a, C: Carrier, A: Floats + ?Sized>(_carrier: &C, _adjoint: &mut A) -> Shade<'a, A, C::Number> {
    Shade::absent()
}

/// A blank shadow for `carrier`, of the type that belongs to `adjoint`.
#[inline(always)]
pub fn shadow<C: Carrier, A: Adjoint>(_carrier: &C, _adjoint: &A) -> Shadow<A, C::Number> {
    Shadow::blank()
}

impl<'a, A: Adjoint, N: Blank> Shade<'a, A, N> {
    #[inline(always)]
    pub fn of(shadow: &'a mut A::With<N>) -> Self {
        Self(core::slice::from_mut(shadow), PhantomData)
    }

    #[inline(always)]
    pub fn whole(self) -> &'a mut A::With<N> {
        &mut self.0[0]
    }
}

impl<'a, A: Floats + ?Sized, N: Blank> Shade<'a, A, N> {
    #[inline(always)]
    pub fn of_items(items: &'a mut [With<A::Unit, N>]) -> Self {
        Self(items, PhantomData)
    }

    #[inline(always)]
    pub fn absent() -> Self {
        Self(&mut [], PhantomData)
    }

    #[inline(always)]
    pub fn shade(&mut self) -> Shade<'_, A, N> {
        Shade(self.0, PhantomData)
    }

    #[inline(always)]
    pub fn clear(self) {
        for item in self.0 {
            *item = Blank::blank_value();
        }
    }

    /// The shadow of a float, or `None` for one in a passive field.
    #[inline(always)]
    pub fn number(self) -> Option<&'a mut N> {
        let count = <With<A::Unit, N>>::COUNT;
        assert!(matches!(count, Some(0 | 1)), "a value was taken for a float; bind it with `let` and write its type");
        (count == Some(1)).then(|| self.0[0].leaf_mut(0))
    }

    #[inline(always)]
    pub fn get(self) -> N {
        self.number().map_or_else(N::blank_value, |number| number.clone())
    }

    #[inline(always)]
    pub fn set(self, value: N) {
        if let Some(number) = self.number() {
            *number = value;
        }
    }
}

/// The shadow of a float that enters a narrow loop.
#[inline(always)]
pub fn entering<C: Carrier, A: Adjoint, N: Blank>(float: Shade<A, N>) -> N {
    if C::CARRIES { float.get() } else { N::blank_value() }
}

/// The shadow that the same float has inside the loop.
#[inline(always)]
pub fn holding<A: Adjoint, N: Blank, Inside: Blank>(_float: Shade<A, N>, number: Inside) -> Shadow<A, Inside> {
    let mut shadow = Shadow::blank();
    shadow.shade().set(number);
    shadow
}

/// Stands for an argument without floats.
#[inline(always)]
pub fn no_shade<'a, N: Blank>() -> Shade<'a, Nil, N> {
    Shade::absent()
}

#[inline(always)]
pub fn item<S: Sequence + ?Sized, N: Blank>(items: Shade<'_, S, N>, index: usize) -> Shade<'_, S::Item, N> {
    Shade::of(&mut S::reach_shadows(items, index + 1)[index])
}

#[inline(always)]
pub fn window<S: Sequence + ?Sized, N: Blank>(
    items: Shade<'_, S, N>,
    (start, len): (usize, usize),
) -> Shade<'_, [S::Item], N> {
    Shade::of_items(&mut S::reach_shadows(items, start + len)[start..start + len])
}

#[inline(always)]
pub fn elements<E, A: Elements<E> + ?Sized, N: Blank>(whole: Shade<'_, A, N>, extent: E) -> Shade<'_, [A::Element], N> {
    A::flat_shadows(whole, extent)
}

#[inline(always)]
pub fn field<const KEY: u64, A: Field<KEY, P> + ?Sized, P: Adjoint, N: Blank>(
    whole: Shade<'_, A, N>,
) -> Shade<'_, P, N> {
    A::field_shadow(whole)
}

#[inline(always)]
pub fn payload<A: Payload, N: Blank>(whole: Shade<'_, A, N>) -> Shade<'_, A::Inner, N> {
    A::payload_shadow(whole)
}

#[inline(always)]
pub fn copy<A: Absorb<B> + ?Sized, B: Floats + ?Sized, N: Blank>(original: Shade<A, N>, copy: Shade<B, N>) {
    A::copy_shadow(original, copy);
}

#[inline]
pub fn copy_to_each<A: Absorb<S::Item> + ?Sized, S: Sequence + ?Sized, N: Blank>(
    mut original: Shade<A, N>,
    copies: Shade<S, N>,
) {
    for copy in S::reach_shadows(copies, 0) {
        A::copy_shadow(original.shade(), Shade::of(copy));
    }
}

/// A blank stand-in for a destination that may overlap its source.
#[inline(always)]
pub fn stand_in<A: Detach + ?Sized, N: Blank>(destination: Shade<A, N>) -> Shadow<A::Detached, N> {
    A::blank_like(destination)
}

#[inline(always)]
pub fn install<A: Detach + ?Sized, N: Blank>(destination: Shade<A, N>, stand_in: Shadow<A::Detached, N>) {
    A::install_shadow(destination, stand_in);
}

/// The forward step of the sort that [`record_order`](crate::access::record_order) has just seen.
pub fn sort<A: Adjoint, N: Blank>(mode: &mut impl Mode, items: Shade<[A], N>) {
    crate::sorting::permute(mode, items.0, false);
}
