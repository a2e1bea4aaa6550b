//! The standard library's higher-order methods, written as the loops and matches that they stand for.
//!
//! Each definition is inlined like a user's closure, so none needs an adjoint of its own. A stage
//! of an iterator calls `emit` with each of its items. A parameter called `f` takes a function.

use super::closure::Closure;
use super::scope::Env;
use super::value::{Use, Value};
use super::{Key, Lowerer, refuse};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Expr, Pat, Result};

pub const STAGES: &[&str] = &[
    "map",
    "copied",
    "cloned",
    "inspect",
    "filter",
    "filter_map",
    "map_while",
    "flat_map",
    "flatten",
    "take_while",
    "skip_while",
    "scan",
    "enumerate",
    "skip",
    "take",
    "step_by",
    "chain",
    "zip",
    "zip in step",
    "zip from the right",
    "fuse",
    "repeat_with",
    "from_fn",
    "successors",
];

fn stage(name: &str) -> Option<TokenStream> {
    Some(match name {
        "map" => quote!(|it, f, emit| for item in it {
            emit(f(item));
        }),
        "copied" => quote!(|it, emit| for item in it {
            emit(*item);
        }),
        "cloned" => quote!(|it, emit| for item in it {
            emit(item.clone());
        }),
        "inspect" => quote!(|it, f, emit| for item in it {
            f(&item);
            emit(item);
        }),
        "filter" => quote!(|it, f, emit| for item in it {
            if f(&item) {
                emit(item);
            }
        }),
        "filter_map" => quote!(|it, f, emit| for item in it {
            if let __ad::Some(kept) = f(item) {
                emit(kept);
            }
        }),
        "map_while" => quote!(|it, f, emit| for item in it {
            let __ad::Some(kept) = f(item) else { break };
            emit(kept);
        }),
        "flat_map" => quote!(|it, f, emit| for outer in it {
            for item in f(outer) {
                emit(item);
            }
        }),
        "flatten" => quote!(|it, emit| for outer in it {
            for item in outer {
                emit(item);
            }
        }),
        "take_while" => quote!(|it, f, emit| for item in it {
            if !f(&item) {
                break;
            }
            emit(item);
        }),
        "skip_while" => quote!(|it, f, emit| {
            let mut skipping = true;
            for item in it {
                skipping = skipping && f(&item);
                if !skipping {
                    emit(item);
                }
            }
        }),
        "scan" => quote!(|it, mut state, f, emit| for item in it {
            let __ad::Some(kept) = f(&mut state, item) else { break };
            emit(kept);
        }),
        "enumerate" => quote!(|it, emit| {
            let mut count = 0_usize;
            for item in it {
                let index = count;
                count += 1;
                emit((index, item));
            }
        }),
        "skip" => quote!(|it, mut left: __ad::usize, emit| for item in it {
            if left > 0 {
                left -= 1;
            } else {
                emit(item);
            }
        }),
        "take" => quote!(|it, mut left: __ad::usize, emit| if left > 0 {
            for item in it {
                left -= 1;
                emit(item);
                if left == 0 {
                    break;
                }
            }
        }),
        "step_by" => quote!(|it, step: __ad::usize, emit| {
            let _ = ::core::iter::Iterator::step_by(0..0, step);
            let mut wait = 0_usize;
            for item in it {
                if wait > 0 {
                    wait -= 1;
                } else {
                    wait = step - 1;
                    emit(item);
                }
            }
        }),
        "chain" => quote!(|it, other, emit| {
            for item in it {
                emit(item);
            }
            for item in other {
                emit(item);
            }
        }),
        "zip" => quote!(|it, mut other, emit| for item in it {
            let __ad::Some(partner) = other.next() else { break };
            emit((item, partner));
        }),
        // As `zip` does, it asks the left side first.
        "zip from the right" => quote!(|it, mut left, emit| {
            let mut waiting = left.next();
            if waiting.is_some() {
                for item in it {
                    let __ad::Some(partner) = waiting else { break };
                    emit((partner, item));
                    waiting = left.next();
                    if waiting.is_none() {
                        break;
                    }
                }
            }
        }),
        "fuse" => quote!(|it, emit| for item in it {
            emit(item);
        }),
        // The source of these three is an endless run of `()`.
        "repeat_with" => quote!(|it, f, emit| for _ in it {
            emit(f());
        }),
        "from_fn" => quote!(|it, f, emit| for _ in it {
            let __ad::Some(item) = f() else { break };
            emit(item);
        }),
        "successors" => quote!(|it, mut next, f, emit| for _ in it {
            let __ad::Some(item) = next else { break };
            next = f(&item);
            emit(item);
        }),
        "zip in step" => quote!(|it, mut other, emit| for item in it {
            let __ad::Some(partner) = other.next() else { __ad::zip_overrun() };
            emit((item, partner));
        }),
        _ => return None,
    })
}

fn consumer(name: &str) -> Option<TokenStream> {
    let best = |replaces: TokenStream| {
        let compare = name.ends_with("_by").then(|| quote!(f));
        quote!(|it, #compare| {
            let mut best = __ad::None;
            for item in it {
                match best {
                    __ad::None => best = __ad::Some(item),
                    __ad::Some(held) => best = __ad::Some(if #replaces { item } else { held }),
                }
            }
            best
        })
    };
    // The failure, if there is one, is left for `Fallible::join` to give the user's type.
    let until_failure = |step: TokenStream| {
        quote!(|it, mut total| 'done: {
            for item in it {
                match __ad::Fallible::split(item) {
                    __ad::Ok(item) => #step,
                    __ad::Err(failure) => break 'done __ad::Err(failure),
                }
            }
            __ad::Ok(total)
        })
    };
    let best_by_key = |replaces: TokenStream| {
        quote!(|it, f| {
            let (mut best, mut best_key) = (__ad::None, __ad::None);
            for item in it {
                let key = __ad::Some(f(&item));
                if best_key.is_none() || #replaces { best_key = key; best = __ad::Some(item); }
            }
            best
        })
    };
    Some(match name {
        "for_each" => quote!(|it, f| for item in it {
            f(item);
        }),
        "fold" => quote!(|it, mut state, f| {
            for item in it {
                state = f(state, item);
            }
            state
        }),
        "sum" => quote!(|it, mut total| {
            for item in it {
                total = total + item;
            }
            total
        }),
        "product" => quote!(|it, mut total| {
            for item in it {
                total = total * item;
            }
            total
        }),
        "reduce" => quote!(|it, f| {
            let mut state = __ad::None;
            for item in it {
                match state {
                    __ad::None => state = __ad::Some(item),
                    __ad::Some(held) => state = __ad::Some(f(held, item)),
                }
            }
            state
        }),
        "min_by" => best(quote!(f(&held, &item).is_gt())),
        "max_by" => best(quote!(f(&held, &item).is_le())),
        "min" => best(quote!(held > item)),
        "max" => best(quote!(held <= item)),
        "min_by_key" => best_by_key(quote!(key < best_key)),
        "max_by_key" => best_by_key(quote!(key >= best_key)),
        "count" => quote!(|it| {
            let mut count = 0_usize;
            for item in it {
                count += 1;
            }
            count
        }),
        "last" => quote!(|it| {
            let mut last = __ad::None;
            for item in it {
                last = __ad::Some(item);
            }
            last
        }),
        "collect" => quote!(|it, mut items| {
            for item in it {
                items.push(item);
            }
            items
        }),
        "collect until failure" => until_failure(quote!(total.push(item))),
        "sum until failure" => until_failure(quote!(total = total + item)),
        "product until failure" => until_failure(quote!(total = total * item)),
        "try_fold" => quote!(|it, mut state, f| 'done: {
            for item in it {
                let step = f(state, item);
                if __ad::has_failed(&step) {
                    break 'done step;
                }
                state = __ad::success(step);
            }
            __ad::Fallible::join(__ad::Ok(state))
        }),
        "try_for_each" => quote!(|it, f| 'done: {
            for item in it {
                let step = f(item);
                if __ad::has_failed(&step) {
                    break 'done step;
                }
            }
            __ad::Fallible::join(__ad::Ok(()))
        }),
        "partition" => quote!(|it, f, mut left, mut right| {
            for item in it {
                if f(&item) {
                    left.push(__ad::extension_item(&left, item))
                } else {
                    right.push(__ad::extension_item(&right, item))
                }
            }
            (left, right)
        }),
        "rfold" => quote!(|it, mut state, f| {
            for item in it.rev() {
                state = f(state, item);
            }
            state
        }),
        "next_back" => quote!(|it| it.rev().next()),
        "nth_back" => quote!(|it, skipped| it.rev().nth(skipped)),
        "rfind" => quote!(|it, f| it.rev().find(f)),
        "rposition" => quote!(|it, f| 'found: {
            for (index, item) in it.enumerate().rev() {
                if f(item) {
                    break 'found __ad::Some(index);
                }
            }
            __ad::None
        }),
        "next_if" => quote!(|it, f| {
            let is_wanted = match it.peek() {
                __ad::Some(item) => f(item),
                __ad::None => false,
            };
            if is_wanted { it.next() } else { __ad::None }
        }),
        "unzip" => quote!(|it, mut left, mut right| {
            for (a, b) in it {
                left.push(a);
                right.push(b);
            }
            (left, right)
        }),
        "next" => quote!(|it| 'found: {
            for item in it {
                break 'found __ad::Some(item);
            }
            __ad::None
        }),
        "nth" => quote!(|it, mut left: __ad::usize| 'found: {
            for item in it {
                if left == 0 {
                    break 'found __ad::Some(item);
                }
                left -= 1;
            }
            __ad::None
        }),
        "any" => quote!(|it, f| 'found: {
            for item in it {
                if f(item) {
                    break 'found true;
                }
            }
            false
        }),
        "all" => quote!(|it, f| 'found: {
            for item in it {
                if !f(item) {
                    break 'found false;
                }
            }
            true
        }),
        "find" => quote!(|it, f| 'found: {
            for item in it {
                if f(&item) {
                    break 'found __ad::Some(item);
                }
            }
            __ad::None
        }),
        "find_map" => quote!(|it, f| 'found: {
            for item in it {
                if let __ad::Some(kept) = f(item) {
                    break 'found __ad::Some(kept);
                }
            }
            __ad::None
        }),
        "position" => quote!(|it, f| 'found: {
            let mut index = 0_usize;
            for item in it {
                if f(item) {
                    break 'found __ad::Some(index);
                }
                index += 1;
            }
            __ad::None
        }),
        _ => return None,
    })
}

fn sequence(name: &str) -> Option<TokenStream> {
    Some(match name {
        "first" => quote!(|v| if v.is_empty() { __ad::None } else { __ad::Some(&v[0]) }),
        "last" => quote!(|v| if v.is_empty() { __ad::None } else { __ad::Some(&v[v.len() - 1]) }),
        "first_mut" => quote!(|v| if v.is_empty() { __ad::None } else { __ad::Some(&mut v[0]) }),
        "last_mut" => quote!(|v| {
            let n = v.len();
            if n == 0 { __ad::None } else { __ad::Some(&mut v[n - 1]) }
        }),
        "get" => quote!(|v, at| if __ad::reaches(&v[..], &at) { __ad::Some(&v[at]) } else { __ad::None }),
        "get_mut" => quote!(|v, at| if __ad::reaches(&v[..], &at) { __ad::Some(&mut v[at]) } else { __ad::None }),
        "split_first" => quote!(|v| if v.is_empty() { __ad::None } else { __ad::Some((&v[0], &v[1..])) }),
        "split_last" => quote!(|v| {
            let n = v.len();
            if n == 0 { __ad::None } else { __ad::Some((&v[n - 1], &v[..n - 1])) }
        }),
        "split_first_mut" => quote!(|v| if v.is_empty() {
            __ad::None
        } else {
            let (first, rest) = v.split_at_mut(1);
            __ad::Some((&mut first[0], rest))
        }),
        "split_last_mut" => quote!(|v| if v.is_empty() {
            __ad::None
        } else {
            let n = v.len();
            let (rest, last) = v.split_at_mut(n - 1);
            __ad::Some((&mut last[0], rest))
        }),
        "repeat" => quote!(|v, count: __ad::usize| {
            let mut all = v[..0].to_vec();
            for _ in 0..count {
                all.extend_from_slice(v);
            }
            all
        }),
        "resize_with" => quote!(|v, len: __ad::usize, f| {
            v.truncate(len);
            while v.len() < len {
                v.push(f());
            }
        }),
        "retain_mut" => quote!(|v, f| for mut item in ::core::mem::take(v) {
            if f(&mut item) {
                v.push(item);
            }
        }),
        "dedup" => quote!(|v| for item in ::core::mem::take(v) {
            if v.is_empty() || item != v[v.len() - 1] {
                v.push(item);
            }
        }),
        "extend" => quote!(|v, it| for item in it {
            v.push(__ad::extension_item(&*v, item));
        }),
        "concat" => quote!(|v| {
            let mut all = __ad::Vec::new();
            for part in v {
                all.extend_from_slice(part);
            }
            all
        }),
        "fill_with" => quote!(|v, f| for item in v.iter_mut() {
            *item = f();
        }),
        "retain" => quote!(|v, f| for item in ::core::mem::take(v) {
            if f(&item) {
                v.push(item);
            }
        }),
        "from_fn" => quote!(|mut items, f| {
            for index in 0..items.capacity() {
                items.push(f(index));
            }
            items
        }),
        "map" => quote!(|mut items, array, f| {
            for item in array {
                items.push(f(item));
            }
            items
        }),
        _ => return None,
    })
}

/// These take an `Option`, or a `Result` through `split`.
fn wrapper(name: &str) -> Option<TokenStream> {
    let cases = |parameters: TokenStream, present: TokenStream, absent: TokenStream| quote!(|wrapper, #parameters| match __ad::Fallible::split(wrapper) { __ad::Ok(payload) => #present, __ad::Err(failure) => #absent });
    let failure = quote!(__ad::FromResidual::from_residual(failure));
    Some(match name {
        "unwrap_or" => cases(quote!(fallback), quote!(payload), quote!(fallback)),
        "map_or" => cases(quote!(fallback, f), quote!(f(payload)), quote!(fallback)),
        "is_some_and" | "is_ok_and" => cases(quote!(f), quote!(f(payload)), quote!(false)),
        "and_then" => cases(quote!(f), quote!(f(payload)), failure),
        "map" => quote!(|wrapper, f| {
            let kind = __ad::kind_of(&wrapper);
            match __ad::Fallible::split(wrapper) {
                __ad::Ok(payload) => __ad::rewrap(kind, f(payload)),
                __ad::Err(failure) => #failure,
            }
        }),
        "is_none_or" => cases(quote!(f), quote!(f(payload)), quote!(true)),
        "unwrap_or_else" => quote!(|wrapper, f| match wrapper {
            __ad::Some(payload) => payload,
            __ad::None => f(),
        }),
        "unwrap_or_else with error" => quote!(|wrapper, f| match wrapper {
            __ad::Ok(payload) => payload,
            __ad::Err(error) => f(error),
        }),
        "map_or_else" => quote!(|wrapper, fallback, f| match wrapper {
            __ad::Some(payload) => f(payload),
            __ad::None => fallback(),
        }),
        "filter" => quote!(|wrapper, f| match wrapper {
            __ad::Some(payload) =>
                if f(&payload) {
                    __ad::Some(payload)
                } else {
                    __ad::None
                },
            __ad::None => __ad::None,
        }),
        "or" => quote!(|wrapper, other| if wrapper.is_some() { wrapper } else { other }),
        "or_else" => quote!(|wrapper, f| if wrapper.is_some() { wrapper } else { f() }),
        "zip" => quote!(|a, b| match (a, b) {
            (__ad::Some(a), __ad::Some(b)) => __ad::Some((a, b)),
            _ => __ad::None,
        }),
        "then" => quote!(|condition, f| if condition { __ad::Some(f()) } else { __ad::None }),
        "then_some" => quote!(|condition, value| if condition { __ad::Some(value) } else { __ad::None }),
        _ => return None,
    })
}

#[derive(Clone, Copy)]
pub enum Section {
    Stage,
    Consumer,
    Sequence,
    Wrapper,
    Matrix,
    Array,
}

impl Section {
    fn definition(self, name: &str) -> Option<TokenStream> {
        match self {
            Self::Stage => stage(name),
            Self::Consumer => consumer(name),
            Self::Sequence => sequence(name),
            Self::Wrapper => wrapper(name),
            Self::Array => super::array_library::definition(name),
            Self::Matrix => super::matrix_library::definition(name),
        }
    }

    pub fn has(self, name: &str) -> bool {
        self.definition(name).is_some()
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Inlines the definition `name`. `span` is the user's call.
    pub(super) fn expand(
        &mut self,
        section: Section,
        name: &str,
        arguments: Vec<Value<'a>>,
        site: Key,
        usage: Use<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        let key = (section as usize, name.to_owned());
        if !self.facts.library.contains_key(&key) {
            let parsed = syn::parse2(section.definition(name).unwrap_or_default())?;
            self.facts.library.insert(key.clone(), self.arena.alloc(parsed));
        }
        let Expr::Closure(syntax) = self.facts.library[&key] else { return refuse(span, "expected a closure") };
        if syntax.inputs.len() != arguments.len() {
            return refuse(span, format!("no derivative is known for `{name}` with these arguments"));
        }
        let all_timeless = arguments.iter().skip(1).all(|argument| self.is_timeless(argument));
        let mut prepared = Vec::new();
        for (input, mut argument) in syntax.inputs.iter().zip(arguments) {
            if matches!(input, Pat::Ident(name) if name.ident == "f") {
                argument = self.callable(argument);
            }
            // In the head of its loop, the temporaries of an iterator's source live long enough.
            if prepared.is_empty() && all_timeless {
                argument = self.deferred(argument);
            }
            prepared.push(argument);
        }
        let closure = Closure {
            syntax,
            env: Env::default(),
            has_copies: false,
            leaves_variables: false,
            library_call: Some(span),
        };
        self.inline(&closure, prepared, site, usage, span)
    }
}
