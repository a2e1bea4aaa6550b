//! Plans which loops are reversed term by term, and so store nothing (Nonaka, Kobayashi and Tamura).
//!
//! This applies when one call runs both sweeps, as for a gradient. Every loop keeps its stored form too.

mod calls;
mod checkpoint;
mod memo;
mod rebuild;
mod rounding;
mod seed;
mod sums;

pub use checkpoint::Checkpoints;
pub use memo::Memo;
pub use rebuild::Piece;
pub use rounding::suits_estimates;
pub use seed::{Term, Value};
pub use sums::Factor;

use crate::analyse::Plan;
use crate::analyse::reading::{Reading, Time, Var};
use crate::ir::{Block, Kind, Label, Program, Register, Slot, Statement, walk};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use sums::{Sums, work};

/// Each exit that comes after some work gets a copy of the backward sweep of the loop's body.
const MOST_WORKING_EXITS: usize = 6;

#[derive(Default)]
pub struct Fusion<'p> {
    loops: HashMap<*const Statement, Fused<'p>>,
    calls: HashMap<*const Statement, Way<'p>>,
    /// The loops that store their values for a stretch at a time.
    checkpoints: HashMap<*const Statement, Checkpoints>,
    /// Requests for checkpoints that cannot be met.
    pub errors: Vec<syn::Error>,
    /// The function's own.
    pub ending: Ending,
    pub shares: HashMap<*const Statement, Share<'p>>,
    pub memos: HashMap<*const Statement, Memo>,
    /// The parameters that a loop needs to run again.
    pub parameters: BTreeMap<Var, Register>,
    /// The registers that this plan adds to the program's. They never go on the stack.
    pub registers: Range<usize>,
    /// Those of them that hold a variable of the forward code, or the state of a reduction.
    pub mementos: BTreeSet<Register>,
}

#[derive(Clone, Copy)]
pub struct Share<'p> {
    pub factor: Factor<'p>,
    /// The slope of the whole reduction by this factor.
    pub slope: Register,
    pub state: Register,
}

pub struct Fused<'p> {
    pub way: Way<'p>,
    /// That of one iteration.
    pub ending: Ending,
    /// The exits from the loop before which an iteration may have done something.
    pub working_exits: Vec<*const Statement>,
}

pub enum Way<'p> {
    /// The adjoints of the sums are known beforehand. Those that are not listed are in place already.
    Seeded(Vec<(Slot, Vec<Term>)>),
    /// The adjoint of the one sum is taken for 1, and what comes of that is scaled afterwards.
    Scaled { accumulator: Slot, floats: Vec<(Slot, Register)>, containers: Vec<Slot> },
    /// The loop runs again when the adjoints are known.
    Replayed(Replay<'p>),
}

pub struct Replay<'p> {
    pub blocks: Vec<Vec<Piece>>,
    pub numbers: BTreeMap<Var, Register>,
    /// The first factor of each product or extreme, and the register of its state.
    pub reductions: Vec<(Factor<'p>, Register)>,
}

/// What is undone between the forward sweep of a region and its backward one.
#[derive(Default)]
pub struct Ending {
    pub seeded: BTreeSet<Slot>,
    /// The adjoints that wait in a register to be scaled.
    pub held: Vec<(Slot, Register)>,
}

/// Code whose backward sweep follows its forward one at once: the function, or the body of a fused loop.
struct Region<'p> {
    times: Range<Time>,
    is_loop: bool,
    /// Whether it is a loop without exits.
    repeats: bool,
    may_replay: bool,
    /// Their adjoints are known when it starts.
    accumulators: BTreeSet<Slot>,
    /// Those of them that are products or extremes.
    reduced: BTreeSet<Slot>,
    /// The blocks around the current statement, from the outside in.
    path: Vec<Step<'p>>,
    /// How many loops that store their values, or guards, are among them.
    barriers: usize,
    ending: Ending,
    /// The adjoints that loops add to before their turn, and those of them that are scaled afterwards.
    early: BTreeSet<Slot>,
    scaled: BTreeSet<Slot>,
}

struct Step<'p> {
    /// The statements after the current one.
    rest: &'p [Statement],
    /// The label of the scope that this block is.
    label: Option<Label>,
}

struct Planner<'a, 'p> {
    program: &'p Program,
    plan: &'a Plan,
    reading: &'a Reading,
    lent: &'a [Slot],
    sums: HashMap<*const Statement, Sums<'p>>,
    kept_at: HashMap<Register, Time>,
    /// What a pointer may reach, and so change without naming it.
    pointed_at: BTreeSet<Slot>,
    /// The adjoints that the loops scale if no call is fused. Calls are planned once that is known, and leave those alone.
    scaled_by_loops: Option<BTreeSet<Slot>>,
}

/// `lent` has the slots that the caller reads or writes.
pub fn plan<'p>(program: &'p Program, plan: &Plan, reading: &Reading, lent: &[Slot]) -> Fusion<'p> {
    let empty = || Fusion { registers: program.registers..program.registers, ..Fusion::default() };
    if reading.is_blind() {
        let mut fusion = empty();
        walk(&program.body, &mut |statement| {
            fusion.refuse(statement, "the function has `unsafe` code or a macro that names its variables")
        });
        return fusion;
    }
    let (sums, kept_at, pointed_at) = (HashMap::new(), HashMap::new(), BTreeSet::new());
    let mut planner = Planner { program, plan, reading, lent, sums, kept_at, pointed_at, scaled_by_loops: None };
    let mut has_calls = false;
    walk(&program.body, &mut |statement| match &statement.kind {
        Kind::Keep { register, .. } => drop(planner.kept_at.insert(*register, reading.times(statement).start)),
        Kind::Point { target, .. } => drop(planner.pointed_at.insert(target.root)),
        Kind::Call(call) => has_calls |= call.may_fuse(program),
        Kind::Loop { .. } if plan.is_reversed(statement) => {
            planner.sums.extend(sums::find(statement, program, plan).map(|sums| (std::ptr::from_ref(statement), sums)));
        }
        _ => {}
    });
    loop {
        let (mut fusion, mut region) = (empty(), Region::new(0..reading.lines.len()));
        planner.block(&mut fusion, &mut region, &program.body, None);
        if !has_calls || planner.scaled_by_loops.replace(region.scaled).is_some() {
            return Fusion { ending: region.ending, ..fusion };
        }
    }
}

impl<'p> Fusion<'p> {
    pub fn of(&self, statement: &Statement) -> Option<&Fused<'p>> {
        self.loops.get(&std::ptr::from_ref(statement))
    }

    pub fn of_call(&self, statement: &Statement) -> Option<&Way<'p>> {
        self.calls.get(&std::ptr::from_ref(statement))
    }

    pub fn ways(&self) -> impl Iterator<Item = &Way<'p>> {
        self.loops.values().map(|fused| &fused.way).chain(self.calls.values())
    }

    pub fn checkpoints(&self, statement: &Statement) -> Option<&Checkpoints> {
        self.checkpoints.get(&std::ptr::from_ref(statement))
    }

    pub fn is_empty(&self) -> bool {
        self.ways().next().is_none() && self.checkpoints.is_empty()
    }

    /// Reports why the loop `statement` gets no checkpoints, if it asks for them.
    fn refuse(&mut self, statement: &Statement, reason: &str) {
        let Kind::Loop { body, .. } = &statement.kind else { return };
        let message = format!("this loop cannot have checkpoints: {reason}");
        self.errors.extend(checkpoint::request(body).map(|span| syn::Error::new(span, message)));
    }

    fn register(&mut self) -> Register {
        self.registers.end += 1;
        Register(self.registers.end - 1)
    }

    fn memento(&mut self) -> Register {
        let register = self.register();
        self.mementos.insert(register);
        register
    }
}

impl Region<'_> {
    fn new(times: Range<Time>) -> Self {
        Self {
            times,
            is_loop: false,
            repeats: false,
            may_replay: true,
            accumulators: BTreeSet::new(),
            reduced: BTreeSet::new(),
            path: Vec::new(),
            barriers: 0,
            ending: Ending::default(),
            early: BTreeSet::new(),
            scaled: BTreeSet::new(),
        }
    }
}

impl<'p> Planner<'_, 'p> {
    fn sums(&self, statement: &Statement) -> Option<&Sums<'p>> {
        self.sums.get(&std::ptr::from_ref(statement))
    }

    fn block(&self, fusion: &mut Fusion<'p>, region: &mut Region<'p>, block: &'p Block, label: Option<Label>) {
        for (at, statement) in block.iter().enumerate().filter(|(_, statement)| self.plan.is_reversed(statement)) {
            region.path.push(Step { rest: &block[at + 1..], label });
            match &statement.kind {
                Kind::Scope { label, body, .. } => self.block(fusion, region, body, Some(*label)),
                Kind::Loop { body, .. } if self.fuse(fusion, region, statement, body).is_some() => {}
                Kind::Call(call) => drop(self.fuse_call(fusion, region, statement, call)),
                kind => {
                    if matches!(kind, Kind::Loop { body, .. } if checkpoint::request(body).is_some()) {
                        self.checkpoint(fusion, region, statement)
                            .unwrap_or_else(|reason| fusion.refuse(statement, &reason));
                    }
                    let is_plain =
                        matches!(kind, Kind::Branch(branch) if branch.arms.iter().all(|arm| arm.guard.is_none()));
                    region.barriers += usize::from(!is_plain);
                    statement.blocks().into_iter().for_each(|inner| self.block(fusion, region, inner, None));
                    region.barriers -= usize::from(!is_plain);
                }
            }
            region.path.pop();
        }
    }

    fn fuse(
        &self,
        fusion: &mut Fusion<'p>,
        region: &mut Region<'p>,
        sum: &'p Statement,
        body: &'p Block,
    ) -> Option<()> {
        let sums = self.sums(sum).filter(|_| region.barriers == 0)?;
        let exits: Vec<&Statement> = sum.exits_beyond().collect();
        let working = exits.iter().filter(|exit| self.may_work_before(body, exit) == Some(true));
        let working_exits: Vec<*const Statement> = working.map(|exit| std::ptr::from_ref(*exit)).collect();
        (working_exits.len() <= MOST_WORKING_EXITS).then_some(())?;

        let can_be_early =
            sums.factors.is_empty() && self.goes_on_alike(region, &exits) && self.can_be_early(region, sums);
        let early = can_be_early.then(|| self.seeded(region, sum, sums).or_else(|| self.scaled(fusion, region, sums)));
        let way = early.flatten().or_else(|| self.replayed(fusion, region, sum, sums))?;
        if !matches!(way, Way::Replayed(_)) {
            region.early.extend(&sums.inputs);
        }

        let mut inner = Region {
            is_loop: true,
            repeats: exits.is_empty(),
            // At an exit, other variables are in scope than at the end.
            may_replay: working_exits.is_empty(),
            accumulators: sums.accumulators.clone(),
            reduced: sums.factors.iter().map(|factor| factor.accumulator).collect(),
            ..Region::new(self.reading.times(sum))
        };
        self.block(fusion, &mut inner, body, None);
        fusion.loops.insert(sum, Fused { way, ending: inner.ending, working_exits });
        Some(())
    }

    /// Whether the adjoints of `sums` can be used before their turn.
    fn can_be_early(&self, region: &Region, sums: &Sums) -> bool {
        let is_free = |slot: &Slot| !self.pointed_at.contains(slot) && !region.scaled.contains(slot);
        sums.inputs.iter().chain(&sums.accumulators).all(is_free) && sums.inputs.is_disjoint(&region.ending.seeded)
    }

    fn checkpoint(&self, fusion: &mut Fusion, region: &Region, statement: &Statement) -> Result<(), String> {
        if region.barriers > 0 {
            return Err("it is inside a loop that stores its values; ask for checkpoints on that one".into());
        }
        let (blocks, state) = checkpoint::setting(self.reading, region, &self.reading.times(statement))?;
        let copied =
            blocks.iter().flatten().filter_map(|piece| if let Piece::Copy(var) = piece { Some(*var) } else { None });
        let copies = copied.map(|var| (var, fusion.memento())).collect();
        let store = fusion.memento();
        fusion.checkpoints.insert(statement, Checkpoints { blocks, copies, state, store });
        Ok(())
    }

    /// Whether anything to reverse can come before `exit`, if that is in `block`.
    fn may_work_before(&self, block: &Block, exit: &Statement) -> Option<bool> {
        let mut worked = false;
        for statement in block {
            if std::ptr::eq(statement, exit) {
                return Some(worked);
            }
            let blocks = statement.blocks();
            if let Some(inside) = blocks.iter().find_map(|inner| self.may_work_before(inner, exit)) {
                let is_simple = match &statement.kind {
                    Kind::Branch(branch) => blocks.len() == branch.arms.len(),
                    kind => matches!(kind, Kind::Scope { .. }),
                };
                return Some(worked || inside || (!is_simple && self.plan.is_reversed(statement)));
            }
            let is_work = |block: &[Statement]| {
                let mut found = false;
                walk(block, &mut |inner| {
                    let is_leaf = inner.blocks().is_empty() && !matches!(inner.kind, Kind::Exit(_));
                    found |= (is_leaf || matches!(inner.kind, Kind::Loop { .. })) && self.plan.is_reversed(inner);
                });
                found
            };
            let leaves = |block: &Block| matches!(block.last(), Some(Statement { kind: Kind::Exit(_), .. }));
            worked |= match &statement.kind {
                Kind::Branch(_) => blocks.into_iter().any(|arm| !leaves(arm) && is_work(arm)),
                _ => is_work(std::slice::from_ref(statement)),
            };
        }
        None
    }

    /// Whether the same follows the current loop, whichever of `exits` ends it.
    fn goes_on_alike(&self, region: &Region, exits: &[&Statement]) -> bool {
        let is_idle = |step: &&Step| {
            step.rest.iter().all(|after| !self.plan.is_reversed(after) && after.exits_beyond().next().is_none())
        };
        let labels: Vec<Label> = region.path.iter().rev().take_while(is_idle).filter_map(|step| step.label).collect();
        exits.iter().all(|exit| matches!(exit.kind, Kind::Exit(label) if labels.contains(&label)))
    }

    /// The slots that are read, and those that are written, after the current statement.
    fn used_later(&self, region: &Region) -> (BTreeSet<Slot>, BTreeSet<Slot>) {
        let (mut read, mut written) = (BTreeSet::new(), BTreeSet::new());
        for (reads, writes) in region.path.iter().flat_map(|step| work(step.rest, self.plan)).map(Statement::accesses) {
            read.extend(reads.iter().map(|place| place.root));
            written.extend(writes.iter().map(|place| place.root));
        }
        (read, written)
    }

    fn seeded(&self, region: &mut Region<'p>, sum: &'p Statement, sums: &Sums) -> Option<Way<'p>> {
        sums.inputs.is_disjoint(&self.used_later(region).1).then_some(())?;
        let mut seeds = Vec::new();
        for &slot in &sums.accumulators {
            let terms = seed::find(self, region, sum, slot)?;
            if region.accumulators.contains(&slot) {
                let is_own =
                    |term: &Term| term.target.root == slot && !term.is_negative && term.coefficients.is_empty();
                matches!(terms.as_slice(), [only] if is_own(only)).then_some(())?;
            } else {
                (self.program.floats[slot.0] && !self.lent.contains(&slot)).then_some(())?;
                seeds.push((slot, terms));
            }
        }
        region.ending.seeded.extend(seeds.iter().map(|(slot, _)| slot));
        Some(Way::Seeded(seeds))
    }

    fn scaled(&self, fusion: &mut Fusion, region: &mut Region, sums: &Sums) -> Option<Way<'p>> {
        let is_float = |slot: &Slot| self.program.floats[slot.0];
        let accumulator = *sums.accumulators.first().filter(|slot| is_float(slot) && !self.lent.contains(slot))?;
        let (floats, containers): (Vec<Slot>, Vec<Slot>) = sums.inputs.iter().copied().partition(is_float);
        let (read, written) = self.used_later(region);
        let is_alone = containers.iter().all(|slot| !read.contains(slot) && !written.contains(slot))
            && sums.inputs.is_disjoint(&region.early)
            && !region.early.contains(&accumulator);
        (is_alone && sums.accumulators.len() == 1 && !region.is_loop).then_some(())?;

        let floats: Vec<(Slot, Register)> = floats.into_iter().map(|slot| (slot, fusion.register())).collect();
        region.scaled.extend(&sums.inputs);
        region.ending.seeded.insert(accumulator);
        region.ending.held.extend(&floats);
        Some(Way::Scaled { accumulator, floats, containers })
    }

    fn replayed(&self, fusion: &mut Fusion<'p>, region: &Region, sum: &Statement, sums: &Sums<'p>) -> Option<Way<'p>> {
        region.may_replay.then_some(())?;
        let blocks = rebuild::setting(self.reading, region, &self.reading.times(sum))?;
        let mut numbers = BTreeMap::new();
        for piece in blocks.iter().flatten() {
            match piece {
                Piece::Number(var) => drop(numbers.insert(*var, fusion.memento())),
                Piece::Parameter(var) if !fusion.parameters.contains_key(var) => {
                    let register = fusion.memento();
                    fusion.parameters.insert(*var, register);
                }
                Piece::Parameter(_) | Piece::Code(_) | Piece::Copy(_) => {}
            }
        }
        let mut reductions: Vec<(Factor, Register)> = Vec::new();
        for &factor in &sums.factors {
            let known = reductions.iter().find(|(first, _)| first.accumulator == factor.accumulator);
            let state = known.map(|(_, state)| *state).unwrap_or_else(|| {
                reductions.push((factor, fusion.memento()));
                Register(fusion.registers.end - 1)
            });
            let slope = fusion.register();
            fusion.shares.insert(factor.statement, Share { factor, slope, state });
        }
        if let (Kind::Loop { count, body, .. }, true) = (&sum.kind, region.is_loop) {
            for (statement, name, value) in memo::find(body) {
                let results = fusion.memento();
                fusion.memos.insert(statement, Memo { results, count: *count, name, value });
            }
        }
        Some(Way::Replayed(Replay { blocks, numbers, reductions }))
    }
}
