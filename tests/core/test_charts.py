"""Charts must put each value where their axes say, and keep every label readable."""

import random
from decimal import Decimal
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from labuncert.calc.working import Bars, Bone, Column, Fishbone, Guide, Mark, Plot, Series, Timeline
from labuncert.ui import blocks, charts, fishbone
from labuncert.ui.canvas import ACCENT, MUTED
from labuncert.ui.wrapping import wrapped
from tests.pictures import Picture
from tests.support import HOSTILE

LEVEL = Column(label="Standard deviation of the results", scale="level")
LONG = "аминометилфосфоновая кислота, and its salts " * 4
NAMES = ["a", "W" * 60, LONG, "Spike: Orange at 0.01 mg/kg"]


def scatter(x, y, label="Results", y_axis=LEVEL, **more):
    series = [Series(label=label, style="points", x=x, y=y)]
    return Plot(title="", x=LEVEL, y=y_axis, series=series, **more)


def bars(names, values, threshold=1):
    return Bars(
        title="", axis=LEVEL, names=names, values=values, threshold=threshold, threshold_label="t"
    )


def number(label):
    plain = label.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789"))
    return Decimal(plain.replace("×10", "e"))


def place_by_the_labels(value, ticks):
    """Return where the first and the last label say that a value lies."""
    (low, start), *_, (high, end) = ticks
    return start + float((value - low) / (high - low)) * (end - start)


def figures_of(picture, anchor):
    return [
        label
        for label in picture.labels
        if label.anchor == anchor and label.text[0] in "−0123456789"
    ]


@pytest.mark.parametrize("seed", range(4))
def test_each_point_lies_where_the_labels_say(seed):
    chance = random.Random(seed)
    for _ in range(25):
        size = 10.0 ** chance.choice([-290, -12, -6, -5, -2, 0, 1, 5, 7, 20, 306])
        middle = chance.choice([0, 1, -3, 9.99])
        spread = chance.choice([1, 0.03, 1e-7])
        values = [size * (middle + spread * chance.uniform(-1, 1)) for _ in range(5)]
        scale = chance.choice(["number", "fraction"])
        axis = Column(label="y", scale=scale)
        plot = scatter(values, values, y_axis=axis, from_zero=chance.random() < 0.3)
        picture = Picture(plot.model_dump())
        ticks = [(number(tick.text), tick.y - 2.975) for tick in figures_of(picture, "end")]
        factor = 100 if scale == "fraction" else 1
        wanted = [place_by_the_labels(Decimal(value) * factor, ticks) for value in values]
        assert [y for _, y in picture.points] == pytest.approx(wanted, abs=0.25)
        assert_readable(picture)


def test_a_bar_ends_at_its_value_and_is_marked_beyond_the_threshold():
    picture = Picture(bars(["a", "b", "c"], [0.031, 0.012, 0.004], 0.012).model_dump())
    ticks = [(number(tick.text), tick.x) for tick in figures_of(picture, "middle")]
    drawn = [path for path in picture.paths if path["fill"] != "none"]
    assert [path["fill"] for path in drawn] == [ACCENT, MUTED, MUTED]
    for path, value in zip(drawn, ("0.031", "0.012", "0.004"), strict=True):
        start, _, end, *_ = path["d"].removeprefix("M").split()
        wanted = [place_by_the_labels(Decimal(edge), ticks) for edge in (0, value)]
        assert [float(start), float(end)] == pytest.approx(wanted, abs=0.2)


def assert_readable(picture):
    for label in picture.labels:
        left, top, right, bottom = label.box
        assert 0 <= left < right <= picture.width, label
        assert 0 <= top < bottom <= picture.height, label
    for one, other in combinations(picture.labels, 2):
        across = min(one.box[2], other.box[2]) - max(one.box[0], other.box[0])
        down = min(one.box[3], other.box[3]) - max(one.box[1], other.box[1])
        assert min(across, down) <= 0, (one, other)


def over_time(days, level):
    marks = [Mark(x=739_000 + days * n / 9, y=level + n / 1e4) for n in range(10)]
    guides = [Guide(role="centre", y=level), Guide(role="action", y=level, start=700_000)]
    names = {"centre": "Mean", "action": LONG}
    return Timeline(title="", y=LEVEL, marks=marks, guides=guides, names=names)


HARD = {
    "no points": scatter([], []),
    "one point": scatter([5], [5], label=LONG),
    "zeros": scatter([0, 0], [0, 0], from_zero=True),
    "nearly equal": scatter([1, 1 + 1e-15], [1e6 + 0.001, 1e6 + 0.002]),
    "the extremes": scatter([5e-324, 1e-323], [-1.7e308, 1.7e308]),
    "few names": scatter([1, 4], [1, 2], x_names=NAMES, band="± U"),
    "many names": scatter([1, 24], [1, 2], x_names=NAMES * 6),
    "too many names": scatter([1, 40], [1, 2], x_names=NAMES * 10, band="± U"),
    "no bars": bars([], [], 0),
    "many bars": bars(NAMES * 10, [1e-9 * n for n in range(-5, 35)], 3e-9),
    "a month": over_time(30, 100_000),
    "decades": over_time(9000, 1),
    "fishbone": Fishbone(
        title="",
        effect=LONG,
        bones=[
            Bone(name=name, depth=depth, state="open")
            for name in NAMES
            for depth in (0, 1, 2, 3, *[1] * 20)
        ],
    ),
}


@pytest.mark.parametrize("name", HARD)
def test_no_label_is_cut_off_or_lies_on_another(name):
    picture = Picture(HARD[name].model_dump(), unit="milligrams a kilogram of dry matter")
    assert picture.labels
    assert_readable(picture)
    assert all(0 <= x <= picture.width and 0 <= y <= picture.height for x, y in picture.points)


def test_a_crowd_is_thinned_but_keeps_its_outliers():
    chance = random.Random(1)
    values = [chance.gauss(0, 0.1) for _ in range(20_000)]
    values[7], values[9_000], values[-1] = 9, -9, 8
    heights = sorted(y for _, y in Picture(scatter(range(20_000), values).model_dump()).points)
    assert len(heights) < 3000
    assert [y for y in heights if abs(y - 75) > 10] == [*heights[:2], heights[-1]]


@pytest.mark.parametrize("script", ["", "مياه "])
def test_users_text_stays_text(script):
    name = script + HOSTILE + '"/>]]>\x00\uffff'
    svg = charts.svg(blocks.chart(scatter([1], [1], label=name, x_names=[name]), name))
    tags = {element.tag.split("}")[1] for element in ElementTree.fromstring(svg).iter()}
    assert tags - {"svg", "rect", "path"} == ({"defs", "g", "use"} if script else {"text"})
    assert script or b"&lt;script&gt;" in svg


def test_a_label_breaks_between_words_and_keeps_an_accent_on_its_letter():
    def fits(line):
        return len(line) <= 6

    assert wrapped("in all-trans form", fits, 4) == ["in", "all-", "trans", "form"]
    assert wrapped("abcdeR̄m and more", fits, 2) == ["abcde", "R̄m a…"]


def test_a_fishbone_can_still_be_put_on_a_matplotlib_figure():
    figure = Figure()
    fishbone.draw(figure, Fishbone(title="", effect="Result", bones=[Bone(name="Mass", depth=0)]))
    (image,) = figure.axes[0].images
    assert (image.get_array()[..., :3] == (0x0B, 0x5D, 0x7A)).all(axis=2).any()
