//! The functions, methods and macros of the standard library that have no side effects.

use super::usage::Usage;
use crate::ir::Operation;
use crate::syntax::types::{DISCRETE, Floats};
use quote::ToTokens;
use syn::{BinOp, Expr, ExprMethodCall};

/// The most that a pure operation does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    None,
    MayPanic,
    /// It loops or allocates.
    Costly,
}

/// Take `&self`, or a number.
const LOOKS: &[&str] = &[
    "len",
    "is_empty",
    "iter",
    "first",
    "last",
    "as_slice",
    "nrows",
    "ncols",
    "is_nan",
    "is_finite",
    "is_infinite",
    "is_normal",
    "is_sign_negative",
    "is_sign_positive",
    "sin_cos",
    "is_some",
    "is_none",
    "partial_cmp",
    "total_cmp",
    "cmp",
    "is_lt",
    "is_le",
    "is_gt",
    "is_ge",
    "saturating_sub",
    "saturating_add",
    "wrapping_sub",
    "wrapping_add",
    "wrapping_mul",
    "abs_diff",
    "is_multiple_of",
];
const LOOKS_THAT_PANIC: &[&str] = &["windows", "chunks", "chunks_exact", "split_at", "pow", "div_ceil", "clamp"];
/// Take `self`, and do nothing yet.
const ADAPTORS: &[&str] = &[
    "into_iter",
    "copied",
    "cloned",
    "enumerate",
    "zip",
    "rev",
    "skip",
    "take",
    "step_by",
    "chain",
    "cycle",
    "flatten",
    "unwrap",
    "expect",
    "unwrap_or",
];
const LAZY_WITH_A_FUNCTION: &[&str] = &["map", "filter", "filter_map", "flat_map", "take_while", "skip_while"];
const CONSUMERS: &[&str] = &["sum", "product", "count", "collect", "to_vec"];

pub fn stripped(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        }
    }
}

pub fn assigns(operator: BinOp) -> bool {
    let text = operator.to_token_stream().to_string();
    text.ends_with('=') && !["==", "!=", "<=", ">="].contains(&text.as_str())
}

/// Whether each function that a pure method is given to call can be seen.
pub fn sees_its_functions(call: &ExprMethodCall, floats: Floats) -> bool {
    let is_seen =
        |function: &Expr| matches!(stripped(function), Expr::Closure(_)) || of_function(function, floats).is_some();
    let calls_its_last_argument = call.method == "fold" || LAZY_WITH_A_FUNCTION.iter().any(|name| call.method == name);
    !calls_its_last_argument || call.args.last().is_some_and(is_seen)
}

/// Whether this is how lowering calls an annotated function that shows no side effect.
pub fn is_pure_callee(call: &ExprMethodCall) -> bool {
    matches!(&*call.receiver, Expr::Call(kernels) if names(&kernels.func) == ["__ad", "pure_kernels"])
}

/// What a pure method does, and how it takes its receiver.
pub fn of_method(call: &ExprMethodCall) -> Option<(Effect, Usage)> {
    let name = call.method.to_string();
    let is_in = |list: &[&str]| list.contains(&name.as_str());
    // Without an argument, it changes a `Cell` or an `Option`.
    if call.args.is_empty() && name == "take" {
        return None;
    }
    let is_elementary = Operation::named(&name).is_some_and(|operation| operation.arity() == call.args.len() + 1);
    match () {
        () if is_in(LOOKS_THAT_PANIC) => Some((Effect::MayPanic, Usage::Read)),
        () if is_in(LOOKS) || is_elementary => Some((Effect::None, Usage::Read)),
        () if is_in(ADAPTORS) || is_in(LAZY_WITH_A_FUNCTION) => Some((Effect::MayPanic, Usage::Consume)),
        () if is_in(CONSUMERS) || name == "fold" => Some((Effect::Costly, Usage::Consume)),
        () => None,
    }
}

/// The names in a path.
pub fn names(function: &Expr) -> Vec<String> {
    let Expr::Path(path) = stripped(function) else { return Vec::new() };
    path.path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

pub fn of_function(function: &Expr, floats: Floats) -> Option<Effect> {
    let names = names(function);
    let is_number = |name: &str| {
        DISCRETE.contains(&name) || ["f32", "f64"].contains(&name) || floats.0.iter().any(|float| float == name)
    };
    match names.iter().map(String::as_str).collect::<Vec<&str>>().as_slice() {
        ["__ad", .., "record_order" | "kernels" | "operate"] => None,
        ["__ad", ..] | ["Some" | "Ok" | "Err"] => Some(Effect::None),
        ["core", "iter", "Iterator" | "IntoIterator", "enumerate" | "into_iter"]
        | ["core", "convert", "identity"]
        | ["core", "clone", "Clone", "clone"]
        | ["core" | "std", "cmp", "min" | "max"] => Some(Effect::None),
        [.., "Vec", "new"] => Some(Effect::Costly),
        [ty, name] if is_number(ty) => {
            let is_conversion = ["from", "from_f64", "from_usize", "zero", "one"].contains(name);
            (is_conversion || Operation::named(name).is_some()).then_some(Effect::MayPanic)
        }
        _ => None,
    }
}

/// For a macro whose arguments are expressions: what it does, if it is pure.
pub fn of_macro(invocation: &syn::Macro) -> Option<Option<Effect>> {
    let name = invocation.path.get_ident()?.to_string();
    match name.trim_start_matches("debug_") {
        "assert" | "assert_eq" | "assert_ne" | "panic" | "unreachable" => Some(Some(Effect::MayPanic)),
        "vec" => Some(Some(Effect::Costly)),
        "print" | "println" | "eprint" | "eprintln" => Some(None),
        _ => None,
    }
}

/// The outermost step of an iterator, whether it is written as a method or as a function.
pub struct Adaptor<'e> {
    pub name: String,
    pub inner: &'e Expr,
    pub argument: Option<&'e Expr>,
}

pub fn adaptor(iterator: &Expr) -> Option<Adaptor<'_>> {
    match stripped(iterator) {
        Expr::MethodCall(call) => {
            Some(Adaptor { name: call.method.to_string(), inner: &call.receiver, argument: call.args.first() })
        }
        Expr::Call(call) => match names(&call.func).as_slice() {
            [core, iter, _, name] if core == "core" && iter == "iter" => {
                Some(Adaptor { name: name.clone(), inner: call.args.first()?, argument: call.args.iter().nth(1) })
            }
            _ => None,
        },
        _ => None,
    }
}
