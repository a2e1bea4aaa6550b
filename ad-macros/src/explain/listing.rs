//! The derivative side of the IR as text. Forward code is left out.

use super::names::Names;
use crate::ir::operations::{CAST, FROZEN, NEGATION};
use crate::ir::{Apply, Block, Kind, Label, Level, Source, Statement, walk};
use std::collections::HashSet;

/// Where the comments start.
const COMMENT_COLUMN: usize = 36;

struct Listing<'a> {
    names: &'a Names,
    /// The other scopes are not shown.
    left: HashSet<Label>,
    text: String,
}

pub fn text(body: &Block, names: &Names) -> String {
    let mut listing = Listing { names, left: HashSet::new(), text: String::new() };
    walk(body, &mut |statement| {
        if let Kind::Exit(label) = statement.kind {
            listing.left.insert(label);
        }
    });
    listing.block(body, 0);
    listing.text
}

/// `~` marks what only error estimates follow.
fn source(Source { place, level }: &Source, names: &Names) -> String {
    format!("{}{}", if *level == Level::Active { "" } else { "~" }, names.place(place))
}

/// `result = operation(operands)`.
pub fn equation(apply: &Apply, names: &Names) -> String {
    let operands = apply
        .operands
        .iter()
        .map(|it| it.source.as_ref().map_or_else(|| names.number(&it.value), |it| source(it, names)));
    let operands: Vec<String> = operands.collect();
    let value = match (apply.operation.name, operands.as_slice()) {
        (NEGATION, [only]) => format!("-{only}"),
        (CAST, [only]) => {
            format!("cast({})", only.strip_prefix("cast_source(").and_then(|it| it.strip_suffix(')')).unwrap_or(only))
        }
        (FROZEN, [only]) => format!("constant({only})"),
        (symbol, [left, right]) if symbol.len() == 1 => format!("{left} {symbol} {right}"),
        (name, _) => format!("{name}({})", operands.join(", ")),
    };
    format!("{} = {value}", names.place(&apply.result))
}

impl Listing<'_> {
    fn block(&mut self, block: &Block, depth: usize) {
        for statement in block {
            let line = self.line(statement);
            if let Some(line) = &line {
                self.write(line, statement.origin.as_deref(), depth);
            }
            for (at, inner) in statement.blocks().into_iter().enumerate() {
                if at > 0 {
                    self.write("or", None, depth);
                }
                self.block(inner, depth + usize::from(line.is_some()));
            }
        }
    }

    fn write(&mut self, line: &str, origin: Option<&str>, depth: usize) {
        let line = format!("{}{line}", "    ".repeat(depth));
        self.text += &match origin.map(|origin| origin.splitn(4, '\n').collect::<Vec<&str>>()).as_deref() {
            Some([number, _, _, expression]) => format!("{line:COMMENT_COLUMN$} // line {number}: {expression}\n"),
            _ => line + "\n",
        };
    }

    fn line(&self, statement: &Statement) -> Option<String> {
        let names = self.names;
        let place = |place| names.place(place);
        Some(match &statement.kind {
            Kind::Apply(apply) => equation(apply, names),
            Kind::Assign { to, from: Some(from) } => format!("{} = {}", place(to), source(from, names)),
            Kind::Assign { to, from: None } => format!("{} = _", place(to)),
            Kind::Fill { to, from } => format!("fill {} with {}", place(to), source(from, names)),
            Kind::Swap(a, b) => format!("swap {} and {}", place(a), place(b)),
            Kind::Permute(items, _) => format!("permute {}", place(items)),
            Kind::Point { pointer, target } => format!("point {} at {}", names.slot(*pointer), place(target)),
            Kind::Call(call) => {
                let arguments = call.arguments.iter().map(|it| it.place.as_ref().map_or("_".to_owned(), place));
                format!("{} = call({})", names.slot(call.result), arguments.collect::<Vec<String>>().join(", "))
            }
            Kind::Branch(_) => "branch".to_owned(),
            Kind::Loop { .. } => "loop".to_owned(),
            Kind::Scope { label, .. } if self.left.contains(label) => format!("scope {}", label.0),
            Kind::Exit(label) => format!("leave scope {}", label.0),
            Kind::Scope { .. }
            | Kind::Run(_)
            | Kind::Keep { .. }
            | Kind::Declare { .. }
            | Kind::Follow { .. }
            | Kind::RequireInert(_)
            | Kind::Observe(_) => return None,
        })
    }
}
