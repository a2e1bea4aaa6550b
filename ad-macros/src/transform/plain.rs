//! What a graph's Jacobian costs by plain forward or reverse mode, for comparison.

use super::eliminate::Cost;
use super::graph::{Graph, Role, Weight};

/// Forward mode, then reverse mode. Neither is charged for a zero, or for a factor of ±1.
pub fn costs(graph: &Graph) -> [Cost; 2] {
    let useful = graph.useful();
    let nodes = || graph.nodes.iter().enumerate().filter(|(node, _)| useful[*node]);
    let edges: Vec<(usize, usize, Weight)> =
        nodes().flat_map(|(to, (_, edges))| edges.iter().map(move |(from, weight)| (from.0, to, *weight))).collect();
    let reversed: Vec<_> = edges.iter().rev().map(|&(from, to, weight)| (to, from, weight)).collect();
    let inputs = nodes().filter(|(_, (role, _))| matches!(role, Role::Input(_))).map(|(node, _)| node);
    let outputs = nodes().filter(|(_, (role, _))| matches!(role, Role::Output(_))).map(|(node, _)| node);
    [sweeps(&edges, inputs, useful.len()), sweeps(&reversed, outputs, useful.len())]
}

/// One sweep along `edges` from each of `starts`.
fn sweeps(edges: &[(usize, usize, Weight)], starts: impl Iterator<Item = usize>, nodes: usize) -> Cost {
    let mut cost = Cost::default();
    for start in starts {
        // Whether each node is reached, and then whether it holds ±1.
        let mut reached: Vec<Option<bool>> = vec![None; nodes];
        reached[start] = Some(true);
        for &(from, to, weight) in edges {
            let Some(is_unit) = reached[from] else { continue };
            cost.multiplications += usize::from(!is_unit && weight.term.is_some());
            cost.additions += usize::from(reached[to].is_some());
            reached[to] = Some(reached[to].is_none() && is_unit && weight.term.is_none());
        }
    }
    cost
}
