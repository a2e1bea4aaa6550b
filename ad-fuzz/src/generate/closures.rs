//! Closures: what they capture, and what may happen to those variables while they live.

use super::Generator;
use super::places::ampersand;
use super::scope::{ANCHOR, Access, Id};
use crate::program::{Shape, Variable};
use crate::tree::{Node, Role};

type Captures = Vec<(Id, Access)>;

impl Generator {
    /// A closure to pass to a method. What it captures stays lent afterwards.
    pub(super) fn closure(
        &mut self,
        pattern: &str,
        parameters: Vec<Variable>,
        result: impl FnOnce(&mut Self) -> Node,
    ) -> Node {
        let mutates = self.random.percent(20);
        let captures = self.captures(mutates, |_| true);
        let body = self.inside_closure(&captures, parameters, |g| {
            let effect = if mutates { g.effect() } else { None };
            let result = result(g);
            match effect {
                Some(effect) => g.fill(Role::Other, "{\n$0\n$1\n}", vec![effect, result]),
                None => result,
            }
        });
        captures.iter().for_each(|&(id, access)| self.scope.lend(id, access));
        Node::new(Role::Other, format!("|{pattern}| $0"), vec![body])
    }

    /// A closure for `for_each`, whose body is `first` and then one more effect.
    pub(super) fn procedure(
        &mut self,
        (pattern, parameters): (String, Vec<Variable>),
        first: impl FnOnce(&mut Self) -> Node,
    ) -> Node {
        let captures = self.captures(true, |_| true);
        let body = self.inside_closure(&captures, parameters, |g| Node::list(vec![first(g), g.update()]));
        Node::new(Role::Other, format!("|{pattern}| {{\n$0\n}}"), vec![body])
    }

    /// A closure in a variable, then statements that may call it, then a call.
    pub(super) fn named_closure(&mut self) -> Option<Node> {
        (self.can_nest() && !self.passive).then_some(())?;
        let (moves, mutates) = (self.random.percent(35), self.random.percent(45));
        let is_copy = |v: &Variable| !v.borrowed && matches!(v.shape, Shape::Scalar | Shape::Pair);
        let captures = self.captures(mutates, |variable| !moves || is_copy(variable));
        let parameter = self.variable(Shape::Scalar);
        let head = format!("{}|{}: FLOAT|", if moves { "move " } else { "" }, parameter.name);
        let body = self.inside_closure(&captures, vec![parameter], |g| {
            g.scope.returns = Some((Some(Shape::Scalar), g.precision));
            if mutates || g.random.percent(30) {
                let inside = g.valued_block();
                g.fill(Role::Other, "{\n$0\n}", vec![inside])
            } else {
                g.fill_float("@f * @f", Vec::new())
            }
        });
        let closure = self.variable(Shape::Closure).mutable(mutates);
        let declaration = format!("let {} = {head} $0;\n$1", closure.binding());
        let region = self.borrowing(|g| {
            // A `move` closure has copies, so the originals are free to change.
            captures.iter().filter(|_| !moves).for_each(|&(id, access)| g.scope.lend(id, access));
            g.closure_region(closure)
        });
        Some(self.fill_statement(&declaration, vec![body, region]))
    }

    fn closure_region(&mut self, closure: Variable) -> Node {
        self.scope.declare(closure.clone());
        let mut region = Vec::new();
        if self.random.percent(40) {
            region.extend(self.shadowing());
        }
        region.push(self.statements());
        let (id, _) = self.find(Access::Read, |v| v.name == closure.name).expect("it is not lent");
        let call = self.call_of(id);
        let result = self.variable(Shape::Scalar).mutable(true);
        region.push(self.fill_statement(&format!("let {} = $0;", result.binding()), vec![call]));
        self.scope.declare(result);
        self.scope.retire(&closure.name);
        Node::list(region)
    }

    pub(super) fn closure_call(&mut self) -> Option<Node> {
        let id = self.callable()?;
        Some(self.call_of(id))
    }

    /// A closure in a variable that can be called here.
    pub(super) fn callable(&mut self) -> Option<Id> {
        let (id, closure) = self.find_shape(Access::Read, Shape::Closure)?;
        (!closure.mutable || self.scope.allows(id, Access::Write)).then_some(id)
    }

    fn call_of(&mut self, id: Id) -> Node {
        let closure = self.scope.get(id);
        let access = if closure.mutable { Access::Write } else { Access::Read };
        let (name, borrow) = (&closure.name, ampersand(access));
        let template = match self.random.below(5) {
            0 => format!("[$f, $o].into_iter().map({borrow}{name}).sum::<FLOAT>()"),
            _ => format!("{name}($o)"),
        };
        self.lending(id, access, |g| g.fill_float(&template, Vec::new()))
    }

    /// Something that shows how often, and when, a closure is called.
    fn effect(&mut self) -> Option<Node> {
        self.logged(Role::Statement, "log.note($0);").or_else(|| self.assignment())
    }

    fn captures(&mut self, mutates: bool, accepts: impl Fn(&Variable) -> bool) -> Captures {
        let written = if mutates { self.find(Access::Write, &accepts) } else { None };
        let mut captures = Vec::from_iter(written.map(|(id, _)| (id, Access::Write)));
        for id in self.scope.available(Access::Read) {
            let is_new = captures.iter().all(|&(other, _)| other != id);
            if is_new && accepts(self.scope.get(id)) && self.random.percent(50) {
                captures.push((id, Access::Read));
            }
        }
        captures
    }

    /// Runs `write` with nothing in reach but the parameters, the captures and the anchor.
    fn inside_closure(
        &mut self,
        captures: &Captures,
        parameters: Vec<Variable>,
        write: impl FnOnce(&mut Self) -> Node,
    ) -> Node {
        self.borrowing(|g| {
            for id in g.scope.available(Access::Read) {
                match captures.iter().find(|&&(captured, _)| captured == id) {
                    Some((_, Access::Write)) => {}
                    None if id != ANCHOR => g.scope.lend(id, Access::Write),
                    _ => g.scope.lend(id, Access::Read),
                }
            }
            g.with_variables(parameters, |g| g.without_exits(write))
        })
    }
}
