//! From syntax to the IR. This is the only stage that reads a function's body.
//!
//! Each expression is first taken apart. If it then turns out to move no derivative, its statements
//! are dropped and it passes through as written. What is active, and what type a value has, can
//! depend on code further down, so the body is lowered in rounds until these [`Facts`] settle.

/// Forward code that errors point into the user's source for, but that lints leave alone.
macro_rules! code {
    ($span:expr => $($tokens:tt)*) => {
        quote::quote_spanned!(proc_macro2::Span::call_site().located_at($span)=> $($tokens)*)
    };
}

mod adaptor;
mod aggregate;
mod annotated;
mod arithmetic;
mod assign;
mod block;
mod branch;
mod buffer;
mod call;
mod cast;
mod closure;
mod consumer;
mod control;
mod dispatch;
mod effects;
mod evaluate;
mod expr;
mod flat;
mod float_method;
mod host;
mod item;
mod iterator;
mod library;
mod look;
mod loss;
mod macros;
mod matrix;
mod matrix_constructor;
mod matrix_rules;
mod mention;
mod merge;
mod method;
mod mutation;
mod names;
mod observe;
mod order;
mod origin;
mod overrun;
mod own_type;
mod pattern;
mod place;
mod prepare;
mod reuse;
mod rollback;
mod scope;
mod sequence;
mod shape;
mod spelling;
mod std_call;
mod storage;
mod typing;
mod value;
mod verbatim;
mod wrapper;

pub use typing::importable;

use crate::ir::{self, Block, Code, Kind, Label, Level, Place, Program, Register, Slot, Statement};
use crate::query::Oracle;
use crate::syntax::function::{Function, combine};
use proc_macro2::{Ident, Span};
use rollback::Reach;
use scope::{Binding, Env};
use shape::{Shape, Shapes};
use std::collections::{BTreeMap, HashMap, HashSet};
use syn::{Error, Expr, Result};
use value::{Flow, Hold, Link, Use, Value};

/// A value can move back along a loop by one variable per round.
const MOST_ROUNDS: usize = 1000;

pub struct Lowered {
    pub program: Program,
    /// How many constructs were left for rustc to accept or refuse.
    pub doubts: usize,
}

/// Names a piece of syntax, in one inlined copy, in the same way in every round.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Key {
    context: usize,
    node: usize,
    role: usize,
}

/// What one round learns for the next.
#[derive(Default)]
struct Facts<'a> {
    shapes: Shapes,
    contexts: HashMap<Key, usize>,
    /// For each loop, the variables from outside that it raises, and to what.
    raised_in_loop: HashMap<Key, BTreeMap<Key, Level>>,
    /// Variables in which something other than a float is overwritten.
    restructured: HashSet<Key>,
    /// Bindings that need another name, with its number.
    renamed: HashMap<Key, usize>,
    /// Iterators that are kept in a variable which untransformed code uses.
    native_iterators: HashSet<Key>,
    /// Iterators that are kept in a variable and consumed in part, which their stages do not allow.
    buffered_iterators: HashSet<Key>,
    /// For each `fn` in the body, the positions in which it is given active values.
    nested_calls: HashMap<usize, Vec<usize>>,
    /// Macro arguments and library definitions, parsed once so that their keys are stable.
    parsed: HashMap<(usize, &'static str), &'a Expr>,
    library: HashMap<(usize, String), &'a Expr>,
    origins: HashMap<usize, std::rc::Rc<str>>,
    changed: bool,
}

struct SlotInfo {
    level: Level,
    shape: Shape,
    key: Option<Key>,
    /// Slots that a pointer joins to this one, and that so share its level.
    linked: Vec<Slot>,
    /// Where untransformed code got a way to reach it later, and why that matters.
    escaped: Option<(Span, &'static str)>,
    /// Whether untransformed code has borrowed it.
    exposed: bool,
    /// Whether the next write is the one that initialises its variable.
    awaits_first_value: bool,
    /// The register with its value, if it is a float that never changes.
    kept: Option<Register>,
    /// The function that made its first value, which hints at a type that was not written.
    origin: Option<syn::Path>,
}

struct Lowerer<'a, 'f> {
    function: &'a Function,
    body: &'a syn::Block,
    arena: &'a typed_arena::Arena<Expr>,
    facts: &'f mut Facts<'a>,
    oracle: &'f mut Oracle,
    /// Tells the two kernels of one function apart.
    for_callers: bool,

    statements: Block,
    slots: Vec<SlotInfo>,
    slot_of: HashMap<Key, Slot>,
    registers: usize,
    labels: usize,
    temporaries: usize,
    errors: Vec<Error>,
    doubts: usize,
    reach: Reach,

    bindings: Vec<Binding<'a>>,
    merges: Vec<merge::Merge<'a>>,
    frame: closure::Frame,
    /// The loops around the current statement, each with the first slot made inside it.
    loops: Vec<(Key, usize)>,
    slots_of_loops: HashMap<ir::Register, std::ops::Range<usize>>,
    imports: Vec<typing::Import>,
    watch: look::Watch,
    flats: flat::Flats,
    losses: loss::Losses,
    result: Option<Slot>,
    /// The innermost expression of the user's that is being lowered, and its anchor.
    current: Option<(&'a Expr, Span)>,
    /// How deep the syntax is nested here, and how many bodies have been inlined.
    depth: usize,
    inlined: usize,
    /// Whether iterator chains are taken apart, and how many have been.
    lifts_iterators: bool,
    iterators: usize,
    /// The `iter::successors`, or the like, that is taken apart even if it is passive.
    consumed_generator: Option<&'a syn::ExprPath>,
}

/// Lowers `function`, with the parameters marked in `inputs` active.
pub fn lower(function: &Function, inputs: &[bool], for_callers: bool, oracle: &mut Oracle) -> Result<Lowered> {
    let Some(body) = prepare::body(function, oracle) else {
        return refuse(function.name.span(), "a `cfg` is not decided yet");
    };
    let arena = typed_arena::Arena::new();
    let mut facts = Facts::default();
    for _ in 0..MOST_ROUNDS {
        let mut lowerer = Lowerer::new(function, &body, &arena, &mut facts, oracle, for_callers);
        let program = lowerer.function_body(inputs);
        lowerer.check_peeks();
        let (errors, doubts, over_limit) = (lowerer.errors.split_off(0), lowerer.doubts, lowerer.is_over_limit());
        if facts.shapes.settle() {
            // Levels that were found with less known about the types may be too high.
            facts.raised_in_loop.clear();
            facts.nested_calls.clear();
            facts.changed = true;
        }
        if !std::mem::take(&mut facts.changed) || over_limit {
            let statics = prepare::stateful_statics(&body, function.floats());
            return combine(statics.into_iter().chain(errors).collect()).map(|()| Lowered { program, doubts });
        }
    }
    let message =
        format!("activity did not settle in {MOST_ROUNDS} passes over this function, which is the limit; split it up");
    Err(Error::new(function.name.span(), message))
}

impl<'a, 'f> Lowerer<'a, 'f> {
    fn new(
        function: &'a Function,
        body: &'a syn::Block,
        arena: &'a typed_arena::Arena<Expr>,
        facts: &'f mut Facts<'a>,
        oracle: &'f mut Oracle,
        for_callers: bool,
    ) -> Self {
        Self {
            function,
            body,
            arena,
            facts,
            oracle,
            for_callers,
            statements: Vec::new(),
            slots: Vec::new(),
            slot_of: HashMap::new(),
            registers: 0,
            labels: 0,
            temporaries: 0,
            errors: Vec::new(),
            doubts: 0,
            reach: Reach::default(),
            bindings: Vec::new(),
            merges: Vec::new(),
            frame: closure::Frame::default(),
            loops: Vec::new(),
            slots_of_loops: HashMap::new(),
            imports: Vec::new(),
            watch: look::Watch::default(),
            flats: flat::Flats::default(),
            losses: loss::Losses::default(),
            result: None,
            current: None,
            depth: 0,
            inlined: 0,
            lifts_iterators: true,
            iterators: 0,
            consumed_generator: None,
        }
    }
}

impl<'a> Lowerer<'a, '_> {
    fn function_body(&mut self, inputs: &[bool]) -> Program {
        let (function, body, span) = (self.function, self.body, self.function.name.span());
        let parameters = function.parameters.iter().zip(inputs).map(|(p, &input)| self.parameter(p, input)).collect();

        let shape = self.shape_of_type(&function.result, self.key(&function.result, 0));
        let result = self.new_slot(shape, None);
        self.result = Some(result);
        let merge = self.result_merge(result, shape, &function.result);
        let value = self.returning(merge, span, |this, usage| Ok(this.block_contents(body, usage)));
        let value = self.code(&value);
        let levels = self.slots.iter().map(|slot| slot.level).collect();
        let floats = self.slots.iter().map(|slot| self.facts.shapes.is_real(slot.shape)).collect();
        let (body, registers) = (self.statements.split_off(0), self.registers);
        let (pinned, slots_of_loops) = (self.flats.pinned(), std::mem::take(&mut self.slots_of_loops));
        let has_marks = self.losses.count > 0;
        let rows = self.rows(&body);
        Program { body, levels, floats, rows, pinned, has_marks, registers, slots_of_loops, parameters, result, value }
    }

    fn parameter(&mut self, parameter: &'a crate::syntax::function::Parameter, input: bool) -> ir::Parameter {
        let (floats, span) = (self.function.floats(), syn::spanned::Spanned::span(&parameter.pattern));
        let shape = self.shape_of_type(&parameter.ty, self.key(parameter, 0));
        let slot = self.new_slot(shape, Some(self.key(parameter, 1)));
        let (name, output) = (self.temporary(span), floats.mutable_target(&parameter.ty).is_some());
        if input {
            self.raise(slot, Level::Active);
        }
        let link = match (output, input) {
            (true, _) => Link::Pointer(Place::whole(slot)),
            (false, true) => Link::At(Place::whole(slot), Hold::Frozen),
            (false, false) => Link::None,
        };
        let value = Value::fixed(code!(span=> #name), Flow { shape, link }, span);
        if let Err(error) = self.declare(&parameter.pattern, Some(&parameter.ty), value) {
            self.report(error);
        }
        ir::Parameter { name, slot, input, output }
    }

    fn key<T>(&self, node: &T, role: usize) -> Key {
        Key { context: self.frame.context, node: std::ptr::from_ref(node).addr(), role }
    }

    fn push(&mut self, span: Span, kind: Kind) {
        let origin = matches!(kind, Kind::Apply(_) | Kind::Call(_) | Kind::Observe(_)).then(|| self.origin()).flatten();
        self.statements.push(Statement { kind, span, origin });
    }

    fn run(&mut self, span: Span, code: Code) {
        self.push(span, Kind::Run(code));
    }

    fn register(&mut self) -> Register {
        self.registers += 1;
        Register(self.registers - 1)
    }

    fn keep(&mut self, span: Span, value: Code) -> ir::Number {
        let register = self.register();
        self.push(span, Kind::Keep { register, value });
        ir::Number::Kept(register)
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    fn temporary(&mut self, span: Span) -> Ident {
        self.temporaries += 1;
        Ident::new(&format!("__t{}", self.temporaries), Span::mixed_site().located_at(span))
    }

    fn report(&mut self, error: Error) {
        // An inlined body meets the same problem once for each copy.
        let place = |error: &Error| (format!("{:?}", error.span()), error.to_string());
        if self.errors.iter().all(|known| place(known) != place(&error)) {
            self.errors.push(error);
        }
    }

    /// Lowers into a block of its own, with its own variables.
    fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let inner = self.frame.env.child(self.bindings.len());
        let env = std::mem::replace(&mut self.frame.env, inner);
        let lowered = self.aside(lower);
        self.frame.env = env;
        lowered
    }

    /// Lowers into a separate list of statements.
    fn aside<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let outer = std::mem::take(&mut self.statements);
        let result = lower(self);
        (std::mem::replace(&mut self.statements, outer), result)
    }

    fn env(&self) -> Env {
        self.frame.env.up_to(self.bindings.len())
    }

    fn discard(&mut self, expr: &'a Expr) {
        let value = self.expr(expr, Use::Discard);
        self.drop_value(&value);
    }
}

fn refuse<T>(span: Span, message: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(span, message))
}
