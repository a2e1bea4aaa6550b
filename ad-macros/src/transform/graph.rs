//! The graph of a stretch of straight-line code, whose edges carry the elementary partials.

use std::ops::Neg;

/// Each node comes after those that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub usize);

/// A number that the generated code computes. The partials are the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub usize);

/// ±1 or ± a term. The sign is carried along, and never computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Weight {
    pub negative: bool,
    pub term: Option<Term>,
}

impl Weight {
    pub const ONE: Self = Self { negative: false, term: None };
}

impl Neg for Weight {
    type Output = Self;

    fn neg(self) -> Self {
        Self { negative: !self.negative, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// With its number among the inputs.
    Input(usize),
    Inner,
    Output(usize),
}

#[derive(Default)]
pub struct Graph {
    /// The role of each node, and the edges into it.
    pub nodes: Vec<(Role, Vec<(Node, Weight)>)>,
    pub partials: usize,
    pub inputs: usize,
    pub outputs: usize,
}

impl Graph {
    fn node(&mut self, role: Role, edges: Vec<(Node, Weight)>) -> Node {
        self.nodes.push((role, edges));
        Node(self.nodes.len() - 1)
    }

    pub fn input(&mut self) -> Node {
        self.inputs += 1;
        self.node(Role::Input(self.inputs - 1), Vec::new())
    }

    pub fn partial(&mut self) -> Weight {
        self.partials += 1;
        Weight { negative: false, term: Some(Term(self.partials - 1)) }
    }

    pub fn operation(&mut self, edges: Vec<(Node, Weight)>) -> Node {
        self.node(Role::Inner, edges)
    }

    /// An output that is a copy of `node`, or zero.
    pub fn output(&mut self, node: Option<Node>) {
        self.outputs += 1;
        self.node(Role::Output(self.outputs - 1), node.map(|node| (node, Weight::ONE)).into_iter().collect());
    }

    /// Whether each node leads to an output.
    pub fn useful(&self) -> Vec<bool> {
        let mut useful: Vec<bool> = self.nodes.iter().map(|(role, _)| matches!(role, Role::Output(_))).collect();
        for (node, (_, edges)) in self.nodes.iter().enumerate().rev() {
            if useful[node] {
                edges.iter().for_each(|(from, _)| useful[from.0] = true);
            }
        }
        useful
    }
}
