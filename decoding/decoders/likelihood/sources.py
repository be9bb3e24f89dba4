"""Other people's responses: measuring one, and bringing it to this keyboard."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.data.codes import Codes, match_codes
from decoding.data.response import MIRRORED, Response
from decoding.data.sources import Trials
from decoding.decoders.likelihood.noise import Background
from decoding.decoders.likelihood.spectral.lines import Lines, measure
from decoding.decoders.likelihood.spectral.moments import Labels, Moments
from decoding.decoders.likelihood.spectral.training import fit_spectral, interpolate
from decoding.decoders.likelihood.training import Setup

_PRECISION = 10.0  # of a measured amplitude, against its prior
_ENOUGH_TRIALS, _ENOUGH_SECONDS = 240, 2.0  # more would only slow the start of a run
#: What a source from another rig counts for: one that lacks a code, or this share of the channels.
_FOREIGN, _LACKING = 0.2, 0.3


def measure_response(setup: Setup, source: Trials) -> Response:
    """One person's response, for a ``setup`` of their rig. It is zero if no trial has any EEG."""
    lines, samples = setup.lines, round(_ENOUGH_SECONDS * source.sfreq)
    usable = [index for index, epoch in enumerate(source.X) if setup.is_usable(epoch)]
    amplitudes = np.zeros((*lines.freqs.shape, len(source.channels)), np.complex64)
    if usable := usable[-_ENOUGH_TRIALS:]:
        epochs = [source.X[index][:, :samples] for index in usable]
        signals = setup.filter_for(epochs).apply_each(epochs)
        spectra = measure(lines, Background.fit(lines.stimulus, signals), signals)
        keys, ones = source.y[usable, None] == np.arange(setup.n_targets), np.ones(len(usable))
        moments = Moments.of(lines, spectra, Labels(keys.astype(float), 0 * ones, ones, ones))
        amplitudes[:] = fit_spectral(lines, moments, np.zeros((0, *amplitudes.shape))).amplitudes
    return Response(amplitudes, *source.codes, source.channels, source.refresh)


def priors_from(lines: Lines, n_targets: int, sources: Sequence[Response]) -> list[np.ndarray]:
    """The sources' amplitudes, scaled so that their mean leans on those from this rig.

    Another rig's timing is unknown, and trusting it can make the first labels consistently wrong.
    """
    sources = [one for one in sources if one.amplitudes.any()]
    if not sources:
        return []
    foreign = [
        (match_codes(lines.stimulus.codes, one.codes)[:n_targets] < 0).any()
        or np.mean(~one.amplitudes.any(axis=(0, 1))) > _LACKING
        for one in sources
    ]
    trust = np.where(foreign, _FOREIGN, 1.0)
    scales = trust * trust.max() / trust.mean()
    return [scale * _amplitudes_at(lines, one) for scale, one in zip(scales, sources, strict=True)]


def _amplitudes_at(lines: Lines, response: Response) -> np.ndarray:
    """A source's amplitudes at these lines. A code that it lacks is interpolated over frequency."""
    own, count = lines.stimulus.codes, len(response.freqs)
    places = match_codes(own, response.codes)
    amplitudes = response.amplitudes[:, places].astype(complex)
    if (places < 0).any():
        both = Codes(np.append(response.freqs, own.freqs), np.append(response.phases, own.phases))
        paths = Lines(replace(lines.stimulus, codes=both)).paths
        known = np.pad(response.amplitudes, ((0, 0), (0, len(places)), (0, 0)))
        precision = _PRECISION * (known != 0)
        mean, _ = interpolate(paths, np.ones(known.shape), precision, precision * known)
        amplitudes[:, places < 0] = mean[:, count:][:, places < 0]
    same_screen = abs(response.refresh / lines.stimulus.refresh - 1) < 0.01
    return amplitudes * (lines.used & (same_screen | (MIRRORED == 0))[:, None])[..., None]
