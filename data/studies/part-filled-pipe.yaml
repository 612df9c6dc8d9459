name: part-filled-pipe
description: Laminar flow along a round pipe with a free surface, against the level of the liquid.

problems:
  flow:
    description: >
      u is the speed along a pipe of radius 1, under a unit pressure gradient over viscosity, and its
      integral is the flow rate. It sticks to the wall and has no shear at the surface. A nearly full
      pipe carries more than a full one, whose rate is π/8.
    parameters: {level: [0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.65, 1.8, 1.9]}
    # A quarter turn puts the chord called `right` on top.
    domain: {type: disk_slice, alpha: -1, beta: level - 1, angle: pi/2}
    equation: poisson
    f: -1
    boundary: {right: {neumann: 0}}
    degrees: [8, 16, 24, 40]
    corners: true
    outputs:
      Q: {value: integral(u), label: Flow rate}
      Dh: {value: 4*area/length(arc), label: Hydraulic diameter}
      fRe: {value: Dh^2/(2*mean(u)), label: Fanning friction factor times Reynolds number}
