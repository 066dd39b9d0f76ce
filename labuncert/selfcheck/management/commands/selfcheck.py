from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from labuncert.accounts.models import Laboratory
from labuncert.selfcheck import document
from labuncert.selfcheck.report import budgets_by, run


class Command(BaseCommand):
    help = "Run known examples of every calculation. Exits 0 if all agree, and stores nothing."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--pdf", type=Path, metavar="FILE", help="also write it, for signing")

    def say(self, line: str) -> None:
        # A console that lacks √ or ν must not turn a pass into a crash.
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        self.stdout.write(line.encode(encoding, "replace").decode(encoding))

    def handle(self, *args: Any, pdf: Path | None, **options: Any) -> None:
        report = run()
        self.say(", ".join(f"{name} {version}" for name, version in report.versions.items()))
        line = "  {:24} {:>19} {:>19} {:>9}  {}".format
        self.say("\n" + line("Figure", "Source's figure", "Computed", "Tolerance", "Verdict"))
        named = [(checked.case.kind, checked) for checked in report.cases]
        named += [(budgets_by(checked.case.kind), checked) for checked in report.budgets]
        for name, checked in named:
            case = checked.case
            self.say(f"\n{name}: {document.ORIGINS[case.origin]}. {case.source}")
            for comparison in checked.comparisons:
                self.say(line(*document.cells(comparison)))
            for note in document.notes(checked):
                self.say(f"  {note}")
        if pdf:
            try:  # with the default settings, since the database is never opened
                pdf.write_bytes(document.as_pdf(report, Laboratory()))
            except OSError as error:
                raise CommandError(f"The PDF cannot be written: {error}") from None
        if not report.agrees:
            raise CommandError(report.summary)
        self.say(f"\n{report.summary}")
