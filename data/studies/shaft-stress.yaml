name: shaft-stress
description: The peak shear stress in a 30 mm shaft with a flat 4 mm deep, under 200 N·m. Units are N and mm.

parameters: {D: 30, R: D/2, depth: 4, torque: 200e3}

problems:
  shaft:
    description: u is Prandtl's stress function. The shear stress is torque/J times its slope.
    domain: {type: disk_slice, alpha: depth - R, beta: R, radius: R}
    equation: poisson
    f: -2
    tol: 1e-7
    outputs:
      J: {value: 2*integral(u), label: Torsion constant, unit: mm⁴}
      stress: {value: torque/J*maximum(grad), label: Peak shear stress, unit: MPa}
      factor: {value: stress*pi*D^3/(16*torque), label: Peak over that of the round shaft}
