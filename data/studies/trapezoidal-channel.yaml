name: trapezoidal-channel
description: Laminar flow along a channel with sloping walls, with a lid and without.

problems:
  flow:
    description: >
      u is the speed under a unit pressure gradient over viscosity, and its integral is the flow rate.
      The fluxes are the drag on each wall, and add up to minus the area of 4.125.
    domain: {type: trapezium, vertices: [[-1, 0], [1, 0], [2, 1.5], [-1.5, 1.5]]}
    equation: poisson
    f: -1
    boundary:
      top: [{dirichlet: 0}, {neumann: 0}]
    degrees: [8, 16, 24, 40]
    corners: true
    probes: [[0, 0.7]]
    fluxes: [bottom, right, top, left]
