name: floor-slab
description: A concrete floor of 6 m by 4 m on four walls, with an opening for a spiral stair. Units are metres and kilonewtons.

parameters:
  thickness: 0.2
  young: 30e6
  nu: 0.2
  pressure: 25*thickness + 2
  force: 20

problems:
  slab:
    description: >
      u is the deflection, downward, under the slab's weight, 2 kN/m² more, and a point load at (2, 2).
      Moments are unbounded under that load, so they are read elsewhere.
    domain:
      type: region
      shapes:
        walls: {type: rectangle, x: [0, 6], y: [0, 4]}
        stair: {type: disk, radius: 0.8, center: [4.5, 2]}
      combine: walls - stair
    equation: biharmonic
    rigidity: young*thickness^3/(12*(1 - nu^2))
    poisson_ratio: nu
    boundary: {walls: simply_supported, stair: free}
    f: pressure
    point_loads: [[2, 2, force]]
    tol: 1e-5
    outputs:
      sag: {value: 1000*maximum(u), label: Largest deflection, unit: mm}
      rim: {value: "maximum(Mx + My, stair)", label: Largest moment along the opening, unit: kN·m/m}
      corner: {value: "2*abs(at(Mxy, 0, 0))", label: Force that holds down the corner at the origin, unit: kN}
