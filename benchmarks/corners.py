"""Errors with and without corner functions, at the reference points: ``python -m benchmarks.corners``."""

from tests.cases import errors

NAMES = ("slice-constant", "d-shaft", "channel", "part-filled-pipe", "cooled-fin", "advection", "slice-modes")

if __name__ == "__main__":
    print("| Case | Plain, N = 64 | Corners, N = 16 | N = 32 | N = 64 |\n|---|---|---|---|---|")
    for name in NAMES:
        found = [
            errors(name, degree=n, corners=on) for n, on in ((64, False), (16, True), (32, True), (64, True))
        ]
        print(f"| {name} | " + " | ".join(f"{max(values):.0e}" for values in found) + " |")
