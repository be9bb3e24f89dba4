"""The response itself: its spectra, and its place on the head."""

import numpy as np
from markupsafe import Markup

from app.analysis.report.charts import BLUE, GREEN, GREY, ORANGE, PURPLE, chart
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.flashes import FlashResponse
from app.analysis.report.head import draw_head
from app.analysis.report.page import Body, Table, TableCell, Unavailable, counted
from app.analysis.report.response import HARMONICS, FilteredResponse, decibels
from decoding import spread_targets

MOST_SPECTRA = 6
#: Decibels shown below a spectrum's peak.
DEPTH = 35
NAMES = ("Fundamental", "2nd harmonic", "3rd harmonic", "4th harmonic")


def spectra(evidence: RunEvidence, response: FilteredResponse) -> Body:
    """Show the response's spectra, and its signal-to-noise ratio at each harmonic."""
    snr = {float(freq): response.snr(freq) for freq in np.unique(response.watched)}
    by_order = [
        {freq: values[order] for freq, values in snr.items() if order < len(values)}
        for order in range(HARMONICS)
    ]
    medians = [float(np.median(list(each.values()))) for each in by_order if each]
    rows = [
        (name, TableCell(f"{median:.1f} dB", bar=max(median, 0) / max(*medians, 10)))
        for name, median in zip(NAMES, medians, strict=False)
    ]
    text = (
        f"Mean power in {counted(len(response.watched), 'trial')} of {response.seconds:.2f} s, "
        "with the channels combined by a spatial filter. Each marked harmonic has its "
        "signal-to-noise ratio in dB, against the frequencies beside it; 0 means no response."
    )
    if any(trial.cued is None for trial in evidence.counted):
        text += " Without a cue, the selected key counts as watched, which flatters the ratio."
    charts = [_spectra_chart(response, snr), _snr_chart(by_order)]
    return Body(text, charts, Table(("Signal to noise", "Median"), rows))


def learned_response(evidence: RunEvidence, response: FlashResponse) -> Body:
    """Show the response to a single flash, which takes the place of a spectrum for sequences."""
    strongest = int(np.abs(response.pattern).argmax())
    short, long = response.waves[..., strongest]
    with chart("The response to a short flash and to a long one", 6.4, 2.9) as canvas:
        axes = canvas.figure.subplots()
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.plot(1000 * response.times, short, color=BLUE, label="One frame")
        axes.plot(1000 * response.times, long, color=ORANGE, label="Two frames")
        axes.set(title="Response (the EEG's unit)", xlabel="Time from the flash's start (ms)")
        axes.legend()
    text = (
        f"The response at {response.channels[strongest]} to a single flash, as reconvolution "
        f"learns it from {counted(response.trials, 'trial')}. A visual response has its largest "
        "waves between 50 and 200 ms, and has faded by 300 ms. If it comes later, the rig adds a "
        "delay: raise timing.latency by as much."
    )
    if any(trial.cued is None for trial in evidence.counted):
        text += " Without a cue, the selected key counts as watched."
    rows = [
        (name, f"{1000 * response.times[pick(short)]:.0f} ms")
        for name, pick in (("Positive", np.argmax), ("Negative", np.argmin))
    ]
    return Body(text, [canvas.svg], Table(("Largest wave", "Time"), rows))


def spatial_pattern(response: FilteredResponse | FlashResponse) -> Body:
    """Show how strongly each channel carries the response."""
    if len(response.channels) < 2:
        raise Unavailable("One channel has no spatial pattern.")
    head = draw_head(response.channels, response.pattern)
    text = (
        "How strongly each channel carries the response, relative to the strongest. Against a "
        "distant reference it peaks over the back of the head, near Oz and POz."
    )
    if head is None:
        text += " For a head to be drawn, name three channels as in the 10-05 system (eeg.labels)."
    rows = [
        (label, TableCell(f"{value:.2f}", bar=abs(value)))
        for label, value in zip(response.channels, response.pattern, strict=True)
    ]
    return Body(text, [head] if head else [], Table(("Channel", "Strength"), rows))


def _spectra_chart(response: FilteredResponse, snr: dict[float, list[float]]) -> Markup:
    freqs = np.array(list(snr))
    shown = np.sort(freqs[spread_targets(freqs, min(MOST_SPECTRA, len(freqs)))])
    rows, columns = (2, -(-len(shown) // 2)) if len(shown) > 3 else (1, len(shown))
    top = min(response.top, (HARMONICS + 0.5) * shown[-1])
    axis = np.linspace(shown[0] / 2, top, 600)
    levels = [decibels(response.power(freq, axis)) for freq in shown]
    peak = np.max(levels)

    with chart("Spectra with their harmonics marked", 9.8, 0.4 + 1.9 * rows) as canvas:
        grid = canvas.figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        for axes, freq, level in zip(grid.flat, shown, levels, strict=False):
            axes.plot(axis, level - peak, color=BLUE, linewidth=1.1)
            for harmonic, ratio in zip(response.harmonics(freq), snr[freq], strict=True):
                axes.vlines(harmonic, -DEPTH, 2, color=ORANGE, linewidth=0.8, linestyle=":")
                axes.text(harmonic, 3, f"{round(ratio)}", color=ORANGE, ha="center")
            trials = counted(int(np.sum(response.watched == freq)), "trial")
            axes.set(title=f"{freq:g} Hz, {trials}", ylim=(-DEPTH, 8), yticks=[-30, -20, -10, 0])
        for axes in grid.flat[len(shown) :]:
            axes.set_visible(False)
        canvas.figure.supxlabel("Frequency (Hz)", color=GREY, fontsize="medium")
        canvas.figure.supylabel("Power (dB)", color=GREY, fontsize="medium")
    return canvas.svg


def _snr_chart(by_order: list[dict[float, float]]) -> Markup:
    with chart("Signal-to-noise ratio against the key's frequency", 6.4, 2.7) as canvas:
        axes = canvas.figure.subplots()
        axes.axhline(0, color=GREY, linewidth=0.8)
        looks = zip(NAMES, (BLUE, ORANGE, GREEN, PURPLE), "os^D", strict=True)
        for values, (name, colour, marker) in zip(by_order, looks, strict=True):
            if values:
                axes.plot(list(values), list(values.values()), marker, color=colour, label=name)
        axes.set(title="Signal-to-noise ratio (dB)", xlabel="The key's frequency (Hz)")
        canvas.figure.legend(loc="outside right center")
    return canvas.svg
