name: radiating-fin
description: How much heat a fin on a spacecraft's radiator sheds, against its length.

problems:
  fin:
    description: >
      u is the temperature in kelvin in the section of an aluminium fin 2 mm thick, whose root is held at
      400 K. Its faces and its tip radiate to empty space. The efficiency compares it with a fin that is
      at 400 K all over.
    parameters: {span: [0.025, 0.05, 0.1, 0.2], thickness: 0.002, root: 400, sigma: 0.9 * 5.670374419e-8}
    domain: {type: rectangle, x: [0, span], y: [-thickness/2, thickness/2]}
    equation: nonlinear
    diffusion: 200
    f: 0
    guess: root
    boundary:
      left: root
      top: {neumann: -sigma*u^4}
      bottom: {neumann: -sigma*u^4}
      right: {neumann: -sigma*u^4}
    outputs:
      shed: {value: flux(left), label: Heat shed, unit: W/m}
      efficiency: {value: shed/(sigma*root^4*(2*span + thickness)), label: Efficiency}
      tip: {value: "mean(u, right)", label: Temperature of the tip, unit: K}
