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

pub struct Product<M>(PhantomData<M>);

impl<M: Multiplier<S::T>, S: Shapes> Operation<S> for Product<M> {
    type Setting = ();
    const READS: Reads = Reads::AB;
    const IS_BY_ENTRY: bool = true;

    #[inline]
    fn adjoint(Values { a, b, .. }: &Values<S>, adjoints: Adjoints<S::T>) {
        let (rows, depth, columns, is_fixed) =
            (a.size.rows(), a.size.columns(), b.size.columns(), S::A::IS_FIXED && S::B::IS_FIXED);
        let seed = Factor { entries: adjoints.y, shape: (rows, columns), is_transposed: false };
        if let Some(target) = adjoints.a {
            add_product::<_, M>(
                target,
                seed,
                Factor { entries: b, shape: (columns, depth), is_transposed: true },
                is_fixed,
            );
        }
        if let Some(target) = adjoints.b {
            add_product::<_, M>(
                target,
                Factor { entries: a, shape: (depth, rows), is_transposed: true },
                seed,
                is_fixed,
            );
        }
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, Values { a, b, .. }: &Values<S>, mut shadows: Shadows<S::T, C::Number>) {
        let (rows, depth) = (a.size.rows(), a.size.columns());
        for column in 0..b.size.columns() {
            for row in 0..rows {
                let mut sum = carrier.begin();
                for k in 0..depth {
                    shadows.add(carrier, &mut sum, Side::A, k * rows + row, to_f64(b.at(k, column)));
                    shadows.add(carrier, &mut sum, Side::B, column * depth + k, to_f64(a.at(row, k)));
                }
                shadows.set(column * rows + row, carrier.end(sum));
            }
        }
    }

    fn steps<'t>([a, b]: [Entries<'t>; 2], (): &(), position: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        let terms = (0..a.columns).map(|k| a.at(position % a.rows, k) * b.at(k, position / a.rows));
        result(position, terms.reduce(|sum, term| sum + term).unwrap_or_else(|| a.tape.constant(0.0)));
    }

    fn has_known_order(Values { a, b, .. }: &Values<S>) -> bool {
        M::adds_in_order([a.size.rows(), a.size.columns(), b.size.columns()], S::A::IS_FIXED && S::B::IS_FIXED)
    }
}
