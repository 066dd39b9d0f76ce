"""Any numbers at all give an answer, or a refusal that names a field."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labuncert.calc.qc.budget_watch import budget_watch
from labuncert.calc.qc.chart import control_chart
from labuncert.calc.qc.horwitz import horwitz
from labuncert.calc.qc.interval import control_interval
from labuncert.calc.qc.nordtest import nordtest
from labuncert.calc.qc.reproducibility import within_lab_reproducibility
from tests.calc.qc.support import answers_or_names_a_field, fraction, number, positive, size


def record(optional=None, **required):
    return st.fixed_dictionaries(required, optional=optional)


def some(item, least=1):
    return st.lists(item, min_size=least, max_size=least + 3)


count = st.sampled_from([2, 30, 10**9])
dof = st.sampled_from([None, 1, 30, 1e9, 1e30])
basis = st.sampled_from(["absolute", "relative"])
common = {"u_rw": fraction, "dof_rw": dof, "basis": basis}
crm = record(mean=number, sd=size, n=count, certified=record(value=size, uncertainty=size))
INPUTS = {
    control_chart: record({"target": number, "baseline": st.just(2)}, values=some(number, 2))
    | record({"n": count, "values": some(number)}, mean=number, sd=size),
    control_interval: record(
        {"batch_recovery": fraction, "limit": positive, "loq": size, "n": count},
        value=number, mean_recovery=fraction, sd_recovery=fraction,
        correction=st.sampled_from(["none", "mean", "batch"]),
    ),
    nordtest: record({"boundary": positive}, crms=some(crm), **common)
    | record(rounds=some(record(assigned=size, result=number, rsd=fraction, labs=count)), **common)
    | record(spikes=some(fraction), u_spike=fraction, **common),
    within_lab_reproducibility: record(
        {"pairs": some(st.tuples(number, number), 2)}, basis=basis,
        control=record(values=some(number, 2)) | record(mean=number, sd=size, n=count),
    ),
    horwitz: record(
        level=size, unit=st.sampled_from(["g/g", "ng/kg", "mg/L", "%", "K"]), u_relative=fraction
    ),
    budget_watch: record(
        precision=fraction, precision_dof=dof, recovery=fraction, u_recovery=fraction,
        recovery_dof=dof, U_relative=fraction, corrected=st.booleans(),
        results=some(number, 9) | some(size, 10),
    ),
}  # fmt: skip


@pytest.mark.parametrize("function", INPUTS)
@settings(max_examples=150)
@given(data=st.data())
def test_extreme_numbers(function, data):
    answers_or_names_a_field(function, data.draw(INPUTS[function]))
