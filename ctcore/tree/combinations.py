"""Which methods, scales and designs go together. The rest are refused by name."""

from ctcore.effects.kinds import Kind, kind_of
from ctcore.effects.outcome import DIFFERENCE, Outcomes
from ctcore.errors import InputError
from ctcore.tree.settings import Settings


def check_scale(kind: type[Kind], scale: str) -> None:
    if scale not in kind.scales:
        raise InputError(
            f"A {kind.name} outcome has no “{scale}” scale. Choose {' or '.join(kind.scales)}.",
            "--scale",
        )


def check_ratio_exists(outcomes: Outcomes) -> None:
    if not kind_of(outcomes).effect(outcomes.scale, 0.95).exact:
        way_out = (
            "Choose the difference scale"
            if DIFFERENCE in kind_of(outcomes).scales
            else "Choose another outcome"
        )
        raise InputError(
            "The overall ratio is zero or infinite, as when an arm has no events, so it cannot "
            f"differ between patients. {way_out}."
        )


def check_method(outcomes: Outcomes, settings: Settings) -> None:
    if outcomes.scale != DIFFERENCE and settings.published:
        raise InputError(
            f"{settings.method} works on the difference scale, as all eight published methods do. "
            "For a ratio or an ordered scale, use the recommended method."
        )
    if settings.family == "TOT" and not (outcomes.stratum is None and outcomes.cluster is None):
        raise InputError(
            f"{settings.method}, the transformed outcome, cannot allow for strata or clusters. "
            "Choose another method."
        )
