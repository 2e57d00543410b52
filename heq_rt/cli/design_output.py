"""What `design` and `evaluate` print."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from designer.errors import notices
from designer.units import describe_samples
from heq_rt.cli import console

if TYPE_CHECKING:
    from designer.judging.metrics import Evaluation, SetScore
    from designer.values.design import Design

_SCORES = ("distance_db", "off_distance_db", "attenuation_db")


def scores_json(scores: "tuple[SetScore, ...]") -> dict[str, Any]:
    from designer.judging.metrics import mean_score

    return {**{name: mean_score(scores, name) for name in _SCORES}, "sets": [asdict(one) for one in scores]}


def evaluation_json(design: "Design", result: "Evaluation") -> dict[str, Any]:
    return {
        "sample_rate": design.sample_rate,
        "parameters": asdict(design.parameters),
        "effective_lambda": design.provenance.get("effective_lambda"),
        **asdict(result),
        "total_delay_ms": 1000 * result.total_delay / design.sample_rate,
        **scores_json(result.sets),
    }


def _score_table(design: "Design", result: "Evaluation", held_out: "tuple[SetScore, ...] | None") -> str:
    if design.parameters.target == "silence":
        title, score = "Attenuation of the leak in dB (higher is better)", "attenuation_db"
    else:
        title, score = "Auditory spectral distance in dB (lower is better)", "distance_db"
    columns = {"Aided": [getattr(one, score) for one in result.sets]}
    if held_out:
        columns["Leave-one-out"] = [getattr(one, score) for one in held_out]
    if score == "distance_db":
        columns["Device off"] = [one.off_distance_db for one in result.sets]
    rows = [
        [one.name, "yes" if one.fitted else "no", *(f"{column[row]:.2f}" for column in columns.values())]
        for row, one in enumerate(result.sets)
    ]
    if len(rows) > 1:
        rows.append(["Mean", "", *(f"{sum(column) / len(column):.2f}" for column in columns.values())])
    return f"{title}\n{console.table(['Set', 'Fitted', *columns], rows, text_columns=2)}"


def evaluation_text(
    design: "Design", result: "Evaluation", held_out: "tuple[SetScore, ...] | None" = None
) -> str:
    parameters, rate = design.parameters, design.sample_rate
    facts = {
        "Design": f"{parameters.method}, {design.filters.shape[1]} taps at {rate} Hz, gain "
        f"{parameters.gain_db:g} dB, loudspeaker(s) {','.join(map(str, design.speakers))}",
        "Total delay": f"{describe_samples(result.total_delay, rate)}: "
        f"d_G {design.delay} + d_H {parameters.acausal_delay}",
        "Peak filter gain": f"{result.peak_gain_db:.1f} dB",
    }
    if result.stability:
        facts["Feedback margin"] = (
            f"{result.stability.margin_db:.1f} dB, at {result.stability.frequency_hz:.0f} Hz"
        )
        facts["Maximum stable gain"] = f"{result.max_stable_gain_db:.1f} dB"
    lines = [f"{name + ':':<21}{value}" for name, value in facts.items()]
    return "\n".join([_score_table(design, result, held_out), "", *lines])


def warn_about(design: "Design", result: "Evaluation") -> None:
    if result.stability and result.sets_with_feedback < len(result.sets):
        notices.info(
            f"Only {result.sets_with_feedback} of {len(result.sets)} sets have feedback paths. "
            "The feedback margin covers just those."
        )
    if result.stability and result.stability.margin_db <= 0:
        refused = design.stability is not None and design.stability.margin_db <= 0
        outcome = (
            "`heq live` will refuse this design."
            if refused
            else "`heq live` knows only the ATFs that the design was fitted on, and will not refuse it."
        )
        notices.warning(
            f"The feedback loop's gain is {-result.stability.margin_db:+.1f} dB at "
            f"{result.stability.frequency_hz:.0f} Hz, so it can howl. {outcome} "
            f"Design with --gain-db below {result.max_stable_gain_db:.1f}, or with a higher --floor."
        )
    if design.parameters.target == "silence" and result.lag_behind_leak > 0:
        reachable = result.lag_behind_leak <= result.total_delay
        fix = (
            f"It needs a total delay of {result.total_delay - result.lag_behind_leak} samples or less."
            if reachable
            else "Even without electrical delay, it would be late."
        )
        notices.warning(
            "Suppressing broadband sound is impossible: the loudspeakers' sound reaches the eardrum "
            f"{describe_samples(result.lag_behind_leak, design.sample_rate)} after the leak. {fix}"
        )
