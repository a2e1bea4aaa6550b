//! Prepares code for the machine, which is bound by its stores and by its cache: drops what no result needs, joins
//! steps in pairs, and lets values share registers.

use super::code::{Code, Operand, Operation, Step, UNUSED};
use crate::trace::Elementary::{Add, Mul, Sub};
use Operation::Apply;

/// Further constants, such as those of a table of data, are written out at each use.
const MOST_CONSTANT_REGISTERS: usize = 32;

/// The inputs are in the first registers, and the results are left in those that follow.
pub struct Program {
    pub instructions: Vec<Instruction>,
    /// The registers that must hold a constant from the start. Nothing writes to them.
    pub constants: Vec<(usize, f64)>,
    pub registers: usize,
}

/// A step on registers.
pub struct Instruction {
    pub operation: Operation,
    pub operands: [usize; 3],
    pub target: usize,
}

impl Program {
    pub fn new(mut code: Code) -> Self {
        let mut uses = uses(&code);
        join_pairs(&mut code.steps, &mut uses);
        allocate(&code, uses)
    }

    fn new_register(&mut self) -> usize {
        self.registers += 1;
        self.registers - 1
    }

    /// The register in which the next instruction finds `operand`. That may be `scratch`.
    fn read(&mut self, operand: Operand, places: &[Option<usize>], scratch: usize) -> usize {
        let value = match operand {
            Operand::Variable(variable) => return places[variable].expect("a step comes before its uses"),
            Operand::Constant(value) => value,
        };
        if let Some((register, _)) = self.constants.iter().find(|(_, held)| held.to_bits() == value.to_bits()) {
            return *register;
        }
        if self.constants.len() == MOST_CONSTANT_REGISTERS {
            self.instructions.push(Instruction {
                operation: Operation::Fill(value),
                operands: [0; 3],
                target: scratch,
            });
            return scratch;
        }
        let register = self.new_register();
        self.constants.push((register, value));
        register
    }
}

fn variables(operands: &[Operand]) -> impl Iterator<Item = usize> {
    operands.iter().filter_map(|operand| operand.variable())
}

/// How often each step is read by a result, or by a step that a result needs.
fn uses(code: &Code) -> Vec<usize> {
    let mut uses = vec![0; code.steps.len()];
    variables(&code.results).for_each(|result| uses[result] += 1);
    for (at, step) in code.steps.iter().enumerate().rev() {
        if uses[at] > 0 {
            variables(&step.operands).for_each(|operand| uses[operand] += 1);
        }
    }
    uses
}

/// Moves a step into the only one that reads it.
fn join_pairs(steps: &mut [Step], uses: &mut [usize]) {
    for at in 0..steps.len() {
        let outer = steps[at];
        for side in (0..2).filter(|_| matches!(outer.operation, Apply(_))) {
            let Some(inner) = outer.operands[side].variable().filter(|&inner| uses[at] > 0 && uses[inner] == 1) else {
                continue;
            };
            let operation = match (steps[inner].operation, outer.operation, side) {
                (Apply(Mul), Apply(Add), _) => Operation::ProductPlus,
                (Apply(Mul), Apply(Sub), 0) => Operation::ProductMinus,
                (Apply(Mul), Apply(Sub), _) => Operation::MinusProduct,
                (Apply(Mul), Apply(Mul), _) => Operation::ProductTimes,
                (Apply(Add), Apply(Mul), _) => Operation::SumTimes,
                (Apply(Sub), Apply(Mul), _) => Operation::DifferenceTimes,
                (Apply(Add), Apply(Add), _) => Operation::SumPlus,
                _ => continue,
            };
            let [a, b, _] = steps[inner].operands;
            steps[at] = Step { operation, operands: [a, b, outer.operands[1 - side]] };
            uses[inner] = 0;
            break;
        }
    }
}

fn allocate(code: &Code, mut uses: Vec<usize>) -> Program {
    let (inputs, scratch) = (code.inputs, code.inputs + code.results.len());
    let mut places: Vec<Option<usize>> = (0..code.steps.len()).map(|at| (at < inputs).then_some(at)).collect();
    for (register, result) in (inputs..).zip(&code.results) {
        result.variable().into_iter().for_each(|result| _ = places[result].get_or_insert(register));
    }

    let mut program = Program { instructions: Vec::new(), constants: Vec::new(), registers: scratch + 3 };
    // So that an operand that is not read never takes an instruction.
    program.read(UNUSED, &places, scratch);
    let mut free = Vec::new();
    for (at, step) in code.steps.iter().enumerate().skip(inputs) {
        if uses[at] == 0 {
            continue;
        }
        let operands = std::array::from_fn(|side| program.read(step.operands[side], &places, scratch + side));
        for operand in variables(&step.operands) {
            uses[operand] -= 1;
            free.extend(places[operand].filter(|_| uses[operand] == 0));
        }
        let target = *places[at].get_or_insert_with(|| free.pop().unwrap_or_else(|| program.new_register()));
        program.instructions.push(Instruction { operation: step.operation, operands, target });
    }
    for (target, &result) in (inputs..).zip(&code.results) {
        let source = program.read(result, &places, target);
        if source != target {
            program.instructions.push(Instruction { operation: Operation::Copy, operands: [source; 3], target });
        }
    }
    program
}
