name: first
description: >
  Poisson's equation on disk slices: the examples of Snowball and Olver's paper,
  and the torsion of a round shaft with one flat.

problems:
  smooth bump:
    description: >
      The paper's first example. Once the bump is resolved, the singularities at the corners
      set the rate.
    domain: &slice {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: poisson
    f: 1 + erf(5*(1 - 10*((x - 0.5)^2 + y^2)))
    degrees: [16, 32, 64, 96, 128, 200]
    probes: [[0.5, 0]]

  exact solution:
    description: A solution that is smooth up to the corners converges to rounding level.
    domain: *slice
    equation: poisson
    exact: (0.8 - x)*(x - 0.2)*(1 - x^2 - y^2) * y^3 * exp(x)
    f: >
      exp(x) * ((x^2 + 3*x + 0.16)*y^5
      + (x^4 + 7*x^3 + 25.16*x^2 - 28.36*x + 3.36)*y^3
      + 6*(0.8 - x)*(x - 0.2)*(1 - x^2)*y)
    degrees: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16]

  four sources:
    description: >
      The paper's block norms. The corners make the first three converge at one algebraic rate,
      and the narrow fourth has to be resolved first.
    domain: *slice
    equation: poisson
    f:
      - 1
      - (1 - 0.2^2 - y^2)*(1 - 0.8^2 - y^2)
      - ((0.8 - x)*(x - 0.2)*(1 - x^2 - y^2))^3
      - exp(-1000*((x - 0.5)^2 + (y - 0.5)^2))
    degrees: [25, 50, 100, 200]
    block_norms: paper

  D-shaped shafts:
    description: >
      Prandtl's stress function in a shaft of radius 1 with a flat at x = alpha.
      The torsion constant is twice its integral.
    domain: {type: disk_slice, alpha: [-0.9, -0.8, -0.6, -0.4, -0.2, 0], beta: 1}
    equation: poisson
    f: -2
    degrees: [8, 16, 32, 64]
    probes: [[0.2, 0]]
