"""The laboratory's settings."""

import io

from PIL import Image

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.audit.editing import editing
from labuncert.calc.errors import Invalid
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values, fill

LOGO_BYTES, LOGO_PIXELS = 2 * 2**20, 16_000_000


def save_laboratory(
    *,
    actor: Actor,
    values: Values,
    record: Laboratory | None = None,
    version: int | None = None,
    reason: str = "",
) -> Laboratory:
    with trail.writing():
        stored, _ = Laboratory.objects.get_or_create(pk=1)
        with editing(actor, stored, version, reason, Role.ADMIN) as laboratory:
            fill(laboratory, values, skip=["logo"])
            if "logo" in values:
                laboratory.logo = _as_png(values["logo"]) if values["logo"] else b""
            laboratory.save()
    return laboratory


def _as_png(content: bytes) -> bytes:
    """Redrawn, so that only pixels reach a page or a PDF."""
    if len(content) > LOGO_BYTES:
        raise Invalid("logo", "A logo takes at most 2 MB.")
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > LOGO_PIXELS:
                raise Invalid("logo", "A logo takes at most 16 million pixels.")
            logo = image.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Invalid("logo", "The logo must be a PNG or JPEG picture.") from None
    logo.thumbnail((900, 300))
    logo.info.clear()
    out = io.BytesIO()
    logo.save(out, "PNG")
    return out.getvalue()
