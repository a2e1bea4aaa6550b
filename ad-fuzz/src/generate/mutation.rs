//! Statements that overwrite something.

use super::places::Sequence;
use super::scope::Access;
use super::{Generator, Rule};
use crate::program::{Shape, Storage};
use crate::tree::Node;

impl Generator {
    pub(super) fn mutation(&mut self) -> Option<Node> {
        const RULES: &[Rule] = &[
            (30, Generator::assignment),
            (12, Generator::sequence_method),
            (14, Generator::resize),
            (9, Generator::vector_edit),
            (5, Generator::destructuring_assignment),
            (5, Generator::whole_assignment),
            (4, Generator::slice_copy),
            (3, Generator::scalar_swap),
            (3, Generator::whole_swap),
            (3, Generator::row_mutation),
        ];
        self.choose(RULES)
    }

    pub(super) fn assignment(&mut self) -> Option<Node> {
        let (_, place) = self.scalar_place(Access::Write)?;
        Some(self.assignment_to(place))
    }

    pub(super) fn assignment_to(&mut self, place: Node) -> Node {
        let (operator, right) = match self.random.below(20) {
            0..=3 => return self.fill_statement("$0 = $o;", vec![place]),
            4..=6 => return self.fill_statement("$0 = @0.sin() * @f;", vec![place]),
            7 => return self.fill_statement("~$0 *= 0.5;~`@0.scale_assign(0.5);`", vec![place]),
            8..=11 => ("+=", "$o"),
            12 | 13 => ("-=", "$o"),
            14..=17 => ("*=", "$o"),
            _ => (self.random.pick(&["/=", "/=", "%="]), "@f.abs() + #0.7"),
        };
        let right = self.fill_float(right, Vec::new());
        // On primitives the right side is evaluated first; on the twin's types it would be last.
        let template = format!("~$0 {operator} $1;~`{{ let right = $1; $0 {operator} right; }}`");
        self.fill_statement(&template, vec![place, right])
    }

    /// The two places may be one.
    fn destructuring_assignment(&mut self) -> Option<Node> {
        let places = vec![self.scalar_place(Access::Write)?.1, self.scalar_place(Access::Write)?.1];
        let template = self.random.pick(&[
            "($0, $1) = ($1, $0);",
            "($0, $1) = ($1, @0 * @f);",
            "($0, $1) = ($o, $o);",
            "[$0, _, $1] = [$f, $o, $o];",
            "($0, $1) = @f.sin_cos();",
        ]);
        Some(self.fill_statement(template, places))
    }

    fn whole_assignment(&mut self) -> Option<Node> {
        let (_, target) = self.find(Access::Write, |v| is_sized_compound(v.shape))?;
        let value = self.value(target.shape);
        let place = Node::text(format!("{}{}", if target.borrowed { "*" } else { "" }, target.name));
        Some(self.fill_statement("$0 = $1;", vec![place, value]))
    }

    fn sequence_method(&mut self) -> Option<Node> {
        let Sequence { text, owner, len, .. } = self.sequence(Access::Write)?;
        let call = match self.random.below(11) {
            0..=2 => format!(".swap(@n % {len}, {})", self.pure_index(len)),
            3 => ".fill($o)".into(),
            4 => format!("[{}..].fill($o)", self.pure_index(len)),
            5 => ".reverse()".into(),
            6 => "[..2].reverse()".into(),
            9 => ".rotate_left(1)".into(),
            10 => format!(".rotate_right({})", self.pure_index(len)),
            7 => ".sort_by(|a, b| a.partial_cmp(b).unwrap())".into(),
            _ => ".sort_by(|a, b| b.abs().total_cmp(&a.abs()))".into(),
        };
        let template = format!("$0{call};");
        Some(self.lending(owner, Access::Write, |g| g.fill_statement(&template, vec![Node::text(text)])))
    }

    fn resize(&mut self) -> Option<Node> {
        let Sequence { text, owner, len, .. } = self.vector()?;
        let vector = Node::text(&text);
        // Only a plain variable is borrowed in two phases, so that its argument may read it.
        let loan = if text.contains('[') { Access::Write } else { Access::Read };
        Some(match self.random.below(6) {
            0..=2 => self.lending(owner, loan, |g| g.fill_statement("$0.push($o);", vec![vector])),
            3 => {
                let items = self.lending(owner, Access::Write, |g| g.value_chain().node);
                // The limit keeps two vectors that extend each other from doubling in a loop.
                self.fill_statement("$0.extend(@1.take(3));", vec![vector, items])
            }
            4 => self.fill_statement(&format!("if $0.len() > {len} {{\n$0.pop();\n}}"), vec![vector]),
            _ => {
                let last = self.variable(Shape::Scalar);
                let template = format!("let {} = $0.pop().unwrap();\n$0.push($1);", last.name);
                self.scope.declare(last);
                // An exit between the two would leave the vector too short.
                let item = self.lending(owner, Access::Write, |g| g.without_exits(Self::float));
                self.fill_statement(&template, vec![vector, item])
            }
        })
    }

    fn slice_copy(&mut self) -> Option<Node> {
        let target = self.sequence(Access::Write)?;
        let start = self.random.below(target.len - 1);
        let receiver = Node::text(format!("{}[{start}..{}]", target.text, start + 2));
        Some(self.lending(target.owner, Access::Write, |g| match g.sequence(Access::Read) {
            Some(source) => {
                let source = Node::text(format!("&{}[{}..][..2]", source.text, source.len - 2));
                g.fill_statement("$0.copy_from_slice($1);", vec![receiver, source])
            }
            None => g.fill_statement("$0.copy_from_slice(&[$o, $o]);", vec![receiver]),
        }))
    }

    fn scalar_swap(&mut self) -> Option<Node> {
        let (id, first) = self.scalar_place(Access::Write)?;
        let (_, second) = self.lending(id, Access::Write, |g| g.scalar_place(Access::Write))?;
        Some(self.fill_statement("std::mem::swap(&mut $0, &mut $1);", vec![first, second]))
    }

    fn whole_swap(&mut self) -> Option<Node> {
        let first = self.sequence(Access::Write).filter(|s| matches!(s.storage, Storage::Array | Storage::Vector))?;
        let shape = Shape::Sequence(first.storage, first.len);
        let (other, declaration) = (self.variable(shape).mutable(true), self.value(shape));
        let template = format!("let mut {0} = $1;\nstd::mem::swap(&mut $0, &mut {0});", other.name);
        self.scope.declare(other);
        Some(self.fill_statement(&template, vec![Node::text(first.whole()), declaration]))
    }

    fn row_mutation(&mut self) -> Option<Node> {
        let (_, rows) = self.find(Access::Write, |v| matches!(v.shape, Shape::Grid(_) | Shape::Bodies))?;
        let (i, j) = (self.pure_index(2), self.pure_index(2));
        let template = match self.random.below(2) {
            0 => format!("$0.swap({i}, {j});"),
            _ => format!("$0[{i}] = $0[{j}].clone();"),
        };
        Some(self.fill_statement(&template, vec![Node::text(rows.name)]))
    }
}

fn is_sized_compound(shape: Shape) -> bool {
    let is_unsized =
        matches!(shape, Shape::Sequence(Storage::Slice | Storage::Generic, _) | Shape::Grid(Storage::Slice));
    shape.holds_floats() && shape != Shape::Scalar && !is_unsized
}
