"""From a folder of answers to tables, statistics and plots."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from designer.common.errors import InputError, notices
from designer.common.files import PathLike
from designer.common.tables import write_csv
from heq_rt.listening.plan.plan_file import as_share
from heq_rt.listening.results.comparisons import Comparison, compare
from heq_rt.listening.results.plot_names import plot_names
from heq_rt.listening.results.plots import plot_comparison
from heq_rt.listening.results.records import SUFFIX, Record, read_record
from heq_rt.listening.results.screening import Screening
from heq_rt.listening.results.tables import ANSWER_COLUMNS, answer_rows, statistics_tables


@dataclass(frozen=True)
class Results:
    records: tuple[Record, ...]
    comparisons: tuple[Comparison, ...]
    screening: tuple[Screening, ...] = ()

    def __repr__(self) -> str:
        return f"<Results: {len(self.records)} test(s), comparisons {[one.name for one in self.comparisons]}>"

    def rows(self) -> list[dict[str, Any]]:
        """One for each rating and for each choice, training included."""
        return [
            row
            for record in self.records
            for one in record.answers
            for row in answer_rows(record.header, one)
        ]

    def fit_margins_db(self) -> dict[str, float]:
        """The lowest feedback margin that `check_fit` found for each participant."""
        found = [(row["fit_margin_db"], row["participant"]) for row in self.rows()]
        found += [(row["other_fit_margin_db"], row["participant"]) for row in self.rows()]
        lowest_last = sorted((pair for pair in found if pair[0] is not None), reverse=True)
        return dict(sorted({participant: margin for margin, participant in lowest_last}.items()))

    def save(self, folder: PathLike) -> list[Path]:
        """answers.csv, the tables of statistics, and a plot for each comparison as PNG, PDF and SVG."""
        tables = statistics_tables(self.comparisons, self.screening)
        tables = {"answers.csv": (ANSWER_COLUMNS, [list(row.values()) for row in self.rows()]), **tables}
        written = []
        for name, (header, rows) in tables.items():
            written.append(Path(folder, name))
            write_csv(written[-1], header, rows, [record.path for record in self.records])
        for one, names in zip(self.comparisons, plot_names(self.comparisons), strict=True):
            paths = [Path(folder, name) for name in names]
            plot_comparison(one, paths)
            written += paths
        return written


def load_results(
    folder: PathLike,
    *,
    screen: bool = False,
    pool_designs: bool = False,
    equivalence_margin: float | None = None,
) -> Results:
    """Read a listening test's answers, and work out their statistics. A test that still runs may be read too.

    Parameters
    ----------
    folder
        With a file for each participant.
    screen
        Leave those who fail BS.1534's post-screening out of the ratings.
    pool_designs
        Join a trial's answers although its designs, recordings or ATFs differed.
    equivalence_margin
        In % correct, in place of the plan's.

    Returns
    -------
    `comparisons` and `screening`; `rows()`, one for each rating or choice; and `save(folder)` for tables and plots.

    Examples
    --------
    >>> import heq_rt
    >>> heq_rt.load_results("answers")
    <Results: 1 test(s), comparisons ['method', 'quality', 'transparency']>
    """
    try:
        margin = None if equivalence_margin is None else as_share(equivalence_margin)
    except ValueError as error:
        raise InputError(f"`equivalence_margin=`: {error}") from None
    records = _read_folder(Path(folder))
    _warn_of_faults(records)
    _warn_of_shared_files(records)
    comparisons, screening = compare(records, exclude=screen, pool_designs=pool_designs, margin=margin)
    if failed := sorted({one.participant for one in screening if one.fails}):
        outcome = (
            "Left out of the ratings."
            if screen
            else "Their ratings are included: `screen=True` leaves them out."
        )
        notices.warning(
            f"Failed the post-screening of ITU-R BS.1534: {', '.join(failed)}. They rated the hidden reference too "
            f"low, or an anchor too high. {outcome}"
        )
    return Results(records, comparisons, screening)


def _read_folder(folder: Path) -> tuple[Record, ...]:
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give the results folder that `heq listen` named.")
    found: dict[tuple[str, str], Record] = {}
    # A Mac leaves hidden companions on foreign disks.
    paths = [path for path in sorted(folder.glob(f"*{SUFFIX}")) if not path.name.startswith(".")]
    for record in sorted(map(read_record, paths), key=lambda one: -len(one.answers)):
        first = found.setdefault((record.header.participant, record.header.started_at), record)
        if first is not record:
            if first.answers[: len(record.answers)] != record.answers:
                raise InputError(
                    f"{record.path} and {first.path} are one test with different answers. Keep one."
                )
            notices.warning(f"{record.path} is a copy of {first.path}, so it is left out.")
    records = tuple(record for _, record in sorted(found.items()) if record.answers)
    if not records:
        raise InputError(f"{folder} holds no answers yet. Give the results folder that `heq listen` named.")
    return records


def _warn_of_faults(records: Sequence[Record]) -> None:
    for record in records:
        if not record.finished:
            notices.warning(
                f"{record.header.participant} has answered {record.answered} of {len(record.header.order)} "
                f"trials. They count: to leave them out, move {record.path.name} away."
            )
    counted = [one for record in records for one in record.answers if not one.training]
    faults = attrgetter(
        "dropouts", "limited_frames", "howls", "ducks", "flips", "clipped_samples", "backoff_db"
    )
    if faulty := sum(any(faults(one)) for one in counted):
        notices.warning(
            f"{faulty} of {len(counted)} trials had dropouts, clipping, limiting, a duck, a flip, a lowered gain "
            "or a howl. They count: see answers.csv."
        )
    if silenced := sum(bool(one.processor_faults) for one in counted):
        notices.warning(
            f"In {silenced} of {len(counted)} trials a processor failed, and the device was silent meanwhile. "
            "They count: see answers.csv."
        )
    if unknown := sum(one.dropouts is None and one.howls is not None for one in counted):
        notices.info(f"In {unknown} live trial(s), it is not known whether there were dropouts.")


def _warn_of_shared_files(records: Sequence[Record]) -> None:
    owners: dict[tuple[str, str], set[str]] = defaultdict(set)
    for header in (record.header for record in records):
        for name, condition in header.conditions.items():
            if condition.individual and condition.kind in ("design", "recording") and not condition.anchor_hz:
                owners[name, condition.design_hash].add(header.participant)
    for (name, _), people in owners.items():
        if len(people) > 1:
            notices.warning(
                f"`{name}` should be each person's own, but {' and '.join(sorted(people))} had the same. "
                "Was a file copied?"
            )
