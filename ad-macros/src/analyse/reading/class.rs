//! What the text of the forward code shows of a variable's type.

use super::known::{Adaptor, adaptor, names, stripped};
use super::{Origin, Reader, Reading, Syntax, Time, Var};
use crate::ir::{Code, Operation};
use crate::syntax::types::Seen;
use syn::{Expr, Lit, Stmt, Type, UnOp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// It may be moved, or be a `&mut`.
    Unknown,
    Copy,
    /// A float, an integer, a `bool` or a `char`, and not a reference to one.
    Number,
}

/// How far the type of a long chain of operators is looked for.
const DEEPEST: usize = 16;

/// The last expression of a block, which is how a checked method call is written.
fn tail(expr: &Expr) -> &Expr {
    match stripped(expr) {
        Expr::Block(block) if block.label.is_none() => match block.block.stmts.as_slice() {
            [Stmt::Expr(Expr::If(_), _), Stmt::Expr(value, None)] => stripped(value),
            _ => expr,
        },
        other => other,
    }
}

fn is_arithmetic(expr: &Expr) -> bool {
    match tail(expr) {
        Expr::Binary(_) => true,
        Expr::Unary(unary) => matches!(unary.op, UnOp::Neg(_)),
        Expr::MethodCall(call) => Operation::named(&call.method.to_string()).is_some(),
        _ => false,
    }
}

/// The iterator whose items are at `path` in those of `iterator`, or `None` for the count of `enumerate`.
fn source_at<'e>(iterator: &'e Expr, path: &[usize]) -> Option<&'e Expr> {
    let Some(Adaptor { name, inner, argument }) = adaptor(iterator) else { return Some(iterator) };
    match (name.as_str(), path, argument) {
        ("enumerate", [0], _) => None,
        ("enumerate", [1, rest @ ..], _) | ("zip", [0, rest @ ..], _) => source_at(inner, rest),
        ("zip", [1, rest @ ..], Some(other)) => source_at(other, rest),
        ("into_iter" | "rev" | "skip" | "take" | "step_by", ..) => source_at(inner, path),
        _ => Some(iterator),
    }
}

impl Reading {
    /// Whether the part at `path` of what the line at `time` gives is a loop's count.
    fn is_count_at(&self, time: Time, path: &[usize]) -> bool {
        let line = &self.lines[time];
        let Some(value) = line.value() else { return false };
        if matches!(line.syntax, Syntax::Items(_)) {
            return source_at(value, path).is_none_or(|source| matches!(stripped(source), Expr::Range(_)));
        }
        let (value, path) = match (stripped(value), path) {
            (Expr::Tuple(tuple), [first, rest @ ..]) if *first < tuple.elems.len() => (&tuple.elems[*first], rest),
            (value, path) => (value, path),
        };
        self.named(value, time).map(|var| self.variable(var)).is_some_and(|whole| match &whole.origin {
            Origin::Part(before) => self.is_count_at(whole.born, &[before, path].concat()),
            _ => false,
        })
    }
}

impl Reader<'_> {
    /// Finds the counts among the variables that the last line has declared.
    pub(super) fn learn_counts(&mut self) {
        let (now, variables) = (self.now(), &self.reading.variables);
        let new = (0..variables.len()).rev().take_while(|&var| variables[var].born == now);
        let is_count =
            |var: &usize| matches!(&variables[*var].origin, Origin::Part(path) if self.reading.is_count_at(now, path));
        let counts: Vec<usize> = new.filter(|&var| variables[var].class < Class::Number).filter(is_count).collect();
        counts.into_iter().for_each(|var| self.raise(Var(var), Class::Number));
    }

    fn raise(&mut self, var: Var, class: Class) {
        let variable = &mut self.reading.variables[var.0];
        variable.class = variable.class.max(class);
    }

    fn bare(&self, expr: &Expr) -> Option<Var> {
        let Expr::Path(path) = stripped(expr) else { return None };
        self.find(path.path.get_ident()?)
    }

    /// The last line is `let pattern = value`.
    pub(super) fn learn_of_borrow(&mut self, pattern: &syn::Pat, value: &Expr) {
        let is_borrow = match (pattern, stripped(value)) {
            (syn::Pat::Type(typed), _) if self.floats.mutable_target(&typed.ty).is_some() => true,
            (_, Expr::Reference(borrow)) => borrow.mutability.is_some(),
            (_, value) => self.reading.named(value, self.now()).is_some_and(|var| self.reading.variable(var).is_borrow),
        };
        let now = self.now();
        let whole =
            self.reading.variables.last_mut().filter(|new| new.born == now && new.origin == Origin::Part(Vec::new()));
        whole.into_iter().for_each(|new| new.is_borrow = is_borrow);
    }

    pub(super) fn learn_from_assignment(&mut self, assign: &syn::ExprAssign) {
        // Anything but a number may be coerced on the way.
        if let (Some(var), Class::Number) = (self.bare(&assign.left), self.class_of(&assign.right)) {
            self.raise(var, Class::Number);
        }
    }

    /// A float that comes of arithmetic is no reference.
    fn learn_of_float(&mut self, var: Option<Var>) {
        let is_computed = |var: &Var| {
            let variable = self.reading.variable(*var);
            variable.origin == Origin::Part(Vec::new())
                && matches!(&self.reading.lines[variable.born].syntax, Syntax::Statement(_))
                && self.reading.lines[variable.born].value().is_some_and(is_arithmetic)
        };
        var.filter(is_computed).into_iter().for_each(|var| self.raise(var, Class::Number));
    }

    pub(super) fn learn_from_register(&mut self, value: &Expr) {
        if let Expr::Call(call) = value
            && names(&call.func) == ["__ad", "real"]
            && let Some(Expr::Reference(borrow)) = call.args.first()
        {
            self.learn_of_float(self.bare(&borrow.expr));
        }
    }

    pub(super) fn learn_from_float_slot(&mut self, value: &Code) {
        self.learn_of_float(syn::parse2(value.clone()).ok().and_then(|name| self.find(&name)));
    }

    pub(super) fn class_of_type(&self, ty: &Type) -> Class {
        match self.floats.see(ty) {
            Seen::Float | Seen::Discrete => Class::Number,
            Seen::Unit | Seen::Reference { mutable: false, .. } => Class::Copy,
            Seen::Array(item, _) => self.class_of_type(item).min(Class::Copy),
            Seen::Tuple(parts) => parts.iter().map(|part| self.class_of_type(part)).fold(Class::Copy, Class::min),
            _ => Class::Unknown,
        }
    }

    pub(super) fn class_of(&self, expr: &Expr) -> Class {
        self.class_within(expr, DEEPEST)
    }

    fn class_within(&self, expr: &Expr, depth: usize) -> Class {
        let Some(depth) = depth.checked_sub(1) else { return Class::Unknown };
        let class = |expr: &Expr| self.class_within(expr, depth);
        let if_number = |class: Class| if class == Class::Number { class } else { Class::Unknown };
        match tail(expr) {
            Expr::Lit(literal) if matches!(literal.lit, Lit::Int(_) | Lit::Float(_) | Lit::Bool(_)) => Class::Number,
            Expr::Path(_) => match (self.bare(expr), names(expr).as_slice()) {
                (Some(var), _) => self.reading.variable(var).class,
                (None, [.., owner, _]) if ["f32", "f64", "consts"].contains(&owner.as_str()) => Class::Copy,
                (None, _) => Class::Unknown,
            },
            Expr::Cast(cast) => self.class_of_type(&cast.ty),
            Expr::Reference(borrow) if borrow.mutability.is_none() => Class::Copy,
            Expr::Index(_) => Class::Copy,
            Expr::Field(field) => class(&field.base).min(Class::Copy),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => class(&unary.expr).min(Class::Copy),
            Expr::Unary(unary) => if_number(class(&unary.expr)),
            Expr::Binary(binary) => if_number(class(&binary.right).min(class(&binary.left))),
            Expr::Tuple(tuple) => tuple.elems.iter().map(class).fold(Class::Copy, Class::min),
            Expr::Array(array) => array.elems.iter().map(class).fold(Class::Copy, Class::min),
            Expr::Repeat(repeat) => class(&repeat.expr).min(Class::Copy),
            Expr::MethodCall(call) if call.args.is_empty() && call.method == "len" => Class::Number,
            Expr::MethodCall(call) if is_arithmetic(expr) => if_number(class(&call.receiver)),
            _ => Class::Unknown,
        }
    }

    pub(super) fn class_of_items(&self, iterator: &Expr) -> Class {
        let Some(Adaptor { name, inner, argument }) = adaptor(iterator) else {
            return match stripped(iterator) {
                Expr::Range(_) => Class::Number,
                container => self.class_of(container).min(Class::Copy),
            };
        };
        let inner = || self.class_of_items(inner);
        match (name.as_str(), argument) {
            ("iter" | "windows" | "chunks" | "chunks_exact" | "copied", _) => Class::Copy,
            ("into_iter" | "rev" | "skip" | "take" | "step_by", _) => inner(),
            ("enumerate", _) => inner().min(Class::Copy),
            ("zip", Some(other)) => inner().min(self.class_of_items(other)).min(Class::Copy),
            _ => Class::Unknown,
        }
    }
}
