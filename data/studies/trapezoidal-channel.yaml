name: trapezoidal-channel
description: Laminar flow along a channel with sloping walls, with a lid and without.

problems:
  flow:
    description: >
      u is the speed under a unit pressure gradient over viscosity, and its integral is the flow rate.
      Each flux is minus the drag on that wall, and they add up to minus the area of 4.125.
    domain: {type: trapezium, vertices: [[-1, 0], [1, 0], [2, 1.5], [-1.5, 1.5]]}
    equation: poisson
    f: -1
    boundary:
      top: [{dirichlet: 0}, {neumann: 0}]
    degrees: [8, 16, 24, 40]
    corners: true
    probes: [[0, 0.7]]
    fluxes: [bottom, right, top, left]
    outputs:
      Q: {value: integral(u), label: Flow rate}
      fastest: {value: maximum(u), label: Highest speed}
