"""Tables 3.1 and 3.2 of Ferrara (2021) and the crossing in Figure 3.11, from rtmon's generators and measures.

A minute at 512 Hz, as in the thesis. It does not say over which frequencies and boxes it fitted: 2 to 128 Hz
is the range that gives its means and spreads, and boxes run from 16 samples to a tenth of the series.
A value agrees if its mean lies within the thesis's SD, plus the 0.005 of its rounding, of the thesis's mean.
"""

import argparse

import numpy as np

from rtmon.measures import dfa, multiscale_entropy, power_law_exponent
from rtmon_simulators.fractal_noise import (
    fractional_brownian_motion,
    fractional_gaussian_noise,
    power_law_noise,
)

_SFREQ, _N_SAMPLES = 512, 60 * 512
# The signal, its generator and parameter, the true beta, and the thesis's beta and alpha as (mean, SD).
_TABLES = [
    ("fGn, H = 0.25", fractional_gaussian_noise, 0.25, -0.5, (-0.57, 0.02), (0.25, 0.03)),
    ("fGn, H = 0.5", fractional_gaussian_noise, 0.5, 0.0, (0.00, 0.02), (0.49, 0.06)),
    ("fGn, H = 0.75", fractional_gaussian_noise, 0.75, 0.5, (0.53, 0.02), (0.74, 0.07)),
    ("fBm, H = 0.25", fractional_brownian_motion, 0.25, 1.5, (1.46, 0.02), (1.25, 0.10)),
    ("fBm, H = 0.5", fractional_brownian_motion, 0.5, 2.0, (1.97, 0.02), (1.48, 0.10)),
    ("fBm, H = 0.75", fractional_brownian_motion, 0.75, 2.5, (2.39, 0.03), (1.72, 0.09)),
    ("1/f^0", power_law_noise, 0.0, 0.0, (0.00, 0.02), (0.50, 0.06)),
    ("1/f^0.5", power_law_noise, 0.5, 0.5, (0.50, 0.02), (0.74, 0.04)),
    ("1/f^0.98", power_law_noise, 0.98, 0.98, (0.98, 0.02), (0.99, 0.04)),
    ("1/f^1.02", power_law_noise, 1.02, 1.02, (1.02, 0.02), (1.01, 0.04)),
    ("1/f^1.5", power_law_noise, 1.5, 1.5, (1.48, 0.02), (1.25, 0.04)),
    ("1/f^2", power_law_noise, 2.0, 2.0, (2.01, 0.02), (1.48, 0.04)),
]


def print_tables(count: int, rng: np.random.Generator) -> int:
    """Returns the number of values that disagree."""
    print(
        "| signal | beta: theory | Ferrara | rtmon | alpha: theory | Ferrara | rtmon |\n" + "|---" * 7 + "|"
    )
    misses = 0
    for name, generator, parameter, beta, *published in _TABLES:
        series = (generator(_N_SAMPLES, parameter, rng) for _ in range(count))
        found = np.array([(power_law_exponent(x, _SFREQ, (2, 128)), dfa(x, 16)) for x in series])
        cells = [name]
        for theory, (mean, sd), values in zip((beta, (beta + 1) / 2), published, found.T, strict=True):
            missed = abs(values.mean() - mean) > sd + 0.005
            misses += missed
            ours = f"{values.mean():z.3f} ± {values.std():.3f}" + (" (outside)" if missed else "")
            cells += [f"{theory:g}", f"{mean:.2f} ± {sd:.2f}", ours]
        print("| " + " | ".join(cells) + " |", flush=True)
    return misses


def print_crossing(count: int, rng: np.random.Generator) -> int:
    """Returns the last scale at which white noise has the higher entropy."""
    print("\n| scale | " + " | ".join(map(str, range(1, 11))) + " |\n" + "|---" * 11 + "|")
    curves = []
    for name, beta in [("white", 0), ("1/f", 1)]:
        curves.append(
            multiscale_entropy([power_law_noise(20_000, beta, rng) for _ in range(count)]).mean(axis=0)
        )
        print(f"| {name} | " + " | ".join(f"{value:.2f}" for value in curves[-1]) + " |")
    return int(np.argmin(curves[0] > curves[1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--count", type=int, default=200, help="realisations of each signal (the thesis has 1000)"
    )
    count, rng = parser.parse_args().count, np.random.default_rng(0)
    misses = print_tables(count, rng)
    crossing = print_crossing(max(1, count // 10), rng)
    print(f"\n{2 * len(_TABLES) - misses} of {2 * len(_TABLES)} values lie within the thesis's spread.")
    print(f"White noise falls below 1/f noise after scale {crossing}; in the thesis, after scale 3.")


if __name__ == "__main__":
    main()
