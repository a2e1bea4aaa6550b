//! Which variables can be read or written at a point: scopes, shadowing and a borrow checker
//! that is stricter than Rust's.

use super::Generator;
use super::control::Exit;
use crate::program::{Output, Shape, Variable};
use crate::tree::Precision;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

/// A variable's position in its scope.
pub type Id = usize;

/// Every function's first variable is an active float that is never changed, shadowed or hidden.
pub const ANCHOR: Id = 0;

/// What is visible inside one function.
#[derive(Default)]
pub struct Scope {
    variables: Vec<Variable>,
    /// Borrowers whose loans have ended, and which therefore must not be used again.
    retired: Vec<String>,
    loans: Vec<(Id, Access)>,
    /// The enclosing loops and labelled blocks, innermost last.
    pub exits: Vec<Exit>,
    /// What `return` takes, where it is allowed.
    pub returns: Option<(Output, Precision)>,
}

impl Scope {
    pub fn declare(&mut self, variable: Variable) {
        self.variables.push(variable);
    }

    pub fn retire(&mut self, name: &str) {
        self.retired.push(name.into());
    }

    /// The loan lasts to the end of the enclosing [`Generator::borrowing`].
    pub fn lend(&mut self, id: Id, access: Access) {
        self.loans.push((id, access));
    }

    pub fn get(&self, id: Id) -> &Variable {
        &self.variables[id]
    }

    pub fn allows(&self, id: Id, access: Access) -> bool {
        let variable = &self.variables[id];
        let is_shadowed = self.variables[id + 1..].iter().any(|v| v.name == variable.name);
        let conflicts = |&(lent, loan): &(Id, Access)| lent == id && (loan == Access::Write || access == Access::Write);
        (access == Access::Read || variable.mutable)
            && !is_shadowed
            && !self.retired.contains(&variable.name)
            && !self.loans.iter().any(conflicts)
    }

    pub fn available(&self, access: Access) -> Vec<Id> {
        (0..self.variables.len()).filter(|&id| self.allows(id, access)).collect()
    }
}

impl Generator {
    /// A variable that `accepts` and that suits the present precision and activity.
    pub(super) fn find(&mut self, access: Access, accepts: impl Fn(&Variable) -> bool) -> Option<(Id, Variable)> {
        let mut ids = self.scope.available(access);
        ids.retain(|&id| {
            let variable = self.scope.get(id);
            let suits_activity = match access {
                Access::Read => !(self.passive && variable.active),
                Access::Write => self.passive != variable.active,
            };
            let has_floats = variable.shape.holds_floats() || variable.shape == Shape::Closure;
            let suits = suits_activity && variable.precision == self.precision;
            accepts(variable) && (suits || !has_floats)
        });
        let id = self.random.pick_late(&ids)?;
        Some((id, self.scope.get(id).clone()))
    }

    pub(super) fn find_shape(&mut self, access: Access, shape: Shape) -> Option<(Id, Variable)> {
        self.find(access, |variable| variable.shape == shape)
    }

    /// Loans that `write` takes end with it.
    pub(super) fn borrowing<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let loans = self.scope.loans.len();
        let written = write(self);
        self.scope.loans.truncate(loans);
        written
    }

    pub(super) fn lending<T>(&mut self, id: Id, access: Access, write: impl FnOnce(&mut Self) -> T) -> T {
        self.borrowing(|g| {
            g.scope.lend(id, access);
            write(g)
        })
    }

    /// Variables that `write` declares, and its loans, end with it.
    pub(super) fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let variables = self.scope.variables.len();
        let written = self.borrowing(write);
        self.scope.variables.truncate(variables);
        written
    }

    pub(super) fn with_variables<T>(&mut self, variables: Vec<Variable>, write: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|g| {
            g.scope.variables.extend(variables);
            write(g)
        })
    }
}
