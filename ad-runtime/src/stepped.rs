//! Floats with shadows, for a rule of the runtime that shows its operations to a carrier one at a time.
//!
//! A rule for a whole matrix has only first derivatives. For a carrier that takes steps, it computes its
//! result once more on these numbers, which gives it every order, formulas and intervals.

use crate::carrier::Carrier;
use crate::elementary::Elementary;
use crate::mirror::Blank;
use crate::real::{Real, real_of, to_f64};
use crate::scalar::Scalar;
use crate::step::{AT_CALL, Look};
use core::cell::RefCell;
use core::ops::{Add, Div, Mul, Neg, Sub};

/// Lends a carrier to many numbers.
pub struct Steps<'c, C>(RefCell<&'c mut C>);

impl<'c, C: Carrier> Steps<'c, C> {
    #[inline]
    pub fn new(carrier: &'c mut C) -> Self {
        Self(RefCell::new(carrier))
    }

    #[inline]
    pub fn float<T: Real>(&self, value: T, shadow: C::Number) -> Stepped<'_, 'c, C, T> {
        Stepped { steps: self, value, shadow }
    }

    #[inline]
    pub fn constant<T: Real>(&self, value: f64) -> Stepped<'_, 'c, C, T> {
        self.float(real_of(value), Blank::blank_value())
    }
}

/// Each operation and each comparison of these goes to the carrier, with the origin of the latest call.
pub struct Stepped<'s, 'c, C: Carrier, T> {
    steps: &'s Steps<'c, C>,
    pub value: T,
    shadow: C::Number,
}

impl<C: Carrier, T: Real> Clone for Stepped<'_, '_, C, T> {
    #[inline]
    fn clone(&self) -> Self {
        self.steps.float(self.value, self.shadow.clone())
    }
}

impl<C: Carrier, T: Real> Stepped<'_, '_, C, T> {
    /// The shadow of `actual`, which a library computed by these very operations.
    #[inline]
    pub fn shadow_of(self, actual: T) -> C::Number {
        let is_same = to_f64(self.value).to_bits() == to_f64(actual).to_bits();
        if is_same { self.shadow } else { self.shadow_of_reordered(actual) }
    }

    /// The shadow of `actual`, which is the same in exact arithmetic but may be rounded otherwise.
    #[inline]
    pub fn shadow_of_reordered(self, actual: T) -> C::Number {
        self.steps.0.borrow_mut().reordered(self.shadow, self.value, actual)
    }

    #[inline]
    pub fn is_less(&self, other: &Self) -> bool {
        self.look(Look::Less, other);
        self.number() < other.number()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.look(Look::Equal, &self.steps.constant(0.0));
        to_f64(self.value) == 0.0
    }

    #[inline]
    pub fn abs(&self) -> Self {
        Self::step(Elementary::Abs, false, [self], self.number().abs())
    }

    #[inline]
    pub fn sqrt(&self) -> Self {
        Self::step(Elementary::Sqrt, true, [self], self.number().sqrt())
    }

    #[inline]
    pub fn ln(&self) -> Self {
        Self::step(Elementary::Ln, true, [self], self.number().ln())
    }

    #[inline(always)]
    fn number(&self) -> T::Number {
        T::into_number(self.value)
    }

    #[inline(always)]
    fn look(&self, look: Look, other: &Self) {
        if C::TRACES {
            let (values, shadows) =
                ([self, other].map(|it| Some(it.value)), [self, other].map(|it| Some(it.shadow.clone())));
            self.steps.0.borrow_mut().observe(look, AT_CALL, values, shadows);
        }
    }

    #[inline(always)]
    fn step<const N: usize>(operation: Elementary, rounds: bool, operands: [&Self; N], result: T::Number) -> Self {
        let (steps, result) = (operands[0].steps, T::from_number(result));
        let (values, shadows) = (operands.map(|it| it.value), operands.map(|it| Some(&it.shadow)));
        let shadow = steps.0.borrow_mut().apply(operation, AT_CALL, rounds, values, shadows, result);
        steps.float(result, shadow)
    }
}

macro_rules! operators {
    ($($Operator:ident $method:ident)*) => {$(
        impl<'s, 'c, C: Carrier, T: Real> $Operator for &Stepped<'s, 'c, C, T> {
            type Output = Stepped<'s, 'c, C, T>;

            #[inline]
            fn $method(self, other: Self) -> Self::Output {
                Stepped::step(Elementary::$Operator, true, [self, other], self.number().$method(other.number()))
            }
        }

        impl<C: Carrier, T: Real> $Operator for Stepped<'_, '_, C, T> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                (&self).$method(&other)
            }
        }
    )*};
}
operators!(Add add Sub sub Mul mul Div div);

impl<C: Carrier, T: Real> Neg for Stepped<'_, '_, C, T> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::step(Elementary::Neg, false, [&self], -self.number())
    }
}
