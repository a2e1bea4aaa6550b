//! The operations that ndarray does in a way of its own.

use super::types::{Rank, size};
use crate::carrier::Carrier;
use crate::dense::block::Size;
use crate::dense::entrywise::{ByEntry, Order, TransposedProduct, unrolled};
use crate::dense::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Values};
use crate::dense::product::{Factor, Multiplier, Product};
use crate::dense::select::Strides;
use crate::dense::tape::{Entries, Number, Tape};
use crate::real::Real;
use core::marker::PhantomData;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayRef, ArrayView2, ArrayViewMut2, LinalgScalar, ShapeBuilder, SliceInfoElem};

pub struct Ndarray;

/// This is the order for contiguous entries. Other strides, and BLAS, have others.
impl Order for Ndarray {
    const IS_KNOWN: bool = false;

    fn total<'t>(
        tape: &'t Tape,
        (rows, columns): (usize, usize),
        term: &dyn Fn(usize, usize) -> Number<'t>,
    ) -> Number<'t> {
        unrolled(tape, (rows * columns, 1), None, &|at, _| term(at % rows, at / rows))
    }
}

impl<T: Real + LinalgScalar> Multiplier<T> for Ndarray {
    const IS_SWAPPED: bool = true;

    fn add_product(target: &mut [T], a: Factor<T>, b: Factor<T>) {
        const FITS: &str = "the entries fill their shape";
        let [a, b] =
            [a, b].map(|it| ArrayView2::from_shape(it.shape.set_f(!it.is_transposed), it.entries).expect(FITS));
        let mut target = ArrayViewMut2::from_shape((a.nrows(), b.ncols()).f(), target).expect(FITS);
        general_mat_mul(T::one(), &a, &b, T::one(), &mut target);
    }

    fn adds_in_order(_: [usize; 3], _: bool) -> bool {
        false
    }
}

/// `a.dot(b)`, where `b` has the dimension `D`. Of the transposes, that is aᵀb for a vector, and otherwise b a.
pub struct Dotted<D>(PhantomData<D>);

type WithVector = ByEntry<TransposedProduct<Ndarray>>;

impl<D: Rank, S: Shapes<T: LinalgScalar>> Operation<S> for Dotted<D> {
    type Setting = ();
    const READS: Reads = Reads::AB;
    const IS_BY_ENTRY: bool = true;

    #[inline]
    fn adjoint(values: &Values<S>, adjoints: Adjoints<S::T>) {
        if D::IS_VECTOR { WithVector::adjoint(values, adjoints) } else { Product::<Ndarray>::adjoint(values, adjoints) }
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S>, shadows: Shadows<S::T, C::Number>) {
        let tangent = if D::IS_VECTOR { WithVector::tangent::<C> } else { Product::<Ndarray>::tangent::<C> };
        tangent(carrier, values, shadows);
    }

    fn steps<'t>(operands: [Entries<'t>; 2], (): &(), position: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        let steps =
            if D::IS_VECTOR { <WithVector as Operation<S>>::steps } else { <Product<Ndarray> as Operation<S>>::steps };
        steps(operands, &(), position, result);
    }

    fn has_known_order(_: &Values<S>) -> bool {
        false
    }
}

/// Where `array.slice(..)` finds its entries. Checking the indices is left to the slicing.
pub fn sliced<T, D: Rank>(array: &ArrayRef<T, D>, cuts: &[SliceInfoElem]) -> Strides {
    let distances = [size(array).rows(), 1];
    let mut axes = array.shape().iter().zip(&distances[2 - array.ndim()..]);
    let (mut first, mut along, mut across) = (0_usize, 0, 0);
    for cut in cuts {
        let Some((&len, &distance)) = (!cut.is_new_axis()).then(|| axes.next()).flatten() else {
            (along, across) = (0, along);
            continue;
        };
        let place = |index: isize| if index < 0 { len.wrapping_add_signed(index) } else { index.cast_unsigned() };
        let start = match *cut {
            SliceInfoElem::Slice { start, end, step } => {
                (along, across) = (distance.wrapping_mul(step.cast_unsigned()), along);
                if step > 0 { place(start) } else { end.map_or(len, place).wrapping_sub(1) }
            }
            SliceInfoElem::Index(index) => place(index),
            SliceInfoElem::NewAxis => 0,
        };
        first = first.wrapping_add(start.wrapping_mul(distance));
    }
    (first, (along, across))
}

/// Where the entries are that have this index on this axis of a matrix.
pub fn indexed<T, D: Rank>(array: &ArrayRef<T, D>, axis: usize, index: usize) -> Strides {
    let width = size(array).rows();
    if axis == 0 { (index.wrapping_mul(width), (1, 0)) } else { (index, (width, 0)) }
}
