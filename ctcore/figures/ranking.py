"""Every characteristic's evidence against what chance gives."""

from ctcore.analysis.result import Rank
from ctcore.analysis.stability import Stability
from ctcore.figures.checks import where_cut
from ctcore.figures.palette import FOUND
from ctcore.figures.rows import Mark, Row, RowPlot
from ctcore.figures.scene import PAGE_WIDTH, Scene
from ctcore.wording.numbers import percent

MOST_RANKS = 100


def ranking_plot(
    ranking: tuple[Rank, ...], resampling: Stability | None = None, width: int = PAGE_WIDTH
) -> Scene:
    usages = {usage.covariate: usage for usage in resampling.usages} if resampling else {}

    def notes(rank: Rank) -> tuple[str, ...]:
        if rank.strength is None:
            return ("too few to test",)
        if resampling is None or (usage := usages.get(rank.covariate)) is None:
            return ()
        share = usage.n_first / resampling.n_repeats
        # A handful of cuts says nothing of where they fall.
        return (f"leads in {percent(share)}", *where_cut(usage) * (share >= 0.1))

    rows = [
        Row(
            rank.label,
            () if rank.strength is None else (Mark(FOUND, rank.strength, bar=True),),
            notes(rank),
            continues=not resampling,
            shaded_to=rank.limit,
        )
        for rank in ranking[:MOST_RANKS]
    ]
    has_notes = any(row.notes for row in rows)
    return RowPlot(
        "Each characteristic's evidence against what chance gives",
        "Evidence that it changes the effect (z)",
        "With the patients resampled" * bool(resampling),
        width=width,
        label_share=0.27 if resampling else 0.38,
        note_share=0.31 if resampling else 0.2 if has_notes else 0.02,
    ).draw(rows)
