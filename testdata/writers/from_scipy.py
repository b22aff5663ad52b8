"""Writes the scipy-* files: `python3 from_scipy.py` in this directory.

Each is the max-cut relaxation of the 5-cycle in ../forms/sdpt3.mat, except the linear program.
"""

import numpy as np
from scipy.io import savemat
from scipy.sparse import csc_matrix

n: int = 5
shift: np.ndarray = np.roll(np.eye(n), 1, axis=0)
c: np.ndarray = ((shift + shift.T - 2 * np.eye(n)) / 4).ravel()
a: csc_matrix = csc_matrix((np.ones(n), (np.arange(n), np.arange(n) * (n + 1))), shape=(n, n * n))

savemat("scipy-v4.mat", {"A": a, "b": np.ones(n, np.uint8), "c": c.astype(np.float32), "K_s": float(n)}, format="4")
savemat("scipy-v4-lp.mat", {"A": np.ones((1, 3)), "b": 1.0, "c": np.arange(1.0, 4.0)}, format="4")
savemat(
    "scipy-struct.mat",
    {"title": "fünf", "sdp": {"At": a.T.astype(bool), "b": [1] * n, "c": c, "K": {"s": [n], "q": [], "l": 0}}},
    do_compression=True,
)
