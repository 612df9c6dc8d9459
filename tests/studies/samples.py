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
PLATE_AND_HEAT = """\
problems:
  slab:
    domain: {type: polygon, vertices: [[0, 0], [2, 0], [0, 1]], fillets: [0, 0.1, 0], edges: [a, b, a]}
    equation: biharmonic
    point_loads: [[0.3, 0.3, 1]]
    poisson_ratio: 0.2
    boundary: {a: [free, simply_supported], b: {clamped: [0, x]}}
    outputs: {M: maximum(Mx)}
  quench:
    parameters: {R: 2}
    domain: {type: disk, radius: R}
    given: {w: {equation: nonlinear, f: -exp(u/9), guess: 0}}
    equation: heat
    initial: w
    times: {from: 0, to: R, count: 3}
    source: t*u*w
    boundary: {arc: {robin: [1, t]}}
    exact: t
    outputs: {T: "t*at(u, 0, 0)"}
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
