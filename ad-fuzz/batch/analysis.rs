//! The modes that evaluate a recorded run: error models, series, formulas and domains. A module of each batch.

use ad_fuzz::harness::{Answer, UNCHECKED, weights};
use ad_numerics::trace::{Elementary::*, Op, Trace, record};
use ad_numerics::{ErrorModel, Expr, Function};
use ad_runtime::__private::{real_of, to_f64};

/// For each result: two estimates, two Taylor coefficients, the derivative by the first and the last input, and the
/// value and the gradient of its formula.
pub fn analysis(f: impl Function) -> Answer {
    let (point, trace) = (Vec::from_iter(f.point().into_iter().map(to_f64)), record(&f, None, 1));
    let direction = Vec::from_iter(weights(point.len()).into_iter().map(real_of));
    let first_and_last = if point.is_empty() { Vec::new() } else { vec![0, point.len() - 1] };
    let estimates = ErrorModel::new().estimates(&f);
    let series = ad_numerics::taylor(&f, &direction, 2);
    let mixed = ad_numerics::partial(&f, &first_and_last);
    let formulas = ad_numerics::symbolic(&f);
    check_domain(&trace, &ad_numerics::domain(&f), &point);

    // The tester's rules are not gradients, so their mixed derivatives depend on the order.
    let (is_smooth, has_rules) = (is_smooth_nearby(&trace), !trace.own_rules.is_empty());
    let has_cut = has_rules || trace.nodes.iter().any(|node| node.op == Op::Frozen);
    let only_if = |is_decided: bool, number: f64| if is_decided { number } else { UNCHECKED };
    let mut answer = Answer::default();
    for (at, estimate) in estimates.into_iter().enumerate() {
        answer.push_estimate(to_f64(estimate.value), to_f64(estimate.absolute), to_f64(estimate.probabilistic));
        answer.numbers.extend([
            to_f64(series[at][1]),
            only_if(is_smooth, 2.0 * to_f64(series[at][2])),
            only_if(is_smooth && !has_rules && !point.is_empty(), to_f64(mixed[at])),
        ]);
        answer
            .numbers
            .extend(evaluated(&formulas[at], &point).into_iter().map(|it| only_if(is_smooth && !has_cut, it)));
    }
    answer
}

fn evaluated(formula: &Expr, point: &[f64]) -> Vec<f64> {
    assert!(formula.conditions().iter().all(|condition| condition.holds(point)), "a path fails at its own point");
    assert!(formula.latex().matches('{').count() == formula.latex().matches('}').count(), "{formula}");
    let slopes = (0..point.len()).map(|input| formula.diff(input).eval(point));
    [formula.checked_eval(point).expect("the path of its own point")].into_iter().chain(slopes).collect()
}

fn check_domain(trace: &Trace, domain: &[ad_numerics::Constraint], point: &[f64]) {
    let holds = domain.iter().all(|constraint| constraint.holds(point));
    let is_isolated =
        |node: usize| trace.nodes[node].op == Op::Elementary(Powf) && trace.nodes[trace.operands(node)[0]].value <= 0.0;
    if (0..trace.nodes.len()).all(|node| trace.nodes[node].value.is_finite() && !is_isolated(node)) {
        let has_logarithm_to_zero = trace.nodes.iter().any(|node| node.op == Op::Elementary(Log) && node.value == 0.0);
        assert!(holds || has_logarithm_to_zero, "all is finite outside the domain {domain:?}");
    }
    let is_given = |op: Op| matches!(op, Op::Input | Op::Constant | Op::OwnRule(_));
    if trace.nodes.iter().all(|node| !node.value.is_infinite() && !(node.value.is_nan() && is_given(node.op))) {
        let is_nan = trace.outputs.iter().any(|&output| trace.nodes[output].value.is_nan());
        assert!(!(holds && is_nan), "a NaN inside the domain {domain:?}");
    }
}

/// Whether no operation on an input is near a kink, a jump or a singularity. There the oracle has only conventions.
fn is_smooth_nearby(trace: &Trace) -> bool {
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-3 * (1.0 + b.abs());
    let mut is_active = Vec::new();
    trace.nodes.iter().enumerate().all(|(id, node)| {
        is_active.push(node.op == Op::Input || trace.operands(id).iter().any(|&operand| is_active[operand]));
        let [a, b, c] = node.operands.map(|operand| trace.nodes[operand].value);
        let is_rough = match node.op {
            Op::Elementary(Abs | Signum | Sqrt | Cbrt | Powf | Atan2) => is_near(a, 0.0),
            Op::Elementary(Copysign) => is_near(a, 0.0) || is_near(b, 0.0),
            Op::Elementary(Hypot) => is_near(node.value, 0.0),
            Op::Elementary(Asin | Acos | Acosh) => is_near(a.abs(), 1.0),
            Op::Elementary(Max | Min | AbsSub) => is_near(a, b),
            Op::Elementary(Clamp) => is_near(a, b) || is_near(a, c) || is_near(b, c),
            Op::Elementary(Floor | Ceil | Trunc | Fract) => is_near(a, a.round()),
            Op::Elementary(Round | RoundTiesEven) => is_near(a, a.floor() + 0.5),
            Op::Elementary(Rem | RemEuclid | DivEuclid) => is_near(a / b, (a / b).round()),
            _ => false,
        };
        node.value.is_finite() && !(is_active[id] && is_rough)
    })
}
