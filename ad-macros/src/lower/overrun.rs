//! Whether a `zip` takes one more item from its first side when the second has ended.
//!
//! The standard library does so when it is asked item by item, but not when it folds two sides whose lengths it
//! trusts. Generated loops always go item by item. That shows if the first side is borrowed, or has side effects.

use super::Lowerer;
use super::closure::Closure;
use super::consumer::STOP_EARLY;
use super::effects::has_side_effects_beyond;
use super::expr::unwrapped;
use super::iterator::is_adaptor;
use super::library::Section;
use super::shape::Type as Form;
use super::value::{Flow, Link};
use crate::syntax::tokens::{any_ident, variables};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Pat, Type};

/// What has no length that the standard library could trust.
const UNCOUNTED: &[&str] =
    &["filter", "filter_map", "take_while", "skip_while", "map_while", "scan", "from_fn", "successors"];
/// The adaptors that ask what comes before them item by item.
const STEPPING: &[&str] = &["take", "take_while", "map_while", "scan", "rev", "zip"];
/// The adaptors that hand a fold on, and keep the length.
const MAPPING: &[&str] = &["map", "copied", "cloned", "enumerate"];
/// The other adaptors that hand a fold on.
const SIFTING: &[&str] = &["filter", "filter_map", "inspect", "flat_map", "flatten"];
const FOLDING: &[&str] = &["sum", "product", "fold", "for_each", "partition", "unzip"];

#[derive(Clone, Copy, PartialEq)]
pub enum Overrun {
    /// The standard library takes that item too, or nothing can tell.
    Harmless,
    /// It does not if it trusts both lengths.
    UnlessTrusted,
    /// It is not known, so taking that item is a panic.
    Doubtful,
}

impl<'a> Lowerer<'a, '_> {
    /// `sides` are the operands of `zip` as written, and `first` is what is known of the first.
    pub(super) fn overrun(&mut self, zip: &'a Expr, sides: [&'a Expr; 2], first: &Flow<'a>) -> Overrun {
        let [left, right] = sides.map(|side| self.links(side));
        let has = |links: &[&Expr], names: &[&str]| links.iter().any(|link| is_named(link, names));
        let is_borrowed = left.iter().any(|link| self.is_borrow(link));
        let either_has = |names: &[&str]| has(&left, names) || has(&right, names);
        if either_has(UNCOUNTED) || !(is_borrowed || self.leaves_effects(&left, first)) {
            return Overrun::Harmless;
        }
        let mut onward = Vec::new();
        for ancestor in ancestors(self.body, zip).windows(2).rev() {
            match ancestor {
                [Expr::Paren(_), _] => {}
                [Expr::ForLoop(each), child] if std::ptr::eq(&*each.expr, *child) => onward.push((None, true)),
                [user @ Expr::MethodCall(call), child] if std::ptr::eq(&*call.receiver, *child) => {
                    onward.push((Some(*user), is_named(user, STEPPING) || is_named(user, STOP_EARLY)));
                }
                _ => break,
            }
        }
        let end = onward.iter().position(|&(user, steps)| steps || user.is_none_or(|user| !passes_items_on(user)));
        let Some((before, [(user, steps), ..])) = end.map(|end| onward.split_at(end)) else { return Overrun::Doubtful };
        let all_are = |names: &[&str]| before.iter().all(|(user, _)| user.is_some_and(|user| is_named(user, names)));
        let form = user.map(|user| {
            let shape = self.shape_at(user);
            self.form(shape)
        });
        let ends_at_failure = user.is_some_and(|user| is_named(user, &["sum", "product", "collect"]))
            && matches!(form, Some(Form::Wrapper(_)));
        if *steps || ends_at_failure {
            // Over a `skip`, two slices are zipped by their lengths even then.
            let by_index = has(&left, &["skip"]) && !is_borrowed && self.has_effects(first);
            return if by_index { Overrun::Doubtful } else { Overrun::Harmless };
        }
        let collects = user.is_some_and(|user| is_named(user, &["collect"])) && matches!(form, Some(Form::Sequence(_)));
        let folds = match user {
            _ if collects => all_are(MAPPING) && !has(&left, &["into_iter"]),
            Some(user) => is_named(user, FOLDING) && all_are(&[MAPPING, SIFTING].concat()),
            None => false,
        };
        // Whether a flattened length is trusted depends on the type of its parts.
        if folds && !either_has(&["flat_map", "flatten", "inspect"]) {
            Overrun::UnlessTrusted
        } else {
            Overrun::Doubtful
        }
    }

    /// The adaptors and sources that the iterator `expr` is made of, also through variables.
    fn links(&self, expr: &'a Expr) -> Vec<&'a Expr> {
        let (mut links, mut waiting) = (Vec::<&Expr>::new(), vec![expr]);
        while let Some(link) = waiting.pop().map(unwrapped) {
            if links.iter().any(|seen| std::ptr::eq(*seen, link)) {
                continue;
            }
            links.push(link);
            match link {
                Expr::MethodCall(call) if passes_items_on(link) => {
                    waiting.push(&call.receiver);
                    waiting.extend(call.args.iter().filter(|_| is_named(link, &["zip", "chain"])));
                }
                Expr::Reference(borrow) => waiting.push(&borrow.expr),
                Expr::Path(path) => {
                    let found = path.path.get_ident().map(|name| Mentions::of(name, self.body));
                    waiting.extend(found.into_iter().flat_map(|found| found.initialisers));
                }
                _ => {}
            }
        }
        links
    }

    fn is_borrow(&self, link: &Expr) -> bool {
        match link {
            Expr::Reference(borrow) => borrow.mutability.is_some(),
            Expr::Path(path) => self.function.parameters.iter().any(|parameter| {
                matches!(&parameter.pattern, Pat::Ident(name) if path.path.is_ident(&name.ident))
                    && matches!(&parameter.ty, Type::Reference(borrow) if borrow.mutability.is_some())
            }),
            _ => is_named(link, &["by_ref"]),
        }
    }

    /// Whether a closure of the first side changes something that outlives the iterator.
    fn leaves_effects(&self, links: &[&'a Expr], flow: &Flow<'a>) -> bool {
        let arguments = links.iter().flat_map(|link| match link {
            Expr::MethodCall(call) => Some(&call.args),
            Expr::Call(call) => Some(&call.args),
            _ => None,
        });
        let mut closures = closures_of(flow);
        for argument in arguments.flatten() {
            let variable = self.named_variable(argument).and_then(|id| self.variable(id));
            closures.extend(variable.into_iter().flat_map(|variable| closures_of(&variable.flow)));
            if let Expr::Closure(syntax) = argument
                && !closures.iter().any(|known| std::ptr::eq(known.syntax, syntax))
            {
                let env = self.env();
                closures.push(Closure { syntax, env, has_copies: false, leaves_variables: false, library_call: None });
            }
        }
        let is_lasting = |closure: &Closure<'a>| has_side_effects_beyond(self, closure, self.own_state(closure));
        closures.iter().any(|closure| has_side_effects_beyond(self, closure, Vec::new()) && is_lasting(closure))
    }

    /// The variables that are made anew for `closure`, and that nothing else names.
    fn own_state(&self, closure: &Closure<'a>) -> Vec<Ident> {
        let inside = variables(closure.syntax.to_token_stream());
        let everywhere = variables(self.body.to_token_stream());
        let count = |names: &[Ident], name: &Ident| names.iter().filter(|other| *other == name).count();
        let is_own = |name: &&Ident| {
            let (mentions, variable) = (Mentions::of(name, self.body), self.find_in(&closure.env, name));
            let borrows = |value: &Expr| any_ident(value.to_token_stream(), &|word| word == "mut");
            count(&everywhere, name) == count(&inside, name) + 1
                && matches!(mentions.initialisers.as_slice(), [value] if !borrows(value))
                && mentions.is_used_once_per_declaration
                && variable.and_then(|id| self.variable(id)).is_some_and(|it| it.assignable && !it.flow.has_pointers())
        };
        inside.iter().filter(is_own).cloned().collect()
    }
}

fn is_named(expr: &Expr, names: &[&str]) -> bool {
    let name = match expr {
        Expr::MethodCall(call) => Some(&call.method),
        Expr::Call(call) => match &*call.func {
            Expr::Path(path) => path.path.segments.last().map(|segment| &segment.ident),
            _ => None,
        },
        _ => None,
    };
    name.is_some_and(|name| names.iter().any(|known| name == known))
}

fn passes_items_on(expr: &Expr) -> bool {
    let Expr::MethodCall(call) = expr else { return false };
    let name = call.method.to_string();
    name == "peekable" || is_adaptor(&name) && !Section::Consumer.has(&name)
}

fn closures_of<'a>(flow: &Flow<'a>) -> Vec<Closure<'a>> {
    match &flow.link {
        Link::Closure(closure) => vec![(**closure).clone()],
        Link::Iterator(iterator) => iterator.flows().into_iter().flat_map(closures_of).collect(),
        _ => Vec::new(),
    }
}

/// The expressions around `expr`, outermost first, and `expr` itself. None if it is in the arguments of a macro.
fn ancestors<'a>(body: &'a syn::Block, expr: &'a Expr) -> Vec<&'a Expr> {
    struct Descent<'a>(&'a Expr, Vec<&'a Expr>);
    impl Descent<'_> {
        fn has_arrived(&self) -> bool {
            self.1.last().is_some_and(|last| std::ptr::eq(*last, self.0))
        }
    }
    impl<'a> Visit<'a> for Descent<'a> {
        fn visit_expr(&mut self, expr: &'a Expr) {
            if !self.has_arrived() {
                self.1.push(expr);
                visit::visit_expr(self, expr);
                if !self.has_arrived() {
                    self.1.pop();
                }
            }
        }
    }
    let mut descent = Descent(expr, Vec::new());
    descent.visit_block(body);
    descent.1
}

/// Where a body declares and uses one name.
struct Mentions<'n, 'a> {
    name: &'n Ident,
    initialisers: Vec<&'a Expr>,
    /// Whether only one closure, and no loop, stands between the declaration and each use.
    is_used_once_per_declaration: bool,
    /// The closures and loops that were entered since the declaration.
    depth: usize,
}

impl<'n, 'a> Mentions<'n, 'a> {
    fn of(name: &'n Ident, body: &'a syn::Block) -> Self {
        let mut mentions = Self { name, initialisers: Vec::new(), is_used_once_per_declaration: true, depth: 0 };
        mentions.visit_block(body);
        mentions
    }
}

impl<'a> Visit<'a> for Mentions<'_, 'a> {
    fn visit_local(&mut self, local: &'a syn::Local) {
        visit::visit_local(self, local);
        if matches!(super::pattern::split_type(&local.pat).0, Pat::Ident(name) if name.ident == *self.name) {
            self.initialisers.extend(local.init.as_ref().map(|init| &*init.expr));
            self.depth = 0;
        }
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        let outer = self.depth;
        match expr {
            Expr::Path(path) if path.path.is_ident(self.name) => self.is_used_once_per_declaration &= outer == 1,
            Expr::Closure(_) | Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_) => self.depth += 1,
            _ => {}
        }
        visit::visit_expr(self, expr);
        self.depth = outer;
    }
}
