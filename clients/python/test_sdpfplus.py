"""Tests of the module against the sdpfplus on PATH. Those of CvxpySolver itself need CVXPY."""

from __future__ import annotations

import importlib.util
import io
import os
import re
import signal
import tempfile
import tracemalloc
import unittest
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

import sdpfplus

ROOT = Path(__file__).resolve().parents[2]
TESTDATA = ROOT / "testdata"
EXAMPLES = re.findall(r"(?ms)^```python\n(.*?)^```", (ROOT / "docs/clients.md").read_text(encoding="utf-8"))


def close(got: Any, want: Any) -> None:
    np.testing.assert_allclose(got, want, atol=2e-3, rtol=0)


def cycle(n: int) -> tuple[Any, Any, Any, dict[str, list[int]]]:
    """The max-cut relaxation of an odd cycle, whose minimum is -n cos(pi/n)."""
    i = np.arange(n)
    A = sp.coo_matrix((np.ones(n), (i, i * n + i)), shape=(n, n * n))
    c = sp.coo_matrix((np.ones(n), (0 * i, i * n + (i + 1) % n)), shape=(1, n * n))
    return A, np.ones(n), c, {"s": [n]}


class WithFolder(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)


class Solve(WithFolder):
    def test_example_of_the_manual(self) -> None:
        exec(EXAMPLES[0], {})

    def test_version_is_the_commands(self) -> None:
        self.assertEqual(sdpfplus.solve([[1]], [1], [1], {"l": 1}).info["version"], sdpfplus.__version__)

    def test_file_with_an_awkward_name(self) -> None:
        problem, kept = self.folder / "-a b;$(c)'é", self.folder / "x y.mat"
        problem.write_bytes((TESTDATA / "forms/clean.dat-s").read_bytes())
        solved = sdpfplus.solve(problem, tol=1e-7, solution=kept)
        self.assertEqual(solved.info["settings"]["tol"], 1e-7)
        for solution in solved, sdpfplus.read_solution(kept):
            self.assertEqual((solution.status, solution.cones), ("optimal", "sl"))
            close(solution.objective, 9.02254)
            self.assertEqual((solution.X(0).shape, solution.X(1).shape, solution.y.shape), ((5, 5), (2,), (6,)))

    def test_every_cone_in_both_orientations(self) -> None:
        # f = -2, l = 3, q = (5, 3, 4), r = (2, 1, 2), and X has ones for its diagonal.
        fixed = [0, 1, 3, 4, 6, 7, 8, 11]
        A, b = np.eye(12, dtype=int)[fixed], [-2, 3, 3, 4, 1, 2, 1, 1]
        c = [0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0]
        for matrix in A, sp.csr_matrix(A.T):
            solution = sdpfplus.solve(matrix, b, c, {"f": 1, "l": 1, "q": [3], "r": 3, "s": [2]}, tol=1e-8)
            close(solution.x(), [-2, 3, 5, 3, 4, 2, 1, 2, 1, -1, -1, 1])
            close(solution.y @ b, 5)

    def test_square_matrix_has_constraints_for_rows(self) -> None:
        close(sdpfplus.solve([[1, 2], [0, 1]], [5, 2], [1, 1], {"l": 2}).x(), [1, 2])

    def test_hermitian_in_every_kind_of_solution_file(self) -> None:
        A = np.array([[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 0, 1]])
        C = np.array([[0, -1j], [1j, 0]])
        for name in "a.mat", "a.npz", "a.json":
            K: sdpfplus.Cones = {"l": 1, "s": [2], "scomplex": [1]}
            sdpfplus.solve(A, [3, 1, 1], np.r_[2, C.ravel("F")], K, solution=self.folder / name, slack=True)
            solution = sdpfplus.read_solution(self.folder / name)
            self.assertEqual((solution.status, solution.X(0).shape, solution.y.shape), ("optimal", (1,), (3,)))
            close([solution.objective, *solution.X(0), *solution.y], [4, 3, 2, -1, -1])
            close(solution.X(1), np.eye(2) - C)
            close(solution.info["S"][1], np.eye(2) + C)

    def test_many_blocks_in_one_sparse_factor(self) -> None:
        n = 2100
        blk, At, C = np.empty((1, 2), object), np.empty((1, 1), object), np.empty((1, 1), object)
        blk[0], At[0, 0], C[0, 0] = ("s", np.ones(n)), sp.identity(n, format="csc"), sp.identity(n, format="csc")
        scipy.io.savemat(self.folder / "p.mat", {"blk": blk, "At": At, "C": C, "b": np.full((n, 1), 4.0)})
        for name in "a.mat", "a.npz", "a.json":
            solution = sdpfplus.solve(self.folder / "p.mat", solution=self.folder / name)
            self.assertTrue(sp.issparse(solution.R[0]))
            close(solution.X(0), 4 * np.eye(n))

    def test_certificates(self) -> None:
        solution = sdpfplus.solve([[1, 1]], [-2], [0, 0], {"l": 2})
        self.assertEqual(solution.status, "primal_infeasible")
        close(solution.y, [-0.5])
        solution = sdpfplus.solve([[1, -1]], [0], [-1, -1], {"l": 2})
        self.assertEqual(solution.status, "dual_infeasible")
        close(solution.x(), [0.5, 0.5])

    def test_no_square_array_is_made(self) -> None:
        n = 5001
        problem = cycle(n)
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        solution = sdpfplus.solve(*problem, max_iter=2, rank=4)
        self.assertLess(tracemalloc.get_traced_memory()[1], n * n)
        self.assertEqual((solution.status, solution.R[0].shape[0]), ("iteration_limit", n))

    def test_errors_name_the_cause(self) -> None:
        good = TESTDATA / "forms/clean.dat-s"
        cases: list[tuple[str, tuple[Any, ...], dict[str, Any]]] = [
            ("missing.dat-s", (self.folder / "missing.dat-s",), {}),
            ("is a directory", (self.folder,), {}),
            ("unknown flag: --no-such", (good,), {"no_such": 1}),
            ("between 0 and 1", (good,), {"tol": 0}),
            ("cannot run", (good,), {"binary": self.folder / "none"}),
            ("must end in .mat", (good,), {"solution": self.folder / "a.sol"}),
            ("^K describes 3 variables", ([[1, 1]], [1], [1, 1], {"l": 3}), {}),
            ("NaN", ([[1, np.nan]], [1], [1, 1], {"l": 2}), {}),
            ("the key 'S'", ([[1, 1]], [1], [1, 1], {"l": 2, "S": 2}), {}),
            ("c must be a vector", ([[1, 0, 0, 1]], [1], np.eye(2), {"s": 2}), {}),
            ("write an SDPA file", cycle(50001), {}),
        ]
        for cause, arguments, options in cases:
            with self.subTest(cause), self.assertRaisesRegex(sdpfplus.SolverError, cause):
                sdpfplus.solve(*arguments, **options)
        with self.assertRaisesRegex(sdpfplus.SolverError, "not a solution"):
            sdpfplus.read_solution(good)

    @unittest.skipIf(os.name == "nt", "Windows has no SIGTERM")
    def test_ctrl_c_stops_the_child(self) -> None:
        class Interrupter(io.StringIO):
            def write(self, text: str) -> int:
                if text.startswith("stage"):  # the first iteration
                    signal.raise_signal(signal.SIGINT)
                return len(text)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        kept = self.folder / "best.mat"
        with redirect_stderr(Interrupter()), self.assertRaises(KeyboardInterrupt):
            sdpfplus.solve(*cycle(20001), tol=1e-15, method="palm", verbose=True, solution=kept)
        self.assertEqual(sdpfplus.read_solution(kept).status, "interrupted")
        self.assertRaises(ChildProcessError, os.waitpid, -1, os.WNOHANG)


class ConicForm(unittest.TestCase):
    """The translation behind CvxpySolver, on problems with a planted optimum."""

    K = {"f": 2, "l": 2, "q": [3], "s": [2]}

    def check(self, A: Any, equalities: int) -> None:
        slack = np.array([0, 0, 0, 1, 5, 3, 4, 1, 2, 2, 4.0])
        multipliers = np.array([1, -2, 3, 0, 5, -3, -4, 4, -2, -2, 1.0])
        x = np.arange(A.shape[1], dtype=float)
        b, c = slack + A @ x, -A.T @ multipliers
        result = sdpfplus._solve_conic(A, b, c, self.K, {"tol": 1e-8})
        self.assertEqual(result.status, "optimal")
        self.assertEqual(result.solution.info["size"]["equalities"], equalities)
        assert result.x is not None and result.multipliers is not None
        close([result.value, -b @ result.multipliers], c @ x)
        close(A.T @ result.multipliers, -c)
        for s in b - A @ result.x, np.r_[0, 0, result.multipliers[2:]]:
            least = min(*s[2:4], s[4] - np.hypot(*s[5:7]), np.linalg.eigvalsh(s[7:].reshape(2, 2))[0])
            close([*s[:2], min(least, 0)], 0)

    def test_matrix_inequality_becomes_the_dual(self) -> None:
        A = np.random.default_rng(1).normal(size=(11, 4))
        A[8] = A[9]
        self.check(A, 4)

    def test_variables_in_cones_become_the_primal(self) -> None:
        A = np.random.default_rng(2).normal(size=(11, 7))
        A[[2, 4, 5, 7, 8, 9, 10]] = np.eye(7)[[6, 0, 1, 2, 3, 3, 4]] * [-1, 2, -3, 0.5, -1, 1, -2]
        self.check(A, 4)

    def test_statuses_in_both_forms(self) -> None:
        for status, A, b, c in [
            ("infeasible", [[-1], [1]], [-2, 1], [0]),
            ("infeasible", [[-1], [1], [1]], [-2, 1, 1], [0]),
            ("unbounded", [[-1]], [0], [-1]),
            ("unbounded", [[-1], [-1], [-1]], [0, 1, 2], [-1]),
        ]:
            K = {"f": 0, "l": len(b), "q": [], "s": []}
            self.assertEqual(sdpfplus._solve_conic(np.array(A), np.array(b), np.array(c), K, {}).status, status)


@unittest.skipUnless(importlib.util.find_spec("cvxpy"), "CVXPY is not installed")
class Cvxpy(unittest.TestCase):
    def test_example_of_the_manual(self) -> None:
        exec(EXAMPLES[1], {})

    def test_values_and_duals(self) -> None:
        import cvxpy as cp

        x, X = cp.Variable(2), cp.Variable((2, 2), symmetric=True)
        C = np.array([[2, 1], [1, 2]])
        constraints = [cp.SOC(cp.Constant(5), x), x[0] >= -3, X >> 0, cp.trace(X) == 1]
        problem = cp.Problem(cp.Minimize(2 * x[0] + x[1] + cp.trace(C @ X) + 7), constraints)
        close(problem.solve(solver=sdpfplus.CvxpySolver(), tol=1e-8), -2)
        close(x.value, [-3, -4])
        close(X.value, [[0.5, -0.5], [-0.5, 0.5]])
        close(constraints[0].dual_value[0], 1.25)
        close([constraints[1].dual_value, constraints[3].dual_value], [1.25, -1])
        close(constraints[2].dual_value, np.ones((2, 2)))

    def test_statuses(self) -> None:
        import cvxpy as cp

        x, X = cp.Variable(), cp.Variable((9, 9), PSD=True)
        cut = cp.Problem(cp.Minimize(cp.trace(np.roll(np.eye(9), 1, 0) @ X)), [cp.diag(X) == 1])
        cases: list[tuple[str, Any, dict[str, int]]] = [
            ("optimal", cp.Problem(cp.Minimize(cp.square(x - 1))), {}),
            ("unbounded", cp.Problem(cp.Minimize(x)), {}),
            ("unbounded", cp.Problem(cp.Maximize(x), [x >= 0]), {}),
            ("infeasible", cp.Problem(cp.Minimize(x), [x == 1, x == 2]), {}),
            ("user_limit", cut, {"max_iter": 1}),
        ]
        for status, problem, options in cases:
            problem.solve(solver=sdpfplus.CvxpySolver(), **options)
            self.assertEqual(problem.status, status)
        with self.assertRaisesRegex(cp.SolverError, "unknown flag"):
            cut.solve(solver=sdpfplus.CvxpySolver(), no_such=1)
