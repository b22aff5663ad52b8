"""Solve semidefinite programs with the sdpfplus command.

`solve` takes a problem file or SeDuMi's arrays, `read_solution` opens a solution file, and
`CvxpySolver` is a solver for CVXPY. The command must be on PATH, or be named by the `binary` option.
"""

from __future__ import annotations

import functools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Union

import numpy as np
import numpy.typing as npt
import scipy.io
import scipy.sparse as sp

if TYPE_CHECKING:
    CvxpySolver: type[Any]  # made on first use, so that only its users need CVXPY

__version__ = "0.1.0"

Array = npt.NDArray[Any]
Matrix = Union[npt.ArrayLike, sp.spmatrix]
FileName = Union[str, "os.PathLike[str]"]
Option = Union[bool, int, float, FileName, None]
Cones = Mapping[str, Union[int, Sequence[int], Array]]

_FORMAT_VERSION = 1
_MOST_ROWS = 2**31 - 1  # of a MAT variable
_INACCURATE = 1e-3  # the largest residual of a point that CVXPY is given as optimal_inaccurate


class SolverError(RuntimeError):
    """The problem, an option or a file was refused, or the command could not be run."""


@dataclass(frozen=True)
class Solution:
    """A primal and dual point, or a certificate of infeasibility.

    `R` has an entry for each block: the factor in X = R Rᴴ, or the vector. `cones` has the blocks'
    letters, of which "s" marks a factor. `info` has the residuals and the rest of the result.
    After a solve that was stopped before it had a point, `R` and `y` are empty.
    """

    status: str
    objective: float
    R: list[Array]
    y: Array
    cones: str
    info: dict[str, Any]

    def X(self, block: int) -> Array:
        """Return a block written out in full: n×n numbers for a matrix of order n."""
        if len(self.cones) != len(self.R):
            raise SolverError("this file does not say which blocks are matrices; for one that is, X = R @ R.T")
        value = self.R[block]
        full = value @ value.conj().T if self.cones[block] == "s" else value
        return np.asarray(sp.csc_matrix(full).toarray() if sp.issparse(full) else full)

    def x(self) -> Array:
        """Return SeDuMi's x: all the blocks written out in full, in one vector."""
        return np.concatenate([self.X(k).ravel("F") for k in range(len(self.R))])


def solve(
    A: FileName | Matrix,
    b: Matrix | None = None,
    c: Matrix | None = None,
    K: Cones | None = None,
    **options: Option,
) -> Solution:
    """Solve the problem in a file, or minimise c'x subject to Ax = b with x in the cones K.

    A may be dense or sparse, and transposed unless it is square. K has SeDuMi's keys f, l, q, r and s.
    The options are the flags of `sdpfplus solve`, as in tol=1e-8 or max_time=60. `verbose=True` shows
    progress, `solution` names a solution file to keep, and `binary` names the command.

    Infeasibility and stopping short are statuses. Anything else that goes wrong raises SolverError.
    """
    if isinstance(A, (str, os.PathLike)):
        if b is not None or c is not None or K is not None:
            raise TypeError("a problem file takes no b, c or K")
        solution = _solve(A, options)
    elif b is None or c is None or K is None:
        raise TypeError("give a problem file, or all of A, b, c and K")
    else:
        solution = _solve(_sedumi_variables(A, b, c, K), options)
    for message in solution.info["warnings"]:
        if not message.startswith("At is square"):  # which way round was settled here
            warnings.warn(message, stacklevel=2)
    return solution


def read_solution(path: FileName) -> Solution:
    """Read a .mat, .npz or .json file from `sdpfplus solve --solution`."""
    with open(path, "rb") as file:
        load = {b"P": _load_npz, b"{": _load_json}.get(file.read(1), _load_mat)
        file.seek(0)
        try:
            info = load(file)
        except Exception as error:  # the readers have no one type for a broken file
            raise SolverError(f"{path} is not a solution in .mat, .npz or .json format: {error}") from error
    if "R" not in info or "y" not in info:
        raise SolverError(f"{path} is not a solution: it has no R and y")
    if info.get("format_version", 1) > _FORMAT_VERSION:
        raise SolverError(f"{path} is from a newer sdpfplus: update this module")
    for name in info.keys() & {"y", "y_inequality", "y_conic", "x"}:
        info[name] = _array(info[name]).ravel()
    for name in info.keys() & {"R", "X", "S", "y_bound", "lamk"}:
        info[name] = [_array(member) for member in info[name]]
    cones, blocks = info.pop("cones", ""), info.pop("R")
    for k, cone in enumerate(cones):
        if cone != "s":
            blocks[k] = blocks[k].ravel()
    return Solution(info.get("status", ""), info.get("objective", np.nan), blocks, info.pop("y"), cones, info)


def _load_mat(file: BinaryIO) -> dict[str, Any]:
    return {name: _unwrap(value) for name, value in scipy.io.loadmat(file).items() if not name.startswith("__")}


def _load_json(file: BinaryIO) -> dict[str, Any]:
    return {name: np.nan if value is None else value for name, value in json.load(file).items()}


def _load_npz(file: BinaryIO) -> dict[str, Any]:
    """Put the cells together again from arrays with names such as R_0 and R_1.data."""
    info: dict[str, Any] = {}
    for name, value in np.load(file).items():
        member = re.fullmatch(r"(\w+)_(\d+)(?:\.(\w+))?", name)
        if member is None:
            info[name] = _unwrap(value)
            continue
        cell, k = info.setdefault(member[1], []), int(member[2])
        cell.extend({} for _ in range(len(cell), k + 1))
        cell[k] = {**cell[k], member[3]: value} if member[3] else value
    return info


def _unwrap(value: Array) -> Any:
    """Turn a MAT cell into a list, and a string or a scalar into Python's own."""
    if value.dtype == object:
        return list(value.ravel())
    return value.item() if value.size == 1 and value.dtype.kind in "Uf" else value


def _array(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored if sp.issparse(stored) else _floating(np.asarray(stored))
    if "real" in stored:
        return np.asarray(stored["real"]) + 1j * np.asarray(stored["imag"])
    return sp.csc_matrix((stored["data"], (stored["row"], stored["col"])), shape=tuple(stored["shape"]), dtype=float)


def _floating(values: Any) -> Any:
    return values.astype(np.result_type(values.dtype, np.float64), copy=False)


def _sparse(values: Matrix) -> sp.coo_matrix:
    """Return floating-point COO, the one format whose memory does not depend on the shape."""
    return _floating(sp.coo_matrix(values if sp.issparse(values) else np.asarray(values)))


def _column(name: str, values: Matrix) -> sp.csc_matrix:
    if sp.issparse(values) and len(np.shape(values)) == 1:  # SciPy has sparse vectors from 1.13 on
        values = sp.coo_array(values).reshape((1, -1))
    vector = _sparse(values)
    if min(vector.shape) > 1:
        raise SolverError(f"{name} must be a vector, but has the shape {vector.shape}")
    return (vector if vector.shape[1] == 1 else vector.T).tocsc()


def _sedumi_variables(A: Matrix, b: Matrix, c: Matrix, K: Cones) -> dict[str, Any]:
    matrix, rhs = _sparse(A), _column("b", b)
    if max(matrix.shape) > _MOST_ROWS:
        raise SolverError(f"A has the shape {matrix.shape}, and the limit is {_MOST_ROWS}; write an SDPA file")
    if matrix.shape[0] == rhs.shape[0]:  # by columns, A itself would need a pointer for each of n² entries
        matrix = matrix.conj().T
    known = ("f", "l", "q", "r", "s", "scomplex", "xcomplex", "ycomplex")
    for key, sizes in K.items():
        if key not in known and np.any(sizes):
            raise SolverError(f"K has the key {key!r}; the keys are {', '.join(known)}")
    cones = {key: np.asarray(K.get(key, ()), dtype=float) for key in known}
    return {"At": matrix.tocsc(), "b": rhs, "c": _column("c", c), "K": cones}


def _solve(problem: FileName | Mapping[str, Any], given: Mapping[str, Option]) -> Solution:
    options = dict(given)
    binary, verbose = _find(options.pop("binary", None)), bool(options.pop("verbose", False))
    with tempfile.TemporaryDirectory(prefix="sdpfplus-") as folder:
        kept = str(options.pop("solution", None) or Path(folder, "solution.mat"))
        if not kept.lower().endswith((".mat", ".npz", ".json")):
            raise SolverError(f"the name of the solution must end in .mat, .npz or .json, unlike {kept}")
        if isinstance(problem, Mapping):
            variables, problem = problem, Path(folder, "problem.mat")
            scipy.io.savemat(problem, variables)
        elif Path(problem).is_dir():
            raise SolverError(f"{problem} is a directory; solve takes one problem")
        flags = _flags({**options, "json": True, "quiet": not verbose, "solution": kept})
        result = _run([binary, "solve", *flags, "--", os.path.abspath(problem)], verbose)
        if result["status"] == "error":
            raise SolverError(result["error"].replace(f"{Path(folder, 'problem.mat')}: ", ""))
        if result["solution"] is None:
            return Solution(result["status"], np.nan, [], np.empty(0), "", result)
        solution = read_solution(kept)
    solution.info.update({name: value for name, value in result.items() if value is not None})
    return solution


def _find(binary: Option) -> str:
    found = shutil.which(str(binary or "sdpfplus"))
    if found is None:
        raise SolverError(f"cannot run {binary or 'sdpfplus'}: put sdpfplus on PATH, or give its path as `binary`")
    return found


def _flags(options: Mapping[str, Option]) -> list[str]:
    return [
        "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, value in options.items()
        if value is not None and value is not False
    ]


def _run(command: list[str], verbose: bool) -> dict[str, Any]:
    """Run the command and return its result. An exception, such as that of Ctrl-C, stops it."""
    said = []
    with tempfile.TemporaryFile() as output, subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
    ) as child:
        try:
            for line in child.stderr or ():
                said.append(line)
                if verbose:
                    sys.stderr.write(line)  # a notebook does not show the child's own stream
        except BaseException:
            _stop(child)
            raise
        code = child.wait()
        output.seek(0)
        try:
            return dict(json.load(output))
        except ValueError:
            raise SolverError("".join(said[-20:]).strip() or f"sdpfplus ended with the code {code}") from None


def _stop(child: subprocess.Popen[str]) -> None:
    """Let the child save its best point, unless Ctrl-C comes again."""
    try:
        child.terminate()
        child.communicate()
    finally:
        child.kill()


@dataclass
class _ConicResult:
    """The answer to a problem in CVXPY's form, with CVXPY's word for the status."""

    solution: Solution
    status: str
    x: Array | None = None
    multipliers: Array | None = None
    value: float = np.nan


def _solve_conic(A: Matrix, b: Array, c: Array, K: Mapping[str, Any], options: Mapping[str, Option]) -> _ConicResult:
    """Minimise c'x subject to b - Ax in K, where K["f"] counts rows that must be zero."""
    mirror = np.arange(len(b))  # for each row, that of the entry across the diagonal
    first = len(b) - sum(n * n for n in K["s"])
    for n in K["s"]:
        mirror[first:first + n * n] = first + np.arange(n * n).reshape(n, n).ravel("F")
        first += n * n
    rows = sp.csr_matrix(A)
    rows, b = (rows + rows[mirror]) / 2, (b + b[mirror]) / 2
    rows.eliminate_zeros()
    distinct = np.flatnonzero(mirror >= np.arange(len(b)))

    # A row of a cone that holds a single variable can stand for that variable. Matrices come first.
    in_cones = distinct[distinct >= K["f"]]
    single = in_cones[np.diff(rows.indptr)[in_cones] == 1][::-1]
    replaced, chosen = np.unique(rows.indices[rows.indptr[single]], return_index=True)
    pivots = single[chosen]

    # Take the form with fewer equalities and free variables. A matrix variable is then the solver's X,
    # whose low rank it can use, and a linear matrix inequality is the solver's S.
    if len(in_cones) > 2 * len(pivots):
        solution = _solve(_sedumi_variables(rows.T, -c, b, K), options)
        return _conic_result(solution, "dual_infeasible", c, lambda: (solution.y, solution.x()))

    # The unknown z is the free variables and then the cones' slacks, and x = shift + change @ z.
    free = np.setdiff1d(np.arange(len(c)), replaced)
    size, offset = len(free) + len(b) - K["f"], len(free) - K["f"]
    slopes = rows.data[rows.indptr[pivots]]
    change = sp.csr_matrix(
        (np.r_[np.ones(len(free)), -1 / slopes], (np.r_[free, replaced], np.r_[np.arange(len(free)), pivots + offset])),
        shape=(len(c), size),
    )
    shift = np.zeros(len(c))
    shift[replaced] = b[pivots] / slopes
    left = np.setdiff1d(distinct, pivots)
    slack = np.flatnonzero(left >= K["f"])
    slacks = sp.csr_matrix((np.ones(len(slack)), (slack, left[slack] + offset)), shape=(len(left), size))
    equations, cost = rows[left] @ change + slacks, change.T @ c
    solution = _solve(_sedumi_variables(equations, (b - rows @ shift)[left], cost, {**K, "f": len(free)}), options)

    def point() -> tuple[Array, Array]:
        multipliers = np.r_[-solution.y[:K["f"]], (cost - equations.T @ solution.y)[len(free):]]
        return shift + change @ solution.x(), (multipliers + multipliers[mirror]) / 2

    return _conic_result(solution, "primal_infeasible", c, point)


def _conic_result(
    solution: Solution, infeasible: str, c: Array, point: Callable[[], tuple[Array, Array]]
) -> _ConicResult:
    if solution.status in ("primal_infeasible", "dual_infeasible"):
        return _ConicResult(solution, "infeasible" if solution.status == infeasible else "unbounded")
    if not solution.R:
        raise SolverError(f"the solve ended as {solution.status} before it had a point")
    if solution.status == "optimal":
        status = "optimal"
    elif solution.status in ("time_limit", "iteration_limit", "interrupted"):
        status = "user_limit"
    elif all(solution.info[name] <= _INACCURATE for name in ("pfeas", "dfeas", "pdgap")):
        status = "optimal_inaccurate"
    else:
        raise SolverError(f"the solve ended as {solution.status}, far from a solution")
    x, multipliers = point()
    return _ConicResult(solution, status, x, multipliers, float(c @ x))


@functools.cache
def _cvxpy_solver() -> type[Any]:
    import cvxpy
    from cvxpy.reductions.solution import Solution as CvxpySolution, failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

    class CvxpySolver(ConicSolver):  # type: ignore[misc]
        """A solver for CVXPY: problem.solve(solver=CvxpySolver(), tol=1e-8), with the options of `solve`."""

        SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, cvxpy.constraints.SOC, cvxpy.constraints.PSD]

        def name(self) -> str:
            return "SDPFPLUS"

        def import_solver(self) -> None:
            """There is nothing to import: the command is looked for at each solve."""

        def cite(self, data: object) -> str:
            return (
                "@misc{sdpfplus, author = {Tang and Toh}, title = {A preconditioned augmented Lagrangian method"
                " for solving semidefinite programming problems}}"
            )

        def solve_via_data(
            self, data: Mapping[str, Any], warm_start: bool, verbose: bool, solver_opts: Mapping[str, Option],
            solver_cache: object = None,
        ) -> _ConicResult:
            dims = data[self.DIMS]
            K = {"f": dims.zero, "l": dims.nonneg, "q": dims.soc, "s": dims.psd}
            options = dict(solver_opts, verbose=verbose)
            options.pop("use_quad_obj", None)  # CVXPY's own
            try:
                return _solve_conic(data["A"], data["b"], data["c"], K, options)
            except SolverError as error:
                raise cvxpy.SolverError(str(error)) from error

        def invert(self, result: _ConicResult, inverse_data: Any) -> Any:
            stats = {
                cvxpy.settings.SOLVE_TIME: result.solution.info["seconds"],
                cvxpy.settings.NUM_ITERS: result.solution.info["iterations"],
                cvxpy.settings.EXTRA_STATS: result.solution,
            }
            if result.x is None:
                return failure_solution(result.status, stats)
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(result.multipliers, extract_dual_value, constraints)
            value = result.value + inverse_data[cvxpy.settings.OFFSET]
            return CvxpySolution(result.status, value, {inverse_data[self.VAR_ID]: result.x}, duals, stats)

    CvxpySolver.__qualname__ = "CvxpySolver"  # so that it can be pickled
    return CvxpySolver


def __getattr__(name: str) -> type[Any]:
    if name == "CvxpySolver":
        return _cvxpy_solver()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
