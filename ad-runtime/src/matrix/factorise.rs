//! `lu()`, `cholesky()` and the Cholesky factor. See [`super::factored`] for what their derivatives hold.

use crate::carrier::Carrier;
use crate::dense::block::{Block, Size};
use crate::dense::kernels::{add_scaled, dot};
use crate::dense::operation::{Adjoints, Operation, Reads, Shadows, Shapes, Side, Values, Weight, number};
use crate::dense::select::{InOrder, Select};
use crate::dense::tape::{Entries, Number};
use crate::mirror::Mirror;
use crate::real::{Real, add, to_f64};
use crate::rules::chain;
use crate::scalar::Scalar;
use alloc::vec::Vec;

/// nalgebra's elimination with partial pivoting. Gives the packed factors, and where each row came from.
pub fn eliminate(a: Entries) -> (Vec<Number>, Vec<usize>) {
    let (rows, columns, mut m) = (a.rows, a.columns, a.all());
    let mut order: Vec<usize> = (0..rows).collect();
    for k in 0..rows.min(columns) {
        let sizes = (k..rows).map(|row| (row, m[k * rows + row].abs()));
        let (pivot, _) =
            sizes.reduce(|best, next| if best.1.is_less(next.1) { next } else { best }).expect("a row is left");
        if m[k * rows + pivot].is_zero() {
            continue;
        }
        order.swap(k, pivot);
        (0..columns).for_each(|column| m.swap(column * rows + k, column * rows + pivot));
        let reciprocal = a.tape.constant(1.0) / m[k * rows + k];
        for row in k + 1..rows {
            m[k * rows + row] = m[k * rows + row] * reciprocal;
            for column in k + 1..columns {
                m[column * rows + row] = m[column * rows + row] - m[column * rows + k] * m[k * rows + row];
            }
        }
    }
    (m, order)
}

pub struct FactorLu;

impl<S: Shapes> Operation<S> for FactorLu {
    type Setting = ();
    const READS: Reads = Reads::NONE;

    #[inline]
    fn adjoint(values: &Values<S>, adjoints: Adjoints<S::T>) {
        Select::<InOrder>::adjoint(values, adjoints);
    }

    #[inline]
    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S>, shadows: Shadows<S::T, C::Number>) {
        Select::<InOrder>::tangent(carrier, values, shadows);
    }

    fn steps<'t>([a, _]: [Entries<'t>; 2], (): &(), _: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        eliminate(a).0.into_iter().enumerate().for_each(|(position, entry)| result(position, entry));
    }
}

/// It factors the symmetric matrix that has the operand's lower triangle.
pub struct FactorCholesky;

#[inline(always)]
fn in_lower_triangle(size: impl Size, position: usize) -> usize {
    let (row, column) = size.locate(position);
    row.min(column) * size.rows() + row.max(column)
}

impl<S: Shapes> Operation<S> for FactorCholesky {
    type Setting = ();
    const READS: Reads = Reads::NONE;

    #[inline]
    fn adjoint(Values { a, .. }: &Values<S>, mut adjoints: Adjoints<S::T>) {
        for position in 0..a.size.count() {
            adjoints.add(Side::A, in_lower_triangle(a.size, position), adjoints.y[position], Scalar::of(1.0));
        }
    }

    #[inline]
    fn tangent<C: Carrier>(_: &mut C, Values { a, .. }: &Values<S>, mut shadows: Shadows<S::T, C::Number>) {
        (0..a.size.count())
            .for_each(|position| shadows.set(position, shadows.get(Side::A, in_lower_triangle(a.size, position))));
    }

    fn steps<'t>([a, _]: [Entries<'t>; 2], (): &(), _: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        let (n, mut m) = (a.rows, a.all());
        for j in 0..n {
            for k in 0..j {
                (j..n).for_each(|i| m[j * n + i] = m[j * n + i] - m[k * n + j] * m[k * n + i]);
            }
            if !a.tape.constant(0.0).is_less(m[j * n + j]) {
                return;
            }
            m[j * n + j] = m[j * n + j].sqrt();
            (j + 1..n).for_each(|i| m[j * n + i] = m[j * n + i] / m[j * n + j]);
        }
        m.into_iter().enumerate().for_each(|(position, entry)| result(position, entry));
    }
}

/// L in S = L Lᵀ. Differentiating sᵢⱼ = Σₖ lᵢₖ lⱼₖ gives each dlᵢⱼ from those before it.
pub struct CholeskyFactor;

impl<S: Shapes> Operation<S> for CholeskyFactor {
    type Setting = ();
    const READS: Reads = Reads::Y;

    fn adjoint(Values { y: l, .. }: &Values<S>, adjoints: Adjoints<S::T>) {
        let (n, Some(target)) = (l.size.rows(), adjoints.a) else { return };
        let mut seeds = Block::from_fn(l.size, |row, column| adjoints.y[column * n + row]);
        for j in (0..n).rev() {
            let (earlier, current) = seeds.split_at_mut(j * n);
            let (current, reciprocal) = (&mut current[j..n], Weight::<S>::of(1.0) / number(l.at(j, j)));
            current[1..].iter_mut().for_each(|seed| *seed = Real::from_number(chain(number(*seed), reciprocal)));
            let diagonal = number(current[0]) - dot(&current[1..], &l.column(j)[j + 1..]);
            current[0] = Real::from_number(chain(diagonal, reciprocal * Scalar::of(0.5)));
            add_scaled(&mut target[j * n + j..], Scalar::of(1.0), current);
            for k in 0..j {
                add_scaled(&mut earlier[k * n + j..], -number(l.at(j, k)), current);
                add(&mut earlier[k * n + j], Real::from_number(-dot(current, &l.column(k)[j..])));
            }
        }
    }

    fn tangent<C: Carrier>(carrier: &mut C, Values { y: l, .. }: &Values<S>, mut shadows: Shadows<S::T, C::Number>) {
        let n = l.size.rows();
        for j in 0..n {
            for i in j..n {
                let (scale, mut sum) = (if i == j { 0.5 } else { 1.0 } / to_f64(l.at(j, j)), carrier.begin());
                shadows.add(carrier, &mut sum, Side::A, j * n + i, scale);
                for k in 0..j {
                    carrier.add(&mut sum, -scale * to_f64(l.at(j, k)), shadows.y[k * n + i].leaf(0));
                }
                for k in 0..j + usize::from(i > j) {
                    carrier.add(&mut sum, -scale * to_f64(l.at(i, k)), shadows.y[k * n + j].leaf(0));
                }
                shadows.set(j * n + i, carrier.end(sum));
            }
        }
    }

    fn steps<'t>([a, _]: [Entries<'t>; 2], (): &(), _: usize, result: &mut dyn FnMut(usize, Number<'t>)) {
        (0..a.rows).for_each(|j| (j..a.rows).for_each(|i| result(j * a.rows + i, a.at(i, j))));
    }
}
