//! The adjoint of a sum, when it is known before the sum is: all that follows is linear in it.

use super::rebuild::{self, Rebuilt};
use super::sums::work;
use super::{Planner, Region};
use crate::ir::operations::{CAST, Partial};
use crate::ir::{Apply, Kind, Label, Level, Number, Place, Slot, Source, Statement};
use std::collections::BTreeMap;
use std::rc::Rc;

const MOST_TERMS: usize = 8;

/// A product of coefficients and of the adjoint of `target`. A seed is a sum of these.
#[derive(Clone)]
pub struct Term {
    pub is_negative: bool,
    pub coefficients: Vec<Coefficient>,
    pub target: Place,
}

#[derive(Clone)]
pub struct Coefficient {
    pub value: Value,
    pub divides: bool,
    /// A number of the same type.
    pub like: Number,
}

#[derive(Clone)]
pub enum Value {
    Known(Number),
    /// The function computes it after the loop, from what is known before.
    Early(Rc<Rebuilt>),
}

struct Walk<'w, 'a, 'p> {
    planner: &'w Planner<'a, 'p>,
    region: &'w Region<'p>,
    sum: &'p Statement,
    /// How each variable depends on the sum.
    weights: BTreeMap<Slot, Vec<Term>>,
    /// How the function's result does.
    delivered: Vec<Term>,
}

/// `region`'s path leads to the loop `sum`.
pub fn find<'p>(planner: &Planner<'_, 'p>, region: &Region<'p>, sum: &'p Statement, slot: Slot) -> Option<Vec<Term>> {
    let one = Term { is_negative: false, coefficients: Vec::new(), target: Place::whole(slot) };
    let mut walk = Walk { planner, region, sum, weights: BTreeMap::from([(slot, vec![one])]), delivered: Vec::new() };
    let mut leaving: Option<Label> = None;
    for step in region.path.iter().rev() {
        if leaving.is_none() {
            leaving = walk.statements(step.rest)?;
        }
        leaving = leaving.filter(|label| step.label != Some(*label));
    }
    let Walk { weights, mut delivered, .. } = walk;
    for (slot, terms) in weights {
        if region.accumulators.contains(&slot) {
            delivered.extend(terms.into_iter().map(|term| Term { target: Place::whole(slot), ..term }));
        } else if planner.lent.contains(&slot) {
            return None;
        }
    }
    Some(delivered)
}

impl Walk<'_, '_, '_> {
    fn is_followed(&self, place: &Place) -> bool {
        self.weights.contains_key(&place.root)
    }

    fn touches(&self, statement: &Statement) -> bool {
        let (read, written) = statement.accesses();
        read.into_iter().chain(written).any(|place| self.is_followed(place))
    }

    /// Whether `statement` at most adds other values to those that are followed.
    fn leaves_alone(&self, statement: &Statement) -> bool {
        if let Some(sums) = self.planner.sums(statement).filter(|sums| sums.factors.is_empty()) {
            return !sums.inputs.iter().any(|slot| self.weights.contains_key(slot));
        }
        match &statement.kind {
            Kind::Apply(apply) if adds_in_place(apply) => {
                !apply.operands[1].source.as_ref().is_some_and(|term| self.is_followed(&term.place))
            }
            _ if statement.blocks().is_empty() => {
                work(std::slice::from_ref(statement), self.planner.plan).iter().all(|only| !self.touches(only))
            }
            _ => statement.blocks().into_iter().flatten().all(|inner| self.leaves_alone(inner)),
        }
    }

    /// Gives the label of the exit by which control leaves them, if it does.
    fn statements(&mut self, block: &[Statement]) -> Option<Option<Label>> {
        for statement in block {
            match &statement.kind {
                Kind::Exit(label) => return Some(Some(*label)),
                _ if statement.exits_beyond().next().is_none() && self.leaves_alone(statement) => {}
                Kind::Scope { label, body, .. } => match self.statements(body)? {
                    Some(left) if left != *label => return Some(Some(left)),
                    _ => {}
                },
                Kind::Apply(apply) => {
                    let terms = self.apply(apply)?;
                    self.write(&apply.result, terms)?;
                }
                Kind::Assign { to, from } => self.write(to, self.read(from.as_ref())?)?,
                _ => return None,
            }
        }
        Some(None)
    }

    fn read(&self, source: Option<&Source>) -> Option<Vec<Term>> {
        match source.filter(|source| source.level == Level::Active && self.is_followed(&source.place)) {
            Some(Source { place, .. }) => self.is_float(place).then(|| self.weights[&place.root].clone()),
            None => Some(Vec::new()),
        }
    }

    fn is_float(&self, place: &Place) -> bool {
        place.choice.is_none() && place.steps.is_empty() && self.planner.program.floats[place.root.0]
    }

    fn write(&mut self, to: &Place, terms: Vec<Term>) -> Option<()> {
        // What a pointer may reach can be read or overwritten without being named.
        let is_hidden = self.region.reduced.contains(&to.root) || self.planner.pointed_at.contains(&to.root);
        if is_hidden && !terms.is_empty() {
            return None;
        } else if to.root == self.planner.program.result && to.registers().next().is_none() {
            self.delivered.extend(terms.into_iter().map(|term| Term { target: to.clone(), ..term }));
        } else if !self.is_float(to) || terms.len() > MOST_TERMS {
            return None;
        } else if terms.is_empty() {
            self.weights.remove(&to.root);
        } else {
            self.weights.insert(to.root, terms);
        }
        Some(())
    }

    fn apply(&self, apply: &Apply) -> Option<Vec<Term>> {
        let mut sum = Vec::new();
        for (by, operand) in apply.operands.iter().enumerate() {
            let mut terms = self.read(operand.source.as_ref())?;
            match (apply.operation.name, apply.operation.partial(by), by) {
                _ if terms.is_empty() => {}
                (CAST, ..) | (_, Partial::One, _) => {}
                (_, Partial::MinusOne, _) => terms.iter_mut().for_each(|term| term.is_negative ^= true),
                (name @ "*", ..) | (name @ "/", _, 0) => {
                    let value = self.value(&apply.operands[1 - by].value)?;
                    let coefficient = Coefficient { value, divides: name == "/", like: apply.value.clone() };
                    terms.iter_mut().for_each(|term| term.coefficients.push(coefficient.clone()));
                }
                _ => return None,
            }
            sum.extend(terms);
        }
        Some(sum)
    }

    fn value(&self, number: &Number) -> Option<Value> {
        let (Some(register), reading) = (number.register(), self.planner.reading) else {
            return Some(Value::Known(number.clone()));
        };
        let (kept, times) = (*self.planner.kept_at.get(&register)?, reading.times(self.sum));
        if kept < times.start {
            return Some(Value::Known(number.clone()));
        }
        rebuild::early(reading, self.region, &times, kept).map(|rebuilt| Value::Early(Rc::new(rebuilt)))
    }
}

fn adds_in_place(apply: &Apply) -> bool {
    let is_result = |source: &Source| {
        source.place.choice.is_none()
            && crate::transform::Address::of(&source.place) == crate::transform::Address::of(&apply.result)
    };
    ["+", "-"].contains(&apply.operation.name) && apply.operands[0].source.as_ref().is_some_and(is_result)
}
