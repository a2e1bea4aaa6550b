//! One backward sweep for all outputs, whose adjoints are sparse vectors.
//!
//! Along a chain of operations they are multiples of one vector. Its outer product is then formed once, so a long
//! computation that many outputs share costs no more than one that a single output uses.

use super::widths::Widths;
use crate::pointwise::Run;
use crate::trace::Trace;
use ad_runtime::__private::rules::chain;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Slopes of outputs, and the norm of the widths of the roundings that move the outputs in this direction.
struct Direction {
    slopes: Vec<(usize, f64)>,
    width: Cell<f64>,
}

/// A multiple of a direction.
type Adjoint = (Rc<Direction>, f64);

struct Matrix {
    size: usize,
    entries: Vec<f64>,
}

impl Matrix {
    /// Adds the direction's errors, when no adjoint is left that could add to them.
    fn release(&mut self, direction: Rc<Direction>) {
        let Some(Direction { slopes, width }) = Rc::into_inner(direction).filter(|it| it.width.get() != 0.0) else {
            return;
        };
        let deviation = width.get() / 12_f64.sqrt();
        for &(row, left) in &slopes {
            for &(column, right) in &slopes {
                self.entries[row * self.size + column] += chain(chain(left, deviation), chain(right, deviation));
            }
        }
    }

    fn sum(&mut self, mut parts: Vec<Adjoint>) -> Option<Adjoint> {
        if parts.iter().all(|part| Rc::ptr_eq(&part.0, &parts[0].0)) {
            let scale = parts.iter().map(|part| part.1).sum();
            return Some((parts.pop()?.0, scale));
        }
        let mut slopes = BTreeMap::new();
        for (direction, scale) in parts {
            direction
                .slopes
                .iter()
                .for_each(|&(output, slope)| *slopes.entry(output).or_default() += chain(scale, slope));
            self.release(direction);
        }
        Some(along(slopes.into_iter().collect()))
    }
}

fn along(slopes: Vec<(usize, f64)>) -> Adjoint {
    (Rc::new(Direction { slopes, width: Cell::new(0.0) }), 1.0)
}

/// The covariance matrix, which is exactly symmetric.
pub fn entries(trace: &Trace, widths: &[Widths]) -> Vec<f64> {
    let (run, size) = (Run::recorded(trace), trace.outputs.len());
    let mut matrix = Matrix { size, entries: vec![0.0; size * size] };
    let mut has_error = Vec::with_capacity(widths.len());
    for (node, own) in widths.iter().enumerate() {
        has_error.push(own.norm != 0.0 || trace.operands(node).iter().any(|&operand| has_error[operand]));
    }
    let mut pending = vec![Vec::new(); widths.len()];
    trace.outputs.iter().enumerate().for_each(|(at, &output)| pending[output].push(along(vec![(at, 1.0)])));
    for node in (0..widths.len()).rev() {
        let Some((direction, scale)) = matrix.sum(std::mem::take(&mut pending[node])) else { continue };
        let (before, own) = (direction.width.get(), chain(scale, widths[node].norm));
        direction.width.set(if before.is_nan() || own.is_nan() { f64::NAN } else { before.hypot(own) });
        for (by, &operand) in trace.operands(node).iter().enumerate().filter(|(_, operand)| has_error[**operand]) {
            let scale = chain(scale, run.slope(node, by));
            if scale != 0.0 {
                pending[operand].push((Rc::clone(&direction), scale));
            }
        }
        matrix.release(direction);
    }
    matrix.entries
}
