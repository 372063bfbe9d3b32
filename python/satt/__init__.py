"""The path of the `satt` binary that this package installs, and its registration with pySMT."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pysmt.environment import Environment

__all__ = ["binary_path", "register"]
__version__ = metadata.version("satt")

# pySMT asks for the nearest of these logics to that of a formula.
_LOGICS = [
    "QF_IDL",
    "QF_RDL",
    "QF_LIA",
    "QF_LRA",
    "QF_UF",
    "QF_UFIDL",
    "QF_UFLIA",
    "QF_UFLRA",
    "QF_UFLIRA",
    "QF_AX",
    "QF_ALIA",
    "QF_AUFLIA",
    "LIA",
    "LRA",
]


def binary_path() -> Path:
    """The installed binary. It is found even if the environment's scripts are not on the `PATH`."""
    for file in metadata.files("satt") or []:
        if file.name in ("satt", "satt.exe"):
            path = Path(str(file.locate())).resolve()
            if path.is_file():
                return path
    raise FileNotFoundError("the satt binary is not where pip has put it; install the package again")


def register(name: str = "satt", flags: Sequence[str] = (), environment: Environment | None = None) -> None:
    """Makes `pysmt.shortcuts.Solver(name=name)` run satt with these flags. A second call changes nothing."""
    from pysmt.environment import get_env
    from pysmt.logics import get_logic_by_name

    factory = (environment or get_env()).factory
    command = [str(binary_path()), *flags]
    if not (factory.is_generic_solver(name) and factory.get_generic_solver_info(name)[0] == command):
        factory.add_generic_solver(name, command, [get_logic_by_name(logic) for logic in _LOGICS])
