//! Operations whose adjoint and tangent both follow from the slopes of each entry of the result.

use super::block::Size;
use super::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values, Weight, number};
use super::tape::{Entries, Number};
use crate::carrier::Carrier;
use crate::rules::{self, Rule};
use crate::scalar::Scalar;
use core::marker::PhantomData;

pub trait Slopes {
    const READS: Reads;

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
}

/// An operator on matching entries. An operand with one entry matches them all.
pub type Each<Op> = ByEntry<Matching<Op>>;

pub struct Matching<Op>(PhantomData<Op>);

#[inline(always)]
fn matching(count: usize, position: usize) -> usize {
    if count == 1 { 0 } else { position }
}

macro_rules! operators {
    ($($Op:ident $operator:tt $reads:ident;)*) => {$(
        impl Slopes for Matching<rules::$Op> {
            const READS: Reads = Reads::$reads;

            #[inline]
            fn slopes<S: Shapes>(values: &Values<S>, position: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
                let (i, j) = (matching(values.a.size.count(), position), matching(values.b.size.count(), position));
                let read = |is_read: bool, entries: &[S::T], at: usize| if is_read { number(entries[at]) } else { Scalar::of(f64::NAN) };
                let operands = [read(Self::READS.a, &values.a, i), read(Self::READS.b, &values.b, j)];
                let result = read(Self::READS.y, &values.y, position);
                visit(Side::A, i, rules::$Op::partial(0, operands, result));
                visit(Side::B, j, rules::$Op::partial(1, operands, result));
            }

            fn step<'t>(a: Entries<'t>, b: Entries<'t>, position: usize) -> Number<'t> {
                a.get(matching(a.count(), position)) $operator b.get(matching(b.count(), position))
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
    fn total<'t>(a: Entries<'t>, b: Entries<'t>) -> Number<'t>;
}

/// Σ aᵢ·bᵢ.
pub struct Dot<O>(PhantomData<O>);

impl<O: Order> Slopes for Dot<O> {
    const READS: Reads = Reads::AB;

    #[inline]
    fn slopes<S: Shapes>(values: &Values<S>, _: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        for (at, (a, b)) in values.a.iter().zip(values.b.iter()).enumerate() {
            visit(Side::A, at, number(*b));
            visit(Side::B, at, number(*a));
        }
    }

    fn step<'t>(a: Entries<'t>, b: Entries<'t>, _: usize) -> Number<'t> {
        O::total(a, b)
    }
}

/// Σ aᵢ, which is divided by the count for a mean.
pub struct Sum<O, const IS_MEAN: bool>(PhantomData<O>);

impl<O: Order, const IS_MEAN: bool> Slopes for Sum<O, IS_MEAN> {
    const READS: Reads = Reads::NONE;

    #[inline]
    fn slopes<S: Shapes>(values: &Values<S>, _: usize, mut visit: impl FnMut(Side, usize, Weight<S>)) {
        let count = values.a.size.count();
        (0..count).for_each(|at| visit(Side::A, at, Scalar::of(if IS_MEAN { 1.0 / count as f64 } else { 1.0 })));
    }

    fn step<'t>(a: Entries<'t>, b: Entries<'t>, _: usize) -> Number<'t> {
        let total = O::total(a, b);
        if IS_MEAN && a.count() > 0 { total / a.tape.constant(a.count() as f64) } else { total }
    }
}
