"""The rows of the CSV files."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from typing import Any

from heq_rt.listening.results.choices import Share
from heq_rt.listening.results.comparisons import Comparison
from heq_rt.listening.results.ratings import Pair
from heq_rt.listening.results.records import Answer, Header
from heq_rt.listening.results.screening import Screening
from heq_rt.listening.results.thresholds import Threshold

_BEFORE = ("scripted", "position", "trial", "procedure", "training", "sound")
_OWN = (
    *("button", "condition", "design_hash", "other_condition", "other_design_hash"),
    *("answer", "chosen_condition", "correct", "listened_seconds"),
)
_AFTER = ("response_seconds", "dropouts", "limited_frames", "howls", "restarted", "answered_at")
_LAST = (
    "scene",
    "ears_hash",
    "gain_db",
    "other_gain_db",
    "fit_margin_db",
    "other_fit_margin_db",
    "round",
    "step",
)
_FAULTS = ("ducks", "clipped_samples", "backoffs", "backoff_db", "processor_faults", "flips")
ANSWER_COLUMNS = ("participant", "mode", *_BEFORE, *_OWN, *_AFTER, "seed", "plan_hash", *_LAST, *_FAULTS)
_RATING_COLUMNS = ("mean", "low", "high", "median", "lower_quartile", "upper_quartile")

Table = tuple[Sequence[str], list[Sequence[Any]]]


def answer_rows(header: Header, answer: Answer) -> Iterator[dict[str, Any]]:
    """One for each rating, or one for a choice."""

    def about(button: str, prefix: str = "") -> dict[str, Any]:
        names = ("condition", "design_hash", "gain_db", "fit_margin_db")
        found = {prefix + name: getattr(answer.buttons[button], name) for name in names}
        listened = answer.buttons[button].listened_seconds
        return found if prefix else found | {"button": button, "listened_seconds": listened}

    shared = dict.fromkeys(ANSWER_COLUMNS) | header.model_dump(include={"participant", "seed", "plan_hash"})
    shared["mode"] = header.origin
    shared |= answer.model_dump(include={*_BEFORE, *_AFTER, *_FAULTS, "scene", "ears_hash"})
    if isinstance(answer.answer, dict):
        for button, rating in sorted(answer.answer.items()):
            yield shared | about(button) | {"answer": rating}
        return
    if answer.round:
        shared |= {"round": answer.round.number, "step": answer.round.step}
    own = about({"abx": "X", "preference": "A"}.get(answer.procedure) or answer.odd_button)
    other = next(button for button, one in answer.buttons.items() if one.condition != own["condition"])
    chosen = {"answer": answer.answer, "chosen_condition": answer.chosen_condition, "correct": answer.correct}
    yield shared | own | about(other, "other_") | chosen


def statistics_tables(comparisons: Sequence[Comparison], screening: Sequence[Screening]) -> dict[str, Table]:
    """By file name."""

    def names(kind: type) -> list[str]:
        return [field.name for field in fields(kind)]

    about = ("mode", "scripted", "trial")
    rows: list[list[Sequence[Any]]] = [[], [], [], []]
    ratings, choices, pairs, thresholds = rows
    for one in comparisons:
        trial = (one.mode, one.scripted, one.name)
        for rating in one.ratings:
            figures = (getattr(rating, column) for column in _RATING_COLUMNS)
            ratings.append((*trial, rating.condition, one.participants, *figures, one.screened))
        choices += [(*trial, one.procedure, *one.conditions, *astuple(share)) for share in one.shares]
        pairs += [(*trial, one.participants, *astuple(pair), one.screened) for pair in one.pairs]
        thresholds += [(*trial, one.conditions[0], *astuple(found)) for found in one.thresholds]
    return {
        "ratings.csv": ((*about, "condition", "participants", *_RATING_COLUMNS, "screened"), ratings),
        "choices.csv": ((*about, "procedure", "condition", "other_condition", *names(Share)), choices),
        "pairs.csv": ((*about, "participants", *names(Pair), "screened"), pairs),
        "thresholds.csv": ((*about, "reference", *names(Threshold)), thresholds),
        "screening.csv": (names(Screening), [astuple(one) for one in screening]),
    }
