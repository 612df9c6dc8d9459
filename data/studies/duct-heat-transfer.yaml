name: duct-heat-transfer
description: >
  Friction and heat transfer in fully developed laminar flow. The wall is heated evenly along
  the duct, and has one temperature around it (the condition H1).

problems:
  square: &duct
    description: w is the speed, and u how much colder than the wall the fluid is.
    domain: {type: rectangle, x: [0, 1], y: [0, 1]}
    given:
      w: {equation: poisson, f: -1}
    equation: poisson
    f: -w
    tol: 1e-7
    outputs:
      Dh: {value: 4*area/perimeter, label: Hydraulic diameter}
      fRe: {value: Dh^2/(2*mean(w)), label: Fanning friction factor times Reynolds number}
      Nu: {value: Dh^2*integral(w)^2/(4*area*integral(w*u)), label: Nusselt number}

  half disk:
    <<: *duct
    domain: {type: half_disk}

  sector of 60°:
    <<: *duct
    domain: {type: polygon, vertices: [[0, 0], [1, 0], [1/2, sqrt(3)/2]], turns: [0, pi/3, 0]}
