//! A generated program, and the types of the values in it.

use crate::tree::{Dialect, Node, Precision};

/// Items, of which the one called `f` is under test.
#[derive(Clone, Debug)]
pub struct Program {
    pub seed: u64,
    pub items: Node,
    pub parameters: Vec<Variable>,
    pub output: Output,
}

impl Program {
    pub fn source(&self, dialect: Dialect) -> String {
        self.items.print(dialect)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Array,
    Vector,
    Slice,
    /// An array whose length is the const parameter `N`.
    Generic,
}

/// A type, apart from its precision. `F` stands for the float.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    /// Floats in a row, never fewer than the given number.
    Sequence(Storage, usize),
    /// Two sequences of two or more floats.
    Grid(Storage),
    /// `(F, F)`
    Pair,
    /// `(F, usize, [F; 2])`
    Bundle,
    /// `Option<F>`
    Optional,
    /// `Result<F, usize>`
    Fallible,
    /// `Box<F>`
    Boxed,
    /// `struct Body { mass: F, tag: usize, spot: [F; 2] }`
    Body,
    /// A `Vec` of two bodies.
    Bodies,
    /// `struct Link(F, Body)`
    Link,
    Count,
    Flag,
    /// A passive enum, with a float in one variant.
    Kind,
    /// From one float to another.
    Closure,
    Log,
}

impl Shape {
    pub fn holds_floats(self) -> bool {
        !matches!(self, Self::Count | Self::Flag | Self::Kind | Self::Closure | Self::Log)
    }

    /// Whether its float may be absent.
    pub fn is_wrapper(self) -> bool {
        matches!(self, Self::Optional | Self::Fallible)
    }

    /// Whether a float in it can be named as a place.
    pub fn has_places(self) -> bool {
        self.holds_floats() && !self.is_wrapper()
    }

    pub fn is_generic(self) -> bool {
        matches!(self, Self::Sequence(Storage::Generic, _))
    }

    pub fn is_record(self) -> bool {
        matches!(self, Self::Body | Self::Bodies | Self::Link)
    }

    pub fn type_name(self, float: &str) -> String {
        match self {
            Self::Scalar => float.into(),
            Self::Sequence(Storage::Array, len) => format!("[{float}; {len}]"),
            Self::Sequence(Storage::Vector, _) => format!("Vec<{float}>"),
            Self::Sequence(Storage::Slice, _) => format!("[{float}]"),
            Self::Sequence(Storage::Generic, _) => format!("[{float}; N]"),
            Self::Grid(Storage::Array | Storage::Generic) => format!("[[{float}; 2]; 2]"),
            Self::Grid(Storage::Vector) => format!("Vec<Vec<{float}>>"),
            Self::Grid(Storage::Slice) => format!("[Vec<{float}>]"),
            Self::Pair => format!("({float}, {float})"),
            Self::Bundle => format!("({float}, usize, [{float}; 2])"),
            Self::Optional => format!("Option<{float}>"),
            Self::Fallible => format!("Result<{float}, usize>"),
            Self::Boxed => format!("Box<{float}>"),
            Self::Body => "Body".into(),
            Self::Bodies => "Vec<Body>".into(),
            Self::Link => "Link".into(),
            Self::Count => "usize".into(),
            Self::Flag => "bool".into(),
            Self::Kind => "Kind".into(),
            Self::Closure => format!("impl FnMut({float}) -> {float}"),
            Self::Log => "Log".into(),
        }
    }
}

/// What a function returns. With `None` its result is in its `&mut` parameters.
pub type Output = Option<Shape>;

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub shape: Shape,
    pub precision: Precision,
    /// Whether it may hold an active value. If not, it never receives one.
    pub active: bool,
    /// Whether the value can be changed: `mut`, or `&mut` if it is borrowed.
    pub mutable: bool,
    /// Whether it is a reference to a value of its shape.
    pub borrowed: bool,
}

impl Variable {
    pub fn mutable(self, mutable: bool) -> Self {
        Self { mutable, ..self }
    }

    pub fn borrowed(self, borrowed: bool) -> Self {
        Self { borrowed, ..self }
    }

    /// The pattern that binds it.
    pub fn binding(&self) -> String {
        let prefix = if self.mutable && !self.borrowed { "mut " } else { "" };
        format!("{prefix}{}", self.name)
    }

    /// `&`, `&mut ` or nothing.
    pub fn reference(&self) -> &'static str {
        match (self.borrowed, self.mutable) {
            (false, _) => "",
            (true, false) => "&",
            (true, true) => "&mut ",
        }
    }

    pub fn as_parameter(&self, float: &str) -> String {
        if self.name == "self" {
            return format!("{}{}", self.reference(), self.binding());
        }
        let type_name = self.shape.type_name(float);
        format!("{}: {}{type_name}", self.binding(), self.reference())
    }

    /// Whether it is a `&mut` parameter that carries results out of a function.
    pub fn is_output(&self) -> bool {
        self.borrowed && self.mutable && self.shape.holds_floats()
    }
}
