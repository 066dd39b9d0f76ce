"""NIST's Statistical Reference Datasets, which show whether digits are lost.

NumAcc4 and the SmLs sets are built here from their published construction. Set
LABUNCERT_TEST_NIST to a folder of NIST's own .dat files to run those too.
"""

import os
from pathlib import Path

import pytest

from labuncert.calc.statistics import fit_line
from tests.support import result


def simon_lesage(whole):
    centres = [4, 3, 5, 3, 5, 3, 5, 3, 5]
    return [[float(f"{whole}.{d}") for d in [c] + [c - 1, c + 1] * 10] for c in centres]


@pytest.mark.parametrize(("whole", "digits"), [(1, 14), (10**6, 9), (10**12, 3.9)])
def test_smls(whole, digits):
    found = result("precision-anova", batches=simon_lesage(whole))
    assert (found.ms_between, found.ms_within, found.f) == pytest.approx(
        (0.21, 0.01, 21), rel=10**-digits, abs=0
    )


def test_numacc4():
    values = [10000000.2] + [10000000.1, 10000000.3] * 500
    found = result("precision-pooled", groups=[{"values": values}], basis="absolute")
    assert found.u == pytest.approx(0.1, rel=1e-8)


def data_of(name):
    if not (folder := os.environ.get("LABUNCERT_TEST_NIST")):
        pytest.skip("LABUNCERT_TEST_NIST names no folder of NIST's files")
    lines = (Path(folder) / f"{name}.dat").read_text().splitlines()[60:]
    return [[float(word) for word in line.split()] for line in lines if line.strip()]


@pytest.mark.parametrize(
    ("name", "certified", "digits"),
    [
        ("SiRstv", (1.27865654e-02, 1.0831828e-02, 1.18046237440255), 12),
        ("SmLs01", (0.21, 0.01, 21), 14),
        ("SmLs07", (0.21, 0.01, 21), 3.9),
    ],
)
def test_anova_files(name, certified, digits):
    batches = {}
    for batch, value in data_of(name):
        batches.setdefault(batch, []).append(value)
    found = result("precision-anova", batches=list(batches.values()))
    assert (found.ms_between, found.ms_within, found.f) == pytest.approx(
        certified, rel=10**-digits, abs=0
    )


def test_norris_file():
    y, x = zip(*data_of("Norris"), strict=True)
    line = fit_line(x, y)
    certified = (-0.262323073774029, 1.00211681802045, 0.429796848199937e-03, 0.884796396144373)
    found = (line.intercept, line.slope, line.s_slope, line.s_residual)
    assert found == pytest.approx(certified, rel=1e-12, abs=0)
