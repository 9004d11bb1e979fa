"""Two closed forms of the method, found again by numerical integration."""

from math import atan, exp, log, pi, sin

from scipy.integrate import dblquad, quad


def integrated_k(distance, across, along):
    """Two filaments, one in each bar, are offset by (x, y) with a triangular distribution in each."""

    def force(y, x):
        dx = distance + x * along
        return (1 - abs(x)) * 2 * (1 - y) * distance * dx / (dx**2 + (y * across) ** 2)

    return sum(dblquad(force, *half, 0, 1, epsabs=1e-12, epsrel=1e-10)[0] for half in ((-1, 0), (0, 1)))


def integrated_nu2(cycles, kappa):
    y = -3 / (2 * pi * log((max(kappa, 1.1) - 1.02) / 0.98))
    g = atan(2 * pi * y)
    return quad(lambda t: 2 * (sin(2 * pi * t - g) + sin(g) * exp(-t / y)) ** 2, 0, cycles, limit=400)[0] / cycles
