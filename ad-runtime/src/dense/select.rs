//! Operations that only move entries.

use super::block::Size;
use super::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values};
use super::tape::{Entries, Number};
use crate::carrier::Carrier;
use crate::scalar::Scalar;
use crate::stack::Saved;
use core::marker::PhantomData;

pub trait Selection {
    type Setting: Saved;

    /// Where an entry of the result, which has the size `y`, is in the operand. `None` is a constant.
    fn source(a: impl Size, y: impl Size, setting: Self::Setting, position: usize) -> Option<usize>;
}

/// The first entry, and the distances between rows and between columns. A negative one has wrapped.
pub type Strides = (usize, (usize, usize));

pub struct Select<R>(PhantomData<R>);

impl<R: Selection, S: Shapes> Operation<S> for Select<R> {
    type Setting = R::Setting;
    const READS: Reads = Reads::NONE;
    const ONLY_COPIES: bool = true;

    #[inline]
    fn adjoint(values: &Values<S, R::Setting>, mut adjoints: Adjoints<S::T>) {
        for position in 0..values.y.size.count() {
            if let Some(source) = R::source(values.a.size, values.y.size, values.setting, position) {
                adjoints.add(Side::A, source, adjoints.y[position], Scalar::of(1.0));
            }
        }
    }

    #[inline]
    fn tangent<C: Carrier>(_: &mut C, values: &Values<S, R::Setting>, mut shadows: Shadows<S::T, C::Number>) {
        for position in 0..values.y.size.count() {
            if let Some(source) = R::source(values.a.size, values.y.size, values.setting, position) {
                shadows.set(position, shadows.get(Side::A, source));
            }
        }
    }

    fn steps<'t>(_: [Entries<'t>; 2], _: &R::Setting, _: usize, _: &mut dyn FnMut(usize, Number<'t>)) {}
}

/// Declares selections by where the entry `(i, j)`, at `position`, comes from.
macro_rules! selections {
    ($($(#[$doc:meta])* $name:ident($setting:pat_param => $Setting:ty) = |$a:pat_param, $place:pat_param, $position:pat_param| $source:expr;)*) => {$(
        $(#[$doc])*
        pub struct $name;

        impl Selection for $name {
            type Setting = $Setting;

            #[inline(always)]
            fn source($a: impl Size, y: impl Size, $setting: $Setting, position: usize) -> Option<usize> {
                let ($place, $position) = (y.locate(position), position);
                $source
            }
        }
    )*};
}
selections! {
    /// The same entries in the same order, and then constants.
    InOrder(() => ()) = |a, _, position| (position < a.count()).then_some(position);
    Transposed(() => ()) = |a, (i, j), _| Some(i * a.rows() + j);
    /// The block that starts at this row and column.
    Part((row, column) => (usize, usize)) = |a, (i, j), _| Some((column + j) * a.rows() + row + i);
    Strided((first, (down, across)) => Strides) = |_, (i, j), _| Some(first.wrapping_add(i.wrapping_mul(down)).wrapping_add(j.wrapping_mul(across)));
    Diagonal(() => ()) = |a, _, position| Some(position * a.rows() + position);
    LowerTriangle(() => ()) = |_, (i, j), position| (i >= j).then_some(position);
    UpperTriangle(() => ()) = |_, (i, j), position| (i <= j).then_some(position);
}
