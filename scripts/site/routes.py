"""The reference page of the web routes, from the OpenAPI document that the server itself gives."""

import json
import subprocess
import sys
from collections.abc import Iterator
from typing import Any
from urllib.request import ProxyHandler, build_opener

Schema = dict[str, Any]


def served_document() -> Schema:
    """The document of the demo's server, which has every route."""
    command = [sys.executable, "-m", "rfcoord", "serve", "--demo", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            if not (started := server.stdout.readline()):
                raise SystemExit(f"the demo did not start: {server.communicate()[1]}")
            url = json.loads(started)["url"].rstrip("/")
            with build_opener(ProxyHandler({})).open(f"{url}/api/openapi.json", timeout=60) as reply:
                document: Schema = json.load(reply)
        finally:
            server.terminate()
    return document


def page(document: Schema) -> str:
    """Markdown for each route, and then for each object that the routes take or give."""
    source = "This page is made from the OpenAPI document that `rfcoord serve` gives at `/api/openapi.json`."
    blocks = ["# The web routes", document["info"]["description"], source, "## Routes"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            blocks += [f"### `{method.upper()} {path}`", operation.get("description", "")]
            blocks.append("\n".join(_operation(operation)))
    blocks.append("## Objects")
    for name, schema in document["components"]["schemas"].items():
        blocks += [f"### {name}", schema.get("description", "")]
        keys = [_entry(key, each, each.get("description", "")) for key, each in schema.get("properties", {}).items()]
        blocks.append("\n".join(keys) or f"It is {_type(schema)}.")
    return "\n\n".join(filter(None, blocks))


def _operation(operation: Schema) -> Iterator[str]:
    for each in operation.get("parameters", ()):
        yield _entry(each["name"], each["schema"], each.get("description", ""))
    if "requestBody" in operation:
        yield f"- Body: {_content(operation['requestBody'])}."
    for status, reply in operation["responses"].items():
        cause = "" if status.startswith("2") else f" {reply['description']}"
        yield f"- Status {status}: {_content(reply)}.{cause}"


def _content(message: Schema) -> str:
    forms = message.get("content", {}).items()
    kinds = [_type(form["schema"]) if media == "application/json" else f"`{media}`" for media, form in forms]
    return " or ".join(kinds) or "no body"


def _entry(name: str, schema: Schema, description: str) -> str:
    default = "" if schema.get("default") is None else f", by default `{json.dumps(schema['default'])}`"
    return f"- `{name}`: {_type(schema)}{default}. {' '.join(description.split())}".rstrip()


def _type(schema: Schema) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "enum" in schema:
        return " or ".join(f"`{json.dumps(value)}`" for value in schema["enum"])
    if "prefixItems" in schema:
        return f"({', '.join(map(_type, schema['prefixItems']))})"
    if schema.get("type") == "array":
        return f"list of {_type(schema['items'])}"
    if "pattern" in schema:
        return f"string that matches `{schema['pattern']}`"
    return str(schema.get("type", "any value"))
