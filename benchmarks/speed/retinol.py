"""Plain rows under the example VAM-A4.1, and the same work done with GTC."""

import math
import random
from typing import Any

from GTC import ureal

from benchmarks.speed.client import as_json
from benchmarks.speed.installation import Installation

EVALUATE = "results/evaluate/"
_NAMES = {"method": "VAM-A4.1", "analyte": "all-trans retinol"}


def load(site: Installation) -> None:
    """Load the examples, unless the installation has them."""
    if not site.count(f"catalog_method WHERE ref = '{_NAMES['method']}'"):
        site.inside("examples")
        site.settle()


def rows(count: int) -> list[dict[str, Any]]:
    noise = random.Random(count)
    return [
        {"id": f"S-{number}", **_NAMES, "value": round(noise.uniform(5, 10), 3)}
        for number in range(count)
    ]


def body(count: int) -> bytes:
    return as_json({"results": rows(count)})


def by_gtc(results: list[dict[str, Any]]) -> list[tuple[float, str]]:
    """Apply the precision, the recovery and the method's parameters. Return U and the statement."""
    found = []
    for row in results:
        y = row["value"] * ureal(1, 0.0582) * ureal(1, 0.0557) + ureal(0, 0.2382)
        expanded = 2 * y.u
        places = 1 - math.floor(math.log10(expanded))
        found.append((expanded, f"{y.x:.{places}f} ± {expanded:.{places}f} mg/kg"))
    return found
