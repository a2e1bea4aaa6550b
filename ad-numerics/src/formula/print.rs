//! Writes a formula as a person would.
//!
//! A small formula is written out. In a large one, each part that is repeated or long gets a name. So the text grows
//! in proportion to the graph, and no line is deep enough to trouble the recursion here.

use super::graph::{Callee, Id, Node, ONE, Part};
use super::notation::{Notation, digits};
use super::number::fraction;
use super::translate::Formulas;
use crate::trace::{Elementary, Format, NodeId, Op};
use std::collections::HashMap;

/// Sizes count the symbols of the text. A formula up to the first is written out; a longer part than that gets a
/// name, and so does a repeated one from the second on.
const LONGEST_LINE: usize = 60;
const SHORTEST_NAMED: usize = 4;

/// `ending` follows the formula itself, and comes before the definitions of its parts.
pub fn text(formulas: &Formulas, root: Id, notation: Notation, ending: &str) -> String {
    let named = parts_to_name(formulas, root);
    let mut prefix = "t".to_owned();
    let is_taken = |prefix: &str, name: &str| {
        name.strip_prefix(prefix).is_some_and(|rest| rest.starts_with(|c: char| c == '[' || c.is_ascii_digit()))
    };
    while !named.is_empty() && formulas.trace.input_names.iter().any(|name| is_taken(&prefix, name)) {
        prefix.push('t');
    }
    let name =
        |number: usize| notation.choose(format!("{prefix}{number}"), notation.name(&format!("{prefix}[{number}]")));
    let printer =
        Printer { formulas, notation, names: named.iter().zip(1..).map(|(&id, at)| (id, name(at))).collect() };

    let formula = printer.written_out(root).text + ending;
    let definitions = named.iter().map(|id| (&printer.names[id], printer.written_out(*id).text));
    match notation {
        _ if named.is_empty() => formula,
        Notation::Plain => {
            definitions.fold(formula + "\nwhere", |text, (name, part)| text + "\n  " + name + " = " + &part)
        }
        Notation::Latex => {
            let start = format!("\\begin{{aligned}}\n& {formula} \\quad \\text{{where}}");
            definitions.fold(start, |text, (name, part)| text + " \\\\\n" + name + " &= " + &part) + "\n\\end{aligned}"
        }
    }
}

fn parts_to_name(formulas: &Formulas, root: Id) -> Vec<Id> {
    let graph = &formulas.graph;
    let total = |sizes: &mut dyn Iterator<Item = usize>| sizes.fold(1, usize::saturating_add);
    if graph.fold(root, |_, sizes| total(&mut sizes.iter().copied())) <= LONGEST_LINE {
        return Vec::new();
    }
    let ids = graph.below(root);
    let mut uses = HashMap::<Id, usize>::new();
    ids.iter().flat_map(|&id| graph[id].children()).for_each(|child| *uses.entry(child).or_default() += 1);
    let (mut sizes, mut named) = (HashMap::new(), Vec::new());
    for &id in &ids[..ids.len() - 1] {
        let size = total(&mut graph[id].children().map(|child| sizes[&child]));
        let is_named = size > LONGEST_LINE || (uses[&id] > 1 && size >= SHORTEST_NAMED);
        sizes.insert(id, if is_named { 1 } else { size });
        named.extend(is_named.then_some(id));
    }
    named
}

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    /// Also anything with a leading minus.
    Sum,
    Product,
    Power,
    Atom,
}

struct Text {
    text: String,
    binding: Binding,
}

impl Text {
    fn atom(text: String) -> Self {
        Self { text, binding: Binding::Atom }
    }
}

struct Printer<'a> {
    formulas: &'a Formulas,
    notation: Notation,
    names: HashMap<Id, String>,
}

impl Printer<'_> {
    /// The node, unless it has a name.
    fn visible(&self, id: Id) -> Option<&Node> {
        (!self.names.contains_key(&id)).then(|| &self.formulas.graph[id])
    }

    fn part(&self, id: Id) -> Text {
        self.names.get(&id).map_or_else(|| self.written_out(id), |name| Text::atom(name.clone()))
    }

    fn at_least(&self, binding: Binding, text: Text) -> String {
        if text.binding < binding { self.notation.bracket(&text.text) } else { text.text }
    }

    fn written_out(&self, id: Id) -> Text {
        match &self.formulas.graph[id] {
            Node::Number(number) => self.number(number.0),
            Node::Pi => Text::atom(self.notation.name("pi")),
            Node::Input(at) => Text::atom(self.notation.name(&self.formulas.trace.input_names[*at])),
            Node::Sum(terms) => self.sum(terms),
            Node::Product(factors) => self.product(1.0, factors),
            Node::Call(callee, arguments) => self.call(*callee, arguments),
        }
    }

    fn sum(&self, terms: &[Part]) -> Text {
        let mut flat = Vec::new();
        self.gather_terms(terms, 1.0, &mut flat);
        if let Some(positive) = flat.iter().position(|term| term.1 > 0.0).filter(|_| flat.len() == 2) {
            flat[..=positive].rotate_right(1);
        }
        let mut sum = Text { text: String::new(), binding: Binding::Sum };
        for (at, &(id, coefficient)) in flat.iter().enumerate() {
            let term = match id {
                ONE => self.number(coefficient.abs()),
                _ => self.product(coefficient.abs(), &[(id, super::graph::Number(1.0))]),
            };
            if flat.len() == 1 && coefficient > 0.0 {
                return term;
            }
            sum.text += [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(coefficient < 0.0)];
            sum.text += &self.at_least(Binding::Product, term);
        }
        sum
    }

    fn gather_terms(&self, terms: &[Part], sign: f64, flat: &mut Vec<(Id, f64)>) {
        for &(id, coefficient) in terms {
            match self.visible(id) {
                Some(Node::Sum(inner)) if coefficient.0.abs() == 1.0 => {
                    self.gather_terms(inner, sign * coefficient.0, flat)
                }
                _ => flat.push((id, sign * coefficient.0)),
            }
        }
    }

    fn gather_factors(&self, factors: &[Part], sign: f64, flat: &mut Vec<(Id, f64)>) {
        for &(id, exponent) in factors {
            match self.visible(id) {
                Some(Node::Product(inner)) if exponent.0.abs() == 1.0 => {
                    self.gather_factors(inner, sign * exponent.0, flat)
                }
                _ => flat.push((id, sign * exponent.0)),
            }
        }
    }

    /// The coefficient is positive.
    fn product(&self, coefficient: f64, factors: &[Part]) -> Text {
        let mut flat = Vec::new();
        self.gather_factors(factors, 1.0, &mut flat);
        flat.sort_by_key(|&(id, _)| match self.visible(id) {
            Some(Node::Number(_) | Node::Pi) => 0,
            Some(Node::Input(_)) => 1,
            _ => 2,
        });
        let mut sides = <[f64; 2]>::from(self.as_quotient(coefficient, true))
            .map(|number| Vec::from_iter((number != 1.0).then(|| self.decimal(number))));
        for (id, exponent) in flat {
            sides[usize::from(exponent < 0.0)].push(self.power(id, exponent.abs()));
        }
        let [above, below] = sides;
        if below.is_empty() { self.factors(above) } else { self.quotient(self.factors(above), self.factors(below)) }
    }

    fn factors(&self, mut factors: Vec<Text>) -> Text {
        if factors.len() < 2 {
            return factors.pop().unwrap_or_else(|| Text::atom("1".to_owned()));
        }
        let mut text = String::new();
        for factor in factors {
            let factor = self.at_least(Binding::Product, factor);
            // Side by side, digits would run together, and so would the letters of long names.
            let needs_dot = factor.starts_with(|c: char| c.is_ascii_digit());
            let needs_space = factor.starts_with(r"\mathit") || text.contains(r"\mathit");
            if !text.is_empty() {
                text += self.notation.choose(
                    "*",
                    if needs_dot {
                        r" \cdot "
                    } else if needs_space {
                        r" \, "
                    } else {
                        " "
                    },
                );
            }
            text += &factor;
        }
        Text { text, binding: Binding::Product }
    }

    fn quotient(&self, above: Text, below: Text) -> Text {
        let text = match self.notation {
            Notation::Plain => {
                format!("{}/{}", self.at_least(Binding::Product, above), self.at_least(Binding::Power, below))
            }
            Notation::Latex => format!(r"\frac{{{}}}{{{}}}", above.text, below.text),
        };
        Text { text, binding: Binding::Product }
    }

    fn power(&self, base: Id, exponent: f64) -> Text {
        let base = self.part(base);
        match (exponent, self.notation) {
            (1.0, _) => base,
            (0.5, Notation::Plain) => Text::atom(format!("sqrt({})", base.text)),
            (0.5, Notation::Latex) => Text::atom(format!(r"\sqrt{{{}}}", base.text)),
            _ => self.raised(base, self.number(exponent)),
        }
    }

    fn raised(&self, base: Text, exponent: Text) -> Text {
        let base = self.at_least(Binding::Atom, base);
        let text = match self.notation {
            Notation::Plain => format!("{base}^{}", self.at_least(Binding::Atom, exponent)),
            Notation::Latex => format!("{base}^{{{}}}", exponent.text),
        };
        Text { text, binding: Binding::Power }
    }

    fn call(&self, callee: Callee, arguments: &[Id]) -> Text {
        let name = match callee {
            Callee::Elementary(Elementary::Powf) => {
                return self.raised(self.part(arguments[0]), self.part(arguments[1]));
            }
            Callee::Elementary(Elementary::Rem) => "rem".to_owned(),
            Callee::Elementary(operation) => operation.name().to_owned(),
            Callee::Sign => "sign".to_owned(),
            Callee::Step => "step".to_owned(),
            Callee::Frozen => "constant".to_owned(),
            Callee::OwnRule(node, slope) => self.rule_name(node, slope),
        };
        let list = arguments.iter().map(|&id| self.part(id).text).collect::<Vec<_>>().join(", ");
        Text::atom(match self.notation.fences(callee) {
            Some([before, after]) => format!("{before}{list}{after}"),
            None => self.notation.function(&name) + &self.notation.bracket(&list),
        })
    }

    /// `g`, or `g[1]` for one float of a larger result. A slope is `g'`, or `g'2` by the third of several operands.
    fn rule_name(&self, node: NodeId, slope: Option<usize>) -> String {
        let trace = &self.formulas.trace;
        let Op::OwnRule(at) = trace.nodes[node].op else { unreachable!("the node is a rule's") };
        let rule = &trace.own_rules[at];
        // The floats of one result are recorded one after the other.
        let is_sibling = |other: &&crate::trace::OwnRule| {
            other.name == rule.name && other.operands == rule.operands && other.slopes != rule.slopes
        };
        let before = trace.own_rules[..at].iter().rev().take_while(is_sibling).count();
        let has_siblings = before > 0 || trace.own_rules.get(at + 1).is_some_and(|next| is_sibling(&next));
        let index = if has_siblings { format!("[{before}]") } else { String::new() };
        match slope {
            None => format!("{}{index}", rule.name),
            Some(_) if rule.operands.len() == 1 => format!("{}{index}'", rule.name),
            Some(by) => format!("{}{index}'{by}", rule.name),
        }
    }

    fn number(&self, value: f64) -> Text {
        let size = match self.as_quotient(value.abs(), false) {
            (above, 1.0) => self.decimal(above),
            (above, below) => self.quotient(self.decimal(above), self.decimal(below)),
        };
        if value < 0.0 { Text { text: format!("-{}", size.text), binding: Binding::Sum } } else { size }
    }

    /// 1/3 and x/2, but 0.5 and 0.1*x. What was divided by a short number stays so.
    fn as_quotient(&self, size: f64, is_coefficient: bool) -> (f64, f64) {
        let is_short = |x: f64| self.digits(x).len() <= 10;
        match fraction(size) {
            Some((p, q)) if is_coefficient && p < q && q <= 64.0 && (q as u32).is_power_of_two() => (p, q),
            _ if is_short(size) => (size, 1.0),
            Some((p, q)) if p == 1.0 || (q < 1000.0 && p % 10.0 != 0.0) || q < 10.0 => (p, q),
            _ => {
                let divisor = format!("{:.6e}", size.recip()).parse::<f64>().ok();
                let is_it = |divisor: &f64| (size * divisor - 1.0).abs() <= f64::EPSILON && is_coefficient;
                divisor.filter(is_it).map_or((size, 1.0), |divisor| (1.0, divisor))
            }
        }
    }

    fn decimal(&self, size: f64) -> Text {
        let digits = self.digits(size);
        let is_compound = self.notation == Notation::Latex && digits.contains('e');
        Text {
            text: self.notation.number(&digits),
            binding: if is_compound { Binding::Product } else { Binding::Atom },
        }
    }

    /// A function in `f32` wrote 0.1, and not 0.10000000149011612.
    fn digits(&self, size: f64) -> String {
        let single = size as f32;
        let is_single = match self.formulas.formats {
            [Format::F32, Format::F32] => single.is_normal(),
            [Format::F32, Format::F64] => f64::from(single) == size && size.fract() != 0.0,
            _ => false,
        };
        if is_single { digits(single) } else { digits(size) }
    }
}
