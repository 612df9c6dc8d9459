name: d-waveguide
description: >
  Cut-off frequencies of a metal waveguide of radius 10 mm with one flat wall, against the depth of
  the flat. The mode with eigenvalue λ is cut off at the frequency c·√λ / (2πR).
  Lengths in the pictures are in units of the radius R.

parameters: {R: 0.01, c: 299792458, GHz: c/(2*pi*R)/1e9}

problems:
  TE modes:
    description: >
      u is the magnetic field along the guide. The first eigenvalue is zero and carries no wave.
      The flat parts the two polarisations that share a frequency in a round guide.
    parameters: &depths {depth: [0.05, 0.2, 0.4, 0.6, 0.8, 1]}
    domain: &guide {type: disk_slice, alpha: depth - 1, beta: 1}
    equation: eigenmodes
    count: 6
    boundary: {arc: {neumann: 0}, left: {neumann: 0}}
    degrees: [8, 12, 16, 32]
    outputs:
      TE_1: {value: GHz*sqrt(eigenvalue(2)), label: Cut-off of the first TE mode, unit: GHz}
      TE_2: {value: GHz*sqrt(eigenvalue(3)), label: Cut-off of the second TE mode, unit: GHz}

  TM modes:
    description: u is the electric field along the guide.
    parameters: *depths
    domain: *guide
    equation: eigenmodes
    count: 3
    degrees: [8, 12, 16, 32]
    outputs:
      TM_1: {value: GHz*sqrt(eigenvalue(1)), label: Cut-off of the first TM mode, unit: GHz}
