//! The forward step of a function whose derivative the user supplies.

use crate::adjoint::{Adjoint, each_float};
use crate::carrier::Carrier;
use crate::sequence::{Sequence, visit_item_shadows};
use crate::shadow::Shade;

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

/// Sets the shadow of each float of a result to what `row` gives for that float's unit adjoint.
pub fn carry_rows<G: Adjoint, N: crate::mirror::Blank>(zero: &G, result: Shade<G, N>, mut row: impl FnMut(G) -> N) {
    let mut output = 0;
    G::visit_shadows(zero, result.whole(), &mut |_, shadow| {
        let (mut unit, mut position) = (zero.clone(), 0);
        each_float(&mut unit, |float| {
            *float = f64::from(position == output);
            position += 1;
        });
        *shadow = row(unit);
        output += 1;
    });
}
