//! Runs an [`Operation`] as a callee, in whichever mode the caller is.

use super::adjoints::{AdjointOf, Dense, Operand, SizeOf};
use super::block::{Block, Setting, Size};
use super::operation::{Adjoints, Operation, Shadows, Shapes, Side, Values};
use super::tape::{Entries, Tape};
use crate::adjoint::{Nil, reset, vanishes};
use crate::call::{Lend, Pullback};
use crate::carrier::Carrier;
use crate::mirror::Blank;
use crate::mode::Mode;
use crate::real::{Real, real_of, to_f64};
use crate::scalar::Scalar;
use crate::shadow::{Shade, With};
use crate::site::{Caller, Opened, Shadowed, Two, two};
use crate::stack::Saved;
use alloc::vec::Vec;

type KeptOf<T, S> = <S as Size>::Kept<T>;

/// What the backward sweep needs. Values of a fixed size are in it, and others are on the stack.
pub struct Kept<Op: Operation<S>, S: Shapes> {
    sizes: (S::A, (S::B, S::Y)),
    setting: <Op::Setting as Setting>::Kept,
    a: KeptOf<S::T, S::A>,
    b: KeptOf<S::T, S::B>,
    y: KeptOf<S::T, S::Y>,
}

pub type BinaryRecord<Op, T, A, B, Y> = Kept<Op, (T, AdjointOf<T, A>, AdjointOf<T, B>, AdjointOf<T, Y>)>;
pub type UnaryRecord<Op, T, A, Y> = OfOne<BinaryRecord<Op, T, A, T, Y>>;
pub type AssignmentRecord<Op, T, A, B> = InPlace<BinaryRecord<Op, T, A, B, A>>;
/// The parameters of an operation with one operand. Any others hold no floats.
pub type One<A> = (Shadowed<A>, ());

impl<Op: Operation<S>, S: Shapes> Clone for Kept<Op, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Op: Operation<S>, S: Shapes> Copy for Kept<Op, S> {}

const fn words_if<X: Saved>(is_read: bool) -> usize {
    if is_read { X::WORDS } else { 0 }
}

impl<Op: Operation<S>, S: Shapes> Kept<Op, S> {
    const A_STARTS: usize = <((S::A, (S::B, S::Y)), <Op::Setting as Setting>::Kept)>::WORDS;
    const B_STARTS: usize = Self::A_STARTS + words_if::<KeptOf<S::T, S::A>>(Op::READS.a);
    const Y_STARTS: usize = Self::B_STARTS + words_if::<KeptOf<S::T, S::B>>(Op::READS.b);
}

impl<Op: Operation<S>, S: Shapes> Saved for Kept<Op, S> {
    const WORDS: usize = Self::Y_STARTS + words_if::<KeptOf<S::T, S::Y>>(Op::READS.y);

    #[inline]
    fn unset() -> Self {
        Self { sizes: Saved::unset(), setting: Saved::unset(), a: Saved::unset(), b: Saved::unset(), y: Saved::unset() }
    }
    #[inline]
    fn save_to(this: Self, words: &mut [u64]) {
        Saved::save_to((this.sizes, this.setting), words);
        if Op::READS.a {
            Saved::save_to(this.a, &mut words[Self::A_STARTS..]);
        }
        if Op::READS.b {
            Saved::save_to(this.b, &mut words[Self::B_STARTS..]);
        }
        if Op::READS.y {
            Saved::save_to(this.y, &mut words[Self::Y_STARTS..]);
        }
    }
    #[inline]
    fn restore_from(words: &[u64]) -> Self {
        let (sizes, setting) = Saved::restore_from(words);
        Self {
            sizes,
            setting,
            a: if Op::READS.a { Saved::restore_from(&words[Self::A_STARTS..]) } else { Saved::unset() },
            b: if Op::READS.b { Saved::restore_from(&words[Self::B_STARTS..]) } else { Saved::unset() },
            y: if Op::READS.y { Saved::restore_from(&words[Self::Y_STARTS..]) } else { Saved::unset() },
        }
    }
}

#[inline]
fn keep<T: Real, O: Operand<T>>(mode: &mut impl Mode, operand: &O, is_read: bool) -> KeptOf<T, SizeOf<T, O>> {
    if !is_read {
        return Saved::unset();
    }
    operand.operand_size().keep(mode, |row, column| operand.operand_entry(row, column))
}

#[inline]
fn recall<T: Real, S: Size>(mode: &mut impl Mode, size: S, kept: S::Kept<T>, is_read: bool) -> Block<T, S> {
    if is_read { Block::recalled(size, mode, kept) } else { Block::unread(size) }
}

#[inline]
fn copied<T: Real, O: Operand<T>>(operand: &O, is_read: bool) -> Block<T, SizeOf<T, O>> {
    let size = operand.operand_size();
    if is_read { Block::from_fn(size, |row, column| operand.operand_entry(row, column)) } else { Block::unread(size) }
}

/// The shadows of the operands that move, and that of the result.
type Shades<'a, A, B, Y, N> = (Option<&'a mut With<A, N>>, Option<&'a mut With<B, N>>, Option<&'a mut With<Y, N>>);

#[inline]
fn run<Op, T: Real, A: Operand<T>, B: Operand<T>, Y: Operand<T>, M: Mode, C: Carrier>(
    (mode, carrier): (&mut M, &mut C),
    (a, b, setting): (A, B, Op::Setting),
    compute: impl FnOnce(A, B) -> Y,
    shades: Shades<A::Adjoint, B::Adjoint, Y::Adjoint, C::Number>,
) -> (Y, BinaryRecord<Op, T, A, B, Y>)
where
    Op: Operation<(T, A::Adjoint, B::Adjoint, Y::Adjoint)>,
{
    let (mut record, sizes) = (Kept::unset(), (a.operand_size(), b.operand_size()));
    let is_charged = M::ROUNDING && !Op::ONLY_COPIES;
    if M::REVERSES && is_charged {
        let operands = (keep(mode, &a, true), keep(mode, &b, true));
        mode.push(operands);
    } else if M::REVERSES {
        (record.a, record.b) = (keep(mode, &a, Op::READS.a), keep(mode, &b, Op::READS.b));
    }
    let is_traced = C::STEPS && !Op::ONLY_COPIES;
    let operands = C::CARRIES.then(|| (copied(&a, is_traced || Op::READS.a), copied(&b, is_traced || Op::READS.b)));

    let y = compute(a, b);

    record.sizes = (sizes.0, (sizes.1, y.operand_size()));
    if M::REVERSES {
        (record.y, record.setting) = (keep(mode, &y, Op::READS.y && !is_charged), setting.keep(mode));
    }
    if C::CARRIES
        && let (Some((a, b)), Some(result)) = (operands, shades.2)
    {
        let values = Values { a, b, y: copied(&y, is_traced || Op::READS.y), setting };
        let shadows = Shadows {
            a: shades.0.map(|shadows| &*A::Adjoint::shadows(shadows, sizes.0)),
            b: shades.1.map(|shadows| &*B::Adjoint::shadows(shadows, sizes.1)),
            y: if y.is_present() { Y::Adjoint::shadows(result, values.y.size) } else { &mut [] },
        };
        if C::STEPS && !Op::ONLY_COPIES {
            trace::<Op, _, C>(carrier, &values, shadows);
        } else if y.is_present() {
            Op::tangent(carrier, &values, shadows);
        }
    }
    (y, record)
}

/// A passive operand has a shadow only for a carrier that takes steps.
#[inline(always)]
fn moving<'a, A: crate::adjoint::Adjoint, C: Carrier>(
    shade: Shade<'a, A, C::Number>,
    is_wanted: bool,
) -> Option<&'a mut With<A, C::Number>> {
    shade.0.first_mut().filter(|_| C::STEPS || is_wanted)
}

/// `compute(a, b)`, which is the operation `Op`.
#[inline]
pub fn binary<Op, T: Real, A: Operand<T>, B: Operand<T>, Y: Operand<T>, S>(
    operands: (A, B, Op::Setting),
    mut site: S,
    compute: impl FnOnce(A, B) -> Y,
) -> (Y, BinaryRecord<Op, T, A, B, Y>)
where
    Op: Operation<(T, A::Adjoint, B::Adjoint, Y::Adjoint)>,
    S: Caller<Two<A::Adjoint, B::Adjoint>, Y::Adjoint>,
{
    let Opened { mode, carrier, result, parameters: (a, (b, ())), wanted } = site.open(two());
    let (a, b) = (moving::<_, S::Carrier>(a, wanted & 1 != 0), moving::<_, S::Carrier>(b, wanted & 2 != 0));
    run::<Op, T, A, B, Y, _, _>((mode, carrier), operands, compute, (a, b, result.0.first_mut()))
}

#[inline]
pub fn unary<Op, T: Real, A: Operand<T>, Y: Operand<T>>(
    (a, setting): (A, Op::Setting),
    mut site: impl Caller<One<A::Adjoint>, Y::Adjoint>,
    compute: impl FnOnce(A) -> Y,
) -> (Y, UnaryRecord<Op, T, A, Y>)
where
    Op: Operation<(T, A::Adjoint, T, Y::Adjoint)>,
{
    let Opened { mode, carrier, result, parameters: (shade, ()), .. } = site.open((Shadowed::new(0, None), ()));
    let shades = (shade.0.first_mut(), None, result.0.first_mut());
    let (y, record) =
        run::<Op, T, A, T, Y, _, _>((mode, carrier), (a, T::zeroed(), setting), |a, _| compute(a), shades);
    (y, OfOne(record))
}

/// `a` is a `&mut`, which `compute` changes and gives back.
#[inline]
pub fn assignment<Op, T: Real, A: Operand<T>, B: Operand<T>, S>(
    operands: (A, B, Op::Setting),
    mut site: S,
    compute: impl FnOnce(A, B) -> A,
) -> ((), AssignmentRecord<Op, T, A, B>)
where
    Op: Operation<(T, A::Adjoint, B::Adjoint, A::Adjoint)>,
    S: Caller<Two<A::Adjoint, B::Adjoint>, Nil>,
{
    let Opened { mode, carrier, parameters: (a, (b, ())), wanted, .. } = site.open(two());
    let mut before = a.0.first_mut().map(|shadows| core::mem::replace(shadows, Blank::blank_value()));
    let shades = (before.as_mut(), moving::<_, S::Carrier>(b, wanted & 2 != 0), a.0.first_mut());
    ((), InPlace(run::<Op, T, A, B, A, _, _>((mode, carrier), operands, compute, shades).1))
}

/// The position, node and value of an entry of the result.
type Found = (usize, usize, f64);

/// Puts each part of the operation on a tape, if `is_needed` says so, and shows `visit` the tape and its results.
fn each_part<Op: Operation<S>, S: Shapes>(
    values: &Values<S, Op::Setting>,
    is_needed: &dyn Fn(usize) -> bool,
    visit: &mut dyn FnMut(&Tape, &[Found]),
) {
    let (tape, mut results) = (&Tape::of::<S::T>(), Vec::new());
    let (a, b) = (|position: usize| to_f64(values.a[position]), |position: usize| to_f64(values.b[position]));
    let operands = [
        Entries { tape, side: Side::A, rows: values.a.size.rows(), columns: values.a.size.columns(), value: &a },
        Entries { tape, side: Side::B, rows: values.b.size.rows(), columns: values.b.size.columns(), value: &b },
    ];
    let parts = if Op::IS_BY_ENTRY { values.y.size.count() } else { 1 };
    for part in (0..parts).filter(|&part| !Op::IS_BY_ENTRY || is_needed(part)) {
        Op::steps(operands, &values.setting, part, &mut |position, number| {
            results.push((position, number.node(), number.value))
        });
        visit(tape, &results);
        tape.clear();
        results.clear();
    }
}

fn trace<Op: Operation<S>, S: Shapes, C: Carrier>(
    carrier: &mut C,
    values: &Values<S, Op::Setting>,
    mut shadows: Shadows<S::T, C::Number>,
) {
    Op::check_steps(values);
    each_part::<Op, S>(values, &|_| true, &mut |tape, results| {
        let replayed = tape.replay::<S::T, C>(carrier, &|side, position| shadows.get(side, position));
        // A result that is `None` has no shadows.
        for &(position, node, value) in results.iter().take(shadows.y.len()) {
            let computed = to_f64(values.y[position]);
            let is_same = value.to_bits() == computed.to_bits() || (value.is_nan() && computed.is_nan());
            let shadow = replayed[node].clone();
            // Another build of the library may round in another order.
            shadows.set(
                position,
                if is_same && Op::has_known_order(values) {
                    shadow
                } else {
                    carrier.reordered(shadow, real_of(value), values.y[position])
                },
            );
        }
    });
}

fn charge<Op: Operation<S>, S: Shapes>(
    mode: &mut impl Mode,
    values: &Values<S, Op::Setting>,
    mut adjoints: Adjoints<S::T>,
    is_exact: bool,
) {
    let (seed, mut nodes) = (adjoints.y, Vec::new());
    each_part::<Op, S>(values, &|position| to_f64(seed[position]) != 0.0, &mut |tape, results| {
        for &(position, node, _) in results {
            nodes.resize(nodes.len().max(node + 1), 0.0);
            nodes[node] += to_f64(seed[position]);
        }
        tape.sweep::<S::T>(mode, &mut nodes, is_exact, &mut |side, position, adjoint| {
            adjoints.add(side, position, real_of(adjoint), Scalar::of(1.0));
        });
    });
}

impl<Op: Operation<(T, A, B, Y)>, T: Real, A: Dense<T>, B: Dense<T>, Y: Dense<T>> Kept<Op, (T, A, B, Y)> {
    #[inline]
    fn spread<M: Mode>(self, mode: &mut M, seed: &mut Y, a: Option<&mut A>, b: Option<&mut B>, is_exact: bool) {
        let (is_charged, (a_size, (b_size, y_size))) = (M::ROUNDING && !Op::ONLY_COPIES, self.sizes);
        let setting = Setting::recall(mode, self.setting);
        let y = recall(mode, y_size, self.y, Op::READS.y && !is_charged);
        let kept = if is_charged { mode.pop() } else { (self.a, self.b) };
        let right = recall(mode, b_size, kept.1, is_charged || Op::READS.b);
        let values = Values { a: recall(mode, a_size, kept.0, is_charged || Op::READS.a), b: right, y, setting };
        // A result that is `None` has no derivative to ask for.
        if (Y::IS_OPTIONAL || is_charged) && vanishes(seed) {
            return;
        }
        let adjoints = Adjoints {
            y: Y::entries(seed, y_size),
            a: a.map(|a| A::entries(a, a_size)),
            b: b.map(|b| B::entries(b, b_size)),
        };
        if M::ROUNDING && !Op::ONLY_COPIES {
            charge::<Op, _>(mode, &values, adjoints, is_exact);
        } else {
            Op::adjoint(&values, adjoints);
        }
        reset(seed);
    }
}

#[inline(always)]
fn wanted<M: Mode, A>(argument: &mut impl Lend<A>) -> Option<&mut A> {
    (M::ROUNDING || argument.is_wanted()).then(|| argument.lend(0))
}

impl<Op, T: Real, A: Dense<T>, B: Dense<T>, Y: Dense<T>, L: Lend<A>, R: Lend<B>> Pullback<(L, R), Y>
    for Kept<Op, (T, A, B, Y)>
where
    Op: Operation<(T, A, B, Y)>,
{
    #[inline]
    fn pull_back<M: Mode>(self, mode: &mut M, seed: &mut Y, (mut a, mut b): (L, R), exact: bool) {
        self.spread(mode, seed, wanted::<M, A>(&mut a), wanted::<M, B>(&mut b), exact);
    }
}

macro_rules! wrappers {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<K>(K);

        impl<K: Saved> Saved for $name<K> {
            const WORDS: usize = K::WORDS;

            #[inline(always)]
            fn unset() -> Self {
                Self(K::unset())
            }
            #[inline(always)]
            fn save_to(this: Self, words: &mut [u64]) {
                K::save_to(this.0, words);
            }
            #[inline(always)]
            fn restore_from(words: &[u64]) -> Self {
                Self(K::restore_from(words))
            }
        }
    )*};
}
wrappers! {
    /// The record of an operation with one operand.
    OfOne
    /// The record of an operation whose result replaces its first operand.
    InPlace
}

macro_rules! of_one {
    ($([$($Passive:ident)*])*) => {$(
        impl<Op, T: Real, A: Dense<T>, Y: Dense<T>, L: Lend<A>, $($Passive),*> Pullback<(L, $($Passive),*), Y>
            for OfOne<Kept<Op, (T, A, T, Y)>>
        where
            Op: Operation<(T, A, T, Y)>,
        {
            #[inline]
            fn pull_back<M: Mode>(self, mode: &mut M, seed: &mut Y, (mut a, ..): (L, $($Passive),*), _: bool) {
                self.0.spread(mode, seed, Some(a.lend(0)), None, false);
            }
        }
    )*};
}
of_one!([][P][P Q]);

impl<Op, T: Real, A: Dense<T>, B: Dense<T>, L: Lend<A>, R: Lend<B>> Pullback<(L, R), Nil>
    for InPlace<Kept<Op, (T, A, B, A)>>
where
    Op: Operation<(T, A, B, A)>,
{
    #[inline]
    fn pull_back<M: Mode>(self, mode: &mut M, _: &mut Nil, (mut a, mut b): (L, R), exact: bool) {
        let mut seed = crate::adjoint::detach(a.lend(0));
        // It may be a user's buffer, which keeps its size.
        A::entries(a.lend(0), self.0.sizes.0);
        self.0.spread(mode, &mut seed, Some(a.lend(0)), wanted::<M, B>(&mut b), exact);
    }
}
