name: paper
description: >
  The figures of Snowball and Olver, "Sparse spectral and p-finite element methods for partial
  differential equations on disk slices and trapeziums" (arXiv 1906.07962), in the paper's order.

problems:
  Sparsity of the Laplacian and the basic operators:
    domain: &slice {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: poisson
    f: 1
    degree: 20
    show_operators: true

  Poisson, erf source:
    domain: *slice
    equation: poisson
    f: &bump 1 + erf(5*(1 - 10*((x - 0.5)^2 + y^2)))
    degrees: &degrees [25, 50, 100, 200]
    probes: [[0.5, 0]]

  Poisson, block norms:
    domain: *slice
    equation: poisson
    f: &sources
      - 1
      - (1 - 0.2^2 - y^2)*(1 - 0.8^2 - y^2)
      - ((0.8 - x)*(x - 0.2)*(1 - x^2 - y^2))^3
      - exp(-1000*((x - 0.5)^2 + (y - 0.5)^2))
    degree: 200
    block_norms: paper

  Poisson, exact solution:
    domain: *slice
    equation: poisson
    exact: (0.8 - x)*(x - 0.2)*(1 - x^2 - y^2) * y^3 * exp(x)
    f: >
      exp(x) * ((x^2 + 3*x + 0.16)*y^5
      + (x^4 + 7*x^3 + 25.16*x^2 - 28.36*x + 3.36)*y^3
      + 6*(0.8 - x)*(x - 0.2)*(1 - x^2)*y)
    degrees: [4, 6, 8, 10, 12, 16, 20]

  Helmholtz, k = 100: &helmholtz
    description: The matrix has the same pattern for every k, also for the paper's k = 200.
    domain: *slice
    equation: helmholtz
    k: 100
    v: 1 - (3*(x - 1)^2 + 5*y^2)
    f: x*(1 - x^2 - y^2)*exp(x)
    degrees: [60, 80, 100, 120, 140, 160, 200]
    probes: [[0.5, 0]]

  Helmholtz, k = 100, on the half disk:
    <<: *helmholtz
    description: The paper's text puts this example on the half disk, in a section about the slice.
    domain: {type: half_disk}

  Helmholtz, block norms:
    description: The paper's curves come from this v and this degree, not from those in its caption.
    domain: *slice
    equation: helmholtz
    k: 20
    v: 1 - (3*(x - 0.8)^2 + 5*y^2)
    f: *sources
    degree: 196
    block_norms: paper

  Biharmonic, erf source:
    domain: *slice
    equation: biharmonic
    f: *bump
    degrees: *degrees
    probes: [[0.5, 0]]

  Biharmonic, block norms:
    domain: *slice
    equation: biharmonic
    f: *sources
    degree: 200
    block_norms: paper

  p-FEM on one element:
    description: The stiffness matrix is minus the Laplacian above, so one solve serves both methods.
    domain: *slice
    equation: poisson
    f: (0.8 - x)*(x - 0.2)*(1 - x^2 - y^2) * y * cos(x)
    degrees: [12, 25, 50, 100]

  Poisson on the half disk:
    domain: {type: half_disk}
    equation: poisson
    f: *bump
    degrees: [25, 50, 75, 100, 150, 200]
    probes: [[0.5, 0]]

  Helmholtz on a trapezium:
    <<: *helmholtz
    description: The trapezium with corners (0, 0), (1, 0), (1, 0.5) and (0, 1).
    domain: {type: trapezium, xi: 0.5}
    f: (1 - x)*x*y*(1 - x/2 - y)*exp(x)
    degrees: [40, 50, 60, 80, 100, 120, 160]
    probes: [[0.3, 0.3]]
