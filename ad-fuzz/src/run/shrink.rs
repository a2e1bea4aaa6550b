//! Makes a failing program smaller for as long as it fails in the same way.
//!
//! Edits know nothing of scopes or borrows: rustc weeds out the programs that they break.
//! Loop counters and the arguments that make a call active are part of their templates, so no
//! edit can make a program hang or change which calls are transformed.

use std::collections::HashSet;
use std::io;

use super::batch::{Failure, Workshop};
use crate::program::Program;
use crate::tree::{Dialect, Node, Role};

/// Candidates that are compiled together.
const ROUND_SIZE: usize = 12;

#[derive(Clone)]
struct Edit {
    /// Positions among the children, from the root down.
    path: Vec<usize>,
    replacement: Node,
    saving: usize,
}

impl Edit {
    fn overlaps(&self, other: &Self) -> bool {
        self.path.starts_with(&other.path) || other.path.starts_with(&self.path)
    }

    fn applied_to(&self, program: &Program) -> Program {
        let mut edited = program.clone();
        let root = &mut edited.items;
        *self.path.iter().fold(root, |node, &at| &mut node.children[at]) = self.replacement.clone();
        edited
    }
}

pub fn shrink(
    workshop: &Workshop,
    dialect: Dialect,
    mut program: Program,
    mut failure: Failure,
) -> io::Result<(Program, Failure)> {
    // An edit that lost the failure is likely to lose it again after other edits.
    let mut useless = HashSet::new();
    loop {
        let before = program.items.size();
        let mut edits = Vec::new();
        collect_edits(&program.items, &mut Vec::new(), &mut edits);
        edits.retain(|edit| !useless.contains(&fingerprint(edit)));
        edits.retain(|edit| names_are_bound(&edit.applied_to(&program)));
        edits.sort_by_key(|edit| std::cmp::Reverse(edit.saving));
        while !edits.is_empty() {
            let round: Vec<_> = edits.drain(..ROUND_SIZE.min(edits.len())).collect();
            let candidates = round.iter().map(|edit| edit.applied_to(&program)).collect();
            let outcomes = reproduce(workshop, dialect, candidates, &failure)?;
            let mut good: Vec<(Edit, Failure)> = Vec::new();
            for (edit, outcome) in round.into_iter().zip(outcomes) {
                match outcome {
                    Outcome::Same(_) if good.iter().any(|(other, _)| other.overlaps(&edit)) => {}
                    Outcome::Same(again) => good.push((edit, again)),
                    Outcome::Different => drop(useless.insert(fingerprint(&edit))),
                    Outcome::Invalid => {}
                }
            }
            let kept = combine(workshop, dialect, &mut program, &mut failure, good)?;
            edits.retain(|edit| !kept.iter().any(|other| other.overlaps(edit)));
        }
        if program.items.size() == before {
            return Ok((program, failure));
        }
    }
}

/// Applies as long a run as it can of edits that each keep the failure alone, and returns it.
fn combine(
    workshop: &Workshop,
    dialect: Dialect,
    program: &mut Program,
    failure: &mut Failure,
    mut good: Vec<(Edit, Failure)>,
) -> io::Result<Vec<Edit>> {
    while let Some((_, first)) = good.first() {
        let edits = good.iter().map(|(edit, _)| edit);
        let combined = edits.fold(program.clone(), |so_far, edit| edit.applied_to(&so_far));
        let outcome = match good.len() {
            1 => Some(Outcome::Same(first.clone())),
            _ => reproduce(workshop, dialect, vec![combined.clone()], failure)?.pop(),
        };
        if let Some(Outcome::Same(again)) = outcome {
            (*program, *failure) = (combined, again);
            break;
        }
        good.truncate(good.len() / 2);
    }
    Ok(good.into_iter().map(|(edit, _)| edit).collect())
}

#[derive(Clone)]
enum Outcome {
    /// It is not Rust, though it may become so after other edits.
    Invalid,
    Different,
    Same(Failure),
}

fn reproduce(
    workshop: &Workshop,
    dialect: Dialect,
    candidates: Vec<Program>,
    failure: &Failure,
) -> io::Result<Vec<Outcome>> {
    let mut outcomes = vec![Outcome::Invalid; candidates.len()];
    // When the failure is that the generator wrote invalid Rust, every candidate is of interest.
    let validity = if dialect == Dialect::Plain && failure.is_static {
        vec![Ok(0); candidates.len()]
    } else {
        workshop.check(&candidates, Dialect::Plain)?
    };
    let (positions, valid): (Vec<_>, Vec<_>) =
        candidates.into_iter().enumerate().filter(|&(at, _)| validity[at].is_ok()).unzip();
    let verdicts =
        if failure.is_static { workshop.check(&valid, dialect)? } else { workshop.judge(&valid, dialect)? };
    for (at, verdict) in positions.into_iter().zip(verdicts) {
        outcomes[at] = match verdict {
            Err(again) if again.kind == failure.kind => Outcome::Same(again),
            _ => Outcome::Different,
        };
    }
    Ok(outcomes)
}

fn fingerprint(edit: &Edit) -> (Vec<usize>, String) {
    (edit.path.clone(), edit.replacement.print(Dialect::Plain))
}

/// A node may give way to the simplest one of its role, or to one of that role inside it.
fn collect_edits(node: &Node, path: &mut Vec<usize>, edits: &mut Vec<Edit>) {
    let mut replacements = Vec::from_iter(simplest(node.role));
    if node.role != Role::Other && node.role != Role::List {
        collect_stand_ins(node, node.role, &mut replacements);
    }
    for replacement in replacements {
        let saving = node.size().saturating_sub(replacement.size());
        if saving > 0 {
            edits.push(Edit { path: path.clone(), replacement, saving });
        }
    }
    for (position, child) in node.children.iter().enumerate() {
        path.push(position);
        collect_edits(child, path, edits);
        path.pop();
    }
}

/// An empty list stands for a removed statement, so that other edits' paths stay valid.
fn simplest(role: Role) -> Vec<Node> {
    let leaf = |text| Node::new(role, text, Vec::new());
    match role {
        Role::Float(precision) => vec![Node::literal(precision, "1.5")],
        Role::Condition => vec![leaf("true"), leaf("false")],
        Role::Count => vec![leaf("1_usize")],
        Role::Statement | Role::List => vec![Node::list(Vec::new())],
        Role::Iterator | Role::Other => Vec::new(),
    }
}

fn collect_stand_ins(node: &Node, role: Role, found: &mut Vec<Node>) {
    for child in &node.children {
        if child.role == role || (role, child.role) == (Role::Statement, Role::List) {
            found.push(child.clone());
        } else {
            collect_stand_ins(child, role, found);
        }
    }
}

/// A cheap test that spares rustc most broken candidates: `f` is still there, and no numbered
/// name first appears outside a line that can bind one.
fn names_are_bound(program: &Program) -> bool {
    let source = program.source(Dialect::Plain);
    let mut seen = HashSet::new();
    source.contains("fn f(")
        && source.lines().all(|line| {
            let can_bind = ["let ", "for ", "fn ", "mod ", "|", "=>", "'"];
            let can_bind = can_bind.iter().any(|token| line.contains(token));
            let words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.filter(|word| is_variable(word)).all(|name| !seen.insert(name) || can_bind)
        })
}

/// A letter and a number, other than a float type or a function, which may be defined later.
fn is_variable(word: &str) -> bool {
    let is_prefix = |letter: char| letter.is_ascii_lowercase() && !matches!(letter, 'f' | 'h');
    word.strip_prefix(is_prefix).is_some_and(|number| number.parse::<usize>().is_ok())
}
