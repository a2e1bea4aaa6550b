//! The adjoint or the shadow of a local slice of floats. No type tells its length, but most are short.

use crate::adjoint::Adjoint;
use crate::call::Coerce;
use crate::mirror::{Blank, Mirror, no_such_leaf};
use crate::sequence::{Sequence, lengthened, visit_item_shadows};
use crate::shadow::Shade;
use alloc::vec::Vec;

const NEAR_ADJOINTS: usize = 64;
/// A shadow may have 128 lanes.
const NEAR_SHADOWS: usize = 16;

/// Lazy, as a `Vec` is. The first `NEAR` items need no allocator.
#[derive(Clone, Debug, PartialEq)]
pub struct Short<T, const NEAR: usize = NEAR_ADJOINTS> {
    near: [T; NEAR],
    /// How many of `near` exist. Beyond `NEAR`, it says that all items are in `far`.
    len: usize,
    far: Vec<T>,
}

impl<T, const NEAR: usize> Short<T, NEAR> {
    #[inline(always)]
    fn items(&self) -> &[T] {
        self.near.get(..self.len).unwrap_or(&self.far)
    }

    /// The items, of which the first `len` are made to exist.
    #[inline(always)]
    fn reach(&mut self, len: usize, fill: impl Fn() -> T) -> &mut [T] {
        if len.max(self.len) > NEAR {
            return lengthened(self.spilled(&fill), len, fill);
        }
        self.len = len.max(self.len);
        &mut self.near[..self.len]
    }

    #[inline(always)]
    fn spilled(&mut self, fill: impl Fn() -> T) -> &mut Vec<T> {
        if let Some(near) = self.near.get_mut(..self.len) {
            core::hint::cold_path();
            self.far.extend(near.iter_mut().map(|item| core::mem::replace(item, fill())));
            self.len = usize::MAX;
        }
        &mut self.far
    }
}

impl<A: Adjoint> Adjoint for Short<A> {
    type With<N: Blank> = Short<A::With<N>, NEAR_SHADOWS>;
    type Widest = A::Widest;

    #[inline(always)]
    fn zeroed() -> Self {
        Self { near: Adjoint::zeroed(), len: 0, far: Vec::new() }
    }

    #[inline(always)]
    fn visit_shadows<N: Blank>(this: &Self, shadow: &mut Self::With<N>, visit: &mut impl FnMut(f64, &mut N)) {
        visit_item_shadows(this.items(), shadow.reach(this.items().len(), Blank::blank_value), visit);
    }
}

impl<A: Adjoint> Sequence for Short<A> {
    type Item = A;

    #[inline(always)]
    fn stored(this: &mut Self) -> &mut [A] {
        this.reach(0, A::zeroed)
    }

    #[inline(always)]
    fn reach(this: &mut Self, len: usize) -> &mut [A] {
        this.reach(len, A::zeroed)
    }

    #[inline(always)]
    fn reach_shadows<N: Blank>(this: Shade<'_, Self, N>, len: usize) -> &mut [A::With<N>] {
        this.whole().reach(len, Blank::blank_value)
    }
}

/// For a parameter that is a reference to the slice's own reference.
impl<A: Adjoint> Coerce<Vec<A>> for Short<A> {
    #[inline(always)]
    fn coerce_adjoint(this: &mut Self, _: usize) -> &mut Vec<A> {
        this.spilled(A::zeroed)
    }

    #[inline(always)]
    fn coerce_shadow<N: Blank>(this: Shade<'_, Self, N>, _: usize) -> Shade<'_, Vec<A>, N> {
        Shade::of(this.whole().spilled(Blank::blank_value))
    }
}

impl<M: Blank, const NEAR: usize> Blank for Short<M, NEAR> {
    const BLANK: Self = Self { near: Blank::BLANK, len: 0, far: Vec::new() };

    #[inline(always)]
    fn blank_value() -> Self {
        Self { near: Blank::blank_value(), len: 0, far: Vec::new() }
    }
}

impl<N, M: Mirror<N>, const NEAR: usize> Mirror<N> for Short<M, NEAR> {
    const COUNT: Option<usize> = None;

    #[inline(always)]
    fn visit_leaves(&mut self, visit: &mut impl FnMut(&mut N)) {
        self.reach(0, M::blank_value).iter_mut().for_each(|item| item.visit_leaves(visit));
    }
    fn zip_leaves(&mut self, _: &Self, _: &mut impl FnMut(&mut N, &N)) {
        no_such_leaf()
    }
    fn leaf(&self, _: usize) -> &N {
        no_such_leaf()
    }
    fn leaf_mut(&mut self, _: usize) -> &mut N {
        no_such_leaf()
    }
}
