//! Formulas as a scheduling problem, and the way back from a schedule to a model.
//!
//! Each assertion must be a precedence or keep two tasks apart. One variable, or the number zero, is the *origin*:
//! the precedences from it are release times, and those to it deadlines. The others must have no cycle.
//!
//! Invariant: the scheduling problem may be stricter than the formulas, and only an evaluated model counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::num::Rational;
use crate::preprocess::{DependencySet, DisjunctivePair, Group, Precedence};
use crate::term::{Model, Term, Terms, Value};
use crate::theory::arith::scheduling::{Placement, Shop, Task, Time};

/// The gaps and durations may add up to this, over the number of tasks, so that no sum of times overflows.
const LONGEST_TOTAL_TIME: i128 = 1 << 54;
/// This many variables with the most precedences are tried as the origin.
const ORIGINS: usize = 3;

/// A variable that chooses the machine of a task. Its value for the first machine is `base + offset`.
struct MachineVariable {
    variable: Term,
    start: Term,
    base: Term,
    offset: Time,
}

/// What the variables of the formulas are in the scheduling problem.
pub struct ShopVariables {
    /// The number of the task of each variable that is a time. The origin is none.
    tasks: FxHashMap<Term, usize>,
    origin: Term,
    zero: Term,
    machines: Vec<MachineVariable>,
}

/// The scheduling problem that these formulas are, if they are one.
pub fn read_shop(formulas: &[Term], terms: &mut Terms) -> Option<(Shop, ShopVariables)> {
    let zero = terms.number(Rational::ZERO);
    let mut precedences = Vec::new();
    let mut pairs = Vec::new();
    for formula in terms.conjuncts(formulas).into_iter().filter(|&formula| formula != Term::TRUE) {
        match Precedence::of(terms, formula, Some(zero), DependencySet::EMPTY) {
            [None, None] => pairs.push(DisjunctivePair::of(terms, formula, DependencySet::EMPTY)?),
            bounds => precedences.extend(bounds.into_iter().flatten()),
        }
    }
    let groups = Group::all_of(&pairs).filter(|groups| !groups.is_empty())?;
    let group_tasks = || groups.iter().flat_map(|group| &group.tasks);
    let horizon: i128 =
        precedences.iter().map(|edge| edge.gap.abs()).chain(group_tasks().map(|task| task.greatest_gap)).sum();
    if horizon > LONGEST_TOTAL_TIME / (2 * precedences.len() + group_tasks().count()) as i128 {
        return None;
    }

    let mut machines = Vec::new();
    let counts =
        groups.iter().map(|group| count_machines(group, &precedences, &mut machines)).collect::<Option<_>>()?;
    let choices: FxHashSet<Term> = machines.iter().map(|machine| machine.variable).collect();
    precedences.retain(|edge| !choices.contains(&edge.from) && !choices.contains(&edge.to));
    let mut degrees: BTreeMap<Term, usize> = group_tasks().map(|task| (task.start, 0)).collect();
    for time in precedences.iter().flat_map(|edge| [edge.from, edge.to]) {
        *degrees.entry(time).or_default() += 1;
    }
    if !degrees.keys().all(|&time| time == zero || terms.is_variable(time)) {
        return None;
    }
    let starts: FxHashSet<Term> = group_tasks().map(|task| task.start).collect();
    let mut origins: Vec<Term> = degrees.keys().copied().filter(|time| !starts.contains(time)).collect();
    origins.sort_by_key(|origin| Reverse(degrees[origin]));
    let with_order = |origin| Some((origin, topological_order(degrees.keys().copied(), origin, &precedences)?));
    let (origin, tasks) = origins.into_iter().take(ORIGINS).find_map(with_order)?;
    let shop = Shop { tasks: make_tasks(&tasks, &precedences, &groups, horizon as Time), machines: counts };
    Some((shop, ShopVariables { tasks, origin, zero, machines }))
}

/// The number of machines that all tasks of a group may use. Their machine variables are added to the list.
fn count_machines(group: &Group, precedences: &[Precedence], machines: &mut Vec<MachineVariable>) -> Option<usize> {
    if group.tasks[0].machine.is_none() {
        return Some(1);
    }
    let choices = group.machine_ranges(precedences)?;
    let [first, last] = choices.ranges.iter().copied().reduce(|a, b| [a[0].max(b[0]), a[1].min(b[1])])?;
    for task in &group.tasks {
        let (variable, start) = (task.machine?, task.start);
        machines.push(MachineVariable { variable, start, base: choices.base, offset: first as Time });
    }
    (first <= last).then(|| group.tasks.len().min((last - first + 1) as usize))
}

/// Numbers the times but the origin so that each precedence among them leads upwards, unless they have a cycle.
fn topological_order(
    times: impl Iterator<Item = Term>,
    origin: Term,
    precedences: &[Precedence],
) -> Option<FxHashMap<Term, usize>> {
    let mut waiting: BTreeMap<Term, usize> = times.filter(|&time| time != origin).map(|time| (time, 0)).collect();
    let mut successors: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
    for edge in precedences.iter().filter(|edge| edge.from != origin && edge.to != origin) {
        *waiting.get_mut(&edge.to)? += 1;
        successors.entry(edge.from).or_default().push(edge.to);
    }
    let mut ready: Vec<Term> = waiting.iter().filter(|(_, count)| **count == 0).map(|(&time, _)| time).collect();
    let mut numbers = FxHashMap::default();
    while let Some(time) = ready.pop() {
        numbers.insert(time, numbers.len());
        for &later in successors.get(&time).into_iter().flatten() {
            let count = waiting.get_mut(&later)?;
            *count -= 1;
            if *count == 0 {
                ready.push(later);
            }
        }
    }
    (numbers.len() == waiting.len()).then_some(numbers)
}

/// No task needs to be further than `horizon` from the origin, so that stands in for a missing bound.
fn make_tasks(
    numbers: &FxHashMap<Term, usize>,
    precedences: &[Precedence],
    groups: &[Group],
    horizon: Time,
) -> Vec<Task> {
    let mut tasks = vec![Task { release: -horizon, deadline: horizon, ..Task::default() }; numbers.len()];
    for edge in precedences {
        let gap = edge.gap as Time;
        match (numbers.get(&edge.from), numbers.get(&edge.to)) {
            (Some(&from), Some(&to)) => {
                tasks[from].successors.push((to, gap.max(0)));
                tasks[to].predecessors.push((from, gap.max(0)));
            }
            (Some(&from), None) => tasks[from].deadline = tasks[from].deadline.min(-gap),
            (None, Some(&to)) => tasks[to].release = tasks[to].release.max(gap),
            (None, None) => unreachable!("a precedence is between two different terms"),
        }
    }
    for (number, group) in groups.iter().enumerate() {
        for member in &group.tasks {
            let task = &mut tasks[numbers[&member.start]];
            task.duration = member.greatest_gap as Time;
            task.group = Some(number);
        }
    }
    tasks
}

impl ShopVariables {
    pub fn model(&self, schedule: &[Placement], terms: &Terms) -> Model {
        let start = |time: Term| self.tasks.get(&time).map_or(0, |&task| schedule[task].start);
        let value = |time: Term| start(time) - start(self.zero);
        let times = self.tasks.keys().chain([&self.origin]).chain(self.machines.iter().map(|machine| &machine.base));
        let choices = self.machines.iter().map(|choice| {
            let machine = schedule[self.tasks[&choice.start]].machine as Time;
            (choice.variable, value(choice.base) + choice.offset + machine)
        });
        let mut model = Model::default();
        for (variable, value) in times.map(|&time| (time, value(time))).chain(choices) {
            if terms.is_variable(variable) {
                model.assign(variable, Value::Number(value.into()));
            }
        }
        model
    }
}
