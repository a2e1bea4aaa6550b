//! The rounding-error estimates of all outputs at once.
//!
//! Each output sweeps backwards over its own ancestors only, so a sparse system costs a small multiple of one
//! run. A long computation that many outputs share, such as `t += h`, is swept once and remembered.

use super::{NodeId, Op, Trace};
use crate::pointwise::Run;
use ad_runtime::__private::rules::chain;
use std::collections::{BinaryHeap, HashMap};

/// A shared part is remembered if it may span this many nodes, and leads back to at most that many others.
const SHORTEST_REMEMBERED: usize = 64;
const MOST_REMEMBERED_OPERANDS: usize = 4;

/// For each output, |∂output/∂v|·width(v) over all roundings v, joined by `+` or by `hypot`.
///
/// `width` is that of one rounding at a node, and zero at an exact one.
pub fn estimates(trace: &Trace, width: impl Fn(NodeId) -> f64, join: fn(f64, f64) -> f64) -> Vec<f64> {
    let error = |node: NodeId| match trace.nodes[node].op {
        Op::Powi(exponent) => chain(width(node), roundings_of_powi(exponent).fold(0.0, join)),
        _ => width(node),
    };
    propagated(trace, error, join)
}

/// The same from the `error` of each node's whole operation, however many roundings that has.
pub fn propagated(trace: &Trace, error: impl Fn(NodeId) -> f64, join: fn(f64, f64) -> f64) -> Vec<f64> {
    let graph = Roundings::new(trace, error, join);
    let mut sweeper = Sweeper { graph: &graph, was_swept: vec![false; trace.nodes.len()], parts: HashMap::new() };
    trace.outputs.iter().map(|&output| sweeper.sweep(output, 0, true).error).collect()
}

/// The part of a trace through which rounding errors flow.
struct Roundings {
    /// The error that each node makes itself.
    errors: Vec<f64>,
    /// Each node's operands that have an error, with its slopes by them.
    edges: Vec<(NodeId, f64)>,
    offsets: Vec<usize>,
    join: fn(f64, f64) -> f64,
}

impl Roundings {
    fn new(trace: &Trace, error: impl Fn(NodeId) -> f64, join: fn(f64, f64) -> f64) -> Self {
        let mut graph = Self { errors: Vec::new(), edges: Vec::new(), offsets: vec![0], join };
        for node in 0..trace.nodes.len() {
            for (by, &operand) in trace.operands(node).iter().enumerate() {
                if graph.errors[operand] != 0.0 || !graph.operands(operand).is_empty() {
                    graph.edges.push((operand, Run::recorded(trace).slope(node, by)));
                }
            }
            graph.offsets.push(graph.edges.len());
            graph.errors.push(error(node));
        }
        graph
    }

    fn operands(&self, node: NodeId) -> &[(NodeId, f64)] {
        &self.edges[self.offsets[node]..self.offsets[node + 1]]
    }
}

/// How often each rounding of binary exponentiation enters the power.
pub fn roundings_of_powi(exponent: i32) -> impl Iterator<Item = f64> {
    let n = exponent.unsigned_abs();
    let squarings = (1..u32::BITS - n.leading_zeros()).map(move |squaring| f64::from(n >> squaring));
    squarings.chain((1..n.count_ones() + u32::from(exponent < 0)).map(|_| 1.0))
}

/// Nodes that wait to be swept, the latest first, each with the bits of a share of its adjoint.
#[derive(Default)]
pub struct Frontier(BinaryHeap<(NodeId, u64)>);

impl Frontier {
    pub fn add(&mut self, adjoint: f64, operands: &[(NodeId, f64)]) {
        for &(operand, slope) in operands {
            self.0.push((operand, chain(adjoint, slope).to_bits()));
        }
    }

    fn latest(&self) -> Option<NodeId> {
        self.0.peek().map(|&(node, _)| node)
    }

    /// The latest node with its whole adjoint, unless it comes before `first`.
    pub fn take(&mut self, first: NodeId) -> Option<(NodeId, f64)> {
        let (node, mut adjoint) = (self.latest().filter(|&node| node >= first)?, 0.0);
        while self.latest() == Some(node) {
            adjoint += f64::from_bits(self.0.pop()?.1);
        }
        Some((node, adjoint))
    }
}

/// A node and its ancestors from `earliest` on, as if they were one operation.
struct Part {
    earliest: NodeId,
    error: f64,
    operands: Vec<(NodeId, f64)>,
}

struct Sweeper<'a> {
    graph: &'a Roundings,
    was_swept: Vec<bool>,
    parts: HashMap<NodeId, Part>,
}

impl Sweeper<'_> {
    /// Sweeps `last` and its ancestors from `first` on.
    fn sweep(&mut self, last: NodeId, first: NodeId, may_remember: bool) -> Part {
        let (graph, mut frontier) = (self.graph, Frontier::default());
        let (mut earliest, mut error) = (last, 0.0);
        frontier.add(1.0, &[(last, 1.0)]);
        while let Some((node, adjoint)) = frontier.take(first) {
            earliest = node;
            if adjoint == 0.0 {
                continue;
            }
            // The nodes from here to `node` get their adjoints through `node` alone.
            let alone_from = frontier.latest().map_or(first, |next| first.max(next + 1));
            let is_shared = std::mem::replace(&mut self.was_swept[node], true);
            let is_part = is_shared && node - alone_from >= SHORTEST_REMEMBERED;
            let known = is_part.then(|| self.parts.remove(&node)).flatten().filter(|part| part.earliest >= alone_from);
            let part = known.or_else(|| (is_part && may_remember).then(|| self.sweep(node, alone_from, false)));

            let (own_error, operands) = match &part {
                Some(part) => (part.error, part.operands.as_slice()),
                None => (graph.errors[node], graph.operands(node)),
            };
            error = (graph.join)(error, chain(adjoint.abs(), own_error));
            frontier.add(adjoint, operands);
            if let Some(part) = part {
                earliest = part.earliest;
                if part.operands.len() <= MOST_REMEMBERED_OPERANDS {
                    self.parts.insert(node, part);
                }
            }
        }
        Part { earliest, error, operands: std::iter::from_fn(|| frontier.take(0)).collect() }
    }
}
