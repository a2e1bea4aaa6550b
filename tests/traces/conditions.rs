//! Wherever a trace's conditions hold, it must give what the function gives.

use crate::replay::check_at;
use ad_numerics::trace::record;
use ad_runtime::{Differentiable, Function, constant, differentiate};
use std::cell::Cell;
use std::cmp::Ordering;

const VALUES: [f64; 9] = [-2.5, -1.0, -0.0, 0.0, 0.25, 0.75, 1.0, 2.25, 3.5];

/// Tries the trace of each point of a grid at every other, and counts how often its conditions held.
#[track_caller]
fn reuses(f: &impl Function) -> usize {
    let grid: Vec<[f64; 2]> = VALUES.iter().flat_map(|&x| VALUES.map(|y| [x, y])).collect();
    let reused = grid.iter().map(|point| {
        let trace = record(f, Some(point), 0);
        assert!(check_at(f, &trace, point), "a condition fails at {point:?}, where it was recorded");
        grid.iter().filter(|other| check_at(f, &trace, *other)).count() - 1
    });
    reused.sum()
}

/// A look that is `understood` must leave room around the point in both variables. One that is `opaque` need not.
macro_rules! cases {
    ($($kind:ident $name:ident |$x:ident, $y:ident| $body:block)*) => {$(
        #[test]
        fn $name() {
            #[differentiate]
            fn f($x: f64, $y: f64) -> f64 $body
            cases!(@$kind reuses(&f_at(0.0, 0.0)));
        }
    )*};
    // Pinning one variable of the two leaves eight other points for each of the 81.
    (@understood $reuses:expr) => { assert!($reuses > 81 * 8) };
    (@opaque $reuses:expr) => { $reuses };
}

fn bucket(x: f64) -> usize {
    usize::from(x > 0.5)
}

fn halve(x: &mut f64) {
    *x /= 2.0;
}

#[differentiate]
fn stair(x: f64) -> f64 {
    x.floor()
}

#[differentiate]
fn frozen_pair(x: f64) -> (f64, [f64; 1]) {
    (constant(x), [x.signum()])
}

#[differentiate]
fn tripled(x: f64) -> f64 {
    3.0 * x
}

#[differentiate]
fn triple(x: &mut f64) {
    *x *= 3.0;
}

#[differentiate]
fn is_large(x: f64) -> bool {
    x > 1.0
}

#[differentiate]
fn add_stair(total: &mut f64, x: f64) {
    *total += x.floor();
}

#[differentiate(wrt(x))]
fn by_bucket(x: f64, level: f64) -> f64 {
    x * bucket(level) as f64
}

#[differentiate]
fn root(x: f64) -> Result<f64, f64> {
    if x < 0.0 { Err(x) } else { Ok(x.sqrt()) }
}

#[differentiate(pullback = no_slope)]
fn if_large(x: f64) -> Option<f64> {
    (x > 1.0).then_some(1.0)
}

fn no_slope<T>(_: f64, _: T) -> f64 {
    0.0
}

#[differentiate(pullback = no_slope)]
fn ones(x: f64) -> Vec<f64> {
    vec![1.0; bucket(x)]
}

#[differentiate(pullback = no_slope)]
fn one_and_bucket(x: f64) -> (f64, usize) {
    (1.0, bucket(x))
}

#[derive(Clone, Differentiable, PartialEq, PartialOrd)]
struct Pair {
    a: f64,
    b: f64,
}

#[differentiate]
fn pair_of(a: f64, b: f64) -> Pair {
    Pair { a, b }
}

#[differentiate]
impl Pair {
    fn is_empty(&self) -> bool {
        self.a > self.b
    }

    fn stair(&self) -> f64 {
        self.a.ceil()
    }
}

#[derive(Differentiable)]
struct Tagged {
    value: f64,
    tag: usize,
}

struct Plain(f64);

cases! {
    understood comparisons |x, y| { if x < y || x >= 2.0 * y + 1.0 { x } else if x != 1.0 { y } else { x * y } }
    understood a_comparison_kept_for_later |x, y| { let (less, z) = (x.lt(&y), x + y); if less { z } else { -z } }
    understood a_comparison_as_a_number |x, y| { f64::from(x > y) + f64::from(u8::from(x <= 0.5)) }
    understood an_order |x, y| { match x.partial_cmp(&y) { Some(Ordering::Less) => x, _ => y * y } }
    understood a_total_order |x, y| { if x.total_cmp(&y).is_lt() { 1.0 } else { 2.0 } }
    understood classes |x, y| { if (x / y).is_nan() { 1.0 } else if (x / y).is_finite() { 2.0 } else { 3.0 } }
    understood signs |x, y| { if (x + y).is_sign_negative() { 1.0 } else { 2.0 } }
    understood an_index |x, y| { [x, y, x * y, 1.0][x as usize] }
    understood a_whole_part |x, y| { f64::from(x as i32) + y }
    understood a_trip_count |x, y| { let mut z = x.abs() + 0.1; while z < 2.0 { z *= 2.0; } z + y }
    understood an_exponent |x, y| { y.powi(x as i32) }
    understood ranges_in_patterns |x, y| { match (x, y) { (..0.5, _) => x, (_, 0.5..=2.5) => y, _ => x * y } }
    understood a_guard |x, y| { match Some(x) { Some(z) if z > y => z, _ => 7.0 } }
    understood adaptors |x, y| { [x, y, 0.5].iter().filter(|v| **v > 0.3).take_while(|v| **v < 3.0).count() as f64 }
    understood searches |x, y| { [x, y].iter().position(|v| *v > 0.5).unwrap_or(5) as f64 }
    understood extremes |x, y| { [x, y, 0.5].into_iter().max_by(|a, b| a.total_cmp(b)).unwrap() }
    understood a_sort |x, y| { let mut v = [x, y, 0.5]; v.sort_by(f64::total_cmp); v[0] + 2.0 * v[1] }
    understood retaining |x, y| { let mut v = vec![x, y]; v.retain(|v| *v > 0.5); v.len() as f64 }
    understood flat_operations |x, y| { x.floor() * y.signum() + x.round().copysign(y) + x.div_euclid(2.0) }
    understood a_flat_value_in_a_branch |x, y| { let n = x.floor(); if n + 1.0 > 1.5 { y } else { n } }
    understood a_flat_result |x, y| { stair(x) * y }
    understood a_callee_that_looks |x, y| { if is_large(x + y) { x } else { y } }
    understood an_assertion_is_no_condition |x, y| { assert!(x < 9.0, "{x} {y}"); x * y }

    opaque a_constant_in_other_code |x, y| { y * bucket(constant(x)) as f64 }
    opaque a_flat_value_in_other_code |x, y| { let n = x.floor() * 0.3; y * bucket(n) as f64 }
    opaque a_flat_sum |x, y| { let mut s = 0.0; for v in [x, y] { s += v.floor(); } bucket(s) as f64 + s }
    opaque flat_values_in_a_vec |x, y| { let mut v = vec![x.floor()]; v.push(y.ceil()); bucket(v[0]) as f64 + v[1] }
    opaque flat_values_collected |x, y| { let v: Vec<f64> = [x, y].iter().map(|v| v.floor()).collect(); bucket(v[1]) as f64 }
    opaque a_flat_value_from_a_branch |x, y| { let n = if y > 0.5 { x.floor() } else { 0.0 }; bucket(n) as f64 }
    opaque a_flat_value_in_a_tuple |x, y| { let t = (x.floor(), y.ceil()); bucket(t.0) as f64 + t.1 }
    opaque a_flat_value_in_a_cell |x, y| { let cell = Cell::new(x.floor()); cell.get() * y }
    opaque a_flat_value_in_a_plain_struct |x, y| { let plain = Plain(x.floor()); plain.0 * y }
    opaque a_flat_value_in_a_closure |x, y| { let n = x.floor(); y * (0..3).filter(|i| f64::from(*i) < n).count() as f64 }
    opaque a_flat_value_as_text |x, y| { let n = x.floor(); y * format!("{n}").len() as f64 }
    opaque a_flat_value_as_bits |x, y| { y * f64::from(x.floor().to_bits().count_ones()) }
    opaque a_flat_value_changed_by_other_code |x, y| { let mut n = x.floor(); halve(&mut n); n * y }
    opaque a_flat_value_through_a_callee |x, y| { y * bucket(tripled(x.floor())) as f64 }
    opaque a_flat_value_changed_by_a_callee |x, y| { let mut n = x.floor(); triple(&mut n); y * bucket(n) as f64 }
    opaque a_flat_value_in_a_callees_branch |x, y| { if is_large(x.floor()) { y } else { -y } }
    opaque a_flat_value_for_a_passive_parameter |x, y| { by_bucket(y, x.floor()) }
    opaque a_flat_value_added_by_a_callee |x, y| { let mut s = y; add_stair(&mut s, x); s }
    opaque flat_parts_of_a_result |x, y| { let (a, [b]) = frozen_pair(x); a + b * y }
    opaque a_flat_field |x, y| { Pair { a: x, b: y }.stair() + Tagged { value: y, tag: x as usize }.tag as f64 }
    opaque a_constant_container |x, y| { let v = constant([x, y]); v[0] * v[1] }
    opaque a_constant_of_other_code |x, y| { y * constant(bucket(x) as f64) }
    opaque a_constant_in_a_macro |x, y| { y * format!("{}", constant(x)).len() as f64 }
    opaque a_constant_in_a_closure |x, y| { y * (0..3).filter(|i| f64::from(*i) < constant(x)).count() as f64 }
    opaque a_narrowed_flat_value |x, y| { y * bucket(f64::from(x.floor() as f32)) as f64 }
    opaque whole_containers |x, y| { if [x, y] == [1.0, 0.25] || (x, 1) < (y, 0) || Some(x) > Some(2.0) { 1.0 } else { 2.0 } }
    opaque whole_structs |x, y| { if (Pair { a: x, b: 0.0 }) < (Pair { a: y, b: 1.0 }) { 1.0 } else { 2.0 } }
    opaque a_method_with_a_standard_name |x, y| { if pair_of(x, y).is_empty() { 1.0 } else { 2.0 } }
    opaque membership |x, y| { f64::from([x, 1.0].contains(&y)) + 2.0 * f64::from((0.5..2.0).contains(&x)) }
    opaque matching |x, y| { if matches!(x, 0.5..2.0) || matches!([x, y], [_, 1.0]) { 1.0 } else { 2.0 } }
    opaque patterns_in_let |x, y| { let [1.0, _] = [x, y] else { return 3.0 }; if let 0.25 = y { 1.0 } else { 2.0 } }
    opaque a_sort_by_a_key |x, y| { let mut v = [x, y]; v.sort_by(|a, b| a.abs().total_cmp(&b.abs())); v[0] }
    opaque a_sort_by_a_captured_value |x, y| { let mut v = [1.0, 2.0]; v.sort_by(|a: &f64, b: &f64| (a - x).abs().total_cmp(&(b - x).abs())); v[0] * y }
    opaque what_an_err_holds |x, y| { match root(x) { Ok(z) => z, Err(_) => y } }
    opaque an_assertion_with_an_effect |x, y| { let mut n = 0_u8; assert!({ if x > 0.5 { n += 1; } true }); y * f64::from(n) }
    opaque whether_a_rule_gives_a_value |x, y| { if if_large(x).is_some() { y } else { -y } }
    opaque how_many_values_a_rule_gives |x, y| { y * ones(x).len() as f64 }
    opaque an_integer_that_a_rule_gives |x, y| { y * one_and_bucket(x).1 as f64 }
}

#[test]
#[should_panic(expected = "but the trace gives")]
fn a_missing_condition_is_caught() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        if x > 0.0 { x } else { 1.0 }
    }
    let mut trace = record(&f_at(2.0), None, 0);
    trace.conditions.clear();
    check_at(&f_at(2.0), &trace, &[-2.0]);
}
