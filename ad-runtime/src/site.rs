//! What a caller hands to a callee's forward sweep: the mode, the carrier and the shadows.
//!
//! Arguments and parameters are lists, `(first, rest)` ending in `()`, so that any number fits.

use crate::adjoint::{Adjoint, Floats};
use crate::call::{Coerce, Name};
use crate::carrier::Carrier;
use crate::mirror::Blank;
use crate::mode::Mode;
use crate::shadow::Shade;
use crate::step::{AT_CALL, Look, look_at_each};
use core::marker::PhantomData;

pub struct Site<'s, M, C: Carrier, Seed: Adjoint, Arguments> {
    pub mode: &'s mut M,
    pub carrier: &'s mut C,
    /// Those of the result and of the arguments, if the carrier has any.
    pub shadows: Option<(Shade<'s, Seed, C::Number>, Arguments)>,
}

/// The shadow of an argument, and whether the derivative by it is asked for.
pub struct Given<'a, A: Floats + ?Sized, N: Blank>(pub Shade<'a, A, N>, pub bool);

/// A parameter that has a shadow, for an adjoint of type `P`.
pub struct Shadowed<P: ?Sized> {
    /// The length of a slice.
    pub(crate) len: usize,
    /// Present for a `&mut` whose incoming value the callee does not differentiate.
    ignored: Option<Name>,
    adjoint: PhantomData<fn(&P)>,
}

impl<P: ?Sized> Shadowed<P> {
    #[inline(always)]
    pub fn new(len: usize, ignored: Option<Name>) -> Self {
        Self { len, ignored, adjoint: PhantomData }
    }
}

/// A parameter that the callee does not differentiate.
pub struct Unshadowed {
    pub name: Name,
    /// Whether the callee may overwrite the argument.
    pub written: bool,
}

/// Any number of parameters that are not differentiated.
#[derive(Clone, Copy)]
pub struct AllUnshadowed(pub Name);

pub trait Parameters {
    /// The list of the shadows of those that have one.
    type Shades<'a, N: Blank>;
    /// The list of their adjoints.
    type Adjoints<'a>;
    fn absent<'a, N: Blank>() -> Self::Shades<'a, N>;
}

impl Parameters for () {
    type Shades<'a, N: Blank> = ();
    type Adjoints<'a> = ();
    #[inline(always)]
    fn absent<'a, N: Blank>() -> Self::Shades<'a, N> {}
}

impl Parameters for AllUnshadowed {
    type Shades<'a, N: Blank> = ();
    type Adjoints<'a> = ();
    #[inline(always)]
    fn absent<'a, N: Blank>() -> Self::Shades<'a, N> {}
}

impl<P: Floats + ?Sized, Rest: Parameters> Parameters for (Shadowed<P>, Rest) {
    type Shades<'a, N: Blank> = (Shade<'a, P, N>, Rest::Shades<'a, N>);
    type Adjoints<'a> = (&'a mut P, Rest::Adjoints<'a>);
    #[inline(always)]
    fn absent<'a, N: Blank>() -> Self::Shades<'a, N> {
        (Shade::absent(), Rest::absent())
    }
}

impl<Rest: Parameters> Parameters for (Unshadowed, Rest) {
    type Shades<'a, N: Blank> = Rest::Shades<'a, N>;
    type Adjoints<'a> = Rest::Adjoints<'a>;
    #[inline(always)]
    fn absent<'a, N: Blank>() -> Self::Shades<'a, N> {
        Rest::absent()
    }
}

/// `T`. It lets an alias have generic parameters that `T` does not use.
pub type Using<T, Unused> = <(PhantomData<T>, Unused) as First>::Type;

pub trait First {
    type Type;
}

impl<T, Unused> First for (PhantomData<T>, Unused) {
    type Type = T;
}

/// Arguments for the parameters `P`.
pub trait Pass<P: Parameters, N: Blank> {
    /// Also gives a bit for each argument that is wanted. Those past the last bit share it.
    fn pass(&mut self, carrier: &mut impl Carrier<Number = N>, parameters: P, position: u32)
    -> (P::Shades<'_, N>, u64);
}

/// What is left over can only be the `()` on the right of a negation.
impl<N: Blank, Left> Pass<(), N> for Left {
    #[inline(always)]
    fn pass(&mut self, _: &mut impl Carrier<Number = N>, (): (), _: u32) -> ((), u64) {
        ((), 0)
    }
}

impl<N: Blank> Pass<AllUnshadowed, N> for () {
    #[inline(always)]
    fn pass(&mut self, _: &mut impl Carrier<Number = N>, _: AllUnshadowed, _: u32) -> ((), u64) {
        ((), 0)
    }
}

impl<A: Floats + ?Sized, N: Blank> Given<'_, A, N> {
    #[inline(always)]
    fn ignore<C: Carrier<Number = N>>(&mut self, carrier: &mut C, name: Name, written: bool) {
        name.require_unwanted(self.1 && A::MAY_HOLD_FLOATS);
        if C::TRACES {
            look_at_each(carrier, Look::Escape, AT_CALL, self.0.shade());
        }
        if written {
            self.0.shade().clear();
        }
    }
}

impl<A: Coerce<P> + ?Sized, P: Floats + ?Sized, N: Blank, More: Pass<Rest, N>, Rest: Parameters>
    Pass<(Shadowed<P>, Rest), N> for (Given<'_, A, N>, More)
{
    #[inline(always)]
    fn pass(
        &mut self,
        carrier: &mut impl Carrier<Number = N>,
        (first, rest): (Shadowed<P>, Rest),
        position: u32,
    ) -> ((Shade<'_, P, N>, Rest::Shades<'_, N>), u64) {
        if let Some(name) = first.ignored {
            self.0.ignore(carrier, name, true);
        }
        let (rest, wanted) = self.1.pass(carrier, rest, position + 1);
        let wanted = wanted | u64::from(self.0.1) << position.min(63);
        ((A::coerce_shadow(self.0.0.shade(), first.len), rest), wanted)
    }
}

impl<A: Floats + ?Sized, N: Blank, More: Pass<Rest, N>, Rest: Parameters> Pass<(Unshadowed, Rest), N>
    for (Given<'_, A, N>, More)
{
    #[inline(always)]
    fn pass(
        &mut self,
        carrier: &mut impl Carrier<Number = N>,
        (first, rest): (Unshadowed, Rest),
        position: u32,
    ) -> (Rest::Shades<'_, N>, u64) {
        self.0.ignore(carrier, first.name, first.written);
        self.1.pass(carrier, rest, position + 1)
    }
}

impl<A: Floats + ?Sized, N: Blank, More: Pass<AllUnshadowed, N>> Pass<AllUnshadowed, N> for (Given<'_, A, N>, More) {
    #[inline(always)]
    fn pass(&mut self, carrier: &mut impl Carrier<Number = N>, all: AllUnshadowed, position: u32) -> ((), u64) {
        self.0.ignore(carrier, all.0, false);
        self.1.pass(carrier, all, position + 1)
    }
}

/// What a callee's forward sweep runs with.
pub struct Opened<'a, M, C: Carrier, Seed: Adjoint, P: Parameters> {
    pub mode: &'a mut M,
    pub carrier: &'a mut C,
    /// Starts blank.
    pub result: Shade<'a, Seed, C::Number>,
    pub parameters: P::Shades<'a, C::Number>,
    pub wanted: u64,
}

/// A [`Site`], as a callee with the parameters `P` sees it. `Seed` is the adjoint of its result.
pub trait Caller<P: Parameters, Seed: Adjoint> {
    type Mode: Mode;
    type Carrier: Carrier;
    /// Whether the callee may run its backward sweep too. Only then can the methods after `open` be called.
    const AT_ONCE: bool = false;

    fn open(&mut self, parameters: P) -> Opened<'_, Self::Mode, Self::Carrier, Seed, P>;

    /// A bit for each argument whose derivative is asked for.
    fn wanted(&self) -> u64 {
        unreachable!()
    }

    fn adjoints(&mut self, _parameters: P) -> (&mut Self::Mode, &mut Seed, P::Adjoints<'_>) {
        unreachable!()
    }

    /// Says that the backward sweep has run.
    fn reversed(&mut self) {
        unreachable!()
    }
}

impl<M: Mode, C: Carrier, Seed: Adjoint, P: Parameters, A: Pass<P, C::Number>> Caller<P, Seed>
    for Site<'_, M, C, Seed, A>
{
    type Mode = M;
    type Carrier = C;

    #[inline(always)]
    fn open(&mut self, parameters: P) -> Opened<'_, M, C, Seed, P> {
        let (result, (parameters, wanted)) = match &mut self.shadows {
            Some((result, arguments)) if C::CARRIES => {
                result.shade().clear();
                (result.shade(), arguments.pass(self.carrier, parameters, 0))
            }
            _ => (Shade::absent(), (P::absent(), 0)),
        };
        Opened { mode: self.mode, carrier: self.carrier, result, parameters, wanted }
    }
}

/// The parameters of an operator, or of a method with one argument.
pub type Two<A, B> = (Shadowed<A>, (Shadowed<B>, ()));

#[inline(always)]
pub fn two<A: ?Sized, B: ?Sized>() -> Two<A, B> {
    (Shadowed::new(0, None), (Shadowed::new(0, None), ()))
}
