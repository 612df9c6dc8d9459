name: clamped-plate
description: A thin plate of unit stiffness, clamped on every edge, as it tapers from a square to a triangle.

problems:
  deflection:
    description: u is the deflection under a uniform load of 1. The probe is halfway along and halfway across.
    parameters: &tapers {taper: [0, 0.2, 0.4, 0.6, 0.8, 1]}
    domain: &plate {type: trapezium, xi: taper}
    equation: biharmonic
    f: 1
    degrees: [8, 16, 24, 48]
    probes: [[0.5, 0.5 - taper/4]]
    outputs:
      deflection: {value: maximum(u), label: Largest deflection}

  vibration:
    description: With unit mass per area, the angular frequency of each mode is √λ.
    parameters: *tapers
    domain: *plate
    equation: eigenmodes
    operator: biharmonic
    count: 3
    degrees: [8, 16, 24, 40]
    outputs:
      omega_1: {value: sqrt(eigenvalue(1)), label: First angular frequency}
      omega_2: {value: sqrt(eigenvalue(2)), label: Second angular frequency}
      omega_3: {value: sqrt(eigenvalue(3)), label: Third angular frequency}
