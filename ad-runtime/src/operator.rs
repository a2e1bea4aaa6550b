//! Operators whose operand types the compiler could not see, so that rustc chooses the rule.

use crate::adjoint::{Adjoint, Nil};
use crate::call::{Backward, Lend, Pullback, Record};
use crate::carrier::{Carrier, add_term, slope};
use crate::elementary::Elementary;
use crate::mode::Mode;
use crate::real::{Real, pull, real, subtract, take_real};
use crate::rules::{self, Rule};
use crate::shadow::Shade;
use crate::site::{AllUnshadowed, Caller, Opened, Parameters, Shadowed, Two, two};
use crate::stack::Saved;
use crate::step::AT_CALL;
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
    type Operands: Parameters;
    /// The adjoint of the outcome.
    type Seed: Adjoint;

    fn operate(
        left: Self,
        right: Right,
        site: impl Caller<Self::Operands, Self::Seed>,
    ) -> (Self::Outcome, Self::Record);
}

#[inline(always)]
pub fn operate<Op, L: Operator<Op, R>, R, S: Caller<L::Operands, L::Seed>>(
    left: L,
    right: R,
    site: S,
) -> (L::Outcome, L::Record) {
    L::operate(left, right, site)
}

/// The operands of a negation.
pub type Negated<A> = (Shadowed<A>, ());

/// The operands and result of an operator on floats.
pub struct FloatRecord<Op, T> {
    pub(crate) operands: [T; 2],
    pub(crate) result: T,
    operator: PhantomData<Op>,
}

impl<Op, T> FloatRecord<Op, T> {
    #[inline(always)]
    pub(crate) fn new(operands: [T; 2], result: T) -> Self {
        Self { operands, result, operator: PhantomData }
    }

    /// The shadow of the result by rule `R`, given those of the operands.
    #[inline(always)]
    fn carry<R: Binary, C: Carrier>(&self, carrier: &mut C, operands: [Shade<T, C::Number>; 2]) -> C::Number
    where
        T: Real,
    {
        carry_operation::<R, _, _, 2>(carrier, R::OPERATION, R::ROUNDS, self.operands, operands, self.result)
    }
}

#[inline(always)]
pub(crate) fn carry_operation<R: Rule<N>, C: Carrier, T: Real, const N: usize>(
    carrier: &mut C,
    operation: Elementary,
    rounds: bool,
    values: [T; N],
    operands: [Shade<T, C::Number>; N],
    result: T,
) -> C::Number {
    if C::STEPS {
        let shadows = operands.map(Shade::get);
        return carrier.apply(operation, AT_CALL, rounds, values, shadows.each_ref().map(Some), result);
    }
    let mut sum = carrier.begin();
    for (by, operand) in operands.into_iter().enumerate() {
        add_term(carrier, &mut sum, slope::<R, T, N>(by, values, result), operand);
    }
    carrier.end(sum)
}

#[inline(always)]
pub(crate) fn carry_binary<Op: Binary, T: Real, S: Caller<Two<T, T>, T>>(mut site: S, record: &FloatRecord<Op, T>) {
    if S::Carrier::CARRIES {
        let Opened { carrier, result, parameters: (left, (right, ())), .. } = site.open(two());
        result.set(record.carry::<Op, _>(carrier, [left, right]));
    }
}

#[inline(always)]
fn carry_assignment<Op: Binary, T: Real, S: Caller<Two<T, T>, Nil>>(mut site: S, record: &FloatRecord<Assign<Op>, T>) {
    if S::Carrier::CARRIES {
        let Opened { carrier, parameters: (mut left, (right, ())), .. } = site.open(two());
        let result = record.carry::<Op, _>(carrier, [left.shade(), right]);
        left.set(result);
    }
}

#[inline(always)]
fn carry_negation<T: Real, S: Caller<Negated<T>, T>>(mut site: S, values: [T; 2]) {
    if S::Carrier::CARRIES {
        let Opened { carrier, result, parameters: (operand, ()), .. } = site.open((Shadowed::new(0, None), ()));
        if S::Carrier::STEPS {
            let shadow = operand.get();
            return result.set(carrier.apply(Elementary::Neg, AT_CALL, false, [values[0]], [Some(&shadow)], values[1]));
        }
        let mut sum = carrier.begin();
        add_term(carrier, &mut sum, -1.0, operand);
        result.set(carrier.end(sum));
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
    const OPERATION: Elementary;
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
    (
        [$($generics:tt)*] $Op:ty, $Left:ty, $Right:ty => $Outcome:ty, $Record:ty, $Operands:ty => $Seed:ty,
        |$left:pat_param, $right:pat_param, $site:pat_param| $body:expr
    ) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Operator<$Op, $Right> for $Left {
            type Outcome = $Outcome;
            type Record = $Record;
            type Operands = $Operands;
            type Seed = $Seed;
            #[inline(always)]
            fn operate($left: Self, $right: $Right, $site: impl Caller<$Operands, $Seed>) -> ($Outcome, $Record) {
                $body
            }
        }
    };
}

// The impls are generic where coherence allows, so that they serve a user's `float = T` too.
macro_rules! binary {
    ($($Op:ident $method:ident $rounds:literal;)*) => {$(
        impl Binary for rules::$Op {
            const OPERATION: Elementary = Elementary::$Op;
            const ROUNDS: bool = $rounds;
        }
        binary!(@float $Op $method [T: Real + ops::$Op<Output = T>] T: T, T);
        binary!(@float $Op $method [T: Real + ops::$Op<Output = T>] T: T, &T);
        binary!(@float_assign $Op $method [T: Real + ops::$Op<Output = T>] T: T);
        binary!(@float_assign $Op $method [T: Real + ops::$Op<Output = T>] T: &T);
        binary!(@references $Op $method f32 f64);
        binary!(@integers $Op $method u8 u16 u32 u64 usize i8 i16 i32 i64 isize);
    )*};
    (@references $Op:ident $method:ident $($T:ident)*) => {$(
        binary!(@float $Op $method [] $T: &$T, $T; &$T, &$T);
    )*};
    (@float $Op:ident $method:ident $generics:tt $T:ident: $($Left:ty, $Right:ty);*) => {$(
        operator!($generics rules::$Op, $Left, $Right => $T, FloatRecord<rules::$Op, $T>,
            Two<$T, $T> => $T, |left, right, site| {
            let operands: [$T; 2] = [real(&left), real(&right)];
            let record = FloatRecord::new(operands, ops::$Op::$method(operands[0], operands[1]));
            carry_binary(site, &record);
            (record.result, record)
        });
    )*};
    (@float_assign $Op:ident $method:ident $generics:tt $T:ident: $Right:ty) => {
        operator!($generics Assign<rules::$Op>, &mut $T, $Right => (), FloatRecord<Assign<rules::$Op>, $T>,
            Two<$T, $T> => Nil, |left, right, site| {
            let operands = [*left, real(&right)];
            *left = ops::$Op::$method(operands[0], operands[1]);
            let record = FloatRecord::new(operands, *left);
            carry_assignment(site, &record);
            ((), record)
        });
    };
    (@integers $Op:ident $method:ident $($T:ident)*) => {$(
        operator!([] rules::$Op, $T, $T => $T, Record<Passive, ()>, AllUnshadowed => Nil, |left, right, _| {
            (ops::$Op::$method(left, right), Saved::unset())
        });
        operator!([] Assign<rules::$Op>, &mut $T, $T => (), Record<Passive, ()>,
            AllUnshadowed => Nil, |left, right, _| {
            *left = ops::$Op::$method(*left, right);
            ((), Saved::unset())
        });
    )*};
}
binary! { Add add true; Sub sub true; Mul mul true; Div div true; Rem rem false; }

macro_rules! negation {
    ($($generics:tt $Operand:ty => $T:ty),*; $($Integer:ty),*) => {
        $(operator!($generics rules::Neg, $Operand, () => $T, Record<rules::Neg, $T>,
            Negated<$T> => $T, |operand, (), site| {
            carry_negation(site, [real(&operand), -operand]);
            (-operand, Saved::unset())
        });)*
        $(operator!([] rules::Neg, $Integer, () => $Integer, Record<Passive, ()>,
            AllUnshadowed => Nil, |operand, (), _| {
            (-operand, Saved::unset())
        });)*
    };
}
negation!([T: Real + ops::Neg<Output = T>] T => T, [] &f32 => f32, [] &f64 => f64; i32, i64, isize);

/// The record of a function of one parameter that is called as an operator, with `()` on its right.
#[derive(Clone, Copy)]
pub struct Unary<P>(pub(crate) P);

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
