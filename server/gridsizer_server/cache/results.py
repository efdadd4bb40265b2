"""Finished searches, stored whole."""

import struct
import time

import numpy as np

from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.cache.tiered import Vault
from gridsizer_server.search.lattice import Lattice
from gridsizer_server.search.problem import Proof, Target

_PROOF_ENTRY = struct.Struct("<ddd")  # When it was stored, and its target. Then comes its key.
_PROOFS_KEPT, _PROOFS_READ = 32, 4


def store_result(vault: Vault, key: str, evaluated: int, ids: Ints, totals: Floats) -> None:
    """Keep an answer: how many designs it took, then each id with its totals."""
    vault.put_array(key, np.concatenate([[evaluated], np.column_stack([ids, totals]).ravel()]))


def load_result(vault: Vault, key: str, totals_width: int) -> tuple[int, Ints, Floats] | None:
    """Return what `store_result` kept."""
    stored = vault.get_array(key)
    if stored is None:
        return None
    rows = stored[1:].reshape(-1, 1 + totals_width)
    return int(stored[0]), rows[:, 0].astype(np.int64), rows[:, 1:]


def store_proof(vault: Vault, system_key: str, key: str, target: Target, proof: Proof) -> None:
    """Keep a proof, which stands for far more failures than would be worth storing one by one."""
    lattice, index = proof.lattice, f"{system_key}:proofs"
    parts = [np.array(lattice.shape, np.float64), *lattice.axes, proof.smallest.ravel()]
    vault.put_array(f"{key}:proof", np.concatenate(parts))
    entries = sorted(vault.members(index), key=_PROOF_ENTRY.unpack_from)
    stale = [e for e in entries if e.endswith(key.encode())] + entries[:-_PROOFS_KEPT]
    vault.amend(index, [_PROOF_ENTRY.pack(time.time(), *target) + key.encode()], stale)


def load_proofs(vault: Vault, system_key: str, target: Target, resources: int) -> list[Proof]:
    """Return the latest proofs whose failures also fail `target`."""
    entries = sorted(vault.members(f"{system_key}:proofs"), key=_PROOF_ENTRY.unpack_from)
    usable = [e for e in entries if (np.array(_PROOF_ENTRY.unpack_from(e)[1:]) >= target).all()]
    proofs = []
    for entry in usable[-_PROOFS_READ:]:
        stored = vault.get_array(f"{entry[_PROOF_ENTRY.size :].decode()}:proof")
        if stored is not None:
            *axes, smallest = np.split(stored[resources:], np.cumsum(stored[:resources], dtype=int))
            proofs.append(Proof(Lattice(axes), smallest.reshape(-1, resources)))
    return proofs
