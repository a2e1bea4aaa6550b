//! Which inputs each output of a graph depends on.
//!
//! Carrying sets of inputs forwards is quadratic for a long sum, and searching backwards from each output is
//! quadratic for a long computation that all outputs share. So the two meet in the middle: sets are carried
//! while they are small, and each output searches only the nodes whose sets are not.

use ad_runtime::__private::Graph;
use nalgebra_sparse::pattern::SparsityPattern;
use std::ops::Range;

/// How large a set may be at first, and by what factor that grows when the searches take too long.
const FIRST_LIMIT: usize = 16;
const GROWTH: usize = 4;

pub fn pattern(graph: &Graph) -> SparsityPattern {
    let mut limit = FIRST_LIMIT;
    loop {
        if let Some(pattern) = search(graph, &SmallSets::new(graph, limit), limit * graph.size()) {
            return pattern;
        }
        limit *= GROWTH;
    }
}

/// The inputs of each node that has few.
struct SmallSets {
    members: Vec<usize>,
    ranges: Vec<Option<Range<usize>>>,
}

impl SmallSets {
    fn new(graph: &Graph, limit: usize) -> Self {
        let inputs = graph.shape().1;
        let mut sets =
            Self { members: (0..inputs).collect(), ranges: (0..inputs).map(|at| Some(at..at + 1)).collect() };
        let mut last_joined = vec![usize::MAX; inputs];
        for node in graph.inner_nodes() {
            let start = sets.members.len();
            let union = sets.join(graph, node, &mut last_joined).filter(|union| union.len() <= limit);
            if union.as_ref().is_none_or(|union| union.start < start) {
                sets.members.truncate(start);
            }
            sets.ranges.push(union);
        }
        sets
    }

    /// Appends the union of the operands' sets. Gives the place of one of those instead, if that is the union.
    fn join(&mut self, graph: &Graph, node: usize, last_joined: &mut [usize]) -> Option<Range<usize>> {
        let (start, mut largest) = (self.members.len(), 0..0);
        for edge in graph.edges_into(node) {
            let operand = self.ranges[edge.from].clone()?;
            for at in operand.clone() {
                let input = self.members[at];
                if std::mem::replace(&mut last_joined[input], node) != node {
                    self.members.push(input);
                }
            }
            largest = std::cmp::max_by_key(largest, operand, Range::len);
        }
        let union = start..self.members.len();
        Some(if union.len() == largest.len() { largest } else { union })
    }
}

/// Gives up after visiting `budget` edges.
fn search(graph: &Graph, sets: &SmallSets, mut budget: usize) -> Option<SparsityPattern> {
    let (rows, columns) = graph.shape();
    let (mut offsets, mut entries, mut waiting) = (vec![0], Vec::new(), Vec::new());
    // The inputs are the first nodes, so this serves for both.
    let mut last_row = vec![usize::MAX; sets.ranges.len()];
    for (row, output) in graph.outputs().iter().enumerate() {
        let mut is_new = |node: usize| std::mem::replace(&mut last_row[node], row) != row;
        waiting.extend(output.node());
        while let Some(node) = waiting.pop() {
            if node >= columns && !is_new(node) {
                continue;
            }
            match sets.ranges[node].clone() {
                Some(set) => entries.extend(sets.members[set].iter().filter(|&&input| is_new(input))),
                None => {
                    budget = budget.checked_sub(graph.edges_into(node).len())?;
                    waiting.extend(graph.edges_into(node).iter().map(|edge| edge.from));
                }
            }
        }
        entries[offsets[row]..].sort_unstable();
        offsets.push(entries.len());
    }
    let pattern = SparsityPattern::try_from_offsets_and_indices(rows, columns, offsets, entries);
    Some(pattern.expect("each row is sorted, and has no input twice"))
}
