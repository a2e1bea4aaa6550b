//! The functions and macros that make nalgebra's and ndarray's values. `new` has a rule in the runtime instead.

use super::library::Section;
use super::shape::{Hint, Shape, Type as Form};
use super::value::{Flow, Link, Use, Value};
use super::{Key, Lowerer, refuse};
use crate::ir::{Code, Number, Step};
use crate::syntax::matrices::{HAS_NALGEBRA, HAS_NDARRAY, hint_of};
use proc_macro2::{Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Expr, ExprPath, Macro, Path, Result, Token};

/// Constructors whose last argument has the entries in the order of the result.
const COPYING: &[&str] = &["from_vec", "from_column_slice"];
const FILLING: &[&str] = &["from_element", "repeat", "from_elem"];
const FALLIBLE: &str = "from_shape_vec";
const PASSIVE: &[&str] = &["zeros", "ones", "eye", "linspace", "identity", "origin"];
const MACROS: &[&str] = &["vector", "dvector", "point", "matrix", "dmatrix"];

pub fn is_matrix_macro(invocation: &Macro) -> bool {
    HAS_NDARRAY && is_named(invocation, &["array"]) || HAS_NALGEBRA && is_named(invocation, MACROS)
}

fn is_named(invocation: &Macro, names: &[&str]) -> bool {
    invocation.path.segments.last().is_some_and(|last| names.iter().any(|name| last.ident == name))
}

/// Whether it is `from` of a type that is made of a sequence. For the other types, the runtime has a rule.
fn is_from_vec(owner: &Path, name: &str) -> bool {
    let takes_vec = |last| matches!(hint_of(last), Some(Hint::Array(_))) || HAS_NALGEBRA && last.ident == "DVector";
    name == "from" && owner.segments.last().is_some_and(takes_vec)
}

/// What a constructor makes. Under an alias, only its own name tells.
fn made(owner: &Path, name: &str) -> Hint {
    let of_array = matches!(name, "from_elem" | "from_shape_fn") || !HAS_NALGEBRA;
    match owner.segments.last().and_then(hint_of) {
        Some(Hint::Array(None)) if matches!(name, "from_vec" | "from" | "linspace") => Hint::Array(Some(1)),
        hint => hint.unwrap_or(if of_array { Hint::Array(None) } else { Hint::Matrix }),
    }
}

/// The type of an associated function, and the function's name.
fn split(path: &ExprPath) -> Option<(Path, String)> {
    let mut owner = path.path.clone();
    let name = owner.segments.pop()?.ident.to_string();
    owner.segments.pop_punct();
    (path.qself.is_none() && super::typing::is_capitalised(&owner.segments.last()?.ident)).then_some((owner, name))
}

impl<'a> Lowerer<'a, '_> {
    /// Also notes, for any function of a type with one of their names, that `result` is a matrix.
    pub(super) fn is_matrix_constructor(&mut self, path: &ExprPath, arguments: &[Value<'a>], result: Shape) -> bool {
        let Some((owner, name)) = split(path).filter(|_| HAS_NALGEBRA || HAS_NDARRAY) else { return false };
        let is_named = owner.segments.last().and_then(hint_of).is_some();
        let is_known = name.starts_with("from_") && (Section::Matrix.has(&name) || Section::Array.has(&name))
            || is_from_vec(&owner, &name)
            || [COPYING, FILLING].concat().contains(&name.as_str());
        // Under an alias, a name as common as `repeat` says nothing.
        let is_telling = is_known && name.starts_with("from_") && name != FALLIBLE;
        if !(is_named || is_telling) || self.is_derived(&owner) {
            return false;
        }
        let has_active = arguments.last().is_some_and(|last| match &last.flow.link {
            Link::Closure(closure) => self.mentions_active(closure.syntax.to_token_stream(), &closure.env),
            Link::Iterator(_) => true,
            _ => self.is_active(last),
        });
        if is_named && (is_known || PASSIVE.contains(&name.as_str()) || name == "new" || name == "from") {
            let matrix = if name == FALLIBLE { self.facts.shapes.inside(result, Form::Wrapper) } else { result };
            self.infer_hint(matrix, Some(made(&owner, &name)));
        }
        is_known && has_active
    }

    pub(super) fn matrix_constructor(
        &mut self,
        path: &ExprPath,
        arguments: Vec<Value<'a>>,
        site: Key,
        shape: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        let Some((owner, name)) = split(path) else { return refuse(span, "expected a constructor") };
        if name == FALLIBLE {
            return self
                .expand(Section::Array, &name, arguments, site, Use::Value, span)
                .inspect(|value| self.unify(shape, value.flow.shape));
        }
        self.infer_hint(shape, Some(made(&owner, &name)));
        let mut arguments = arguments;
        let Some(source) = arguments.pop() else { return refuse(span, "expected an argument") };
        let mut sizes = Vec::new();
        for size in arguments {
            let size = self.for_host(size, "a size")?;
            let size = self.evaluate(size);
            sizes.push(self.code(&size));
        }
        if matches!(name.as_str(), "from_fn" | "from_iterator" | "from_shape_fn") {
            let section = if name == "from_shape_fn" { Section::Array } else { Section::Matrix };
            let blank = Value::passive(checked(&code!(span=> #owner::zeros(#(#sizes),*)), span), shape, span);
            return self.expand(section, &name, vec![blank, source], site, Use::Value, span);
        }
        let source = self.in_one_place(source)?;
        let source = self.settle(source)?;
        let code = self.code(&source);
        let built = checked(&code!(span=> #path(#(#sizes,)* #code)), span);
        if COPYING.contains(&name.as_str()) || is_from_vec(&owner, &name) {
            return self.with_entries(built, shape, vec![(None, source.flow)], span);
        }
        if FILLING.contains(&name.as_str()) {
            let (value, _) = self.in_new_slot(Value::passive(built, shape, span));
            let entries = self.items(&value);
            entries.place().into_iter().for_each(|entries| self.fill(entries, &source.flow, span));
            return Ok(value);
        }
        // nalgebra checks the sizes, and the loop then says where each entry came from.
        let built = Value::passive(built, shape, span);
        self.expand(Section::Matrix, &name, vec![built, source], site, Use::Value, span)
    }

    /// A conversion of the sequence `items`, which `build` writes. Both libraries' conversions keep the flat order.
    pub(super) fn matrix_of_items(
        &mut self,
        items: Value<'a>,
        shape: Shape,
        span: Span,
        build: impl FnOnce(&[Code]) -> Code,
    ) -> Result<Value<'a>> {
        let items = self.in_one_place(items)?;
        let items = self.settle(items)?;
        let built = build(&[self.operand(&items)]);
        self.with_entries(checked(&built, span), shape, vec![(None, items.flow)], span)
    }

    /// `vector![a, b]`, `matrix![a, b; c, d]` and their kin.
    pub(super) fn matrix_macro(&mut self, invocation: &'a Macro, span: Span) -> Result<Value<'a>> {
        if is_named(invocation, &["array"]) {
            return self.array_macro(invocation, span);
        }
        let Expr::Array(rows) = self.parsed(invocation, "rows", || parse_rows(invocation.tokens.clone()))? else {
            return refuse(span, "expected rows");
        };
        let rows = rows.elems.iter().filter_map(|row| if let Expr::Array(row) = row { Some(&row.elems) } else { None });
        let rows: Vec<&Punctuated<Expr, Token![,]>> = rows.collect();
        let width = rows.first().map_or(0, |row| row.len());
        if rows.iter().any(|row| row.len() != width) {
            return refuse(span, "the rows of a matrix must have the same length");
        }
        // nalgebra evaluates the entries by column.
        let values = self.operands(None, (0..width).flat_map(|column| rows.iter().map(move |row| &row[column])))?;
        let (codes, flows) = self.components(values)?;
        let written = (0..rows.len()).map(|row| {
            let entries = codes.iter().skip(row).step_by(rows.len());
            quote!(#(#entries),*)
        });
        let path = &invocation.path;
        self.of_entries(&code!(span=> #path![#(#written);*]), flows, Hint::Matrix, span)
    }

    /// `array![a, b]` or `array![[a, b], [c, d]]`.
    fn array_macro(&mut self, invocation: &'a Macro, span: Span) -> Result<Value<'a>> {
        let Expr::Array(items) = self.bracketed(invocation)? else { return refuse(span, "expected a list") };
        let rows = items.elems.iter().map(|row| if let Expr::Array(row) = row { Some(&row.elems) } else { None });
        let path = &invocation.path;
        let Some(rows) = rows.collect::<Option<Vec<_>>>() else {
            let values = self.operands(None, &items.elems)?;
            let (codes, flows) = self.components(values)?;
            return self.of_entries(&code!(span=> #path![#(#codes),*]), flows, Hint::Array(Some(1)), span);
        };
        let values = self.operands(None, rows.iter().copied().flatten())?;
        let (codes, flows) = self.components(values)?;
        let mut codes = codes.iter();
        let written = rows.iter().map(|row| {
            let entries = codes.by_ref().take(row.len());
            quote!([#(#entries),*])
        });
        self.of_entries(&code!(span=> #path![#(#written),*]), flows, Hint::Array(Some(2)), span)
    }

    /// What the macro call `code` makes of these entries, which are in flat order.
    fn of_entries(&mut self, code: &Code, entries: Vec<Flow<'a>>, hint: Hint, span: Span) -> Result<Value<'a>> {
        // The import makes a user's own macro of this name an error.
        let code = code!(span=> { use __ad::matrix_macros::*; #code });
        let at = |index: usize| Some(Step::Item(Number::Literal(Literal::usize_suffixed(index).into_token_stream())));
        let parts: Vec<(Option<Step>, Flow)> = entries.into_iter().enumerate().map(|(k, flow)| (at(k), flow)).collect();
        if parts.iter().any(|(_, flow)| matches!(self.form(flow.shape), Form::Sequence(_) | Form::Derived(_))) {
            return refuse(span, "the entries of an active matrix must be floats");
        }
        let shape = self.facts.shapes.hinted(hint);
        self.with_entries(checked(&code, span), shape, parts, span)
    }

    /// The matrix `built`, whose entries are copies of `parts`. A part without a step is all of them.
    fn with_entries(
        &mut self,
        built: Code,
        shape: Shape,
        parts: Vec<(Option<Step>, Flow<'a>)>,
        span: Span,
    ) -> Result<Value<'a>> {
        let (value, _) = self.in_new_slot(Value::passive(built, shape, span));
        let Some(entries) = self.items(&value).place().cloned() else { return refuse(span, "expected a place") };
        for (step, flow) in parts {
            self.store(&step.map_or_else(|| entries.clone(), |step| entries.then(step)), &flow, span)?;
        }
        Ok(value)
    }
}

/// `code`, which fails to compile unless it gives one of their values.
fn checked(code: &Code, span: Span) -> Code {
    code!(span=> __ad::require_matrix(#code))
}

/// `a, b; c, d` as `[[a, b], [c, d]]`.
fn parse_rows(tokens: TokenStream) -> Result<Expr> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let rows = tokens.split(|token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ';'));
    let rows = rows.filter(|row| !row.is_empty()).map(|row| quote!([#(#row)*]));
    let mut rows = syn::parse2(quote!([#(#rows),*]))?;
    syn::visit_mut::VisitMut::visit_expr_mut(&mut crate::syntax::function::KeepPrecedence, &mut rows);
    Ok(rows)
}
