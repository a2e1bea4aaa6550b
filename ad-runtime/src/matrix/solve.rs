//! Solving M x = b by triangular factors: λ = M⁻ᵀ x̄, then b̄ += λ and M̄ −= λ xᵀ.

use crate::carrier::Carrier;
use crate::dense::block::{Block, Setting, Size};
use crate::dense::entrywise::unrolled;
use crate::dense::kernels::{add_scaled, dot};
use crate::dense::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values, number};
use crate::dense::tape::{Entries, Number};
use crate::mirror::Mirror;
use crate::real::{Real, to_f64};
use crate::rules::chain;
use crate::scalar::Scalar;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;

/// One substitution, with a triangle of the packed factors or with its transpose.
#[derive(Clone, Copy)]
pub struct Stage {
    is_lower: bool,
    is_transposed: bool,
    has_unit_diagonal: bool,
}

impl Stage {
    const LOWER: Self = Self { is_lower: true, is_transposed: false, has_unit_diagonal: false };
    pub const UPPER: Self = Self { is_lower: false, ..Self::LOWER };
    pub const UNIT_LOWER: Self = Self { has_unit_diagonal: true, ..Self::LOWER };

    pub const fn transposed(self) -> Self {
        Self { is_transposed: !self.is_transposed, ..self }
    }

    /// The unknowns, in the order in which they are found.
    #[inline(always)]
    fn order(self, n: usize) -> impl Iterator<Item = usize> {
        (0..n).map(move |k| if self.is_lower == self.is_transposed { n - 1 - k } else { k })
    }

    /// The rows of the triangle in a column, without the diagonal.
    #[inline(always)]
    fn rows(self, column: usize, n: usize) -> Range<usize> {
        if self.is_lower { column + 1..n } else { 0..column }
    }

    #[inline]
    pub fn substitute<T: Real, S: Size>(self, factors: &Block<T, S>, x: &mut [T]) {
        let n = factors.size.rows();
        for k in self.order(n) {
            let (rows, mut found) = (self.rows(k, n), number(x[k]));
            let column = &factors.column(k)[rows.clone()];
            if self.is_transposed {
                found = found - dot(column, &x[rows.clone()]);
            }
            if !self.has_unit_diagonal {
                found = chain(found, T::Number::of(1.0) / number(factors.at(k, k)));
            }
            x[k] = T::from_number(found);
            if !self.is_transposed {
                add_scaled(&mut x[rows], -found, column);
            }
        }
    }

    #[inline]
    fn carry<T: Real, S: Size, C: Carrier>(
        self,
        carrier: &mut C,
        factors: &Block<T, S>,
        x: &mut [impl Mirror<C::Number>],
    ) {
        let n = factors.size.rows();
        for (done, k) in self.order(n).enumerate() {
            let (scale, mut sum) =
                (if self.has_unit_diagonal { 1.0 } else { 1.0 / to_f64(factors.at(k, k)) }, carrier.begin());
            carrier.add(&mut sum, scale, x[k].leaf(0));
            for known in self.order(n).take(done) {
                let entry = if self.is_transposed { factors.at(known, k) } else { factors.at(k, known) };
                carrier.add(&mut sum, -chain(scale, to_f64(entry)), x[known].leaf(0));
            }
            *x[k].leaf_mut(0) = carrier.end(sum);
        }
    }

    /// Tells whether there is a solution.
    fn steps<'t>(self, factors: &[Number<'t>], x: &mut [Number<'t>], is_checked: bool) -> bool {
        let n = x.len();
        for k in self.order(n) {
            let (rows, column) = (self.rows(k, n), &factors[k * n..]);
            if self.is_transposed {
                let term = |at: usize, _| column[rows.start + at] * x[rows.start + at];
                x[k] = x[k] - unrolled(x[k].tape(), (rows.len(), 1), None, &term);
            }
            if !self.has_unit_diagonal {
                if is_checked && column[k].is_zero() {
                    return false;
                }
                x[k] = x[k] / column[k];
            }
            if !self.is_transposed {
                rows.for_each(|row| x[row] = x[row] - x[k] * column[row]);
            }
        }
        true
    }
}

/// A matrix that is held as triangular factors.
pub trait System {
    /// Where each row of the factors' product is in the matrix.
    type Rows: Setting;
    const STAGES: &[Stage];
    /// Whether a zero on the diagonal gives `None`.
    const IS_CHECKED: bool = true;

    #[inline(always)]
    fn origin(_: &Self::Rows, row: usize) -> usize {
        row
    }

    /// The rows of a column that the matrix has in common with the operand.
    #[inline(always)]
    fn read(_column: usize, n: usize) -> Range<usize> {
        0..n
    }
}

pub struct ByLu<S>(PhantomData<S>);

impl<S: Size> System for ByLu<S> {
    type Rows = Block<usize, S>;
    const STAGES: &[Stage] = &[Stage::UNIT_LOWER, Stage::UPPER];

    #[inline(always)]
    fn origin(rows: &Self::Rows, row: usize) -> usize {
        rows[row]
    }
}

pub struct ByCholesky;

impl System for ByCholesky {
    type Rows = ();
    const STAGES: &[Stage] = &[Stage::LOWER, Stage::LOWER.transposed()];
    const IS_CHECKED: bool = false;
}

pub struct ByTriangle<const IS_LOWER: bool>;

impl<const IS_LOWER: bool> System for ByTriangle<IS_LOWER> {
    type Rows = ();
    const STAGES: &[Stage] = &[if IS_LOWER { Stage::LOWER } else { Stage::UPPER }];

    #[inline(always)]
    fn read(column: usize, n: usize) -> Range<usize> {
        if IS_LOWER { column..n } else { 0..column + 1 }
    }
}

/// Solves for `columns` right-hand sides on a tape. If there is no solution, `result` gets nothing.
pub fn solve_steps<'t, M: System>(
    (factors, rows): (&[Number<'t>], &M::Rows),
    (n, columns): (usize, usize),
    right: &dyn Fn(usize, usize) -> Number<'t>,
    result: &mut dyn FnMut(usize, Number<'t>),
) {
    for column in 0..columns {
        let mut x: Vec<Number> = (0..n).map(|row| right(M::origin(rows, row), column)).collect();
        // The diagonal is the same for each column, so this fails at the first or never.
        if !M::STAGES.iter().all(|stage| stage.steps(factors, &mut x, M::IS_CHECKED && column == 0)) {
            return;
        }
        x.into_iter().enumerate().for_each(|(row, entry)| result(column * n + row, entry));
    }
}

/// M⁻ᵀ `right`, which has the size `size`.
#[inline]
pub fn solve_transposed<M: System, T: Real, F: Size, S: Size>(
    (factors, rows): (&Block<T, F>, &M::Rows),
    size: S,
    right: impl FnMut(usize, usize) -> T,
) -> Block<T, S> {
    let (mut found, mut solution) = (Block::from_fn(size, right), Block::from_fn(size, |_, _| T::zeroed()));
    for column in 0..size.columns() {
        M::STAGES.iter().rev().for_each(|stage| stage.transposed().substitute(factors, found.column_mut(column)));
        (0..size.rows()).for_each(|row| solution.column_mut(column)[M::origin(rows, row)] = found.at(row, column));
    }
    solution
}

pub struct Solve<M>(PhantomData<M>);

impl<M: System, S: Shapes> Operation<S> for Solve<M> {
    type Setting = M::Rows;
    const READS: Reads = Reads::AY;

    #[inline]
    fn adjoint(Values { a, y: x, setting, .. }: &Values<S, M::Rows>, adjoints: Adjoints<S::T>) {
        let n = a.size.rows();
        let multipliers =
            solve_transposed::<M, _, _, _>((a, setting), x.size, |row, column| adjoints.y[column * n + row]);
        if let Some(target) = adjoints.b {
            add_scaled(target, Scalar::of(1.0), &multipliers);
        }
        if let Some(target) = adjoints.a {
            for (column, k) in (0..x.size.columns()).flat_map(|column| (0..n).map(move |k| (column, k))) {
                let rows = M::read(k, n);
                add_scaled(
                    &mut target[k * n..][rows.clone()],
                    -number(x.at(k, column)),
                    &multipliers.column(column)[rows],
                );
            }
        }
    }

    /// dx = M⁻¹ (db − dM x).
    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S, M::Rows>, mut shadows: Shadows<S::T, C::Number>) {
        let (n, x) = (values.a.size.rows(), &values.y);
        for column in 0..x.size.columns() {
            for row in 0..n {
                let (origin, mut sum) = (M::origin(&values.setting, row), carrier.begin());
                shadows.add(carrier, &mut sum, Side::B, column * n + origin, 1.0);
                for k in (0..n).filter(|&k| M::read(k, n).contains(&origin)) {
                    shadows.add(carrier, &mut sum, Side::A, k * n + origin, -to_f64(x.at(k, column)));
                }
                shadows.set(column * n + row, carrier.end(sum));
            }
            M::STAGES.iter().for_each(|stage| stage.carry(carrier, &values.a, &mut shadows.y[column * n..][..n]));
        }
    }

    fn steps<'t>([a, b]: [Entries<'t>; 2], rows: &M::Rows, _: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        solve_steps::<M>((&a.all(), rows), (b.rows, b.columns), &|row, column| b.at(row, column), result);
    }
}
