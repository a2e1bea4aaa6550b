//! The linearised graph of one run, for Jacobians whose size is known only at run time.
//!
//! The compiler has collapsed each stretch of straight-line code already. Here a chain of steps with
//! one operand each is collapsed as well: a shadow is a multiple of a node, and only a sum of
//! different nodes makes a new one. An edge stays even if its weight is zero, so the graph's
//! structure depends on the path taken and on nothing else.

mod dense;
mod narrowing;
mod sweep;

pub use narrowing::DenseRecorder;
pub use sweep::{Directions, WIDEST_SWEEP};

use crate::carrier::Carrier;
use crate::driver::Driver;
use crate::mirror::Blank;
use crate::mode::ForwardMode;
use crate::rules::chain;
use alloc::vec::Vec;
use core::ops::Range;

/// A multiple of a node: an edge into a later node, an output, or a shadow.
#[derive(Clone, Copy)]
pub struct Edge {
    pub weight: f64,
    pub from: usize,
}

const NO_NODE: usize = usize::MAX;

impl Edge {
    /// `None` for an output that depends on no input.
    #[inline(always)]
    pub fn node(&self) -> Option<usize> {
        (self.from != NO_NODE).then_some(self.from)
    }
}

impl Blank for Edge {
    #[inline(always)]
    fn blank_value() -> Self {
        Self { weight: 0.0, from: NO_NODE }
    }
}

/// The inputs are the first nodes, and each other node comes after its operands.
#[derive(Clone, Default)]
pub struct Graph {
    edges: Vec<Edge>,
    /// Where the edges into each node end.
    ends: Vec<usize>,
    inputs: usize,
    outputs: Vec<Edge>,
}

impl Graph {
    /// The numbers of outputs and of inputs.
    pub fn shape(&self) -> (usize, usize) {
        (self.outputs.len(), self.inputs)
    }

    /// The number of nodes, edges and outputs together.
    pub fn size(&self) -> usize {
        self.ends.len() + self.edges.len() + self.outputs.len()
    }

    /// The nodes that are not inputs.
    pub fn inner_nodes(&self) -> Range<usize> {
        self.inputs..self.ends.len()
    }

    pub fn outputs(&self) -> &[Edge] {
        &self.outputs
    }

    /// The number of edges into the nodes before `node`.
    #[inline(always)]
    fn edges_before(&self, node: usize) -> usize {
        node.checked_sub(1).map_or(0, |previous| self.ends[previous])
    }

    #[inline(always)]
    pub fn edges_into(&self, node: usize) -> &[Edge] {
        &self.edges[self.edges_before(node)..self.ends[node]]
    }

    /// Whether the two differ in their weights alone.
    pub fn has_structure_of(&self, other: &Self) -> bool {
        // They seldom differ, so a loop without an exit is quicker.
        let differing = |a: &[Edge], b: &[Edge]| a.iter().zip(b).fold(0, |bits, (a, b)| bits | (a.from ^ b.from));
        let same = |a: &[Edge], b: &[Edge]| a.len() == b.len() && differing(a, b) == 0;
        self.inputs == other.inputs
            && self.ends == other.ends
            && same(&self.edges, &other.edges)
            && same(&self.outputs, &other.outputs)
    }

    #[inline(always)]
    fn input(&mut self) -> Edge {
        self.inputs += 1;
        self.close_node()
    }

    #[inline(always)]
    fn close_node(&mut self) -> Edge {
        self.ends.push(self.edges.len());
        Edge { weight: 1.0, from: self.ends.len() - 1 }
    }
}

impl Carrier for Graph {
    type Number = Edge;
    /// The first term, and whether others have become edges.
    type Sum = (Edge, bool);

    #[inline(always)]
    fn begin(&mut self) -> (Edge, bool) {
        (Edge::blank_value(), false)
    }

    #[inline(always)]
    fn add(&mut self, (first, has_edges): &mut (Edge, bool), weight: f64, term: &Edge) {
        let Some(from) = term.node() else { return };
        let weight = chain(weight, term.weight);
        if first.from == NO_NODE {
            *first = Edge { weight, from };
        } else if first.from == from {
            first.weight += weight;
        } else {
            self.edges.push(Edge { weight, from });
            *has_edges = true;
        }
    }

    #[inline(always)]
    fn end(&mut self, (first, has_edges): (Edge, bool)) -> Edge {
        if !has_edges {
            return first;
        }
        self.edges.push(first);
        self.close_node()
    }

    crate::__never_narrows!();
}

/// Records a function's graph and its values.
#[derive(Default)]
pub struct Recorder {
    pub graph: Graph,
    pub values: Vec<f64>,
    mode: ForwardMode,
}

impl Recorder {
    /// One that records into the memory of `graph`, and expects this many outputs.
    pub fn reusing(mut graph: Graph, outputs: usize) -> Self {
        graph.edges.clear();
        graph.ends.clear();
        graph.outputs.clear();
        graph.inputs = 0;
        Self { graph, values: Vec::with_capacity(outputs), mode: ForwardMode::default() }
    }
}

impl Driver for Recorder {
    type Mode = ForwardMode;
    type Carrier = Graph;

    #[inline(always)]
    fn parts(&mut self) -> (&mut ForwardMode, &mut Graph) {
        (&mut self.mode, &mut self.graph)
    }
    #[inline(always)]
    fn input(&mut self, _: f64) -> Edge {
        self.graph.input()
    }
    #[inline(always)]
    fn output(&mut self, value: f64, shadow: &Edge) {
        self.values.push(value);
        self.graph.outputs.push(*shadow);
    }
}
