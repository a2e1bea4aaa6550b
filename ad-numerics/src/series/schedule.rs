//! The order in which to expand the nodes that some outputs depend on.

use crate::trace::{NodeId, Op, Trace};

pub struct Schedule {
    /// Each node comes after those that it reads.
    pub nodes: Vec<NodeId>,
    /// How often each node of the trace is read.
    pub readers: Vec<u32>,
}

/// The operands, and the slopes of an own rule.
pub fn reads(trace: &Trace, node: NodeId) -> impl DoubleEndedIterator<Item = NodeId> {
    let slopes = match trace.nodes[node].op {
        Op::OwnRule(rule) => trace.own_rules[rule].slope_nodes.as_deref(),
        _ => None,
    };
    trace.operands(node).iter().chain(slopes.unwrap_or_default()).copied()
}

impl Schedule {
    pub fn new(trace: &Trace, outputs: &[NodeId]) -> Self {
        let mut readers = vec![0; trace.nodes.len()];
        let mut pending = Vec::new();
        let mut read = |node: NodeId, pending: &mut Vec<NodeId>| {
            readers[node] += 1;
            if readers[node] == 1 {
                pending.push(node);
            }
        };
        outputs.iter().for_each(|&output| read(output, &mut pending));
        while let Some(node) = pending.pop() {
            reads(trace, node).for_each(|operand| read(operand, &mut pending));
        }

        // In the order of the run, so that few expansions are alive at once, but with slopes ahead of their rules.
        let (mut is_open, mut is_done) = (vec![false; readers.len()], vec![false; readers.len()]);
        let mut nodes = Vec::new();
        for root in (0..readers.len()).filter(|&node| readers[node] > 0) {
            pending.push(root);
            while let Some(&node) = pending.last() {
                if is_open[node] || is_done[node] {
                    pending.pop();
                    is_open[node] = false;
                    if !std::mem::replace(&mut is_done[node], true) {
                        nodes.push(node);
                    }
                    continue;
                }
                is_open[node] = true;
                pending.extend(reads(trace, node).rev().filter(|&operand| !is_open[operand] && !is_done[operand]));
            }
        }
        Self { nodes, readers }
    }
}
