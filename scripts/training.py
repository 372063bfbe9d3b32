"""Generated problems that the release binary is profiled on.

The compiler optimises for size what the profile never reaches. So there is one generator for each main path of the
solver, and no file of a benchmark library, whose figures would then flatter the binary.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from pathlib import Path
from random import Random

# Each check ends after this much work, which is about half a second.
TICKS = 60_000_000
SIZES = (1, 2, 4, 8)

Generator = Callable[[Random, int], Iterator[str]]


def apply(operator: str, arguments: Iterable[str]) -> str:
    return f"({operator} {' '.join(arguments)})"


def number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}_{index}" for index in range(count)]


def declare(constants: list[str], sort: str) -> str:
    return "".join(f"(declare-fun {name} () {sort})\n" for name in constants)


def signed(rng: Random, formula: str) -> str:
    return rng.choice([formula, f"(not {formula})"])


def linear(rng: Random, terms: list[str], length: int, largest: int) -> str:
    return apply("+", (f"(* {number(rng.randint(-largest, largest))} {term})" for term in rng.sample(terms, length)))


def clauses(rng: Random, size: int) -> Iterator[str]:
    """Gates in clause form, under random clauses."""
    signals = names("p", 800 * size)
    yield declare(signals, "Bool")
    for position in range(300 * size, len(signals)):
        a, b = (signed(rng, signal) for signal in rng.sample(signals[:position], 2))
        gate = signals[position]
        yield f"(assert (or (not {gate}) {a})) (assert (or (not {gate}) {b})) (assert (=> (and {a} {b}) {gate}))"
    for _ in range(900 * size):
        yield f"(assert {apply('or', (signed(rng, signal) for signal in rng.sample(signals, 3)))})"


def unrolling(rng: Random, size: int) -> Iterator[str]:
    """A transition system, which is checked at each depth or only at the last."""
    sort, is_incremental = rng.choice(["Int", "Real"]), size % 4 == 0
    width = 8
    if is_incremental:
        yield f"(set-option :rlimit {TICKS // (12 * size)})"
    rules = [(rng.sample(range(width), 4), rng.randint(-2, 3), rng.randint(0, 6)) for _ in range(width)]
    state = names("s0", width)
    yield declare(state, sort) + "".join(f"(assert (<= 0 {value} 1))" for value in state)
    for step in range(1, 12 * size):
        inputs, following = names(f"i{step}", width), names(f"s{step}", width)
        yield declare(inputs, "Bool") + declare(following, sort)
        for own, ((a, b, c, d), change, limit) in enumerate(rules):
            guard = f"(and {inputs[a]} (or (< (- {state[b]} {state[c]}) {limit}) (= {state[d]} {limit})))"
            update = f"(ite ?guard (+ {state[a]} {number(change)}) (ite {inputs[own]} {state[own]} {limit}))"
            yield f"(assert (let ((?guard {guard})) (= {following[own]} {update})))"
        state = following
        if is_incremental:
            yield f"(push 1) (assert (> {apply('+', state)} {30 + 9 * step})) (check-sat) (pop 1)"
    yield f"(assert (> {apply('+', state)} {110 * size}))"


def program_counters(rng: Random, size: int) -> Iterator[str]:
    """Deep if-then-else terms over constants, as in the encodings of programs."""
    flags = names("c", 200 * size)
    yield declare(flags, "Bool")
    counters = ["0", "1"]
    for position, flag in enumerate(flags * 4):
        test = f"(and {flag} (= {rng.choice(counters[-20:])} {rng.randrange(40)}))"
        branches = f"{rng.randrange(40)} {rng.choice(counters[-5:])}"
        yield f"(define-fun pc{position} () Int (ite {test} {branches}))"
        counters.append(f"pc{position}")
    yield f"(assert (and (= {counters[-1]} 7) (< {counters[-9]} {counters[-4]})))"


def job_shop(rng: Random, size: int) -> Iterator[str]:
    jobs, machines = 6 + 2 * size, 8
    on_machine: list[list[tuple[str, int]]] = [[] for _ in range(machines)]
    yield "(declare-fun origin () Int)"
    for job in range(jobs):
        previous, length = "origin", 0
        for start, tasks in zip(names(f"t{job}", machines), rng.sample(on_machine, machines)):
            yield f"(declare-fun {start} () Int) (assert (>= (- {start} {previous}) {length}))"
            previous, length = start, rng.randint(10, 99)
            tasks.append((start, length))
        yield f"(assert (<= (- {previous} origin) {330 + 44 * jobs - length}))"
    for tasks in on_machine:
        for (a, first), (b, second) in combinations(tasks, 2):
            yield f"(assert (or (>= (- {b} {a}) {first}) (>= (- {a} {b}) {second})))"


def linear_clauses(rng: Random, size: int) -> Iterator[str]:
    """Disjunctions of sparse rows, with small coefficients or with ones that outgrow a word."""
    variables, largest = names("x", 40 * size), rng.choice([1, 2, 1000])
    yield declare(variables, "Real")
    for _ in range(200 * size):
        atoms = (f"(< {linear(rng, variables, rng.randint(2, 4), largest)} {number(rng.randint(-3, 2))})" for _ in "ab")
        yield f"(assert {apply('or', atoms)})"


def integer_rows(rng: Random, size: int) -> Iterator[str]:
    """Dense rows over unbounded integers."""
    variables = names("x", 10 + 4 * size)
    yield declare(variables, "Int")
    for _ in range(2 * len(variables)):
        relation = rng.choice(["<="] * 9 + ["="])
        yield f"(assert ({relation} {linear(rng, variables, 8, 40)} {number(rng.randint(-10, 50))}))"


def covering(rng: Random, size: int) -> Iterator[str]:
    """An integer program over bits, with an objective or with a bound on its cost."""
    bits = names("b", 60 * size)
    yield declare(bits, "Int") + "".join(f"(assert (<= 0 {bit} 1))" for bit in bits)
    for _ in range(50 * size):
        yield f"(assert (>= {apply('+', (f'(* {rng.randint(1, 3)} {bit})' for bit in rng.sample(bits, 7)))} 4))"
    cost = apply("+", (f"(* {rng.randint(5, 20)} {bit})" for bit in bits))
    yield f"(minimize {cost})" if size % 4 == 0 else f"(assert (<= {cost} {215 * size}))"


def small_values(rng: Random, size: int) -> Iterator[str]:
    """Sums and minima of unbounded integers, which have small models if they have any."""
    values = names("x", 12 * size)
    yield declare(values, "Int") + "".join(f"(assert (>= {value} 0))" for value in values)
    for least in names("m", 120 * size):
        a, b, c, d = rng.sample(values[: 30 * size], 4)
        yield f"(declare-fun {least} () Int) (assert (and (<= {least} (+ {a} {b})) (<= {least} (+ {c} {d}))))"
        yield f"(assert (or (= {least} (+ {a} {b})) (= {least} (+ {c} {d}))))"
        values.append(least)
    for _ in range(40 * size):
        yield f"(assert {apply('or', (apply('>', rng.sample(values, 2)) for _ in 'ab'))})"


def quasigroup(rng: Random, size: int) -> Iterator[str]:
    """An idempotent Latin square that obeys a law."""
    elements = names("e", 7 + size // 2)
    law = rng.choice(["(op (op {a} {b}) (op {b} {a}))", "(op (op (op {b} {a}) {b}) {b})"])
    yield f"(declare-sort U 0) (declare-fun op (U U) U) {declare(elements, 'U')} (assert {apply('distinct', elements)})"
    for a in elements:
        yield f"(assert {apply('distinct', (f'(op {a} {b})' for b in elements))})"
        yield f"(assert {apply('distinct', (f'(op {b} {a})' for b in elements))})"
        for b in elements:
            yield f"(assert {apply('or', (f'(= (op {a} {b}) {c})' for c in elements))})"
            yield f"(assert (= {law.format(a=a, b=b)} {a}))"
        yield f"(assert (= (op {a} {a}) {a}))"


def memory(rng: Random, size: int) -> Iterator[str]:
    """Two orders of the same swaps in an array, beside a function."""
    indices = names("i", 4 + 2 * size)
    yield f"{declare(indices, 'Int')} (declare-fun a0 () (Array Int Int)) (declare-fun f (Int) Int)"
    yield "(define-fun b0 () (Array Int Int) a0)"
    for step in range(3 + size):
        pair = rng.sample(indices, 2)
        for array, (i, j) in zip("ab", (pair, pair[::-1])):
            old = f"{array}{step}"
            swapped = f"(store (store {old} {i} (select {old} {j})) {j} (select {old} {i}))"
            yield f"(define-fun {array}{step + 1} () (Array Int Int) {swapped})"
        yield f"(assert (<= (f {pair[0]}) (+ (f {pair[1]}) (select a{step} {pair[0]}))))"
    yield f"(assert (distinct a{3 + size} b{3 + size}))"


def quantifiers(rng: Random, size: int) -> Iterator[str]:
    """Alternating quantifiers over arithmetic, or axioms with triggers."""
    if size % 4 == 0:
        yield "(declare-sort T 0) (declare-fun below (T T) Bool) (declare-fun rank (T) Int)"
        things = names("t", 6 * size)
        yield declare(things, "T") + "".join(f"(assert (below {a} {b}))" for a, b in zip(things, things[1:]))
        transitive = "(! (=> (and (below x y) (below y z)) (below x z)) :pattern ((below x y) (below y z)))"
        yield f"(assert (forall ((x T) (y T) (z T)) {transitive}))"
        yield f"(assert (not (below {things[0]} {things[-1]})))"
        return
    variables = names("x", 9)
    cubes = (apply("and", (f"(< {linear(rng, variables, 3, 9)} 5)" for _ in "abc")) for _ in range(8 * size))
    formula = apply("or", cubes)
    for quantifier, first in zip(("forall", "exists", "forall"), (0, 3, 6)):
        formula = f"({quantifier} ({' '.join(f'({name} Real)' for name in variables[first : first + 3])}) {formula})"
    yield f"(assert {formula})"


GENERATORS: list[Generator] = [
    clauses,
    unrolling,
    program_counters,
    job_shop,
    linear_clauses,
    integer_rows,
    covering,
    small_values,
    quasigroup,
    memory,
    quantifiers,
]


def write_problems(folder: Path) -> list[Path]:
    """Writes a problem of each kind in each size, the same ones each time."""
    paths = []
    for generator in GENERATORS:
        for size in SIZES:
            path = folder / f"{generator.__name__}-{size}.smt2"
            path.write_text("\n".join([*generator(Random(path.name), size), "(check-sat)\n"]))
            paths.append(path)
    return paths
