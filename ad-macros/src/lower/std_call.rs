//! The free functions of the standard library that active values can go through.

use super::iterator::Item;
use super::library::Section;
use super::shape::{Shape, Type as Form};
use super::value::{Flow, Link, Use, Value};
use super::{Key, Lowerer, refuse};
use crate::ir::Code;
use crate::query::Answer;
use proc_macro2::Span;
use quote::{ToTokens, quote};
use syn::{Expr, ExprPath, Result};

/// The module of `core` that has the function `name`, if `owner` is that module or left out.
pub fn std_owner(owner: &str, name: &str) -> Option<&'static str> {
    let module = match name {
        "swap" | "replace" | "take" | "drop" => "mem",
        "from_fn" => "array",
        "zip" | "once" | "repeat" | "repeat_n" => "iter",
        "black_box" => "hint",
        "identity" => "convert",
        _ => return None,
    };
    (owner.is_empty() || owner == module).then_some(module)
}

/// `written`, which fails to compile unless it is `core`'s function `expected`.
pub fn std_function(written: &ExprPath, expected: Code, span: Span) -> Code {
    code!(span=> __ad::same_function(::core::#expected, #written))
}

/// The `iter::successors`, or the like, at the start of a chain of methods that takes its items one by one.
fn consumed_generator(mut chain: &Expr) -> Option<&ExprPath> {
    const LAZY: &[&str] = &["take", "take_while", "map", "map_while", "filter", "skip", "step_by", "enumerate"];
    let mut is_consumed = false;
    while let Expr::MethodCall(call) = chain {
        let name = call.method.to_string();
        is_consumed = Section::Consumer.has(&name) || is_consumed && LAZY.contains(&name.as_str());
        chain = &call.receiver;
    }
    let (Expr::Call(call), true) = (chain, is_consumed) else { return None };
    let Expr::Path(path) = &*call.func else { return None };
    path.path.segments.iter().any(|segment| segment.ident == "iter").then_some(path)
}

impl<'a> Lowerer<'a, '_> {
    #[expect(clippy::too_many_arguments, reason = "a call has this many parts")]
    pub(super) fn std_call(
        &mut self,
        owner: &str,
        name: &str,
        path: &'a ExprPath,
        mut arguments: Vec<Value<'a>>,
        site: Key,
        usage: Use<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        let (module, item) = (syn::Ident::new(owner, span), syn::Ident::new(name, span));
        let function = std_function(path, quote!(#module::#item), span);
        match (name, arguments.len()) {
            ("from_fn", 1) if owner == "array" => {
                let generics = match (path.path.segments.last().map(|last| &last.arguments), usage) {
                    (Some(syn::PathArguments::AngleBracketed(written)), _) => {
                        let leading = written.args.iter().take(2);
                        Some(quote!(::<#(#leading),*>))
                    }
                    _ => None,
                };
                self.build_array(
                    "from_fn",
                    code!(span=> __ad::ArrayBuilder #generics::empty()),
                    arguments,
                    site,
                    usage,
                    span,
                )
            }
            ("zip", 2)
                if let Some((expr @ Expr::Call(call), _)) = self.current
                    && call.args.len() == 2 =>
            {
                let first = self.iterator_of(arguments.remove(0))?;
                self.zip(expr, [&call.args[0], &call.args[1]], first, arguments.remove(0), span)
            }
            ("once" | "repeat" | "repeat_n", 1 | 2) => {
                let arguments = self.settle_all(arguments)?;
                let item = self.in_one_place(arguments[0].clone())?;
                let codes = self.codes(&arguments);
                Ok(self.repeating_iterator(code!(span=> #function(#(#codes),*)), item.flow, span))
            }
            ("drop", 1) | ("black_box" | "identity", 1) => {
                let flow = if name == "drop" { Flow::passive(Shape::DISCRETE) } else { arguments[0].flow.clone() };
                self.carry_along(arguments, flow.shape, span, |codes| code!(span=> #function(#(#codes),*)))
                    .map(|value| value.with_flow(flow))
            }
            ("swap" | "replace", 2) | ("take", 1) => {
                let new = if name == "replace" { Some(self.settle(arguments.remove(1))?) } else { None };
                let codes = self.codes(&[arguments.as_slice(), new.as_slice()].concat());
                let (code, target) = (code!(span=> #function(#(#codes),*)), &arguments[0].flow);
                if name == "swap" {
                    self.run(span, code!(span=> #code;));
                    return self.exchange(target, &arguments[1].flow, span).map(|()| Value::unit(span));
                }
                self.replace(target, &new.map_or(Flow::passive(target.shape), |new| new.flow), code, span)
            }
            _ => refuse(span, format!("no derivative is known for `{owner}::{name}` with these arguments")),
        }
    }

    /// A wholly passive chain is taken apart for its roundings. Beside active values, the native iterator is faster.
    pub(super) fn note_consumed_generator(&mut self, chain: &'a Expr) {
        if let Some(path) = consumed_generator(chain) {
            self.consumed_generator = (!self.mentions_active(chain.to_token_stream(), &self.env())).then_some(path);
        }
    }

    /// Whether this is `iter::successors` or one of its kin, and has to be taken apart. A passive one
    /// only is where it is consumed at once, since it may be endless.
    pub(super) fn is_generator_call(
        &mut self,
        owner: &str,
        name: &str,
        path: &ExprPath,
        arguments: &[Value<'a>],
    ) -> bool {
        let takes = |count: usize| matches!(arguments.last().map(|last| &last.flow.link), Some(Link::Closure(closure)) if closure.syntax.inputs.len() == count);
        let fits = match name {
            "repeat_with" | "from_fn" => arguments.len() == 1 && takes(0),
            "successors" => arguments.len() == 2,
            _ => false,
        };
        let is_consumed = self.lifts_iterators && self.consumed_generator.is_some_and(|own| std::ptr::eq(own, path));
        fits && (owner == "iter"
            || owner.is_empty()
                && self.nested_function_named(path).is_none()
                && matches!(self.ask(&path.path), Some(Answer::Absent)))
            && (is_consumed
                || name == "successors" && self.is_active(&arguments[0])
                || self.aside(|this| arguments.iter().any(|argument| this.for_host(argument.clone(), "").is_err())).1)
    }

    pub(super) fn generator(
        &mut self,
        name: &str,
        path: &ExprPath,
        arguments: Vec<Value<'a>>,
        span: Span,
    ) -> Result<Value<'a>> {
        let expected = match name {
            "repeat_with" => quote!(iter::repeat_with::<(), fn()>),
            "from_fn" => quote!(iter::from_fn::<(), fn() -> __ad::Option<()>>),
            _ => quote!(iter::successors::<(), fn(&()) -> __ad::Option<()>>),
        };
        let check = std_function(path, expected, span);
        self.run(span, code!(span=> #check;));
        let ticks = self.native(
            code!(span=> ::core::iter::repeat(())),
            Item::Plain(Shape::DISCRETE),
            false,
            Shape::DISCRETE,
            span,
        );
        self.stage(name, ticks, arguments, span)
    }

    /// Fills an array by the library's definition `name`.
    pub(super) fn build_array(
        &mut self,
        name: &str,
        builder: Code,
        mut arguments: Vec<Value<'a>>,
        site: Key,
        usage: Use<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        let shape = self.facts.shapes.at(Key { role: 8, ..site });
        self.facts.shapes.inside(shape, Form::Sequence);
        // The declared type is the only thing that tells the closure's body its item type in time.
        let builder = match usage {
            Use::Typed(ty @ syn::Type::Array(_)) => {
                code!(span=> __ad::ArrayBuilder::becoming(#builder, ::core::marker::PhantomData::<#ty>))
            }
            _ => builder,
        };
        arguments.insert(0, Value::fixed(builder, Flow::passive(shape), span));
        let items = self.expand(Section::Sequence, name, arguments, site, Use::Value, span)?;
        let code = self.operand(&items);
        Ok(Value::pending(code!(span=> #code.finish()), items.flow, span))
    }
}
