"""The API's schema, and the page that shows it."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated


class _KeptGenerator(SchemaGenerator):
    """The schema takes seconds to make, and is the same for everyone."""

    kept: Any = None

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        _KeptGenerator.kept = self.kept or super().get_schema(None, public)
        return self.kept


class Docs(SpectacularSwaggerSplitView):
    url_name = "api:schema"
    template_name = "api_docs.html"

    def handle_exception(self, exc: Exception) -> Any:
        """Whoever opens this page has a browser, and can sign in."""
        if isinstance(exc, NotAuthenticated | AuthenticationFailed):
            return redirect_to_login(self.request.path)
        return super().handle_exception(exc)


schema = SpectacularAPIView.as_view(generator_class=_KeptGenerator)
