//! The differentiated forms of standard methods, for receivers whose type the compiler could not see.
//! A method of the user's own of the same name is inherent, and so comes first.
#![allow(non_snake_case, reason = "the compiler appends `__differentiated` to a method's name")]

use crate::call::{Lend, Pullback};
use crate::carrier::Carrier;
use crate::elementary::Elementary;
use crate::mode::Mode;
use crate::operator::Unary;
use crate::operator::{Binary, FloatRecord, Negated, Operator, carry_binary, carry_operation};
use crate::real::{Real, pull, take_real};
use crate::rules::{self, Rule};
use crate::scalar::Scalar;
use crate::site::{Caller, Opened, Shadowed, Two};

/// An annotated `impl From<S> for T` is an [`Operator`] on `S` that is named by `T`.
pub trait ByFrom<S: Operator<Self, ()>>: Sized {
    #[inline(always)]
    fn from__differentiated(
        source: S,
        site: impl Caller<S::Operands, S::Seed>,
    ) -> (S::Outcome, <S::Record as OfOne>::Record)
    where
        S::Record: OfOne,
    {
        let (outcome, record) = S::operate(source, (), site);
        (outcome, record.of_one())
    }
}

impl<T, S: Operator<T, ()>> ByFrom<S> for T {}

pub trait ByInto: Sized {
    #[inline(always)]
    fn into__differentiated<T>(
        self,
        site: impl Caller<Self::Operands, Self::Seed>,
    ) -> (T, <Self::Record as OfOne>::Record)
    where
        Self: Operator<T, (), Outcome = T, Record: OfOne>,
    {
        let (outcome, record) = Self::operate(self, (), site);
        (outcome, record.of_one())
    }
}

impl<S> ByInto for S {}

/// The record of an operator with `()` on its right, as that of a call with one argument.
pub trait OfOne {
    type Record;
    fn of_one(self) -> Self::Record;
}

impl<P> OfOne for Unary<P> {
    type Record = P;
    #[inline(always)]
    fn of_one(self) -> P {
        self.0
    }
}

/// A function of one float.
pub trait OfOneFloat: Rule<1> {
    const OPERATION: Elementary;
    const ROUNDS: bool;
}

impl<Op: OfOneFloat, T: Real, A: Lend<T>> Pullback<(A,), T> for FloatRecord<Op, T> {
    #[inline(always)]
    fn pull_back<M: Mode>(self, mode: &mut M, seed: &mut T, (mut operand,): (A,), _: bool) {
        let adjoint = take_real(seed);
        if Op::ROUNDS {
            mode.rounded(self.result, adjoint);
        }
        pull::<Op, T, 1>(operand.lend(0), adjoint, 0, [self.operands[0]], self.result);
    }
}

#[inline(always)]
fn of_one_float<Op: OfOneFloat, T: Real, S: Caller<Negated<T>, T>>(
    operand: T,
    value: T,
    mut site: S,
) -> (T, FloatRecord<Op, T>) {
    if S::Carrier::CARRIES {
        let Opened { carrier, result, parameters: (shadow, ()), .. } = site.open((Shadowed::new(0, None), ()));
        result.set(carry_operation::<Op, _, _, 1>(carrier, Op::OPERATION, Op::ROUNDS, [operand], [shadow], value));
    }
    (value, FloatRecord::new([operand; 2], value))
}

macro_rules! float_methods {
    ($($Op:ident $name:ident $method:ident $rounds:literal,)*; $($Pair:ident $pair_name:ident $pair:ident $pair_rounds:literal,)*) => {
        $(impl OfOneFloat for rules::$Op {
            const OPERATION: Elementary = Elementary::$Op;
            const ROUNDS: bool = $rounds;
        })*
        $(impl Binary for rules::$Pair {
            const OPERATION: Elementary = Elementary::$Pair;
            const ROUNDS: bool = $pair_rounds;
        })*

        /// The float methods that a user's number or vector type is likely to have too.
        pub trait FloatMethods: Real {
            $(#[inline(always)]
            fn $name(self, site: impl Caller<Negated<Self>, Self>) -> (Self, FloatRecord<rules::$Op, Self>) {
                of_one_float(self, Self::from_number(Scalar::$method(Self::into_number(self))), site)
            })*
            $(#[inline(always)]
            fn $pair_name(self, other: Self, site: impl Caller<Two<Self, Self>, Self>) -> (Self, FloatRecord<rules::$Pair, Self>) {
                let value = Self::from_number(Scalar::$pair(Self::into_number(self), Self::into_number(other)));
                let record = FloatRecord::new([self, other], value);
                carry_binary(site, &record);
                (value, record)
            })*
        }
    };
}
float_methods! {
    Abs abs__differentiated abs false,
    Sqrt sqrt__differentiated sqrt true,
    Exp exp__differentiated exp true,
    Ln ln__differentiated ln true,
    Sin sin__differentiated sin true,
    Cos cos__differentiated cos true,
    Cosh cosh__differentiated cosh true,
    Sinh sinh__differentiated sinh true,
    ;
    Powf powf__differentiated powf true,
}

impl<T: Real> FloatMethods for T {}
