//! What a loop needs in order to run again from a copy of its variables.

use super::Region;
use super::rebuild::{self, Piece};
use crate::analyse::reading::{Class, Origin, Reading, Time, Var};
use crate::ir::{Block, Kind, Register, Statement};
use crate::syntax::checkpoint::is_mark;
use proc_macro2::Span;
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub struct Checkpoints {
    /// What the loop only reads, in nested blocks from the outside in.
    pub blocks: Vec<Vec<Piece>>,
    pub copies: BTreeMap<Var, Register>,
    /// The variables that the loop changes.
    pub state: BTreeSet<Var>,
    /// Holds the copies of the state.
    pub store: Register,
}

/// Where the user has asked for checkpoints in the loop with this body.
pub fn request(body: &Block) -> Option<Span> {
    body.iter().find_map(|statement: &Statement| match &statement.kind {
        Kind::Run(code) if is_mark(code) => Some(statement.span),
        Kind::Scope { .. } | Kind::Branch(_) => statement.blocks().into_iter().find_map(request),
        _ => None,
    })
}

/// Whether `var` may have another value after the time `during`.
fn changes(reading: &Reading, var: Var, during: &Range<Time>) -> bool {
    let variable = reading.variable(var);
    (variable.is_mutable || variable.is_borrow || variable.origin == Origin::Unset) && reading.is_written(var, during)
}

/// The `let` that can give `var` again. A copy would not do for a reference to another variable.
fn redefinition(reading: &Reading, var: Var, times: &Range<Time>) -> Option<Time> {
    let born = rebuild::definition(reading, var).filter(|_| reading.variable(var).class < Class::Number)?;
    let line = &reading.lines[born];
    let is_steady = line.reads.iter().chain([&var]).all(|&read| !changes(reading, read, &(born..times.end)));
    (is_steady && line.moves.iter().all(|&moved| reading.variable(moved).class >= Class::Copy)).then_some(born)
}

/// The reference that `var` is a copy of, in `let (var, ..) = (original, ..)`.
fn original(reading: &Reading, var: Var) -> Option<Var> {
    let variable = reading.variable(var);
    let (Origin::Part(path), Some(syn::Expr::Tuple(tuple))) = (&variable.origin, reading.lines[variable.born].value())
    else {
        return None;
    };
    let [part] = path.as_slice() else { return None };
    let is_fixed = |var: &Var| reading.variable(*var).writes.is_empty();
    let original = reading.named(tuple.elems.get(*part)?, variable.born).filter(is_fixed)?;
    (is_fixed(&var) && reading.variable(original).class == Class::Copy).then_some(original)
}

/// The surroundings and the state of the loop that takes `times`, or why there are none.
pub fn setting(
    reading: &Reading,
    region: &Region,
    times: &Range<Time>,
) -> Result<(Vec<Vec<Piece>>, BTreeSet<Var>), String> {
    let (mut pieces, mut state) = (BTreeMap::new(), BTreeSet::new());
    let reads = |time: Time| reading.lines[time].reads.iter().map(move |&var| (var, time));
    let mut waiting: Vec<(Var, Time)> = times.clone().flat_map(reads).collect();
    while let Some((var, time)) = waiting.pop() {
        let variable = reading.variable(var);
        let (name, key) = (&variable.name, (variable.born, Some(var)));
        if variable.born >= times.start || pieces.contains_key(&key) {
            continue;
        } else if variable.origin == Origin::Unset && !reading.is_written(var, &(0..times.start)) {
            // No iteration can read what an earlier one has left in it.
            pieces.insert(key, (variable.scope, Piece::Code(quote!(let mut #name;))));
        } else if changes(reading, var, times) && time == times.start {
            return Err("its iterator reads or borrows a variable that the loop changes; loop over a range".into());
        } else if changes(reading, var, times) {
            state.insert(var);
        } else if let Some(born) = redefinition(reading, var, times) {
            let known = pieces.insert((born, None), (variable.scope, Piece::Code(rebuild::code(reading, born))));
            waiting.extend(reads(born).filter(|_| known.is_none()));
        } else if let Some(original) = original(reading, var) {
            let value = &reading.variable(original).name;
            pieces.insert(key, (variable.scope, Piece::Code(quote!(let #name = #value;))));
            waiting.push((original, variable.born));
        } else if rebuild::is_visible(reading, var, times.start) {
            pieces.insert(key, (variable.scope, Piece::Copy(var)));
        } else {
            return Err(format!("it depends on a `{name}` that a later variable hides; rename one of them"));
        }
    }
    let blocks = rebuild::nested(reading, region, times.start, pieces);
    Ok((blocks.ok_or("an item is declared in a block around it; move that out of the function")?, state))
}
