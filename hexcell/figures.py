"""How numbers are written for people, in the terminal and in reports alike."""

from hexcell.coordinator.results.summary import Estimate

NOTHING = "–"


def estimate(value: Estimate, sign: str = "") -> str:
    """`sign` is "+" for a difference."""
    if value.mean is None:
        return NOTHING
    return f"{value.mean:{sign}.4f}" + ("" if value.ci95 is None else f" ± {value.ci95:.4f}")


def amount(value: float | None) -> str:
    if value is None:
        return NOTHING
    return (
        f"{value:,.0f}"
        if value >= 1000 or value == 0
        else f"{value:.1f}"
        if value >= 10
        else f"{value:.2f}"
    )


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    return f"{amount(seconds * 1000)} ms" if 0 < seconds < 1 else f"{amount(seconds)} s"


def megabytes(size: float) -> str:
    return f"{amount(size / 1e6)} MB"
