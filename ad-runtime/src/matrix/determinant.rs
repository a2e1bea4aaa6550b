//! Determinants. The gradient of one is the matrix of cofactors, which a singular matrix has too.

use super::factorise::eliminate;
use super::inverse::{Unfactored, small_determinant};
use super::solve::{ByCholesky, ByLu, Stage, solve_transposed};
use crate::carrier::Carrier;
use crate::dense::block::{Block, Setting, Size};
use crate::dense::kernels::add_scaled;
use crate::dense::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values, number};
use crate::dense::tape::{Entries, Number};
use crate::elementary::Elementary;
use crate::real::{Real, real_of, to_f64};
use crate::scalar::Scalar;
use core::marker::PhantomData;
use nalgebra::RealField;

/// One float that is computed from a square matrix.
pub trait Measure {
    type Setting: Setting;

    fn gradient<T: Real + RealField, S: Size>(a: &Block<T, S>, setting: &Self::Setting, value: T) -> Block<T, S>;
    fn step<'t, T: Real + RealField>(a: Entries<'t>, setting: &Self::Setting) -> Number<'t>;
    fn check_steps<T: Real + RealField, S: Size>(_a: &Block<T, S>) {}
}

pub struct Determinant<M>(PhantomData<M>);

impl<M: Measure, S: Shapes<T: RealField>> Operation<S> for Determinant<M> {
    type Setting = M::Setting;
    const READS: Reads = Reads::AY;

    #[inline]
    fn adjoint(Values { a, y, setting, .. }: &Values<S, M::Setting>, adjoints: Adjoints<S::T>) {
        if let Some(target) = adjoints.a.filter(|_| to_f64(adjoints.y[0]) != 0.0) {
            add_scaled(target, number(adjoints.y[0]), &M::gradient(a, setting, y[0]));
        }
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S, M::Setting>, mut shadows: Shadows<S::T, C::Number>) {
        let mut sum = carrier.begin();
        for (position, slope) in M::gradient(&values.a, &values.setting, values.y[0]).iter().enumerate() {
            shadows.add(carrier, &mut sum, Side::A, position, to_f64(*slope));
        }
        shadows.set(0, carrier.end(sum));
    }

    fn steps<'t>([a, _]: [Entries<'t>; 2], setting: &M::Setting, _: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        result(0, M::step::<S::T>(a, setting));
    }

    fn check_steps(values: &Values<S, M::Setting>) {
        M::check_steps(&values.a);
    }
}

fn is_odd(order: &[usize]) -> bool {
    (0..order.len()).map(|k| order[..k].iter().filter(|earlier| **earlier > order[k]).count()).sum::<usize>() % 2 == 1
}

fn signed_product<'t>(a: Entries<'t>, diagonal: impl Fn(usize) -> Number<'t>, order: &[usize]) -> Number<'t> {
    let product = (0..a.rows).fold(a.tape.constant(1.0), |product, k| product * diagonal(k));
    if is_odd(order) { -product } else { product }
}

/// The cofactors of the matrix with these packed factors, whose rows came from `order`.
fn cofactors<T: Real + RealField, S: Size>(lu: &Block<T, S>, order: &[usize]) -> Block<T, S> {
    let n = lu.size.rows();
    let pivots = |range: core::ops::Range<usize>| range.fold(T::one(), |product, k| product * lu.at(k, k));
    let determinant = pivots(0..n);
    // The cofactors of U, by column.
    let mut found = Block::from_fn(lu.size, |_, _| T::zero());
    for i in 0..n {
        let column = found.column_mut(i);
        if Scalar::is_normal(number(determinant)) {
            column[i] = T::one();
            Stage::UPPER.transposed().substitute(lu, column);
            column.iter_mut().for_each(|entry| *entry *= determinant);
        } else {
            // The same substitution, with each division by a pivot turned into a product of the others.
            column[i] = pivots(0..i);
            for j in i + 1..n {
                column[j] = -(i..j).fold(T::zero(), |sum, k| sum * lu.at(k, k) + column[k] * lu.at(k, j));
            }
            (i..n).for_each(|j| column[j] *= pivots(j + 1..n));
        }
        Stage::UNIT_LOWER.transposed().substitute(lu, column);
    }
    let (sign, mut cofactors) =
        (if is_odd(order) { -T::one() } else { T::one() }, Block::from_fn(lu.size, |_, _| T::zero()));
    (0..n).for_each(|column| (0..n).for_each(|row| cofactors[column * n + order[row]] = sign * found.at(row, column)));
    cofactors
}

/// The packed factors of `a`, and in the first column of the other block the order of its rows.
fn factors<T: Real + RealField, S: Size>(a: &Block<T, S>) -> (Block<T, S>, Block<usize, S>) {
    let (n, mut lu) = (a.size.rows(), Block::from_fn(a.size, |row, column| a.at(row, column)));
    let mut order = Block::from_fn(a.size, |row, _| row);
    for k in 0..n {
        let pivot = (k..n).fold(k, |best, row| if lu.at(row, k).abs() > lu.at(best, k).abs() { row } else { best });
        if lu.at(pivot, k) == T::zero() {
            continue;
        }
        order.swap(k, pivot);
        (0..n).for_each(|column| lu.swap(column * n + k, column * n + pivot));
        let (reciprocal, (done, rest)) = (T::one() / lu.at(k, k), lu.split_at_mut((k + 1) * n));
        let multipliers = &mut done[k * n + k + 1..];
        multipliers.iter_mut().for_each(|entry| *entry *= reciprocal);
        for column in rest.chunks_exact_mut(n) {
            let weight = number(-column[k]);
            add_scaled(&mut column[k + 1..], weight, multipliers);
        }
    }
    (lu, order)
}

/// An elimination skips a column of zeros, so its steps miss how the determinant moves with that column.
fn require_no_skipped_column<T: Real, S: Size>(lu: &Block<T, S>) {
    assert!(
        (1..lu.size.rows()).all(|k| to_f64(lu.at(k - 1, k - 1)) != 0.0),
        "the determinant of a matrix whose elimination meets a column of zeros has first derivatives only"
    );
}

/// nalgebra has formulas up to this size.
const LARGEST_BY_FORMULA: usize = 3;

impl Measure for Unfactored {
    type Setting = ();

    #[inline]
    fn gradient<T: Real + RealField, S: Size>(a: &Block<T, S>, (): &(), _: T) -> Block<T, S> {
        let n = a.size.rows();
        if n > LARGEST_BY_FORMULA {
            let (lu, order) = factors(a);
            return cofactors(&lu, order.column(0));
        }
        Block::from_fn(a.size, |row, column| {
            let after = |down: usize, across: usize| a.at((row + down) % n, (column + across) % n);
            match n {
                1 => T::one(),
                2 if row == column => after(1, 1),
                2 => -after(1, 1),
                _ => after(1, 1) * after(2, 2) - after(1, 2) * after(2, 1),
            }
        })
    }

    fn step<'t, T: Real + RealField>(a: Entries<'t>, (): &()) -> Number<'t> {
        if a.rows <= LARGEST_BY_FORMULA {
            return small_determinant(a).0;
        }
        let (lu, order) = eliminate(a);
        signed_product(a, |k| lu[k * a.rows + k], &order)
    }

    fn check_steps<T: Real + RealField, S: Size>(a: &Block<T, S>) {
        if a.size.rows() > LARGEST_BY_FORMULA {
            require_no_skipped_column(&factors(a).0);
        }
    }
}

impl<Rows: Size> Measure for ByLu<Rows> {
    type Setting = Block<usize, Rows>;

    fn gradient<T: Real + RealField, S: Size>(lu: &Block<T, S>, order: &Self::Setting, _: T) -> Block<T, S> {
        cofactors(lu, order)
    }

    fn step<'t, T: Real + RealField>(lu: Entries<'t>, order: &Self::Setting) -> Number<'t> {
        signed_product(lu, |k| lu.at(k, k), order)
    }

    fn check_steps<T: Real + RealField, S: Size>(lu: &Block<T, S>) {
        require_no_skipped_column(lu);
    }
}

fn scaled_inverse<T: Real, S: Size>(l: &Block<T, S>, scale: T) -> Block<T, S> {
    solve_transposed::<ByCholesky, _, _, _>(
        (l, &()),
        l.size,
        |row, column| if row == column { scale } else { T::zeroed() },
    )
}

impl Measure for ByCholesky {
    type Setting = ();

    fn gradient<T: Real + RealField, S: Size>(l: &Block<T, S>, (): &(), determinant: T) -> Block<T, S> {
        scaled_inverse(l, determinant)
    }

    fn step<'t, T: Real + RealField>(l: Entries<'t>, (): &()) -> Number<'t> {
        let root = signed_product(l, |k| l.at(k, k), &[]);
        root * root
    }
}

/// The logarithm of the determinant, from a Cholesky factor.
pub struct Logarithm;

impl Measure for Logarithm {
    type Setting = ();

    fn gradient<T: Real + RealField, S: Size>(l: &Block<T, S>, (): &(), _: T) -> Block<T, S> {
        scaled_inverse(l, T::one())
    }

    fn step<'t, T: Real + RealField>(l: Entries<'t>, (): &()) -> Number<'t> {
        (0..l.rows).map(|k| l.at(k, k)).fold(l.tape.constant(0.0), |sum, root| {
            let square = root * root;
            sum + square.step(Elementary::Ln, &[], true, to_f64(real_of::<T>(square.value).ln()))
        })
    }
}
