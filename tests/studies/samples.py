"""Studies for the tests to vary."""

CLEAN = """\
name: Wellen für Prüfung
problems:
  torsion:
    domain:
      type: disk_slice
      alpha: [-0.8, -0.6]
      beta: 1
    equation: poisson
    f: -2
    boundary: {left: {neumann: 0}}
    degrees: [4, 8]
    probes: [[0.2, 0.0]]
"""
MANY = str(list(range(50)))


def problem(**keys):
    keys = {"domain": "{type: half_disk}", "equation": "poisson", "f": "1"} | keys
    return "problems:\n  p:\n" + "".join(f"    {key}: {value}\n" for key, value in keys.items() if value)
