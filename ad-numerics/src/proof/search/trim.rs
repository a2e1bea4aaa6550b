//! Cuts from a box what a linear enclosure of the function shows to hold no root.

use crate::Interval;

/// Narrows each side by one equation: `value + Σ slopes·(x − centre) = 0`. Tells whether any point is left.
///
/// This is the mean-value test, and then Newton's step in each variable alone.
pub fn by_equation(region: &mut [Interval], centre: &[f64], value: Interval, slopes: &[Interval]) -> bool {
    let term = |input: usize, side: Interval| {
        if slopes[input].is_zero() { Interval::ZERO } else { slopes[input] * (side - centre[input]) }
    };
    // The sum of the terms from each input on.
    let mut later = vec![Interval::ZERO; region.len() + 1];
    for input in (0..region.len()).rev() {
        later[input] = later[input + 1] + term(input, region[input]);
    }
    if !(value + later[0]).contains(0.0) {
        return false;
    }
    let mut earlier = value;
    for (input, side) in region.iter_mut().enumerate().filter(|&(input, _)| !slopes[input].is_zero()) {
        *side = solve(*side, centre[input], slopes[input], -(earlier + later[input + 1]));
        if side.is_empty() {
            return false;
        }
        earlier += term(input, *side);
    }
    true
}

/// The hull of the x in `side` for which `slope·(x − centre)` can be in `target`.
fn solve(side: Interval, centre: f64, slope: Interval, target: Interval) -> Interval {
    let within = |slope: Interval| (centre + target / slope).intersection(side);
    if !slope.contains(0.0) {
        within(slope)
    } else if target.contains(0.0) {
        side
    } else {
        within(slope.intersection(Interval::NON_NEGATIVE)).hull(within(slope.intersection(-Interval::NON_NEGATIVE)))
    }
}
