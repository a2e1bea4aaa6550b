//! Straight-line code in which each step is one operation on all lanes.

use crate::trace::{Elementary, Relation};

/// A step's result is named by the step's position.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Variable(usize),
    Constant(f64),
}

/// Stands where an operation has no operand.
pub const UNUSED: Operand = Operand::Constant(0.0);

/// The operands are `a`, `b` and `c`. Each operator rounds on its own, as in the user's code.
#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Input,
    Copy,
    Fill(f64),
    Apply(Elementary),
    /// The slope by one operand. The result of a function of one or two operands is `c`.
    Slope(Elementary, usize),
    /// `a * b + c`
    ProductPlus,
    /// `a * b - c`
    ProductMinus,
    /// `c - a * b`
    MinusProduct,
    /// `(a + b) * c`
    SumTimes,
    /// `(a - b) * c`
    DifferenceTimes,
    /// `a * b * c`
    ProductTimes,
    /// `a + b + c`
    SumPlus,
    /// `c` where the test of `a` and `b` has this outcome, and otherwise NaN.
    Require(Test, bool),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Test {
    Compare(Relation),
    SameBits,
    EitherIsNan,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub operation: Operation,
    pub operands: [Operand; 3],
}

/// The inputs are the first steps.
pub struct Code {
    pub steps: Vec<Step>,
    pub inputs: usize,
    /// The gradient, the value, and a number that is NaN where those two cannot be used.
    pub results: Vec<Operand>,
}

impl Operand {
    pub fn variable(self) -> Option<usize> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) => None,
        }
    }
}
