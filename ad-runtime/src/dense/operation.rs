//! What a whole-array operation says about its derivative.

use super::adjoints::Dense;
use super::block::{Block, Setting, Size};
use super::tape::{Entries, Number};
use crate::carrier::Carrier;
use crate::mirror::{Blank, Mirror};
use crate::real::{Real, accumulate};
use crate::shadow::With;

/// The float type, and the adjoints of the operands and of the result: y = op(a, b).
pub trait Shapes: 'static {
    type T: Real;
    type A: Size;
    type B: Size;
    type Y: Size;
}

impl<T: Real, A: Dense<T>, B: Dense<T>, Y: Dense<T>> Shapes for (T, A, B, Y) {
    type T = T;
    type A = A::Size;
    type B = B::Size;
    type Y = Y::Size;
}

pub type Weight<S> = <<S as Shapes>::T as Real>::Number;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    A,
    B,
}

/// The values that an adjoint and a tangent read.
#[derive(Clone, Copy)]
pub struct Reads {
    pub a: bool,
    pub b: bool,
    pub y: bool,
}

impl Reads {
    pub const NONE: Self = Self { a: false, b: false, y: false };
    pub const A: Self = Self { a: true, ..Self::NONE };
    pub const Y: Self = Self { y: true, ..Self::NONE };
    pub const AB: Self = Self { b: true, ..Self::A };
    pub const AY: Self = Self { y: true, ..Self::A };
    pub const BY: Self = Self { b: true, ..Self::Y };
}

pub struct Values<S: Shapes, E = ()> {
    pub a: Block<S::T, S::A>,
    pub b: Block<S::T, S::B>,
    pub y: Block<S::T, S::Y>,
    pub setting: E,
}

#[inline(always)]
pub fn number<T: Real>(value: T) -> T::Number {
    T::into_number(value)
}

/// The adjoint of the result, and those of the operands that want one.
pub struct Adjoints<'a, T> {
    pub y: &'a [T],
    pub a: Option<&'a mut [T]>,
    pub b: Option<&'a mut [T]>,
}

impl<T: Real> Adjoints<'_, T> {
    #[inline(always)]
    pub fn add(&mut self, side: Side, position: usize, adjoint: T, weight: T::Number) {
        if let Some(entries) = if side == Side::A { &mut self.a } else { &mut self.b } {
            accumulate(&mut entries[position], adjoint, weight);
        }
    }
}

/// The shadow of the result, and those of the operands that have one.
pub struct Shadows<'a, T: Real, N: Blank> {
    pub y: &'a mut [With<T, N>],
    pub a: Option<&'a [With<T, N>]>,
    pub b: Option<&'a [With<T, N>]>,
}

impl<'a, T: Real, N: Blank> Shadows<'a, T, N> {
    #[inline(always)]
    fn of(&self, side: Side, position: usize) -> Option<&'a N> {
        if side == Side::A { self.a } else { self.b }.map(|entries| entries[position].leaf(0))
    }

    #[inline(always)]
    pub fn get(&self, side: Side, position: usize) -> N {
        self.of(side, position).map_or_else(N::blank_value, N::clone)
    }

    #[inline(always)]
    pub fn set(&mut self, position: usize, shadow: N) {
        *self.y[position].leaf_mut(0) = shadow;
    }

    #[inline(always)]
    pub fn add<C: Carrier<Number = N>>(
        &self,
        carrier: &mut C,
        sum: &mut C::Sum,
        side: Side,
        position: usize,
        weight: f64,
    ) {
        if let Some(shadow) = self.of(side, position) {
            carrier.add(sum, weight, shadow);
        }
    }
}

pub trait Operation<S: Shapes> {
    type Setting: Setting;
    const READS: Reads;
    /// Whether it only moves entries. Then [`Self::tangent`] serves every carrier, and there are no steps.
    const ONLY_COPIES: bool = false;
    /// Whether each entry of the result has steps of its own, so that the tape holds one at a time.
    const IS_BY_ENTRY: bool = false;

    fn adjoint(values: &Values<S, Self::Setting>, adjoints: Adjoints<S::T>);

    fn tangent<C: Carrier>(carrier: &mut C, values: &Values<S, Self::Setting>, shadows: Shadows<S::T, C::Number>);

    /// Gives `result` the entries, or the one at `position`, as the library computes them.
    fn steps<'t>(
        operands: [Entries<'t>; 2],
        setting: &Self::Setting,
        position: usize,
        result: &mut dyn FnMut(usize, Number<'t>),
    );

    /// Whether the steps round as the library does. If not, they agree with it only in exact arithmetic.
    fn has_known_order(_values: &Values<S, Self::Setting>) -> bool {
        true
    }

    /// Sees the operands before a carrier takes the steps, and refuses if those have other derivatives.
    fn check_steps(_values: &Values<S, Self::Setting>) {}
}
