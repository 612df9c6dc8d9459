name: corner-singularities
description: >
  Corners make these solutions singular, so polynomials converge slowly.
  A few functions with the right singularity bring back many digits.

problems:
  fixed edges:
    description: A uniformly loaded membrane, fixed on every edge.
    domain: {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: poisson
    f: 1
    corners: [false, true]
    degrees: &degrees [8, 12, 16, 24, 32, 48, 64]
    probes: [[0.5, 0], [0.7994, 0.599598]]

  a fixed and a free edge:
    description: A part-filled pipe. Where its surface meets the wall, the shear is infinite.
    domain: {type: disk_slice, alpha: -1, beta: 0.5}
    equation: poisson
    f: -1
    boundary: {right: {neumann: 0}}
    corners: [false, true]
    degrees: *degrees
    probes: [[-0.25, 0], [0.4985, 0.865156]]
