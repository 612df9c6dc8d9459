"""The keys of a study file. ``python -m diskslice.studies.schema`` prints them as a JSON schema.

Numbers that may use ``parameters`` stay text here. A key that the file leaves out is None.
"""

from diskslice.studies.schema.editors import json_schema
from diskslice.studies.schema.problems import Problem, StudyFile

__all__ = ["Problem", "StudyFile", "json_schema"]
