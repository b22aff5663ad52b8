"""Writes h5py-arrays.mat: every kind of array in MAT v7.3, stored in every way that HDF5 offers MATLAB."""

import h5py
import numpy as np

COMPLEX = np.dtype([("real", "<f8"), ("imag", "<f8")])


def mark(node, kind):
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def array(group, name, values, kind="double", **storage):
    return mark(group.create_dataset(name, data=np.atleast_2d(values).T, **storage), kind)


def empty(group, name, shape, kind):
    node = mark(group.create_dataset(name, data=np.array(shape, "u8")), kind)
    node.attrs["MATLAB_empty"] = np.uint8(1)
    return node


def sparse(group, name, rows, **parts):
    node = mark(group.create_group(name), "double")
    node.attrs["MATLAB_sparse"] = np.uint64(rows)
    for part, values in parts.items():
        node.create_dataset(part, data=values, compression="gzip")


def references(group, name, nodes):
    return group.create_dataset(name, data=[[node.ref] for node in nodes], dtype=h5py.ref_dtype)


with h5py.File("h5py-arrays.mat", "w", userblock_size=512, libver="earliest") as f:
    counting = np.arange(35.0).reshape(7, 5).T
    array(f, "plain", counting)
    array(f, "deflated", counting, chunks=(3, 2), compression="gzip")
    array(f, "shuffled", counting.astype(">i2"), "int16", chunks=(2, 5), compression="gzip", shuffle=True, fletcher32=True)
    array(f, "cube", np.arange(35, dtype="f4").reshape(7, 1, 5).T, "single", chunks=(4, 1, 3))
    array(f, "long", np.arange(70, dtype="u1"), "uint8", chunks=(1, 1))  # its index has two levels
    mark(f.create_dataset("unwritten", (2, 1), "f8"), "double")
    array(f, "z", np.array([(1, 3), (2, 4)], COMPLEX))
    sparse(f, "sparse", 4, jc=np.array([0, 2, 2, 3], "u8"), ir=np.array([0, 3, 1], "u8"), data=[6.0, 7.0, 5.0])
    sparse(f, "zero", 3, jc=np.zeros(3, "u8"))
    mark(f.create_group("handle"), "function_handle")

    members = f.create_group("#refs#")
    nothing = empty(members, "a", (0, 0), "canonical empty")
    text = array(members, "b", np.frombuffer("naïve 𝔖".encode("utf-16-le"), "u2"), "char")
    eight = array(members, "c", 8.0)
    s = mark(f.create_group("s"), "struct")
    mark(references(s, "cell", [nothing, text]), "cell")
    array(s, "x", 8.0)
    references(mark(f.create_group("structs"), "struct"), "x", [eight, nothing])

with open("h5py-arrays.mat", "r+b") as f:
    f.write(b"MATLAB 7.3 MAT-file, written with h5py".ljust(116) + bytes(8) + b"\x00\x02IM")
