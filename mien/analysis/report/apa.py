"""Numbers and tests as APA journals print them."""

import math
from typing import Any


def number(value: float, like: float | None = None) -> str:
    """With the decimals that give `like`, by default the value itself, three digits. A dash for NaN."""
    if math.isnan(value):
        return "–"
    size = abs(value if like is None or math.isnan(like) else like)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 9) if size else 2
    return f"{value:z.{decimals}f}".replace("-", "−")


def statistic(value: float) -> str:
    """With two decimals, as for t, F and d."""
    return number(value, 1)


def share(value: float, decimals: int = 2) -> str:
    """What cannot exceed 1 has no zero before its point."""
    return "–" if math.isnan(value) else f"{value:z.{decimals}f}".replace("0.", ".", 1).replace("-", "−")


def p_value(p: float) -> str:
    """As a table has it."""
    if p < 0.001:
        return "< .001"
    return "> .999" if p > 0.999 else share(p, 3)


def p_text(p: float) -> str:
    value = p_value(p)
    return f"p {value}" if value[0] in "<>" else f"p = {value}"


def degrees(df: float) -> str:
    """Whole where they are, and else with two decimals."""
    return "–" if math.isnan(df) else f"{df:.2f}".removesuffix(".00")


def scale(row: Any) -> float:
    """The size that sets the decimals of the difference and the interval in a row of effects.csv."""
    return abs(row.difference) if math.isnan(row.low) else float(max(abs(row.low), abs(row.high)))


def interval(row: Any) -> str:
    """Of a row of effects.csv."""
    return "–" if math.isnan(row.low) else f"[{number(row.low, scale(row))}, {number(row.high, scale(row))}]"


def f_test(row: Any) -> str:
    """Of a row of anova.csv."""
    parts = [f"F({degrees(row.df1)}, {degrees(row.df2)}) = {statistic(row.F)}", p_text(row.p)]
    if row.epsilon < 1:
        parts.append(f"ε = {share(row.epsilon)}")
    if not math.isnan(row.partial_eta_squared):
        parts.append("ηp² < .01" if row.partial_eta_squared < 0.005 else f"ηp² = {share(row.partial_eta_squared)}")
    return ", ".join(parts)
