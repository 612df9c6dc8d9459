name: stratified-flow
description: >
  Laminar flow of oil on water along a pipe of radius 1, under a unit pressure gradient,
  against the viscosity of the oil. That of the water is 1.

problems:
  pipe:
    description: u is the speed along the pipe. The speed and the shear are continuous between the fluids.
    parameters:
      level: 0.3
      viscosity: [1, 2, 5, 10, 20, 50]
    domain:
      type: region
      # A quarter turn puts the oil on top.
      shapes:
        water: {type: disk_slice, alpha: -1, beta: level, angle: pi/2}
        oil: {type: disk_slice, alpha: level, beta: 1, angle: pi/2}
      combine: water | oil
    equation: elliptic
    diffusion: {water: 1, oil: viscosity}
    f: -1
    tol: 1e-6
    outputs:
      Q_water:
        value: integral(u, water)
        label: Flow rate of the water
      Q_oil:
        value: integral(u, oil)
        label: Flow rate of the oil
      oil_drag: {value: -flux(oil)/area, label: Share of the drag on the oil's wall}
