//! Finds the `let`s that give some forward code its variables in another place.

use super::Region;
use crate::analyse::reading::{Class, Origin, Reading, Syntax, Time, Var};
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use syn::{Item, Stmt};

/// Beyond this many `let`s, keeping the values is cheaper to build and to run.
const MOST_LINES: usize = 200;

/// Statements to run, and then an expression.
pub struct Rebuilt {
    pub lines: Vec<TokenStream>,
    pub value: TokenStream,
}

/// What a loop needs around it to run again at the end of its region.
pub enum Piece {
    Code(TokenStream),
    /// A number, which is saved before the loop.
    Number(Var),
    Parameter(Var),
    /// A variable that is cloned before the loop.
    Copy(Var),
}

/// In source order, each with its scope.
type Pieces = BTreeMap<(Time, Option<Var>), (usize, Piece)>;

/// The `let` that defines `var`, if it can run again.
pub fn definition(reading: &Reading, var: Var) -> Option<Time> {
    let born = reading.variable(var).born;
    let line = &reading.lines[born];
    let is_let = matches!(line.syntax, Syntax::Statement(_)) && line.value().is_some();
    (is_let && line.is_pure && line.is_cheap).then_some(born)
}

pub fn code(reading: &Reading, time: Time) -> TokenStream {
    match &reading.lines[time].syntax {
        Syntax::Statement(statement) => statement.to_token_stream(),
        _ => reading.lines[time].value().to_token_stream(),
    }
}

fn items_in_scope(reading: &Reading, time: Time) -> Vec<Time> {
    reading.enclosing(reading.lines[time].scope).flat_map(|scope| &reading.scopes[scope].items).copied().collect()
}

pub fn is_visible(reading: &Reading, var: Var, time: Time) -> bool {
    reading.resolve(&reading.variable(var).name, reading.lines[time].scope, time) == Some(var)
}

/// Whether the line at `time` leaves `var` usable, when it runs a second time in `region`.
fn can_share(reading: &Reading, region: &Region, var: Var, time: Time) -> bool {
    let variable = reading.variable(var);
    // rustc has checked that a loop which goes on moves nothing from outside.
    let is_checked = region.repeats && variable.born < region.times.start;
    is_checked || variable.class >= Class::Copy || !reading.lines[time].moves.contains(&var)
}

/// The value of the line at `kept`, computed before the loop that takes the time `sum`.
pub fn early(reading: &Reading, region: &Region, sum: &Range<Time>, kept: Time) -> Option<Rebuilt> {
    let (mut lines, mut waiting): (BTreeSet<Time>, Vec<Time>) = (BTreeSet::new(), vec![kept]);
    while let Some(time) = waiting.pop() {
        let (line, between) = (&reading.lines[time], sum.start..time + 1);
        // A panic must not overtake a side effect.
        let is_in_order = !line.may_panic || reading.lines[between.clone()].iter().all(|line| line.is_pure);
        let has_same_items = items_in_scope(reading, time) == items_in_scope(reading, sum.start);
        (line.is_pure && is_in_order && has_same_items && lines.len() < MOST_LINES).then_some(())?;
        for &var in &line.reads {
            if reading.may_change(var, &between) {
                return None;
            } else if reading.variable(var).born >= sum.end {
                let born = definition(reading, var)?;
                waiting.extend(lines.insert(born).then_some(born));
            } else if !is_visible(reading, var, sum.start) || !can_share(reading, region, var, time) {
                return None;
            }
        }
    }
    Some(Rebuilt { lines: lines.into_iter().map(|time| code(reading, time)).collect(), value: code(reading, kept) })
}

/// The setting for the loop that takes the time `sum`.
pub fn setting(reading: &Reading, region: &Region, sum: &Range<Time>) -> Option<Vec<Vec<Piece>>> {
    let mut pieces: Pieces = BTreeMap::new();
    let mut waiting: Vec<Time> = sum.clone().collect();
    while let Some(time) = waiting.pop() {
        (reading.lines[time].is_pure && pieces.len() < MOST_LINES).then_some(())?;
        for &var in reading.lines[time].reads.iter().filter(|var| reading.variable(**var).born < sum.start) {
            let variable = reading.variable(var);
            let is_outside = variable.born <= region.times.start;
            let is_unchanged = is_outside && !reading.is_written(var, &region.times);
            let may_be_unset = variable.origin == Origin::Unset && reading.is_written(var, sum);
            let can_save = variable.class == Class::Number
                && is_visible(reading, var, sum.start)
                && !reading.is_written(var, &(time.min(sum.start)..sum.start))
                && !may_be_unset;
            if is_unchanged && region.is_loop {
                let is_safe = variable.class >= Class::Copy;
                (is_safe || region.times.clone().all(|time| can_share(reading, region, var, time))).then_some(())?;
            } else if is_unchanged && variable.class >= Class::Copy {
                pieces.insert((variable.born, Some(var)), (variable.scope, Piece::Parameter(var)));
            } else if can_save {
                pieces.insert((variable.born, Some(var)), (variable.scope, Piece::Number(var)));
            } else if is_outside || reading.is_written(var, &(variable.born..sum.start)) {
                return None;
            } else {
                let born = definition(reading, var)?;
                let known = pieces.insert((born, None), (variable.scope, Piece::Code(code(reading, born))));
                waiting.extend(known.is_none().then_some(born));
            }
        }
    }
    nested(reading, region, sum.start, pieces)
}

/// The pieces, and the items that are in scope at `time`, as nested blocks from the outside in.
pub fn nested(reading: &Reading, region: &Region, time: Time, pieces: Pieces) -> Option<Vec<Vec<Piece>>> {
    let mut blocks: BTreeMap<usize, Vec<Piece>> = BTreeMap::new();
    for scope in reading.enclosing(reading.lines[time].scope) {
        for &item in reading.scopes[scope].items.iter().filter(|item| region.times.contains(item)) {
            can_repeat_item(&reading.lines[item].syntax).then_some(())?;
            blocks.entry(scope).or_default().push(Piece::Code(code(reading, item)));
        }
    }
    pieces.into_values().for_each(|(scope, piece)| blocks.entry(scope).or_default().push(piece));
    Some(blocks.into_values().collect())
}

/// A second copy of any other item would be another thing, or a conflict.
fn can_repeat_item(syntax: &Syntax) -> bool {
    let Syntax::Statement(statement) = syntax else { return false };
    match &**statement {
        Stmt::Item(Item::Const(constant)) => constant.ident != "_",
        other => matches!(other, Stmt::Item(Item::Use(_) | Item::Type(_))),
    }
}
