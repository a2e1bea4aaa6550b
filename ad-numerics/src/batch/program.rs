//! Prepares code for the machine, which is bound by its stores and by its cache: drops what no result needs, joins
//! steps in pairs, and lets values share registers.

use super::code::{Code, Operand, Operation, Step, UNUSED};
use crate::trace::Elementary::{Add, Mul, Sub};
use Operation::Apply;

/// The inputs are in the first registers, and the results are left in those that follow.
pub struct Program {
    /// Each with the register that it writes.
    pub steps: Vec<(usize, Step)>,
    pub registers: usize,
}

impl Program {
    pub fn new(mut code: Code) -> Self {
        let mut uses = uses(&code);
        join_pairs(&mut code.steps, &mut uses);
        allocate(&code, uses)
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
    let (inputs, first_spare) = (code.inputs, code.inputs + code.results.len());
    let mut registers: Vec<Option<usize>> = (0..code.steps.len()).map(|at| (at < inputs).then_some(at)).collect();
    for (register, result) in (inputs..).zip(&code.results) {
        result.variable().into_iter().for_each(|result| _ = registers[result].get_or_insert(register));
    }
    let in_register = |operand: Operand, registers: &[Option<usize>]| match operand {
        Operand::Variable(variable) => Operand::Variable(registers[variable].expect("a step comes before its uses")),
        constant => constant,
    };

    let (mut program, mut free) = (Program { steps: Vec::new(), registers: first_spare }, Vec::new());
    for (at, step) in code.steps.iter().enumerate().skip(inputs) {
        if uses[at] == 0 {
            continue;
        }
        let operands = step.operands.map(|operand| in_register(operand, &registers));
        for operand in variables(&step.operands) {
            uses[operand] -= 1;
            free.extend(registers[operand].filter(|_| uses[operand] == 0));
        }
        let target = *registers[at].get_or_insert_with(|| {
            free.pop().unwrap_or_else(|| {
                program.registers += 1;
                program.registers - 1
            })
        });
        program.steps.push((target, Step { operands, ..*step }));
    }
    for (register, &result) in (inputs..).zip(&code.results) {
        let source = in_register(result, &registers);
        if source != Operand::Variable(register) {
            program.steps.push((register, Step { operation: Operation::Copy, operands: [source, UNUSED, UNUSED] }));
        }
    }
    program
}
