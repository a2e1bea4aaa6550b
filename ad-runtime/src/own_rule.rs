//! The forward step of a function whose derivative the user supplies.

use crate::adjoint::{Adjoint, each_float};
use crate::carrier::Carrier;
use crate::mirror::{Blank, Mirror};
use crate::sequence::{Sequence, visit_item_shadows};
use crate::shadow::{Shade, Shadow};
use crate::stack::Stack;
use crate::step::{AT_CALL, Look, UNSEEN};
use alloc::vec::Vec;

/// Keeps a gradient for the backward sweep. One of fixed size needs no box.
#[inline]
pub fn keep_gradient<G: Adjoint>(stack: &mut Stack, mut gradient: G) {
    let Some(count) = <G::With<f64>>::COUNT else { return stack.stash(gradient) };
    let mut words = stack.push_words(count).iter_mut();
    each_float(&mut gradient, |float| *words.next().expect("the floats were counted") = float.to_bits());
}

#[inline]
pub fn kept_gradient<G: Adjoint>(stack: &mut Stack) -> G {
    let Some(count) = <G::With<f64>>::COUNT else { return stack.unstash() };
    let (mut gradient, mut words) = (G::zeroed(), stack.pop_words(count).iter());
    each_float(&mut gradient, |float| *float = f64::from_bits(*words.next().expect("the floats were counted")));
    gradient
}

/// Adds to `sum` the shadow of each float of an argument, times the derivative by it.
pub fn add_gradient<C: Carrier, G: Adjoint>(
    carrier: &mut C,
    sum: &mut C::Sum,
    gradient: &G,
    argument: Shade<G, C::Number>,
) {
    G::visit_shadows(gradient, argument.whole(), &mut |slope, shadow| carrier.add(sum, slope, shadow));
}

/// The same for an argument whose shadow is lent as a slice.
pub fn add_gradients<C: Carrier, G: Adjoint>(
    carrier: &mut C,
    sum: &mut C::Sum,
    gradient: &[G],
    argument: Shade<[G], C::Number>,
) {
    let shadows = Sequence::reach_shadows(argument, gradient.len());
    visit_item_shadows(gradient, shadows, &mut |slope, shadow| carrier.add(sum, slope, shadow));
}

/// Sets the shadow of each float of a result to what `row` gives for that float's unit adjoint and value.
pub fn carry_rows<G: Adjoint, N: Blank>(floats: &G, result: Shade<G, N>, mut row: impl FnMut(G, f64) -> N) {
    let mut output = 0;
    G::visit_shadows(floats, result.whole(), &mut |value, shadow| {
        let (mut unit, mut position) = (floats.clone(), 0);
        each_float(&mut unit, |float| {
            *float = f64::from(position == output);
            position += 1;
        });
        *shadow = row(unit, value);
        output += 1;
    });
}

/// One float of the result of a function with its own rule.
pub struct RuleStep<'a, N> {
    pub name: &'static str,
    /// The floats of the active arguments, with their shadows.
    pub operands: &'a [(f64, N)],
    pub value: f64,
    pub is_single: bool,
    /// The slope by each operand.
    pub slopes: Vec<f64>,
    /// Their shadows, if the rule is annotated and the carrier has gone inside it.
    pub slope_shadows: Option<Vec<N>>,
}

/// Appends each of `floats`, with its shadow.
pub fn gather<G: Adjoint, N: Blank>(operands: &mut Vec<(f64, N)>, floats: &G, shadows: Shade<G, N>) {
    G::visit_shadows(floats, shadows.whole(), &mut |value, shadow| operands.push((value, shadow.clone())));
}

/// The same for an argument whose shadow is lent as a slice.
pub fn gather_items<G: Adjoint, N: Blank>(operands: &mut Vec<(f64, N)>, floats: &[G], shadows: Shade<[G], N>) {
    let shadows = Sequence::reach_shadows(shadows, floats.len());
    visit_item_shadows(floats, shadows, &mut |value, shadow| operands.push((value, shadow.clone())));
}

/// Tells the carrier that a function with its own rule may have looked at its operands in any way.
pub fn pin_operands<C: Carrier>(carrier: &mut C, operands: &[(f64, C::Number)]) {
    for (_, shadow) in operands {
        carrier.observe(Look::Pin, AT_CALL, [UNSEEN], [Some(shadow.clone())]);
    }
}

/// The shadows of what an annotated rule gave, in flat order.
pub fn slope_shadows<G: Adjoint, N: Blank>(floats: &G, mut shadows: Shadow<G, N>) -> Vec<N> {
    let mut slopes = Vec::new();
    gather(&mut slopes, floats, shadows.shade());
    slopes.into_iter().map(|(_, shadow)| shadow).collect()
}

/// Whether each float of a result is an `f32`.
pub fn is_single<G: Adjoint>(_floats: &G) -> bool {
    <G::Widest as crate::precision::Precision>::BITS == 32
}
