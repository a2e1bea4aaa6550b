//! Whole functions: the one under test and its callees.

use super::Generator;
use super::calls::Callee;
use super::scope::{ANCHOR, Access, Id, Scope};
use crate::program::{Output, Program, Shape, Storage, Variable};
use crate::tree::{Node, Role};

/// How many variables a result is made to depend on.
const OBSERVED: usize = 4;

/// Shapes of parameters, and whether they are taken by reference.
const PARAMETERS: &[(Shape, bool)] = &[
    (Shape::Scalar, false),
    (Shape::Scalar, false),
    (Shape::Scalar, false),
    (Shape::Scalar, true),
    (Shape::Sequence(Storage::Slice, 3), true),
    (Shape::Sequence(Storage::Slice, 2), true),
    (Shape::Sequence(Storage::Array, 3), true),
    (Shape::Sequence(Storage::Array, 3), false),
    (Shape::Sequence(Storage::Vector, 2), false),
    (Shape::Sequence(Storage::Vector, 3), false),
    (Shape::Grid(Storage::Array), false),
    (Shape::Grid(Storage::Slice), true),
    (Shape::Pair, false),
    (Shape::Body, true),
    (Shape::Link, false),
    (Shape::Flag, false),
    (Shape::Kind, false),
    (Shape::Kind, false),
    (Shape::Sequence(Storage::Generic, 2), true),
];

const OTHER_OUTPUTS: &[Output] = &[
    None,
    Some(Shape::Pair),
    Some(Shape::Optional),
    Some(Shape::Fallible),
    Some(Shape::Sequence(Storage::Array, 2)),
    Some(Shape::Sequence(Storage::Vector, 2)),
];

impl Generator {
    pub(super) fn program(mut self, seed: u64) -> Program {
        let is_scalar = self.random.percent(70);
        let output = if is_scalar { Some(Shape::Scalar) } else { self.random.pick(OTHER_OUTPUTS) };
        let parameters = self.main_parameters(output);
        let attribute = self.attribute(&wrt(&parameters));
        let function = self.function("pub fn f", &parameters, output, |_| None);
        self.items.push(Node::new(Role::Other, format!("{attribute}\n$0"), vec![function]));
        let items = Node::list([self.library_items(), self.record_items(), self.items].concat());
        Program { seed, items, parameters, output }
    }

    fn main_parameters(&mut self, output: Output) -> Vec<Variable> {
        let mut parameters = vec![self.variable(Shape::Scalar)];
        for _ in 0..self.random.between(1, 3) {
            let (shape, borrowed) = self.random.pick(PARAMETERS);
            let switches =
                self.mixes_precisions && !shape.is_record() && shape != Shape::Kind && self.random.percent(40);
            let precision = if switches { self.precision.other() } else { self.precision };
            let passive = self.random.percent(18);
            let parameter = self.in_context(precision, passive, |g| g.variable(shape));
            parameters.push(parameter.borrowed(borrowed).mutable(!borrowed));
        }
        if output.is_none() {
            let buffer = self.variable(Shape::Sequence(Storage::Slice, 2));
            parameters.push(buffer.borrowed(true).mutable(true));
        }
        if self.random.percent(90) {
            parameters.push(self.variable(Shape::Count));
        }
        if self.random.percent(50) {
            parameters.push(self.variable(Shape::Log).borrowed(true).mutable(true));
        }
        parameters
    }

    /// The definition of `callee`, without an attribute. `recurses_into` has the same parameters.
    pub(super) fn callee_item(&mut self, callee: &Callee, recurses_into: Option<&Callee>, visibility: &str) -> Node {
        let outer = (std::mem::take(&mut self.scope), self.statements_left, self.nesting);
        (self.statements_left, self.nesting) = (self.random.between(1, 2), 1);
        let head = format!("{visibility}fn {}", callee.path);
        let last = |g: &mut Self| g.recursion(recurses_into?);
        let item = self.function(&head, &callee.parameters, callee.output, last);
        (self.scope, self.statements_left, self.nesting) = outer;
        item
    }

    fn function(
        &mut self,
        head: &str,
        parameters: &[Variable],
        output: Output,
        last: impl FnOnce(&mut Self) -> Option<Node>,
    ) -> Node {
        let (receiver, others): (Vec<_>, Vec<_>) = parameters.iter().partition(|p| p.name == "self");
        self.scope = Scope::default();
        others.into_iter().chain(receiver).for_each(|p| self.scope.declare(p.clone()));
        self.scope.returns = Some((output, self.precision));

        let mut statements = vec![self.bind_as(Shape::Scalar, true)];
        if self.random.percent(4) {
            statements.push(self.as_statement(|g| g.actively(Self::checkpointed)));
        }
        while self.statements_left > 0 {
            statements.push(self.statement());
        }
        statements.extend(last(self));
        for buffer in parameters.iter().filter(|p| p.is_output()) {
            let (id, _) = self.find(Access::Write, |v| v.name == buffer.name).expect("it is not lent");
            let mut parts = vec![self.scalar_in(id, buffer, Access::Write)];
            parts.push(if output.is_none() { self.digest() } else { self.float() });
            statements.push(self.fill_statement("$0 = @0 * #0.7 + @1;", parts));
        }
        let result = output.map_or(Node::list(Vec::new()), |shape| self.result(shape));

        let list: Vec<_> = parameters.iter().map(|p| p.as_parameter(self.float_name(p.precision))).collect();
        let generics = if parameters.iter().any(|p| p.shape.is_generic()) { "<const N: usize>" } else { "" };
        let arrow = output.map_or(String::new(), |s| format!(" -> {}", s.type_name(self.float_name(self.precision))));
        let template = format!("{head}{generics}({}){arrow} {{\n$0\n$1\n}}", list.join(", "));
        Node::new(Role::Statement, template, vec![Node::list(statements), result])
    }

    /// A value to return that depends on the state of the function.
    pub(super) fn result(&mut self, shape: Shape) -> Node {
        let template = match shape {
            // A sum that is the result has a known adjoint.
            Shape::Scalar if self.nesting == 0 && self.random.percent(15) => {
                return self.without_exits(Self::accumulation);
            }
            Shape::Scalar => {
                let has_calls = self.nesting == 0 && self.random.percent(20);
                let calls = has_calls.then(|| self.without_exits(Self::sums_in_a_callee)).flatten();
                return calls.unwrap_or_else(|| self.digest());
            }
            Shape::Pair => "($0, $o)".into(),
            Shape::Optional => "if $c { Some($0) } else { None }".into(),
            Shape::Fallible => format!("if $c {{ Ok($0) }} else {{ Err({}) }}", self.pure_index(5)),
            Shape::Sequence(Storage::Array, len) => format!("[$0{}]", ", $o".repeat(len - 1)),
            Shape::Sequence(_, len) => format!("vec![$0{}]", ", $o".repeat(len - 1)),
            Shape::Body => "Body { mass: $0, tag: $n, spot: [$o, $o] }".into(),
            _ => return self.value(shape),
        };
        let digest = self.digest();
        self.fill(Role::Other, &template, vec![digest])
    }

    /// Combines variables, mutable ones first, so that a fault in one reaches the result.
    pub(super) fn digest(&mut self) -> Node {
        let mut ids = self.scope.available(Access::Read);
        ids.retain(|&id| id != ANCHOR && self.scope.get(id).shape.holds_floats());
        ids.sort_by_cached_key(|&id| self.random.below(10) + if self.scope.get(id).mutable { 0 } else { 7 });
        let is_early = self.nesting > 1 || self.statements_left > 0;
        ids.truncate(if is_early { OBSERVED / 2 } else { OBSERVED });
        let terms: Vec<_> = ids.into_iter().map(|id| self.observation(id)).collect();
        let combined = terms.into_iter().reduce(|so_far, term| {
            self.fill_any(self.float_role(), &["$0 + @1", "$0 - @1", "@0 * #0.7 + @1"], vec![so_far, term])
        });
        combined.unwrap_or_else(|| self.float())
    }

    fn observation(&mut self, id: Id) -> Node {
        let variable = self.scope.get(id).clone();
        let observed = self.in_context(variable.precision, false, |g| {
            let name = Node::text(&variable.name);
            let row = match variable.shape {
                Shape::Scalar | Shape::Boxed => g.scalar_in(id, &variable, Access::Read),
                Shape::Pair | Shape::Optional | Shape::Fallible => name.clone(),
                _ => Node::text(g.sequence_in(id, &variable).text),
            };
            let template = match variable.shape {
                Shape::Scalar | Shape::Boxed => String::from("$0"),
                Shape::Pair => "$0.0 * $0.1".into(),
                Shape::Optional | Shape::Fallible => "$0.unwrap_or(#0.3)".into(),
                Shape::Sequence(_, 3) => "$0[0] * $0[1] - $0[$0.len() - 1]".into(),
                Shape::Bundle => "$1.0 * $0[0] - $0[1]".into(),
                shape if shape.is_record() => {
                    format!("{}.mass * $0[0] - $0[1]", g.body_in(&variable))
                }
                _ => "$0[0] * $0[$0.len() - 1].sin()".into(),
            };
            let children = if variable.shape == Shape::Bundle { vec![row, name] } else { vec![row] };
            g.fill_float(&template, children)
        });
        if variable.precision == self.precision { observed } else { self.converted(observed) }
    }
}

/// The option, if the default would make other parameters active than these.
fn wrt(parameters: &[Variable]) -> String {
    let inputs = parameters.iter().filter(|p| p.shape.holds_floats() && !p.is_output());
    if inputs.clone().all(|input| input.active != input.shape.is_record()) {
        return String::new();
    }
    let names: Vec<_> = inputs.filter(|input| input.active).map(|p| p.name.as_str()).collect();
    format!("wrt({})", names.join(", "))
}
