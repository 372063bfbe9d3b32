//! A register machine without jumps, in which each register holds the values of one term under many assignments.
//!
//! A true formula has all bits set and a false one none, so that each operation is one or two vector instructions.
//!
//! Invariant: one instruction writes each register that is no input or constant, and it reads only earlier registers.

use rustc_hash::FxHashMap;

pub type Word = i16;
/// The number of assignments that one run evaluates.
pub const LANES: usize = 16;
pub type Lanes = [Word; LANES];

/// A register, or for a formula its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Wire {
    register: u32,
    /// The bits to flip in each lane.
    mask: Word,
}

impl Wire {
    pub fn negate_if(self, negate: bool) -> Wire {
        Wire { mask: self.mask ^ -Word::from(negate), ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    And,
    /// The first operand plus this multiple of the second.
    AddMultiple(Word),
    AtMost,
    /// Of two numbers or two formulas.
    Equal,
    Minimum,
    Maximum,
    /// The first operand if this register is true, and otherwise the second.
    Select(u32),
}

#[derive(Clone, Copy)]
pub struct Instruction {
    operation: Operation,
    operands: [Wire; 2],
    target: u32,
}

#[derive(Default)]
pub struct Machine {
    registers: Vec<Lanes>,
    /// For each register, the length of the longest chain of instructions that leads to it.
    depths: Vec<u32>,
    instructions: Vec<Instruction>,
    results: FxHashMap<(Operation, [Wire; 2]), Wire>,
    constants: FxHashMap<Word, Wire>,
}

impl Instruction {
    fn sources(&self) -> impl Iterator<Item = usize> {
        let condition = if let Operation::Select(condition) = self.operation { Some(condition) } else { None };
        self.operands.map(|wire| wire.register).into_iter().chain(condition).map(|register| register as usize)
    }
}

impl Machine {
    pub fn new_input(&mut self) -> Wire {
        self.registers.push([0; LANES]);
        self.depths.push(0);
        Wire { register: self.registers.len() as u32 - 1, mask: 0 }
    }

    pub fn input(&mut self, wire: Wire) -> &mut Lanes {
        &mut self.registers[wire.register as usize]
    }

    pub fn constant(&mut self, value: Word) -> Wire {
        if !self.constants.contains_key(&value) {
            let wire = self.new_input();
            *self.input(wire) = [value; LANES];
            self.constants.insert(value, wire);
        }
        self.constants[&value]
    }

    /// The result of an operation, which is computed only once however often it is asked for.
    pub fn apply(&mut self, operation: Operation, operands: [Wire; 2]) -> Wire {
        if let Some(&known) = self.results.get(&(operation, operands)) {
            return known;
        }
        let result = self.new_input();
        let instruction = Instruction { operation, operands, target: result.register };
        let deepest = instruction.sources().map(|source| self.depths[source]).max();
        self.depths[result.register as usize] = deepest.map_or(0, |depth| depth + 1);
        self.instructions.push(instruction);
        self.results.insert((operation, operands), result);
        result
    }

    pub fn select(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        let operands = if condition.mask == 0 { [then, otherwise] } else { [otherwise, then] };
        self.apply(Operation::Select(condition.register), operands)
    }

    /// The instructions that these wires need. Like ones are side by side, so that the processor predicts the dispatch.
    pub fn program(&self, outputs: Vec<Wire>) -> Vec<Instruction> {
        let mut is_needed = vec![false; self.registers.len()];
        for wire in outputs {
            is_needed[wire.register as usize] = true;
        }
        let mut program = Vec::new();
        for instruction in self.instructions.iter().rev() {
            if is_needed[instruction.target as usize] {
                instruction.sources().for_each(|source| is_needed[source] = true);
                program.push(*instruction);
            }
        }
        program.sort_unstable_by_key(|own| (self.depths[own.target as usize], own.operation, own.target));
        program
    }

    #[inline]
    pub fn read(&self, wire: Wire) -> Lanes {
        self.registers[wire.register as usize].map(|word| word ^ wire.mask)
    }

    pub fn run(&mut self, program: &[Instruction]) {
        #[inline]
        fn each(a: Lanes, b: Lanes, combine: impl Fn(Word, Word) -> Word) -> Lanes {
            std::array::from_fn(|lane| combine(a[lane], b[lane]))
        }
        for &Instruction { operation, operands: [a, b], target } in program {
            let (a, b) = (self.read(a), self.read(b));
            self.registers[target as usize] = match operation {
                Operation::And => each(a, b, |a, b| a & b),
                Operation::AddMultiple(factor) => each(a, b, |a, b| a.wrapping_add(factor.wrapping_mul(b))),
                Operation::AtMost => each(a, b, |a, b| -Word::from(a <= b)),
                Operation::Equal => each(a, b, |a, b| -Word::from(a == b)),
                Operation::Minimum => each(a, b, Word::min),
                Operation::Maximum => each(a, b, Word::max),
                Operation::Select(condition) => {
                    let condition = &self.registers[condition as usize];
                    std::array::from_fn(|lane| a[lane] & condition[lane] | b[lane] & !condition[lane])
                }
            };
        }
    }
}
