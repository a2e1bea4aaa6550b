//! The nodes of formulas. Each is stored once, and refers only to earlier ones.

use crate::trace::{Elementary, NodeId};
use std::collections::{BinaryHeap, HashMap};
use std::hash::{Hash, Hasher};
use std::ops::Index;

/// A position in a [`Graph`].
pub type Id = usize;

pub const ZERO: Id = 0;
pub const ONE: Id = 1;

/// A float that is compared by its bits.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub f64);

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// A term with its coefficient, or a factor with its exponent.
pub type Part = (Id, Number);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(Number),
    Pi,
    Input(usize),
    /// A constant term is a multiple of [`ONE`].
    Sum(Box<[Part]>),
    /// It has no coefficient: that makes it the only term of a sum.
    Product(Box<[Part]>),
    Call(Callee, Box<[Id]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Elementary(Elementary),
    /// −1, 0 or 1: the slope of `abs`.
    Sign,
    /// 0, ½ or 1: the slope of `max`.
    Step,
    Frozen,
    /// The function with its own rule that gave this node of the trace, or its slope by one operand.
    OwnRule(NodeId, Option<usize>),
}

impl Node {
    pub fn children(&self) -> impl Iterator<Item = Id> {
        let (parts, arguments): (&[Part], &[Id]) = match self {
            Self::Number(_) | Self::Pi | Self::Input(_) => (&[], &[]),
            Self::Sum(parts) | Self::Product(parts) => (parts, &[]),
            Self::Call(_, arguments) => (&[], arguments),
        };
        parts.iter().map(|part| part.0).chain(arguments.iter().copied())
    }

    /// The same for every order of terms or factors.
    fn key(&self) -> Self {
        let mut key = self.clone();
        if let Self::Sum(parts) | Self::Product(parts) = &mut key {
            parts.sort_unstable_by_key(|&(id, number)| (id, number.0.to_bits()));
        }
        key
    }
}

pub struct Graph {
    /// Terms and factors keep the order in which they were first written.
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self { nodes: Vec::new(), ids: HashMap::new() };
        graph.number(0.0);
        graph.number(1.0);
        graph
    }

    /// Stores a node as it is.
    pub fn intern(&mut self, node: Node) -> Id {
        *self.ids.entry(node.key()).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.intern(Node::Number(Number(value + 0.0)))
    }

    pub fn as_number(&self, id: Id) -> Option<f64> {
        if let Node::Number(Number(value)) = self[id] { Some(value) } else { None }
    }

    /// The sum with the opposite signs, if there is one.
    pub fn opposite(&self, id: Id) -> Option<Id> {
        let Node::Sum(terms) = &self[id] else { return None };
        self.ids.get(&Node::Sum(terms.iter().map(|&(id, number)| (id, Number(-number.0))).collect()).key()).copied()
    }

    /// `root` and all that it is made of, in ascending order.
    pub fn below(&self, root: Id) -> Vec<Id> {
        ancestors(root, |id, pending| pending.extend(self[id].children()))
    }

    /// What `rule` gives for `root`, when it has been applied to each node from the bottom up.
    pub fn fold<T: Copy>(&self, root: Id, mut rule: impl FnMut(&Node, &[T]) -> T) -> T {
        let ids = self.below(root);
        let (mut results, mut children) = (Vec::with_capacity(ids.len()), Vec::new());
        for &id in &ids {
            children.clear();
            children.extend(self[id].children().map(|child| results[position(&ids, child)]));
            results.push(rule(&self[id], &children));
        }
        results[ids.len() - 1]
    }
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}

/// `root` and what it leads back to, in ascending order, at a cost that does not depend on anything else.
pub fn ancestors(root: usize, mut add_earlier: impl FnMut(usize, &mut BinaryHeap<usize>)) -> Vec<usize> {
    let (mut found, mut pending) = (Vec::new(), BinaryHeap::from([root]));
    while let Some(next) = pending.pop() {
        if found.last() != Some(&next) {
            found.push(next);
            add_earlier(next, &mut pending);
        }
    }
    found.reverse();
    found
}

pub fn position(ascending: &[Id], id: Id) -> usize {
    ascending.binary_search(&id).expect("a child is listed with its parent")
}
