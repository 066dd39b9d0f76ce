"""An import as a job."""

from pathlib import PurePath

from labuncert.core.errors import Conflict
from labuncert.exchange.imports.preview import Preview
from labuncert.exchange.imports.services import import_upload
from labuncert.exchange.imports.targets.base import Stored
from labuncert.exchange.models import Upload
from labuncert.jobs.running import Running


def run(running: Running) -> None:
    upload = Upload.objects.filter(pk=running.parameters["upload"]).first()
    if upload is None:
        raise Conflict("The upload has expired. Send the file again.")

    def finish(found: Preview, stored: Stored) -> None:
        kept = {"id": found.upload.pk} if found.target.stores else {}
        running.finish(
            stored.message,
            result={"count": stored.count, "notes": found.notes} | kept,
            link=stored.link
            or (found.target.record.get_absolute_url() if found.target.stores else ""),
            output=stored.workbook,
            output_name=f"{PurePath(upload.name).stem} evaluated.xlsx" if stored.workbook else "",
        )

    import_upload(
        actor=running.actor,
        upload=upload,
        mapping=running.parameters["mapping"],
        progress=running.progress,
        finish=finish,
    )
