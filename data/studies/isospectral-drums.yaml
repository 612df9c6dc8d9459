name: isospectral-drums
description: >
  The two drums of Gordon, Webb and Wolpert. Their shapes differ, and all their frequencies agree.
  With unit wave speed, the frequency of a mode is √λ/2π.

problems:
  first drum: &drum
    domain:
      type: polygon
      vertices: [[-1, -1], [1, -1], [1, -3], [3, -1], [3, 1], [-1, 1], [-1, 3], [-3, 1]]
    equation: eigenmodes
    count: 4
    tol: 1e-8
    outputs:
      fundamental: {value: sqrt(eigenvalue(1))/(2*pi), label: Lowest frequency}
      overtone: {value: sqrt(eigenvalue(2))/(2*pi), label: Second frequency}

  second drum:
    <<: *drum
    domain:
      type: polygon
      vertices: [[1, 1], [-1, 1], [-1, 3], [-3, 3], [-3, 1], [1, -3], [1, -1], [3, -1]]
