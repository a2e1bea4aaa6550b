//! How one differentiated function calls another.
//!
//! A callee's forward sweep returns its result and a record. The caller saves the record like any
//! other value, and its type leads the backward sweep to the callee's [`Pullback`].

use crate::adjoint::{Adjoint, Floats, reset};
use crate::differentiable::Inert;
use crate::mirror::Blank;
use crate::mode::Mode;
use crate::sequence::Sequence;
use crate::shadow::Shade;
use crate::site::{AllUnshadowed, Caller};
use crate::stack::Saved;
use core::marker::PhantomData;

/// The number that an annotated function gives as its answer to the compiler.
pub struct Id<const ID: u64>;

/// Has one impl for each [`Id`], so type inference finds the function's kernels from the number.
pub trait Registered<Kernels> {
    const KERNELS: Kernels;
}

#[inline(always)]
pub fn kernels<const ID: u64, K>() -> K
where
    Id<ID>: Registered<K>,
{
    Id::<ID>::KERNELS
}

/// The same. The name tells the compiler's later stages that the function has no side effect.
pub use self::kernels as pure_kernels;

// Each of these appends its answer to a question of the compiler, and hands on to the next macro.
#[doc(hidden)]
#[macro_export]
macro_rules! __answer_absent {
    ([$next:ident $($rest:ident)*] [$($answers:tt)*] $request:tt) => {
        $next! { [$($rest)*] [$($answers)* (absent)] $request }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __answer_constant {
    ([$next:ident $($rest:ident)*] [$($answers:tt)*] $request:tt) => {
        $next! { [$($rest)*] [$($answers)* (constant)] $request }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __answer_enabled {
    ([$next:ident $($rest:ident)*] [$($answers:tt)*] $request:tt) => {
        $next! { [$($rest)*] [$($answers)* (enabled)] $request }
    };
}

/// The backward sweep of a callee, given one [`Argument`] for each of its parameters.
/// `Seed` is the adjoint of the result. As an associated type it could not name a private type.
pub trait Pullback<Arguments, Seed> {
    /// Moves `seed` into the adjoints of the arguments. `exact` says that this is an operator which,
    /// if it is one on floats, only scales by a power of two.
    fn pull_back<M: Mode>(self, mode: &mut M, seed: &mut Seed, arguments: Arguments, exact: bool);
}

#[inline(always)]
pub fn pull_back<M: Mode, A, S, P: Pullback<A, S>>(mode: &mut M, record: P, seed: &mut S, arguments: A, exact: bool) {
    record.pull_back(mode, seed, arguments, exact);
}

/// The record of a callee that keeps its values on the stack. `G` lists its generic arguments.
pub struct Record<Kernels, G>(PhantomData<fn() -> (Kernels, G)>);

impl<K, G> Clone for Record<K, G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, G> Copy for Record<K, G> {}

impl<K, G> Saved for Record<K, G> {
    const WORDS: usize = 0;

    #[inline(always)]
    fn unset() -> Self {
        Record(PhantomData)
    }
    #[inline(always)]
    fn save_to(_: Self, _: &mut [u64]) {}
    #[inline(always)]
    fn restore_from(_: &[u64]) -> Self {
        Self::unset()
    }
}

/// [`Pullback`] for a [`Record`], in a form that the callee's crate may implement.
pub trait Backward<G, Arguments, Seed> {
    fn backward<M: Mode>(mode: &mut M, seed: &mut Seed, arguments: Arguments);
}

impl<K: Backward<G, A, S>, G, A, S> Pullback<A, S> for Record<K, G> {
    #[inline(always)]
    fn pull_back<M: Mode>(self, mode: &mut M, seed: &mut S, arguments: A, _: bool) {
        K::backward(mode, seed, arguments);
    }
}

/// The adjoint of an argument. `ACTIVE` says that an active value goes in, and `FOLLOWED` that the
/// caller follows what the callee writes through it.
pub struct Argument<'a, A: ?Sized, const ACTIVE: bool, const FOLLOWED: bool> {
    pub adjoint: &'a mut A,
    /// Whether the derivative by this argument is asked for. That can be so without `ACTIVE`, when
    /// it is a caller's caller that makes the value active.
    pub wanted: bool,
}

/// An adjoint that can stand for that of a parameter, as an array's does for a slice's.
#[diagnostic::on_unimplemented(
    message = "the derivative of this argument cannot be passed to the callee",
    note = "bind the argument with `let`, and write the type that the callee takes"
)]
pub trait Coerce<Parameter: Floats + ?Sized>: Floats {
    fn coerce_adjoint(this: &mut Self, len: usize) -> &mut Parameter;
    fn coerce_shadow<N: Blank>(this: Shade<'_, Self, N>, len: usize) -> Shade<'_, Parameter, N>;
}

impl<A: Adjoint> Coerce<A> for A {
    #[inline(always)]
    fn coerce_adjoint(this: &mut A, _: usize) -> &mut A {
        this
    }
    #[inline(always)]
    fn coerce_shadow<N: Blank>(this: Shade<'_, A, N>, _: usize) -> Shade<'_, A, N> {
        this
    }
}

impl<S: Sequence + ?Sized> Coerce<[S::Item]> for S {
    #[inline(always)]
    fn coerce_adjoint(this: &mut S, len: usize) -> &mut [S::Item] {
        &mut S::reach(this, len)[..len]
    }
    #[inline(always)]
    fn coerce_shadow<N: Blank>(this: Shade<'_, S, N>, len: usize) -> Shade<'_, [S::Item], N> {
        crate::shadow::window(this, (0, len))
    }
}

/// An argument for a parameter that has an adjoint of type `Parameter`.
pub trait Lend<Parameter: ?Sized> {
    /// `len` is the length of a slice, and otherwise ignored.
    fn lend(&mut self, len: usize) -> &mut Parameter;
    fn is_wanted(&self) -> bool;
}

impl<A: Coerce<P> + ?Sized, P: Floats + ?Sized, const ACTIVE: bool, const FOLLOWED: bool> Lend<P>
    for Argument<'_, A, ACTIVE, FOLLOWED>
{
    #[inline(always)]
    fn lend(&mut self, len: usize) -> &mut P {
        A::coerce_adjoint(self.adjoint, len)
    }
    #[inline(always)]
    fn is_wanted(&self) -> bool {
        self.wanted
    }
}

/// A parameter, as a message names it.
#[derive(Clone, Copy)]
pub struct Name {
    pub callee: &'static str,
    pub parameter: &'static str,
}

impl Name {
    const OF_PLAIN_METHOD: Self = Self { callee: "a method without the attribute", parameter: "an argument" };

    #[inline(always)]
    pub(crate) fn require_unwanted(self, wanted: bool) {
        let Self { callee, parameter } = self;
        assert!(
            !wanted,
            "an active value reaches `{parameter}` of `{callee}`, which does not differentiate it; \
             name it in that function's `wrt(..)` to see why"
        );
    }
}

/// An argument for a parameter whose incoming value the callee does not differentiate.
pub trait Ignored {
    /// `written` says that the callee may have overwritten the argument.
    fn ignore(self, written: bool, name: Name);
}

/// The adjoint of an active argument that the callee treats as a constant: it must hold no float.
#[diagnostic::on_unimplemented(
    message = "an active value is given to a parameter that the callee does not differentiate",
    label = "in this call",
    note = "name the parameter in the callee's `wrt(..)`, or wrap the argument in `constant(..)`"
)]
pub trait Undifferentiated {}

#[diagnostic::do_not_recommend]
impl<A: Inert + ?Sized> Undifferentiated for A {}

impl<A: Floats + ?Sized, const FOLLOWED: bool> Ignored for Argument<'_, A, false, FOLLOWED> {
    #[inline(always)]
    fn ignore(self, written: bool, name: Name) {
        name.require_unwanted(self.wanted && A::MAY_HOLD_FLOATS);
        if written {
            reset(self.adjoint);
        }
    }
}

impl<A: Undifferentiated + ?Sized, const FOLLOWED: bool> Ignored for Argument<'_, A, true, FOLLOWED> {
    #[inline(always)]
    fn ignore(self, _: bool, _: Name) {}
}

/// An argument through which the callee may write active values.
#[diagnostic::on_unimplemented(
    message = "the callee writes active values through a `&mut` argument that is not followed",
    label = "in this call",
    note = "pass `&mut variable`, and write the variable's type where it is declared"
)]
pub trait Followed {}

#[diagnostic::do_not_recommend]
impl<A: ?Sized, const ACTIVE: bool> Followed for Argument<'_, A, ACTIVE, true> {}

/// A type whose methods are differentiated, as a derived struct's are.
pub trait Composite {}

impl<T: Composite + ?Sized> Composite for &T {}
impl<T: Composite + ?Sized> Composite for &mut T {}
impl<T: Composite + ?Sized> Composite for alloc::boxed::Box<T> {}

/// Chooses between a method's differentiated and plain form, for a receiver of unseen type. The
/// inherent `choose` applies to a [`Composite`], and [`PlainRoute`]'s to every other type.
pub struct Route<R>(pub R);

/// The receiver in the branch that is not taken.
pub enum Untaken {}

impl<R: Composite> Route<R> {
    #[inline(always)]
    pub fn choose(self) -> Result<R, (Untaken, R)> {
        Ok(self.0)
    }
}

pub trait PlainRoute<R> {
    fn choose(self) -> Result<Untaken, (Plain, R)>;
}

impl<R> PlainRoute<R> for Route<R> {
    #[inline(always)]
    fn choose(self) -> Result<Untaken, (Plain, R)> {
        Err((Plain, self.0))
    }
}

impl Untaken {
    pub fn with_record<T, P, S>(self, _result: T, _site: S) -> (T, P) {
        match self {}
    }
}

/// The kernels of a method that was called as written. Its receiver must hold no active float.
pub struct Plain;

impl Plain {
    #[inline(always)]
    pub fn with_record<T, G: Adjoint>(
        self,
        result: T,
        mut site: impl Caller<AllUnshadowed, G>,
    ) -> (T, Record<Plain, ()>) {
        site.open(AllUnshadowed(Name::OF_PLAIN_METHOD));
        (result, Record::unset())
    }
}

macro_rules! plain {
    ($($A:ident $B:ident $i:tt)*) => {
        impl<G: Floats, $($A: Ignored),*> Backward<(), ($($A,)*), G> for Plain {
            #[inline(always)]
            fn backward<M: Mode>(_: &mut M, seed: &mut G, arguments: ($($A,)*)) {
                reset(seed);
                $(arguments.$i.ignore(false, Name::OF_PLAIN_METHOD);)*
            }
        }
    };
}
crate::adjoint::for_tuples!(plain);

/// Fails to compile unless both name the same function. Guards against a user's own `swap`.
#[inline(always)]
pub fn same_function<F>(_expected: F, written: F) -> F {
    written
}

/// What a kernel returns: the function's value, if the forward sweep ran. No function of the user's
/// has this type, so a `return` that hides in a macro cannot skip the backward sweep unnoticed.
pub struct Returned<T>(pub Option<T>);

impl<T> Returned<T> {
    #[inline(always)]
    pub fn value(self) -> T {
        self.0.expect("the forward sweep has run")
    }
}
