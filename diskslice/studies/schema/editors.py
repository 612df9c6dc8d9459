"""The JSON schema, for editors."""

import json

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from diskslice.studies.schema.problems import StudyFile
from diskslice.studies.schema.sections import Section


class _Generator(GenerateJsonSchema):
    """Admits null only for keys that may be blank, and a bare value where a section has a shorthand."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        return {"anyOf": [self.generate_inner(kind) for kind in schema["choices"].values()]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        result, section = super().model_schema(schema), schema["cls"]
        assert issubclass(section, Section)
        for key in section.may_be_blank:
            own = result["properties"][key]
            result["properties"][key] = {
                "description": own.pop("description"),
                "anyOf": [own, {"type": "null"}],
            }
        return result | {"type": ["object", "number", "string"]} if section.shorthand else result

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def json_schema() -> str:
    """Return the text of ``workflow/study.schema.json``, with which editors complete and check a study."""
    keys = StudyFile.model_json_schema(schema_generator=_Generator)
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **keys}
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"
