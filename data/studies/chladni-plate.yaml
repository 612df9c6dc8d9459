name: chladni-plate
description: >
  Chladni's figures. Sand on a vibrating plate with free edges gathers on the lines where the mode is zero.
  The rigidity and the mass per area are 1, so the angular frequency of each mode is √λ.

problems:
  square:
    description: The first three modes rise and tilt without bending, so their eigenvalues are zero.
    domain: {type: rectangle, x: [0, 1], y: [0, 1]}
    equation: eigenmodes
    operator: biharmonic
    boundary: free
    count: 12
    tol: 1e-6
    outputs:
      twist: {value: sqrt(eigenvalue(4)), label: Angular frequency of the cross}
      saddle: {value: sqrt(eigenvalue(5)), label: Angular frequency of the diagonals}
      ring: {value: sqrt(eigenvalue(6)), label: Angular frequency of the ring}

  disk:
    description: The figures are diameters and circles.
    domain: {type: disk}
    equation: eigenmodes
    operator: biharmonic
    boundary: free
    count: 12
    tol: 1e-6
    outputs:
      cross: {value: sqrt(eigenvalue(4)), label: Angular frequency of two diameters}
      ring: {value: sqrt(eigenvalue(6)), label: Angular frequency of one circle}
