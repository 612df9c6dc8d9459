name: cantilever-plate
description: A steel plate that is clamped along one side and free on the others. Units are metres, newtons and seconds.

parameters:
  width: 0.4
  thickness: 0.01
  young: 210e9
  nu: 0.3
  D: young*thickness^3/(12*(1 - nu^2))
  mass: 7850*thickness

problems:
  deflection:
    description: >
      u is the deflection under the plate's own weight. A short plate bends as a strip of rigidity D does,
      and a long one more like a beam, which is softer by 1 − ν².
    parameters: {span: [0.2, 0.4, 0.8, 1.6], weight: 9.81*mass}
    domain: &plate {type: rectangle, x: [0, span], y: [-width/2, width/2]}
    equation: biharmonic
    rigidity: D
    poisson_ratio: nu
    boundary: &edges {left: clamped, bottom: free, right: free, top: free}
    f: weight
    tol: 1e-5
    outputs:
      tip: {value: "1000*at(u, span, 0)", label: Deflection at the tip, unit: mm}
      ratio: {value: tip/1000/(weight*span^4/(8*D)), label: Deflection over that of a strip}
      root: {value: "at(Mx, 0, 0)", label: Moment at the middle of the clamped side, unit: N·m/m}

  vibration:
    description: With the mass per area as the density, the angular frequency of each mode is √λ.
    parameters: {span: 0.4}
    domain: *plate
    equation: eigenmodes
    operator: biharmonic
    rigidity: D
    poisson_ratio: nu
    density: mass
    boundary: *edges
    count: 5
    tol: 1e-6
    outputs:
      bending: {value: sqrt(eigenvalue(1))/(2*pi), label: First bending frequency, unit: Hz}
      twisting: {value: sqrt(eigenvalue(2))/(2*pi), label: First twisting frequency, unit: Hz}
