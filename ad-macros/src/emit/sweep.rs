//! What the two sweeps of a kernel have to agree on: names, places, exits and frames.
//!
//! Registers and adjoints are variables at the top of the kernel. A block that can run more than once
//! is a frame: its registers go on the stack when it ends, and come back before it is reversed.

use super::long::GROUP;
use crate::analyse::derived::{self, Formula};
use crate::analyse::elementwise::{self, Elementwise};
use crate::analyse::gathered::{self, Gathered};
use crate::analyse::reading::Reading;
use crate::analyse::steady::{self, Steady};
use crate::analyse::types::Typed;
use crate::analyse::{Need, Plan};
use crate::compile::Kernel;
use crate::fuse::{self, Fusion};
use crate::ir::{
    Argument, Arm, Block, Kind, Label, Level, Number, Place, Program, Register, Slot, Statement, Step, walk,
};
use crate::transform::{self, Tangents, pulls};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

pub struct Sweep<'p> {
    pub program: &'p Program,
    pub plan: &'p Plan,
    pub reading: &'p Reading,
    pub fusion: Fusion<'p>,
    /// By the register of each loop's count.
    pub steady: HashMap<Register, Steady>,
    pub derived: HashMap<Register, Vec<(Register, Formula)>>,
    pub gathered: Gathered<'p>,
    pub elementwise: HashMap<Register, Elementwise<'p>>,
    /// The registers that an iteration does not save: their loop does so once, or they are derived.
    unsaved: BTreeSet<Register>,
    /// The floats whose adjoints exist only inside one pull.
    pub fleeting: BTreeSet<Slot>,
    /// The slots whose adjoints give their types to variables or to shadows.
    typed: BTreeSet<Slot>,
    /// The types that a long kernel writes out.
    pub types: HashMap<Typed, Ident>,
    pub tangents: Tangents<'p>,
    /// The slots whose adjoints the caller lends.
    pub lent: Vec<Slot>,
    /// The parameters that a caller can make active without the callee's own companions doing so.
    pub optional: u64,
    /// Exits are numbered in source order, so an exit skips what has a higher number before it.
    exits: HashMap<*const Statement, usize>,
    /// The slots whose shadows have been used, and not yet declared.
    pub shadowed: RefCell<BTreeSet<Slot>>,
}

/// The two things that mirror a place.
#[derive(Clone, Copy)]
pub enum Side {
    Adjoint,
    Shadow,
}

fn local(prefix: &str, number: usize) -> Ident {
    Ident::new(&format!("__{prefix}{number}"), Span::mixed_site())
}

pub fn register(register: Register) -> Ident {
    local("s", register.0)
}

pub fn adjoint(slot: Slot) -> Ident {
    local("d", slot.0)
}

pub fn gatherer(item: usize) -> Ident {
    local("g", item)
}

pub fn shadow(slot: Slot) -> Ident {
    local("x", slot.0)
}

pub fn pointer(slot: Slot) -> Ident {
    local("p", slot.0)
}

pub fn label(label: Label) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'__l{}", label.0), Span::mixed_site())
}

pub fn number(number: &Number) -> TokenStream {
    match number {
        Number::Kept(kept) => register(*kept).into_token_stream(),
        Number::Offset(kept, offset) => {
            let name = register(*kept);
            quote!(#name #offset)
        }
        Number::Literal(code) => code.clone(),
    }
}

/// The same variable, written at `span`, where rustc then reports what concerns it.
pub fn at(mut name: Ident, span: Span) -> Ident {
    name.set_span(name.span().located_at(span));
    name
}

pub fn located(span: Span) -> Span {
    Span::call_site().located_at(span)
}

/// `items` as nested pairs, which can be saved whatever their number.
pub fn pairs(items: &[TokenStream]) -> TokenStream {
    match items {
        [] => quote!(()),
        [only] => only.clone(),
        _ => {
            let (left, right) = items.split_at(items.len() / 2);
            let (left, right) = (pairs(left), pairs(right));
            quote!((#left, #right))
        }
    }
}

impl<'p> Sweep<'p> {
    pub fn new(
        Kernel { program, plan, .. }: &'p Kernel,
        reading: &'p Reading,
        types: HashMap<Typed, Ident>,
        optional: u64,
        may_fuse: bool,
    ) -> Self {
        let lent = program.lent_slots();
        let (mut exits, mut typed) = (HashMap::new(), plan.steps.stored.clone());
        let tangents = transform::tangents(program, plan, &lent);
        typed.extend(
            tangents
                .stretches
                .iter()
                .flat_map(|stretch| stretch.inputs.iter().chain(&stretch.outputs))
                .map(|(place, _)| place.root),
        );
        walk(&program.body, &mut |statement| match statement.kind {
            Kind::Exit(_) => drop(exits.insert(std::ptr::from_ref(statement), exits.len() + 1)),
            Kind::Declare { slot, .. } => drop(typed.insert(slot)),
            _ => {}
        });
        let fusion = if may_fuse { fuse::plan(program, plan, reading, &lent) } else { Fusion::default() };
        let steady = if reading.is_blind() { HashMap::new() } else { steady::find(&program.body, plan, reading) };
        let derived = derived::find(&program.body, plan, reading, &steady);
        let gathered = gathered::find(program, plan, &steady);
        let steady_registers = steady.values().flat_map(|steady| steady.strides.keys());
        let unsaved =
            steady_registers.chain(derived.values().flatten().map(|(register, _)| register)).copied().collect();
        let (fleeting, shadowed) = (pulls::fleeting(program, plan, &lent), RefCell::default());
        let mut elementwise = HashMap::new();
        walk(&program.body, &mut |statement| {
            if let Kind::Loop { count, .. } = &statement.kind
                && let Some(steady) = steady.get(count)
                && may_fuse
                && fusion.of(statement).is_none()
                && fusion.checkpoints(statement).is_none()
            {
                let found = elementwise::find(statement, (program, plan, reading), steady, &fleeting);
                elementwise.extend(found.map(|found| (*count, found)));
            }
        });
        Self {
            elementwise,
            program,
            plan,
            reading,
            fusion,
            steady,
            derived,
            gathered,
            unsaved,
            fleeting,
            typed,
            types,
            tangents,
            lent,
            optional,
            exits,
            shadowed,
        }
    }

    /// Whether the slot has an adjoint variable, if only to give its type to something else.
    pub fn has_adjoint(&self, slot: Slot) -> bool {
        self.plan.adjoints.contains(&slot) && (self.typed.contains(&slot) || !self.fleeting.contains(&slot))
    }

    /// Whether the slot is a float whose adjoint is declared with its type.
    pub fn is_written_out(&self, slot: Slot) -> bool {
        self.is_active_float(slot) && self.types.contains_key(&Typed::Slot(slot))
    }

    pub fn is_active_float(&self, slot: Slot) -> bool {
        self.program.floats[slot.0] && self.program.levels[slot.0] == Level::Active
    }

    /// Whether some sweep reads the register.
    pub fn is_read(&self, register: Register) -> bool {
        self.plan.need(register) != Need::Never || self.plan.steps.registers.contains(&register)
    }

    pub fn exit_number(&self, statement: &Statement) -> usize {
        self.exits[&std::ptr::from_ref(statement)]
    }

    /// The last exit inside `statement` that leaves it, and that the backward sweep follows.
    pub fn last_exit(&self, statement: &Statement) -> Option<usize> {
        statement.exits_beyond().filter(|exit| self.plan.is_reversed(exit)).last().map(|exit| self.exit_number(exit))
    }

    /// The parameters that reach an argument, as bits.
    pub fn origins(&self, argument: &Argument) -> u64 {
        argument.place.as_ref().filter(|_| argument.active).map_or(0, |place| self.plan.origins[place.root.0])
    }

    /// Inside a loop, an arm saves its own registers, so that one which is not taken costs nothing.
    pub fn is_frame(&self, arm: &Arm, in_loop: bool) -> bool {
        in_loop && arm.body.iter().all(|statement| self.last_exit(statement).is_none())
    }

    /// The registers that are set directly in a frame.
    pub fn frame(&self, block: &Block, in_loop: bool) -> Vec<Register> {
        let mut registers = Vec::new();
        for statement in block {
            match &statement.kind {
                Kind::Keep { register, .. } if self.unsaved.contains(register) => {}
                Kind::Keep { register, .. } | Kind::Follow { register, .. } => registers.push(*register),
                Kind::Loop { count, .. } => {
                    registers.extend(self.steady.get(count).into_iter().flat_map(|it| it.strides.keys()).chain([count]))
                }
                Kind::Scope { exit, body, .. } => {
                    registers.extend(self.frame(body, in_loop).into_iter().chain([*exit]))
                }
                Kind::Branch(branch) => {
                    registers.push(branch.taken);
                    for arm in &branch.arms {
                        registers.extend(
                            arm.guard
                                .iter()
                                .flat_map(|guard| self.frame(&guard.block, in_loop).into_iter().chain([guard.ran])),
                        );
                        registers.extend(if self.is_frame(arm, in_loop) {
                            Vec::new()
                        } else {
                            self.frame(&arm.body, in_loop)
                        });
                    }
                }
                _ => {}
            }
        }
        registers.retain(|register| self.plan.need(*register) != Need::Never);
        registers
    }

    /// In groups, since rustc takes quadratic time to infer the types of one large tuple.
    fn with_need(&self, frame: &[Register], need: Need) -> Vec<TokenStream> {
        let names: Vec<TokenStream> =
            frame.iter().filter(|r| self.plan.need(**r) == need).map(|r| register(*r).into_token_stream()).collect();
        names.chunks(GROUP).map(pairs).collect()
    }

    pub fn push(&self, frame: &[Register]) -> TokenStream {
        let (always, rounding) = (self.with_need(frame, Need::Always), self.with_need(frame, Need::ForRounding));
        quote!(#(__ad::Mode::push(__mode, #always);)* #(if __M::ROUNDING { __ad::Mode::push(__mode, #rounding); })*)
    }

    pub fn pop(&self, frame: &[Register]) -> TokenStream {
        let [always, rounding] =
            [Need::Always, Need::ForRounding].map(|need| self.with_need(frame, need).into_iter().rev());
        quote!(#(if __M::ROUNDING { #rounding = __ad::Mode::pop(__mode); })* #(#always = __ad::Mode::pop(__mode);)*)
    }

    /// A pointer's state, as a list: which target it has, then the registers of every target.
    pub fn pointer_registers(&self, slot: Slot) -> Vec<Register> {
        let mut registers: Vec<Register> = self.plan.pointers.targets(slot).iter().flat_map(Place::registers).collect();
        registers.sort();
        registers.dedup();
        registers
    }

    /// A `&mut` to the adjoint of `place`.
    pub fn place(&self, place: &Place, span: Span) -> TokenStream {
        self.access(Side::Adjoint, place, span)
    }

    pub fn access(&self, side: Side, place: &Place, span: Span) -> TokenStream {
        let span = located(span);
        let module = match side {
            Side::Adjoint => quote_spanned!(span=> __ad),
            Side::Shadow => quote_spanned!(span=> __ad::shadow),
        };
        let mut code = match place.choice {
            Some(choice) => {
                let names: Vec<TokenStream> =
                    self.pointer_registers(place.root).into_iter().map(|r| register(r).into_token_stream()).collect();
                let (choice, names, targets) =
                    (register(choice), pairs(&names), self.plan.pointers.targets(place.root));
                let arms = targets.iter().enumerate().map(|(number, target)| {
                    let target = self.access(side, target, span);
                    quote!((#number, #names) => #target,)
                });
                quote_spanned!(span=> (match #choice { #(#arms)* _ => ::core::unreachable!() }))
            }
            None if matches!(side, Side::Shadow) => {
                self.shadowed.borrow_mut().insert(place.root);
                let name = at(shadow(place.root), span);
                quote_spanned!(span=> #name.shade())
            }
            None => {
                let (name, star) = (at(adjoint(place.root), span), self.lent.contains(&place.root).then(|| quote!(*)));
                quote_spanned!(span=> &mut #star #name)
            }
        };
        for step in &place.steps {
            code = match step {
                Step::Field(name) => {
                    let key = super::mirror::field_key(name);
                    let number = matches!(side, Side::Shadow).then(|| quote!(_));
                    quote_spanned!(span=> #module::field::<#key, _, _, #number>(#code))
                }
                Step::Payload => quote_spanned!(span=> #module::payload(#code)),
                Step::Item(position) | Step::Window(position) | Step::Elements(position) => {
                    let function = match step {
                        Step::Item(_) => quote!(item),
                        Step::Window(_) => quote!(window),
                        _ => quote!(elements),
                    };
                    let position = number(position);
                    quote_spanned!(span=> #module::#function(#code, #position))
                }
            };
        }
        code
    }
}

pub fn count(value: usize) -> Literal {
    Literal::usize_suffixed(value)
}
