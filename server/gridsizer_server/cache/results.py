"""Finished searches, stored whole."""

import struct
import time
from typing import NamedTuple

import numpy as np

from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.search.lattice import Lattice
from gridsizer_server.search.problem import Proof, Target

_PROOF_ENTRY = struct.Struct("<ddd")  # When it was stored, and its target. Then comes its key.
_PROOFS_KEPT, _PROOFS_READ = 32, 4


class StoredResult(NamedTuple):
    """A finished search: how many designs it evaluated, and those that it returned."""

    evaluated_count: int
    ids: Ints
    totals: Floats


def store_result(cache: TieredCache, key: str, evaluated: int, ids: Ints, totals: Floats) -> None:
    """Keep an answer: how many designs it took, then each id with its totals."""
    cache.put_array(key, np.concatenate([[evaluated], np.column_stack([ids, totals]).ravel()]))


def load_result(cache: TieredCache, key: str, totals_width: int) -> StoredResult | None:
    """Return what `store_result` kept."""
    stored = cache.get_array(key)
    if stored is None:
        return None
    rows = stored[1:].reshape(-1, 1 + totals_width)
    return StoredResult(int(stored[0]), rows[:, 0].astype(np.int64), rows[:, 1:])


def store_proof(
    cache: TieredCache, system_key: str, key: str, target: Target, proof: Proof
) -> None:
    """Keep a proof, which stands for far more failures than would be worth storing one by one."""
    lattice, index = proof.lattice, f"{system_key}:proofs"
    parts = [np.array(lattice.shape, np.float64), *lattice.axes, proof.smallest.ravel()]
    cache.put_array(f"{key}:proof", np.concatenate(parts))

    def list_them(cache: TieredCache, new: list[bytes]) -> None:
        entries = sorted(cache.members(index), key=_PROOF_ENTRY.unpack_from)
        keys = tuple(entry[_PROOF_ENTRY.size :] for entry in new)
        cache.amend(index, new, [e for e in entries if e.endswith(keys)] + entries[:-_PROOFS_KEPT])

    cache.write_behind(index, _PROOF_ENTRY.pack(time.time(), *target) + key.encode(), 0, list_them)


def load_proofs(cache: TieredCache, system_key: str, target: Target, resources: int) -> list[Proof]:
    """Return the latest proofs whose failures also fail `target`."""
    index = f"{system_key}:proofs"
    entries = sorted({*cache.unwritten(index), *cache.members(index)}, key=_PROOF_ENTRY.unpack_from)
    usable = [e for e in entries if (np.array(_PROOF_ENTRY.unpack_from(e)[1:]) >= target).all()]
    proofs = []
    for entry in usable[-_PROOFS_READ:]:
        stored = cache.get_array(f"{entry[_PROOF_ENTRY.size :].decode()}:proof")
        if stored is not None:
            *axes, smallest = np.split(stored[resources:], np.cumsum(stored[:resources], dtype=int))
            proofs.append(Proof(Lattice(axes), smallest.reshape(-1, resources)))
    return proofs
