"""Tests of the installed wheel. They run in an environment that has it and pySMT."""

import subprocess
import unittest

from pysmt.environment import reset_env
from pysmt.shortcuts import GT, Equals, Function, Int, Plus, Real, Solver, Symbol, Times, is_sat
from pysmt.typing import INT, REAL, FunctionType

import satt


def run(*flags, script=""):
    return subprocess.run([satt.binary_path(), *flags], input=script, capture_output=True, text=True, check=True).stdout


class Binary(unittest.TestCase):
    def test_solves_a_script(self):
        script = "(declare-const x Int) (assert (< 3 (* 2 x) 5)) (check-sat) (get-value (x))"
        self.assertEqual(run(script=script), "sat\n((x 2))\n")

    def test_has_the_version_of_the_package(self):
        self.assertEqual(run("--version"), f"satt {satt.__version__}\n")
        self.assertEqual(run(script="(get-info :version)"), f'(:version "{satt.__version__}")\n')

    def test_needs_no_shared_library(self):
        listing = subprocess.run(["ldd", satt.binary_path()], capture_output=True, text=True, check=False)
        self.assertIn("not a dynamic executable", listing.stdout + listing.stderr)


class PySmt(unittest.TestCase):
    def setUp(self):
        reset_env()
        satt.register()

    def test_levels_and_values(self):
        x, y = Symbol("x", INT), Symbol("y", INT)
        with Solver(name="satt", logic="QF_LIA") as solver:
            solver.add_assertion(Equals(Plus(Times(Int(3), x), Times(Int(5), y)), Int(14)))
            solver.add_assertion(GT(x, Int(0)))
            solver.add_assertion(GT(y, Int(0)))
            solver.push()
            solver.add_assertion(GT(y, x))
            self.assertFalse(solver.solve())
            solver.pop()
            self.assertTrue(solver.solve())
            self.assertEqual([solver.get_py_value(x), solver.get_py_value(y)], [3, 1])

    def test_the_logic_is_found_from_the_formula(self):
        x, f = Symbol("x", REAL), Symbol("f", FunctionType(REAL, [REAL]))
        self.assertTrue(is_sat(GT(Function(f, [x]), Function(f, [Real(1)])), solver_name="satt"))
        self.assertFalse(is_sat(GT(x, Plus(x, Real(1))), solver_name="satt"))

    def test_a_name_keeps_its_flags(self):
        satt.register()
        satt.register("checked", ["--check"])
        with self.assertRaisesRegex(Exception, "already defined"):
            satt.register("checked")
