from django_filters import rest_framework as filters

from labuncert.catalog import models, serializers
from labuncert.catalog.services import materials, methods, samples
from labuncert.core.api.filters import MethodFilters, RecordFilters
from labuncert.core.api.views import RecordViewSet


class RefFilters(RecordFilters):
    ref = filters.CharFilter()


class NameFilters(RecordFilters):
    name = filters.CharFilter()


class AnalyteFilters(MethodFilters, NameFilters):
    lims_code = filters.CharFilter()


class OfAnalyteFilters(RecordFilters):
    method = filters.CharFilter("analyte__method__ref", help_text="The method's ref.")
    analyte = filters.CharFilter("analyte__name")


class SampleFilters(NameFilters):
    matrix = filters.CharFilter("matrix__name")


class MaterialFilters(RecordFilters):
    code = filters.CharFilter()
    producer = filters.CharFilter()


class MethodViewSet(RecordViewSet):
    """Test methods, each with its analytes."""

    queryset = models.Method.objects.prefetch_related("analytes", "matrices")
    serializer_class = serializers.MethodSerializer
    filterset_class = RefFilters
    search_fields = ["ref", "title"]
    service = methods.save_method


class AnalyteViewSet(RecordViewSet):
    """What a method measures."""

    queryset = models.Analyte.objects.select_related("method")
    serializer_class = serializers.AnalyteSerializer
    filterset_class = AnalyteFilters
    search_fields = ["name", "lims_code"]
    service = methods.save_analyte


class MatrixViewSet(RecordViewSet):
    """Kinds of sample, such as soil."""

    queryset = models.Matrix.objects.all()
    serializer_class = serializers.MatrixSerializer
    filterset_class = NameFilters
    search_fields = ["name"]
    service = samples.save_matrix


class SampleViewSet(RecordViewSet):
    """The materials that studies were run on."""

    queryset = models.Sample.objects.select_related("matrix")
    serializer_class = serializers.SampleSerializer
    filterset_class = SampleFilters
    search_fields = ["name"]
    service = samples.save_sample


class ReferenceMaterialViewSet(RecordViewSet):
    """CRMs, with their values as certified."""

    queryset = models.ReferenceMaterial.objects.prefetch_related("values")
    serializer_class = serializers.ReferenceMaterialSerializer
    filterset_class = MaterialFilters
    search_fields = ["code", "producer", "name"]
    service = materials.save_reference_material


class SpikePreparationViewSet(RecordViewSet):
    """How a spike was made, and the concentration that follows."""

    queryset = models.SpikePreparation.objects.prefetch_related("steps")
    serializer_class = serializers.SpikePreparationSerializer
    filterset_class = NameFilters
    search_fields = ["name"]
    service = materials.save_spike_preparation
