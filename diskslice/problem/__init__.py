"""Forms, loads, conditions and users' data. Nothing here knows a discretisation."""
