//! Turns the nodes of a trace into formulas, as they are asked for.

use super::graph::{Callee, Graph, Id, Node, ZERO, ancestors};
use super::number::{fraction, is_whole};
use crate::series::schedule::reads;
use crate::trace::{Elementary, Format, NodeId, Op, Test, Trace};
use std::f64::consts::PI;

/// The formulas of one run.
pub struct Formulas {
    pub trace: Trace,
    pub graph: Graph,
    translated: Vec<Option<Id>>,
    /// Whether each node of the trace depends on an input.
    pub is_active: Vec<bool>,
    /// Whether it is a partial sum that only the next addition reads. The whole sum is then built at once.
    is_partial_sum: Vec<bool>,
    may_name_pi: bool,
    /// The narrowest and the widest of the run.
    pub formats: [Format; 2],
}

fn is_addition(op: Op) -> bool {
    matches!(op, Op::Elementary(Elementary::Add | Elementary::Sub))
}

pub fn tested_nodes(test: Test) -> [NodeId; 2] {
    match test {
        Test::Compare { left, right, .. } => [left, right],
        Test::Within { node, .. } | Test::Pinned(node) => [node; 2],
    }
}

impl Formulas {
    pub fn new(trace: Trace) -> Self {
        let len = trace.nodes.len();
        let (mut is_active, mut readers) = (Vec::with_capacity(len), vec![0_u8; len]);
        for (id, node) in trace.nodes.iter().enumerate() {
            is_active.push(node.op == Op::Input || trace.operands(id).iter().any(|&operand| is_active[operand]));
            for operand in reads(&trace, id) {
                readers[operand] = readers[operand].saturating_add(if is_addition(node.op) { 1 } else { 2 });
            }
        }
        let tested = trace.conditions.iter().flat_map(|condition| tested_nodes(condition.test));
        tested.chain(trace.outputs.iter().copied()).for_each(|node| readers[node] = 2);
        let first_of =
            |wanted, other| if trace.nodes.iter().any(|node| node.format == wanted) { wanted } else { other };
        Self {
            formats: [first_of(Format::F32, Format::F64), first_of(Format::F64, Format::F32)],
            graph: Graph::new(),
            translated: vec![None; len],
            is_partial_sum: (0..len)
                .map(|id| is_addition(trace.nodes[id].op) && is_active[id] && readers[id] == 1)
                .collect(),
            is_active,
            may_name_pi: trace.input_names.iter().all(|name| name != "pi"),
            trace,
        }
    }

    pub fn of(&mut self, root: NodeId) -> Id {
        let missing = ancestors(root, |node, pending| {
            if self.translated[node].is_none() {
                pending.extend(self.trace.operands(node));
            }
        });
        for node in missing {
            if self.translated[node].is_none() && (node == root || !self.is_partial_sum[node]) {
                self.translated[node] = Some(self.translate(node));
            }
        }
        self.known(root)
    }

    fn known(&self, node: NodeId) -> Id {
        self.translated[node].expect("operands are translated first")
    }

    fn translate(&mut self, id: NodeId) -> Id {
        let node = self.trace.nodes[id];
        if !self.is_active[id] {
            return self.constant(id);
        }
        if is_addition(node.op) {
            return self.whole_sum(id);
        }
        let operands: Vec<Id> = self.trace.operands(id).iter().map(|&operand| self.known(operand)).collect();
        match node.op {
            Op::Input => self.graph.intern(Node::Input(id)),
            Op::Constant | Op::Integer(_) => self.graph.number(node.value),
            Op::Cast => operands[0],
            Op::Powi(exponent) => self.graph.power(operands[0], exponent.into()),
            Op::Frozen if self.graph.as_number(operands[0]).is_some() => operands[0],
            Op::Frozen => self.graph.intern(Node::Call(Callee::Frozen, operands.into())),
            Op::OwnRule(_) => self.graph.intern(Node::Call(Callee::OwnRule(id, None), operands.into())),
            Op::Elementary(operation) => self.elementary(operation, &operands),
        }
    }

    /// What the function computed, but a simple multiple of π keeps its name, and a third is exact in any format.
    fn constant(&mut self, id: NodeId) -> Id {
        let node = self.trace.nodes[id];
        let rounds_to_value = |x: f64| if node.format == Format::F32 { f64::from(x as f32) } else { x } == node.value;
        let is_simple = |x: f64| fraction(x).is_some_and(|(p, q)| p.abs() <= 1000.0 && q <= 1000.0);
        if self.may_name_pi && !is_whole(node.value) {
            let multiples = [1.0, 2.0, 3.0, 4.0, 6.0, 180.0].map(|q| (node.value / PI * q).round() / q);
            let is_it = |multiple: &f64| multiple.abs() <= 8.0 && rounds_to_value(multiple * PI);
            if let Some(multiple) = multiples.into_iter().find(is_it) {
                let pi = self.graph.intern(Node::Pi);
                return self.graph.scaled(pi, multiple);
            }
        }
        if node.op == Op::Elementary(Elementary::Div) {
            let [a, b] = [0, 1].map(|at| self.trace.nodes[node.operands[at]].value);
            if is_simple(a / b) && rounds_to_value(a / b) {
                return self.graph.number(a / b);
            }
        }
        self.graph.number(node.value)
    }

    fn whole_sum(&mut self, root: NodeId) -> Id {
        let (mut terms, mut pending) = (Vec::new(), vec![(root, 1.0)]);
        while let Some((id, sign)) = pending.pop() {
            let node = &self.trace.nodes[id];
            if id == root || self.is_partial_sum[id] {
                let is_difference = node.op == Op::Elementary(Elementary::Sub);
                pending
                    .extend([(node.operands[1], if is_difference { -sign } else { sign }), (node.operands[0], sign)]);
            } else {
                terms.push((self.known(id), sign));
            }
        }
        self.graph.sum(&terms)
    }

    fn elementary(&mut self, operation: Elementary, operands: &[Id]) -> Id {
        use Elementary::*;
        let graph = &mut self.graph;
        let [a, b, c] = [0, 1, 2].map(|at| operands.get(at).copied().unwrap_or(ZERO));
        match operation {
            Neg => graph.scaled(a, -1.0),
            Mul => graph.times(a, b),
            Div => graph.over(a, b),
            Recip => graph.power(a, -1.0),
            Sqrt => graph.power(a, 0.5),
            MulAdd => {
                let product = graph.times(a, b);
                graph.sum(&[(product, 1.0), (c, 1.0)])
            }
            Midpoint => {
                let sum = graph.sum(&[(a, 1.0), (b, 1.0)]);
                graph.scaled(sum, 0.5)
            }
            ToDegrees | ToRadians => {
                let pi = if self.may_name_pi { graph.intern(Node::Pi) } else { graph.number(PI) };
                let (half_turn, exponent) = (graph.number(180.0), if operation == ToRadians { 1.0 } else { -1.0 });
                graph.product(&[(pi, exponent), (a, 1.0), (half_turn, -exponent)])
            }
            Exp2 => {
                let two = graph.number(2.0);
                graph.call(Powf, &[two, a])
            }
            Log => {
                let [a, b] = [a, b].map(|id| graph.logarithm(id));
                graph.over(a, b)
            }
            Clamp => {
                let raised = graph.call(Max, &[a, b]);
                graph.call(Min, &[raised, c])
            }
            AbsSub => {
                let difference = graph.minus(a, b);
                graph.call(Max, &[difference, ZERO])
            }
            _ => graph.call(operation, operands),
        }
    }
}
