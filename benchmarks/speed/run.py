"""What the parts of one run share. Each thing is set up when a part first asks for it."""

import tempfile
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed import release
from benchmarks.speed.installation import Installation
from benchmarks.speed.signing import Signing
from benchmarks.speed.usage import Usage
from benchmarks.speed.workload import Workload

REF = "R-1"


class Signed(NamedTuple):
    """A method that was taken through to its approval in a new installation, and what that cost."""

    signing: Signing
    usage: Usage
    stored_megabytes: float


def sign(site: Installation, work: Workload, *, await_pdfs: bool = True) -> Signed:
    with Usage(site.pids) as usage:
        signing = Signing(site, work, REF)
        signing.until_review()
        signing.approve()
        if await_pdfs:
            signing.await_pdfs()
    return Signed(signing, usage, site.stored_megabytes())


class Run(ExitStack):
    def __init__(self, database: str, analytes: int) -> None:
        super().__init__()
        self.database, self.work = database, Workload(analytes)
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="speed-")))

    def install(self, source: Path = release.ROOT) -> Installation:
        """Start a new installation. It lasts until it is closed, or the run ends."""
        folder = Path(tempfile.mkdtemp(dir=self._folder))
        site = self.enter_context(Installation(source, self.database, folder))
        site.set_up()
        return site

    @cached_property
    def site(self) -> Installation:
        """The installation that most parts use."""
        return self.install()

    @cached_property
    def signed(self) -> Signed:
        """The method in today's code. It has the installation to itself until it is approved."""
        is_used = "site" in vars(self)
        return sign(self.install() if is_used else self.site, self.work)

    @cached_property
    def released(self) -> Signed:
        """The same in release 0.1.0."""
        return sign(self.install(release.unpack(self._folder / "release")), self.work)

    def leave_release(self) -> None:
        """Stop release 0.1.0, if it was started, so that its schedule disturbs nothing."""
        if released := vars(self).pop("released", None):
            released.signing.site.close()
