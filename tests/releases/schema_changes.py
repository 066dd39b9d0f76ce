"""Find the changes in an OpenAPI schema that would break a program written against the old one."""

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def breaking_changes(old, new):
    """List each break in words, with its place."""
    comparison = _Comparison(old, new)
    found = []
    for path, operations in old["paths"].items():
        for verb, operation in operations.items():
            place = f"{verb.upper()} {path}"
            if now := new["paths"].get(path, {}).get(verb):
                found += comparison.operation(place, operation, now)
            else:
                found.append(f"{place} is removed")
    kept = new["components"]["schemas"]
    return found + [
        f"{name} is removed" for name in old["components"]["schemas"] if name not in kept
    ]


def _alternatives(document, shape):
    """Follow references and unions down to plain shapes, each of one type."""
    if "$ref" in shape:
        name = shape["$ref"].rpartition("/")[2]
        return _alternatives(document, document["components"]["schemas"].get(name, {}))
    for union in ("allOf", "anyOf", "oneOf"):
        if union in shape:
            return [plain for part in shape[union] for plain in _alternatives(document, part)]
    if isinstance(shape.get("type"), list):
        return [shape | {"type": name} for name in shape["type"]]
    return [shape]


def _parameters(operation):
    return {(given["in"], given["name"]): given for given in operation.get("parameters", [])}


class _Comparison:
    def __init__(self, old, new):
        self.old = old
        self.new = new

    def operation(self, place, old, new):
        if old["operationId"] != new["operationId"]:
            yield f"{place} has another operationId"
        yield from self.parameters(place, _parameters(old), _parameters(new))
        old_body = old.get("requestBody", {})
        new_body = new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield f"{place} request is newly required"
        yield from self.body(f"{place} request", old_body, new_body, sent=True)
        for status, answer in old["responses"].items():
            if status in new["responses"]:
                yield from self.body(f"{place} {status}", answer, new["responses"][status])
            else:
                yield f"{place} {status} is removed"

    def parameters(self, place, old, new):
        for key, parameter in old.items():
            here = f"{place} ?{key[1]}"
            if key in new:
                yield from self.shape(here, parameter["schema"], new[key]["schema"], sent=True)
            else:
                yield f"{here} is removed"
        for key, parameter in new.items():
            if parameter.get("required") and not old.get(key, {}).get("required"):
                yield f"{place} ?{key[1]} is newly required"

    def body(self, place, old, new, sent=False):
        for media, content in old.get("content", {}).items():
            if media in new.get("content", {}):
                yield from self.shape(
                    place, content["schema"], new["content"][media]["schema"], sent
                )
            else:
                yield f"{place} as {media} is removed"

    def shape(self, place, old, new, sent):
        """Each old alternative needs a new one that breaks nothing."""
        offered = _alternatives(self.new, new)
        for was in _alternatives(self.old, old):
            alike = [now for now in offered if now.get("type") == was.get("type")]
            breaks = [list(self.plain_shape(place, was, now, sent)) for now in alike]
            yield from min(breaks, key=len, default=[f"{place} as {was.get('type')} is removed"])

    def plain_shape(self, place, old, new, sent):
        for choice in old.get("enum", []):
            if choice not in new.get("enum", [choice]):
                yield f"{place} choice {choice} is removed"
        for name, shape in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.shape(f"{place}.{name}", shape, new["properties"][name], sent)
            else:
                yield f"{place}.{name} is removed"
        for inner in ("items", "additionalProperties"):
            if isinstance(old.get(inner), dict):
                yield from self.shape(f"{place}[]", old[inner], new.get(inner) or {}, sent)
        was_required = set(old.get("required", []))
        now_required = set(new.get("required", []))
        if sent:
            yield from (f"{place}.{name} is newly required" for name in now_required - was_required)
            yield from _narrowed(place, old, new)
        else:
            yield from (f"{place}.{name} may be absent" for name in was_required - now_required)


def _narrowed(place, old, new):
    if "enum" in new and "enum" not in old:
        yield f"{place} is newly held to choices"
    if "default" in old and new.get("default") != old["default"]:
        yield f"{place} has another default"
    for bound in (*LOWER_BOUNDS, *UPPER_BOUNDS):
        if bound in new:
            looser = min if bound in LOWER_BOUNDS else max
            if bound not in old or looser(old[bound], new[bound]) != new[bound]:
                yield f"{place} has a stricter {bound}"
