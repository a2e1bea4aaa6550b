//! Keeps a long function within what rustc can build.
//!
//! Each `let` nests a scope in the debug information, and LLVM overflows its stack at a few thousand.
//! So a long block declares its temporaries many at a time, and assigns them later.

use super::sweep::Sweep;
use crate::analyse::types::Typed;
use crate::ir::operations::CAST;
use crate::ir::{Block, Kind, Program, Register, Statement};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use std::collections::{HashMap, HashSet};

/// How many variables one `let` declares, and one push saves.
pub const GROUP: usize = 64;

/// Whether the kernel is written to spare rustc, at the price of less precise messages.
pub fn is_long(program: &Program) -> bool {
    program.registers > 256
}

/// Whether it goes without closures too: rustc keeps each one's type open until the function ends.
pub fn is_very_long(program: &Program) -> bool {
    program.registers > 2048
}

/// The temporary and its value, if `code` is just `let temporary = value;`.
fn definition(code: &TokenStream) -> Option<(Ident, TokenStream)> {
    let is_mut = |token: &TokenTree| matches!(token, TokenTree::Ident(word) if word == "mut");
    let mut tokens =
        code.clone().into_iter().enumerate().filter(|(at, token)| *at != 1 || !is_mut(token)).map(|it| it.1);
    let [TokenTree::Ident(keyword), TokenTree::Ident(name), TokenTree::Punct(equals)] =
        [tokens.next()?, tokens.next()?, tokens.next()?]
    else {
        return None;
    };
    let value: Vec<TokenTree> = tokens.collect();
    let is = |token: &TokenTree, wanted: char| matches!(token, TokenTree::Punct(it) if it.as_char() == wanted);
    // A borrow may keep a temporary alive, which an assignment does not.
    let is_simple =
        value.iter().filter(|token| is(token, ';')).count() == 1 && !value.iter().any(|token| is(token, '&'));
    let is_temporary = keyword == "let" && equals.as_char() == '=' && name.to_string().starts_with("__t");
    (is_temporary && is_simple).then(|| (name, value.into_iter().collect()))
}

/// The code that stands for some statements of `block`.
pub fn shallow_definitions(block: &Block) -> HashMap<*const Statement, TokenStream> {
    // Only a float is surely without a destructor, which would now run later.
    let kept = block.iter().filter_map(|statement| match &statement.kind {
        Kind::Keep { value, .. } => kept_temporary(value),
        _ => None,
    });
    let floats: HashSet<String> = kept.map(|name| name.to_string()).collect();
    let found = block.iter().filter_map(|statement| {
        let Kind::Run(code) = &statement.kind else { return None };
        let (name, value) = definition(code).filter(|(name, _)| floats.contains(&name.to_string()))?;
        Some((std::ptr::from_ref(statement), name, value))
    });
    let (found, mut code): (Vec<_>, _) = (found.collect(), HashMap::new());
    for group in found.chunks(GROUP) {
        let names = group.iter().map(|(_, name, _)| name);
        let mut declaration = Some(quote!(let (#(mut #names,)*);));
        for (statement, name, value) in group {
            let declaration = declaration.take();
            code.insert(*statement, quote!(#declaration #name = #value));
        }
    }
    code
}

/// Less code for the statements of `block` whose types are written out, or were given before.
pub fn without_inference(block: &Block, sweep: &Sweep) -> HashMap<*const Statement, TokenStream> {
    let results = block.iter().filter_map(|statement| match &statement.kind {
        Kind::Apply(apply) if apply.operation.name != CAST => apply.value.register(),
        _ => None,
    });
    let results: HashSet<Register> = results.filter(|kept| sweep.types.contains_key(&Typed::Register(*kept))).collect();
    let mut declared = HashSet::new();
    let shorter = block.iter().filter_map(|statement| {
        let code = match &statement.kind {
            Kind::Declare { slot, seen: true, .. } if sweep.is_written_out(*slot) || !declared.insert(*slot) => {
                quote!()
            }
            // An operand may be a reference, but a result is not.
            Kind::Keep { register, value } if results.contains(register) => {
                let (name, temporary) = (super::sweep::register(*register), kept_temporary(value)?);
                sweep.is_read(*register).then(|| quote!(#name = #temporary;))?
            }
            _ => return None,
        };
        Some((std::ptr::from_ref(statement), code))
    });
    shorter.collect()
}

/// The temporary, if `value` is `__ad::real(&temporary)`.
fn kept_temporary(value: &TokenStream) -> Option<Ident> {
    let tokens: Vec<TokenTree> = value.clone().into_iter().collect();
    let [_, _, _, TokenTree::Ident(function), TokenTree::Group(arguments)] = tokens.as_slice() else { return None };
    match Vec::from_iter(arguments.stream()).as_slice() {
        [TokenTree::Punct(_), TokenTree::Ident(name)] if function == "real" && name.to_string().starts_with("__t") => {
            Some(name.clone())
        }
        _ => None,
    }
}
