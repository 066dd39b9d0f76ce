"""One mean recovery from several studies, such as two CRMs."""

import math
from collections.abc import Mapping

from labuncert.calc import statistics
from labuncert.calc.recovery.mean import Recovery, conclude
from labuncert.calc.working import Outcome, Working


class SeveralRecoveries(Recovery):
    """The mean of several recoveries, and the SD between their materials."""

    between: float
    count: int


def mean_of_recoveries(studies: Mapping[str, Recovery]) -> Outcome[SeveralRecoveries]:
    """Return the plain mean of the studies' recoveries, as a random-effects model gives it.

    A sample is no more like one material than another, so a precise study gets no more weight.
    """
    count = len(studies)
    recoveries = [study.recovery for study in studies.values()]
    explained = statistics.mean([study.u**2 for study in studies.values()])
    between = math.sqrt(max(0.0, statistics.sd(recoveries) ** 2 - explained))
    parts = [(study.u / count, study.dof) for study in studies.values()]
    parts.append((between / math.sqrt(count), count - 1))
    result = SeveralRecoveries(
        recovery=statistics.mean(recoveries),
        u=math.hypot(*(u for u, _ in parts)),
        dof=statistics.effective_dof(parts),
        between=between,
        count=count,
    )

    working = Working()
    working.table(
        "The studies of the mean recovery",
        ["Study", ("R̄_i", "fraction"), ("u(R̄_i)", "fraction"), "ν"],
        [[name, one.recovery, one.u, one.dof or "∞"] for name, one in studies.items()],
    )
    formula = "√(SD(R̄_i)² − mean u(R̄_i)²), or 0"
    working.step("s_b", "SD between the materials", between, "fraction", formula)
    conclude(working, result, ("mean of the R̄_i", "√(Σu(R̄_i)²/n² + s_b²/n)"), ("", ""))
    return working.outcome(result)
