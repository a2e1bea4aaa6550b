//! What the backward sweep has to do, and what it needs from the forward one.
//!
//! Assumes a whole [`Program`]. Only [`reading`] looks into its forward code.

pub mod derived;
pub mod elementwise;
pub mod gathered;
mod pointers;
pub mod reading;
pub mod steady;
pub mod steps;
pub mod types;

pub use pointers::Pointers;

use crate::ir::operations::Partial;
use crate::ir::{Apply, Block, Kind, Label, Level, Place, Program, Register, Slot, Statement, walk};
use std::collections::{BTreeSet, HashSet};
use syn::Result;

/// Which modes read a register.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Never,
    ForRounding,
    Always,
}

pub struct Plan {
    /// Whether a derivative goes from each slot to a result.
    live: Vec<bool>,
    /// For each slot, the parameters that reach it, as bits.
    pub origins: Vec<u64>,
    pub needs: Vec<Need>,
    /// The slots that need an adjoint variable, if only to give their shadows a type.
    pub adjoints: BTreeSet<Slot>,
    pub pointers: Pointers,
    pub steps: steps::Steps,
    /// The scopes in which the backward sweep has work.
    reversed_scopes: HashSet<Label>,
}

/// A parameter's bit in [`Plan::origins`]. Those past the last bit share it.
pub fn parameter_bit(position: usize) -> u64 {
    1 << position.min(63)
}

pub fn plan(program: &Program) -> Result<Plan> {
    let edges = edges(program);
    let mut live = vec![0; program.levels.len()];
    let outputs = program.parameters.iter().filter(|parameter| parameter.output).map(|parameter| parameter.slot);
    outputs.chain([program.result]).for_each(|slot| live[slot.0] = 1);
    let may_alias = |to: &Place, live: &mut [u64]| {
        live[to.root.0] |= u64::from(!to.steps.is_empty() && program.levels[to.root.0] == Level::Active);
    };
    // A callee's backward sweep always runs, since it has to take its values off the stack.
    walk(&program.body, &mut |statement| match &statement.kind {
        Kind::Call(call) => {
            call.arguments.iter().flat_map(|argument| &argument.place).for_each(|place| live[place.root.0] = 1)
        }
        Kind::Permute(place, crate::ir::Order::Sorted) => live[place.root.0] = 1,
        // What looks unused may be a `&mut` or a guard from untransformed code. Its adjoint has no
        // type then, which rustc only reports if there is one.
        Kind::Apply(Apply { result: to, .. }) | Kind::Assign { to, .. } | Kind::Fill { to, .. } => {
            may_alias(to, &mut live)
        }
        Kind::Swap(a, b) => [a, b].into_iter().for_each(|to| may_alias(to, &mut live)),
        _ => {}
    });
    spread(&mut live, edges.iter().map(|&(from, to)| (to, from)));

    let pointers = Pointers::find(program)?;
    let steps = steps::Steps::find(program, &live, &edges, &pointers);

    let mut origins = vec![0; program.levels.len()];
    for (position, parameter) in program.parameters.iter().enumerate().filter(|(_, parameter)| parameter.input) {
        origins[parameter.slot.0] = parameter_bit(position);
    }
    spread(&mut origins, edges.into_iter());

    let mut plan = Plan {
        live: live.iter().zip(&program.levels).map(|(&live, &level)| live != 0 && level > Level::Exact).collect(),
        origins,
        needs: vec![Need::Never; program.registers],
        adjoints: steps.stored.clone(),
        pointers,
        steps,
        reversed_scopes: HashSet::new(),
    };
    plan.visit(&program.body);
    Ok(plan)
}

/// Each way that a derivative can go from one slot to another.
fn edges(program: &Program) -> Vec<(Slot, Slot)> {
    let mut edges = Vec::new();
    walk(&program.body, &mut |statement| match &statement.kind {
        Kind::Apply(apply) => {
            edges.extend(
                apply
                    .operands
                    .iter()
                    .flat_map(|operand| &operand.source)
                    .map(|from| (from.place.root, apply.result.root)),
            );
        }
        Kind::Assign { to, from: Some(from) } | Kind::Fill { to, from } => edges.push((from.place.root, to.root)),
        Kind::Swap(a, b) => edges.extend([(a.root, b.root), (b.root, a.root)]),
        Kind::Point { pointer, target } => edges.extend([(*pointer, target.root), (target.root, *pointer)]),
        Kind::Call(call) => {
            for argument in &call.arguments {
                let Some(place) = &argument.place else { continue };
                let written = call.arguments.iter().filter(|other| other.followed).flat_map(|other| &other.place);
                edges.extend(written.map(|other| other.root).chain([call.result]).map(|to| (place.root, to)));
            }
        }
        _ => {}
    });
    edges
}

/// Lets each slot's bits flow along the edges until nothing changes.
fn spread(bits: &mut [u64], edges: impl Iterator<Item = (Slot, Slot)>) {
    let mut next: Vec<Vec<usize>> = vec![Vec::new(); bits.len()];
    edges.for_each(|(from, to)| next[from.0].push(to.0));
    let mut waiting: Vec<usize> = (0..bits.len()).filter(|&slot| bits[slot] != 0).collect();
    while let Some(from) = waiting.pop() {
        for &to in &next[from] {
            if bits[from] & !bits[to] != 0 {
                bits[to] |= bits[from];
                waiting.push(to);
            }
        }
    }
}

impl Plan {
    pub fn is_live(&self, slot: Slot) -> bool {
        self.live[slot.0]
    }

    pub fn need(&self, register: Register) -> Need {
        self.needs[register.0]
    }

    /// Whether the backward sweep has anything to do for `statement`.
    pub fn is_reversed(&self, statement: &Statement) -> bool {
        match &statement.kind {
            Kind::Apply(Apply { result: to, .. })
            | Kind::Assign { to, .. }
            | Kind::Fill { to, .. }
            | Kind::Swap(to, _)
            | Kind::Permute(to, _) => self.is_live(to.root),
            // It has no transpose, but the registers that it reads are saved, and must be taken back.
            Kind::Point { pointer, .. } => self.is_live(*pointer),
            Kind::Call(_) | Kind::RequireInert(_) => true,
            Kind::Exit(label) => self.reversed_scopes.contains(label),
            Kind::Branch(_) | Kind::Scope { .. } | Kind::Loop { .. } => {
                statement.blocks().into_iter().any(|block| self.has_work(block))
            }
            Kind::Run(_) | Kind::Keep { .. } | Kind::Declare { .. } | Kind::Follow { .. } | Kind::Observe(_) => false,
        }
    }

    pub fn has_work(&self, block: &Block) -> bool {
        block.iter().any(|statement| self.is_reversed(statement))
    }

    fn require(&mut self, registers: impl IntoIterator<Item = Register>, need: Need) {
        for register in registers {
            self.needs[register.0] = self.needs[register.0].max(need);
        }
    }

    fn use_place(&mut self, place: &Place, need: Need) {
        self.require(place.registers().collect::<Vec<Register>>(), need);
        if place.choice.is_none() {
            self.adjoints.insert(place.root);
            return;
        }
        for target in self.pointers.targets(place.root).to_vec() {
            self.use_place(&target, Need::Always);
        }
    }

    fn visit(&mut self, block: &Block) {
        for statement in block {
            // Outer scopes come first, because an exit from one is work in the scopes between.
            if let Kind::Scope { label, exit, body } = &statement.kind
                && self.has_work(body)
            {
                self.reversed_scopes.insert(*label);
                let mut is_left = false;
                walk(body, &mut |inner| is_left |= matches!(inner.kind, Kind::Exit(left) if left == *label));
                self.require(is_left.then_some(*exit), Need::Always);
            }
            if self.is_reversed(statement) {
                self.visit_reversed(statement);
            }
            statement.blocks().into_iter().for_each(|inner| self.visit(inner));
        }
    }

    fn visit_reversed(&mut self, statement: &Statement) {
        match &statement.kind {
            Kind::Apply(apply) => self.visit_apply(apply),
            Kind::Assign { to, from } => {
                self.use_place(to, Need::Always);
                from.iter().for_each(|from| self.use_place(&from.place, need_at(from.level)));
            }
            Kind::Fill { to, from } => {
                self.use_place(to, Need::Always);
                self.use_place(&from.place, need_at(from.level));
            }
            Kind::Swap(a, b) => [a, b].into_iter().for_each(|place| self.use_place(place, Need::Always)),
            Kind::Permute(place, order) => {
                self.use_place(place, Need::Always);
                self.require(order.count().and_then(|count| count.register()), Need::Always);
            }
            Kind::Point { target, .. } => self.use_place(target, Need::Always),
            Kind::RequireInert(place) => self.use_place(place, Need::ForRounding),
            Kind::Call(call) => {
                self.require([call.record], Need::Always);
                self.adjoints.insert(call.result);
                call.arguments
                    .iter()
                    .flat_map(|argument| &argument.place)
                    .for_each(|place| self.use_place(place, Need::Always));
            }
            Kind::Branch(branch) => {
                let guards = branch.arms.iter().flat_map(|arm| &arm.guard).map(|guard| guard.ran);
                self.require(guards.chain([branch.taken]).collect::<Vec<Register>>(), Need::Always);
            }
            Kind::Loop { count, .. } => self.require([*count], Need::Always),
            _ => {}
        }
    }

    fn visit_apply(&mut self, apply: &Apply) {
        self.use_place(&apply.result, need_at(apply.level));
        if apply.rounds {
            self.require(apply.value.register(), Need::ForRounding);
            let exponent = apply.operands.get(1).filter(|_| apply.operation.name == crate::ir::operations::POWI);
            self.require(exponent.and_then(|exponent| exponent.value.register()), Need::ForRounding);
        }
        for (by, operand) in apply.operands.iter().enumerate() {
            let Some(source) = &operand.source else { continue };
            let need = need_at(source.level);
            self.use_place(&source.place, need);
            if matches!(apply.operation.partial(by), Partial::General) {
                let read = apply.operands.iter().enumerate().filter(|(at, _)| apply.operation.reads_operand(by, *at));
                let result = apply.operation.reads_result(by).then_some(&apply.value);
                self.require(
                    read.map(|(_, operand)| &operand.value).chain(result).filter_map(|number| number.register()),
                    need,
                );
            }
        }
    }
}

fn need_at(level: Level) -> Need {
    if level == Level::Active { Need::Always } else { Need::ForRounding }
}
