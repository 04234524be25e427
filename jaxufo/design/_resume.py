"""Decides which stored members of a scan still hold, by running some again where it must."""

import time

import jax
import numpy as np

from .._support import Fingerprint, Verdict
from ._devices import Devices
from ._members import Record, agreement
from ._scan_files import Folder, another_function, sound_first

_LEAST_MEMBERS, _SECONDS = 8, 2.0  # so many are run again, and more until this time is up


def confirmed(
    stored: dict[Fingerprint, dict[int, Record]], folder: Folder, devices: Devices
) -> dict[int, Record]:
    """The records of earlier runs. Where a fingerprint cannot vouch for them, their values must."""
    records, failed = dict[int, Record](), set[int]()
    for then, own in stored.items():
        sound_first(records, own)
        if folder.function.against(then) == Verdict.UNKNOWN:
            sound = {index: record for index, record in own.items() if not record.error}
            if sound and not _hold(sound, devices, agreement(folder.function.rounds_as(then))):
                raise another_function(folder.path)
            failed |= own.keys() - sound.keys()
    # A failure has no value to compare, and its cause may have been mended.
    for done in devices.run(sorted(index for index in failed if records[index].error)):
        records |= (mended := {index: x for index, x in done.items() if not x.error})
        if jax.process_index() == 0:
            folder.add(mended)
    return records


def _hold(records: dict[int, Record], devices: Devices, share: float) -> bool:
    """Whether the last, the first and others from all over come out as they did."""
    indices, essential = sorted(records), devices.layout.essential
    drawn = np.random.default_rng(0).permutation(indices).tolist()
    order = list(dict.fromkeys([indices[-1], indices[0], *drawn]))
    # A value that happens to lie near 0 has the error of the others.
    peaks = [list(map(_peak, essential(records[index].leaves))) for index in order[:100]]
    floors, count, end = 0.01 * np.median(peaks, axis=0), 0, time.monotonic() + _SECONDS
    for done in devices.run(order):
        for index, now in done.items():
            old, new = essential(records[index].leaves), essential(now.leaves)
            if now.error or not _agree(old, new, share, floors):
                return False
        if (count := count + len(done)) >= _LEAST_MEMBERS and time.monotonic() > end:
            break
    return True


def _agree(old: list[np.ndarray], new: list[np.ndarray], share: float, floors: np.ndarray) -> bool:
    """Whole numbers count only if there are no others, since a solver's steps vary by version."""
    if [x.shape for x in old] != [x.shape for x in new]:
        return False
    floats = [x for x in zip(old, new, floors, strict=True) if x[0].dtype.kind in "fc"]
    if not floats:
        return all(map(np.array_equal, old, new))
    return all(
        np.allclose(a, b, 0, share * max(_peak(a), floor), equal_nan=True) for a, b, floor in floats
    )


def _peak(x: np.ndarray) -> float:
    return float(np.abs(x[np.isfinite(x)]).max(initial=0))
