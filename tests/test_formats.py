"""Stored studies still run, and give every key and figure of their stored results."""

import json
from pathlib import Path

import pytest

import seroplan

STUDIES = sorted((Path(__file__).parent / "formats").glob("*/*.toml"))
# Prose may be reworded, and a checkout may change line endings.
FREE_TO_CHANGE = {
    "version",
    "assumptions",
    "warnings",
    "method",
    "description",
    "problem",
    "reason",
    "sha256",
}
# NumPy does not promise the same random numbers in every release.
RANDOM = ("lower", "upper", "draws", "infeasible_share", "probability", "score")


def assert_holds(now, stored, path=()):
    assert type(now) is type(stored), path
    key = next((step for step in reversed(path) if isinstance(step, str)), "")
    if key in FREE_TO_CHANGE or key.endswith(RANDOM):
        return
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(now[name], value, (*path, name))
    elif isinstance(stored, list):
        for position, pair in enumerate(zip(now, stored, strict=True)):
            assert_holds(*pair, (*path, position))
    else:
        assert now == (pytest.approx(stored, rel=1e-4, abs=1e-6) if isinstance(stored, float) else stored), (
            path
        )


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_study_gives_its_stored_results(study):
    stored = json.loads(study.with_suffix(".json").read_text())
    assert_holds(json.loads(json.dumps(seroplan.run(study).to_dict())), stored)
