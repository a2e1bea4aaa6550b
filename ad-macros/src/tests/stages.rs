//! The stages on their own.

use crate::analyse::Need;
use crate::compile::{Kernel, kernel};
use crate::query::Oracle;
use crate::syntax::function::Function;
use crate::syntax::options::Options;

fn compile(source: &str) -> syn::Result<Kernel> {
    let function = Function::new(syn::parse_str(source)?, Options::default(), 0, false)?;
    let inputs: Vec<bool> = function.parameters.iter().map(|parameter| parameter.active).collect();
    kernel(&function, &inputs, false, &mut Oracle::default())
}

fn printed(source: &str) -> String {
    let function = Function::new(syn::parse_str(source).unwrap(), Options::default(), 0, false).unwrap();
    crate::explain::texts(&function, &compile(source).unwrap(), &Default::default()).straight_line
}

#[test]
fn passive_code_leaves_no_statements() {
    let with = printed("fn f(x: f64, n: usize) -> f64 { for i in 0..n { log(i + 1); } x }");
    assert_eq!(with, printed("fn f(x: f64, n: usize) -> f64 { x }"));
}

#[test]
fn passive_arithmetic_is_followed_for_rounding_only() {
    let text = printed("fn f(x: f64) -> f64 { x * (1.0 / 3.0) }");
    assert!(text.contains("= 1.0 / 3.0") && text.contains("= x * ~%"), "{text}");
}

#[test]
fn a_loop_makes_a_variable_active_from_its_first_iteration() {
    let source = "fn f(x: f64) -> f64 { let (mut a, mut b) = (1.0, 1.0); for _ in 0..3 { b = a.sin(); a = x; } b }";
    let text = printed(source);
    assert!(text.contains("= sin(a)"), "{text}");
}

#[test]
fn only_what_a_partial_reads_is_kept() {
    let kept = |source| compile(source).unwrap().plan.needs.iter().filter(|need| **need == Need::Always).count();
    assert_eq!(kept("fn f(x: f64, y: f64) -> f64 { x + y - 3.0 * x }"), 0);
    // The two floats, the index and the count of the loop.
    assert_eq!(kept("fn f(x: &[f64]) -> f64 { let mut s = 0.0; for i in 1..3 { s += x[i] * x[i - 1]; } s }"), 4);
    assert_eq!(kept("fn f(x: f64, y: f64) -> f64 { let _unused = x.sin(); (x * y).exp() }"), 3);
}

#[test]
fn borrowing_a_mutable_vec_does_not_copy_it() {
    let text = printed("fn f(mut v: Vec<f64>) -> f64 { v[0] *= 2.0; let r = &v; r[1] }");
    let copies =
        text.lines().filter(|line| line.contains(" = ") && !line.contains('[') && !line.contains("= _")).count();
    assert_eq!(copies, 1, "only the parameter is copied:\n{text}");
}
