"""Where a solution's derivatives are unbounded, and what that does to a formula in them.

No discrete function is unbounded, so this takes three steps. The equation tells where the solution may hold
r^λ with a small λ (`suspects`). Its values near such a point tell whether it does (`verdict`). And the
formula, followed along that term into the point, tells whether it grows (`results.growth`).
"""
