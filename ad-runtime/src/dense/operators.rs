//! Macros that give a library's operators their rules.

/// `$Left op $Right` is `$Rule`. An operand that is marked with `&` may also be a reference.
macro_rules! binary_operator {
    ($generics:tt $Op:ident $method:ident, &$Left:ty, &$Right:ty, $T:ty => $Rule:ty) => {
        binary_operator!($generics $Op $method, &$Left, $Right, $T => $Rule);
        binary_operator!(@ $generics $Op $method, $Left, &'b $Right, $T => $Rule);
        binary_operator!(@ $generics $Op $method, &'a $Left, &'b $Right, $T => $Rule);
    };
    ($generics:tt $Op:ident $method:ident, &$Left:ty, $Right:ty, $T:ty => $Rule:ty) => {
        binary_operator!(@ $generics $Op $method, $Left, $Right, $T => $Rule);
        binary_operator!(@ $generics $Op $method, &'a $Left, $Right, $T => $Rule);
    };
    ($generics:tt $Op:ident $method:ident, $Left:ty, &$Right:ty, $T:ty => $Rule:ty) => {
        binary_operator!(@ $generics $Op $method, $Left, $Right, $T => $Rule);
        binary_operator!(@ $generics $Op $method, $Left, &'b $Right, $T => $Rule);
    };
    (@ [$($generics:tt)*] $Op:ident $method:ident, $Left:ty, $Right:ty, $T:ty => $Rule:ty) => {
        #[diagnostic::do_not_recommend]
        impl<'a, 'b, $($generics)*, Y: Operand<$T>> Operator<rules::$Op, $Right> for $Left
        where
            Self: Operand<$T> + ops::$Op<$Right, Output = Y>,
            $Right: Operand<$T>,
        {
            type Outcome = Y;
            type Record = BinaryRecord<$Rule, $T, Self, $Right, Y>;
            type Operands = Two<AdjointOf<$T, Self>, AdjointOf<$T, $Right>>;
            type Seed = Y::Adjoint;

            #[inline]
            fn operate(left: Self, right: $Right, site: impl Caller<Self::Operands, Self::Seed>) -> (Y, Self::Record) {
                binary::<$Rule, $T, _, _, _, _>((left, right, ()), site, ops::$Op::$method)
            }
        }
    };
}

macro_rules! assignment_operator {
    ($generics:tt $Op:ident $Assign:ident $method:ident, $Left:ty, &$Right:ty => $Rule:ty) => {
        assignment_operator!($generics $Op $Assign $method, $Left, $Right => $Rule);
        assignment_operator!(@ $generics $Op $Assign $method, $Left, &'b $Right => $Rule);
    };
    ($generics:tt $Op:ident $Assign:ident $method:ident, $Left:ty, $Right:ty => $Rule:ty) => {
        assignment_operator!(@ $generics $Op $Assign $method, $Left, $Right => $Rule);
    };
    (@ [$($generics:tt)*] $Op:ident $Assign:ident $method:ident, $Left:ty, $Right:ty => $Rule:ty) => {
        #[diagnostic::do_not_recommend]
        impl<'a, 'b, $($generics)*> Operator<Assign<rules::$Op>, $Right> for &'a mut $Left
        where
            $Left: Differentiable + ops::$Assign<$Right>,
            Self: Operand<T>,
            $Right: Operand<T>,
        {
            type Outcome = ();
            type Record = AssignmentRecord<$Rule, T, Self, $Right>;
            type Operands = Two<AdjointOf<T, Self>, AdjointOf<T, $Right>>;
            type Seed = Nil;

            #[inline]
            fn operate(left: Self, right: $Right, site: impl Caller<Self::Operands, Nil>) -> ((), Self::Record) {
                assignment::<$Rule, T, Self, _, _>((left, right, ()), site, |left, right| {
                    ops::$Assign::$method(left, right);
                    left
                })
            }
        }
    };
}

macro_rules! negation {
    ($generics:tt &$Operand:ty) => {
        negation!(@ $generics $Operand);
        negation!(@ $generics &'a $Operand);
    };
    (@ [$($generics:tt)*] $Operand:ty) => {
        #[diagnostic::do_not_recommend]
        impl<'a, $($generics)*, Y: Operand<T>> Operator<rules::Neg, ()> for $Operand
        where
            Self: Operand<T> + ops::Neg<Output = Y>,
        {
            type Outcome = Y;
            type Record = UnaryRecord<Each<rules::Neg>, T, Self, Y>;
            type Operands = One<AdjointOf<T, Self>>;
            type Seed = Y::Adjoint;

            #[inline]
            fn operate(operand: Self, (): (), site: impl Caller<Self::Operands, Self::Seed>) -> (Y, Self::Record) {
                unary::<Each<rules::Neg>, T, _, _>((operand, ()), site, ops::Neg::neg)
            }
        }
    };
}

pub(crate) use {assignment_operator, binary_operator, negation};

/// What the macros' output names.
pub mod names {
    pub use super::super::adjoints::{AdjointOf, Operand};
    pub use super::super::call::{AssignmentRecord, BinaryRecord, One, UnaryRecord, assignment, binary, unary};
    pub use super::super::entrywise::Each;
    pub use crate::adjoint::Nil;
    pub use crate::differentiable::Differentiable;
    pub use crate::operator::{Assign, Operator};
    pub use crate::real::Real;
    pub(crate) use crate::rules;
    pub use crate::site::{Caller, Two};
    pub use core::ops;
}
