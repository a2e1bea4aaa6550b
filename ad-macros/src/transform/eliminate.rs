//! Yoshida's method (1988): transforms a graph until its edges go from inputs to outputs.
//!
//! Removing a node splits its edges into paths with one edge in and one out. Each path costs a
//! multiplication unless one of its edges is ±1, and an addition if it is parallel to another edge.
//! Removing the nodes from first to last is forward mode, and from last to first reverse mode. Both
//! orders are among those tried, so the result is never dearer than either.

use super::graph::{Graph, Node, Role, Term, Weight};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Small graphs may grow to this many operations, and larger ones by this factor.
const MOST_OPERATIONS: usize = 2000;
const MOST_GROWTH: usize = 4;
/// The search for a better order stops after this many paths. A count keeps builds repeatable.
const SEARCH_EFFORT: usize = 20_000;
/// Greedy orders take a time that is quadratic in the number of nodes.
const MOST_GREEDY_NODES: usize = 200;

/// How a term is made from earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Product(Term, Term),
    Sum(Weight, Weight),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    pub additions: usize,
    pub multiplications: usize,
}

impl Cost {
    pub fn total(self) -> usize {
        self.additions + self.multiplications
    }
}

/// A graph from which nodes have been removed.
#[derive(Clone)]
pub struct Collapsed {
    /// The edges into each node.
    pub sources: Vec<BTreeMap<Node, Weight>>,
    targets: Vec<BTreeSet<Node>>,
    /// The inner nodes that are left, in order.
    pub inner: BTreeSet<Node>,
    /// One for each term after the partials.
    pub steps: Vec<Step>,
    known: HashMap<Step, Term>,
    /// The terms that no partial enters, such as the 2 of `x + x`. rustc folds them, so they cost nothing.
    constants: BTreeSet<Term>,
    partials: usize,
    pub cost: Cost,
    /// How many paths have been handled.
    effort: usize,
}

impl Collapsed {
    /// Only merges parallel edges, and drops what leads to no output.
    pub fn new(graph: &Graph) -> Self {
        let (count, useful) = (graph.nodes.len(), graph.useful());
        let mut collapsed = Self {
            sources: vec![BTreeMap::new(); count],
            targets: vec![BTreeSet::new(); count],
            inner: BTreeSet::new(),
            steps: Vec::new(),
            known: HashMap::new(),
            constants: BTreeSet::new(),
            partials: graph.partials,
            cost: Cost::default(),
            effort: 0,
        };
        for (node, (role, edges)) in graph.nodes.iter().enumerate().filter(|(node, _)| useful[*node]) {
            collapsed.inner.extend((*role == Role::Inner).then_some(Node(node)));
            edges.iter().for_each(|&(from, weight)| collapsed.connect(from, Node(node), weight));
        }
        collapsed
    }

    fn edges(&self) -> usize {
        self.sources.iter().map(BTreeMap::len).sum()
    }

    fn term(&mut self, step: Step) -> Term {
        *self.known.entry(step).or_insert_with(|| {
            let term = Term(self.partials + self.steps.len());
            let (operands, count) = match step {
                Step::Product(a, b) => ([Some(a), Some(b)], &mut self.cost.multiplications),
                Step::Sum(a, b) => ([a.term, b.term], &mut self.cost.additions),
            };
            if operands.iter().flatten().all(|operand| self.constants.contains(operand)) {
                self.constants.insert(term);
            } else {
                *count += 1;
            }
            self.steps.push(step);
            term
        })
    }

    fn connect(&mut self, from: Node, to: Node, weight: Weight) {
        let weight = match self.sources[to.0].get(&from) {
            Some(&parallel) => {
                let signed = |part: Weight| if parallel.negative { -part } else { part };
                signed(Weight { negative: false, term: Some(self.term(Step::Sum(signed(parallel), signed(weight)))) })
            }
            None => weight,
        };
        self.sources[to.0].insert(from, weight);
        self.targets[from.0].insert(to);
        self.effort += 1;
    }

    fn remove(&mut self, node: Node) {
        let (sources, targets) = (std::mem::take(&mut self.sources[node.0]), std::mem::take(&mut self.targets[node.0]));
        for from in sources.keys() {
            self.targets[from.0].remove(&node);
        }
        self.inner.remove(&node);
        for to in targets {
            let Some(second) = self.sources[to.0].remove(&node) else { continue };
            for (&from, first) in &sources {
                let term = match (first.term, second.term) {
                    (Some(a), Some(b)) => Some(self.term(Step::Product(a.min(b), a.max(b)))),
                    (a, b) => a.or(b),
                };
                self.connect(from, to, Weight { negative: first.negative != second.negative, term });
            }
        }
    }

    /// The graph without the nodes of `order`, unless that takes more than `limit` operations.
    pub fn without(&self, order: &[Node], limit: usize) -> Option<Self> {
        let mut collapsed = self.clone();
        for &node in order {
            collapsed.remove(node);
            // Paths over edges of ±1 cost the user nothing, but they do take time here.
            if collapsed.cost.total() > limit || collapsed.effort > limit.saturating_mul(8) {
                return None;
            }
        }
        Some(collapsed)
    }

    fn degrees(&self, node: Node) -> (usize, usize) {
        (self.sources[node.0].len(), self.targets[node.0].len())
    }

    /// The multiplications that removing `node` takes.
    fn products(&self, node: Node) -> usize {
        let is_term = |weight: &Weight| weight.term.is_some();
        let out = self.targets[node.0].iter().filter(|to| is_term(&self.sources[to.0][&node])).count();
        self.sources[node.0].values().filter(|weight| is_term(weight)).count() * out
    }

    /// The order that always removes the node with the least `score`.
    fn greedy_order<S: Ord>(&self, score: impl Fn(&Self, Node) -> S) -> Vec<Node> {
        let mut collapsed = self.clone();
        std::iter::from_fn(|| {
            let next = collapsed.inner.iter().rev().copied().min_by_key(|&node| score(&collapsed, node))?;
            collapsed.remove(next);
            Some(next)
        })
        .collect()
    }

    /// Removes the nodes whose removal adds no edges. That keeps each narrow place of the graph.
    fn thinned(&self) -> Self {
        let mut collapsed = self.clone();
        for &node in self.inner.iter().rev().chain(&self.inner) {
            let (sources, targets) = collapsed.degrees(node);
            if collapsed.inner.contains(&node) && sources * targets <= sources + targets {
                collapsed.remove(node);
            }
        }
        collapsed
    }
}

/// The cheapest way found to remove every inner node, unless the code would grow too much.
fn complete(start: &Collapsed, graph: &Graph) -> Option<Collapsed> {
    let forward: Vec<Node> = start.inner.iter().copied().collect();
    let mut orders: Vec<Vec<Node>> = vec![forward.iter().rev().copied().collect(), forward];
    let is_worth_searching = graph.inputs > 1 && graph.outputs > 1;
    if is_worth_searching && start.inner.len() <= MOST_GREEDY_NODES {
        let paths = |graph: &Collapsed, node: Node| graph.degrees(node).0 * graph.degrees(node).1;
        orders.push(start.greedy_order(|graph, node| (graph.products(node), paths(graph, node))));
        orders.push(start.greedy_order(|graph, node| (paths(graph, node), graph.products(node))));
    }
    let limit = MOST_OPERATIONS.max(MOST_GROWTH * start.edges());
    let tried = orders.into_iter().filter_map(|order| Some((start.without(&order, limit)?, order)));
    let (best, order) = tried.min_by_key(|(collapsed, _)| collapsed.cost.total())?;
    Some(if is_worth_searching { improved(start, best, order) } else { best })
}

/// Moves one node at a time to the front or the back of the order, or past its neighbour, while that helps.
fn improved(start: &Collapsed, mut best: Collapsed, mut order: Vec<Node>) -> Collapsed {
    let (count, mut effort, mut unimproved) = (order.len(), 0, 0);
    let moves = (0..count).flat_map(|from| [(from, count - 1), (from, 0), (from, (from + 1).min(count - 1))]);
    for (from, to) in moves.cycle() {
        effort += best.effort + start.sources.len();
        unimproved += 1;
        if effort > SEARCH_EFFORT || unimproved > 3 * count {
            break;
        }
        let mut candidate = order.clone();
        let node = candidate.remove(from);
        candidate.insert(to, node);
        if let Some(better) = start.without(&candidate, MOST_OPERATIONS.max(best.cost.total()))
            && better.cost.total() < best.cost.total()
        {
            (best, order, unimproved) = (better, candidate, 0);
        }
    }
    best
}

/// Every edge that is left costs a step for each direction that is carried. So the graph is collapsed
/// completely only if that leaves no more edges, or if it `reads_seeds`, for which that step is free.
pub fn collapse(graph: &Graph, reads_seeds: bool) -> Collapsed {
    let start = Collapsed::new(graph);
    let thinned = start.thinned();
    complete(&start, graph).filter(|complete| reads_seeds || complete.edges() <= thinned.edges()).unwrap_or(thinned)
}

#[cfg(test)]
mod tests;
