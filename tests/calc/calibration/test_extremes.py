"""Any numbers at all give an answer, or a refusal that names a field."""

from hypothesis import given, settings
from hypothesis import strategies as st

from labuncert.calc.calibration.line import calibration_line
from labuncert.calc.calibration.pooled import pooled_calibration
from tests.calc.calibration.simulated import simulated_series
from tests.calc.qc.support import answers_or_names_a_field, number, positive, size

scales = st.sampled_from([1e-26, 1.0, 1e26])


@settings(max_examples=200)
@given(st.lists(st.tuples(number, number), min_size=3, max_size=6), number)
def test_line(points, reading):
    x, y = zip(*points, strict=True)
    answers_or_names_a_field(calibration_line, {"x": x, "y": y, "readings": [reading]})


@settings(max_examples=200)
@given(st.lists(st.tuples(size, number, number), min_size=3, max_size=6), st.none() | positive)
def test_pooled_from_any_numbers(rows, ula):
    # Four series repeat one column, so that some slopes are significant and reach the curve fit.
    points = [{"series": s, "x": row[0], "y": row[1 + s // 4]} for s in range(5) for row in rows]
    answers_or_names_a_field(pooled_calibration, {"points": points, "ula": ula})


@settings(max_examples=200)
@given(
    scales,
    scales,
    st.lists(st.tuples(st.integers(0, 19), st.sampled_from("xy"), number), max_size=2),
    st.lists(number, max_size=3),
    st.just([]) | st.lists(size, min_size=3, max_size=4) | st.lists(number, max_size=4),
)
def test_pooled_with_extremes_among_sound_data(x_scale, y_scale, changes, blanks, values):
    points = simulated_series(series=4, levels=(0, 50, 100, 200, 400))["points"]
    for point in points:
        point.update(x=point["x"] * x_scale, y=point["y"] * y_scale)
    for index, key, value in changes:
        points[index][key] = value
    results = [{"series": i, "value": value} for i, value in enumerate(values, 1)]
    data = {"points": points, "blanks": blanks, "results": results, "unit": "mg/kg"}
    answers_or_names_a_field(pooled_calibration, data)
