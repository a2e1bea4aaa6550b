use super::*;
use crate::transform::plain;

/// Any partials, as small integers, so that all arithmetic is exact.
fn partial_value(term: usize) -> i128 {
    [2, -3, 5, 7, -2, 3, -1, 4][term % 8]
}

fn value(weight: Weight, terms: &[i128]) -> i128 {
    weight.term.map_or(1, |term| terms[term.0]) * if weight.negative { -1 } else { 1 }
}

/// The Jacobian by a plain forward sweep for each input, over the edges that `edges_into` gives.
fn jacobian(graph: &Graph, terms: &[i128], edges_into: impl Fn(usize) -> Vec<(Node, Weight)>) -> Vec<i128> {
    let mut entries = Vec::new();
    for input in 0..graph.inputs {
        let mut tangents: Vec<i128> = Vec::new();
        for (node, (role, _)) in graph.nodes.iter().enumerate() {
            let sum: i128 =
                edges_into(node).iter().map(|(from, weight)| value(*weight, terms) * tangents[from.0]).sum();
            tangents.push(sum + i128::from(*role == Role::Input(input)));
            entries.extend(matches!(role, Role::Output(_)).then_some(sum));
        }
    }
    entries
}

fn assert_same_jacobian(graph: &Graph, collapsed: &Collapsed) {
    let mut terms: Vec<i128> = (0..graph.partials).map(partial_value).collect();
    let expected = jacobian(graph, &terms, |node| graph.nodes[node].1.clone());
    for step in &collapsed.steps {
        terms.push(match *step {
            Step::Product(a, b) => terms[a.0] * terms[b.0],
            Step::Sum(a, b) => value(a, &terms) + value(b, &terms),
        });
    }
    assert_eq!(jacobian(graph, &terms, |node| collapsed.sources[node].clone().into_iter().collect()), expected);
}

fn random_graph(seed: u64) -> Graph {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
    let mut below = |bound: usize| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 20) as usize % bound
    };
    let mut graph = Graph::default();
    let mut nodes: Vec<Node> = (0..=below(6)).map(|_| graph.input()).collect();
    for _ in 0..below(28) {
        let edges = (0..=below(2)).map(|_| {
            let from = nodes[nodes.len() - 1 - below(nodes.len().min(8))];
            (from, [Weight::ONE, -Weight::ONE].get(below(5)).copied().unwrap_or_else(|| graph.partial()))
        });
        let edges = edges.collect();
        nodes.push(graph.operation(edges));
    }
    (0..=below(6)).for_each(|_| graph.output(Some(nodes[nodes.len() - 1 - below(nodes.len().min(8))])));
    graph
}

#[test]
fn is_right_and_never_dearer_than_either_mode() {
    let mut cheaper = 0;
    for seed in 0..400 {
        let graph = random_graph(seed);
        let (collapsed, [forward, reverse]) = (collapse(&graph, true), plain::costs(&graph).map(Cost::total));
        assert!(collapsed.inner.is_empty(), "seed {seed}");
        assert_same_jacobian(&graph, &collapsed);
        assert_same_jacobian(&graph, &collapse(&graph, false));
        assert!(
            collapsed.cost.total() <= forward.min(reverse),
            "seed {seed}: {:?}, {forward}, {reverse}",
            collapsed.cost
        );
        cheaper += usize::from(collapsed.cost.total() < forward.min(reverse));
    }
    assert!(cheaper > 100, "only {cheaper} graphs gained anything");
}

#[test]
fn keeps_a_narrow_place_when_directions_are_carried() {
    let mut graph = Graph::default();
    let edges = (0..10).map(|_| (graph.input(), graph.partial())).collect();
    let middle = graph.operation(edges);
    for _ in 0..10 {
        let edge = (middle, graph.partial());
        let node = graph.operation(vec![edge]);
        graph.output(Some(node));
    }
    assert_eq!((collapse(&graph, false).edges(), collapse(&graph, true).edges()), (20, 100));
}
