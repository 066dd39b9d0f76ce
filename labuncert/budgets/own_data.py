"""What a budget's own-data check found. Revisions store it: only add to it."""

from typing import Literal

from labuncert.calc.own_data import Tally

GroupKind = Literal["material", "matrix", "level", "study"]


class OwnDataGroup(Tally):
    """The results on one material, in one matrix, at one level, or in one study."""

    name: str
    by: GroupKind


class OwnData(Tally):
    """All the results that a budget was tried on. It holds only if every group does."""

    groups: list[OwnDataGroup]

    @property
    def sentence(self) -> str:
        """The count in words, such as "covers 87 of 90 of your own results"."""
        return f"covers {self.covered:,} of {self.count:,} of your own results"

    @property
    def failing(self) -> list[OwnDataGroup]:
        """The groups that ± U does not hold for."""
        return [group for group in self.groups if not group.holds]

    @property
    def worth_naming(self) -> list[OwnDataGroup]:
        """The failing groups, less the matrices and levels where a material shows the cause."""
        causes = [group for group in self.failing if group.by in ("material", "study")]
        return causes or self.failing
