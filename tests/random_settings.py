"""What the tests of the headlines share. PIU_CASES=50 draws fifty times as many settings."""

import os

import pytest

import piu_core as piu

MILE, FOOT = 1.609344, 0.3048
_IN_METRIC = {"mph": MILE, "veh/mi": 1 / MILE, "ft": FOOT}


def seeds(count):
    return pytest.mark.parametrize("seed", range(count * int(os.environ.get("PIU_CASES", "1"))))


def closure_from(random):
    """One of five kinds, each with a V that falls to 0 at the jam density."""
    low = random.uniform(0.15, 0.35)
    makers = (
        piu.Greenshields,
        lambda: piu.PipesMunjal(n=random.uniform(0.7, 2.0)),
        lambda: piu.NewellFranklin(beta=random.uniform(0.2, 0.6)),
        lambda: piu.Matteo(0.5, 0.5, random.uniform(1.0, 1.5)),
        lambda: piu.UnstableBand(0.3, low, low + random.uniform(0.2, 0.4), random.uniform(1, 5)),
    )
    return makers[random.integers(len(makers))]()


def values(result):
    """The numbers, in metric units or the model's own."""
    return {name: n.value * _IN_METRIC.get(n.unit, 1) for name, n in result.numbers.items()}


def assert_units_do_not_matter(experiment, result):
    other = experiment.replace(units="us").run()
    assert other.outcome == result.outcome
    assert values(other) == pytest.approx(values(result), rel=1e-9, abs=1e-12)
    assert not {"km/h", "veh/km", "m"} & {number.unit for number in other.numbers.values()}


def assert_said(result, *names):
    """Those of these numbers that the result has are in its headline."""
    for name in set(names) & set(result.numbers):
        assert str(abs(result.numbers[name])) in result.summary, name
