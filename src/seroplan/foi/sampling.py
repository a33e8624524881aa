"""Simulated data, in the layout of real data."""

import numpy as np
import pandas as pd


def simulated_table(fitted: pd.DataFrame, stream: np.random.Generator) -> pd.DataFrame:
    """A simple random sample, or a set of cases, from a table of fitted values."""
    if "cumulative_cases" in fitted:
        ages = np.append(0.0, fitted["age_to"])
        shares = np.maximum(np.diff(np.r_[0.0, fitted["fitted"], 1.0]), 0)
        labels = [*map(_label, ages[:-1], ages[1:]), f"{ages[-1]:.10g}+"]
        counts = {"cases": stream.multinomial(fitted["all_cases"].iloc[0], shares / shares.sum())}
        return pd.DataFrame({"age": labels, **counts, "origin": "simulated"})
    if "cases" in fitted:
        counts = {
            "cases": stream.multinomial(fitted["cases"].sum(), fitted["fitted"] / fitted["fitted"].sum())
        }
        if "population" in fitted:
            counts["population"] = fitted["population"].to_numpy()
    else:
        tested = fitted["tested"].to_numpy()
        counts = {"positive": stream.binomial(tested, fitted["fitted"].to_numpy()), "tested": tested}
    dates = {"survey_year": fitted["year"]} if "year" in fitted else {}
    labels = list(map(_label, fitted["age_from"], fitted["age_to"]))
    return pd.DataFrame(
        {
            **dates,
            "age": labels,
            **counts,
            "origin": "simulated",
        }
    )


def _label(lower: float, upper: float) -> str:
    if upper > lower:
        return f"[{lower:.9f},{upper:.9f})".replace(".000000000", "")
    # A whole number would be read as a completed year.
    return f"{lower + 1e-6 * (round(lower, 9) % 1 == 0):.9f}".rstrip("0")
