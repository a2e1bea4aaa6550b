//! Templates with holes that fill themselves, which keeps most rules to one line.
//!
//! On top of the notation of [`crate::tree`]:
//!
//! | in a template | stands for |
//! | --- | --- |
//! | `$f` | a float |
//! | `$o` | an operand: a float, or a literal that takes its type from the context |
//! | `$p` | a passive float |
//! | `$c`, `$n` | a condition, a count |
//! | `$b` | statements in a scope of their own |
//! | `#1.5` | a literal without a suffix |
//! | `FLOAT` | `f32` or `f64`, or its alias where a type stands |
//! | `ATTRIBUTE` | `#[differentiate]`, with the options that all functions need |
//!
//! As with numbered holes, `@` in place of `$` adds parentheses where they are needed.

use super::Generator;
use crate::tree::{Node, Role};

impl Generator {
    /// Holes with numbers refer to `children`.
    pub(super) fn fill(&mut self, role: Role, template: &str, mut children: Vec<Node>) -> Node {
        let float = self.precision.name();
        let template = template
            .replace("_FLOAT", &format!("_{float}"))
            .replace("std::FLOAT", &format!("std::{float}"))
            .replace("FLOAT", self.float_name(self.precision))
            .replace("ATTRIBUTE", &self.attribute(""));
        let mut filled = String::new();
        let mut characters = template.chars().peekable();
        while let Some(character) = characters.next() {
            if character == '#' && characters.peek().is_some_and(|&c| c.is_ascii_digit() || c == '-') {
                let mut next_digit = || characters.next_if(|c| c.is_ascii_digit() || "-.".contains(*c));
                let digits: String = std::iter::from_fn(&mut next_digit).collect();
                filled += &format!("`{float}::exact(`{digits}`)`");
                continue;
            }
            filled.push(character);
            if let Some(hole) = characters.next_if(|c| "$@".contains(character) && c.is_alphabetic()) {
                filled += &children.len().to_string();
                children.push(self.hole(hole));
            }
        }
        Node::new(role, filled, children)
    }

    pub(super) fn fill_float(&mut self, template: &str, children: Vec<Node>) -> Node {
        self.fill(self.float_role(), template, children)
    }

    pub(super) fn fill_statement(&mut self, template: &str, children: Vec<Node>) -> Node {
        self.fill(Role::Statement, template, children)
    }

    /// Fills one of `templates`.
    pub(super) fn fill_any(&mut self, role: Role, templates: &[&str], children: Vec<Node>) -> Node {
        let template = self.random.pick(templates);
        self.fill(role, template, children)
    }

    fn hole(&mut self, kind: char) -> Node {
        match kind {
            'f' => self.float(),
            'o' => self.operand(),
            'p' => self.in_context(self.precision, true, Self::float),
            'c' => self.condition(),
            'n' => self.count(),
            'b' => self.block(),
            _ => unreachable!("no hole is called {kind}"),
        }
    }
}
