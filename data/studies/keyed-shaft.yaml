name: keyed-shaft
description: >
  A 30 mm shaft with a keyway, under 200 N·m. At a sharp inner corner the shear stress is unbounded,
  so the peak depends on the fillet. Units are N and mm.

parameters: {R: 15, width: 6, depth: 4.5, torque: 200e3}

problems:
  shaft:
    description: u is Prandtl's stress function. The shear stress is torque/J times its slope.
    parameters:
      fillet: [0, 0.25, 0.5, 1]
    domain:
      type: region
      shapes:
        shaft: {type: disk, radius: R}
        keyway:
          type: polygon
          vertices: [[R - depth, -width/2], [2*R, -width/2], [2*R, width/2], [R - depth, width/2]]
          fillets: [fillet, 0, 0, fillet]
      combine: shaft - keyway
    equation: poisson
    f: -2
    tol: 1e-5
    outputs:
      J: {value: 2*integral(u), label: Torsion constant, unit: mm⁴}
      stress: {value: torque/J*maximum(grad), label: Peak shear stress, unit: MPa}
