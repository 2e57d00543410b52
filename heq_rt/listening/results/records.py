"""A results file: JSON Lines, with a header and then a line for each answer."""

import codecs
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from designer.common.errors import InputError, notices
from designer.common.limits import MAX_TEXT_BYTES, check_limit
from heq_rt.listening.plan.order import INTERVALS, REFERENCE, Presentation
from heq_rt.listening.plan.plan_file import Kind, Mode, Procedure
from heq_rt.listening.plan.staircase import Staircase

FORMAT_VERSION = 1
SUFFIX = ".jsonl"

Origin = Literal[Mode, "simulated-lab"]
Rating = Annotated[int, Field(ge=0, le=100, strict=True)]


class _Line(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def encoded(self) -> bytes:
        return json.dumps(self.model_dump(mode="json")).encode() + b"\n"


class ConditionRecord(_Line):
    kind: Kind
    files: tuple[str, ...]
    design_hash: str
    individual: bool = False
    anchor_hz: int | None = None


class FitRecord(_Line):
    """What `check_fit` found in one ear."""

    side: str
    margin_db: float
    """Of the condition as it played, in this insertion."""
    design_margin_db: float | None
    feedback_change_db: float | None


class Header(_Line):
    format_version: int
    heq_version: str
    participant: str
    title: str
    mode: Mode
    ears: str
    """The profile, or the ATFs of a simulation."""
    plan_hash: str
    seed: int
    started_at: str
    conditions: dict[str, ConditionRecord]
    order: tuple[Presentation, ...]
    feedback_loop: bool = False
    """Whether a simulation counts the loop."""
    match_loudness: bool = False
    simulated: bool = False
    """Whether a live test ran in the simulated lab, where nobody hears it."""

    @property
    def origin(self) -> Origin:
        """The `mode` of tables and plots."""
        return "simulated-lab" if self.simulated else self.mode


class Button(_Line):
    condition: str
    design_hash: str
    listened_seconds: float
    gain_db: float | None = None
    """What matched its loudness."""
    fit: tuple[FitRecord, ...] = ()

    @property
    def fit_margin_db(self) -> float | None:
        return min((ear.margin_db for ear in self.fit), default=None)


class Round(_Line):
    """One answer's place in a staircase's run."""

    staircase: Staircase
    number: Annotated[int, Field(ge=1)]
    step: Annotated[int, Field(ge=1)]
    last: bool


class Answer(_Line):
    participant: str
    position: int
    """Among this participant's answers, from 1."""
    trial: str
    procedure: Procedure
    training: bool
    comparison_hash: str
    sound: str | None
    sound_hash: str | None
    buttons: dict[str, Button]
    answer: dict[str, Rating] | str
    """A rating for each button, or the button that was chosen."""
    response_seconds: float
    dropouts: int | None = None
    limited_frames: int | None = None
    howls: int | None = None
    ducks: int | None = None
    clipped_samples: int | None = None
    backoffs: int | None = None
    backoff_db: float | None = None
    """The furthest that the gain was down in this trial, also from a cut before it."""
    processor_faults: int | None = None
    flips: int | None = None
    restarted: bool
    """The first trial after a restart. Its times and counts leave out any earlier attempt."""
    scripted: bool
    """Not sent by a page in a browser under a person's own control."""
    answered_at: str
    question_hash: str | None = None
    """As `comparison_hash`, but blind to designs, recordings and ATFs."""
    ears_hash: str | None = None
    scene: str | None = None
    individual_sound: bool = False
    equivalence_margin: Annotated[float, Field(gt=0.5, lt=1)] | None = None
    round: Round | None = None

    @property
    def chosen_condition(self) -> str:
        return self.buttons[str(self.answer)].condition

    @property
    def odd_button(self) -> str:
        """In a staircase, the one that differs from the other two."""
        names = [one.condition for one in self.buttons.values()]
        return min(self.buttons, key=lambda button: names.count(self.buttons[button].condition))

    @property
    def correct(self) -> bool | None:
        if self.procedure == "abx":
            return self.chosen_condition == self.buttons["X"].condition
        return self.answer == self.odd_button if self.procedure == "staircase" else None

    @property
    def ends_trial(self) -> bool:
        """A staircase's run is one trial of many answers."""
        return self.round is None or self.round.last

    def ratings(self) -> dict[str, int]:
        """By condition."""
        given = self.answer if isinstance(self.answer, dict) else {}
        return {self.buttons[button].condition: rating for button, rating in given.items()}

    @model_validator(mode="after")
    def _check(self) -> "Answer":
        if self.procedure == "rating":
            fits = isinstance(self.answer, dict) and set(self.answer) == set(self.buttons) - {REFERENCE}
        else:
            buttons = {"abx": "ABX", "preference": "AB", "staircase": INTERVALS}[self.procedure]
            fits = "".join(self.buttons) == buttons and self.answer in list(buttons.removesuffix("X"))
        if not fits:
            raise ValueError("the answer does not fit the buttons")
        return self


@dataclass(frozen=True)
class Record:
    path: Path
    header: Header
    answers: tuple[Answer, ...]
    intact_bytes: int
    """What follows is the start of a line whose writing was cut off."""

    @property
    def answered(self) -> int:
        """How many trials of the order are done."""
        return sum(one.ends_trial for one in self.answers)

    @property
    def finished(self) -> bool:
        return self.answered >= len(self.header.order)


L = TypeVar("L", bound=_Line)


def read_record(path: Path) -> Record:
    fix = "No test has so many answers: move it out of this folder."
    check_limit(f"{path}: the size in bytes", path.stat().st_size, MAX_TEXT_BYTES, fix)
    raw = path.read_bytes()
    *lines, last = raw.removeprefix(codecs.BOM_UTF8).split(b"\n")
    intact = len(raw)
    if _as_json(last) is not None or not lines:
        lines.append(last)
    elif last.strip():
        intact -= len(last)
        notices.warning(f"{path} ends in half a line, as after a crash. That answer was never confirmed.")
    first = _as_json(lines[0])
    version = first.get("format_version") if isinstance(first, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} is not a results file of `heq listen`. Move it out of this folder.")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this heq reads {FORMAT_VERSION}. Upgrade heq."
        )
    header, answers = _parse(Header, path, 1, lines[0]), list[Answer]()
    for number, line in enumerate(lines[1:], 2):
        if line.strip():
            answers.append(_parse(Answer, path, number, line))
            if answers[-1].position != len(answers):
                raise _damaged(path, number, f"answer {len(answers)} should stand here")
            if not _continues(answers[-2:]):
                raise _damaged(path, number, "`round` does not follow from the line before")
    return Record(path, header, tuple(answers), intact)


def _continues(answers: list[Answer]) -> bool:
    """Whether the last is the round of a staircase that is due, or is none where none is."""
    *earlier, now = answers
    due = earlier[0].round.number + 1 if earlier and earlier[0].round and not earlier[0].ends_trial else 1
    return now.round.number == due if now.round else due == 1 and now.procedure != "staircase"


def _as_json(line: bytes) -> object:
    try:
        return json.loads(line.decode())
    except (ValueError, RecursionError):
        return None


def _parse(model: type[L], path: Path, number: int, line: bytes) -> L:
    try:
        return model.model_validate_json(line)
    except ValidationError as error:
        problem = error.errors()[0]
        raise _damaged(path, number, " ".join([*map(str, problem["loc"][:1]), problem["msg"]])) from None


def _damaged(path: Path, number: int, cause: str) -> InputError:
    return InputError(
        f"{path}, line {number} is damaged ({cause}). Restore the file from a copy, or mend it."
    )
