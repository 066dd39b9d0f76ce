"""Routes that take a file."""

import io
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ParseError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import ReferenceMaterial
from labuncert.catalog.serializers import MethodField
from labuncert.core.api.parsers import BoundedJSONParser
from labuncert.core.api.serializers import IdField, Strict
from labuncert.core.api.views import Route, download, validated
from labuncert.core.roles import Role, actor_of
from labuncert.exchange.imports import services
from labuncert.exchange.imports.layout import uses_of
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.preview import Preview, preview
from labuncert.exchange.imports.targets import TARGETS
from labuncert.exchange.imports.undoing import undo_import
from labuncert.jobs.api import JobSerializer
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Study
from labuncert.tables.dates import ORDERS
from labuncert.tables.limits import MAX_LINES
from labuncert.tables.reader import read_table
from labuncert.tables.summaries import ANSWERS


class FileSerializer(Strict):
    file = serializers.FileField(allow_empty_file=True)
    sheet = serializers.CharField(required=False, max_length=200)
    decimal = serializers.ChoiceField([".", ","], required=False)
    date_order = serializers.ChoiceField(list(ORDERS), required=False)
    encoding = serializers.CharField(required=False, max_length=40)
    summaries = serializers.ChoiceField(list(ANSWERS), required=False)
    first_row = serializers.IntegerField(required=False, min_value=1, max_value=MAX_LINES)
    last_row = serializers.IntegerField(required=False, min_value=1, max_value=MAX_LINES)


class TableSerializer(serializers.Serializer):
    columns = serializers.ListField(child=serializers.CharField())
    units = serializers.ListField(child=serializers.CharField())
    rows = serializers.ListField(child=serializers.ListField())
    notes = serializers.ListField(child=serializers.CharField())
    questions = serializers.ListField(
        child=serializers.DictField(), help_text="Cells in doubt stay text until it is answered."
    )
    sheets = serializers.ListField(child=serializers.CharField())


class ReadTable(Route):
    parser_classes = [MultiPartParser]
    stores = False

    @extend_schema(request=FileSerializer, responses=TableSerializer)
    def post(self, request: Request) -> Response:
        """Read a CSV, text, xlsx, xls or ods file. Nothing is stored."""
        options = validated(FileSerializer(data=request.data))
        table = read_table(services.content_of(options.pop("file")), **options)
        answer = {name: getattr(table, name) for name in TableSerializer._declared_fields}
        return Response(answer | {"questions": [asdict(q) for q in table.questions]})


class MappingField(serializers.JSONField):
    def get_value(self, dictionary: Any) -> Any:
        return dictionary.get(self.field_name, serializers.empty)

    def to_internal_value(self, data: Any) -> Any:
        """Read as a JSON body is, so that it holds only text that can be stored."""
        try:
            text = data.encode() if isinstance(data, str) else data.read()
            return BoundedJSONParser().parse(io.BytesIO(text))
        except ParseError as error:
            raise serializers.ValidationError(str(error).replace("The body", "This")) from None


class ImportSerializer(FileSerializer):
    target = serializers.ChoiceField(list(TARGETS))
    study = IdField(queryset=Study.objects.all(), required=False)
    chart = IdField(queryset=ControlChart.objects.all(), required=False)
    reference_material = IdField(queryset=ReferenceMaterial.objects.all(), required=False)
    method = MethodField(
        required=False,
        help_text="Its ref, for a target that is no other record.",
    )
    mapping = MappingField(
        required=False, help_text="As a preview gives it. Without it, the columns are matched."
    )
    preview = serializers.BooleanField(default=False, help_text="Only say what would happen.")
    replaces = serializers.IntegerField(required=False, help_text="An import to take back first.")
    reason = serializers.CharField(required=False, max_length=500, help_text="For replacing it.")


class MadeSerializer(serializers.Serializer):
    analyte = serializers.CharField()
    sample = serializers.CharField()
    n = serializers.IntegerField(help_text="Without limits and excluded results.")
    mean = serializers.FloatField(allow_null=True)
    rsd = serializers.FloatField(allow_null=True, help_text="As a fraction.")
    unit = serializers.CharField()
    limits = serializers.IntegerField()
    excluded = serializers.IntegerField()


class ImportedSerializer(serializers.Serializer):
    id = serializers.IntegerField(required=False, help_text="Of the stored file.")
    count = serializers.IntegerField()
    message = serializers.CharField(required=False)
    mapping = serializers.DictField()
    uses = serializers.DictField(help_text="What a column can be.")
    notes = serializers.ListField(child=serializers.CharField())
    problems = serializers.ListField(child=serializers.DictField())
    made = MadeSerializer(many=True, help_text="Each analyte and sample, worked out.")
    ready = serializers.BooleanField(required=False, help_text="No problems and no shortfalls.")
    shortfalls = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="Why the study would be unfinished or doubtful. They do not stop an import.",
    )
    results = serializers.ListField(child=serializers.DictField(), required=False)


def _described(found: Preview) -> dict[str, Any]:
    return {
        "count": len(found.reading.entries) if found.reading else 0,
        "mapping": found.mapping.model_dump(),
        "uses": uses_of(found.target),
        "notes": found.notes,
        "problems": [
            {"code": p.code, "detail": p.message, "attr": p.path} for p in found.obstacles()
        ],
        "made": MadeSerializer(found.made, many=True).data,
    }


class Import(Route):
    parser_classes = [MultiPartParser]
    write_role = Role.VIEWER  # the target says who may

    @extend_schema(
        request=ImportSerializer,
        responses={200: ImportedSerializer, 201: ImportedSerializer, 202: JobSerializer},
    )
    def post(self, request: Request) -> Response:
        """Import a file, all or nothing. A long one answers 202 with its job."""
        given, actor = validated(ImportSerializer(data=request.data)), actor_of(request)
        kind, mapping = TARGETS[given["target"]], given.get("mapping", {})
        if (record := given.get(kind.record_field)) is None:
            raise Invalid(kind.record_field, "This is required for this target.", "required")
        if "method" in given and getattr(record, "method", given["method"]) != given["method"]:
            raise Invalid("method", f"“{record}” belongs to another method.")
        if not isinstance(mapping, dict):
            raise Invalid("mapping", "Send a JSON object.")
        mapping |= {name: given[name] for name in Mapping.model_fields if name in given}
        upload = services.new_upload(actor=actor, target=kind(record), file=given["file"])
        if given["preview"]:
            found = preview(upload, mapping)
            verdict = {"ready": found.is_ready, "shortfalls": found.shortfalls}
            return Response(_described(found) | verdict)
        if services.is_long(upload):
            job = services.start_import(actor=actor, upload=services.hold(upload), mapping=mapping)
            headers = {"Location": f"/api/v1/jobs/{job.pk}/"}
            return Response(JobSerializer(job).data, 202, headers=headers)
        found, stored = services.import_upload(actor=actor, upload=upload, mapping=mapping)
        answer = _described(found) | {"count": stored.count, "message": stored.message}
        if kind.stores:
            return Response(answer | {"id": upload.pk}, 201)
        return Response(answer | {"results": stored.answers})


class Original(Route):
    @extend_schema(responses={(200, "*/*"): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """An imported file, byte for byte."""
        upload = get_object_or_404(services.visible_uploads(actor_of(request)), pk=pk)
        name = PurePath(upload.name)
        return download(bytes(upload.content), name.stem, name.suffix[1:])


class UndoSerializer(Strict):
    reason = serializers.CharField(max_length=500)


class UndoneSerializer(serializers.Serializer):
    removed = serializers.IntegerField()
    changed = serializers.IntegerField(help_text="Edited or removed since, and left as they are.")
    shared = serializers.IntegerField(help_text="Kept, since another import has them too.")
    message = serializers.CharField()


class Undo(Route):
    write_role = Role.ANALYST

    @extend_schema(request=UndoSerializer, responses=UndoneSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Take an import back as a whole. Signed revisions do not change."""
        actor = actor_of(request)
        upload = get_object_or_404(services.visible_uploads(actor), pk=pk)
        given = validated(UndoSerializer(data=request.data))
        return Response(UndoneSerializer(undo_import(actor=actor, upload=upload, **given)).data)


urlpatterns = [
    path("tables/read/", ReadTable.as_view()),
    path("imports/", Import.as_view()),
    path("imports/<int:pk>/file/", Original.as_view(), name="import-file"),
    path("imports/<int:pk>/undo/", Undo.as_view()),
]
