"""The peers in Python. script.ts describes the files."""

import sys
import time

import numpy as np

# The fall in deviance at which to stop: about R's 1e-8 of the deviance at these sizes, with no logarithms to take.
TOLERANCE = 1e-6


def read_field(field):
    return np.fromfile(f"{field}.f64").reshape(np.loadtxt(f"{field}.shape", dtype=int, ndmin=1))


def irls(beta, derivatives):
    """From beta [B, p]. derivatives(beta) gives X'WX [B, p, p] and the score [B, p]."""
    for _ in range(25):
        information, score = derivatives(beta)
        step = np.linalg.solve(information, score[..., None])[..., 0]
        beta = beta + step
        if np.einsum("bp,bp->b", step, score).max() < TOLERANCE:
            return beta, np.sqrt(np.einsum("bpp->bp", np.linalg.inv(information)))
    raise RuntimeError("IRLS did not converge")


def in_blocks(models, size, fit_block):
    """Blocks of models keep the temporary arrays in cache."""
    fits = [fit_block(slice(first, first + size)) for first in range(0, models, size)]
    return [np.concatenate(field) for field in zip(*fits)]


# Each method puts the data in the form that suits it. It returns the function to time, and the share that this fits.
def numpy_stacked(x, y):
    transposed = np.ascontiguousarray(x.transpose(0, 2, 1))  # [B, p, n]

    def fit_block(block):
        xt, response = transposed[block], y[block]

        def derivatives(beta):
            mu = 1 / (1 + np.exp((-beta[:, None, :] @ xt)[:, 0]))
            weighted = xt * (mu * (1 - mu))[:, None, :]
            return weighted @ x[block], (xt @ (response - mu)[..., None])[..., 0]

        return irls(np.zeros(xt.shape[:2]), derivatives)

    return lambda: in_blocks(len(y), 64, fit_block), 1


def numpy_shared(x, y):
    n, p = x.shape

    def fit():
        outer = (x[:, :, None] * x[:, None, :]).reshape(n, p * p)
        least_squares = np.linalg.pinv(x).T

        def fit_block(block):
            totals = y[block] @ x

            def derivatives(beta):
                mu = beta @ x.T
                information = (np.exp(mu, out=mu) @ outer).reshape(-1, p, p)
                # Column 0 is the intercept, so row 0 of X'WX is X'mu.
                return information, totals - information[:, 0]

            return irls(np.log(y[block] + 0.5) @ least_squares, derivatives)

        return in_blocks(len(y), 512, fit_block)

    return fit, 1


def statsmodels_loop(x, y):
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    family = getattr(families, sys.argv[2].capitalize())()
    chosen = range(0, len(y), 20)

    def fit():
        fits = (GLM(y[b], x[b], family=family).fit() for b in chosen)
        return [np.array(field) for field in zip(*((each.params, each.bse) for each in fits))]

    return fit, len(chosen) / len(y)


def clock(run):
    started = time.perf_counter()
    answers = run()
    return 1000 * (time.perf_counter() - started), answers


run, share = globals()[sys.argv[1]](read_field("x"), read_field("y"))
milliseconds, (coefficients, errors) = clock(run)
if milliseconds < 1000:
    milliseconds = np.median([clock(run)[0] for _ in range(3)])

np.array([milliseconds / share]).tofile("milliseconds.f64")
coefficients.tofile("coefficients.f64")
errors.tofile("standardErrors.f64")
