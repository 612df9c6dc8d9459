"""The study that ``diskslice init`` writes."""

STARTER = """\
# A study for diskslice. `diskslice check FILE` validates it, and `diskslice run FILE` solves it
# and writes reports/<name>/index.html.
name: my-study

# Named numbers, for all problems. One may use another. These are in N and mm.
parameters: {D: 30, R: D/2, torque: 200e3}

problems:
  # Each problem has a name of your choice.
  shaft:
    description: Torsion of a round shaft with one flat. u is Prandtl's stress function.
    # A list in place of one value is swept, and so is a range: {from: 2, to: 6, count: 5}.
    parameters: {depth: [2, 4, 6]}
    # The types are disk, ellipse, rectangle, polygon, disk_slice, half_disk, conic_slice and
    # trapezium; dxf, for a drawing; and region, which combines any of them.
    domain: {type: disk_slice, alpha: depth - R, beta: R, radius: R}
    # The equations are poisson, helmholtz, biharmonic, elliptic, eigenmodes, heat, wave
    # and nonlinear.
    equation: poisson
    # A number, or a formula in x and y such as 1 + erf(5*(1 - x^2)).
    f: -2
    # u = 0 on each edge that `boundary` leaves out. For example:
    # boundary: {left: {neumann: 0}, arc: {robin: [2, 1]}}
    # The largest relative error to accept, in u and in each output.
    tol: 1e-5
    # Each output is a column of results.csv, with an estimate of its error.
    outputs:
      J: {value: 2*integral(u), label: Torsion constant, unit: mm^4}
      stress: {value: torque/J*maximum(grad), label: Peak shear stress, unit: MPa}
"""
