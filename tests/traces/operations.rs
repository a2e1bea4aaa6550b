//! What a trace says of its inputs and operations.

use crate::replay::{checked, evaluate};
use ad_numerics::trace::{Elementary, Format, Op, Trace, record};
use ad_runtime::{Differentiable, constant, differentiate};

fn operations(trace: &Trace) -> Vec<Op> {
    trace.nodes.iter().map(|node| node.op).filter(|op| !matches!(op, Op::Input | Op::Constant)).collect()
}

#[test]
fn inputs_have_the_users_names() {
    #[derive(Clone, Differentiable)]
    struct Body {
        mass: f64,
        at: [f64; 2],
    }
    #[differentiate(wrt(x, p, scale))]
    fn f(x: &[f64], p: &Body, scale: (f64, f32)) -> f64 {
        x[1] * p.mass * p.at[1] * scale.0
    }
    let trace = checked(&f_at(&[1.0, 2.0], &Body { mass: 3.0, at: [4.0, 5.0] }, (6.0, 7.0)));
    assert_eq!(trace.input_names, ["x[0]", "x[1]", "p.mass", "p.at[0]", "p.at[1]", "scale.0", "scale.1"]);
    assert_eq!([trace.nodes[5].format, trace.nodes[6].format], [Format::F64, Format::F32]);
}

#[test]
fn passive_and_flat_operations_are_there_with_their_origins() {
    const LINE: u32 = line!();
    #[differentiate(wrt(x))]
    fn f(x: f64, k: f64, n: usize) -> f64 {
        k / n as f64 + x.floor() * constant(x)
    }
    let trace = checked(&f_at(2.5, 1.0, 3));
    let [divide, floor, multiply, add] =
        [Elementary::Div, Elementary::Floor, Elementary::Mul, Elementary::Add].map(Op::Elementary);
    assert_eq!(operations(&trace), [Op::Integer(3), divide, floor, Op::Frozen, multiply, add]);
    assert!(trace.conditions.is_empty());
    let origin = trace.nodes.iter().find(|node| node.op == divide).and_then(|node| node.origin).unwrap();
    assert_eq!((origin.file, origin.line, origin.text), (file!(), LINE + 3, "k / n as f64"));
}

#[test]
fn an_annotated_rule_is_followed_as_deep_as_asked() {
    #[differentiate(derivative = slope)]
    fn cube(x: f64) -> f64 {
        f64::from_bits(x.powi(3).to_bits())
    }
    #[differentiate]
    fn slope(x: f64) -> f64 {
        3.0 * x * x
    }
    assert_eq!(record(&cube_at(2.0), None, 0).own_rules[0].slope_nodes, None);
    let trace = record(&cube_at(2.0), None, 1);
    let rule = &trace.own_rules[0];
    assert_eq!((rule.name, &rule.slopes[..]), ("cube", &[12.0][..]));
    assert_eq!(evaluate(&trace, &[5.0], false)[rule.slope_nodes.as_ref().unwrap()[0]], 75.0);
}

#[test]
fn a_trace_grows_in_proportion_to_the_run() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut total = 0.0;
        for i in 0..x.len() {
            assert!(!x.is_empty() && x[i].is_finite());
            if x[i] > total {
                total += x[i];
            }
        }
        total
    }
    let trace = record(&f_at(&vec![1.0; 10_000]), None, 0);
    assert_eq!(trace.conditions.len(), 10_000);
    assert!(trace.nodes.len() < 30_000);
}
