name: <script>alert("name")</script> $\frac$ ü
description: <img src="http://localhost:9/pixel.png">
problems:
  ../<b>shafts</b>:
    parameters: {_w: [1, 2]}
    domain: {type: disk_slice, alpha: 0, beta: 1}
    equation: poisson
    f: -2*_w
    degrees: [6, 12, 24, 48]
    probes: [[0.2, 0]]
    export: [csv, vtu]
  round shaft:
    parameters: {R: 15, torque: 200e3}
    domain: {type: disk, radius: R}
    equation: poisson
    f: -2
    outputs:
      J: {value: 2*integral(u), label: Torsion constant, unit: mm⁴}
      stress: {value: torque/J*maximum(grad), label: '$\frac$ <b>stress</b>', unit: '"><b>MPa'}
      lopsided: integral(x*u)
      nowhere: at(u, 20 + J, 0)
      tiny: {value: -pi*1e-200, label: Donaudampfschifffahrtsgesellschaftskapitänsmützenhalterungsschraube}
  bracket:
    parameters: {fillet: [0, 0.3]}
    domain:
      type: polygon
      vertices: [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]
      fillets: [0, 0, 0, fillet, 0, 0]
    equation: poisson
    f: -1
    tol: 1e-3
    outputs:
      peak: {value: maximum(grad), label: Steepest slope, unit: K/m}
  wave:
    domain: {type: trapezium, xi: 0.5}
    equation: helmholtz
    k: 6
    f: 0
    boundary: exp(6i*x)
    exact: exp(6i*x)
    degrees: [2, 4, 6, 8, 10]
    probes: [[0.25, 0.25]]
  corners:
    domain: {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: poisson
    f: 1
    corners: [false, true]
    degrees: [8, 16, 24]
  modes:
    domain: {type: rectangle, x: [0, 1], y: [[0, 1], [0, 2]]}
    equation: eigenmodes
    count: 2
    degrees: [4, 8, 12]
  wide:
    parameters: {a_parameter_with_a_very_long_name_that_goes_on_and_on: [1.234567891e-7, 1.234567892e-7]}
    domain: {type: disk}
    equation: poisson
    f: [-4e-9 + 3e-9i, log(x - 0.5)*(y < 1)*a_parameter_with_a_very_long_name_that_goes_on_and_on]
    degree: 2
    outputs:
      a: {value: integral(u), label: A label that is a whole sentence and needs several lines of any table}
      b: pi*1e8
      c: -a*1e-100
      d: a*1e100
      e1: a^2
      f1: a^3
  broken:
    domain: {type: half_disk}
    equation: poisson
    f: log(x - 0.5)*(y < 1)
    degree: 4
