"""The study that ``diskslice init`` writes."""

STARTER = """\
# A study for diskslice. `diskslice check FILE` validates it, and `diskslice run FILE` solves it
# and writes reports/<name>/index.html.
name: my-study

problems:
  # Each problem has a name of your choice.
  torsion:
    description: Prandtl's stress function in a round shaft with one flat.
    # The types are disk_slice, half_disk, conic_slice and trapezium.
    # A list in place of one value is swept.
    domain: {type: disk_slice, alpha: [-0.8, -0.6], beta: 1}
    # The equations are poisson, helmholtz, biharmonic, elliptic and eigenmodes.
    equation: poisson
    # A number, or a formula in x and y such as 1 + erf(5*(1 - x^2)).
    f: -2
    # Or `tol: 1e-8`, to have the degree chosen for you.
    degrees: [8, 16, 32]
    # Points at which results.csv records the solution.
    probes: [[0.2, 0.0]]

  known-answer:
    domain: {type: trapezium, vertices: [[0, 0], [1, 0], [1, 1], [0, 1]]}
    equation: poisson
    # Named numbers, for the formulas of this problem.
    parameters: {w: [1, 2]}
    f: -(1 + w^2) * pi^2 * sin(w*pi*x) * cos(pi*y)
    # An edge takes dirichlet: g, neumann: g or robin: [r, g]. The others have u = 0.
    boundary: {bottom: {neumann: 0}, top: {neumann: 0}}
    # With the true solution, the report shows the true error.
    exact: sin(w*pi*x) * cos(pi*y)
    degrees: [4, 8, 12, 16, 20]
"""
