"""Fitting the templates. Signals here are (trials, samples, channels)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.decoders.likelihood.noise import (
    Noise,
    plausibility,
    sample_weights,
    stack,
    usual_power,
)
from decoding.decoders.likelihood.steps import Steps
from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.decoders.likelihood.templates.model import (
    JITTER,
    FilteredTrial,
    SharedResponse,
    TemplateModel,
)
from decoding.decoders.likelihood.templates.regression import Regression
from decoding.decoders.likelihood.templates.residuals import ResidualTemplates
from decoding.decoders.likelihood.templates.terms import Weights, response_terms

_MOST_AXES = 10
_MOST_ROWS = 60_000  # targets times samples; only a long calibration of many keys is cut short


def fit_templates(stimulus: Stimulus, trials: Sequence[FilteredTrial]) -> Steps[TemplateModel]:
    """Fit noise and response in turn, twice. The trials may differ in length."""
    y = np.array([trial.target for trial in trials])
    first, most = stimulus.start - stimulus.order, stimulus.order + _MOST_ROWS // len(set(y))
    x, inside = stack([trial.signal[first:][:most] for trial in trials], stimulus.order)
    worth = np.array([trial.weight for trial in trials])[:, None]
    noise = Noise.fit(x, worth * plausibility(x, inside), stimulus.band)
    white = noise.whiten(x)
    weights = worth * sample_weights(white, inside)
    yield
    membership = (np.arange(len(stimulus.codes.freqs))[:, None] == y).astype(float)
    regression = Regression(response_terms(stimulus, inside.shape[1]), membership @ weights)
    yield

    def explain(
        white: np.ndarray,
    ) -> tuple[list[Weights], np.ndarray, np.ndarray, ResidualTemplates]:
        """The terms' weights, the principal axes, and the response and residuals along them."""
        terms, response = regression.solve(np.tensordot(membership, white * weights[..., None], 1))
        flat = response.reshape(-1, response.shape[2])
        strength, axes = np.linalg.eigh(flat.T @ flat)
        strength, axes = np.abs(strength[-_MOST_AXES:]), axes[:, -_MOST_AXES:]
        response = response @ axes
        left = white @ axes - response[y]
        residuals = ResidualTemplates.fit(
            left, weights, membership, strength=strength, rate=stimulus.rate
        )
        return terms, axes, response, residuals

    _, axes, response, residuals = explain(white)
    yield
    templates = (response + residuals.waveforms) @ axes.T
    x -= _lead(white, templates, y, weights, stimulus.rate) * np.gradient(x, axis=1)
    with np.errstate(all="ignore"):
        background = x - noise.colour(templates)[y]
        stable = np.square(background).sum() < 2 * np.square(x).sum()
    if stable:  # an autoregression fitted on next to nothing may not be
        noise = Noise.fit(background, weights, stimulus.band)
    white = noise.whiten(x)
    yield
    terms, axes, _, residuals = explain(white)
    return TemplateModel(
        stimulus,
        replace(noise, unmixing=noise.unmixing @ axes),
        SharedResponse(stimulus, [Weights(shared @ axes, own @ axes) for shared, own in terms]),
        residuals,
        level=usual_power(white @ axes, inside),
    )


def _lead(
    white: np.ndarray, templates: np.ndarray, y: np.ndarray, weights: np.ndarray, rate: float
) -> np.ndarray:
    """By how many samples each trial's response came early, as (trials, 1, 1)."""
    slopes = np.gradient(templates, axis=1)[y]
    weighted = slopes * weights[..., None]
    pull = np.einsum("nta,nta->n", white - templates[y], weighted)
    stiffness = np.einsum("nta,nta->n", slopes, weighted) + 1 / (JITTER * rate) ** 2
    return (pull / stiffness)[:, None, None]
