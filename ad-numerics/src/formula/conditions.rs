//! The conditions of a path, as constraints.

use super::constraint::{Check, Constraint, Distinct, Draft, Requirement, passes};
use super::translate::{Formulas, tested_nodes};
use super::{Meaning, Shared, cannot_move_rule};
use crate::trace::{Bound, Condition, Format, NodeId, Relation, Test};
use std::ops::Bound::{Excluded, Included, Unbounded};

pub fn all(shared: &Shared) -> Vec<Constraint> {
    let formulas = &mut shared.lock().formulas;
    let mut distinct = Distinct::default();
    for at in 0..formulas.trace.conditions.len() {
        for mut draft in drafts(formulas, formulas.trace.conditions[at]) {
            let id = draft.formula(formulas);
            distinct.add(formulas, draft.finish(shared, id));
        }
    }
    distinct.constraints
}

#[track_caller]
pub fn first_failure(shared: &Shared, point: &[f64]) -> Option<Constraint> {
    let state = &mut *shared.lock();
    state.require_point(point);
    let formulas = &mut state.formulas;
    if formulas.trace.conditions.is_empty() {
        return None;
    }
    let (run, unknown) = state.replay.whole(&formulas.trace, point);
    let mut failed = None;
    for &condition in &formulas.trace.conditions {
        if let Some(function) = tested_nodes(condition.test).iter().find_map(|&node| unknown[node]) {
            cannot_move_rule(function);
        }
        if !passes(run, condition.test) {
            failed = drafts(formulas, condition).into_iter().find(|draft| !draft.check.passes(run));
        }
        if failed.is_some() {
            break;
        }
    }
    let id = failed.as_mut()?.formula(formulas);
    Some(failed?.finish(shared, id))
}

/// None for a condition that no input reaches, and two for a range.
fn drafts(formulas: &Formulas, Condition { test, origin }: Condition) -> Vec<Draft> {
    use Requirement::*;
    if !tested_nodes(test).iter().any(|&node| formulas.is_active[node]) {
        return Vec::new();
    }
    let draft = |meaning, requirement, test| Draft { meaning, requirement, check: Check::Test(test), origin };
    match test {
        Test::Compare { left, relation, right, outcome } => {
            let (larger, smaller, requirement) = match (relation, outcome) {
                (Relation::Less, true) => (right, left, Positive),
                (Relation::Less, false) => (left, right, NonNegative),
                (Relation::LessOrEqual, true) => (right, left, NonNegative),
                (Relation::LessOrEqual, false) => (left, right, Positive),
                (Relation::Equal, true) => (left, right, Zero),
                (Relation::Equal, false) => (left, right, NonZero),
            };
            vec![draft(Meaning { constant: 0.0, terms: vec![(larger, 1.0), (smaller, -1.0)] }, requirement, test)]
        }
        Test::Within { node, least: Unbounded, greatest: Unbounded } => vec![draft(Meaning::of(node), NotNan, test)],
        Test::Within { node, least: Included(least), .. } if least == -largest(formulas.trace.nodes[node].format) => {
            vec![draft(Meaning::of(node), Finite, test)]
        }
        Test::Within { node, least, greatest } => [at_least(node, least), at_most(node, greatest)]
            .into_iter()
            .flatten()
            .map(|it| Draft { origin, ..it })
            .collect(),
        Test::Pinned(node) => match formulas.trace.nodes[node].value {
            value if value.is_finite() => vec![draft(Meaning { constant: -value, ..Meaning::of(node) }, Zero, test)],
            _ => vec![draft(Meaning::of(node), NotFinite, test)],
        },
    }
}

fn largest(format: Format) -> f64 {
    if format == Format::F32 { f32::MAX.into() } else { f64::MAX }
}

pub fn at_least(node: NodeId, least: Bound) -> Option<Draft> {
    bounded(node, 1.0, least, Test::Within { node, least, greatest: Unbounded })
}

pub fn at_most(node: NodeId, greatest: Bound) -> Option<Draft> {
    bounded(node, -1.0, greatest, Test::Within { node, least: Unbounded, greatest })
}

fn bounded(node: NodeId, sign: f64, bound: Bound, test: Test) -> Option<Draft> {
    let (bound, requirement) = match bound {
        Included(bound) => (bound, Requirement::NonNegative),
        Excluded(bound) => (bound, Requirement::Positive),
        Unbounded => return None,
    };
    let meaning = Meaning { constant: -sign * bound, terms: vec![(node, sign)] };
    Some(Draft { meaning, requirement, check: Check::Test(test), origin: None })
}
