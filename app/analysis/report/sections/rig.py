"""Timing and electrodes."""

import numpy as np
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from app.analysis.report.charts import BLUE, GREY, ORANGE, chart
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.health import channels_of, frames_of
from app.analysis.report.page import Body, Table, TableCell, Unavailable, counted, percent

STATES = {"nan": "not a number", "mains": "mains hum"}
#: The histogram of frames ends at so many frame periods, and longer frames go into its last bar.
LONGEST_FRAME = 4


def decision_times(evidence: RunEvidence) -> Body:
    """Show how much EEG the decisions read, and how long they took to arrive."""
    if evidence.task == "calibration":
        raise Unavailable("A calibration makes no decisions.")
    evidence.require_trials()
    trials = evidence.counted
    read = np.array([trial.decision.seconds for trial in trials])
    delays = [1000 * t.decision.delay for t in trials if t.decision.delay is not None]
    measures = (
        ("EEG read from the onset", read, "{:.2f} s"),
        ("Flicker shown", [trial.seconds for trial in trials], "{:.2f} s"),
        ("Last sample to decision", delays, "{:.0f} ms"),
    )
    rows = [
        (name, *map(form.format, np.percentile(values, [0, 50, 100])))
        for name, values, form in measures
        if len(values)
    ]
    table = Table(("", "Least", "Median", "Most"), rows)
    if not (stop := evidence.config.decoder.stop):
        text = "The window was fixed. With decoder.stop, a trial ends once the decoder is sure."
        return Body(text, table=table)

    wrong = np.array([t.answers_cue and t.selected != t.cued for t in trials])
    with chart("How much EEG each decision read", 5.2, 2.6) as canvas:
        axes = canvas.figure.subplots()
        edges = np.linspace(0, 1.02 * max(read.max(), evidence.window), 31).tolist()
        groups = [read[~wrong], read[wrong]]
        axes.hist(
            groups, edges, stacked=True, color=[BLUE, ORANGE], label=["", "wrong"], rwidth=0.9
        )
        axes.set(title="Trials", xlabel="EEG read, from the onset (s)")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        if wrong.any():
            axes.legend()
    return Body(
        f"A trial ended once one key was {100 * stop:g} % probable. The flicker runs on until the "
        "screen hears of the decision.",
        [canvas.svg],
        table,
    )


def frame_timing(evidence: RunEvidence) -> Body:
    """Show how long the frames stayed on the screen, and how many were dropped."""
    flickers = [trial.flicker for trial in evidence.trials if trial.flicker]
    intervals = np.array([interval for flicker in flickers for interval in flicker.intervals])
    if not len(intervals):
        raise Unavailable("The run recorded no frame times.")
    run = evidence.run
    period = 1000 / run.refresh
    with chart("How long the frames stayed on the screen", 6.4, 2.6) as canvas:
        axes = canvas.figure.subplots()
        edges = (period * np.arange(0.025, LONGEST_FRAME + 0.05, 0.05)).tolist()
        axes.hist(np.clip(intervals, edges[0], LONGEST_FRAME * period), edges, color=BLUE, log=True)
        axes.set(title="Frames", xlabel="Time on the screen (ms)", ylim=(0.5, None))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())

    due, dropped = frames_of(evidence)
    rows = [
        ("Frames dropped", f"{dropped} of {due}"),
        ("Trials affected", f"{sum(each.dropped > 0 for each in flickers)} of {len(flickers)}"),
        ("Median frame", f"{np.median(intervals):.2f} ms"),
        ("Longest frame", f"{intervals.max():.2f} ms"),
    ]
    pace = "The screen ran" if run.started and run.started.vsync else "Without vsync, a clock ran"
    text = f"{pace} at {run.refresh:.2f} Hz, so a frame should last {period:.2f} ms."
    return Body(text, [canvas.svg], Table(("During flicker", ""), rows))


def trigger_jitter(evidence: RunEvidence) -> Body:
    """Show each trial's delay from the LSL marker to the hardware trigger."""
    evidence.require_trials()
    delays = {
        trial.number: 1000 * delay
        for trial in evidence.trials
        if (delay := trial.decision.trigger_delay) is not None
    }
    if not delays:
        raise Unavailable(
            "No onset had both an LSL marker and a hardware trigger, so none can be compared."
        )
    values = np.array(list(delays.values()))
    with chart("Each trigger's delay after its marker", 6.4, 2.6) as canvas:
        axes = canvas.figure.subplots()
        axes.axhline(np.median(values), color=GREY, linewidth=0.8, linestyle="--")
        axes.plot(list(delays), values, "o", color=BLUE, markersize=3)
        axes.set(title="Trigger minus marker (ms)", xlabel="Trial")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    rows = [
        ("Median delay", f"{np.median(values):.1f} ms"),
        ("Jitter (SD)", f"{values.std():.1f} ms"),
        ("Range", f"{np.ptp(values):.1f} ms"),
        ("One sample", f"{1000 / evidence.sfreq:.1f} ms"),
    ]
    timed = sum(trial.decision.hardware for trial in evidence.trials)
    return Body(
        f"A trigger arrived in {len(delays)} of {counted(len(evidence.trials), 'trial')}, and gave "
        f"the onset in {timed}. A steady delay is harmless. Jitter blurs the phase of those trials "
        "that are timed by the marker.",
        [canvas.svg],
        Table(("Trigger", ""), rows),
    )


def channel_quality(evidence: RunEvidence) -> Body:
    """Tabulate each channel's amplitude, mains hum and faults."""
    channels = channels_of(evidence)
    eeg = evidence.run.parts[0].recording.eeg
    units = {unit for unit in eeg.units if unit}
    unit = "counts" if eeg.resolution else units.pop() if len(units) == 1 else "the stream's unit"
    strongest = max(channel.quality.amplitude for channel in channels) or 1.0
    rows = []
    for channel in channels:
        quality = channel.quality
        rows.append(
            (
                quality.label,
                TableCell(
                    STATES.get(quality.status, quality.status), alarming=quality.status != "good"
                ),
                percent(channel.good),
                TableCell(f"{quality.amplitude:.3g}", bar=quality.amplitude / strongest),
                f"{quality.mains:.2f}",
            )
        )
    return Body(
        f"The decoded channels, judged trial by trial. Amplitude is the median RMS from 4 to 45 Hz "
        f"in {unit}, and mains is the hum at 50 or 60 Hz as a multiple of that.",
        table=Table(("Channel", "State", "Good trials", "Amplitude", "Mains"), rows, words=2),
    )
