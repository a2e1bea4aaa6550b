//! Inverses. Up to 4 by 4, nalgebra computes them from cofactors.

use super::factorise::eliminate;
use super::reductions::Nalgebra;
use super::solve::{ByLu, System, solve_steps};
use crate::carrier::Carrier;
use crate::dense::block::{Block, Dynamic, Setting, Size};
use crate::dense::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values};
use crate::dense::product::{Factor, add_product};
use crate::dense::tape::{Entries, Number};
use crate::mirror::Blank;
use crate::real::{real_of, to_f64};
use alloc::vec::Vec;
use core::marker::PhantomData;
use nalgebra::RealField;

/// What is inverted: a matrix itself, or a [`System`].
pub trait Invertible {
    type Setting: Setting;
    fn inverse_steps<'t>(a: Entries<'t>, setting: &Self::Setting, result: &mut dyn FnMut(usize, Number<'t>));
}

pub struct Unfactored;

fn solve_identity<'t, M: System>(
    a: Entries<'t>,
    system: (&[Number<'t>], &M::Rows),
    result: &mut dyn FnMut(usize, Number<'t>),
) {
    solve_steps::<M>(system, (a.rows, a.rows), &|row, column| a.tape.constant(f64::from(row == column)), result);
}

impl<M: System> Invertible for M {
    type Setting = M::Rows;

    fn inverse_steps<'t>(a: Entries<'t>, rows: &M::Rows, result: &mut dyn FnMut(usize, Number<'t>)) {
        solve_identity::<M>(a, (&a.all(), rows), result);
    }
}

fn eliminated(a: Entries) -> (Vec<Number>, Block<usize, Dynamic>) {
    let (factors, order) = eliminate(a);
    (factors, Block::from_fn(Dynamic::of(a.rows, 1), |row, _| order[row]))
}

/// The numbers below `N + 1` but for `left_out`.
fn others<const N: usize>(left_out: usize) -> [usize; N] {
    core::array::from_fn(|at| at + usize::from(at >= left_out))
}

/// The minor of an entry of a 3 by 3 matrix, or its negative, formed without a negation.
fn minor<'t>(a: Entries<'t>, row: usize, column: usize, is_negated: bool) -> Number<'t> {
    let ([i, j], [k, l]) = (others(row), others(column));
    let (falling, rising) = (a.at(i, k) * a.at(j, l), a.at(j, k) * a.at(i, l));
    if is_negated { rising - falling } else { falling - rising }
}

/// The cofactor of an entry of a 4 by 4 matrix, as six products of three.
fn cofactor<'t>(a: Entries<'t>, row: usize, column: usize) -> Number<'t> {
    let ([r0, r1, r2], [c0, c1, c2]) = (others(row), others(column));
    let is_odd = (row + column) % 2 == 1;
    let terms = [(c0, c1, c2, false), (c1, c0, c2, true), (c2, c0, c1, false)].into_iter().flat_map(
        |(first, second, third, is_swap)| {
            [(r1, r2, false), (r2, r1, true)].map(|(i, j, is_crossed)| {
                (a.at(r0, first) * a.at(i, second) * a.at(j, third), is_odd ^ is_swap ^ is_crossed)
            })
        },
    );
    let add = |sum: Option<Number<'t>>, (term, is_negative): (Number<'t>, bool)| match (sum, is_negative) {
        (None, _) => Some(if is_negative { -term } else { term }),
        (Some(sum), true) => Some(sum - term),
        (Some(sum), false) => Some(sum + term),
    };
    terms.fold(None, add).expect("there are six terms")
}

/// The determinant of a matrix of up to 3 by 3, with the minors of the first row of one of that size.
pub fn small_determinant(a: Entries) -> (Number, Vec<Number>) {
    match a.rows {
        0 => (a.tape.constant(1.0), Vec::new()),
        1 => (a.get(0), Vec::new()),
        2 => (a.get(0) * a.get(3) - a.get(1) * a.get(2), Vec::new()),
        _ => {
            let minors: Vec<Number> = (0..3).map(|column| minor(a, 0, column, false)).collect();
            (a.at(0, 0) * minors[0] - a.at(0, 1) * minors[1] + a.at(0, 2) * minors[2], minors)
        }
    }
}

impl Invertible for Unfactored {
    type Setting = ();

    fn inverse_steps<'t>(a: Entries<'t>, (): &(), result: &mut dyn FnMut(usize, Number<'t>)) {
        let n = a.rows;
        if n > 4 {
            let (factors, rows) = eliminated(a);
            return solve_identity::<ByLu<Dynamic>>(a, (&factors, &rows), result);
        }
        let (determinant, first) = if n < 4 {
            small_determinant(a)
        } else {
            let first: Vec<Number> = (0..4).map(|row| cofactor(a, row, 0)).collect();
            ((1..4).fold(a.get(0) * first[0], |sum, row| sum + a.get(row) * first[row]), first)
        };
        if determinant.is_zero() {
            return;
        }
        let reciprocal = (n == 1 || n == 4).then(|| a.tape.constant(1.0) / determinant);
        for (row, column) in (0..n).flat_map(|column| (0..n).map(move |row| (row, column))) {
            let entry = match (n, reciprocal) {
                (1, Some(reciprocal)) => reciprocal,
                (_, Some(reciprocal)) => (if row == 0 { first[column] } else { cofactor(a, column, row) }) * reciprocal,
                (2, _) => (if row == column { a.at(1 - row, 1 - row) } else { -a.at(row, column) }) / determinant,
                _ if column == 0 => (if row == 1 { -first[row] } else { first[row] }) / determinant,
                _ => minor(a, column, row, (row + column) % 2 == 1) / determinant,
            };
            result(column * n + row, entry);
        }
    }
}

/// Y = M⁻¹, so dY = −Y dM Y.
pub struct Inverse<M>(PhantomData<M>);

impl<M: Invertible, S: Shapes<T: RealField>> Operation<S> for Inverse<M> {
    type Setting = M::Setting;
    const READS: Reads = Reads::Y;

    #[inline]
    fn adjoint(Values { y, .. }: &Values<S, M::Setting>, adjoints: Adjoints<S::T>) {
        let (n, Some(target)) = (y.size.rows(), adjoints.a) else { return };
        let factor = |entries, is_transposed| Factor { entries, shape: (n, n), is_transposed };
        let mut half = Block::from_fn(y.size, |_, _| real_of::<S::T>(0.0));
        add_product::<_, Nalgebra>(&mut half, factor(y, true), factor(adjoints.y, false), S::Y::IS_FIXED);
        half.iter_mut().for_each(|entry| *entry = -*entry);
        add_product::<_, Nalgebra>(target, factor(&half, false), factor(y, true), S::Y::IS_FIXED);
    }

    #[inline]
    fn tangent<C: Carrier>(
        carrier: &mut C,
        Values { y, .. }: &Values<S, M::Setting>,
        mut shadows: Shadows<S::T, C::Number>,
    ) {
        let (n, mut half) = (y.size.rows(), Block::from_fn(y.size, |_, _| C::Number::blank_value()));
        for (row, column) in (0..n).flat_map(|column| (0..n).map(move |row| (row, column))) {
            let mut sum = carrier.begin();
            (0..n).for_each(|k| shadows.add(carrier, &mut sum, Side::A, k * n + row, to_f64(y.at(k, column))));
            half[column * n + row] = carrier.end(sum);
        }
        for (row, column) in (0..n).flat_map(|column| (0..n).map(move |row| (row, column))) {
            let mut sum = carrier.begin();
            (0..n).for_each(|k| carrier.add(&mut sum, -to_f64(y.at(row, k)), &half[column * n + k]));
            shadows.set(column * n + row, carrier.end(sum));
        }
    }

    fn steps<'t>([a, _]: [Entries<'t>; 2], setting: &M::Setting, _: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        M::inverse_steps(a, setting, result);
    }
}
