//! Runs a function of `f64`s and slices of them on its caller's buffers.
//!
//! A [`Driver`](crate::driver::Driver) run copies each slice and its derivatives. That is too much for a
//! solver's inner loop, whose functions nearly always have this form.

use crate::carrier::Carrier;
use crate::mirror::Leaf;
use crate::mode::Mode;

/// One value for each input, and one for each output.
pub struct Sides<'a, T> {
    pub inputs: &'a mut [T],
    pub outputs: &'a mut [T],
}

/// The compiler overrides the methods for the functions that have this form.
pub trait Flat {
    /// The number of outputs, or `None` if the other methods must not be called.
    #[inline]
    fn flat_outputs(&self) -> Option<usize> {
        None
    }

    /// Overwrites `outputs` and their shadows, which must be blank.
    fn flat_forward<M: Mode, C: Carrier>(
        &self,
        _parts: (&mut M, &mut C),
        _point: &[f64],
        _outputs: &mut [f64],
        _shadows: Sides<Leaf<C::Number>>,
    ) {
        unreachable!("this function is not flat")
    }

    /// Follows a forward sweep. Adds to the inputs' adjoints, and uses up the outputs'.
    fn flat_backward<M: Mode>(&self, _mode: &mut M, _adjoints: Sides<f64>) {
        unreachable!("this function is not flat")
    }

    /// `f_grad_into`, whose sweeps may be fused, if the function has it.
    #[inline]
    fn flat_gradient(&self, _point: &[f64], _gradient: &mut [f64]) -> Option<f64> {
        None
    }
}

/// Stands for a function that has no arguments to ask.
impl Flat for () {}

#[inline(always)]
pub fn next_items<'a, T>(rest: &mut &'a [T], len: usize) -> &'a [T] {
    rest.split_off(..len).expect("a buffer has room for each float")
}

#[inline(always)]
pub fn next_items_mut<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    rest.split_off_mut(..len).expect("a buffer has room for each float")
}
