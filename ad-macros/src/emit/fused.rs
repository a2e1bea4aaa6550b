//! The code around a loop that is reversed term by term.

use super::at_once::Offer;
use super::backward::Left;
use super::forward::Forward;
use super::sweep::{Sweep, adjoint, count, number, register};
use crate::analyse::reading::Var;
use crate::fuse::{Ending, Factor, Fused, Piece, Replay, Share, Term, Value, Way};
use crate::ir::{Block, Kind, Place, Register, Slot, Statement, walk};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};

/// What a gradient puts on the stack, as far as the function itself shows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Storage {
    None,
    /// The values of calls, or those of one term of a sum.
    Bounded,
    /// Those of each iteration of a loop.
    Growing,
}

/// Whether this instance of the kernel fuses its loops.
pub fn fuses() -> TokenStream {
    quote!(const { __FORWARD && __BACKWARD && __M::FUSES })
}

/// The label around the second run of a loop.
pub fn replay_label(statement: &Statement) -> syn::Lifetime {
    let number = if let Kind::Loop { count, .. } = statement.kind { count.0 } else { 0 };
    syn::Lifetime::new(&format!("'__again{number}"), Span::mixed_site())
}

/// `code`, inside the blocks that give it its variables.
pub fn within(blocks: &[Vec<Piece>], piece: impl Fn(&Piece) -> TokenStream, code: TokenStream) -> TokenStream {
    blocks.iter().rev().fold(code, |inner, block| {
        let pieces = block.iter().map(&piece);
        quote!({ #(#pieces)* #inner })
    })
}

/// The runtime's type for the state of the reduction that `factor` is a step of.
fn reduction(factor: &Factor) -> TokenStream {
    if factor.apply.operation.name == "*" { quote!(Product) } else { quote!(Extreme) }
}

impl<'p> Sweep<'p> {
    fn whole(&self, slot: Slot) -> TokenStream {
        self.place(&Place::whole(slot), Span::call_site())
    }

    /// `code`, for a place in the forward sweep, with the adjoints that the caller lends.
    pub fn with_adjoints(&self, code: &TokenStream) -> TokenStream {
        let names = self.lent.iter().map(|slot| adjoint(*slot));
        quote!(if let __ad::Some((#(&mut ref mut #names,)*)) = __adjoints { #code })
    }

    pub fn offer(&self) -> Offer {
        let mut is_costly = false;
        walk(&self.program.body, &mut |statement| {
            let Kind::Loop { body, .. } = &statement.kind else { return };
            walk(body, &mut |inner| {
                is_costly |= matches!(&inner.kind, Kind::Apply(apply) if apply.operation.is_costly)
            });
        });
        Offer {
            gains: !self.fusion.is_empty() || !self.elementwise.is_empty(),
            scales: self.fusion.ways().any(|way| matches!(way, Way::Scaled { .. })),
            reruns_cheaply: !self.fusion.is_empty() && self.storage() == Storage::None && !is_costly,
        }
    }

    pub fn storage(&self) -> Storage {
        self.storage_of(&self.program.body)
    }

    pub fn storage_of(&self, block: &Block) -> Storage {
        let of = |statement: &Statement| {
            let inner =
                || statement.blocks().into_iter().map(|inner| self.storage_of(inner)).max().unwrap_or(Storage::None);
            match statement.kind {
                Kind::Loop { .. } if self.fusion.of(statement).is_some() => inner().min(Storage::Bounded),
                Kind::Loop { .. } if self.plan.is_reversed(statement) => Storage::Growing,
                Kind::Call(_) | Kind::Permute(..) => Storage::Bounded,
                _ => inner(),
            }
        };
        block.iter().map(of).max().unwrap_or(Storage::None)
    }

    fn remember(&self, var: Var, memento: Register) -> TokenStream {
        let (name, memento) = (&self.reading.variable(var).name, register(memento));
        quote!(#memento = __ad::Some(#name);)
    }

    /// The kernel's added variables, and what starts each of its sweeps.
    pub fn around_fused_function(&self) -> [TokenStream; 3] {
        let fusion = &self.fusion;
        if fusion.is_empty() {
            return Default::default();
        }
        let variables = fusion.registers.clone().map(Register).map(|added| match register(added) {
            name if fusion.mementos.contains(&added) => quote!(let mut #name = ::core::default::Default::default();),
            name => quote!(let mut #name = __ad::unset();),
        });
        let parameters = fusion.parameters.iter().map(|(var, memento)| self.remember(*var, *memento));
        let (fuses, ending) = (fuses(), self.ending(&fusion.ending));
        [variables.collect(), parameters.collect(), quote!(if #fuses { #ending })]
    }

    fn ending(&self, Ending { seeded, held }: &Ending) -> TokenStream {
        let seeded = seeded.iter().map(|slot| self.whole(*slot));
        let (slots, registers): (Vec<TokenStream>, Vec<_>) =
            held.iter().map(|(slot, kept)| (self.whole(*slot), register(*kept))).unzip();
        quote!(#(__ad::take_share(#seeded);)* #(#registers = __ad::take_share(#slots);)*)
    }

    fn seed(&self, Term { is_negative, coefficients, target }: &Term) -> TokenStream {
        let target = self.place(target, Span::call_site());
        let mut seed = quote!(__ad::to_f64(*#target));
        for coefficient in coefficients.iter().rev() {
            let value = match &coefficient.value {
                Value::Known(known) => number(known),
                Value::Early(rebuilt) => {
                    let (lines, value) = (&rebuilt.lines, &rebuilt.value);
                    quote!({ #(#lines)* #value })
                }
            };
            // The unused branch gives a literal, or code out of its place, the type that it has there.
            let typed = number(&coefficient.like);
            let factor = quote!(__ad::to_f64(if true { #value } else { #typed }));
            let factor = if coefficient.divides { quote!(1.0 / #factor) } else { factor };
            seed = quote!(__ad::rules::chain(#seed, #factor));
        }
        if *is_negative { quote!(-#seed) } else { seed }
    }

    pub fn before_fused(&self, way: &Way) -> TokenStream {
        match way {
            Way::Seeded(seeds) => {
                let seeds = seeds.iter().map(|(slot, terms)| {
                    let (name, terms) = (adjoint(*slot), terms.iter().map(|term| self.seed(term)));
                    quote!(#name = __ad::real_of(-0.0 #(+ #terms)*);)
                });
                seeds.collect()
            }
            Way::Scaled { accumulator, .. } => {
                let name = adjoint(*accumulator);
                quote!(#name = __ad::real_of(1.0);)
            }
            Way::Replayed(Replay { numbers, reductions, .. }) => {
                let states = reductions.iter().map(|(factor, state)| {
                    let kind = reduction(factor);
                    let state = register(*state);
                    quote!(#state = <__ad::#kind as ::core::default::Default>::default();)
                });
                numbers.iter().map(|(var, memento)| self.remember(*var, *memento)).chain(states).collect()
            }
        }
    }

    pub fn factor(&self, Share { factor, slope, state }: &Share, is_second_run: bool) -> TokenStream {
        let (rule, carried) = (format_ident!("{}", factor.apply.operation.rule), factor.carried);
        let (slope, state) = (register(*slope), register(*state));
        let values = factor.apply.operands.iter().map(|operand| number(&operand.value));
        let kind = reduction(factor);
        let arguments = quote!(::<__ad::rules::#rule, _>(&mut #state, #carried, [#(#values),*]));
        if is_second_run {
            quote!(#slope = __ad::#kind::slope #arguments;)
        } else {
            quote!(__ad::#kind::note #arguments;)
        }
    }

    /// The backward sweep of the iteration that has just ended, or has reached `exit`.
    pub fn reverse_iteration(&self, statement: &'p Statement, exit: Option<usize>) -> TokenStream {
        let ending = self.fusion.of(statement).map(|fused| self.ending(&fused.ending));
        let resume =
            exit.map_or_else(|| quote!(__ad::usize::MAX), |exit| quote::ToTokens::into_token_stream(count(exit)));
        let backward = self.backward(statement.blocks()[0], Left::InFusedLoop);
        quote!({ let mut __resume = #resume; #ending #backward })
    }

    /// What is left to do when the backward sweep gets to the loop.
    pub fn after_fused(&self, statement: &'p Statement, fused: &Fused) -> TokenStream {
        let code = match &fused.way {
            Way::Seeded(_) => TokenStream::new(),
            Way::Scaled { accumulator, floats, containers } => {
                // What the loop has gathered is scaled too, so it cannot wait until the loop is left.
                let handed =
                    if let Kind::Loop { count, .. } = statement.kind { self.hand_over(count) } else { quote!() };
                let scaling = self.scaling(*accumulator, floats, containers);
                quote!(#handed #scaling)
            }
            Way::Replayed(replay) => self.replay(statement, replay),
        };
        quote!(#code __resume = __ad::usize::MAX;)
    }

    /// Applies the true adjoint of `accumulator` to what came of taking it for 1.
    pub fn scaling(&self, accumulator: Slot, floats: &[(Slot, Register)], containers: &[Slot]) -> TokenStream {
        let (weight, containers) = (adjoint(accumulator), containers.iter().map(|slot| self.whole(*slot)));
        let (floats, held): (Vec<TokenStream>, Vec<_>) =
            floats.iter().map(|(slot, held)| (self.whole(*slot), register(*held))).unzip();
        quote! {
            #(__ad::weigh(&mut #held, __ad::to_f64(#weight)); __ad::add(#floats, #held);)*
            #(__ad::scale(#containers, #weight);)*
        }
    }

    /// `code`, with the variables that it had in its first run.
    pub fn in_setting(&self, Replay { blocks, numbers, .. }: &Replay, code: TokenStream) -> TokenStream {
        let piece = |piece: &Piece| {
            let (var, memento) = match piece {
                Piece::Code(code) => return code.clone(),
                Piece::Number(var) | Piece::Copy(var) => (var, numbers[var]),
                Piece::Parameter(var) => (var, self.fusion.parameters[var]),
            };
            let (name, memento) = (&self.reading.variable(*var).name, register(memento));
            quote!(let mut #name = __ad::recalled(#memento);)
        };
        within(blocks, piece, code)
    }

    fn replay(&self, statement: &'p Statement, replay: &Replay) -> TokenStream {
        let Kind::Loop { count, .. } = &statement.kind else { return TokenStream::new() };
        let code = self.in_setting(replay, Forward::new(self, None).second_run(statement));
        let starts = replay.reductions.iter().map(|(factor, state)| {
            let (accumulator, state) = (self.whole(factor.accumulator), register(*state));
            quote!(__ad::weigh(#accumulator, #state.slope_by_start());)
        });
        let count = register(*count);
        quote!({ let __first = #count; #code __ad::require_same_course(__first, #count); #(#starts)* })
    }
}
