//! The record of a run, and the backward sweep that says what the companions should return.

use std::cell::RefCell;

use super::curvature::Curvature;

/// Units of roundoff by which a sound formula for a partial, and its product with an adjoint,
/// may be off: a few operations and library calls, here and in the code under test.
const PARTIAL_UNITS: f64 = 12.0;

thread_local! {
    static TAPE: RefCell<Tape> = RefCell::default();
}

/// A value's position on the tape.
#[derive(Clone, Copy, Debug)]
pub struct Handle(pub(super) usize);

/// The limits of a float type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Format {
    pub roundoff: f64,
    pub smallest: f64,
    pub largest: f64,
}

/// The roundings of one operation: the sum of their weights in its result, and of their squares.
#[derive(Clone, Copy, Debug)]
pub(super) struct Charge {
    pub sum: f64,
    pub squares: f64,
}

impl Charge {
    pub const EXACT: Self = Self { sum: 0.0, squares: 0.0 };
    pub const ONCE: Self = Self { sum: 1.0, squares: 1.0 };
}

#[derive(Debug)]
pub(super) struct Entry {
    pub value: f64,
    pub format: Format,
    pub charge: Charge,
    /// Operands, each with the partial by it. NaN means that the interface leaves it open.
    pub operands: Vec<(Handle, f64)>,
    pub curvatures: Vec<Curvature>,
}

impl Entry {
    pub fn record(self) -> Handle {
        TAPE.with_borrow_mut(|tape| {
            tape.entries.push(self);
            Handle(tape.entries.len() - 1)
        })
    }
}

/// A number, and how far from it rounding alone can take a correct implementation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expected {
    pub value: f64,
    pub tolerance: f64,
}

impl Expected {
    /// False after an overflow or at a singularity, where the order of operations decides.
    pub fn is_decided(self) -> bool {
        self.value.is_finite() && self.tolerance.is_finite()
    }

    pub fn admits(self, found: f64) -> bool {
        !self.is_decided() || (found - self.value).abs() <= self.tolerance
    }
}

/// How one result depends on the inputs and on the roundings.
#[derive(Debug)]
pub struct Sensitivity {
    pub gradient: Vec<Expected>,
    pub absolute: Expected,
    pub probabilistic: Expected,
}

#[derive(Clone, Copy, Default)]
struct Adjoint {
    value: f64,
    /// The same sum over paths with no term allowed to cancel. It is the condition of `value`.
    magnitude: f64,
    tolerance: f64,
}

#[derive(Debug, Default)]
pub struct Tape {
    pub(super) entries: Vec<Entry>,
    pub(super) inputs: Vec<Handle>,
    /// Whether `constant` or a rule was used, after which the gradient is not that of the plain function.
    pub has_cut: bool,
}

impl Tape {
    /// What this thread has recorded since the last call.
    pub fn take() -> Self {
        TAPE.take()
    }

    pub(crate) fn mark_input(input: Handle) {
        TAPE.with_borrow_mut(|tape| tape.inputs.push(input));
    }

    pub(super) fn set_curvatures(handle: Handle, curvatures: Vec<Curvature>) {
        TAPE.with_borrow_mut(|tape| tape.entries[handle.0].curvatures = curvatures);
    }

    pub(super) fn mark_cut() {
        TAPE.with_borrow_mut(|tape| tape.has_cut = true);
    }

    pub fn value(&self, handle: Handle) -> f64 {
        self.entries[handle.0].value
    }

    pub fn sensitivity(&self, result: Handle) -> Sensitivity {
        let adjoints = self.adjoints(result);
        let (mut absolute, mut norm, mut doubt) = (0.0, 0.0_f64, 0.0);
        let (mut terms, mut coarsest, mut floor) = (0.0, 0.0_f64, 0.0_f64);
        for (entry, adjoint) in self.entries.iter().zip(&adjoints) {
            if entry.charge.sum == 0.0 || adjoint.magnitude == 0.0 {
                continue;
            }
            let rounding = entry.format.roundoff * entry.value.abs();
            let effect = times(rounding, adjoint.value.abs());
            absolute += entry.charge.sum * effect;
            norm = norm.hypot(entry.charge.squares.sqrt() * effect);
            doubt += entry.charge.sum * times(rounding, adjoint.tolerance);
            terms += 1.0;
            coarsest = coarsest.max(entry.format.roundoff);
            floor = floor.max(entry.format.smallest);
        }
        let format = self.entries[result.0].format;
        let summation = (terms + PARTIAL_UNITS) * coarsest.max(format.roundoff);
        // A 2-norm moves by no more than the 1-norm of the change, so `doubt` serves both.
        let expected =
            |value: f64| Expected { value, tolerance: doubt + summation * value + terms * floor.max(format.smallest) };
        let gradient = self
            .inputs
            .iter()
            .map(|input| Expected { value: adjoints[input.0].value, tolerance: adjoints[input.0].tolerance });
        Sensitivity {
            gradient: gradient.collect(),
            absolute: expected(absolute),
            probabilistic: expected(norm / 3.0_f64.sqrt()),
        }
    }

    /// Both sides evaluate partials at the same bits, so they differ only in the rounding of
    /// the partials and in the order of the sums. The tolerance is a running bound on both.
    fn adjoints(&self, result: Handle) -> Vec<Adjoint> {
        let mut uses = vec![0.0; self.entries.len()];
        for (operand, _) in self.entries.iter().flat_map(|entry| &entry.operands) {
            uses[operand.0] += 1.0;
        }
        let mut adjoints = vec![Adjoint::default(); self.entries.len()];
        adjoints[result.0] = Adjoint { value: 1.0, magnitude: 1.0, tolerance: 0.0 };
        for (position, entry) in self.entries.iter().enumerate().rev() {
            let from = adjoints[position];
            if from.magnitude == 0.0 {
                continue;
            }
            for &(Handle(operand), partial) in &entry.operands {
                if partial == 0.0 {
                    continue;
                }
                let format = coarser(entry.format, self.entries[operand].format);
                let term = partial.abs() * from.magnitude;
                let to = &mut adjoints[operand];
                to.value += times(partial, from.value);
                to.magnitude += term;
                to.tolerance += partial.abs() * from.tolerance
                    + (PARTIAL_UNITS + uses[operand]) * format.roundoff * term
                    + format.smallest * (1.0 + from.magnitude);
                if to.magnitude.max(partial.abs()) > format.largest || !entry.value.is_finite() {
                    to.tolerance = f64::INFINITY;
                }
            }
        }
        adjoints
    }
}

/// The zero rule: zero times anything, even infinity or NaN, is zero.
pub(super) fn times(left: f64, right: f64) -> f64 {
    if left == 0.0 || right == 0.0 { 0.0 } else { left * right }
}

fn coarser(left: Format, right: Format) -> Format {
    if left.roundoff > right.roundoff { left } else { right }
}
