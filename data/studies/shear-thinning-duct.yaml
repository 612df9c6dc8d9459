name: shear-thinning-duct
description: A polymer solution, whose viscosity falls as it is sheared, flows through a round and a half-round duct.

problems:
  duct:
    description: >
      u is the speed in m/s along a duct of radius 10 mm, under the pressure gradient G in Pa/m. The
      viscosity follows Carreau's law in the shear rate, grad. The gain compares the flow with that of a
      liquid which keeps its viscosity at rest.
    parameters:
      G: [250, 500, 1000, 2000, 4000]
      wall: [-0.01, 0]
      rest: 1
      relaxation: 0.5
      n: 0.5
    domain: {type: disk_slice, alpha: wall, beta: 0.01, radius: 0.01}
    given:
      newtonian: {equation: poisson, f: -G/rest}
    equation: nonlinear
    diffusion: rest*(1 + (relaxation*grad)^2)^((n - 1)/2)
    f: -G
    guess: newtonian
    tol: 1e-5
    outputs:
      Q: {value: 1e6*integral(u), label: Flow rate, unit: ml/s}
      gain: {value: integral(u)/integral(newtonian), label: Gain from thinning}
