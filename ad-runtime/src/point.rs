//! The inputs of a [`Function`](crate::Function). A few need no allocation, which would cost more than their Hessian.

use crate::adjoint::{Adjoint, each_float};
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

const NEAR: usize = 6;

#[derive(Default)]
pub struct Point {
    near: [f64; NEAR],
    len: usize,
    /// Holds all of them once `near` is too short.
    far: Vec<f64>,
}

impl Point {
    #[inline(always)]
    pub fn append<A: Adjoint>(&mut self, mut floats: A) {
        each_float(&mut floats, |float| self.push(*float));
    }

    #[inline(always)]
    fn push(&mut self, float: f64) {
        match self.near.get_mut(self.len) {
            Some(place) => *place = float,
            None if self.len == NEAR => self.far.extend(self.near.into_iter().chain([float])),
            None => self.far.push(float),
        }
        self.len += 1;
    }
}

impl Deref for Point {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        self.near.get(..self.len).unwrap_or(&self.far)
    }
}

impl DerefMut for Point {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        self.near.get_mut(..self.len).unwrap_or(&mut self.far)
    }
}
