//! Operations whose adjoint and tangent both follow from the slopes of each entry of the result.

use super::block::Size;
use super::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values, Weight, number};
use super::tape::{Entries, Number, Tape};
use crate::carrier::Carrier;
use crate::rules::{self, Rule};
use crate::scalar::Scalar;
use core::marker::PhantomData;

pub trait Slopes {
    const READS: Reads;
    const HAS_KNOWN_ORDER: bool = true;

    /// Shows `visit` the slope of one entry of the result by each entry that it depends on.
    fn slopes<S: Shapes>(values: &Values<S>, position: usize, visit: impl FnMut(Side, usize, Weight<S>));

    fn step<'t>(a: Entries<'t>, b: Entries<'t>, position: usize) -> Number<'t>;
}

pub struct ByEntry<R>(PhantomData<R>);

impl<R: Slopes, S: Shapes> Operation<S> for ByEntry<R> {
    type Setting = ();
    const READS: Reads = R::READS;
    const IS_BY_ENTRY: bool = true;

    #[inline]
    fn adjoint(values: &Values<S>, mut adjoints: Adjoints<S::T>) {
        for position in 0..values.y.size.count() {
            let adjoint = adjoints.y[position];
            R::slopes(values, position, |side, by, slope| adjoints.add(side, by, adjoint, slope));
        }
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S>, mut shadows: Shadows<S::T, C::Number>) {
        for position in 0..values.y.size.count() {
            let mut sum = carrier.begin();
            R::slopes(values, position, |side, by, slope| shadows.add(carrier, &mut sum, side, by, slope.to_f64()));
            shadows.set(position, carrier.end(sum));
        }
    }

    fn steps<'t>([a, b]: [Entries<'t>; 2], (): &(), position: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        result(position, R::step(a, b, position));
    }

    fn has_known_order(_: &Values<S>) -> bool {
        R::HAS_KNOWN_ORDER
    }
}

/// An operator on matching entries. An operand with one row, or one column, is repeated to fit.
pub type Each<Op> = ByEntry<Matching<Op>>;

pub struct Matching<Op>(PhantomData<Op>);

/// Where an operand of this size has its part in an entry of a result with this many rows.
#[inline(always)]
fn matching((rows, columns): (usize, usize), result_rows: usize, position: usize) -> usize {
    match (rows == result_rows, columns == 1) {
        (true, false) => position,
        (true, true) if position < rows => position,
        (true, true) => position % rows,
        (false, true) => 0,
        (false, false) => position / result_rows,
    }
}

macro_rules! operators {
    ($($Op:ident $operator:tt $reads:ident;)*) => {$(
        impl Slopes for Matching<rules::$Op> {
            const READS: Reads = Reads::$reads;

            #[inline]
            fn slopes<S: Shapes>(values: &Values<S>, position: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
                let (a, b, rows) = (values.a.size, values.b.size, values.y.size.rows());
                let (i, j) = (matching((a.rows(), a.columns()), rows, position), matching((b.rows(), b.columns()), rows, position));
                let read = |is_read: bool, entries: &[S::T], at: usize| if is_read { number(entries[at]) } else { Scalar::of(f64::NAN) };
                let operands = [read(Self::READS.a, &values.a, i), read(Self::READS.b, &values.b, j)];
                let result = read(Self::READS.y, &values.y, position);
                visit(Side::A, i, rules::$Op::partial(0, operands, result));
                visit(Side::B, j, rules::$Op::partial(1, operands, result));
            }

            fn step<'t>(a: Entries<'t>, b: Entries<'t>, position: usize) -> Number<'t> {
                let [a, b] = [a, b].map(|it| it.get(matching((it.rows, it.columns), a.rows.max(b.rows), position)));
                a $operator b
            }
        }
    )*};
}
operators! { Add + NONE; Sub - NONE; Mul * AB; Div / BY; }

impl Slopes for Matching<rules::Neg> {
    const READS: Reads = Reads::NONE;

    #[inline]
    fn slopes<S: Shapes>(_: &Values<S>, position: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        visit(Side::A, position, Scalar::of(-1.0));
    }

    fn step<'t>(a: Entries<'t>, _: Entries<'t>, position: usize) -> Number<'t> {
        -a.get(position)
    }
}

/// The order in which a library adds up a sum.
pub trait Order {
    /// Whether it always takes this one.
    const IS_KNOWN: bool = true;

    fn total<'t>(tape: &'t Tape, size: (usize, usize), term: &dyn Fn(usize, usize) -> Number<'t>) -> Number<'t>;
}

/// The sum of `term(row, column)` in eight lanes, as in both libraries. nalgebra has special orders for the columns whose
/// length is `constant`.
pub fn unrolled<'t>(
    tape: &'t Tape,
    (rows, columns): (usize, usize),
    constant: Option<usize>,
    term: &dyn Fn(usize, usize) -> Number<'t>,
) -> Number<'t> {
    const LANES: usize = 8;
    match constant {
        Some(2) => return term(0, 0) + term(1, 0),
        Some(3) => return term(0, 0) + term(1, 0) + term(2, 0),
        Some(4) => return (term(0, 0) + term(2, 0)) + (term(1, 0) + term(3, 0)),
        _ => {}
    }
    let (zero, whole) = (tape.constant(0.0), rows - rows % LANES);
    (0..columns).fold(zero, |mut total, column| {
        let lane = |first: usize| (first..whole).step_by(LANES).fold(zero, |sum, row| sum + term(row, column));
        if whole > 0 {
            total = (0..LANES / 2).fold(total, |sum, first| sum + (lane(first) + lane(first + LANES / 2)));
        }
        (whole..rows).fold(total, |sum, row| sum + term(row, column))
    })
}

/// Σ aᵢ·bᵢ.
pub struct Dot<O>(PhantomData<O>);

impl<O: Order> Slopes for Dot<O> {
    const HAS_KNOWN_ORDER: bool = O::IS_KNOWN;
    const READS: Reads = Reads::AB;

    #[inline]
    fn slopes<S: Shapes>(values: &Values<S>, _: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        for (at, (a, b)) in values.a.iter().zip(values.b.iter()).enumerate() {
            visit(Side::A, at, number(*b));
            visit(Side::B, at, number(*a));
        }
    }

    fn step<'t>(a: Entries<'t>, b: Entries<'t>, _: usize) -> Number<'t> {
        O::total(a.tape, (a.rows, a.columns), &|row, column| a.at(row, column) * b.at(row, column))
    }
}

/// Σ aᵢ, which is divided by the count for a mean.
pub struct Sum<O, const IS_MEAN: bool>(PhantomData<O>);

impl<O: Order, const IS_MEAN: bool> Slopes for Sum<O, IS_MEAN> {
    const HAS_KNOWN_ORDER: bool = O::IS_KNOWN;
    const READS: Reads = Reads::NONE;

    #[inline]
    fn slopes<S: Shapes>(values: &Values<S>, _: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        let count = values.a.size.count();
        (0..count).for_each(|at| visit(Side::A, at, Scalar::of(if IS_MEAN { 1.0 / count as f64 } else { 1.0 })));
    }

    fn step<'t>(a: Entries<'t>, _: Entries<'t>, _: usize) -> Number<'t> {
        let total = O::total(a.tape, (a.rows, a.columns), &|row, column| a.at(row, column));
        if IS_MEAN && a.count() > 0 { total / a.tape.constant(a.count() as f64) } else { total }
    }
}

/// aᵀb.
pub struct TransposedProduct<O>(PhantomData<O>);

impl<O: Order> Slopes for TransposedProduct<O> {
    const HAS_KNOWN_ORDER: bool = O::IS_KNOWN;
    const READS: Reads = Reads::AB;

    #[inline]
    fn slopes<S: Shapes>(
        Values { a, b, .. }: &Values<S>,
        position: usize,
        mut visit: impl FnMut(Side, usize, Weight<S>),
    ) {
        let ((i, j), depth) = ((position % a.size.columns(), position / a.size.columns()), a.size.rows());
        for (k, (left, right)) in a.column(i).iter().zip(b.column(j)).enumerate() {
            visit(Side::A, i * depth + k, number(*right));
            visit(Side::B, j * depth + k, number(*left));
        }
    }

    fn step<'t>(a: Entries<'t>, b: Entries<'t>, position: usize) -> Number<'t> {
        let (i, j) = (position % a.columns, position / a.columns);
        O::total(a.tape, (a.rows, 1), &|k, _| a.at(k, i) * b.at(k, j))
    }
}
