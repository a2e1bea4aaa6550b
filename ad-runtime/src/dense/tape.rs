//! The scalar steps of one whole-array operation, in the order in which its library takes them.
//!
//! An error estimate sweeps them backwards, and a trace replays them. No derivative uses a tape.

use super::operation::Side;
use crate::carrier::{Carrier, slope};
use crate::elementary::Elementary;
use crate::mirror::Blank;
use crate::mode::Mode;
use crate::real::{Real, real_of};
use crate::rules::{self, chain};
use crate::scalar::Scalar;
use crate::step::{AT_CALL, Look};
use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Constant,
    /// The entry of an operand whose position is the first of [`Node::operands`].
    Input(Side),
    Step {
        operation: Elementary,
        rounds: bool,
    },
    Look(Look),
}

#[derive(Clone, Copy)]
struct Node {
    kind: Kind,
    operands: [u32; 2],
    value: f64,
}

pub struct Tape {
    nodes: RefCell<Vec<Node>>,
    is_single: bool,
}

/// A float on a tape.
#[derive(Clone, Copy)]
pub struct Number<'t> {
    tape: &'t Tape,
    node: u32,
    pub value: f64,
}

fn narrow(position: usize) -> u32 {
    position.try_into().expect("a matrix operation has fewer than 2³² steps")
}

impl Tape {
    pub fn of<T: Real>() -> Self {
        Self { nodes: RefCell::default(), is_single: T::Number::DIGITS == f32::MANTISSA_DIGITS }
    }

    pub fn clear(&self) {
        self.nodes.borrow_mut().clear();
    }

    /// Rounding twice does no harm to the four operations and to a square root.
    fn push(&self, kind: Kind, operands: [u32; 2], value: f64) -> Number<'_> {
        let (mut nodes, value) = (self.nodes.borrow_mut(), if self.is_single { (value as f32).into() } else { value });
        nodes.push(Node { kind, operands, value });
        Number { tape: self, node: narrow(nodes.len() - 1), value }
    }

    pub fn constant(&self, value: f64) -> Number<'_> {
        self.push(Kind::Constant, [0; 2], value)
    }

    pub fn input(&self, side: Side, position: usize, value: f64) -> Number<'_> {
        self.push(Kind::Input(side), [narrow(position), 0], value)
    }

    /// Charges each rounding, and gives `spread` the adjoint of each input. `adjoints` has the seeds, by node.
    pub fn sweep<T: Real>(
        &self,
        mode: &mut impl Mode,
        adjoints: &mut Vec<f64>,
        is_exact: bool,
        spread: &mut dyn FnMut(Side, usize, f64),
    ) {
        let nodes = self.nodes.borrow();
        while let Some(adjoint) = adjoints.pop() {
            let node = &nodes[adjoints.len()];
            match node.kind {
                _ if adjoint == 0.0 => {}
                Kind::Input(side) => spread(side, node.operands[0] as usize, adjoint),
                Kind::Step { operation, rounds } => {
                    if rounds && !is_exact {
                        mode.rounded::<T>(real_of(node.value), real_of(adjoint));
                    }
                    let values = node.operands.map(|operand| nodes[operand as usize].value);
                    for by in 0..operation.arity() {
                        adjoints[node.operands[by] as usize] +=
                            chain(adjoint, partial(operation, by, values, node.value));
                    }
                }
                Kind::Constant | Kind::Look(_) => {}
            }
        }
    }

    /// Takes the same steps with `carrier`, and gives the shadow of each node.
    pub fn replay<T: Real, C: Carrier>(
        &self,
        carrier: &mut C,
        input: &dyn Fn(Side, usize) -> C::Number,
    ) -> Vec<C::Number> {
        let nodes = self.nodes.borrow();
        let mut shadows: Vec<C::Number> = Vec::with_capacity(nodes.len());
        for node in nodes.iter() {
            let [a, b] =
                node.operands.map(|operand| nodes.get(operand as usize).map_or(0.0, |it| it.value)).map(real_of::<T>);
            let ([da, db], result) = (node.operands.map(|operand| shadows.get(operand as usize)), real_of(node.value));
            let shadow = match node.kind {
                Kind::Constant => Blank::blank_value(),
                Kind::Input(side) => input(side, node.operands[0] as usize),
                Kind::Step { operation, rounds } => match operation.arity() {
                    1 => carrier.apply(operation, AT_CALL, rounds, [a], [da], result),
                    _ => carrier.apply(operation, AT_CALL, rounds, [a, b], [da, db], result),
                },
                Kind::Look(look) => {
                    if C::TRACES {
                        carrier.observe(look, AT_CALL, [Some(a), Some(b)], [da.cloned(), db.cloned()]);
                    }
                    Blank::blank_value()
                }
            };
            shadows.push(shadow);
        }
        shadows
    }
}

fn partial(operation: Elementary, by: usize, [a, b]: [f64; 2], result: f64) -> f64 {
    match operation {
        Elementary::Add => slope::<rules::Add, _, 2>(by, [a, b], result),
        Elementary::Sub => slope::<rules::Sub, _, 2>(by, [a, b], result),
        Elementary::Mul => slope::<rules::Mul, _, 2>(by, [a, b], result),
        Elementary::Div => slope::<rules::Div, _, 2>(by, [a, b], result),
        Elementary::Neg => slope::<rules::Neg, _, 1>(by, [a], result),
        Elementary::Abs => slope::<rules::Abs, _, 1>(by, [a], result),
        Elementary::Sqrt => slope::<rules::Sqrt, _, 1>(by, [a], result),
        Elementary::Ln => slope::<rules::Ln, _, 1>(by, [a], result),
        _ => unreachable!("a `Number` has no such operation"),
    }
}

impl<'t> Number<'t> {
    pub fn node(self) -> usize {
        self.node as usize
    }

    pub fn tape(self) -> &'t Tape {
        self.tape
    }

    fn is_constant(self, value: f64) -> bool {
        self.value == value && self.tape.nodes.borrow()[self.node()].kind == Kind::Constant
    }

    /// The result of `operation`, which gave `value`.
    pub fn step(self, operation: Elementary, others: &[Self], rounds: bool, value: f64) -> Self {
        let mut operands = [self.node; 2];
        operands[1..].iter_mut().zip(others).for_each(|(operand, other)| *operand = other.node);
        self.tape.push(Kind::Step { operation, rounds }, operands, value)
    }

    /// The libraries start sums from 0 and products from 1. Those steps do not round.
    fn binary(self, operation: Elementary, other: Self, neutral: f64, value: f64) -> Self {
        match (self.is_constant(neutral), other.is_constant(neutral)) {
            (true, true) => self.tape.constant(value),
            (left, right) => self.step(operation, &[other], !left && !right, value),
        }
    }

    pub fn abs(self) -> Self {
        self.step(Elementary::Abs, &[], false, self.value.abs())
    }

    pub fn sqrt(self) -> Self {
        self.step(Elementary::Sqrt, &[], true, Scalar::sqrt(self.value))
    }

    pub fn is_less(self, other: Self) -> bool {
        self.tape.push(Kind::Look(Look::Less), [self.node, other.node], 0.0);
        self.value < other.value
    }

    pub fn is_zero(self) -> bool {
        self.tape.push(Kind::Look(Look::Equal), [self.node, self.tape.constant(0.0).node], 0.0);
        self.value == 0.0
    }
}

impl Add for Number<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.binary(Elementary::Add, other, 0.0, self.value + other.value)
    }
}

impl Sub for Number<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.binary(Elementary::Sub, other, 0.0, self.value - other.value)
    }
}

impl Mul for Number<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.binary(Elementary::Mul, other, 1.0, self.value * other.value)
    }
}

impl Div for Number<'_> {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.step(Elementary::Div, &[other], true, self.value / other.value)
    }
}

impl Neg for Number<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.step(Elementary::Neg, &[], false, -self.value)
    }
}

/// An operand, whose entries go on the tape when they are read.
#[derive(Clone, Copy)]
pub struct Entries<'t> {
    pub tape: &'t Tape,
    pub side: Side,
    pub rows: usize,
    pub columns: usize,
    pub value: &'t dyn Fn(usize) -> f64,
}

impl<'t> Entries<'t> {
    pub fn count(self) -> usize {
        self.rows * self.columns
    }

    pub fn get(self, position: usize) -> Number<'t> {
        self.tape.input(self.side, position, (self.value)(position))
    }

    pub fn at(self, row: usize, column: usize) -> Number<'t> {
        self.get(column * self.rows + row)
    }

    pub fn all(self) -> Vec<Number<'t>> {
        (0..self.count()).map(|position| self.get(position)).collect()
    }
}
