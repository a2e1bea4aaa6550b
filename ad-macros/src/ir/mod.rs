//! The intermediate representation: straight-line statements in structured blocks.
//!
//! The forward sweep computes on the user's own types, so its pieces are carried as [`Code`], which
//! no later stage looks into. Beside them stands everything that moves a derivative: elementary
//! operations, and copies between the [`Place`]s where derivatives live.

pub mod mark;
pub mod operations;

pub use operations::Operation;
use proc_macro2::{Span, TokenStream};

/// A fragment of the forward sweep.
pub type Code = TokenStream;

/// A variable or temporary that may carry a derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub usize);

/// A plain number that the backward sweep may need. It is set once per run of its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub usize);

/// What may have reached a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Nothing that any sweep follows.
    Exact,
    /// A rounding, but no active parameter: only error estimates follow it.
    Rounded,
    /// An active parameter.
    Active,
}

#[derive(Clone, Debug)]
pub enum Number {
    Kept(Register),
    /// A register, followed by `+ literal` or `- literal`.
    Offset(Register, Code),
    Literal(Code),
}

/// A slot, or a part of one.
#[derive(Clone, Debug)]
pub struct Place {
    pub root: Slot,
    /// Present when `root` is a pointer: where it pointed when this place was formed.
    pub choice: Option<Register>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Field(String),
    Item(Number),
    /// A sub-slice. The number is its start and its length.
    Window(Number),
    /// The flat items of a container of unseen type. The number is its extent.
    Elements(Number),
    /// What a `Some` or an `Ok` holds.
    Payload,
}

/// A place that is read, and its level at that time.
#[derive(Clone)]
pub struct Source {
    pub place: Place,
    pub level: Level,
}

pub struct Operand {
    pub value: Number,
    pub source: Option<Source>,
    /// Its place, if it has one but the operation has no slope by it.
    pub flat: Option<Place>,
}

/// One elementary operation on floats. Its forward code is a [`Kind::Run`] before it.
pub struct Apply {
    pub operation: &'static Operation,
    pub operands: Vec<Operand>,
    pub result: Place,
    /// The value whose rounding is charged, which some rules read too.
    pub value: Number,
    pub rounds: bool,
    /// Whether the crate `libm` computes it, and not the platform's library.
    pub is_from_libm: bool,
    pub level: Level,
}

/// A call to a differentiated function, method or operator.
pub struct Call {
    /// The expression that runs the callee's forward sweep. It hands over a variable called `__site`.
    pub code: Code,
    /// The pattern that takes its value and its record.
    pub binding: Code,
    pub loops: Loops,
    pub record: Register,
    pub result: Slot,
    pub arguments: Vec<Argument>,
    /// Whether it is an operator that does not round if its operands turn out to be floats.
    pub exact: bool,
}

/// What a caller knows of its callee's loops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loops {
    None,
    /// It is a method, or has calls of its own.
    Unseen,
    Seen,
    /// They are seen, and the function with this number shows no side effect.
    OfPure(u64),
}

pub struct Argument {
    /// Absent for an argument that holds no floats.
    pub place: Option<Place>,
    pub active: bool,
    /// Whether what the callee writes through this argument is followed.
    pub followed: bool,
}

/// A look at floats by forward code. The path, or a passive value, may depend on what it finds.
pub struct Observe {
    pub look: Look,
    pub operands: Vec<Observed>,
}

pub struct Observed {
    pub place: Option<Place>,
    /// Forward code without side effects, for the looks that need a value.
    pub value: Option<Code>,
}

#[derive(Clone, Copy, Debug)]
pub enum Look {
    /// Anything about the floats of a place.
    Pin,
    /// Anything about any float.
    PinInputs,
    /// The floats of a place go on without their roundings. With no place, some other rounding is lost.
    Unfollowed,
    /// A method such as `len`, on a place of unseen type.
    Shape,
    /// The runtime's look of this name, if the operands are floats.
    Test(&'static str),
    /// A float is matched against a pattern with the value in it.
    Bound,
    /// The value is a slice that has been sorted by the order of its floats.
    Sorted,
}

/// A permutation of a sequence.
pub enum Order {
    Reversed,
    RotatedLeft(Number),
    RotatedRight(Number),
    /// The forward sweep has left the permutation on the stack.
    Sorted,
}

pub struct Branch {
    pub form: Form,
    pub arms: Vec<Arm>,
    /// Which arm ran, counted from 1.
    pub taken: Register,
}

pub enum Form {
    /// Two arms. The condition may be a `let`.
    If(Code),
    Match(Code),
    /// `let pattern = value`, with its `else` as the one arm.
    LetElse(Code),
}

#[derive(Default)]
pub struct Arm {
    /// In a `match`: the pattern, with its guard unless that has statements.
    pub pattern: Code,
    pub guard: Option<Guard>,
    pub body: Block,
}

/// A guard that moves derivatives, and so must be undone even when it failed.
pub struct Guard {
    pub block: Block,
    pub condition: Code,
    pub ran: Register,
}

pub type Block = Vec<Statement>;

pub struct Statement {
    pub kind: Kind,
    pub span: Span,
    /// The user's expression, for an operation, a call or a look.
    pub origin: Option<std::rc::Rc<str>>,
}

pub enum Kind {
    /// Forward code, run once.
    Run(Code),
    /// Sets a register, if the backward sweep reads it. `value` has no side effects.
    Keep {
        register: Register,
        value: Code,
    },
    /// Says that the slot has the type of `value`. `seen` means that it is surely differentiable.
    Declare {
        slot: Slot,
        value: Code,
        seen: bool,
    },
    /// Has rustc check that a place of unseen type holds no floats.
    RequireInert(Place),
    Apply(Apply),
    Observe(Observe),
    /// `to` was overwritten by a copy of `from`, or by something exact.
    Assign {
        to: Place,
        from: Option<Source>,
    },
    /// Each item of `to` was overwritten by a copy of `from`.
    Fill {
        to: Place,
        from: Source,
    },
    Swap(Place, Place),
    Permute(Place, Order),
    /// A `&mut` whose target is known only at run time now refers to `target`.
    Point {
        pointer: Slot,
        target: Place,
    },
    /// Sets a register to where a pointer points.
    Follow {
        register: Register,
        pointer: Slot,
    },
    Call(Call),
    Branch(Branch),
    /// A block that [`Kind::Exit`] can leave. `exit` tells which exit did.
    Scope {
        label: Label,
        exit: Register,
        body: Block,
    },
    /// `for head` if there is a head, and otherwise `loop`.
    Loop {
        head: Option<Code>,
        count: Register,
        body: Block,
    },
    Exit(Label),
}

/// One function, lowered for one choice of active parameters.
pub struct Program {
    pub body: Block,
    /// The highest level that each slot reaches.
    pub levels: Vec<Level>,
    /// Whether each slot is one float.
    pub floats: Vec<bool>,
    /// The slots that are sequences of floats, other than the results of calls.
    pub rows: std::collections::BTreeSet<Slot>,
    /// The results of flat operations that go on to where no trace can follow them.
    pub pinned: std::collections::BTreeSet<Slot>,
    /// Whether its forward code may have [marks](mark).
    pub has_marks: bool,
    pub registers: usize,
    /// The slots that each loop declares, by the register of its count.
    pub slots_of_loops: std::collections::HashMap<Register, std::ops::Range<usize>>,
    pub parameters: Vec<Parameter>,
    pub result: Slot,
    /// The function's value, after `body`.
    pub value: Code,
}

pub struct Parameter {
    /// The variable in which `body` expects the argument.
    pub name: proc_macro2::Ident,
    pub slot: Slot,
    /// Whether its incoming value is differentiated.
    pub input: bool,
    /// Whether it is a `&mut`, so that its final value is a result.
    pub output: bool,
}

impl Program {
    /// The slots whose derivatives the caller reads or writes: the result's, and then parameters'.
    pub fn lent_slots(&self) -> Vec<Slot> {
        let is_lent = |it: &&Parameter| it.input || (it.output && self.levels[it.slot.0] > Level::Exact);
        [self.result].into_iter().chain(self.parameters.iter().filter(is_lent).map(|it| it.slot)).collect()
    }
}

impl Call {
    pub fn forward(&self) -> Code {
        let Self { binding, code, .. } = self;
        quote::quote!(let #binding = #code;)
    }

    /// Whether running both of its sweeps in one go may be worth planning.
    pub fn may_fuse(&self, program: &Program) -> bool {
        self.loops != Loops::None && program.floats[self.result.0]
    }
}

impl Place {
    pub fn whole(root: Slot) -> Self {
        Self { root, choice: None, steps: Vec::new() }
    }

    pub fn then(&self, step: Step) -> Self {
        let mut place = self.clone();
        place.steps.push(step);
        place
    }

    /// Whether it may share memory with `other`, judging by the variables alone.
    pub fn may_overlap(&self, other: &Self) -> bool {
        self.root == other.root || self.choice.is_some() || other.choice.is_some()
    }

    /// The registers that locate this place.
    pub fn registers(&self) -> impl Iterator<Item = Register> {
        let numbers = self.steps.iter().filter_map(|step| match step {
            Step::Item(number) | Step::Window(number) | Step::Elements(number) => number.register(),
            Step::Field(_) | Step::Payload => None,
        });
        self.choice.into_iter().chain(numbers)
    }
}

impl Number {
    pub fn register(&self) -> Option<Register> {
        match self {
            Self::Kept(register) | Self::Offset(register, _) => Some(*register),
            Self::Literal(_) => None,
        }
    }
}

impl Order {
    /// By how much it rotates.
    pub fn count(&self) -> Option<&Number> {
        match self {
            Self::RotatedLeft(count) | Self::RotatedRight(count) => Some(count),
            Self::Reversed | Self::Sorted => None,
        }
    }
}

impl Statement {
    /// The places whose derivatives it reads, and those that it overwrites. A call's result is new.
    pub fn accesses(&self) -> (Vec<&Place>, Vec<&Place>) {
        match &self.kind {
            Kind::Apply(apply) => {
                let sources = apply.operands.iter().flat_map(|operand| &operand.source);
                (sources.map(|source| &source.place).collect(), vec![&apply.result])
            }
            Kind::Assign { to, from } => (from.iter().map(|from| &from.place).collect(), vec![to]),
            Kind::Fill { to, from } => (vec![&from.place], vec![to]),
            Kind::Swap(a, b) => (vec![a, b], vec![a, b]),
            Kind::Permute(items, _) => (vec![items], vec![items]),
            Kind::Call(call) => {
                let written = call.arguments.iter().filter(|argument| argument.followed);
                (
                    call.arguments.iter().flat_map(|argument| &argument.place).collect(),
                    written.flat_map(|argument| &argument.place).collect(),
                )
            }
            _ => (Vec::new(), Vec::new()),
        }
    }

    /// The same for shadows, which looks and flat operations read too.
    pub fn shadow_accesses(&self) -> (Vec<&Place>, Vec<&Place>) {
        let (mut read, written) = self.accesses();
        match &self.kind {
            Kind::Apply(apply) => read.extend(apply.operands.iter().flat_map(|operand| &operand.flat)),
            Kind::Observe(observe) => read.extend(observe.operands.iter().flat_map(|operand| &operand.place)),
            Kind::Point { target, .. } => read.push(target),
            _ => {}
        }
        (read, written)
    }

    /// The exits that leave this statement, in source order.
    pub fn exits_beyond(&self) -> impl Iterator<Item = &Self> {
        let (mut inner, mut exits) = (Vec::new(), Vec::new());
        walk(std::slice::from_ref(self), &mut |statement| match &statement.kind {
            Kind::Scope { label, .. } => inner.push(*label),
            Kind::Exit(label) if !inner.contains(label) => exits.push(statement),
            _ => {}
        });
        exits.into_iter()
    }

    /// The blocks directly inside this statement, in source order.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            Kind::Scope { body, .. } | Kind::Loop { body, .. } => vec![body],
            Kind::Branch(branch) => branch
                .arms
                .iter()
                .flat_map(|arm| arm.guard.iter().map(|guard| &guard.block).chain([&arm.body]))
                .collect(),
            _ => Vec::new(),
        }
    }
}

/// Visits every statement, outer ones first.
pub fn walk<'p>(block: &'p [Statement], visit: &mut impl FnMut(&'p Statement)) {
    for statement in block {
        visit(statement);
        for inner in statement.blocks() {
            walk(inner, visit);
        }
    }
}
