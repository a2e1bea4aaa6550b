//! Sums, norms and products of vectors, with the order in which nalgebra adds them up.

use crate::carrier::Carrier;
use crate::dense::block::Size;
use crate::dense::entrywise::{Order, Slopes, unrolled};
use crate::dense::kernels::{add_scaled, dot};
use crate::dense::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values, Weight, number};
use crate::dense::product::{Factor, Multiplier};
use crate::dense::tape::{Entries, Number, Tape};
use crate::real::{Real, to_f64};
use crate::rules::chain;
use crate::scalar::Scalar;
use core::marker::PhantomData;
use nalgebra::{DMatrixViewMut, Dim, Dyn, MatrixView, RealField};

fn constant<D: Dim, Other: Dim>() -> Option<usize> {
    D::try_to_usize().or(Other::try_to_usize())
}

/// The order of `dot` on matrices with these dimensions.
pub struct Dotted<R, C, R2, C2>(PhantomData<(R, C, R2, C2)>);

impl<R: Dim, C: Dim, R2: Dim, C2: Dim> Order for Dotted<R, C, R2, C2> {
    fn total<'t>(tape: &'t Tape, size: (usize, usize), term: &dyn Fn(usize, usize) -> Number<'t>) -> Number<'t> {
        unrolled(tape, size, constant::<R, R2>().filter(|_| constant::<C, C2>() == Some(1)), term)
    }
}

pub struct FromTheLeft;

impl Order for FromTheLeft {
    fn total<'t>(
        tape: &'t Tape,
        (rows, columns): (usize, usize),
        term: &dyn Fn(usize, usize) -> Number<'t>,
    ) -> Number<'t> {
        (0..rows * columns).fold(tape.constant(0.0), |sum, at| sum + term(at % rows, at / rows))
    }
}

fn sum_of_squares<R: Dim>(a: Entries) -> Number {
    (0..a.columns).fold(a.tape.constant(0.0), |sum, column| {
        let square = |row: usize, _| {
            let entry = a.at(row, column);
            entry * entry
        };
        sum + unrolled(a.tape, (a.rows, 1), R::try_to_usize(), &square)
    })
}

pub struct NormSquared<R>(PhantomData<R>);

impl<R: Dim> Slopes for NormSquared<R> {
    const READS: Reads = Reads::A;

    #[inline]
    fn slopes<S: Shapes>(values: &Values<S>, _: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        values.a.iter().enumerate().for_each(|(at, entry)| visit(Side::A, at, number(*entry) + number(*entry)));
    }

    fn step<'t>(a: Entries<'t>, _: Entries<'t>, _: usize) -> Number<'t> {
        sum_of_squares::<R>(a)
    }
}

pub struct Norm<R>(PhantomData<R>);

impl<R: Dim> Slopes for Norm<R> {
    const READS: Reads = Reads::AY;

    /// They are 0 at the origin.
    #[inline]
    fn slopes<S: Shapes>(values: &Values<S>, _: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        let norm = number(values.y[0]);
        if (norm * norm).is_normal() {
            let reciprocal = Weight::<S>::of(1.0) / norm;
            return values.a.iter().enumerate().for_each(|(at, entry)| visit(Side::A, at, reciprocal * number(*entry)));
        }
        // The squares have left the range of the floats, but the slopes have not.
        let norm = values.a.iter().fold(Weight::<S>::of(0.0), |norm, entry| norm.hypot(number(*entry)));
        for (at, entry) in values.a.iter().map(|entry| number(*entry)).enumerate() {
            visit(Side::A, at, if entry == Scalar::of(0.0) { entry } else { entry / norm });
        }
    }

    fn step<'t>(a: Entries<'t>, _: Entries<'t>, _: usize) -> Number<'t> {
        sum_of_squares::<R>(a).sqrt()
    }
}

/// y = a / ‖a‖, whose Jacobian is (I − y yᵀ) / ‖a‖.
pub struct Normalize<R>(PhantomData<R>);

#[inline]
fn reciprocal_norm<T: Real>(a: &[T]) -> T::Number {
    T::Number::of(1.0) / dot(a, a).sqrt()
}

impl<R: Dim, S: Shapes> Operation<S> for Normalize<R> {
    type Setting = ();
    const READS: Reads = Reads::AY;

    #[inline]
    fn adjoint(Values { a, y, .. }: &Values<S>, adjoints: Adjoints<S::T>) {
        if let Some(target) = adjoints.a {
            let reciprocal = reciprocal_norm(a);
            add_scaled(target, reciprocal, adjoints.y);
            add_scaled(target, -chain(reciprocal, dot(y, adjoints.y)), y);
        }
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, Values { a, y, .. }: &Values<S>, mut shadows: Shadows<S::T, C::Number>) {
        let (reciprocal, mut sum) = (reciprocal_norm(a).to_f64(), carrier.begin());
        y.iter().enumerate().for_each(|(at, entry)| shadows.add(carrier, &mut sum, Side::A, at, to_f64(*entry)));
        let norm = carrier.end(sum);
        for (at, entry) in y.iter().enumerate() {
            let mut sum = carrier.begin();
            shadows.add(carrier, &mut sum, Side::A, at, reciprocal);
            carrier.add(&mut sum, -to_f64(*entry) * reciprocal, &norm);
            shadows.set(at, carrier.end(sum));
        }
    }

    fn steps<'t>([a, _]: [Entries<'t>; 2], (): &(), _: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        let norm = sum_of_squares::<R>(a).sqrt();
        (0..a.count()).for_each(|position| result(position, a.get(position) / norm));
    }
}

pub struct Trace;

impl Slopes for Trace {
    const READS: Reads = Reads::NONE;

    #[inline]
    fn slopes<S: Shapes>(values: &Values<S>, _: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        let rows = values.a.size.rows();
        (0..rows).for_each(|row| visit(Side::A, row * rows + row, Scalar::of(1.0)));
    }

    fn step<'t>(a: Entries<'t>, _: Entries<'t>, _: usize) -> Number<'t> {
        (0..a.rows).fold(a.tape.constant(0.0), |sum, row| sum + a.at(row, row))
    }
}

pub struct Cross;

impl Slopes for Cross {
    const READS: Reads = Reads::AB;

    #[inline]
    fn slopes<S: Shapes>(
        Values { a, b, .. }: &Values<S>,
        position: usize,
        mut visit: impl FnMut(Side, usize, Weight<S>),
    ) {
        let (i, j) = ((position + 1) % 3, (position + 2) % 3);
        visit(Side::A, i, number(b[j]));
        visit(Side::B, j, number(a[i]));
        visit(Side::A, j, -number(b[i]));
        visit(Side::B, i, -number(a[j]));
    }

    fn step<'t>(a: Entries<'t>, b: Entries<'t>, position: usize) -> Number<'t> {
        let (i, j) = ((position + 1) % 3, (position + 2) % 3);
        a.get(i) * b.get(j) - a.get(j) * b.get(i)
    }
}

/// The matrix of the cross product with a vector.
pub struct CrossMatrix;

/// The entry of the vector that is at `position`, and whether it is negated.
fn crossing(position: usize) -> Option<(usize, bool)> {
    let (row, column) = (position % 3, position / 3);
    (row != column).then(|| (3 - row - column, column == (row + 1) % 3))
}

impl Slopes for CrossMatrix {
    const READS: Reads = Reads::NONE;

    #[inline]
    fn slopes<S: Shapes>(_: &Values<S>, position: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        if let Some((at, is_negated)) = crossing(position) {
            visit(Side::A, at, Scalar::of(if is_negated { -1.0 } else { 1.0 }));
        }
    }

    fn step<'t>(a: Entries<'t>, _: Entries<'t>, position: usize) -> Number<'t> {
        crossing(position)
            .map_or(a.tape.constant(0.0), |(at, is_negated)| if is_negated { -a.get(at) } else { a.get(at) })
    }
}

pub struct Nalgebra;

/// nalgebra leaves a dynamic product to `matrixmultiply` if each dimension is larger.
const LARGEST_PLAIN: usize = 5;

impl<T: Real + RealField> Multiplier<T> for Nalgebra {
    fn add_product(target: &mut [T], a: Factor<T>, b: Factor<T>) {
        let [a, b] = [a, b].map(|factor| {
            let ((rows, columns), (down, across)) = (factor.shape, factor.strides());
            MatrixView::from_slice_with_strides_generic(factor.entries, Dyn(rows), Dyn(columns), Dyn(down), Dyn(across))
        });
        DMatrixViewMut::from_slice(target, a.nrows(), b.ncols()).gemm(T::one(), &a, &b, T::one());
    }

    fn adds_in_order(sizes: [usize; 3], is_fixed: bool) -> bool {
        is_fixed || sizes.iter().any(|size| *size <= LARGEST_PLAIN)
    }
}
