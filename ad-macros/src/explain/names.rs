//! The user's names for slots and registers, as far as forward code shows them.

use crate::ir::{Code, Kind, Number, Place, Program, Register, Slot, Step, walk};
use crate::syntax::function::Function;
use crate::syntax::tokens::{name_of, variables};
use std::collections::HashMap;

#[derive(Default)]
pub struct Names {
    slots: HashMap<Slot, String>,
    registers: HashMap<Register, String>,
}

/// The one variable that `code` reads, if that is the user's.
fn variable(code: &Code) -> Option<String> {
    let text = code.to_string().replace(' ', "");
    let read = text.strip_prefix("__ad::real(&").and_then(|rest| rest.strip_suffix(')'));
    let read = read.or_else(|| text.strip_suffix("+0_usize")).unwrap_or(&text);
    variables(code.clone()).iter().map(name_of).find(|name| name == read && !name.starts_with("__"))
}

impl Names {
    pub fn new(function: &Function, program: &Program) -> Self {
        let mut names = Self::default();
        for (written, lowered) in function.parameters.iter().zip(&program.parameters) {
            names.give(lowered.slot, written.name());
        }
        names.give(program.result, Some("result".to_owned()));
        walk(&program.body, &mut |statement| match &statement.kind {
            Kind::Declare { slot, value, .. } => names.give(*slot, variable(value)),
            Kind::Keep { register, value } => names.registers.extend(variable(value).map(|name| (*register, name))),
            _ => {}
        });
        names
    }

    /// A name that is taken gets a prime.
    fn give(&mut self, slot: Slot, name: Option<String>) {
        let Some(mut name) = name.filter(|_| !self.slots.contains_key(&slot)) else { return };
        while self.slots.values().any(|taken| *taken == name) {
            name.push('\'');
        }
        self.slots.insert(slot, name);
    }

    pub fn slot(&self, slot: Slot) -> String {
        self.slots.get(&slot).cloned().unwrap_or_else(|| format!("%{}", slot.0))
    }

    /// `_` stands for a value without a name.
    pub fn number(&self, number: &Number) -> String {
        let register = |register: &Register| self.registers.get(register).map_or("_", String::as_str);
        let literal = |code: &Code| code.to_string().replace(' ', "").replace("__ad::", "");
        match number {
            Number::Kept(kept) => register(kept).to_owned(),
            Number::Offset(kept, offset) => format!("{}{}", register(kept), literal(offset)),
            Number::Literal(code) => literal(code),
        }
    }

    pub fn place(&self, place: &Place) -> String {
        let step = |step: &Step| match step {
            Step::Field(name) => format!(".{name}"),
            Step::Item(index) => format!("[{}]", self.number(index)),
            Step::Window(_) => "[_.._]".to_owned(),
            Step::Elements(_) => "[..]".to_owned(),
            Step::Payload => "?".to_owned(),
        };
        let star = if place.choice.is_some() { "*" } else { "" };
        format!("{star}{}{}", self.slot(place.root), place.steps.iter().map(step).collect::<String>())
    }
}
