"""The first inputs of each fuzz target. `scripts/benchmarks/fuzz.py` goes on from there."""

import random

import pytest

from tests.support import fuzz


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_a_mutated_input_gives_a_result_or_a_refusal_in_words(target):
    assert fuzz.survey(target, range(4 if target in fuzz.LINKS else 20))[1] == {}


@pytest.mark.parametrize("target", fuzz.CHECKS)
def test_the_seed_inputs_are_sound(target, tmp_path):
    for files in fuzz.seeds()[target]:
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)
        fuzz.CHECKS[target](tmp_path / next(iter(files)), random.Random(0))


def test_a_crash_is_told_with_its_number_and_its_place(monkeypatch):
    monkeypatch.setitem(fuzz.TARGETS, "broken", lambda rng, folder: 1 / 0)
    results, failures = fuzz.survey("broken", [7])
    assert results == 0
    assert failures[7].startswith("test_fuzz.py:")
