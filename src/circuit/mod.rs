//! Local search on the inputs of a circuit, for problems in which a few small numbers determine all the others.
//!
//! A search for matrices whose products compare in some way has a hundred entries, and thousands of variables for
//! their sums and maxima. Clause learning, and local search on clauses, spend their time on making those agree. Here
//! [`definitions`] finds what determines each variable, [`compile`] turns that into a straight-line program, and only
//! the inputs are searched. The [`machine`] runs the program on many neighbours of the assignment at once. The best of
//! them is taken unless it is worse, and at a local minimum the false assertions gain weight.
//!
//! Invariant: the search proves nothing. Its arithmetic wraps around, so the caller must evaluate the model.
//!
//! Kautz, McAllester and Selman, "Exploiting Variable Dependency in Local Search", IJCAI 1997.

mod compile;
mod definitions;
mod machine;

use crate::context::{Context, Stop};
use crate::term::{Model, Sort, Term, Terms, Value};
use compile::{Circuit, Input};
use machine::{Instruction, LANES, Wire, Word};

/// A neighbour differs in one input, and with this probability in one more, and so on.
const FURTHER_CHANGE: f64 = 1.0 / 3.0;
/// Weights change only at one local minimum in so many, which leaves time to cross a plateau.
const STEPS_PER_WEIGHTING: u64 = 16;
/// At one such change in so many, the true assertions lose weight.
const WEIGHTINGS_PER_SMOOTHING: u32 = 32;
/// All assertions are evaluated once in so many steps.
const STEPS_PER_AUDIT: u64 = 256;
/// The machine runs about this many instructions in one tick.
const INSTRUCTIONS_PER_TICK: usize = 3;

pub struct CircuitSearch {
    circuit: Circuit,
    /// The present value of each input.
    values: Vec<Word>,
    /// The assertions that have ever been false, each with its weight. Most never are, since they are the definitions.
    watched: Vec<(Wire, u32)>,
    unwatched: Vec<Wire>,
    /// The instructions for the watched assertions, and those for all.
    program: Vec<Instruction>,
    whole_program: Vec<Instruction>,
    step: u64,
}

impl CircuitSearch {
    /// A search for these assertions, if most of their variables are determined by the others.
    pub fn new(assertions: &[Term], terms: &Terms, cx: &mut Context) -> Option<CircuitSearch> {
        let circuit = Circuit::new(assertions, terms, cx)?;
        let mut outputs = circuit.assertions.clone();
        outputs.extend(circuit.variables.iter().map(|&(_, wire)| wire));
        Some(CircuitSearch {
            values: circuit.inputs.iter().map(|input| cx.rng.i16(input.range.clone())).collect(),
            watched: Vec::new(),
            unwatched: circuit.assertions.clone(),
            program: Vec::new(),
            whole_program: circuit.machine.program(outputs),
            step: 0,
            circuit,
        })
    }

    /// Searches until all assertions seem to hold or the tick count reaches `pause`.
    pub fn run(&mut self, pause: u64, terms: &Terms, cx: &mut Context) -> Result<Option<Model>, Stop> {
        while cx.budget.ticks() < pause {
            cx.poll()?;
            cx.stats.circuit_moves += 1;
            self.load_neighbours(cx);
            if self.step.is_multiple_of(STEPS_PER_AUDIT) {
                self.audit(cx);
            }
            self.step += 1;
            self.circuit.machine.run(&self.program);
            cx.budget.spend(self.program.len() / INSTRUCTIONS_PER_TICK + 2 * self.watched.len());

            let penalties = self.penalties();
            let best = (1..LANES).min_by_key(|&lane| penalties[lane]).expect("there are neighbours");
            let lane = if penalties[best] <= penalties[0] { best } else { 0 };
            for (value, input) in self.values.iter_mut().zip(&self.circuit.inputs) {
                *value = self.circuit.machine.read(input.wire)[lane];
            }
            if penalties[lane] == 0 {
                self.audit(cx);
                if self.penalties()[lane] == 0 {
                    return Ok(Some(self.model(lane, terms)));
                }
            } else if penalties[lane] == penalties[0] && self.step.is_multiple_of(STEPS_PER_WEIGHTING) {
                self.update_weights(lane, cx);
            }
        }
        Ok(None)
    }

    /// Gives the first lane the present assignment, and each other lane a random neighbour.
    fn load_neighbours(&mut self, cx: &mut Context) {
        let Circuit { machine, inputs, .. } = &mut self.circuit;
        cx.budget.spend(4 * LANES + inputs.len());
        for (input, &value) in inputs.iter().zip(&self.values) {
            *machine.input(input.wire) = [value; LANES];
        }
        for lane in 1..LANES {
            loop {
                let position = cx.rng.usize(..inputs.len());
                let Input { wire, range } = &inputs[position];
                // The draw leaves out the greatest value, which stands in for the present one.
                let drawn = cx.rng.i16(*range.start()..*range.end());
                machine.input(*wire)[lane] = if drawn == self.values[position] { *range.end() } else { drawn };
                if cx.rng.f64() >= FURTHER_CHANGE {
                    break;
                }
            }
        }
    }

    /// Runs the whole program, and watches the assertions that are false in some lane.
    fn audit(&mut self, cx: &mut Context) {
        let machine = &mut self.circuit.machine;
        machine.run(&self.whole_program);
        cx.budget.spend(self.whole_program.len() / INSTRUCTIONS_PER_TICK + self.unwatched.len());
        let before = self.watched.len();
        let failing = self.unwatched.extract_if(.., |&mut wire| machine.read(wire).contains(&0));
        self.watched.extend(failing.map(|wire| (wire, 1)));
        if self.watched.len() > before {
            cx.budget.spend(4 * self.whole_program.len());
            self.program = machine.program(self.watched.iter().map(|&(wire, _)| wire).collect());
        }
    }

    /// For each lane, the weight of its false assertions.
    fn penalties(&self) -> [u32; LANES] {
        let mut penalties = [0_u32; LANES];
        for &(wire, weight) in &self.watched {
            for (penalty, truth) in penalties.iter_mut().zip(self.circuit.machine.read(wire)) {
                *penalty = penalty.saturating_add(if truth == 0 { weight } else { 0 });
            }
        }
        penalties
    }

    fn update_weights(&mut self, lane: usize, cx: &mut Context) {
        let smooths = cx.rng.u32(..WEIGHTINGS_PER_SMOOTHING) == 0;
        for (wire, weight) in &mut self.watched {
            if self.circuit.machine.read(*wire)[lane] == 0 {
                *weight = weight.saturating_add(1);
            } else if smooths && *weight > 1 {
                *weight -= 1;
            }
        }
    }

    fn model(&self, lane: usize, terms: &Terms) -> Model {
        let mut model = Model::default();
        for &(variable, wire) in &self.circuit.variables {
            let word = self.circuit.machine.read(wire)[lane];
            let is_formula = terms.sort(variable) == Sort::Bool;
            model.assign(
                variable,
                if is_formula { Value::Bool(word != 0) } else { Value::Number(i64::from(word).into()) },
            );
        }
        model
    }
}
