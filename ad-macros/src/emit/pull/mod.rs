//! The backward sweep of one group of steps on single floats.

mod lines;
mod schedule;
mod shares;
mod values;

use super::backward::{at_level, rule_arguments};
use super::kernel::always_inline;
use super::long::is_very_long;
use super::sweep::{Sweep, adjoint, gatherer, located, number, register};
use crate::ir::operations::{POWI, Partial};
use crate::ir::{Apply, Kind, Level, Number, Place, Source, Statement};
use crate::transform::{Address, Overlap, is_float};
use lines::{Lines, Note, share_name};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use schedule::Graph;
use shares::{Operation, Share, Shares, Slope};
use std::collections::BTreeSet;
use values::{Monomial, Values, is_moderate, literal};

/// Where a group's backward sweep stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Anywhere,
    /// In an iteration that is reversed as soon as it has run.
    Fused,
    /// In a loop that is to be vectorised.
    Vectorised,
}

/// What has yet to be added to the adjoint of a place.
struct Debt<'p> {
    place: &'p Place,
    span: Span,
    level: Level,
    terms: Vec<Share>,
    /// Whether it was only copied from, so that it may be a passive field.
    is_copied: bool,
}

/// `name` is read from the adjoint of `place` by the runtime's `function`.
pub struct Take<'p> {
    pub name: Ident,
    pub function: TokenStream,
    pub place: &'p Place,
    pub span: Span,
}

/// How a share gets into an adjoint.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Add,
    Subtract,
    /// The place may be a passive field.
    AddCopy,
    /// The adjoint is zero.
    Put,
}

impl Way {
    pub fn function(self) -> TokenStream {
        match self {
            Self::Add => quote!(add),
            Self::Subtract => quote!(subtract),
            Self::AddCopy => quote!(add_copy),
            Self::Put => quote!(put),
        }
    }
}

/// The value `share`, which is called `name` afterwards, goes to the adjoint of `place`.
pub struct Payment<'p> {
    pub share: Ident,
    pub name: Ident,
    pub way: Way,
    pub place: &'p Place,
    pub span: Span,
    pub level: Level,
}

pub struct Pieces<'p> {
    pub takes: Vec<Take<'p>>,
    /// They touch no adjoint, and so can run twice.
    pub lines: TokenStream,
    pub payments: Vec<Payment<'p>>,
    is_short: bool,
}

struct Pull<'s, 'p> {
    sweep: &'s Sweep<'p>,
    setting: Setting,
    takes: Vec<Take<'p>>,
    /// The address and the node of each of them.
    taken: Vec<(Address, usize)>,
    shares: Shares,
    debts: Vec<Debt<'p>>,
    notes: Vec<(Share, Note, Span)>,
    /// What each note of a rounding contributes to an error estimate, by its position.
    contributions: Vec<(usize, Monomial)>,
}

/// Whether it is a literal that is neither zero nor infinite in any float type.
fn is_ordinary(value: &Number) -> bool {
    literal(value).is_some_and(|value| (1e-30..1e30).contains(&value.abs()))
}

fn is_same(a: &Place, b: &Place) -> bool {
    a.choice == b.choice && Address::of(a) == Address::of(b)
}

impl<'p> Sweep<'p> {
    pub fn pieces(&self, members: &[&'p Statement], setting: Setting) -> Pieces<'p> {
        let shares = Shares { nodes: Vec::new(), values: Values::of(members) };
        let (takes, taken, debts, notes, contributions) = Default::default();
        let mut pull = Pull { sweep: self, setting, takes, taken, shares, debts, notes, contributions };
        members.iter().rev().for_each(|member| pull.reverse(member));
        pull.finish()
    }

    fn gatherer_of(&self, place: &Place) -> Option<Ident> {
        self.gathered.of_places.get(&std::ptr::from_ref(place)).copied().map(gatherer)
    }

    pub fn payee(&self, Payment { place, span, .. }: &Payment) -> TokenStream {
        self.gatherer_of(place).map_or_else(|| self.place(place, *span), |gatherer| quote!(&mut #gatherer))
    }

    pub fn pull(&self, members: &[&'p Statement], setting: Setting) -> TokenStream {
        let Pieces { takes, lines, payments, is_short } = self.pieces(members, setting);
        let takes = takes.iter().map(|Take { name, function, place, span }| {
            let adjoint = self.place(place, *span);
            quote_spanned!(*span=> let #name = __ad::#function(#adjoint);)
        });
        let (shares, names): (Vec<&Ident>, Vec<&Ident>) = payments.iter().map(|it| (&it.share, &it.name)).unzip();
        let (shares, inline) = (quote!({ #lines (#(#shares,)*) }), always_inline());
        let shares = match is_very_long(self.program) {
            true => quote!({ let __pass = &mut __ad::careful(__mode); #shares }),
            false => quote!(__ad::settle(__mode, #is_short, #inline |__pass| #shares)),
        };
        let payments = payments.iter().map(|payment @ Payment { name, way, span, level, .. }| {
            let (target, function) = (self.payee(payment), way.function());
            at_level(*level, quote_spanned!(*span=> __ad::#function(#target, #name);))
        });
        let code = quote!({ #(#takes)* let (#(#names,)*) = #shares; #(#payments)* });
        match members {
            [Statement { kind: Kind::Apply(apply), .. }] => at_level(apply.level, code),
            _ => code,
        }
    }
}

impl<'p> Pull<'_, 'p> {
    /// The adjoint of what is written to `place`. `is_copy` allows for a place that holds no float.
    fn take(&mut self, place: &'p Place, is_copy: bool, span: Span) -> Share {
        let debt = self.debts.iter().position(|debt| is_same(debt.place, place)).map(|at| self.debts.remove(at));
        let (mut terms, address) = (debt.map(|debt| debt.terms).unwrap_or_default(), Address::of(place));
        let is_fleeting = self.sweep.fleeting.contains(&place.root);
        if !is_fleeting && (terms.is_empty() || self.taken.iter().all(|(other, _)| *other != address)) {
            let name = share_name(self.takes.len() + 1, span);
            let function = match (is_float(place, self.sweep.program), is_copy) {
                (false, true) => quote_spanned!(span=> take_copy),
                _ => quote_spanned!(span=> take_share),
            };
            let term = self.shares.leaf(Operation::Taken(name.clone()), span);
            self.takes.push(Take { name, function, place, span });
            self.taken.push((address, term.node));
            terms.push(term);
        }
        let sum = self.shares.sum(terms, span);
        if is_fleeting && self.sweep.has_adjoint(place.root) && !self.sweep.is_written_out(place.root) {
            self.notes.push((sum, Note::Typed(adjoint(place.root).into_token_stream()), span));
        }
        sum
    }

    fn owe(&mut self, Source { place, level }: &'p Source, term: Share, is_copied: bool, span: Span) {
        let term = if *level < Level::Active { self.shares.passive(term, span) } else { term };
        match self.debts.iter_mut().find(|debt| is_same(debt.place, place)) {
            Some(debt) => {
                debt.terms.push(term);
                (debt.level, debt.is_copied) = (debt.level.max(*level), debt.is_copied && is_copied);
            }
            None => self.debts.push(Debt { place, span, level: *level, terms: vec![term], is_copied }),
        }
    }

    fn reverse(&mut self, statement: &'p Statement) {
        let span = located(statement.span);
        match &statement.kind {
            Kind::Apply(apply) => self.apply(statement, apply, span),
            Kind::Assign { to, from } => {
                let term = self.take(to, true, span);
                let Some(from) = from else { return };
                let (sweep, root) = (self.sweep, from.place.root);
                let is_single = is_float(&from.place, sweep.program);
                // Nothing else gives the share a type if it is only copied on, or overwritten.
                if is_single && !is_float(to, sweep.program) && sweep.has_adjoint(root) {
                    let (name, star) = (adjoint(root), sweep.lent.contains(&root).then(|| quote!(*)));
                    self.notes.push((term, Note::Typed(quote!(#star #name)), span));
                }
                self.owe(from, term, !is_single, span);
            }
            _ => {}
        }
    }

    /// Along a chain of products, each rounding contributes the same to an estimate. That is computed once.
    fn charge(&mut self, apply: &Apply, adjoint: Share, span: Span) {
        let value = number(&apply.value);
        if let Some(exponent) = apply.operands.get(1).filter(|_| apply.operation.name == POWI && apply.rounds) {
            return self.notes.push((adjoint, Note::Power(value, number(&exponent.value)), span));
        }
        let mut own = self.shares.nodes[adjoint.node].value.times(&self.shares.values.result(apply));
        own.coefficient *= adjoint.factor;
        let alike = self.contributions.iter().find(|(_, other)| other.atoms == own.atoms);
        match alike.map(|(at, other)| (&mut self.notes[*at].1, own.coefficient / other.coefficient)) {
            _ if !apply.rounds => {}
            Some((Note::Rounded(_, factors), ratio)) if is_moderate(ratio) => factors.push(ratio),
            _ => {
                self.contributions.push((self.notes.len(), own));
                return self.notes.push((adjoint, Note::Rounded(value, vec![1.0]), span));
            }
        }
        self.notes.push((adjoint, Note::Typed(value), span));
    }

    fn apply(&mut self, statement: &Statement, apply: &'p Apply, span: Span) {
        let result = self.take(&apply.result, false, span);
        self.charge(apply, result, span);
        let shares = &self.sweep.fusion.shares;
        let factor = shares.get(&std::ptr::from_ref(statement)).filter(|_| self.setting == Setting::Fused);
        for (by, operand) in apply.operands.iter().enumerate() {
            let Some(source) = &operand.source else { continue };
            let is_passive = source.level < Level::Active;
            let term = match (factor, apply.operation.partial(by)) {
                (Some(share), _) if share.factor.carried == by => result,
                (Some(share), _) => {
                    let (code, value) = (register(share.slope).into_token_stream(), self.shares.values.atom());
                    self.shares.product(result, Slope { code, value, is_ordinary: false }, is_passive, span)
                }
                (None, Partial::Zero) => continue,
                (None, Partial::One) => result,
                (None, Partial::MinusOne) => result.negated(),
                (None, Partial::General) => match constant_slope(apply, by) {
                    Some(slope) => self.shares.scaled(result, slope, span),
                    None => {
                        let ((code, is_ordinary), values) = (slope(apply, by, span), &mut self.shares.values);
                        let is_factor = ["*", "mul_add"].contains(&apply.operation.name);
                        let value = if is_factor { values.operand(apply, 1 - by) } else { values.atom() };
                        self.shares.product(result, Slope { code, value, is_ordinary }, is_passive, span)
                    }
                },
            };
            self.owe(source, term, false, span);
        }
    }

    fn finish(mut self) -> Pieces<'p> {
        let debts = std::mem::take(&mut self.debts);
        let results: Vec<Share> = debts.iter().map(|debt| self.shares.sum(debt.terms.clone(), debt.span)).collect();
        let addresses: Vec<Address> = debts.iter().map(|debt| Address::of(debt.place)).collect();
        // The adjoint of a sum goes back to where it came from.
        let is_put_back = |(address, node): &&(Address, usize)| {
            let unchanged = Share { node: *node, factor: 1.0 };
            addresses.iter().zip(&results).any(|(paid, share)| paid == address && *share == unchanged)
        };
        let steady = self.taken.iter().filter(is_put_back).map(|(_, node)| *node);
        let steady: BTreeSet<usize> = steady.filter(|_| self.setting == Setting::Fused).collect();
        let graph = Graph { nodes: &self.shares.nodes, results: &results, steady: &steady };
        let schedule = graph.schedule(self.setting != Setting::Vectorised);

        let wanted = results.iter().chain(self.notes.iter().map(|(share, ..)| share)).copied();
        let mut lines = Lines::new(&self.shares.nodes, &schedule, wanted, self.takes.len());
        self.notes.iter().for_each(|(share, note, span)| lines.note(*share, note, *span));
        let has_pointer = debts.iter().any(|debt| debt.place.choice.is_some());
        let mut payments = Vec::new();
        for ((Debt { place, span, level, is_copied, .. }, address), result) in
            debts.into_iter().zip(&addresses).zip(results)
        {
            let (mut share, is_negative) = (lines.magnitude(result), result.factor < 0.0);
            let is_alone = addresses.iter().all(|other| !matches!(other.overlap(address), Overlap::Possible));
            let is_zero = self.taken.iter().any(|(other, _)| other == address) && is_alone && !has_pointer;
            let is_copied = is_copied && self.sweep.gatherer_of(place).is_none();
            let way = match (is_copied, is_zero, is_negative) {
                (true, ..) => Way::AddCopy,
                (false, true, _) => Way::Put,
                (false, false, false) => Way::Add,
                (false, false, true) => Way::Subtract,
            };
            if is_negative && (is_copied || is_zero) {
                share = lines.define(quote_spanned!(span=> __ad::negated(#share)), span);
            }
            payments.push(Payment { share, name: lines.name(span), way, place, span, level });
        }
        Pieces { takes: self.takes, lines: lines.code, payments, is_short: schedule.is_short }
    }
}

/// The partial by operand `by`, if it is a moderate constant.
fn constant_slope(apply: &Apply, by: usize) -> Option<f64> {
    let constant = |at: usize| literal(&apply.operands[at].value);
    let slope = match (apply.operation.name, by) {
        ("*" | "mul_add", _) => constant(1 - by),
        ("/", 0) => constant(1).map(f64::recip),
        _ => None,
    };
    slope.filter(|slope| is_moderate(*slope))
}

/// The partial by operand `by`, and whether it is surely neither zero nor infinite.
fn slope(apply: &Apply, by: usize, span: Span) -> (TokenStream, bool) {
    let (operands, result) = rule_arguments(apply, by);
    let value = |at: usize| &apply.operands[at].value;
    match (apply.operation.name, by) {
        (POWI, _) => (quote_spanned!(span=> __ad::powi_slope(#(#operands),*)), false),
        ("*", _) => (number(value(1 - by)), is_ordinary(value(1 - by))),
        ("/", 1) if is_ordinary(value(0)) => {
            let numerator = number(value(0));
            (quote_spanned!(span=> __ad::reciprocal_slope(#numerator, #result)), false)
        }
        (name, _) => {
            let (rule, arity) = (format_ident!("{}", apply.operation.rule), apply.operation.arity());
            let code =
                quote_spanned!(span=> __ad::partial::<__ad::rules::#rule, _, #arity>(#by, [#(#operands),*], #result));
            (code, name == "/" && by == 0 && is_ordinary(value(1)))
        }
    }
}
