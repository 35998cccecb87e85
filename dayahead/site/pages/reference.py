"""The OpenAPI description, as the rows of a page."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

Schema = Mapping[str, Any]


@dataclass(frozen=True)
class Entry:
    """A parameter, or a field of a reply."""

    name: str
    type: str
    description: str
    is_required: bool = False
    depth: int = 0


@dataclass(frozen=True)
class Operation:
    path: str
    description: str
    parameters: list[Entry]
    reply: str
    fields: list[Entry]


def operations(openapi: Schema) -> Iterator[Operation]:
    named = openapi["components"]["schemas"]

    def whole(schema: Schema) -> Schema:
        return named[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema

    def type_of(schema: Schema) -> str:
        schema = whole(schema)
        if "anyOf" in schema or "enum" in schema:
            return " or ".join(schema.get("enum") or map(type_of, schema["anyOf"]))
        if "items" in schema:
            return f"list of {type_of(schema['items'])}"
        if isinstance(values := schema.get("additionalProperties"), dict):
            return f"map from {type_of(schema['propertyNames'])} to {type_of(values)}"
        return str(schema.get("format") or schema.get("type", "string"))

    def fields(schema: Schema, depth: int) -> Iterator[Entry]:
        schema = whole(schema)
        for inner in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
            yield from fields(inner, depth)
        for name, inner in schema.get("properties", {}).items():
            yield Entry(name, type_of(inner), inner.get("description", ""), depth=depth)
            yield from fields(inner, depth + 1)

    for path, methods in openapi["paths"].items():
        operation = methods["get"]
        parameters = [
            Entry(
                each["name"],
                type_of(each["schema"]).removesuffix(" or null"),
                each.get("description", ""),
                each["required"],
            )
            for each in operation.get("parameters", ())
        ]
        reply = operation["responses"]["200"]["content"]["application/json"]["schema"]
        yield Operation(
            path, operation["description"], parameters, type_of(reply), [*fields(reply, 0)]
        )
