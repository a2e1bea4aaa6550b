//! Calls of the user's own functions, which are differentiated if they have the attribute.

use super::call::last_names;
use super::dispatch::Passing;
use super::scope::Meaning;
use super::shape::Shape;
use super::value::Value;
use super::{Lowerer, refuse};
use crate::ir::{Code, Level, Loops};
use crate::query::{Answer, Callee};
use crate::syntax::types::{FOREIGN, Floats, Seen};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{ExprPath, FnArg, ItemFn, Result, ReturnType};

fn nested_callee(function: &ItemFn, id: u64, floats: Floats) -> Callee {
    let parameters = function
        .sig
        .inputs
        .iter()
        .filter_map(|input| if let FnArg::Typed(typed) = input { Some((*typed.ty).clone()) } else { None });
    let result = match &function.sig.output {
        ReturnType::Type(_, ty) => (**ty).clone(),
        ReturnType::Default => syn::parse_quote!(()),
    };
    Callee {
        is_pure: false,
        has_loop: crate::analyse::reading::has_loop(&function.block),
        id,
        floats: [floats.0, &super::item::float_parameters(function)].concat(),
        parameters: parameters.collect(),
        result,
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn nested_function_named(&self, path: &ExprPath) -> Option<(&'a ItemFn, u64)> {
        let ident = &path.path.segments.first().filter(|_| path.path.segments.len() == 1)?.ident;
        // The library's code, which may be calling it, sees none of the user's names.
        let id = self.find(ident).or_else(|| self.find_in(self.frame.caller.as_ref()?, ident))?;
        match self.bindings[id].meaning {
            Meaning::Nested(function, id) => Some((function, id)),
            _ => None,
        }
    }

    /// A passive `&mut` keeps its roundings through a call that is known to only read it.
    pub(super) fn share_where_declared(&mut self, path: &ExprPath, arguments: &mut [Value<'a>]) {
        if !arguments
            .iter()
            .any(|argument| argument.flow.has_pointers() && self.level(&argument.flow) == Level::Rounded)
        {
            return;
        }
        let callee = match self.nested_function_named(path) {
            Some((function, id)) => Rc::new(nested_callee(function, id, self.function.floats())),
            None => match self.ask(&path.path) {
                Some(Answer::Function(callee)) => callee,
                _ => return,
            },
        };
        for (ty, argument) in callee.parameters.iter().zip(arguments) {
            if matches!(ty, syn::Type::Reference(reference) if reference.mutability.is_none()) {
                argument.flow = argument.flow.clone().dereferenced();
            }
        }
    }

    pub(super) fn call_with_active(
        &mut self,
        path: &'a ExprPath,
        arguments: Vec<Value<'a>>,
        shape: Shape,
        span: Span,
    ) -> Result<Value<'a>> {
        let (owner, name) = last_names(path);
        let answer = match self.nested_function_named(path) {
            Some((function, id)) => {
                let positions: Vec<usize> = (0..arguments.len()).filter(|&at| self.is_active(&arguments[at])).collect();
                let known = self.facts.nested_calls.entry(std::ptr::from_ref(function).addr()).or_default();
                for at in positions.into_iter().filter(|at| !known.contains(at)).collect::<Vec<usize>>() {
                    known.push(at);
                    self.facts.changed = true;
                }
                Some(Answer::Function(Rc::new(nested_callee(function, id, self.function.floats()))))
            }
            None if path.qself.is_some()
                || super::importable(self.function, &path.path).is_none() && !FOREIGN.contains(&owner.as_str()) =>
            {
                return self.dispatch_associated(path, arguments, shape, span);
            }
            None => self.ask(&path.path),
        };
        match answer {
            Some(Answer::Function(callee)) if callee.parameters.len() == arguments.len() => {
                self.call_annotated(path, &callee, arguments, span)
            }
            Some(Answer::Constant) if arguments.len() == 1 => self.constant(path, arguments[0].clone(), span),
            // Until the answer is in, suppose the best, so as to find the questions that follow.
            None => self.differentiated(arguments, &[], shape, span, |_| Code::new()),
            _ => {
                let has_floats = |argument: &Value<'a>| {
                    self.level(&argument.flow) == Level::Active && self.facts.shapes.has_floats(argument.flow.shape)
                };
                let message = match FOREIGN.contains(&owner.as_str()) {
                    true => format!(
                        "an active value is put in a `{owner}`, where its derivative cannot follow; use a variable, an array or a `Vec`, or wrap the value in `constant(..)`"
                    ),
                    false if name.ends_with("_grad") || name.ends_with("_jac") => format!(
                        "no derivative is known for `{name}`. A generated companion is not differentiated again: use `ad_numerics::hessian` or `partial`. On a function of your own, put `#[differentiate]`"
                    ),
                    false => format!(
                        "no derivative is known for `{name}`; put `#[differentiate]` on it, give it a rule with `#[differentiate(derivative = ..)]`, or wrap its active arguments in `constant(..)`"
                    ),
                };
                if arguments.iter().any(has_floats) {
                    return refuse(span, message);
                }
                self.host(arguments, &format!("`{name}`"), shape, span, |codes| code!(span=> #path(#(#codes),*)))
            }
        }
    }

    fn call_annotated(
        &mut self,
        path: &ExprPath,
        callee: &Callee,
        arguments: Vec<Value<'a>>,
        span: Span,
    ) -> Result<Value<'a>> {
        let (floats, id, mut passing) = (Floats(&callee.floats), callee.id, Vec::new());
        for (ty, argument) in callee.parameters.iter().zip(&arguments) {
            if floats.is_floatless(ty) {
                passing.push(Passing::Floatless);
                continue;
            }
            let declared = self.shape_seen(ty, floats, false);
            self.unify(declared, argument.flow.shape);
            passing.push(if matches!(floats.see(ty), Seen::Reference { mutable: false, .. }) {
                Passing::Shared
            } else {
                Passing::AsGiven
            });
        }
        let shape = self.shape_seen(&callee.result, floats, false);
        let generics = path.path.segments.last().map(|last| &last.arguments);
        let kernels = if callee.is_pure { code!(span=> pure_kernels) } else { code!(span=> kernels) };
        let value = self.differentiated(
            arguments,
            &passing,
            shape,
            span,
            |codes| code!(span=> __ad::#kernels::<#id, _>().forward #generics(#(#codes,)* __site)),
        )?;
        let loops = match (callee.has_loop, callee.is_pure) {
            (true, true) => Loops::OfPure(id),
            (true, false) => Loops::Seen,
            (false, true) => Loops::None,
            (false, false) => Loops::Unseen,
        };
        self.amend_call(|call| call.loops = loops);
        Ok(value)
    }
}
