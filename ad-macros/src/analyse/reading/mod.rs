//! The variables of the forward code: where each is born, read and written, and which code is pure.
//!
//! This is the one place that looks into forward code, and only optimisations depend on it. It errs
//! on one side: what it does not recognise is impure, and writes to every variable that it names.

mod class;
mod known;
mod purity;
mod usage;

pub use class::Class;
pub use known::{Adaptor, adaptor, stripped};
pub use purity::{has_loop, is_pure};

use crate::ir::{Block, Code, Form, Kind, Program, Statement};
use crate::syntax::function::Function;
use crate::syntax::tokens::{hygiene, name_of};
use crate::syntax::types::Floats;
use proc_macro2::Ident;
use quote::quote;
use std::collections::HashMap;
use std::ops::Range;
use syn::parse::Parser;
use syn::{Expr, Pat, Stmt};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// A position in [`Reading::lines`], which are in source order.
pub type Time = usize;

pub struct Variable {
    pub name: Ident,
    pub born: Time,
    /// A position in [`Reading::scopes`].
    pub scope: usize,
    pub class: Class,
    pub is_mutable: bool,
    pub origin: Origin,
    /// Whether it may be a `&mut`, which a method that takes `self` would reborrow.
    pub may_be_borrow: bool,
    /// Whether it surely is one.
    pub is_borrow: bool,
    /// Where it may change, after its birth.
    pub writes: Vec<Time>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Origin {
    Parameter,
    /// This part of the tuple that the line gives: the value of a `let`, or the item of a loop.
    Part(Vec<usize>),
    /// Some other part of it.
    Pattern,
    /// A `let` without a value.
    Unset,
}

/// One Rust statement, or the expression at the head of one of the IR's.
pub struct Line {
    pub syntax: Syntax,
    pub scope: usize,
    pub reads: Vec<Var>,
    /// Those of `reads` that it consumes, unless they are `Copy`.
    pub moves: Vec<Var>,
    /// Whether running it again changes nothing but its variables.
    pub is_pure: bool,
    /// Whether it takes constant time and no memory.
    pub is_cheap: bool,
    pub may_panic: bool,
}

pub enum Syntax {
    Statement(Box<Stmt>),
    /// The iterator of a `for`.
    Items(Box<Expr>),
    /// What a register keeps.
    Kept(Box<Expr>),
    Other,
}

pub struct Scope {
    pub parent: Option<usize>,
    /// The lines that declare items.
    pub items: Vec<Time>,
    names: HashMap<String, Vec<Var>>,
}

#[derive(Default)]
pub struct Reading {
    pub variables: Vec<Variable>,
    pub lines: Vec<Line>,
    pub scopes: Vec<Scope>,
    times: HashMap<*const Statement, Range<Time>>,
}

/// Reads the forward code. The reading is blind if something in it can change a variable without naming it,
/// and if there is no loop or call to profit from it.
pub fn read(function: &Function, program: &Program) -> Reading {
    let mut profits = false;
    crate::ir::walk(&program.body, &mut |statement| match &statement.kind {
        Kind::Loop { .. } => profits = true,
        Kind::Call(call) => profits |= call.may_fuse(program),
        _ => {}
    });
    if !profits {
        return Reading::default();
    }
    let mut reader =
        Reader { reading: Reading::default(), program, floats: function.floats(), scope: None, is_blind: false };
    reader.within(|reader| {
        reader.begin_line();
        for (parameter, written) in program.parameters.iter().zip(&function.parameters) {
            let class = reader.class_of_type(&written.ty);
            reader.declare(&parameter.name, class, false, Origin::Parameter);
            reader.reading.variables.last_mut().into_iter().for_each(|new| new.is_borrow = parameter.output);
        }
        reader.block(&program.body);
    });
    if reader.is_blind { Reading::default() } else { reader.reading }
}

impl Reading {
    pub fn is_blind(&self) -> bool {
        self.lines.is_empty()
    }

    /// The lines of `statement`, and of all that it holds. There is at least one.
    pub fn times(&self, statement: &Statement) -> Range<Time> {
        self.times[&std::ptr::from_ref(statement)].clone()
    }

    pub fn variable(&self, var: Var) -> &Variable {
        &self.variables[var.0]
    }

    pub fn is_written(&self, var: Var, during: &Range<Time>) -> bool {
        self.variable(var).writes.iter().any(|time| during.contains(time))
    }

    /// The same, or through a variable that may have borrowed it before.
    pub fn may_change(&self, var: Var, during: &Range<Time>) -> bool {
        let is_holder = |other: &Variable, time: &Time| {
            other.class < Class::Copy && (other.born == *time && other.may_be_borrow || other.writes.contains(time))
        };
        let others = || self.variables.iter().enumerate().filter(|(at, _)| *at != var.0).map(|(_, other)| other);
        let mut earlier = self.variable(var).writes.iter().filter(|time| **time < during.start);
        let is_lent = earlier.any(|time| others().any(|other| is_holder(other, time)));
        let mut read = self.lines[during.clone()].iter().flat_map(|line| &line.reads);
        self.is_written(var, during) || is_lent && read.any(|it| *it != var && self.variable(*it).class < Class::Copy)
    }

    /// `scope` and those around it, from the inside out.
    pub fn enclosing(&self, scope: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
    }

    /// The variable that `name` means just before `time`, in `scope`.
    pub fn resolve(&self, name: &Ident, scope: usize, time: Time) -> Option<Var> {
        let text = name_of(name);
        let named = self.enclosing(scope).flat_map(|scope| self.scopes[scope].names.get(&text));
        let visible: Vec<Var> =
            named.flat_map(|vars| vars.iter().rev().copied()).filter(|&var| self.variable(var).born < time).collect();
        // In a function that `macro_rules` wrote, one spelling can be several names.
        let context = (visible.len() > 1).then(|| hygiene(name));
        let same = |var: &&Var| context.as_ref().is_none_or(|context| *context == hygiene(&self.variable(**var).name));
        visible.iter().find(same).or(visible.first()).copied()
    }

    /// The variable that `expr`, a part of the line at `time`, is the bare name of.
    pub fn named(&self, expr: &Expr, time: Time) -> Option<Var> {
        let Expr::Path(path) = stripped(expr) else { return None };
        self.resolve(path.path.get_ident()?, self.lines[time].scope, time)
    }
}

impl Line {
    /// The value of a `let`, the iterator of a `for`, or what a register keeps.
    pub fn value(&self) -> Option<&Expr> {
        match &self.syntax {
            Syntax::Statement(statement) => match &**statement {
                Stmt::Local(local) => local.init.as_ref().filter(|init| init.diverge.is_none()).map(|init| &*init.expr),
                _ => None,
            },
            Syntax::Items(value) | Syntax::Kept(value) => Some(value),
            Syntax::Other => None,
        }
    }
}

struct Reader<'r> {
    reading: Reading,
    program: &'r Program,
    floats: Floats<'r>,
    scope: Option<usize>,
    is_blind: bool,
}

impl Reader<'_> {
    fn now(&self) -> Time {
        self.reading.lines.len() - 1
    }

    fn line(&mut self) -> &mut Line {
        let now = self.now();
        &mut self.reading.lines[now]
    }

    fn begin_line(&mut self) {
        let (syntax, scope, reads, moves) = (Syntax::Other, self.scope.unwrap_or(0), Vec::new(), Vec::new());
        self.reading.lines.push(Line { syntax, scope, reads, moves, is_pure: true, is_cheap: true, may_panic: false });
    }

    fn within(&mut self, read: impl FnOnce(&mut Self)) {
        let parent = self.scope.replace(self.reading.scopes.len());
        self.reading.scopes.push(Scope { parent, items: Vec::new(), names: HashMap::new() });
        read(self);
        self.scope = parent;
    }

    fn declare(&mut self, name: &Ident, class: Class, is_mutable: bool, origin: Origin) {
        let (var, scope, born) = (Var(self.reading.variables.len()), self.scope.unwrap_or(0), self.now());
        self.reading.scopes[scope].names.entry(name_of(name)).or_default().push(var);
        let (name, writes) = (name.clone(), Vec::new());
        let (line, variables) = (&self.reading.lines[born], &self.reading.variables);
        let is_borrow = |read: &Var| variables[read.0].may_be_borrow || variables[read.0].writes.last() == Some(&born);
        let is_foreign = !matches!(origin, Origin::Part(_)) || !line.is_pure || line.reads.iter().any(is_borrow);
        let may_be_borrow = class < Class::Copy && is_foreign;
        let is_borrow = false;
        let variable = Variable { name, born, scope, class, is_mutable, origin, may_be_borrow, is_borrow, writes };
        self.reading.variables.push(variable);
    }

    /// The variable that `name` means here. One that this line has declared counts.
    fn find(&self, name: &Ident) -> Option<Var> {
        self.reading.resolve(name, self.scope?, self.now() + 1)
    }

    fn parse<T>(&mut self, parser: impl Parser<Output = T>, code: &Code) -> Option<T> {
        let code = if self.program.has_marks { crate::ir::mark::unmarked(code.clone()) } else { code.clone() };
        let parsed = parser.parse2(code).ok();
        self.is_blind |= parsed.is_none();
        parsed
    }

    fn block(&mut self, block: &Block) {
        self.within(|reader| block.iter().for_each(|statement| reader.timed(statement)));
    }

    fn timed(&mut self, statement: &Statement) {
        let start = self.reading.lines.len();
        self.begin_line();
        self.statement(statement);
        self.reading.times.insert(statement, start..self.reading.lines.len());
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            Kind::Run(code) => self.code(code),
            Kind::Call(call) => {
                let head = self.now();
                self.code(&call.forward());
                let value = self.line().value();
                let is_pure = matches!(value, Some(Expr::MethodCall(call)) if known::is_pure_callee(call));
                self.reading.lines[head].is_pure = is_pure;
            }
            Kind::Keep { value, .. } => {
                let Some(value) = self.parse(<Expr as syn::parse::Parse>::parse, value) else { return };
                self.expr(&value, usage::Usage::Move);
                self.learn_from_register(&value);
                self.line().syntax = Syntax::Kept(Box::new(value));
            }
            Kind::Declare { slot, value, .. } => {
                self.mention(value, usage::Usage::Read);
                if self.program.floats[slot.0] {
                    self.learn_from_float_slot(value);
                }
            }
            Kind::Scope { body, .. } => self.block(body),
            Kind::Loop { head, body, .. } => self.within(|reader| {
                let parse = |head| reader.parse(<syn::ExprForLoop as syn::parse::Parse>::parse, &quote!(for #head {}));
                if let Some(each) = head.as_ref().and_then(parse) {
                    reader.loop_head(&each);
                    reader.line().syntax = Syntax::Items(each.expr);
                    reader.learn_counts();
                }
                reader.block(body);
            }),
            Kind::Branch(branch) => self.branch(branch),
            _ => {}
        }
    }

    fn code(&mut self, code: &Code) {
        for statement in self.parse(syn::Block::parse_within, code).unwrap_or_default() {
            self.begin_line();
            self.rust_statement(&statement);
            if usage::may_declare_items(&statement) {
                let (now, scope) = (self.now(), self.line().scope);
                self.reading.scopes[scope].items.push(now);
            }
            self.line().syntax = Syntax::Statement(Box::new(statement));
            self.learn_counts();
        }
    }

    fn condition(&mut self, code: &Code) {
        if let Some(condition) = self.parse(Expr::parse_without_eager_brace, code) {
            self.begin_line();
            self.expr(&condition, usage::Usage::Lend);
        }
    }

    fn branch(&mut self, branch: &crate::ir::Branch) {
        match &branch.form {
            Form::If(condition) => {
                self.within(|reader| {
                    reader.condition(condition);
                    branch.arms.iter().take(1).for_each(|arm| reader.block(&arm.body));
                });
                branch.arms.iter().skip(1).for_each(|arm| self.block(&arm.body));
            }
            Form::LetElse(binding) => {
                let parsed = self.parse(<syn::ExprLet as syn::parse::Parse>::parse, binding);
                parsed.iter().for_each(|binding| self.matched(&binding.expr, &binding.pat));
                branch.arms.iter().for_each(|arm| self.block(&arm.body));
                self.begin_line();
                parsed.iter().for_each(|binding| self.bind(&binding.pat, Class::Unknown, None));
            }
            Form::Match(value) => {
                let arms = branch.arms.iter().map(|arm| &arm.pattern);
                let code = quote!(match #value { #(#arms => {})* });
                let Some(parsed) = self.parse(<syn::ExprMatch as syn::parse::Parse>::parse, &code) else { return };
                parsed.arms.iter().for_each(|arm| self.matched(&parsed.expr, &arm.pat));
                for (arm, syn::Arm { pat, .. }) in branch.arms.iter().zip(&parsed.arms) {
                    self.within(|reader| reader.arm(arm, pat));
                }
            }
        }
    }

    fn arm(&mut self, arm: &crate::ir::Arm, pattern: &Pat) {
        self.begin_line();
        self.bind(pattern, Class::Unknown, None);
        if let Some(guard) = &arm.guard {
            self.within(|reader| {
                guard.block.iter().for_each(|statement| reader.timed(statement));
                reader.condition(&guard.condition);
            });
        }
        self.block(&arm.body);
    }
}
