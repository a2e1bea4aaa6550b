//! Whether the iterations of a loop meet only in sums, products and extremes.
//!
//! Then reversing one iteration leaves the adjoints of the accumulators as they were, and only adds to
//! the others. So the iterations can be reversed in any order, each as soon as it has run.

use crate::analyse::Plan;
use crate::ir::operations::Partial;
use crate::ir::{Apply, Block, Form, Kind, Level, Place, Program, Slot, Source, Statement, walk};
use crate::transform::Address;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

pub struct Sums<'p> {
    /// The variables from outside that the loop writes.
    pub accumulators: BTreeSet<Slot>,
    /// Those that it only reads.
    pub inputs: BTreeSet<Slot>,
    pub factors: Vec<Factor<'p>>,
}

/// An operation that takes one more value into a product, a maximum or a minimum.
#[derive(Clone, Copy)]
pub struct Factor<'p> {
    pub statement: &'p Statement,
    pub apply: &'p Apply,
    pub accumulator: Slot,
    /// Which operand is the result so far.
    pub carried: usize,
}

/// What a value has to do with the accumulators.
#[derive(Clone, PartialEq)]
enum Tag {
    Free,
    /// It is what this accumulator held, and some terms more.
    Carried(Address),
    Mixed,
}

struct Search<'a, 'p> {
    program: &'p Program,
    plan: &'a Plan,
    own: Range<usize>,
    accumulators: BTreeSet<Slot>,
    tags: HashMap<Slot, Tag>,
    changed: bool,
}

/// The statements without blocks that the gradient depends on.
pub fn work<'p>(block: &'p [Statement], plan: &Plan) -> Vec<&'p Statement> {
    let mut found = Vec::new();
    walk(block, &mut |statement| {
        let is_passive = matches!(&statement.kind, Kind::Apply(apply) if apply.level < Level::Active);
        let is_work = statement.blocks().is_empty() && !matches!(statement.kind, Kind::Exit(_) | Kind::RequireInert(_));
        found.extend((is_work && !is_passive && plan.is_reversed(statement)).then_some(statement));
    });
    found
}

pub fn find<'p>(statement: &'p Statement, program: &'p Program, plan: &Plan) -> Option<Sums<'p>> {
    let Kind::Loop { count, body, .. } = &statement.kind else { return None };
    let (work, own) = (work(body, plan), program.slots_of_loops.get(count)?.clone());
    let is_outer = |slot: &Slot| !own.contains(&slot.0) && program.levels[slot.0] == Level::Active;
    let (mut accumulators, mut inputs) = (BTreeSet::new(), BTreeSet::new());
    for statement in &work {
        let (read, written) = statement.accesses();
        if matches!(statement.kind, Kind::Point { .. }) || read.iter().chain(&written).any(|at| at.choice.is_some()) {
            return None;
        }
        inputs.extend(read.iter().map(|place| place.root).filter(is_outer));
        accumulators.extend(written.iter().map(|place| place.root).filter(is_outer));
    }
    inputs.retain(|slot| !accumulators.contains(slot));

    let mut search = Search { program, plan, own, accumulators, tags: HashMap::new(), changed: true };
    while std::mem::take(&mut search.changed) {
        work.iter().try_for_each(|statement| search.visit(statement))?;
    }
    let factors = search.factors(&work, body)?;
    Some(Sums { accumulators: search.accumulators, inputs, factors })
}

impl<'p> Search<'_, 'p> {
    fn of_place(&self, place: &Place) -> Tag {
        match self.tags.get(&place.root) {
            _ if self.accumulators.contains(&place.root) => Tag::Carried(Address::of(place)),
            Some(Tag::Carried(whole)) => Tag::Carried(whole.then(&Address::of(place))),
            other => other.cloned().unwrap_or(Tag::Free),
        }
    }

    fn of(&self, source: Option<&Source>) -> Tag {
        source.filter(|source| source.level == Level::Active).map_or(Tag::Free, |source| self.of_place(&source.place))
    }

    /// The one operand that is not free, unless there are none or several.
    fn carried(&self, apply: &Apply) -> Result<(usize, Address), Tag> {
        let tags = apply.operands.iter().map(|operand| self.of(operand.source.as_ref())).enumerate();
        match tags.filter(|(_, tag)| *tag != Tag::Free).collect::<Vec<(usize, Tag)>>().as_slice() {
            [] => Err(Tag::Free),
            [(by, Tag::Carried(address))] => Ok((*by, address.clone())),
            _ => Err(Tag::Mixed),
        }
    }

    fn of_apply(&self, apply: &Apply) -> Tag {
        match self.carried(apply) {
            Ok((by, address)) if matches!(apply.operation.partial(by), Partial::One) => Tag::Carried(address),
            Ok((_, address)) if is_reduction(apply) && self.program.floats[address.root.0] => Tag::Carried(address),
            Ok(_) => Tag::Mixed,
            Err(tag) => tag,
        }
    }

    fn visit(&mut self, statement: &Statement) -> Option<()> {
        let (read, mut written) = statement.accesses();
        let tag = match &statement.kind {
            Kind::Apply(apply) => self.of_apply(apply),
            Kind::Assign { from, .. } => self.of(from.as_ref()),
            _ if read.iter().all(|place| self.of_place(place) == Tag::Free) => Tag::Free,
            _ => Tag::Mixed,
        };
        let result = if let Kind::Call(call) = &statement.kind { Some(Place::whole(call.result)) } else { None };
        written.extend(&result);
        written.into_iter().try_for_each(|place| self.write(place, &tag))
    }

    fn write(&mut self, place: &Place, tag: &Tag) -> Option<()> {
        let address = Address::of(place);
        if self.accumulators.contains(&place.root) {
            return (*tag == Tag::Carried(address)).then_some(());
        }
        if !self.own.contains(&place.root.0) {
            return Some(());
        }
        let of_whole = match tag {
            Tag::Carried(part) => part.without(&address).map_or(Tag::Mixed, Tag::Carried),
            other => other.clone(),
        };
        let known = self.tags.get(&place.root);
        let joined = if known.is_none_or(|known| *known == of_whole) { of_whole } else { Tag::Mixed };
        self.changed |= known != Some(&joined);
        self.tags.insert(place.root, joined);
        Some(())
    }

    /// Each accumulator must be of one kind, and every factor must reach it.
    fn factors(&self, work: &[&'p Statement], body: &Block) -> Option<Vec<Factor<'p>>> {
        let (mut kinds, mut factors): (BTreeMap<Slot, &str>, Vec<Factor>) = (BTreeMap::new(), Vec::new());
        for &statement in work {
            let Kind::Apply(apply) = &statement.kind else { continue };
            let (Ok((carried, address)), Tag::Carried(_)) = (self.carried(apply), self.of_apply(apply)) else {
                continue;
            };
            let kind = if is_reduction(apply) { apply.operation.name } else { "+" };
            if *kinds.entry(address.root).or_insert(kind) != kind {
                return None;
            }
            factors.extend((kind != "+").then_some(Factor { statement, apply, accumulator: address.root, carried }));
        }
        let is_threaded = |(&slot, &kind): (&Slot, &&str)| kind == "+" || self.thread(body, slot, slot) == Some(slot);
        kinds.iter().all(is_threaded).then_some(factors)
    }

    /// Follows the one copy of `accumulator` that is up to date through `block`, from `holder` on.
    fn thread(&self, block: &[Statement], accumulator: Slot, mut holder: Slot) -> Option<Slot> {
        let carries = |place: &Place| matches!(self.of_place(place), Tag::Carried(from) if from.root == accumulator);
        let touches = |block: &[Statement]| {
            work(block, self.plan).iter().any(|inner| inner.accesses().0.into_iter().any(carries))
        };
        for statement in block {
            let leaves = statement.exits_beyond().next().is_some();
            if !touches(std::slice::from_ref(statement)) {
                (!leaves || holder == accumulator).then_some(())?;
                continue;
            }
            holder = match &statement.kind {
                Kind::Scope { label, body, .. } => {
                    let mut is_left = false;
                    walk(body, &mut |inner| is_left |= matches!(inner.kind, Kind::Exit(left) if left == *label));
                    self.thread(body, accumulator, holder).filter(|&last| !is_left || last == accumulator)?
                }
                Kind::Branch(branch) if branch.arms.iter().all(|arm| arm.guard.is_none()) => {
                    let ends = branch.arms.iter().map(|arm| self.thread(&arm.body, accumulator, holder));
                    let skipped = matches!(branch.form, Form::LetElse(_)).then_some(Some(holder));
                    ends.chain(skipped).reduce(|a, b| a.filter(|_| a == b))??
                }
                Kind::Apply(Apply { result: to, .. }) | Kind::Assign { to, .. } if to.steps.is_empty() => {
                    let mut carried = statement.accesses().0.into_iter().filter(|place| carries(place));
                    carried.all(|place| place.root == holder).then_some(to.root)?
                }
                _ => return None,
            };
        }
        Some(holder)
    }
}

fn is_reduction(apply: &Apply) -> bool {
    ["*", "max", "min"].contains(&apply.operation.name)
}
