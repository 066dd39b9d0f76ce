"""The published sets of criteria that a method can start from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from labuncert.calc.criteria.limits import Criteria, LevelBand
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import parse


class RuleSet(NamedTuple):
    """A published set of criteria, and the approach that its laboratories usually take."""

    title: str
    criteria: Criteria
    approach: str = ""


_DECLARED = (
    RuleSet(
        "Pesticide residues (SANTE/11312/2021)",
        Criteria(
            rule_set="sante-11312-2021",
            source="SANTE/11312/2021. These figures are recalled, and were not checked against "
            "its text.",
            recovery_low=0.7,
            recovery_high=1.2,
            rsd=0.2,
            replicates=5,
            U=0.5,
        ),
        approach="rms-bias",
    ),
    RuleSet(
        "Veterinary drug residues (EU 2021/808)",
        Criteria(
            rule_set="eu-2021-808",
            source="Regulation (EU) 2021/808: trueness, within-laboratory CV and CCα.",
            recovery_low=0.8,
            recovery_high=1.2,
            rsd=0.16,
            unit="µg/kg",
            by_level=[
                LevelBand(up_to=1.0, recovery_low=0.5, rsd=0.3),
                LevelBand(up_to=10.0, exclusive=True, recovery_low=0.7, rsd=0.3),
                LevelBand(up_to=120.0, rsd=0.25),
                LevelBand(up_to=1000.0, rsd=0.22),
            ],
            cc_alpha=True,
        ),
    ),
    RuleSet(
        "Mycotoxins (EU 2023/2782)",
        Criteria(
            rule_set="eu-2023-2782",
            source="Regulation (EU) 2023/2782.",
            recovery_low=0.7,
            recovery_high=1.2,
            rsd=0.2,
        ),
    ),
    RuleSet(
        "Water (2009/90/EC)",
        Criteria(
            rule_set="ec-2009-90",
            source="Directive 2009/90/EC. An analyte's limit is its quality standard.",
            U=0.5,
            U_at_limit=True,
            loq_share=0.3,
        ),
    ),
)
RULE_SETS = {one.criteria.rule_set: one for one in _DECLARED}


def to_store(given: Any) -> dict[str, Any]:
    """Check a method's criteria, and fill in what their rule set says and they leave out.

    They are stored whole, so that a later change to a rule set changes no method. A limit that the
    laboratory has cleared stays as a null, so that sending them again does not bring it back.
    """
    if not isinstance(given, Mapping):
        raise Invalid("", "Expected an object.")
    published: dict[str, Any] = {}
    if name := given.get("rule_set"):
        if not isinstance(name, str) or name not in RULE_SETS:
            raise Invalid("rule_set", f"The rule set is one of: {', '.join(RULE_SETS)}.")
        published = RULE_SETS[name].criteria.model_dump(exclude_defaults=True)
    criteria = parse(Criteria, published | dict(given))
    cleared = criteria.model_dump(include=set(published))
    return cleared | criteria.model_dump(exclude_defaults=True)


def origin_of(criteria: Criteria) -> str:
    """Name the rule set, and say if the laboratory has changed it."""
    published = RULE_SETS.get(criteria.rule_set)
    if published is None:
        return "The laboratory's own"
    if criteria.model_dump(exclude={"source"}) == published.criteria.model_dump(exclude={"source"}):
        return published.title
    return f"{published.title}, as changed by the laboratory"
