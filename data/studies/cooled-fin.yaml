name: cooled-fin
description: Steady heat conduction in a fin with a hot base and a rim that is cooled by the air.

problems:
  temperature:
    description: >
      u is the temperature. The base (left) is held at cos(y), heat enters at the tip (right) at the
      rate y, and the rim trades heat with air at 0.5, with the transfer coefficient h.
      A flux is positive where heat enters the fin.
    parameters: {h: [0.5, 2, 8, 32]}
    domain: {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: elliptic
    diffusion: 1 + x*y/2
    f: 0
    boundary:
      left: {dirichlet: cos(y)}
      right: {neumann: y}
      arc: {robin: [h, h/2]}
    degrees: [4, 8, 16, 24]
    corners: true
    probes: [[0.5, 0]]
    fluxes: [left, right, arc]
    outputs:
      heat_in: {value: flux(left), label: Heat that enters at the base}
      heat_out: {value: -flux(arc), label: Heat that leaves through the rim}
