"""How near a reproduction number is to 1, in words."""

import math

from seroplan.core.estimate import Estimate


def side_of_one(r: Estimate) -> str:
    assert r.lower is not None and r.upper is not None
    if r.lower < 1 <= r.upper:
        return "The interval includes 1, so it could go either way."
    return f"The whole interval is {'below' if r.upper < 1 else 'above'} 1."


def margin(r: float) -> str:
    """With the same people immune, R is in proportion to transmission. The margin is never overstated."""
    if r <= 0:
        return ""
    if r < 0.5:
        change = f"{math.floor(10 / r) / 10:,g} times as high"
    else:
        points = math.floor(100 * abs(1 / r - 1))
        change = f"{f'{points}%' if points else 'under 1%'} {'higher' if r < 1 else 'lower'}"
    return f"It would reach 1 if transmission were {change}."
