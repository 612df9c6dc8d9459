name: d-shaft-torsion
description: How much torsional stiffness a round shaft loses to a milled flat.

problems:
  torsion:
    description: >
      u is Prandtl's stress function in a shaft of radius 1. The torsion constant is twice
      its integral: π/2 with no flat, and π/2 − 4/π for half a shaft.
    parameters: {depth: [0, 0.2, 0.4, 0.6, 0.8, 1]}
    domain: {type: disk_slice, alpha: depth - 1, beta: 1}
    equation: poisson
    f: -2
    degrees: [8, 16, 32, 64]
    probes: [[0.2, 0]]
    outputs:
      J: {value: 2*integral(u), label: Torsion constant}
