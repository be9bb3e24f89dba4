"""Other people's responses: measuring one, and bringing it to this keyboard."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.data.codes import Codes, match_codes
from decoding.data.response import MIRRORED, Response
from decoding.data.sources import Trials
from decoding.decoders.likelihood.learning import Lesson, admit
from decoding.decoders.likelihood.rig import Rig
from decoding.decoders.likelihood.spectral import interpolate
from decoding.decoders.likelihood.state import State
from decoding.decoders.likelihood.stimulus import Stimulus

_ENOUGH_TRIALS, _ENOUGH_SECONDS = 240, 2.0  # more would only slow the start of a run
#: What a source from another rig counts for: one that lacks a code, or a third of the channels.
_FOREIGN = 0.2


def measure_response(rig: Rig, source: Trials) -> Response:
    """One person's response, on their own ``rig``. It is zero if no trial has any EEG."""
    samples, channels = round(_ENOUGH_SECONDS * source.sfreq), len(source.channels)
    trials = zip(source.X, source.y.tolist(), strict=True)
    lessons = [Lesson(epoch[:, :samples], target, cued=True) for epoch, target in trials]
    amplitudes = np.zeros((*rig.stimulus.freqs.shape, channels), np.complex64)
    if lessons := [one for one in lessons if rig.is_usable(one.epoch)][-_ENOUGH_TRIALS:]:
        state = admit(State.blank(rig, channels), lessons, [0] * len(lessons))
        amplitudes[:] = state.spectral().amplitudes
    return Response(amplitudes, *source.codes, source.channels, source.refresh)


def priors_from(
    stimulus: Stimulus, n_targets: int, sources: Sequence[Response]
) -> tuple[np.ndarray, ...]:
    """The sources' amplitudes, scaled so that their mean leans on this rig's.

    Another rig's timing is unknown, and trusting it can make the first labels consistently wrong.
    """
    sources = [one for one in sources if one.amplitudes.any()]
    if not sources:
        return ()
    foreign = [
        (match_codes(stimulus.codes, one.codes)[:n_targets] < 0).any()
        or np.mean(~one.amplitudes.any(axis=(0, 1))) > 1 / 3
        for one in sources
    ]
    trust = np.where(foreign, _FOREIGN, 1.0)
    scales = trust * trust.max() / trust.mean()
    return tuple(s * _amplitudes_at(stimulus, one) for s, one in zip(scales, sources, strict=True))


def _amplitudes_at(stimulus: Stimulus, response: Response) -> np.ndarray:
    """A source's amplitudes at these lines. A code that it lacks is interpolated over frequency."""
    own, count = stimulus.codes, len(response.freqs)
    places = match_codes(own, response.codes)
    amplitudes = response.amplitudes[:, places].astype(complex)
    if (places < 0).any():
        both = Codes(np.append(response.freqs, own.freqs), np.append(response.phases, own.phases))
        known = np.pad(response.amplitudes, ((0, 0), (0, len(places)), (0, 0)))
        precision, variance = 10.0 * (known != 0), np.ones(known.shape)
        mean, _ = interpolate(replace(stimulus, codes=both), variance, precision, precision * known)
        amplitudes[:, places < 0] = mean[:, count:][:, places < 0]
    same_screen = abs(response.refresh / stimulus.refresh - 1) < 0.01
    return amplitudes * (stimulus.used & (same_screen | (MIRRORED == 0))[:, None])[..., None]
