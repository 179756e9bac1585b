"""Prints the OpenAPI document of the calls over HTTP, from a descriptor set with the protos' comments."""

import json
import sys
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    MethodDescriptorProto,
)

Schema = dict[str, Any]

_PACKAGE = "taktline.v1"
_MESSAGES, _ENUMS, _SERVICES, _MEMBERS = 4, 5, 6, 2
"""The field numbers by which a comment says what it is about."""
_JSON = "application/json"
_NEEDED = "plantId", "problem"
"""In every request that has them."""
_TEXT = {"type": "string"}
_SCALARS = {
    FieldDescriptorProto.TYPE_STRING: _TEXT,
    FieldDescriptorProto.TYPE_BOOL: {"type": "boolean"},
    FieldDescriptorProto.TYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptorProto.TYPE_INT64: {"type": ["string", "integer"], "format": "int64", "pattern": "^-?[0-9]+$"},
    FieldDescriptorProto.TYPE_DOUBLE: {"type": "number", "format": "double"},
}
_WELL_KNOWN = {
    ".google.protobuf.Timestamp": {"type": "string", "format": "date-time"},
    ".google.protobuf.Duration": {"type": "string", "pattern": r"^-?[0-9]{1,12}(\.[0-9]{1,9})?s$", "examples": ["90s"]},
}
_REFUSALS = {
    "400": "invalid_argument, failed_precondition or out_of_range",
    "401": "unauthenticated",
    "403": "permission_denied",
    "404": "not_found",
    "409": "aborted",
    "415": "The header Content-Type is wrong",
    "429": "resource_exhausted",
    "default": "Any other status",
}


def _object(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties}


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name.rpartition('.')[2]}"}


def _comments(file: FileDescriptorProto) -> dict[tuple[int, ...], str]:
    return {
        tuple(place.path): " ".join(
            line.strip() for line in place.leading_comments.splitlines() if "buf:lint" not in line
        )
        for place in file.source_code_info.location
    }


def _field(field: FieldDescriptorProto, message: DescriptorProto) -> Schema:
    if any(field.type_name.endswith(f".{message.name}.{entry.name}") for entry in message.nested_type):
        return {"type": "object", "additionalProperties": _TEXT}  # the only nested types are maps of text
    one = (_WELL_KNOWN.get(field.type_name) or _reference(field.type_name)) if field.type_name else _SCALARS[field.type]
    return _list(one) if field.label == field.LABEL_REPEATED else one


def _schemas(file: FileDescriptorProto) -> dict[str, Schema]:
    comments = _comments(file)
    schemas = {}
    for i, message in enumerate(file.message_type):
        properties = {
            field.json_name: _field(field, message) | {"description": comments[_MESSAGES, i, _MEMBERS, k]}
            for k, field in enumerate(message.field)
        }
        description = comments[_MESSAGES, i]
        for number in range(len(message.oneof_decl)):
            members = (field for field in message.field if field.HasField("oneof_index") and not field.proto3_optional)
            if names := [field.json_name for field in members if field.oneof_index == number]:
                description += f" It has at most one of {', '.join(names)}."
        schemas[message.name] = {"description": description, **_object(**properties)}
        if message.name.endswith("Request") and (needed := [name for name in _NEEDED if name in properties]):
            schemas[message.name]["required"] = needed
    for i, enum in enumerate(file.enum_type):
        meanings = (f"- `{value.name}`: {comments[_ENUMS, i, _MEMBERS, k]}" for k, value in enumerate(enum.value))
        description = "\n".join([comments[_ENUMS, i], "", *meanings])
        schemas[enum.name] = {"description": description, **_TEXT, "enum": [value.name for value in enum.value]}
    return schemas


def _operation(method: MethodDescriptorProto, description: str) -> Schema:
    answer = {"description": "The response", "content": {_JSON: {"schema": _reference(method.output_type)}}}
    if method.server_streaming:
        lines = 'A line for each message, until a last one such as {"error": {"code": "unavailable"}}'
        answer = {"description": lines, "content": {"application/x-ndjson": {"schema": _reference(method.output_type)}}}
    return {
        "operationId": method.name,
        "description": description,
        "requestBody": {"required": True, "content": {_JSON: {"schema": _reference(method.input_type)}}},
        "responses": {"200": answer, **{status: {"$ref": f"#/components/responses/{status}"} for status in _REFUSALS}},
    }


def document(protos: FileDescriptorSet) -> Schema:
    own = [file for file in protos.file if file.package == _PACKAGE]
    [(service, comments)] = [(file.service[0], _comments(file)) for file in own if file.service]
    violations = _object(fieldViolations=_list(_object(field=_TEXT, description=_TEXT)))
    error = _object(code=_TEXT, message=_TEXT, details=_list(_object(type=_TEXT, value=_TEXT, debug=violations)))
    return {
        "openapi": "3.1.0",
        "info": {"title": "Taktline", "version": "v1", "description": comments[_SERVICES, 0]},
        "security": [{"bearer": []}, {}],
        "paths": {
            f"/{_PACKAGE}.{service.name}/{method.name}": {
                "post": _operation(method, comments[_SERVICES, 0, _MEMBERS, i])
            }
            for i, method in enumerate(service.method)
        },
        "components": {
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer"}},
            "responses": {
                status: {"description": text, "content": {_JSON: {"schema": _reference("Error")}}}
                for status, text in _REFUSALS.items()
            },
            "schemas": {"Error": error | {"required": ["code"]}}
            | {name: schema for file in own for name, schema in _schemas(file).items()},
        },
    }


if __name__ == "__main__":
    print(json.dumps(document(FileDescriptorSet.FromString(Path(sys.argv[1]).read_bytes())), indent=1))
