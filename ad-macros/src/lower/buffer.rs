//! Iterators whose stages cannot give what is asked of them: to pause, to run backwards, to start
//! again or to look ahead. If nothing can tell the difference, their items go into a `Vec` first.

use super::iterator::{Item, Plan};
use super::library::Section;
use super::shape::Type as Form;
use super::value::{Flow, Link, Text, Use, Value};
use super::{Key, Lowerer, refuse};
use proc_macro2::Span;
use syn::Result;

/// The stages that may end before their source does, beside each kind of `zip`.
const ENDING: &[&str] = &["take", "take_while", "map_while", "scan", "from_fn", "successors"];

impl<'a> Lowerer<'a, '_> {
    /// Whether a closure of this iterator does more than compute its result.
    pub(super) fn has_effects(&self, flow: &Flow<'a>) -> bool {
        match &flow.link {
            Link::Closure(closure) => super::effects::has_side_effects(self, closure),
            Link::Iterator(iterator) => iterator.flows().into_iter().any(|part| self.has_effects(part)),
            _ => false,
        }
    }

    /// The same items, from a `Vec`. `need` names what asks for that.
    pub(super) fn buffered(&mut self, mut iterator: Value<'a>, need: &str, site: Key, span: Span) -> Result<Value<'a>> {
        if self.has_effects(&iterator.flow) {
            let message = format!(
                "{need} cannot be differentiated here, since a closure before it has side effects or a state; `collect` the items first"
            );
            return refuse(span, message);
        }
        let (code, ends) = (self.code(&iterator), self.check_stages(&iterator.flow, false, span));
        iterator.text = Text::Pending(code!(span=> __ad::run_ahead(#code, #ends)));
        let item = self.facts.shapes.inside(iterator.flow.shape, Form::Iterator);
        let items = Flow::passive(self.facts.shapes.make(Form::Sequence(item)));
        let arguments = vec![iterator, Value::fixed(code!(span=> __ad::Vec::new()), items, span)];
        let site = Key { role: site.role + 20, ..site };
        let items = self.expand(Section::Consumer, "collect", arguments, site, Use::Value, span)?;
        self.iterator_of(items)
    }

    /// Checks the second sources of the stages, and tells whether a stage may end the first one.
    fn check_stages(&mut self, flow: &Flow<'a>, ends: bool, span: Span) -> bool {
        let Link::Iterator(iterator) = &flow.link else { return ends };
        let Plan::Staged { inner, stage, arguments } = iterator.plan() else { return ends };
        let ends = ends || ENDING.contains(&&**stage) || stage.starts_with("zip");
        if let ([other], true) = (arguments.as_slice(), &**stage == "chain" || stage.starts_with("zip")) {
            let (code, ends) = (self.operand(other), self.check_stages(&other.flow, ends, span));
            self.run(span, code!(span=> __ad::check_run_ahead(&#code, #ends);));
        }
        self.check_stages(inner, ends, span)
    }

    /// `peek` can only show an item that is stored somewhere.
    pub(super) fn peekable(&mut self, mut iterator: Value<'a>, site: Key, span: Span) -> Result<Value<'a>> {
        if !matches!(self.plan(&iterator), Plan::Native { item: Item::Counted { .. }, .. }) {
            iterator = self.buffered(iterator, "`peekable`", site, span)?;
        }
        let code = self.operand(&iterator);
        Ok(Value::pending(code!(span=> #code.peekable()), iterator.flow, span))
    }

    pub(super) fn peek(&mut self, iterator: Value<'a>, site: Key, span: Span) -> Result<Value<'a>> {
        let iterator = &self.evaluate(iterator);
        match self.plan(iterator) {
            Plan::Native { item: Item::Counted { sequence, .. }, .. } if !sequence.has_pointers() => {
                let code = self.operand(iterator);
                let shown = Value::pending(code!(span=> __ad::peeked(#code.peek())), iterator.flow.clone(), span);
                self.expand(Section::Consumer, "next", vec![shown], site, Use::Value, span)
            }
            _ => refuse(span, "`peek` at `&mut` items cannot be differentiated; use indices"),
        }
    }
}
