name: pinned
description: Every key and every type of domain in version 0.1.0.
problems:
  shapes:
    description: A sweep over whole domains.
    domain:
      - {type: disk_slice, alpha: -0.5, beta: 1, radius: 1.5, center: [0.1, 0], angle: 0.2}
      - {type: half_disk, radius: 1.5, center: [0.1, 0], angle: 0.2}
      - {type: conic_slice, alpha: 0, beta: 1, rho2: [1, 0.5, -0.75]}
      - {type: trapezium, xi: 0.5}
      - {type: trapezium, vertices: [[0, 0], [3, 0], [2, 1], [0.5, 1]]}
    equation: helmholtz
    f: 1
    k: 1
    v: 1 + x
    degree: 4
  fin:
    domain: {type: disk_slice, alpha: w, beta: 0.8}
    parameters: {w: 0.2}
    equation: elliptic
    f: 1
    diffusion: 1 + x*y/2
    velocity: [1, x]
    reaction: -w
    boundary: {left: {dirichlet: cos(y)}, right: {neumann: y}, arc: {robin: [2, 1]}}
    degrees: [4, 6]
    corners: false
    probes: [[0.5, 0.1]]
    fluxes: [left, arc]
    norm: true
    block_norms: paper
    save_all: true
    export: [vtu, csv]
  bowl:
    domain: {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: poisson
    f: 4
    boundary: x^2 + y^2
    exact: x^2 + y^2
    tol: 1e-6
    max_degree: 32
  plate:
    domain: {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: biharmonic
    f: 1
    degree: 4
    show_operators: false
  drum:
    domain: {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: eigenmodes
    count: 2
    operator: laplacian
    degree: 4
