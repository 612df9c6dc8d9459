"""Pictures and files made from solutions, and the report of a study."""
