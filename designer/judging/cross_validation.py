"""Judging a design on insertions that it has not seen."""

from typing import Any

from designer.errors import InputError
from designer.judging.metrics import SetScore, score_sets
from designer.methods.fit import fit
from designer.values.atfs import Atfs
from designer.values.parameters import Parameters


def cross_validate(atfs: Atfs, **options: Any) -> tuple[SetScore, ...]:
    """Score each set with a design fitted on all the others. The options are those of `design`."""
    return leave_one_out(atfs, Parameters.at_rate(atfs.sample_rate, **options))


def leave_one_out(atfs: Atfs, parameters: Parameters) -> tuple[SetScore, ...]:
    numbers = range(1, len(atfs.sets) + 1)
    if len(numbers) < 2:
        raise InputError(f"Cross-validation needs two sets or more, and {atfs.source} gives one. Add a set.")
    scores: tuple[SetScore, ...] = ()
    for held_out in numbers:
        design = fit(atfs.with_sets([number for number in numbers if number != held_out]), parameters)
        scores += score_sets(design, design.matching(atfs.with_sets([held_out])))
    return scores
