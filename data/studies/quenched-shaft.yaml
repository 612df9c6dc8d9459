name: quenched-shaft
description: A steel shaft with a milled flat is taken from the furnace at 850 °C and quenched in water at 20 °C.

problems:
  shaft:
    description: >
      u is the temperature in °C, and all else is in SI units. The shaft is 30 mm across, and the flat is
      4 mm deep. The water takes h·(u − water) from each unit of its surface.
    parameters: {R: 0.015, depth: 0.004, water: 20, h: 5000}
    domain: {type: disk_slice, alpha: depth - R, beta: R, radius: R}
    equation: heat
    diffusion: 30
    capacity: 7850 * 650
    initial: 850
    boundary:
      arc: {robin: [h, h*water]}
      left: {robin: [h, h*water]}
    times: {from: 0, to: 40, step: 2}
    tol: 1e-5
    outputs:
      core: {value: "at(u, depth/2, 0)", label: Core, unit: °C}
      average: {value: mean(u), label: Mean temperature, unit: °C}
      corner: {value: minimum(u), label: Coldest point, unit: °C}
