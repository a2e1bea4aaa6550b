//! The registers of a loop that are cheaper to compute again than to store: copies, sums and products.

use super::reading::{Origin, Reading, Syntax, Time, Var, stripped};
use super::steady::Steady;
use super::{Need, Plan};
use crate::ir::{Apply, Block, Kind, Number, Register, Statement, walk};
use std::collections::HashMap;
use syn::{Expr, UnOp};

const MOST_OPERATIONS: usize = 3;
/// How far a value is followed through the variables that it was copied from.
const DEEPEST: usize = 16;

/// A value, in terms of the registers that are stored.
#[derive(Clone)]
pub enum Formula {
    Number(Number),
    /// With the name of the operator.
    Binary(&'static str, Box<[Formula; 2]>),
}

impl Formula {
    fn operations(&self) -> usize {
        match self {
            Self::Number(_) => 0,
            Self::Binary(_, operands) => 1 + operands.iter().map(Self::operations).sum::<usize>(),
        }
    }

    /// The modes in which the backward sweep has all that it reads.
    fn availability(&self, plan: &Plan) -> Need {
        match self {
            Self::Number(number) => number.register().map_or(Need::Always, |register| plan.need(register)),
            Self::Binary(_, operands) => operands[0].availability(plan).min(operands[1].availability(plan)),
        }
    }
}

/// Equal for two expressions of one iteration only if their values are.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    /// With the number of writes before it is read.
    Variable(Var, usize),
    Item(Box<[Identity; 2]>),
    Field(Box<Identity>, syn::Member),
}

/// The derived registers of each loop, by the register of its count.
pub fn find(
    body: &Block,
    plan: &Plan,
    reading: &Reading,
    steady: &HashMap<Register, Steady>,
) -> HashMap<Register, Vec<(Register, Formula)>> {
    let (mut applies, mut found) = (HashMap::new(), HashMap::new());
    walk(body, &mut |statement| {
        if let Kind::Apply(apply @ Apply { value: Number::Kept(value), .. }) = &statement.kind {
            applies.entry(*value).or_insert(apply);
        }
    });
    walk(body, &mut |statement| {
        if let Kind::Loop { count, body, .. } = &statement.kind
            && let Some(steady) = steady.get(count)
        {
            let (known, formulas, derived) = (HashMap::new(), HashMap::new(), Vec::new());
            let start = reading.times(statement).start;
            let mut search = Search { plan, reading, start, steady, applies: &applies, known, formulas, derived };
            search.anticipate(body);
            search.block(body);
            found.insert(*count, search.derived);
        }
    });
    found
}

struct Search<'a> {
    plan: &'a Plan,
    reading: &'a Reading,
    start: Time,
    steady: &'a Steady,
    /// By the register of the result.
    applies: &'a HashMap<Register, &'a Apply>,
    known: HashMap<Identity, Formula>,
    formulas: HashMap<Register, Formula>,
    derived: Vec<(Register, Formula)>,
}

impl Search<'_> {
    fn block(&mut self, block: &Block) {
        for statement in block {
            match &statement.kind {
                Kind::Keep { register, .. } => self.keep(*register, statement),
                // What follows a scope may run although a part of the scope did not.
                Kind::Scope { exit, body, .. } => {
                    let known =
                        (self.plan.need(*exit) != Need::Never || !self.plan.has_work(body)).then(|| self.known.clone());
                    self.block(body);
                    known.into_iter().for_each(|known| self.known = known);
                }
                _ => {}
            }
        }
    }

    /// If every iteration runs to its end, a value can be had from the register that stores it later on.
    fn anticipate(&mut self, body: &Block) {
        let (mut kept, mut is_straight) = (Vec::new(), true);
        walk(body, &mut |statement| match &statement.kind {
            Kind::Keep { register, .. } if self.plan.need(*register) == Need::Always => {
                kept.push((*register, statement))
            }
            Kind::Exit(_) | Kind::Branch(_) | Kind::Loop { .. } => is_straight = false,
            _ => {}
        });
        for (register, statement) in kept.into_iter().filter(|_| is_straight) {
            if let Some(Some(identity @ Identity::Item(_))) = self.of_float(statement)
                && !self.applies.contains_key(&register)
            {
                self.known.entry(identity).or_insert(Formula::Number(Number::Kept(register)));
            }
        }
    }

    /// What is known of the value that `statement` keeps, if that is a float.
    fn of_float(&self, statement: &Statement) -> Option<Option<Identity>> {
        let time = self.reading.times(statement).start;
        let Expr::Call(call) = self.reading.lines[time].value()? else { return None };
        let Expr::Path(function) = &*call.func else { return None };
        let value = call.args.first().filter(|_| function.path.segments.last().is_some_and(|it| it.ident == "real"))?;
        Some(self.identity(value, time, DEEPEST))
    }

    fn keep(&mut self, register: Register, statement: &Statement) {
        let (Some(identity), need) = (self.of_float(statement), self.plan.need(register)) else { return };
        let copy = identity.as_ref().and_then(|identity| self.known.get(identity)).cloned();
        let copy = copy.filter(|copy| !matches!(copy, Formula::Number(Number::Kept(own)) if *own == register));
        let options = [copy, self.computed(register)].into_iter().flatten();
        let best = options.rev().max_by_key(|formula| formula.availability(self.plan));
        let formula = match best {
            Some(formula)
                if formula.availability(self.plan) >= need && !self.steady.strides.contains_key(&register) =>
            {
                self.derived.extend((need != Need::Never).then(|| (register, formula.clone())));
                formula
            }
            _ => Formula::Number(Number::Kept(register)),
        };
        self.known.extend(identity.map(|identity| (identity, formula.clone())));
        self.formulas.insert(register, formula);
    }

    fn computed(&self, register: Register) -> Option<Formula> {
        let apply = self.applies.get(&register).filter(|apply| ["+", "-", "*"].contains(&apply.operation.name))?;
        let operand = |at: usize| match &apply.operands[at].value {
            Number::Kept(kept) if let Some(formula) = self.formulas.get(kept) => formula.clone(),
            other => Formula::Number(other.clone()),
        };
        let formula = Formula::Binary(apply.operation.name, Box::new([operand(0), operand(1)]));
        (formula.operations() <= MOST_OPERATIONS).then_some(formula)
    }

    fn identity(&self, expr: &Expr, time: Time, depth: usize) -> Option<Identity> {
        let of = |expr: &Expr| self.identity(expr, time, depth.checked_sub(1)?);
        match stripped(expr) {
            Expr::Reference(borrow) if borrow.mutability.is_none() => of(&borrow.expr),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => of(&unary.expr),
            Expr::Index(index) => Some(Identity::Item(Box::new([of(&index.expr)?, of(&index.index)?]))),
            Expr::Field(field) => Some(Identity::Field(Box::new(of(&field.base)?), field.member.clone())),
            _ => {
                let var = self.reading.named(expr, time)?;
                let variable = self.reading.variable(var);
                let line = &self.reading.lines[variable.born];
                let is_copy = variable.born > self.start
                    && variable.writes.is_empty()
                    && variable.origin == Origin::Part(Vec::new())
                    && matches!(line.syntax, Syntax::Statement(_));
                let original = line.value().filter(|_| is_copy);
                let original = original.and_then(|value| self.identity(value, variable.born, depth.checked_sub(1)?));
                let writes = variable.writes.iter().filter(|write| **write < time).count();
                original.or(Some(Identity::Variable(var, writes)))
            }
        }
    }
}
