//! The sum or the mean of each column, or of each row.

use super::block::Size;
use super::entrywise::Order;
use super::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values};
use super::tape::{Entries, Number};
use crate::carrier::Carrier;
use crate::scalar::Scalar;
use core::marker::PhantomData;

/// Its setting is the index that a sum runs over: 0 for that of the row, 1 for that of the column.
pub struct LaneSums<O, const IS_MEAN: bool>(PhantomData<O>);

#[inline(always)]
fn lane((rows, columns): (usize, usize), axis: usize, at: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let (len, first, distance) = if axis == 0 { (rows, at * rows, 1) } else { (columns, at, rows) };
    (0..len).map(move |k| first + k * distance)
}

impl<O, const IS_MEAN: bool> LaneSums<O, IS_MEAN> {
    #[inline(always)]
    fn slopes<S: Shapes>(values: &Values<S, usize>, at: usize, mut visit: impl FnMut(usize, f64)) {
        let terms = lane((values.a.size.rows(), values.a.size.columns()), values.setting, at);
        let slope = if IS_MEAN { 1.0 / terms.len() as f64 } else { 1.0 };
        terms.for_each(|position| visit(position, slope));
    }
}

impl<O: Order, const IS_MEAN: bool, S: Shapes> Operation<S> for LaneSums<O, IS_MEAN> {
    type Setting = usize;
    const READS: Reads = Reads::NONE;
    const IS_BY_ENTRY: bool = true;

    #[inline]
    fn adjoint(values: &Values<S, usize>, mut adjoints: Adjoints<S::T>) {
        for (at, &adjoint) in adjoints.y.iter().enumerate() {
            Self::slopes(values, at, |position, slope| adjoints.add(Side::A, position, adjoint, Scalar::of(slope)));
        }
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S, usize>, mut shadows: Shadows<S::T, C::Number>) {
        for at in 0..values.y.size.count() {
            let mut sum = carrier.begin();
            Self::slopes(values, at, |position, slope| shadows.add(carrier, &mut sum, Side::A, position, slope));
            shadows.set(at, carrier.end(sum));
        }
    }

    fn steps<'t>([a, _]: [Entries<'t>; 2], axis: &usize, at: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        let terms = lane((a.rows, a.columns), *axis, at);
        let len = a.tape.constant(terms.len() as f64);
        let total = terms.fold(a.tape.constant(0.0), |sum, position| sum + a.get(position));
        result(at, if IS_MEAN { total / len } else { total });
    }

    fn has_known_order(_: &Values<S, usize>) -> bool {
        O::IS_KNOWN
    }
}
