//! A call whose result's adjoint is known beforehand, so that the callee can run both of its sweeps in one go.

use crate::adjoint::{Adjoint, Floats, reset};
use crate::call::Coerce;
use crate::carrier::NoCarrier;
use crate::mode::Mode;
use crate::shadow::Shade;
use crate::site::{AllUnshadowed, Caller, Opened, Parameters, Shadowed, Unshadowed};

pub struct AtOnce<'s, M, Seed, Arguments> {
    mode: &'s mut M,
    carrier: NoCarrier,
    seed: &'s mut Seed,
    arguments: Arguments,
    wanted: u64,
    /// Stays false if the callee has stored its values as usual.
    is_reversed: &'s mut bool,
}

/// `arguments` is a list of `&mut`s to adjoints. `wanted` has a bit for each whose derivative is asked for.
#[inline(always)]
pub fn at_once<'s, M, Seed, Arguments>(
    mode: &'s mut M,
    seed: &'s mut Seed,
    arguments: Arguments,
    wanted: u64,
    is_reversed: &'s mut bool,
) -> AtOnce<'s, M, Seed, Arguments> {
    AtOnce { mode, carrier: NoCarrier, seed, arguments, wanted, is_reversed }
}

/// The adjoints of arguments for the parameters `P`.
pub trait LendAll<P: Parameters> {
    fn lend_all(&mut self, parameters: P, wanted: u64) -> P::Adjoints<'_>;
}

impl<Left> LendAll<()> for Left {
    #[inline(always)]
    fn lend_all(&mut self, (): (), _: u64) {}
}

impl<A, More> LendAll<AllUnshadowed> for (A, More) {
    #[inline(always)]
    fn lend_all(&mut self, _: AllUnshadowed, _: u64) {}
}

impl<A: Coerce<P> + ?Sized, P: Floats + ?Sized, More: LendAll<Rest>, Rest: Parameters> LendAll<(Shadowed<P>, Rest)>
    for (&mut A, More)
{
    #[inline(always)]
    fn lend_all(&mut self, (first, rest): (Shadowed<P>, Rest), wanted: u64) -> (&mut P, Rest::Adjoints<'_>) {
        (A::coerce_adjoint(self.0, first.len), self.1.lend_all(rest, later(wanted)))
    }
}

impl<A: Floats + ?Sized, More: LendAll<Rest>, Rest: Parameters> LendAll<(Unshadowed, Rest)> for (&mut A, More) {
    #[inline(always)]
    fn lend_all(&mut self, (first, rest): (Unshadowed, Rest), wanted: u64) -> Rest::Adjoints<'_> {
        first.name.require_unwanted(wanted & 1 != 0 && A::MAY_HOLD_FLOATS);
        self.1.lend_all(rest, later(wanted))
    }
}

/// The bits from the next argument on. Those past the last bit share it.
#[inline(always)]
fn later(wanted: u64) -> u64 {
    (wanted.cast_signed() >> 1).cast_unsigned()
}

impl<M: Mode, Seed: Adjoint, P: Parameters, A: LendAll<P>> Caller<P, Seed> for AtOnce<'_, M, Seed, A> {
    type Mode = M;
    type Carrier = NoCarrier;
    const AT_ONCE: bool = true;

    #[inline(always)]
    fn open(&mut self, _: P) -> Opened<'_, M, NoCarrier, Seed, P> {
        let (result, parameters) = (Shade::absent(), P::absent());
        Opened { mode: self.mode, carrier: &mut self.carrier, result, parameters, wanted: 0 }
    }

    #[inline(always)]
    fn wanted(&self) -> u64 {
        self.wanted
    }

    #[inline(always)]
    fn adjoints(&mut self, parameters: P) -> (&mut M, &mut Seed, P::Adjoints<'_>) {
        (self.mode, self.seed, self.arguments.lend_all(parameters, self.wanted))
    }

    #[inline(always)]
    fn reversed(&mut self) {
        reset(self.seed);
        *self.is_reversed = true;
    }
}
