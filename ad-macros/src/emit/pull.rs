//! The backward sweep of one group of steps on single floats.

use super::backward::{at_level, rule_arguments};
use super::kernel::always_inline;
use super::long::is_very_long;
use super::sweep::{Sweep, adjoint, gatherer, located, number, register};
use crate::ir::operations::{POWI, Partial};
use crate::ir::{Apply, Kind, Level, Number, Place, Source, Statement};
use crate::transform::{Address, Overlap, is_float};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

/// Up to this many products take the zero rule at once, which leaves a loop without branches.
const FEW_PRODUCTS: usize = 2;

/// A share of an adjoint.
#[derive(Clone)]
struct Term {
    name: Ident,
    is_negative: bool,
    /// Whether a product that may be 0·∞ has gone into it.
    is_doubtful: bool,
}

/// What has yet to be added to the adjoint of a place.
struct Debt<'p> {
    place: &'p Place,
    span: Span,
    level: Level,
    terms: Vec<Term>,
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

/// The value `share`, which is called `name` afterwards, goes to the adjoint of `place` by `function`.
pub struct Payment<'p> {
    pub share: Ident,
    pub name: Ident,
    pub function: TokenStream,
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
    is_fused: bool,
    takes: Vec<Take<'p>>,
    taken: Vec<Address>,
    lines: TokenStream,
    debts: Vec<Debt<'p>>,
    names: usize,
    products: usize,
}

/// Whether it is a literal that is neither zero nor infinite in any float type.
fn is_ordinary(value: &Number) -> bool {
    let Number::Literal(code) = value else { return false };
    let text = code.to_string().replace(['_', ' ', '(', ')'], "");
    let digits = text.trim_start_matches("ad::realof").trim_end_matches("f64").trim_end_matches("f32");
    digits.starts_with(|first: char| first.is_ascii_digit() || first == '-')
        && digits.parse().is_ok_and(|value: f64| (1e-30..1e30).contains(&value.abs()))
}

fn is_same(a: &Place, b: &Place) -> bool {
    a.choice == b.choice && Address::of(a) == Address::of(b)
}

impl<'p> Sweep<'p> {
    pub fn pieces(&self, members: &[&'p Statement], is_fused: bool) -> Pieces<'p> {
        let (takes, lines, taken, debts) = (Vec::new(), TokenStream::new(), Vec::new(), Vec::new());
        let mut pull = Pull { sweep: self, is_fused, takes, taken, lines, debts, names: 0, products: 0 };
        members.iter().rev().for_each(|member| pull.reverse(member));
        pull.finish()
    }

    fn gatherer_of(&self, place: &Place) -> Option<Ident> {
        self.gathered.of_places.get(&std::ptr::from_ref(place)).copied().map(gatherer)
    }

    pub fn payee(&self, Payment { place, span, .. }: &Payment) -> TokenStream {
        self.gatherer_of(place).map_or_else(|| self.place(place, *span), |gatherer| quote!(&mut #gatherer))
    }

    pub fn pull(&self, members: &[&'p Statement], is_fused: bool) -> TokenStream {
        let Pieces { takes, lines, payments, is_short } = self.pieces(members, is_fused);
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
        let payments = payments.iter().map(|payment @ Payment { name, function, span, level, .. }| {
            let target = self.payee(payment);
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
    fn name(&mut self, span: Span) -> Ident {
        self.names += 1;
        Ident::new(&format!("__u{}", self.names), Span::mixed_site().located_at(span))
    }

    fn define(&mut self, value: TokenStream, span: Span) -> Ident {
        let name = self.name(span);
        self.lines.extend(quote!(let #name = #value;));
        name
    }

    fn sum(&mut self, terms: Vec<Term>, span: Span) -> Term {
        let add = |a: Term, b: Term| {
            let (a, b) = if a.is_negative && !b.is_negative { (b, a) } else { (a, b) };
            let (left, right) = (&a.name, &b.name);
            let function = if a.is_negative == b.is_negative { quote!(plus) } else { quote!(minus) };
            let name = self.define(quote_spanned!(span=> __ad::#function(#left, #right)), span);
            Term { name, is_negative: a.is_negative, is_doubtful: a.is_doubtful || b.is_doubtful }
        };
        terms.into_iter().reduce(add).unwrap_or_else(|| Term {
            name: self.define(quote!(__ad::nothing()), span),
            is_negative: false,
            is_doubtful: false,
        })
    }

    /// The adjoint of what is written to `place`. `is_copy` allows for a place that holds no float.
    fn take(&mut self, place: &'p Place, is_copy: bool, span: Span) -> Term {
        let debt = self.debts.iter().position(|debt| is_same(debt.place, place)).map(|at| self.debts.remove(at));
        let (mut terms, address) = (debt.map(|debt| debt.terms).unwrap_or_default(), Address::of(place));
        let is_fleeting = self.sweep.fleeting.contains(&place.root);
        if !is_fleeting && (terms.is_empty() || !self.taken.contains(&address)) {
            let name = self.name(span);
            let function = match (is_float(place, self.sweep.program), is_copy) {
                (false, true) => quote!(take_copy),
                _ => quote!(take_share),
            };
            self.takes.push(Take { name: name.clone(), function, place, span });
            self.taken.push(address);
            terms.push(Term { name, is_negative: false, is_doubtful: false });
        }
        let sum = self.sum(terms, span);
        if is_fleeting && self.sweep.has_adjoint(place.root) {
            let (variable, name) = (adjoint(place.root), &sum.name);
            self.lines.extend(quote_spanned!(span=> __ad::typed(&#variable, #name);));
        }
        sum
    }

    fn owe(&mut self, Source { place, level }: &'p Source, mut term: Term, is_copied: bool, span: Span) {
        if *level < Level::Active {
            let name = &term.name;
            term.name = self.define(quote_spanned!(span=> __pass.passive(#name)), span);
        }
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
                if let Some(from) = from {
                    self.owe(from, term, !is_float(&from.place, self.sweep.program), span);
                }
            }
            _ => {}
        }
    }

    fn apply(&mut self, statement: &Statement, apply: &'p Apply, span: Span) {
        let result = self.take(&apply.result, false, span);
        let (name, value) = (&result.name, number(&apply.value));
        self.lines.extend(match apply.operands.get(1).filter(|_| apply.operation.name == POWI) {
            _ if !apply.rounds => quote_spanned!(span=> __ad::typed(&#name, #value);),
            Some(exponent) => {
                let exponent = number(&exponent.value);
                quote_spanned!(span=> __pass.rounded_powi(#value, #name, #exponent);)
            }
            None => quote_spanned!(span=> __pass.rounded(#value, #name);),
        });
        let factor = self.sweep.fusion.shares.get(&std::ptr::from_ref(statement)).filter(|_| self.is_fused);
        for (by, operand) in apply.operands.iter().enumerate() {
            let Some(source) = &operand.source else { continue };
            let term = match (factor, apply.operation.partial(by)) {
                (Some(share), _) if share.factor.carried == by => result.clone(),
                (Some(share), _) => {
                    let slope = register(share.slope);
                    self.product(&result, &quote!(#slope), false, source.level, span)
                }
                (None, Partial::Zero) => continue,
                (None, Partial::One) => result.clone(),
                (None, Partial::MinusOne) => Term { is_negative: !result.is_negative, ..result.clone() },
                (None, Partial::General) => {
                    let (slope, is_ordinary) = slope(apply, by, span);
                    self.product(&result, &slope, is_ordinary, source.level, span)
                }
            };
            self.owe(source, term, false, span);
        }
    }

    fn product(&mut self, adjoint: &Term, slope: &TokenStream, is_ordinary: bool, level: Level, span: Span) -> Term {
        let name = &adjoint.name;
        self.products += usize::from(!is_ordinary && level == Level::Active);
        let product = match is_ordinary {
            true => quote_spanned!(span=> __ad::scaled(#name, #slope)),
            false => quote_spanned!(span=> __pass.times(#name, #slope)),
        };
        let is_doubtful = adjoint.is_doubtful || !is_ordinary;
        Term { name: self.define(product, span), is_negative: adjoint.is_negative, is_doubtful }
    }

    fn finish(mut self) -> Pieces<'p> {
        let debts = std::mem::take(&mut self.debts);
        let addresses: Vec<Address> = debts.iter().map(|debt| Address::of(debt.place)).collect();
        let has_pointer = debts.iter().any(|debt| debt.place.choice.is_some());
        let mut payments = Vec::new();
        for (Debt { place, span, level, terms, is_copied }, address) in debts.into_iter().zip(&addresses) {
            let Term { mut name, is_negative, is_doubtful } = self.sum(terms, span);
            if is_doubtful {
                self.lines.extend(quote!(__pass.check(#name);));
            }
            let is_alone = addresses.iter().all(|other| !matches!(other.overlap(address), Overlap::Possible));
            let is_zero = self.taken.contains(address) && is_alone && !has_pointer;
            let is_copied = is_copied && self.sweep.gatherer_of(place).is_none();
            let function = match (is_copied, is_zero, is_negative) {
                (true, ..) => quote!(add_copy),
                (false, true, _) => quote!(put),
                (false, false, false) => quote!(add),
                (false, false, true) => quote!(subtract),
            };
            if is_negative && (is_copied || is_zero) {
                name = self.define(quote_spanned!(span=> __ad::negated(#name)), span);
            }
            payments.push(Payment { share: name, name: self.name(span), function, place, span, level });
        }
        Pieces { takes: self.takes, lines: self.lines, payments, is_short: self.products <= FEW_PRODUCTS }
    }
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
