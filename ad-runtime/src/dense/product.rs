//! The matrix product: Ā += Ȳ Bᵀ and B̄ += Aᵀ Ȳ.

use super::block::Size;
use super::kernels::{add_scaled, dot, is_finite};
use super::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values, number};
use super::tape::{Entries, Number};
use crate::carrier::Carrier;
use crate::real::{Real, add, to_f64};
use core::marker::PhantomData;

/// A library's fast routine repays its packing from this size on, in every dimension.
const SMALLEST_PACKED: usize = 8;

/// A matrix by column, or the transpose of one.
#[derive(Clone, Copy)]
pub struct Factor<'a, T> {
    pub entries: &'a [T],
    /// After any transposition.
    pub shape: (usize, usize),
    pub is_transposed: bool,
}

impl<T> Factor<'_, T> {
    /// The distances between rows and between columns.
    pub fn strides(&self) -> (usize, usize) {
        if self.is_transposed { (self.shape.1, 1) } else { (1, self.shape.0) }
    }
}

/// How a library multiplies.
pub trait Multiplier<T: Real> {
    /// Whether the product is b a, as it is of the transposes.
    const IS_SWAPPED: bool = false;

    /// `target += a b`, without the zero rule.
    fn add_product(target: &mut [T], a: Factor<T>, b: Factor<T>);

    /// Whether it adds the terms of each entry from the left, and rounds each. Otherwise that depends on the processor.
    fn adds_in_order(sizes: [usize; 3], is_fixed: bool) -> bool;
}

/// `target += a b`, where at most one is transposed. `is_fixed` keeps it from allocating.
#[inline]
pub fn add_product<T: Real, M: Multiplier<T>>(target: &mut [T], a: Factor<T>, b: Factor<T>, is_fixed: bool) {
    let ((rows, depth), columns) = (a.shape, b.shape.1);
    let all_finite = |factor: Factor<T>| factor.entries.iter().fold(true, |all, entry| all & is_finite(number(*entry)));
    if !is_fixed && rows.min(depth).min(columns) >= SMALLEST_PACKED && all_finite(a) && all_finite(b) {
        return M::add_product(target, a, b);
    }
    let (down, across) = b.strides();
    for column in 0..columns {
        let target = &mut target[column * rows..][..rows];
        if a.is_transposed {
            let right = &b.entries[column * depth..][..depth];
            for (row, target) in target.iter_mut().enumerate() {
                add(target, T::from_number(dot(&a.entries[row * depth..][..depth], right)));
            }
        } else {
            for k in 0..depth {
                add_scaled(target, number(b.entries[k * down + column * across]), &a.entries[k * rows..][..rows]);
            }
        }
    }
}

#[inline(always)]
fn swapped_if<X>(is_swapped: bool, a: X, b: X) -> (X, X) {
    if is_swapped { (b, a) } else { (a, b) }
}

type Factors<'v, T> = (&'v [T], &'v [T]);

/// The left and the right factor, and the numbers of rows, terms and columns.
#[inline(always)]
fn factors<M: Multiplier<S::T>, S: Shapes>(Values { a, b, y, .. }: &Values<S>) -> (Factors<'_, S::T>, [usize; 3]) {
    let depth = if M::IS_SWAPPED { a.size.rows() } else { b.size.rows() };
    (swapped_if::<&[S::T]>(M::IS_SWAPPED, a, b), [y.size.rows(), depth, y.size.columns()])
}

pub struct Product<M>(PhantomData<M>);

impl<M: Multiplier<S::T>, S: Shapes> Operation<S> for Product<M> {
    type Setting = ();
    const READS: Reads = Reads::AB;
    const IS_BY_ENTRY: bool = true;

    #[inline]
    fn adjoint(values: &Values<S>, adjoints: Adjoints<S::T>) {
        let ((a, b), [rows, depth, columns]) = factors::<M, S>(values);
        let (by_a, by_b) = swapped_if(M::IS_SWAPPED, adjoints.a, adjoints.b);
        let is_fixed = S::A::IS_FIXED && S::B::IS_FIXED;
        let seed = Factor { entries: adjoints.y, shape: (rows, columns), is_transposed: false };
        if let Some(target) = by_a {
            add_product::<_, M>(
                target,
                seed,
                Factor { entries: b, shape: (columns, depth), is_transposed: true },
                is_fixed,
            );
        }
        if let Some(target) = by_b {
            add_product::<_, M>(
                target,
                Factor { entries: a, shape: (depth, rows), is_transposed: true },
                seed,
                is_fixed,
            );
        }
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S>, mut shadows: Shadows<S::T, C::Number>) {
        let ((a, b), [rows, depth, columns]) = factors::<M, S>(values);
        let (left, right) = swapped_if(M::IS_SWAPPED, Side::A, Side::B);
        for column in 0..columns {
            for row in 0..rows {
                let mut sum = carrier.begin();
                for (i, j) in (0..depth).map(|k| (k * rows + row, column * depth + k)) {
                    shadows.add(carrier, &mut sum, left, i, to_f64(b[j]));
                    shadows.add(carrier, &mut sum, right, j, to_f64(a[i]));
                }
                shadows.set(column * rows + row, carrier.end(sum));
            }
        }
    }

    fn steps<'t>([a, b]: [Entries<'t>; 2], (): &(), position: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        let (a, b) = swapped_if(M::IS_SWAPPED, a, b);
        let terms = (0..a.columns).map(|k| a.at(position % a.rows, k) * b.at(k, position / a.rows));
        result(position, terms.reduce(|sum, term| sum + term).unwrap_or_else(|| a.tape.constant(0.0)));
    }

    fn has_known_order(values: &Values<S>) -> bool {
        M::adds_in_order(factors::<M, S>(values).1, S::A::IS_FIXED && S::B::IS_FIXED)
    }
}
