//! Gathers the operations on floats into stretches of straight-line code, each with its graph.
//!
//! A stretch reads all its inputs and then writes all its outputs. It is applied as late as can be:
//! before control flow, or before a statement that touches what it reads or writes.

use super::eliminate::{self, Collapsed};
use super::graph::{Graph, Node, Weight};
use super::overlap::{Address, Overlap};
use crate::analyse::Plan;
use crate::ir::operations::{CAST, Partial};
use crate::ir::{Apply, Block, Kind, Level, Place, Program, Slot, Source, Statement, walk};
use proc_macro2::Span;
use std::collections::{BTreeMap, HashMap, HashSet};

/// Each read is compared with the waiting writes to its variable, so those are kept few.
const MOST_WAITING_WRITES: usize = 256;
/// Each product is a `let` in one scope, and a debug build cannot nest thousands of those.
const MOST_OPERATIONS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Position {
    Before(*const Statement),
    After(*const Statement),
    EndOf(*const Block),
}

pub struct Stretch<'p> {
    /// Each with the span of a statement that names it.
    pub inputs: Vec<(&'p Place, Span)>,
    pub outputs: Vec<(&'p Place, Span)>,
    /// The operation and the operand of each partial in the graph.
    pub partials: Vec<(&'p Apply, usize)>,
    /// The operation of each inner node, in order.
    pub operations: Vec<&'p Apply>,
    pub graph: Graph,
    pub collapsed: Collapsed,
}

/// Whether the statement moves one float, and so is part of a stretch.
pub fn is_scalar(statement: &Statement, program: &Program) -> bool {
    let is_float = |place: &Place| super::is_float(place, program);
    match &statement.kind {
        Kind::Apply(_) => true,
        Kind::Assign { to, from } => is_float(to) || from.as_ref().is_some_and(|from| is_float(&from.place)),
        _ => false,
    }
}

/// A place, and what is written to it: a node, or zero.
type Write<'p> = (Address, (&'p Place, Span), Option<Node>);

/// A stretch that is being gathered.
#[derive(Default)]
struct Open<'p> {
    graph: Graph,
    inputs: Vec<(&'p Place, Span)>,
    partials: Vec<(&'p Apply, usize)>,
    operations: Vec<&'p Apply>,
    read: HashMap<Address, Node>,
    read_roots: HashSet<Slot>,
    /// In order, for each variable.
    writes: BTreeMap<Slot, Vec<Write<'p>>>,
    in_loop: bool,
}

struct Gatherer<'p, 'a> {
    program: &'p Program,
    plan: &'a Plan,
    open: Open<'p>,
    closed: Vec<(Position, Open<'p>)>,
    /// The slots whose shadows something reads.
    needed: HashSet<Slot>,
    /// The scopes that an exit leaves.
    left: HashSet<crate::ir::Label>,
}

pub fn find<'p>(program: &'p Program, plan: &Plan, lent: &[Slot]) -> Vec<(Position, Stretch<'p>)> {
    let (mut needed, mut left): (HashSet<Slot>, _) = (lent.iter().copied().collect(), HashSet::new());
    walk(&program.body, &mut |statement| match &statement.kind {
        Kind::Exit(label) => drop(left.insert(*label)),
        Kind::Point { pointer, target } => needed.extend([*pointer, target.root]),
        _ => {}
    });
    let mut gatherer = Gatherer { program, plan, open: Open::default(), closed: Vec::new(), needed, left };
    gatherer.whole_block(&program.body, false);

    let Gatherer { closed, needed, .. } = gatherer;
    let stretches = closed.into_iter().filter_map(
        |(position, Open { mut graph, inputs, partials, operations, writes, in_loop, .. })| {
            let writes = writes.into_iter().filter(|(root, _)| needed.contains(root)).flat_map(|(_, writes)| writes);
            let outputs: Vec<(&Place, Span)> = writes
                .map(|(_, place, node)| {
                    graph.output(node);
                    place
                })
                .collect();
            // The shadows of parameters are often unit vectors, and then the collapsed graph is the answer.
            let reads_seeds = !in_loop && inputs.iter().all(|(input, _)| lent.contains(&input.root));
            let collapsed = eliminate::collapse(&graph, reads_seeds);
            (!outputs.is_empty())
                .then_some((position, Stretch { inputs, outputs, partials, operations, graph, collapsed }))
        },
    );
    stretches.collect()
}

fn active(source: &Option<Source>) -> Option<&Place> {
    source.as_ref().filter(|source| source.level == Level::Active).map(|source| &source.place)
}

impl<'p> Gatherer<'p, '_> {
    fn close(&mut self, position: Position) {
        if !self.open.writes.is_empty() {
            self.closed.push((position, std::mem::take(&mut self.open)));
        }
    }

    fn whole_block(&mut self, block: &'p Block, in_loop: bool) {
        self.statements(block, in_loop);
        self.close(Position::EndOf(block));
    }

    fn statements(&mut self, block: &'p Block, in_loop: bool) {
        for statement in block.iter().filter(|statement| self.plan.is_reversed(statement)) {
            let before = Position::Before(statement);
            match &statement.kind {
                Kind::RequireInert(_) | Kind::Point { .. } => {}
                Kind::Apply(apply) if apply.level < Level::Active => {}
                Kind::Scope { label, body, .. } if !self.left.contains(label) => self.statements(body, in_loop),
                Kind::Scope { .. } | Kind::Branch(_) | Kind::Loop { .. } | Kind::Exit(_) => {
                    self.close(before);
                    let in_loop = in_loop || matches!(statement.kind, Kind::Loop { .. });
                    statement.blocks().into_iter().for_each(|inner| self.whole_block(inner, in_loop));
                }
                _ if is_scalar(statement, self.program) => self.scalar(statement, in_loop),
                _ => {
                    let (read, written) = statement.accesses();
                    let all = || read.iter().chain(&written);
                    if all().any(|place| place.choice.is_some() || self.open.writes.contains_key(&place.root))
                        || written.iter().any(|place| self.open.read_roots.contains(&place.root))
                    {
                        self.close(before);
                    }
                    self.needed.extend(read.iter().map(|place| place.root));
                }
            }
        }
    }

    fn scalar(&mut self, statement: &'p Statement, in_loop: bool) {
        let (read, written) = statement.accesses();
        let is_indirect = read.iter().chain(&written).any(|place| place.choice.is_some());
        let waiting = |place: &Place| self.open.writes.get(&place.root).map_or(&[][..], Vec::as_slice);
        let is_unsure = |place: &Place| {
            let address = Address::of(place);
            waiting(place).iter().any(|(written, ..)| matches!(written.overlap(&address), Overlap::Possible))
        };
        if is_indirect
            || self.open.operations.len() >= MOST_OPERATIONS
            || read.iter().any(|place| is_unsure(place))
            || written.iter().any(|place| waiting(place).len() >= MOST_WAITING_WRITES)
        {
            self.close(Position::Before(statement));
        }
        self.open.in_loop = in_loop;
        let node = match &statement.kind {
            Kind::Apply(apply) => self.apply(apply, statement.span),
            Kind::Assign { from, .. } => active(from).and_then(|from| self.read(from, statement.span)),
            _ => None,
        };
        for place in written {
            let (address, writes) = (Address::of(place), self.open.writes.entry(place.root).or_default());
            writes.retain(|(earlier, ..)| *earlier != address);
            writes.push((address, (place, statement.span), node));
        }
        if is_indirect {
            self.close(Position::After(statement));
        }
    }

    fn read(&mut self, place: &'p Place, span: Span) -> Option<Node> {
        let (address, open) = (Address::of(place), &mut self.open);
        if let Some((.., node)) = open.writes.get(&place.root).into_iter().flatten().find(|(at, ..)| *at == address) {
            return *node;
        }
        self.needed.insert(place.root);
        open.read_roots.insert(place.root);
        // One pointer may have been followed twice, to two targets.
        let known = open.read.get(&address).filter(|_| place.choice.is_none()).copied();
        Some(known.unwrap_or_else(|| {
            open.inputs.push((place, span));
            let node = open.graph.input();
            open.read.insert(address, node);
            node
        }))
    }

    fn apply(&mut self, apply: &'p Apply, span: Span) -> Option<Node> {
        let mut edges: Vec<(Node, Weight)> = Vec::new();
        for (by, operand) in apply.operands.iter().enumerate() {
            let Some(node) = active(&operand.source).and_then(|place| self.read(place, span)) else { continue };
            let weight = match apply.operation.partial(by) {
                Partial::Zero => continue,
                Partial::MinusOne => -Weight::ONE,
                Partial::General if apply.operation.name != CAST => {
                    self.open.partials.push((apply, by));
                    self.open.graph.partial()
                }
                Partial::One | Partial::General => Weight::ONE,
            };
            edges.push((node, weight));
        }
        self.open.operations.extend((!edges.is_empty()).then_some(apply));
        (!edges.is_empty()).then(|| self.open.graph.operation(edges))
    }
}
