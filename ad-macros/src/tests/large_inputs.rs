//! Machine-written functions: output in proportion to the input, or an error that names a limit.

use super::rustc::{Crate, on_its_stack};
use quote::quote;

/// The size of the whole expansion of a function with this body, or its first error.
fn expand(body: String) -> Result<usize, String> {
    on_its_stack("a large input", move || {
        let item = format!("fn f(x: f64, v: &[f64], n: usize) -> f64 {{ {body} }}");
        let expansion = Crate::default().attribute(quote!(), item.parse().unwrap());
        assert_eq!(expansion.faults, [""; 0]);
        expansion.errors.first().map_or(Ok(expansion.tokens), |(message, _)| Err(message.clone()))
    })
}

/// The second half of the input may add a little more output than the first, but not the three
/// times as much of quadratic growth.
fn assert_linear(size: usize, body: impl Fn(usize) -> String) {
    let [least, half, whole] = [0, size / 2, size].map(|size| expand(body(size)).unwrap());
    assert!(half > least && (whole - half) * 2 < (half - least) * 3, "{least}, {half} and {whole} tokens");
}

fn assert_meets_limit(body: String, limit: &str) {
    let message = expand(body).unwrap_err();
    assert!(message.contains(limit) && message.contains("limit"), "{message}");
}

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (1..=count).map(part).collect()
}

#[test]
fn a_sum_of_2000_terms() {
    assert_linear(2000, |terms| format!("x{}", numbered(terms, |i| format!(" + {i}.5 * v[{i}]"))));
}

#[test]
fn a_chain_of_500_method_calls() {
    assert_linear(500, |calls| format!("x{}", ".sin()".repeat(calls)));
}

#[test]
fn a_chain_of_300_else_ifs() {
    assert_linear(300, |arms| {
        format!("{} {{ x }}", numbered(arms, |i| format!("if x < {i}.0 {{ x * v[{i}] }} else ")))
    });
}

#[test]
fn a_match_of_300_arms() {
    assert_linear(300, |arms| format!("match n {{ {} _ => x }}", numbered(arms, |i| format!("{i} => x * v[{i}],"))));
}

#[test]
fn a_run_of_300_early_returns() {
    assert_linear(300, |exits| format!("{} x", numbered(exits, |i| format!("if n == {i} {{ return x * v[{i}]; }}"))));
}

#[test]
fn loops_14_deep() {
    assert_linear(14, |depth| {
        let loops = numbered(depth, |i| format!("for i{i} in 0..n {{ s = s * v[i{i}]; if s > x {{ continue; }} "));
        format!("let mut s = x; {loops} {} s", "}".repeat(depth))
    });
}

#[test]
fn iterator_sums_14_deep() {
    assert_linear(14, |depth| {
        format!("{} x {}", "v.iter().map(|a| a * ".repeat(depth), ").sum::<f64>()".repeat(depth))
    });
}

#[test]
fn closures_that_each_call_the_previous_one_twice() {
    let closures = numbered(40, |i| format!("let c{i} = |a: f64| c{0}(c{0}(a));", i - 1));
    assert_meets_limit(format!("let c0 = |a: f64| a * a; {closures} c40(x)"), "10000 times");
}

#[test]
fn a_polynomial_of_degree_100_in_horner_form() {
    assert_linear(100, |degree| format!("{} x {}", "1.5 + x * (".repeat(degree), ")".repeat(degree)));
}

#[test]
fn nesting_beyond_the_limit() {
    assert_meets_limit(format!("{} x {}", "-(".repeat(250), ")".repeat(250)), "400 deep");
}
