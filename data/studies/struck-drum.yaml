name: struck-drum
description: A drumhead is struck off its centre, and rings.

problems:
  drum:
    description: >
      u is the deflection in metres of a skin 36 cm across, with a tension of 3000 N/m and a mass of
      0.26 kg/m². A soft beater gives a spot of it the speed 1 m/s, and the air damps it.
    parameters: {tension: 3000, mass: 0.26, spot: 0.035, offset: 0.05}
    domain: {type: disk, radius: 0.18}
    equation: wave
    diffusion: tension
    density: mass
    damping: 20
    initial: 0
    rate: -exp(-((x - offset)^2 + y^2)/spot^2)
    times: {from: 0, to: 0.006, count: 61}
    tol: 1e-4
    outputs:
      beater: {value: "1000*at(u, offset, 0)", label: Deflection under the beater, unit: mm}
      volume: {value: 1e6*integral(u), label: Air displaced, unit: cm³}
