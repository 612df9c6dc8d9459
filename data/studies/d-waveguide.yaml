name: d-waveguide
description: >
  Cut-off frequencies of a metal waveguide of radius R with one flat wall, against the depth of
  the flat. The mode with eigenvalue λ is cut off at the frequency c·√λ / (2πR).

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

  TM modes:
    description: u is the electric field along the guide.
    parameters: *depths
    domain: *guide
    equation: eigenmodes
    count: 3
    degrees: [8, 12, 16, 32]
