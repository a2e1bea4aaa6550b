//! Requirements on the inputs: those of a domain, and those of a path.

use super::graph::{Id, Node, ONE};
use super::notation::Notation;
use super::translate::{Formulas, tested_nodes};
use super::{Expr, Meaning, Shared, cannot_move_rule};
use crate::pointwise::Run;
use crate::source::Source;
use crate::trace::{Elementary, NodeId, Op, Origin, Relation, Test};
use std::collections::HashMap;
use std::fmt;
use std::ops::RangeBounds;

/// What a [`Constraint`] asks of its expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Requirement {
    /// `> 0`
    Positive,
    /// `>= 0`
    NonNegative,
    /// `!= 0`
    NonZero,
    /// `== 0`
    Zero,
    /// Neither infinite nor NaN.
    Finite,
    /// Anything but NaN.
    NotNan,
    /// The very infinity or NaN that the function saw.
    NotFinite,
}

impl Requirement {
    fn spelling(self, notation: Notation) -> &'static str {
        let (plain, latex) = match self {
            Self::Positive => (" > 0", " > 0"),
            Self::NonNegative => (" >= 0", r" \geq 0"),
            Self::NonZero => (" != 0", r" \neq 0"),
            Self::Zero => (" == 0", " = 0"),
            Self::Finite => (" is finite", r" \text{ is finite}"),
            Self::NotNan => (" is not NaN", r" \text{ is not NaN}"),
            Self::NotFinite => (" is not finite", r" \text{ is not finite}"),
        };
        notation.choose(plain, latex)
    }

    /// The one requirement that says as much as both.
    fn and(self, other: Self) -> Option<Self> {
        let is_of_sign = |it| matches!(it, Self::Positive | Self::NonNegative | Self::NonZero);
        if self == other { Some(self) } else { (is_of_sign(self) && is_of_sign(other)).then_some(Self::Positive) }
    }
}

/// A requirement on the inputs of a function, such as `x - y > 0`.
#[derive(Clone)]
pub struct Constraint {
    expression: Expr,
    requirement: Requirement,
    source: Option<Source>,
    /// It holds where all of these pass.
    checks: Vec<Check>,
}

impl Constraint {
    /// The left side, whose derivatives a solver may want.
    pub fn expression(&self) -> &Expr {
        &self.expression
    }

    /// How the expression is compared with zero.
    pub fn requirement(&self) -> Requirement {
        self.requirement
    }

    /// The first operation in the source that asks for all of it.
    pub fn source(&self) -> Option<Source> {
        self.source
    }

    /// Whether it holds at `point`, for the floats that the function itself would compute there.
    ///
    /// # Panics
    ///
    /// As [`Expr::eval`] does.
    #[track_caller]
    pub fn holds(&self, point: &[f64]) -> bool {
        let state = &mut *self.expression.shared.lock();
        state.require_point(point);
        let mut nodes: Vec<NodeId> = self.checks.iter().flat_map(|check| check.nodes()).collect();
        nodes.dedup();
        match state.replay.at(&state.formulas.trace, &nodes, point) {
            Ok(run) => self.checks.iter().all(|check| check.passes(run)),
            Err(function) => cannot_move_rule(function),
        }
    }

    /// The constraint for LaTeX's mathematics mode.
    pub fn latex(&self) -> String {
        self.expression.text(Notation::Latex, self.requirement.spelling(Notation::Latex))
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.expression.text(Notation::Plain, self.requirement.spelling(Notation::Plain)))
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Constraint({self})")
    }
}

/// The function takes another path at the point than the one that a formula was made on.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the formula is the function's only where {condition}")]
#[non_exhaustive]
pub struct OffPath {
    /// The first condition of the path that fails.
    pub condition: Box<Constraint>,
}

/// What decides a constraint, in the floats of the trace.
#[derive(Clone, Copy)]
pub(super) enum Check {
    Test(Test),
    OtherThan(NodeId, f64),
}

impl Check {
    pub fn nodes(self) -> [NodeId; 2] {
        match self {
            Self::Test(test) => tested_nodes(test),
            Self::OtherThan(node, _) => [node; 2],
        }
    }

    pub fn passes(self, run: Run) -> bool {
        match self {
            Self::Test(test) => passes(run, test),
            Self::OtherThan(node, value) => (run.value(node) - value).abs() > 0.0,
        }
    }
}

pub(super) fn passes(run: Run, test: Test) -> bool {
    match test {
        Test::Compare { left, relation, right, outcome } => {
            let (left, right) = (run.value(left), run.value(right));
            let found = match relation {
                Relation::Less => left < right,
                Relation::LessOrEqual => left <= right,
                Relation::Equal => left == right,
            };
            found == outcome
        }
        Test::Within { node, least, greatest } => {
            !run.value(node).is_nan() && (least, greatest).contains(&run.value(node))
        }
        Test::Pinned(node) => {
            let (now, then) = (run.value(node), run.trace.nodes[node].value);
            now.to_bits() == then.to_bits() || (now.is_nan() && then.is_nan())
        }
    }
}

/// A constraint before it is simplified and compared with the others.
pub(super) struct Draft {
    pub meaning: Meaning,
    pub requirement: Requirement,
    pub check: Check,
    pub origin: Option<&'static Origin>,
}

impl Draft {
    /// Its left side, with powers and factors taken off that do not change what it says.
    pub fn formula(&mut self, formulas: &mut Formulas) -> Id {
        use Elementary::*;
        if let (Requirement::NonZero, 0.0, [(node, _)]) =
            (self.requirement, self.meaning.constant, &mut self.meaning.terms[..])
        {
            let value_of =
                |formulas: &Formulas, at: NodeId| (!formulas.is_active[at]).then(|| formulas.trace.nodes[at].value);
            loop {
                let [a, b, _] = formulas.trace.nodes[*node].operands;
                *node = match formulas.trace.nodes[*node].op {
                    Op::Powi(1..) | Op::Cast | Op::Elementary(Neg | Sqrt | Cbrt | Abs) => a,
                    Op::Elementary(Powf) if value_of(formulas, b).is_some_and(|power| power > 0.0) => a,
                    Op::Elementary(Mul) if a == b => a,
                    Op::Elementary(Mul | Div) if value_of(formulas, b).is_some_and(f64::is_normal) => a,
                    Op::Elementary(Mul) if value_of(formulas, a).is_some_and(f64::is_normal) => b,
                    _ => break,
                };
            }
        }
        let mut terms: Vec<_> = self.meaning.terms.iter().map(|&(node, weight)| (formulas.of(node), weight)).collect();
        // `1 - x`, but `x - 1`.
        terms.insert(if self.meaning.constant > 0.0 { 0 } else { terms.len() }, (ONE, self.meaning.constant));
        let id = formulas.graph.sum(&terms);
        let (inner, coefficient) = formulas.graph.term(id, 1.0);
        if inner == ONE || coefficient.abs() == 1.0 || !coefficient.is_normal() {
            return id;
        }
        self.meaning.constant /= coefficient.abs();
        self.meaning.terms.iter_mut().for_each(|term| term.1 /= coefficient.abs());
        formulas.graph.scaled(inner, coefficient.signum())
    }

    pub fn finish(self, shared: &Shared, id: Id) -> Constraint {
        let Self { meaning, requirement, check, origin } = self;
        Constraint {
            expression: shared.expr(id, meaning),
            requirement,
            source: origin.map(Source::of),
            checks: vec![check],
        }
    }
}

/// Constraints in the order met, each said once.
#[derive(Default)]
pub(super) struct Distinct {
    pub constraints: Vec<Constraint>,
    positions: HashMap<Id, Vec<usize>>,
}

impl Distinct {
    pub fn add(&mut self, formulas: &Formulas, new: Constraint) {
        let (graph, id) = (&formulas.graph, new.expression.id);
        let opposite = match &graph[id] {
            Node::Sum(terms) if terms.len() == 1 => Some(terms[0].0).filter(|_| terms[0].1.0 == -1.0),
            _ => graph.opposite(id),
        };
        let opposite = opposite.filter(|_| matches!(new.requirement, Requirement::NonZero | Requirement::Zero));
        for &at in [Some(id), opposite].iter().flatten().filter_map(|id| self.positions.get(id)).flatten() {
            let old = &mut self.constraints[at];
            let Some(both) = old.requirement.and(new.requirement) else { continue };
            if both != old.requirement && both == new.requirement {
                old.source = new.source;
            }
            // Like formulas can round differently. A few such checks are kept, and not one for each turn of a loop.
            if both != old.requirement || old.checks.len() < 8 {
                old.checks.extend(new.checks);
            }
            old.requirement = both;
            return;
        }
        self.positions.entry(id).or_default().push(self.constraints.len());
        self.constraints.push(new);
    }
}
