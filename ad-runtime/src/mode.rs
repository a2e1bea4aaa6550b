//! What a kernel is run for. Each kernel is generic over this, and emitted once.

use crate::real::Real;
use crate::stack::{OwnedStack, Saved, Stack};

pub trait Mode {
    /// Whether the backward sweep must visit every rounded value, the passive ones too.
    const ROUNDING: bool;
    /// Whether there is a backward sweep to keep values for.
    const REVERSES: bool = true;
    /// Whether a kernel that runs both sweeps may reverse each term of a sum as soon as it is computed.
    const FUSES: bool = false;

    fn stack(&mut self) -> &mut Stack;

    /// Sees the result of an operation that rounds, and its adjoint.
    fn rounded<T: Real>(&mut self, value: T, adjoint: T);

    /// Takes the sum of several roundings' contributions and that of their squares, or asks to see each.
    /// They are in units of the roundoff of `f64`.
    #[inline(always)]
    fn tallied(&mut self, _absolute: f64, _squares: f64) -> bool {
        false
    }

    #[inline(always)]
    fn depth(&mut self) -> usize {
        self.stack().top()
    }

    /// Drops what was pushed in a run that will be repeated.
    #[inline(always)]
    fn forget_above(&mut self, depth: usize) {
        self.stack().rewind_to(depth);
    }

    /// Says what the depth is already. Knowing that, the optimiser can keep what is pushed in registers.
    #[inline(always)]
    fn restate_depth(&mut self, depth: usize) {
        debug_assert_eq!(self.depth(), depth);
        self.stack().rewind_to(depth);
    }

    #[inline(always)]
    fn push<S: Saved>(&mut self, value: S) {
        if Self::REVERSES {
            self.stack().push(value);
        }
    }

    #[inline(always)]
    fn pop<S: Saved>(&mut self) -> S {
        self.stack().pop()
    }
}

/// Visits the roundings of binary exponentiation, with how many times each enters the power.
#[inline(always)]
pub fn powi_roundings(exponent: i32, mut charge: impl FnMut(f64)) {
    let n = exponent.unsigned_abs();
    (1..u32::BITS - n.leading_zeros()).for_each(|squaring| charge(f64::from(n >> squaring)));
    (1..n.count_ones() + u32::from(exponent < 0)).for_each(|_| charge(1.0));
}

/// Derivatives and nothing else.
#[derive(Default)]
pub struct GradientMode {
    stack: OwnedStack,
}

impl GradientMode {
    #[inline(always)]
    pub fn new() -> Self {
        Self::default()
    }
}

impl Mode for GradientMode {
    const ROUNDING: bool = false;

    #[inline(always)]
    fn stack(&mut self) -> &mut Stack {
        &mut self.stack
    }

    #[inline(always)]
    fn rounded<T: Real>(&mut self, _: T, _: T) {}
}

/// One gradient, by one forward and one backward sweep. `NEAR` words need no allocator.
pub struct SingleSweep<const NEAR: usize> {
    stack: OwnedStack<NEAR>,
}

impl<const NEAR: usize> Default for SingleSweep<NEAR> {
    #[inline(always)]
    fn default() -> Self {
        Self { stack: OwnedStack::for_one_sweep() }
    }
}

impl<const NEAR: usize> Mode for SingleSweep<NEAR> {
    const ROUNDING: bool = false;
    const FUSES: bool = true;

    #[inline(always)]
    fn stack(&mut self) -> &mut Stack {
        &mut self.stack
    }

    #[inline(always)]
    fn rounded<T: Real>(&mut self, _: T, _: T) {}
}

/// The forward sweep alone, which stores nothing.
#[derive(Default)]
pub struct ForwardMode {
    /// Takes the permutation of a sort to the shadows.
    stack: OwnedStack,
}

impl Mode for ForwardMode {
    const ROUNDING: bool = false;
    const REVERSES: bool = false;

    #[inline(always)]
    fn stack(&mut self) -> &mut Stack {
        &mut self.stack
    }

    #[inline(always)]
    fn rounded<T: Real>(&mut self, _: T, _: T) {}
}
