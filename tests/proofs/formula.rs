//! Runs the formulas of the outside test sets, which are Rust source, without compiling them.
//!
//! A proof sees only the operations of a run, and those are the same as the compiled formula's.

use ad_runtime::differentiate;
use std::collections::HashMap;

/// Its operands are positions among the inputs, followed by the results of earlier instructions.
#[derive(Clone, Debug)]
enum Instruction {
    Literal { value: f64 },
    Operator(char, usize, usize),
    Powi(usize, i32),
    Powf(usize, usize),
    Unary(&'static str, usize),
}

#[derive(Clone, Debug)]
pub struct Formulas {
    instructions: Vec<Instruction>,
    outputs: Vec<usize>,
}

#[differentiate(wrt(x))]
pub fn evaluate(x: &[f64], formulas: &Formulas) -> Vec<f64> {
    let mut values = x.to_vec();
    for instruction in &formulas.instructions {
        let value: f64 = match *instruction {
            Instruction::Literal { value } => value,
            Instruction::Operator('+', a, b) => values[a] + values[b],
            Instruction::Operator('-', a, b) => values[a] - values[b],
            Instruction::Operator('*', a, b) => values[a] * values[b],
            Instruction::Operator(_, a, b) => values[a] / values[b],
            Instruction::Powi(a, exponent) => values[a].powi(exponent),
            Instruction::Powf(a, b) => values[a].powf(values[b]),
            Instruction::Unary("sqrt", a) => values[a].sqrt(),
            Instruction::Unary("exp", a) => values[a].exp(),
            Instruction::Unary("ln", a) => values[a].ln(),
            Instruction::Unary("sin", a) => values[a].sin(),
            Instruction::Unary("cos", a) => values[a].cos(),
            Instruction::Unary("atan", a) => values[a].atan(),
            Instruction::Unary(_, a) => -values[a],
        };
        values.push(value);
    }
    formulas.outputs.iter().map(|&output| values[output]).collect()
}

impl Formulas {
    /// Each body is some `let`s and an expression in `x[0]`, `x[1]`, and so on.
    pub fn parse<'a>(inputs: usize, bodies: impl IntoIterator<Item = &'a str>) -> Self {
        let mut parser = Parser { rest: "", inputs, variables: HashMap::new(), instructions: Vec::new() };
        let outputs = bodies.into_iter().map(|body| parser.body(body)).collect();
        Self { instructions: parser.instructions, outputs }
    }
}

struct Parser<'a> {
    rest: &'a str,
    inputs: usize,
    variables: HashMap<&'a str, usize>,
    instructions: Vec<Instruction>,
}

impl<'a> Parser<'a> {
    fn push(&mut self, instruction: Instruction) -> usize {
        self.instructions.push(instruction);
        self.inputs + self.instructions.len() - 1
    }

    fn skip(&mut self, text: &str) -> bool {
        self.rest.trim_start().strip_prefix(text).inspect(|rest| self.rest = rest).is_some()
    }

    fn up_to(&mut self, end: char) -> &'a str {
        let (taken, rest) = self.rest.split_once(end).expect(self.rest);
        self.rest = rest;
        taken.trim()
    }

    fn body(&mut self, body: &'a str) -> usize {
        self.rest = body;
        while self.skip("let ") {
            let name = self.up_to('=').trim_end_matches(": f64");
            let value = self.sum_before(";");
            self.variables.insert(name, value);
        }
        let value = self.sum_before("");
        assert!(self.rest.is_empty(), "cannot read `{}`", self.rest);
        value
    }

    fn sum_before(&mut self, end: &str) -> usize {
        let value = self.chain(["+", "-"], |parser| parser.chain(["*", "/"], Self::factor));
        assert!(self.skip(end), "no `{end}` before `{}`", self.rest);
        value
    }

    fn chain(&mut self, operators: [&str; 2], operand: fn(&mut Self) -> usize) -> usize {
        let mut left = operand(self);
        while let Some(operator) = operators.into_iter().find(|operator| self.skip(operator)) {
            let right = operand(self);
            left = self.push(Instruction::Operator(operator.parse().unwrap(), left, right));
        }
        left
    }

    fn factor(&mut self) -> usize {
        if self.skip("-") {
            let operand = self.factor();
            return self.push(Instruction::Unary("neg", operand));
        }
        let mut value = self.atom();
        while self.skip(".") {
            let instruction = match self.up_to('(') {
                "powi" => Instruction::Powi(value, self.up_to(')').parse().expect("an integer")),
                "powf" => Instruction::Powf(value, self.sum_before(")")),
                name => {
                    let known = ["sqrt", "exp", "ln", "sin", "cos", "atan"].into_iter().find(|known| *known == name);
                    assert!(self.skip(")"));
                    Instruction::Unary(known.expect(name), value)
                }
            };
            value = self.push(instruction);
        }
        value
    }

    fn atom(&mut self) -> usize {
        if self.skip("(") {
            return self.sum_before(")");
        }
        if self.skip("x[") {
            return self.up_to(']').parse().expect("an index");
        }
        let text = self.rest.trim_start();
        let is_number = text.starts_with(|first: char| first.is_ascii_digit());
        let end = text.find(|next: char| !(next.is_alphanumeric() || next == if is_number { '.' } else { '_' }));
        let word;
        (word, self.rest) = text.split_at(end.unwrap_or(text.len()));
        if is_number {
            self.push(Instruction::Literal { value: word.parse().expect(word) })
        } else {
            self.variables[word]
        }
    }
}
