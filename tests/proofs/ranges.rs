//! `range`, against closed forms and against the values that the plain function takes.

use crate::sampling::{Sampler, is_sharp, side};
use ad_numerics::{Function, Interval, ProofError, range};
use ad_runtime::{constant, differentiate};

/// The enclosure of the first output, which must hold `[lo, hi]` and exceed it by under 1% of its width.
#[track_caller]
fn assert_range(f: &impl Function, region: &[Interval], lo: f64, hi: f64) {
    let found = range(f, region).unwrap()[0];
    assert!(found.encloses(side(lo, hi)) && found.width() <= 1.01 * (hi - lo), "{found}");
}

#[differentiate]
fn logistic(x: f64) -> f64 {
    x * (1.0 - x)
}

#[differentiate]
fn camel(x: f64, y: f64) -> f64 {
    2.0 * x * x - 1.05 * x.powi(4) + x.powi(6) / 6.0 + x * y + y * y
}

#[test]
fn repeated_variables_do_not_widen_the_range() {
    assert_range(&logistic_at(0.0), &[side(0.0, 1.0)], 0.0, 0.25);
    assert_range(&camel_at(0.0, 0.0), &[side(-2.0, 2.0); 2], 0.0, camel(2.0, 2.0) - 1e-13);
    // A monotonic function needs no splitting.
    assert_eq!(range(&logistic_at(0.0), &[side(2.0, 3.0)]).unwrap(), [side(-6.0, -2.0)]);
}

#[differentiate]
fn saturating(x: f64) -> [f64; 2] {
    [x.atan(), (-x * x).exp()]
}

#[test]
fn a_region_may_be_unbounded() {
    let found = range(&saturating_at(0.0), &[Interval::ENTIRE]).unwrap();
    assert!(is_sharp(found[0], (Interval::PI / 2.0).hull(-Interval::PI / 2.0), 1), "{found:?}");
    assert!(found[1].encloses(side(0.0, 1.0)) && found[1].hi() < 1.01, "{found:?}");
}

#[differentiate]
fn passive(x: f64, n: usize) -> [f64; 5] {
    let third = 1.0 / 3.0;
    [x * third, x * (n as f64 * 0.1), x * 2.0f64.sqrt(), x * f64::from(1.0f32 / 3.0), x * (usize::MAX - n) as f64]
}

#[test]
fn passive_arithmetic_is_enclosed() {
    let found = range(&passive_at(0.0, 3), &[Interval::point(1.0)]).unwrap();
    let third = Interval::point(1.0) / 3.0;
    let exact = [third, Interval::point(0.1) * 3.0, Interval::point(2.0).sqrt(), third];
    for (found, exact) in found.iter().zip(exact) {
        assert!(exact.width() > 0.0 && is_sharp(*found, exact, 1), "{found:?} for {exact:?}");
    }
    assert!(found[4].lo() < 2f64.powi(64) && found[4].hi() == 2f64.powi(64));
}

#[differentiate]
fn piecewise(x: f64, y: f64) -> f64 {
    if x * x + y * y < 1.0 {
        5.0
    } else if x > 0.0 {
        x.sqrt()
    } else {
        -y
    }
}

#[differentiate]
fn halvings(x: f64) -> f64 {
    let (mut rest, mut count) = (x, 0.0);
    while rest >= 1.0 {
        rest /= 2.0;
        count += 1.0;
    }
    count + rest
}

#[differentiate(wrt(x))]
fn lookup(x: f64, table: &[f64]) -> f64 {
    let cell = x.floor();
    let at = cell as usize;
    table[at] + (x - cell) * (table[at + 1] - table[at])
}

#[differentiate]
fn spike(x: f64) -> f64 {
    if x == 0.3 { 7.0 } else { x }
}

#[differentiate]
fn median(x: &[f64]) -> f64 {
    let mut sorted = x.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[1]
}

#[test]
fn every_branch_that_the_region_reaches_is_followed() {
    assert_range(&piecewise_at(0.0, 0.0), &[side(-2.0, 4.0), side(-1.0, 3.0)], -3.0, 5.0);
    assert_range(&piecewise_at(0.0, 0.0), &[side(1.0, 4.0), side(-1.0, 3.0)], 1.0, 2.0);
    assert_range(&halvings_at(0.0), &[side(0.25, 1000.0)], 0.25, halvings(1000.0));
    assert_range(&lookup_at(0.0, &[1.0, 4.0, -2.0, 0.0, 9.0]), &[side(0.5, 3.5)], -2.0, 4.5);
    assert_range(&spike_at(0.0), &[side(0.0, 1.0)], 0.0, 7.0);
    assert_range(&median_at(&[0.0; 3]), &[side(1.0, 3.0), side(2.0, 4.0), side(5.0, 6.0)], 2.0, 4.0);
}

#[differentiate]
fn largest(x: &[f64]) -> [f64; 3] {
    let mut least = f64::INFINITY;
    for &item in x {
        if item < least {
            least = item;
        }
    }
    [x.iter().copied().fold(f64::NEG_INFINITY, f64::max), least, x[0].clamp(1.5, f64::INFINITY)]
}

#[test]
fn an_infinity_may_start_a_search() {
    let found = range(&largest_at(&[0.0; 2]), &[side(1.0, 3.0), side(2.0, 4.0)]).unwrap();
    assert_eq!(found, [side(2.0, 4.0), side(1.0, 3.0), side(1.5, 3.0)]);
}

#[differentiate]
fn frozen(x: f64) -> f64 {
    x * constant(x) + x.floor()
}

#[test]
fn constant_and_floor_move_with_their_operands() {
    assert_range(&frozen_at(1.0), &[side(0.0, 3.0)], 0.0, 12.0);
}

#[differentiate]
fn partial(x: f64, which: u8) -> Option<f64> {
    match which {
        0 => Some(x.sqrt()),
        1 => Some(1.0 / x),
        2 => Some(x.ln().max(0.0)),
        3 => (x > 0.0).then_some(x),
        4 => Some(1.0 / (x * x - x + 1.0)),
        _ => {
            let _unused = x.ln();
            Some(x)
        }
    }
}

#[test]
fn a_region_that_leaves_the_domain_is_refused_with_the_culprit() {
    let over = |which| range(&partial_at(1.0, which), &[side(-1.0, 2.0)]);
    for (which, text) in [(0, "x.sqrt()"), (1, "1.0 / x"), (2, "x.ln()")] {
        let error = over(which).unwrap_err();
        let message = error.to_string();
        assert!(
            matches!(error, ProofError::Undefined(_)) && message.contains(text) && message.contains("ranges.rs:"),
            "{message}"
        );
    }
    assert_eq!(over(3), Err(ProofError::NoValue));
    // These two only seem to.
    assert_range(&partial_at(1.0, 4), &[side(-1.0, 2.0)], 0.3334, 1.3333);
    assert_eq!(over(5), Ok(vec![side(-1.0, 2.0)]));
}

#[test]
fn a_wrong_region_is_refused() {
    let error = range(&camel_at(0.0, 0.0), &[side(0.0, 1.0); 3]).unwrap_err();
    assert_eq!(error.to_string(), "the region has length 3, but the function has 2 inputs");
    assert_eq!(range(&logistic_at(0.0), &[Interval::EMPTY]), Err(ProofError::EmptyRegion));
}

#[test]
fn every_operation_takes_its_values_within_its_range() {
    let mut sampler = Sampler(9);
    for which in 0..crate::operations::COUNT {
        let (f, mut enclosed) = (crate::operations::double::apply_at(0.0, 0.0, which), 0);
        for _ in 0..12 {
            let region = [sampler.modest_interval(), sampler.modest_interval()];
            let Ok(found) = range(&f, &region) else { continue };
            enclosed += 1;
            for _ in 0..20 {
                let [x, y] = sampler.point(&region)[..] else { unreachable!() };
                let value = crate::operations::double::apply(x, y, which);
                let distance = (found[0] - value).abs().lo();
                assert!(distance <= 1e-13 * (1.0 + value.abs()), "{which}: {value} at {x}, {y} is not in {found:?}");
            }
        }
        assert!(enclosed >= 2, "operation {which}");
    }
}
