//! Operators whose operand types the compiler could not see, so that rustc chooses the rule.

use crate::adjoint::Nil;
use crate::call::{Backward, Lend, Pullback, Record};
use crate::mode::Mode;
use crate::real::{Real, pull, real, subtract, take_real};
use crate::rules::{self, Rule};
use crate::stack::Saved;
use core::marker::PhantomData;
use core::ops;

/// Stands for the assigning form of an operator. Its left operand is a `&mut`.
pub struct Assign<Op>(PhantomData<Op>);

/// The forward sweep of `Self op Right`. `Op` is the operator's rule; negation has `()` on its right.
#[diagnostic::on_unimplemented(
    message = "no derivative is known for this operator on `{Self}` and `{Right}`",
    label = "an active value reaches this operator",
    note = "put `#[differentiate]` on the operator's `impl` block, or wrap the operands in `constant(..)`"
)]
pub trait Operator<Op, Right> {
    type Outcome;
    type Record: Saved;

    fn operate<M: Mode>(left: Self, right: Right, mode: &mut M) -> (Self::Outcome, Self::Record);
}

#[inline(always)]
pub fn operate<Op, L: Operator<Op, R>, R, M: Mode>(left: L, right: R, mode: &mut M) -> (L::Outcome, L::Record) {
    L::operate(left, right, mode)
}

/// The operands and result of an operator on floats.
pub struct FloatRecord<Op, T> {
    operands: [T; 2],
    result: T,
    operator: PhantomData<Op>,
}

impl<Op, T> FloatRecord<Op, T> {
    #[inline(always)]
    fn new(operands: [T; 2], result: T) -> Self {
        Self { operands, result, operator: PhantomData }
    }
}

impl<Op, T: Copy> Clone for FloatRecord<Op, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Op, T: Copy> Copy for FloatRecord<Op, T> {}

impl<Op, T: Real> Saved for FloatRecord<Op, T> {
    const WORDS: usize = 3 * T::WORDS;

    #[inline(always)]
    fn unset() -> Self {
        Self::new([T::unset(); 2], T::unset())
    }
    #[inline(always)]
    fn save_to(this: Self, words: &mut [u64]) {
        Saved::save_to((this.operands[0], (this.operands[1], this.result)), words);
    }
    #[inline(always)]
    fn restore_from(words: &[u64]) -> Self {
        let (left, (right, result)) = Saved::restore_from(words);
        Self::new([left, right], result)
    }
}

/// A binary operator on floats.
pub trait Binary: Rule<2> {
    const ROUNDS: bool;
}

#[inline(always)]
fn spread<Op: Binary, T: Real>(
    mode: &mut impl Mode,
    adjoint: T,
    values: ([T; 2], T),
    targets: [&mut T; 2],
    exact: bool,
) {
    if Op::ROUNDS && !exact {
        mode.rounded(values.1, adjoint);
    }
    for (by, target) in targets.into_iter().enumerate() {
        pull::<Op, T, 2>(target, adjoint, by, values.0, values.1);
    }
}

impl<Op: Binary, T: Real, L: Lend<T>, R: Lend<T>> Pullback<(L, R), T> for FloatRecord<Op, T> {
    #[inline(always)]
    fn pull_back<M: Mode>(self, mode: &mut M, seed: &mut T, (mut left, mut right): (L, R), exact: bool) {
        spread::<Op, T>(mode, take_real(seed), (self.operands, self.result), [left.lend(0), right.lend(0)], exact);
    }
}

impl<Op: Binary, T: Real, L: Lend<T>, R: Lend<T>> Pullback<(L, R), Nil> for FloatRecord<Assign<Op>, T> {
    #[inline(always)]
    fn pull_back<M: Mode>(self, mode: &mut M, _: &mut Nil, (mut left, mut right): (L, R), exact: bool) {
        let adjoint = take_real(left.lend(0));
        spread::<Op, T>(mode, adjoint, (self.operands, self.result), [left.lend(0), right.lend(0)], exact);
    }
}

impl<T: Real, A: Lend<T>, Unit> Backward<T, (A, Unit), T> for rules::Neg {
    #[inline(always)]
    fn backward<M: Mode>(_: &mut M, seed: &mut T, (mut operand, _): (A, Unit)) {
        subtract(operand.lend(0), take_real(seed));
    }
}

/// The kernels of an operation on integers, which have nothing to do.
pub struct Passive;

impl<A> Backward<(), A, Nil> for Passive {
    #[inline(always)]
    fn backward<M: Mode>(_: &mut M, _: &mut Nil, _: A) {}
}

macro_rules! operator {
    ($Op:ty, $Left:ty, $Right:ty => $Outcome:ty, $Record:ty, |$left:pat_param, $right:pat_param| $body:expr) => {
        impl Operator<$Op, $Right> for $Left {
            type Outcome = $Outcome;
            type Record = $Record;
            #[inline(always)]
            fn operate<M: Mode>($left: Self, $right: $Right, _: &mut M) -> ($Outcome, $Record) {
                $body
            }
        }
    };
}

macro_rules! binary {
    ($($Op:ident $method:ident $rounds:literal;)*) => {$(
        impl Binary for rules::$Op {
            const ROUNDS: bool = $rounds;
        }
        binary!(@floats $Op $method f32 f64);
        binary!(@integers $Op $method u8 u16 u32 u64 usize i8 i16 i32 i64 isize);
    )*};
    (@floats $Op:ident $method:ident $($T:ident)*) => {$(
        binary!(@float $Op $method $T: $T, $T; $T, &$T; &$T, $T; &$T, &$T);
        binary!(@float_assign $Op $method $T: $T, &$T);
    )*};
    (@float $Op:ident $method:ident $T:ident: $($Left:ty, $Right:ty);*) => {$(
        operator!(rules::$Op, $Left, $Right => $T, FloatRecord<rules::$Op, $T>, |left, right| {
            let result = ops::$Op::$method(left, right);
            (result, FloatRecord::new([real(&left), real(&right)], result))
        });
    )*};
    (@float_assign $Op:ident $method:ident $T:ident: $($Right:ty),*) => {$(
        operator!(Assign<rules::$Op>, &mut $T, $Right => (), FloatRecord<Assign<rules::$Op>, $T>, |left, right| {
            let operands = [*left, real(&right)];
            *left = ops::$Op::$method(*left, right);
            ((), FloatRecord::new(operands, *left))
        });
    )*};
    (@integers $Op:ident $method:ident $($T:ident)*) => {$(
        operator!(rules::$Op, $T, $T => $T, Record<Passive, ()>, |left, right| {
            (ops::$Op::$method(left, right), Saved::unset())
        });
        operator!(Assign<rules::$Op>, &mut $T, $T => (), Record<Passive, ()>, |left, right| {
            *left = ops::$Op::$method(*left, right);
            ((), Saved::unset())
        });
    )*};
}
binary! { Add add true; Sub sub true; Mul mul true; Div div true; Rem rem false; }

macro_rules! negation {
    ($($Operand:ty => $Outcome:ty, $Record:ty;)*) => {$(
        operator!(rules::Neg, $Operand, () => $Outcome, $Record, |operand, ()| (-operand, Saved::unset()));
    )*};
}
negation! {
    f32 => f32, Record<rules::Neg, f32>;
    f64 => f64, Record<rules::Neg, f64>;
    &f32 => f32, Record<rules::Neg, f32>;
    &f64 => f64, Record<rules::Neg, f64>;
    i32 => i32, Record<Passive, ()>;
    i64 => i64, Record<Passive, ()>;
    isize => isize, Record<Passive, ()>;
}

/// The record of a function of one parameter that is called as an operator, with `()` on its right.
#[derive(Clone, Copy)]
pub struct Unary<P>(P);

impl<P: Saved> Saved for Unary<P> {
    const WORDS: usize = P::WORDS;

    #[inline(always)]
    fn unset() -> Self {
        Self(P::unset())
    }
    #[inline(always)]
    fn save_to(this: Self, words: &mut [u64]) {
        P::save_to(this.0, words);
    }
    #[inline(always)]
    fn restore_from(words: &[u64]) -> Self {
        Self(P::restore_from(words))
    }
}

impl<A, Unit, S, P: Pullback<(A,), S>> Pullback<(A, Unit), S> for Unary<P> {
    #[inline(always)]
    fn pull_back<M: Mode>(self, mode: &mut M, seed: &mut S, (operand, _): (A, Unit), exact: bool) {
        self.0.pull_back(mode, seed, (operand,), exact);
    }
}
