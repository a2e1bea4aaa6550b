//! Places: variables, and the fields and elements inside them.

use super::Generator;
use super::scope::{Access, Id};
use crate::program::{Shape, Storage, Variable};
use crate::tree::{Node, Role};

/// A row of floats. Naming it has no side effects, so its text may be repeated.
#[derive(Clone)]
pub struct Sequence {
    pub text: String,
    pub owner: Id,
    pub storage: Storage,
    /// It is never shorter than this, which is at least 2.
    pub len: usize,
    /// Whether `text` is a reference.
    pub borrowed: bool,
}

impl Sequence {
    /// The row itself, as the target of an assignment or a borrow.
    pub fn whole(&self) -> String {
        format!("{}{}", if self.borrowed { "*" } else { "" }, self.text)
    }
}

/// `&` or `&mut `.
pub fn ampersand(access: Access) -> &'static str {
    if access == Access::Write { "&mut " } else { "&" }
}

fn holds_sequence(shape: Shape) -> bool {
    shape.is_record() || matches!(shape, Shape::Sequence(..) | Shape::Grid(_) | Shape::Bundle)
}

impl Generator {
    /// A place of one float, and the variable that it is in.
    pub(super) fn scalar_place(&mut self, access: Access) -> Option<(Id, Node)> {
        let (id, variable) = self.find(access, |v| v.shape.has_places())?;
        Some((id, self.scalar_in(id, &variable, access)))
    }

    pub(super) fn scalar_in(&mut self, id: Id, variable: &Variable, access: Access) -> Node {
        let name = &variable.name;
        let in_row = self.random.percent(50);
        Node::text(match variable.shape {
            Shape::Scalar if variable.borrowed => format!("*{name}"),
            Shape::Scalar => name.clone(),
            Shape::Boxed => format!("{}*{name}", if variable.borrowed { "*" } else { "" }),
            Shape::Pair => format!("{name}.{}", self.random.below(2)),
            Shape::Bundle if !in_row => format!("{name}.0"),
            Shape::Link if self.random.percent(30) => format!("{name}.0"),
            shape if shape.is_record() && !in_row => format!("{}.mass", self.body_in(variable)),
            _ => {
                let sequence = self.sequence_in(id, variable);
                let index = self.lending(id, access, |g| g.index(&sequence));
                return Node::new(Role::Other, format!("{}[$0]", sequence.text), vec![index]);
            }
        })
    }

    pub(super) fn sequence(&mut self, access: Access) -> Option<Sequence> {
        let (id, variable) = self.find(access, |v| holds_sequence(v.shape))?;
        Some(self.sequence_in(id, &variable))
    }

    /// A `Vec` of floats that may grow.
    pub(super) fn vector(&mut self) -> Option<Sequence> {
        let (id, variable) = self.find(Access::Write, |v| {
            matches!(v.shape, Shape::Sequence(Storage::Vector, _) | Shape::Grid(Storage::Vector))
        })?;
        Some(self.sequence_in(id, &variable))
    }

    pub(super) fn sequence_in(&mut self, owner: Id, variable: &Variable) -> Sequence {
        let name = &variable.name;
        let (text, storage) = match variable.shape {
            Shape::Sequence(storage, len) => {
                let borrowed = variable.borrowed;
                return Sequence { text: name.clone(), owner, storage, len, borrowed };
            }
            Shape::Grid(Storage::Array) => (format!("{name}[{}]", self.pure_index(2)), Storage::Array),
            Shape::Grid(_) => (format!("{name}[{}]", self.pure_index(2)), Storage::Vector),
            Shape::Bundle => (format!("{name}.2"), Storage::Array),
            _ => (format!("{}.spot", self.body_in(variable)), Storage::Array),
        };
        Sequence { text, owner, storage, len: 2, borrowed: false }
    }

    /// The `Body` in a variable that holds one.
    pub(super) fn body_in(&mut self, variable: &Variable) -> String {
        match variable.shape {
            Shape::Bodies => format!("{}[{}]", variable.name, self.pure_index(2)),
            Shape::Link => format!("{}.1", variable.name),
            _ => variable.name.clone(),
        }
    }

    /// A reference to all or part of `sequence` that is a slice, and its least length.
    pub(super) fn slice_of(&mut self, sequence: &Sequence, access: Access) -> (String, usize) {
        let (range, len) = match self.random.below(if sequence.len > 2 { 5 } else { 2 }) {
            0 => ("..".into(), sequence.len),
            1 => ("..2".into(), 2),
            2 => ("1..".into(), sequence.len - 1),
            3 => ("1..=2".into(), 2),
            _ => (format!("{}..", self.pure_index(2)), sequence.len - 1),
        };
        (format!("{}{}[{range}]", ampersand(access), sequence.text), len)
    }

    /// The rows are short, so that computed indices often coincide.
    pub(super) fn index(&mut self, sequence: &Sequence) -> Node {
        let Sequence { text, len, .. } = sequence;
        match self.random.below(10) {
            0..=2 => self.fill(Role::Other, &format!("@n % {len}"), Vec::new()),
            3 if self.scope.allows(sequence.owner, Access::Read) => Node::text(format!("{text}.len() - 1")),
            _ => Node::text(self.pure_index(*len)),
        }
    }

    /// An index that borrows nothing mutable, and so fits anywhere.
    pub(super) fn pure_index(&mut self, len: usize) -> String {
        match self.find(Access::Read, |v| v.shape == Shape::Count && !v.mutable) {
            Some((_, count)) if self.random.percent(65) => format!("{} % {len}", count.name),
            _ => self.random.below(len).to_string(),
        }
    }
}
