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
FULL = """\
parameters: {D: 2, R: D/2}
problems:
  p:
    domain:
      type: region
      shapes:
        pipe: {type: disk, radius: R}
        rod: {type: disk, radius: {from: 0.2, to: 0.4, count: 2}}
        key: {type: rectangle, x: [0.8, 2], y: [-0.1, 0.1]}
      combine: (pipe | rod) - key
    given:
      w: {equation: poisson, f: -1}
    equation: elliptic
    diffusion: {pipe: 1, rod: {xx: 2, yy: 3}}
    flow: [1, 0]
    boundary: {key.left: {neumann: 0}, pipe.arc: 1}
    f: -w
    tol: 1e-4
    outputs:
      Q: integral(w*u, rod)
      heat: {value: flux('key')/Q, label: Wärme, unit: W}
"""
DISK = "{type: disk_slice, alpha: -1, beta: 1}"
MANY = str(list(range(50)))


def problem(**keys):
    keys = {"domain": "{type: half_disk}", "equation": "poisson", "f": "1"} | keys
    return "problems:\n  p:\n" + "".join(f"    {key}: {value}\n" for key, value in keys.items() if value)


def drawing(path, radius=0.4):
    """Write a DXF file of the unit disk with a central hole, on the layers Wall and "Layer 02"."""
    import ezdxf

    document = ezdxf.new()
    document.modelspace().add_circle((0, 0), 1, dxfattribs={"layer": "Wall"})
    document.modelspace().add_circle((0, 0), radius, dxfattribs={"layer": "Layer 02"})
    document.saveas(path)
