"""Print the JSON schema."""

from diskslice.studies.schema import json_schema

print(json_schema(), end="")
