name: i-beam
description: Torsion of the rolled steel section IPE 300, with its root fillets. Lengths are in mm.

parameters: {height: 300, width: 150, flange: 10.7, web: 7.1, root: 15}

problems:
  IPE 300:
    description: u is Prandtl's stress function.
    parameters: {a: width/2, b: web/2, top: height/2, under: top - flange}
    domain:
      type: polygon
      vertices: [
        [-a, -top], [a, -top], [a, -under], [b, -under], [b, under], [a, under],
        [a, top], [-a, top], [-a, under], [-b, under], [-b, -under], [-a, -under]]
      fillets: [0, 0, 0, root, root, 0, 0, 0, 0, root, root, 0]
    equation: poisson
    f: -2
    tol: 1e-6
    outputs:
      A: {value: area, label: Area, unit: mm²}
      I: {value: integral(y^2), label: Second moment about the strong axis, unit: mm⁴}
      J: {value: 2*integral(u), label: Torsion constant, unit: mm⁴}
