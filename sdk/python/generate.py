"""Writes the package's types and operations from docs/openapi.json. With --check, fails if they are stale."""

from __future__ import annotations

import json
import keyword
import re
import sys
import textwrap
from pathlib import Path
from typing import Any, Iterator, NamedTuple

Schema = dict[str, Any]

HERE = Path(__file__).resolve().parent
BANNER = "# Generated from docs/openapi.json by `make generate`. Do not edit.\n"
JSON, FORM = "application/json", "application/x-www-form-urlencoded"
SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool"}
WIDTH = 120

# Only a browser or GitHub can use these, though they ask for no credential.
NOT_FOR_PROGRAMS = {"signIn", "reportGitHubLeaks"}
# It turns the answer into a stream of another shape.
LEFT_OUT = {("importKeys", "progress")}


def snake(name: str) -> str:
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|\W", "_", name).lower()
    return name + "_" if keyword.iskeyword(name) or name == "self" else name


def pascal(name: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in re.split(r"[\W_]", name))


def fold(line: str) -> str:
    """Breaks a line that is too long, at the commas after its first opening brackets."""
    if len(line) <= WIDTH:
        return line
    indent = " " * (len(line) - len(line.lstrip()))
    start = re.search(r"(\w*[(\[{])+", line)
    if not start:
        return line
    rest = re.sub(r"(?<!,) ", "\0", line[start.end():])
    inner = indent + "    "
    lines = textwrap.wrap(
        rest, WIDTH, initial_indent=inner, subsequent_indent=inner, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join([line[:start.end()], *lines]).replace("\0", " ")


def docstring(indent: str, *paragraphs: str, arguments: tuple[str, ...] = ()) -> list[str]:
    def wrap(text: str, first: str, later: str) -> str:
        text = text.replace("\\", "\\\\").replace('"', "'")
        return textwrap.fill(text, WIDTH - 6, initial_indent=first, subsequent_indent=later)

    blocks = [wrap(text, indent, indent) for text in paragraphs if text]
    if arguments:
        blocks.append("\n".join([indent + "Args:", *(wrap(a, indent + " " * 4, indent + " " * 8) for a in arguments)]))
    text = "\n\n".join(blocks).lstrip()
    end = "\n" + indent if "\n" in text else ""
    return [f'{indent}"""{text}{end}"""'] if text else []


class Types:
    """Names the Python type of a schema, and collects the classes that this takes."""

    def __init__(self, schemas: dict[str, Schema]) -> None:
        self.schemas = schemas
        self.classes: dict[str, str] = {}
        self.shapes: dict[str, Schema] = {}

    def resolve(self, schema: Schema) -> Schema:
        return self.schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema

    def of(self, schema: Schema, hint: str, *, sent: bool, prefix: str = "") -> str:
        """What is sent is a TypedDict, and what comes back a Model. The hint names an object that has no name."""
        if "$ref" in schema:
            hint = pascal(schema["$ref"].rpartition("/")[2])
            schema = self.resolve(schema)
        kinds = schema.get("type", [])
        kinds = [kinds] if isinstance(kinds, str) else kinds
        choices = schema.get("oneOf", schema.get("anyOf", []))
        names = [self.of(c, hint, sent=sent, prefix=prefix) for c in choices if c.get("type") != "null"]
        names = names or [self.one(kind, schema, hint, sent, prefix) for kind in kinds if kind != "null"]
        if not names:
            return "Any"
        name = names[0] if len(names) == 1 else f"Union[{', '.join(names)}]"
        return f"Optional[{name}]" if "null" in kinds or {"type": "null"} in choices else name

    def one(self, kind: str, schema: Schema, hint: str, sent: bool, prefix: str) -> str:
        if kind == "array":
            item = self.of(schema.get("items", {}), hint + "Item", sent=sent, prefix=prefix)
            return f"List[{item}]" if not sent or item == "str" else f"Sequence[{item}]"  # a str is a Sequence[str]
        if kind == "object" and schema.get("properties"):
            name = prefix + self.declare(schema, hint, sent)
            return f"Union[{name}, Model]" if sent else name
        if kind == "object":
            values = schema.get("additionalProperties")
            value = self.of(values if isinstance(values, dict) else {}, hint + "Value", sent=sent, prefix=prefix)
            return f"{'Mapping' if sent else 'Dict'}[str, {value}]"
        if "enum" in schema and kind == "string":
            return f"Literal[{', '.join(json.dumps(value) for value in schema['enum'] if value is not None)}]"
        if kind == "string" and sent and "RFC 3339" in schema.get("description", ""):
            return "Union[str, date]"
        if schema.get("format") == "date-time":
            return "Union[str, datetime]" if sent else "datetime"
        return SCALARS[kind]

    def declare(self, schema: Schema, base: str, sent: bool) -> str:
        shape = schema["properties"]
        while True:
            name = base + "Param" * sent
            owner = self.shapes.get(name, self.schemas.get(base, schema).get("properties"))
            if owner == shape:
                break
            base += "Detail"
        if name not in self.shapes:
            self.shapes[name] = shape
            self.classes[name] = (self.typed_dict if sent else self.model)(name, base, schema)
        return name

    def model(self, name: str, base: str, schema: Schema) -> str:
        lines = [f"class {name}(Model):"]
        for field, part in schema["properties"].items():
            kind = self.of(part, base + pascal(field), sent=False)
            if field not in schema.get("required", []) and not kind.startswith(("Optional[", "Any")):
                kind = f"Optional[{kind}]"
            attribute = field + "_" * keyword.iskeyword(field)
            lines += [fold(f"    {attribute}: {kind}"), *docstring("    ", part.get("description", ""))]
        return "\n".join(lines)

    def typed_dict(self, name: str, base: str, schema: Schema) -> str:
        fields = schema["properties"]
        kinds = {field: self.of(part, base + pascal(field), sent=True) for field, part in fields.items()}
        if any(keyword.iskeyword(field) or not field.isidentifier() for field in fields):
            entries = [f'    "{field}": {kind!r},' for field, kind in kinds.items()]
            return "\n".join([f'{name} = TypedDict("{name}", {{', *entries, "}, total=False)"])

        def block(head: str, chosen: list[str]) -> str:
            lines = [head]
            for field in chosen:
                lines.append(fold(f"    {field}: {kinds[field]}"))
                lines += docstring("    ", fields[field].get("description", ""))
            return "\n".join(lines)

        required = [field for field in fields if field in schema.get("required", [])]
        optional = [field for field in fields if field not in required]
        if not required or not optional:
            return block(f"class {name}(TypedDict{', total=False' * bool(optional)}):", list(fields))
        return "\n\n\n".join([
            block(f"class _{name}(TypedDict):", required), block(f"class {name}(_{name}, total=False):", optional),
        ])


class Argument(NamedTuple):
    name: str
    wire: str
    place: str
    kind: str
    required: bool
    description: str


class Operation:
    """One route, as methods of the two clients."""

    def __init__(self, types: Types, method: str, path: str, spec: Schema) -> None:
        self.types, self.method, self.path, self.spec = types, method.upper(), path, spec
        self.name, self.hint = snake(spec["operationId"]), pascal(spec["operationId"])
        self.bodies: Schema = spec.get("requestBody", {}).get("content", {})
        successes = [answer for status, answer in sorted(spec["responses"].items()) if status.startswith("2")]
        self.answers: Schema = successes[0].get("content", {}) if successes else {}
        self.arguments: list[Argument] = []
        self.read_body()
        self.read_parameters()

    def add(self, wire: str, place: str, schema: Schema, required: bool, description: str, hint: str) -> None:
        name = snake(wire)
        if any(name == other.name for other in self.arguments):
            name = f"{'current' if place == 'path' else place}_{name}"
        kind = self.types.of(schema, hint, sent=True, prefix="types.")
        self.arguments.append(Argument(name, wire, place, kind, required, description))

    def read_body(self) -> None:
        if not self.bodies:
            return
        given = self.bodies.get(JSON, self.bodies.get(FORM, {})).get("schema", {})
        schema = self.types.resolve(given)
        base = pascal(given["$ref"].rpartition("/")[2]) if "$ref" in given else self.hint
        if len(self.bodies) == 1 and "properties" in schema:
            for field, part in schema["properties"].items():
                place, required = "json" if JSON in self.bodies else "form", field in schema.get("required", [])
                self.add(field, place, part, required, part.get("description", ""), base + pascal(field))
            return
        kinds = ["Upload"] if set(self.bodies) != {JSON} else []
        if JSON in self.bodies:
            kinds.append(self.types.of(given, base, sent=True, prefix="types."))
        kind = kinds[0] if len(kinds) == 1 else f"Union[{', '.join(kinds)}]"
        self.arguments.append(Argument("content", "", "content", kind, True, ""))

    def read_parameters(self) -> None:
        for p in self.spec.get("parameters", []):
            if p["name"] == "Keyward-Organization" or (self.spec["operationId"], p["name"]) in LEFT_OUT:
                continue
            if p["in"] in ("path", "query", "header"):
                hint = self.hint + pascal(p["name"])
                self.add(p["name"], p["in"], p["schema"], p.get("required", False), p.get("description", ""), hint)

    def methods(self, asynchronous: bool) -> Iterator[str]:
        exports = len(self.answers) > 1 and any(a.wire == "format" and a.place == "query" for a in self.arguments)
        arguments = [a for a in self.arguments if not exports or a.wire != "format"]
        given = self.answers.get(JSON, {}).get("schema", {})
        page = self.types.resolve(given).get("properties", {})
        result = self.types.of(given, self.hint + "Result", sent=False, prefix="types.")
        if JSON not in self.answers:
            result = "bytes" if self.answers else "None"
        if {"items", "next_cursor"} <= set(page) and any(a.wire == "cursor" for a in arguments):
            hint, pager = result.removeprefix("types.") + "ItemsItem", "Async" * asynchronous + "Pager"
            item = self.types.of(page["items"]["items"], hint, sent=False, prefix="types.")
            call = f"{pager}(self._call, {result}, "
            yield self.write(self.name, arguments, f"{pager}[{result}, {item}]", call, False)
        else:
            call = "self._verify(" if self.name == "verify" else f"self._call({result}, "
            yield self.write(self.name, arguments, result, call, asynchronous)
        if exports:
            arguments = [a._replace(required=a.required or a.wire == "format") for a in self.arguments]
            arguments.insert(0, Argument("file", "", "sink", "IO[bytes]", True, "Gets the answer as it comes."))
            yield self.write(self.name + "_to_file", arguments, "None", "self._call(None, ", asynchronous)

    def write(self, name: str, arguments: list[Argument], result: str, call: str, awaited: bool) -> str:
        in_path = sorted((a for a in arguments if a.place == "path"), key=lambda a: self.path.index("{" + a.wire))
        positional = in_path + [a for a in arguments if a.place in ("content", "sink")]
        named = sorted((a for a in arguments if a not in positional), key=lambda a: not a.required)
        signature = ["self", *(f"{a.name}: {a.kind}" for a in positional), *["*"] * bool(named)]
        signature += [f"{a.name}: {a.kind}" if a.required else f"{a.name}: Omittable[{a.kind}] = OMIT" for a in named]
        head = f"    {'async ' * awaited}def {name}("
        lines = [f"{head}{', '.join(signature)}) -> {result}:"]
        if len(lines[0]) > WIDTH:
            lines = [head, *(fold(f"        {entry},") for entry in signature), f"    ) -> {result}:"]
        described = tuple(f"{a.name}: {a.description}" for a in positional + named if a.description)
        summary = self.spec.get("summary", name).rstrip(".") + "."
        lines += docstring(" " * 8, summary, self.spec.get("description", ""), arguments=described)

        parts = [f'"{name}", "{self.method}", "{self.path}"']
        for place in ("path", "query", "header", "json", "form"):
            entries = ", ".join(f'"{a.wire}": {a.name}' for a in arguments if a.place == place)
            parts += [f"{place}={{{entries}}}"] * bool(entries)
        if any(a.place == "content" for a in arguments):
            parts.append(f'content=content, media="{next((m for m in self.bodies if m != JSON), JSON)}"')
        parts += ["sink=file"] * any(a.place == "sink" for a in arguments)
        parts += ["anonymous=True"] * (self.spec.get("security") == [])
        lines.append(f"        call = Call({', '.join(parts)})")
        if len(lines[-1]) > WIDTH:
            lines[-1:] = ["        call = Call(", *(fold(f"            {part},") for part in parts), "        )"]
        run = f"{'await ' * awaited}{call}call)"
        plain = result == "None" or not call.startswith("self._call")
        lines += [f"        {'return ' * (result != 'None')}{run}"] if plain else [
            fold(f"        result: {result} = {run}"), "        return result",
        ]
        return "\n".join(lines)


def for_programs(spec: Schema) -> bool:
    """Leaves out the routes that take only a browser's session or a proxy's header."""
    security = spec.get("security")
    return spec["operationId"] not in NOT_FOR_PROGRAMS and (not security or any("bearer" in way for way in security))


def module(summary: str, body: str, *groups: dict[str, str]) -> str:
    """Puts before some code the imports that it uses."""
    words = set(re.findall(r'(?<![\w".])\w+', re.sub(r'(?s)""".*?"""', "", body)))
    blocks = ["from __future__ import annotations"]
    for group in groups:
        used = {source: [name for name in names.split() if name in words] for source, names in group.items()}
        blocks.append("\n".join(f"from {source} import {', '.join(names)}" for source, names in used.items() if names))
    return f'{BANNER}"""{summary}"""\n\n' + "\n\n".join(blocks) + f"\n\n\n{body}\n"


def generate(document: Schema) -> dict[str, str]:
    types = Types(document["components"]["schemas"])
    operations = sorted(
        (Operation(types, method, path, spec)
         for path, methods in document["paths"].items() for method, spec in methods.items() if for_programs(spec)),
        key=lambda operation: operation.name,
    )
    clients = "\n\n\n".join(
        f"class {prefix}Operations({prefix}Caller):\n"
        + "\n\n".join(method for operation in operations for method in operation.methods(bool(prefix)))
        for prefix in ("", "Async")
    )
    standard = {
        "datetime": "date datetime", "typing": "IO Any Dict List Literal Mapping Optional Sequence TypedDict Union",
    }
    return {
        "types.py": module(
            "What the API answers with. The classes whose names end in Param are the dictionaries that it takes.",
            "\n\n\n".join(types.classes[name] for name in sorted(types.classes)), standard, {"._model": "Model"},
        ),
        "_operations.py": module("A method for each route of the API.", clients, standard, {
            ".": "types", "._call": "OMIT Call Omittable Upload", "._caller": "AsyncCaller Caller",
            "._model": "Model", "._paging": "AsyncPager Pager",
        }),
    }


def main() -> None:
    document = json.loads((HERE.parent.parent / "docs" / "openapi.json").read_bytes())
    for name, text in generate(document).items():
        path = HERE / "src" / "keyward" / name
        if "--check" not in sys.argv:
            path.write_bytes(text.encode())
        elif path.read_bytes() != text.encode():
            sys.exit(f"{path} is behind docs/openapi.json; run make generate")


if __name__ == "__main__":
    main()
