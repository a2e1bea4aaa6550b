//! The stretches of straight-line code for Graphviz, each with its operation counts.

use super::listing::equation;
use super::names::Names;
use crate::ir::{Apply, Operand};
use crate::transform::eliminate::Cost;
use crate::transform::graph::{Role, Weight};
use crate::transform::{Stretch, plain};

pub fn text(title: &str, stretches: &[Stretch], names: &Names) -> String {
    let computing = stretches.iter().filter(|stretch| !stretch.operations.is_empty());
    let clusters: String = computing.enumerate().map(|(number, stretch)| cluster(number, stretch, names)).collect();
    let font = "fontname=\"sans-serif\" fontsize=11";
    format!(
        "digraph {title:?} {{\n  graph [{font} ranksep=0.3]\n  node [{font} shape=box style=rounded height=0.3]\n  \
         edge [{font} arrowsize=0.7]\n{clusters}}}\n"
    )
}

fn counted(mode: &str, Cost { additions, multiplications }: Cost) -> String {
    format!("{mode}: {additions} add, {multiplications} multiply\\l")
}

/// The partial by operand `by`.
fn partial(apply: &Apply, by: usize, names: &Names) -> String {
    let name = |it: &Operand| it.source.as_ref().map_or_else(|| names.number(&it.value), |it| names.place(&it.place));
    match apply.operation.name {
        "*" => name(&apply.operands[1 - by]),
        _ => format!("∂{}/∂{}", names.place(&apply.result), name(&apply.operands[by])),
    }
}

fn cluster(number: usize, stretch: &Stretch, names: &Names) -> String {
    let Stretch { graph, collapsed, .. } = stretch;
    let [forward, reverse] = plain::costs(graph);
    let ours = if collapsed.inner.is_empty() { "transformed" } else { "transformed down to the bold nodes" };
    let counts =
        [("forward", forward), ("reverse", reverse), (ours, collapsed.cost)].map(|(mode, cost)| counted(mode, cost));
    let mut text =
        format!("  subgraph cluster_{number} {{\n    label=\"{}\" labeljust=l color=grey\n", counts.concat());

    let (mut operations, useful) = (stretch.operations.iter(), graph.useful());
    for (to, (role, edges)) in graph.nodes.iter().enumerate() {
        let (label, style) = match role {
            Role::Input(at) => (names.place(stretch.inputs[*at].0), " style=filled fillcolor=lightblue"),
            Role::Output(at) => (names.place(stretch.outputs[*at].0), " style=filled fillcolor=wheat"),
            Role::Inner => (
                operations.next().map(|apply| equation(apply, names)).unwrap_or_default(),
                if collapsed.inner.iter().any(|kept| kept.0 == to) { " penwidth=3" } else { "" },
            ),
        };
        if !useful[to] {
            continue;
        }
        text += &format!("    n{number}_{to} [label={label:?}{style}]\n");
        for (from, Weight { negative, term }) in edges {
            let label = match term.map(|term| stretch.partials[term.0]) {
                Some((apply, by)) => format!("label=\" {}\"", partial(apply, by, names)),
                None if *negative => "style=dashed label=\" −1\"".to_owned(),
                None => "style=dashed".to_owned(),
            };
            text += &format!("    n{number}_{} -> n{number}_{to} [{label}]\n", from.0);
        }
    }
    text + "  }\n"
}
