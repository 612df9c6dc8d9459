name: shaft-stiffness
description: The torsional stiffness of a steel shaft, 30 mm by 500 mm, against the depth of its flat.

parameters: {D: 30, R: D/2, L: 500, G: 80e3}  # mm and MPa

problems:
  shaft:
    description: u is Prandtl's stress function.
    parameters:
      depth: {from: 0.5, to: 10, count: 20}
    domain: {type: disk_slice, alpha: depth - R, beta: R, radius: R}
    equation: poisson
    f: -2
    tol: 1e-6
    outputs:
      J: {value: 2*integral(u), label: Torsion constant, unit: mm⁴}
      stiffness: {value: G*J/L/1e3, label: Torsional stiffness, unit: N·m/rad}
