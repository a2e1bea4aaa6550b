//! The registers of a loop that need not be stored: those that stay the same, or count its iterations.
//!
//! Only the last value of each is saved, and the reversed loop steps back from it.

use super::reading::{Adaptor, Origin, Reading, Syntax, Time, Var, adaptor, stripped};
use super::{Need, Plan};
use crate::ir::{Block, Kind, Register, walk};
use crate::syntax::tokens::variables;
use quote::ToTokens;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use syn::{BinOp, Expr, Lit};

/// How far a chain of operators is taken apart.
const DEEPEST: usize = 32;

#[derive(Default)]
pub struct Steady {
    /// By how much each grows from one iteration to the next.
    pub strides: BTreeMap<Register, i32>,
}

/// How a value changes from one iteration to the next.
#[derive(Clone, PartialEq)]
enum Motion {
    Stride(i32),
    Parts(Vec<Motion>),
    /// A slice that moves, and keeps its length.
    Window,
    Unknown,
}

const STILL: Motion = Motion::Stride(0);

impl Motion {
    fn part(&self, path: &[usize]) -> Self {
        match (self, path) {
            (_, []) | (Self::Stride(0), _) => self.clone(),
            (Self::Parts(parts), [first, rest @ ..]) => parts.get(*first).map_or(Self::Unknown, |part| part.part(rest)),
            _ => Self::Unknown,
        }
    }

    fn times(self, factor: i32) -> Self {
        match self {
            Self::Stride(stride) => stride.checked_mul(factor).map_or(Self::Unknown, Self::Stride),
            Self::Parts(parts) => Self::Parts(parts.into_iter().map(|part| part.times(factor)).collect()),
            other => other,
        }
    }
}

fn literal(expr: &Expr) -> Option<i32> {
    match stripped(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(integer), .. }) => integer.base10_parse().ok(),
        _ => None,
    }
}

/// The steady registers of each loop, by the register of its count.
pub fn find(body: &Block, plan: &Plan, reading: &Reading) -> HashMap<Register, Steady> {
    let mut found = HashMap::new();
    walk(body, &mut |statement| {
        if let Kind::Loop { count, body, .. } = &statement.kind
            && plan.is_reversed(statement)
        {
            let mut search = Search { reading, plan, times: reading.times(statement), motions: HashMap::new() };
            found.insert(*count, search.steady(body));
        }
    });
    found
}

struct Search<'a> {
    reading: &'a Reading,
    plan: &'a Plan,
    times: Range<Time>,
    motions: HashMap<Var, Motion>,
}

impl Search<'_> {
    fn steady(&mut self, body: &Block) -> Steady {
        let (reading, times) = (self.reading, self.times.clone());
        let first = reading.variables.partition_point(|variable| variable.born < times.start);
        let own = reading.variables[first..].iter().take_while(|variable| variable.born < times.end);
        for (variable, var) in own.zip((first..).map(Var)) {
            let line = &reading.lines[variable.born];
            let (Origin::Part(path), Some(value), true) = (&variable.origin, line.value(), variable.writes.is_empty())
            else {
                continue;
            };
            let whole = match line.syntax {
                Syntax::Items(_) if variable.born == times.start => self.of_items(value, times.start),
                Syntax::Statement(_) if line.is_pure => self.of(value, variable.born, DEEPEST),
                _ => Motion::Unknown,
            };
            self.motions.insert(var, whole.part(path));
        }
        let mut steady = Steady::default();
        self.gather(body, &mut true, &mut steady.strides);
        steady
    }

    /// `always_runs` says that every iteration gets here.
    fn gather(&self, block: &Block, always_runs: &mut bool, strides: &mut BTreeMap<Register, i32>) {
        for statement in block {
            match &statement.kind {
                Kind::Keep { register, .. } if self.plan.need(*register) != Need::Never => {
                    let stride = self.stride(self.reading.times(statement).start);
                    strides.extend(stride.filter(|&stride| stride == 0 || *always_runs).map(|by| (*register, by)));
                }
                Kind::Scope { body, .. } => self.gather(body, always_runs, strides),
                Kind::Branch(_) => {
                    statement.blocks().into_iter().for_each(|inner| self.gather(inner, &mut false, strides));
                }
                _ => {}
            }
            *always_runs = *always_runs && statement.exits_beyond().next().is_none();
        }
    }

    fn stride(&self, time: Time) -> Option<i32> {
        let line = &self.reading.lines[time];
        match self.of(line.value().filter(|_| line.is_pure)?, time, DEEPEST) {
            Motion::Stride(stride) => Some(stride),
            // The start and the length of a sub-slice.
            Motion::Parts(parts) => match parts.as_slice() {
                [Motion::Stride(stride), Motion::Stride(0)] => Some(*stride),
                _ => None,
            },
            Motion::Window | Motion::Unknown => None,
        }
    }

    fn of_variable(&self, var: Var) -> Motion {
        if self.reading.variable(var).born < self.times.start && !self.reading.is_written(var, &self.times) {
            return STILL;
        }
        self.motions.get(&var).cloned().unwrap_or(Motion::Unknown)
    }

    /// `expr` is a part of the pure line at `time`.
    fn of(&self, expr: &Expr, time: Time, depth: usize) -> Motion {
        let Some(depth) = depth.checked_sub(1) else { return Motion::Unknown };
        let of = |expr: &Expr| self.of(expr, time, depth);
        if let Some(var) = self.reading.named(expr, time) {
            return self.of_variable(var);
        }
        match stripped(expr) {
            Expr::Tuple(tuple) => match tuple.elems.iter().map(of).collect::<Vec<Motion>>() {
                parts if parts.iter().all(|part| *part == STILL) => STILL,
                parts => Motion::Parts(parts),
            },
            Expr::Binary(binary) => match (of(&binary.left), binary.op, of(&binary.right)) {
                (Motion::Stride(0), _, Motion::Stride(0)) => STILL,
                (Motion::Stride(a), BinOp::Add(_), Motion::Stride(b)) => {
                    a.checked_add(b).map_or(Motion::Unknown, Motion::Stride)
                }
                (Motion::Stride(a), BinOp::Sub(_), Motion::Stride(b)) => {
                    a.checked_sub(b).map_or(Motion::Unknown, Motion::Stride)
                }
                (left @ Motion::Stride(_), BinOp::Mul(_), right @ Motion::Stride(_)) => {
                    match (literal(&binary.left), literal(&binary.right)) {
                        (Some(factor), _) => right.times(factor),
                        (_, Some(factor)) => left.times(factor),
                        _ => Motion::Unknown,
                    }
                }
                _ => Motion::Unknown,
            },
            Expr::MethodCall(call) if call.method == "len" && of(&call.receiver) == Motion::Window => STILL,
            _ => {
                let (line, names) = (&self.reading.lines[time], variables(expr.to_token_stream()));
                let mut read = line.reads.iter().filter(|var| names.contains(&self.reading.variable(**var).name));
                if read.all(|&var| self.of_variable(var) == STILL) { STILL } else { Motion::Unknown }
            }
        }
    }

    fn of_items(&self, iterator: &Expr, time: Time) -> Motion {
        if let Some(var) = self.reading.named(iterator, time) {
            let variable = self.reading.variable(var);
            let is_plain = variable.origin == Origin::Part(Vec::new())
                && variable.writes.is_empty()
                && matches!(self.reading.lines[variable.born].syntax, Syntax::Statement(_));
            let value = self.reading.lines[variable.born].value().filter(|_| is_plain);
            return value.map_or(Motion::Unknown, |value| self.of_items(value, variable.born));
        }
        let Some(Adaptor { name, inner, argument }) = adaptor(iterator) else {
            return if matches!(stripped(iterator), Expr::Range(_)) { Motion::Stride(1) } else { Motion::Unknown };
        };
        let inner = || self.of_items(inner, time);
        match (name.as_str(), argument) {
            ("into_iter" | "skip" | "take", _) => inner(),
            ("rev", _) => inner().times(-1),
            ("step_by", Some(step)) => literal(step).map_or(Motion::Unknown, |step| inner().times(step)),
            ("enumerate", _) => Motion::Parts(vec![Motion::Stride(1), inner()]),
            ("zip", Some(other)) => Motion::Parts(vec![inner(), self.of_items(other, time)]),
            ("windows" | "chunks_exact" | "chunks_exact_mut", _) => Motion::Window,
            _ => Motion::Unknown,
        }
    }
}
