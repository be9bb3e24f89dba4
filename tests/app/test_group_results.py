"""Group results, with each statistic computed again from the predictions, by the textbook."""

import csv
import math
import re
from collections import defaultdict
from dataclasses import replace
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import betainc

import decoding
from acquisition.simulator.stand_in import Simulation
from app.analysis.group.design import FactorialDesign
from app.analysis.group.statistics import analyse
from app.cli.sweeps import numbers, option_values
from app.errors import UsageError
from decoding.evaluation.metrics import r_squared, wide_band_snr


def read(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def f_tail(F, df1, df2):
    return betainc(df2 / 2, df1 / 2, df2 / (df2 + df1 * F))


def by_sums_of_squares(Y):
    """For Y (people, A, B): F, df1, df2, epsilon and partial eta squared of A, B and A x B."""
    n, a, b = Y.shape
    grand = Y.mean()
    S, A, B = (Y.mean(axis=axes, keepdims=True) - grand for axes in ((1, 2), (0, 2), (0, 1)))
    AB = Y.mean(axis=0, keepdims=True) - grand - A - B
    SA = Y.mean(axis=2, keepdims=True) - grand - S - A
    SB = Y.mean(axis=1, keepdims=True) - grand - S - B
    SAB = Y - grand - S - A - B - AB - SA - SB
    for effect, error, df in ((A, SA, a - 1), (B, SB, b - 1), (AB, SAB, (a - 1) * (b - 1))):
        between, within = (np.square(np.broadcast_to(x, Y.shape)).sum() for x in (effect, error))
        covariance = np.cov(error.reshape(n, -1), rowvar=False)  # Box's, centred both ways
        epsilon = np.trace(covariance) ** 2 / (df * np.square(covariance).sum())
        yield between / within * (n - 1), df, df * (n - 1), epsilon, between / (between + within)


def check_statistics(findings, Y, decoders, windows):
    anova = [row for row in findings if row["test"] == "anova" and not row["at"]]
    assert [row["effect"] for row in anova] == ["decoder", "window", "decoder x window"]
    for row, (F, df1, df2, epsilon, eta) in zip(anova, by_sums_of_squares(Y), strict=True):
        expected = F, df1, df2, epsilon, eta, f_tail(F, epsilon * df1, epsilon * df2)
        names = "statistic", "df1", "df2", "epsilon", "effect_size", "p_corrected"
        assert [float(row[name]) for name in names] == pytest.approx(expected)
    pairs = [r for r in findings if (r["test"], r["effect"]) == ("paired t", "decoder") and r["at"]]
    assert len(pairs) == math.comb(len(decoders), 2) * len(windows)
    for row in pairs:
        column = Y[:, :, windows.index(float(row["at"].split()[0]))]
        d = column[:, decoders.index(row["a"])] - column[:, decoders.index(row["b"])]
        dz = d.mean() / d.std(ddof=1)
        p = min(1, len(pairs) * f_tail(dz**2 * len(d), 1, len(d) - 1))
        found = [float(row[name]) for name in ("statistic", "effect_size", "p_corrected")]
        assert found == pytest.approx([dz * math.sqrt(len(d)), dz, p])


def test_the_four_files_of_real_eeg(data, speller, tmp_path):
    files, decoders = sorted((data / "epochs").glob("ucsd12-*.npz")), ["etrca", "ms-ecca"]
    flags = "--decoder", "etrca,ms-ecca", "--window", "0.3,0.5", "--train-blocks", 2
    speller("evaluate", *files, *flags, "--out", out := tmp_path / "results")
    hits = defaultdict(list)
    for row in read(out / "trials.csv"):
        hits[row["file"], row["decoder"], float(row["window"])].append(
            row["cued"] == row["selected"]
        )
    cells = list(product(map(str, files), decoders, (0.3, 0.5)))
    assert {len(hits[cell]) for cell in cells} == {5 * 3 * 12}
    P = np.reshape([np.mean(hits[cell]) for cell in cells], (6, 2, 2))
    assert [float(row["accuracy"]) for row in read(out / "results.csv")] == pytest.approx(P.ravel())
    bits = np.log2(12) + P * np.log2(P) + (1 - P) * np.log2(np.maximum(1 - P, 1e-300) / 11)
    for measure, Y in ("accuracy", P), ("itr", 60 * bits / [0.8, 1.0]):
        findings = [row for row in read(out / "statistics.csv") if row["measure"] == measure]
        check_statistics(findings, Y, decoders, [0.3, 0.5])
    page = (out / "report.html").read_text("utf-8")
    assert f"{100 * P[:, 0, 0].mean():.1f} ± {100 * P[:, 0, 0].std(ddof=1) / 6**0.5:.1f}" in page
    for name in ("by-window", "confusions-1", "r-squared-map-4", "snr-map-1"):
        assert ElementTree.parse(out / f"{name}.svg").getroot().tag.endswith("svg")


def rows_of(Y, decoders="abc", windows=(0.2, 0.4, 0.6, 0.8)):
    return [
        {"file": f"S{s}", "participant": f"S{s}", "decoder": decoders[d], "window": windows[w]}
        | {"accuracy": Y[s, d, w]}
        for s, d, w in np.ndindex(Y.shape)
    ]


@pytest.fixture
def unspherical():
    random = np.random.default_rng(0)
    return 0.5 + np.linspace(0, 0.3, 4) + random.normal(size=(7, 3, 4)) * [0.01, 0.02, 0.1, 0.03]


def test_the_correction_where_sphericity_fails(unspherical):
    findings = [vars(each) for each in analyse(FactorialDesign(rows_of(unspherical)))]
    check_statistics(findings, unspherical, list("abc"), [0.2, 0.4, 0.6, 0.8])
    assert findings[1]["epsilon"] < 0.7


def test_missing_cells_are_named_and_the_rest_is_tested(unspherical):
    rows = [
        row
        for row in rows_of(unspherical)
        if (row["decoder"], row["window"]) != ("a", 0.2)
        and (row["participant"], row["decoder"], row["window"]) != ("S6", "b", 0.4)
    ]
    findings = analyse(design := FactorialDesign(rows))
    assert findings[0].note == "The ANOVA leaves out 0.2 s; S6, for missing cells."
    assert findings[0].statistic == pytest.approx(
        next(by_sums_of_squares(unspherical[:6, :, 1:]))[0]
    )
    counts = {(each.at, each.a, each.b): each.n for each in findings}
    assert (counts["0.2 s", "b", "c"], counts["0.4 s", "a", "b"]) == (7, 6)
    assert "Some cells lack S6" in design.caveats[0]


def test_what_cannot_be_tested_is_said(unspherical):
    def notes(rows):
        findings = analyse(FactorialDesign(rows))
        assert all(each.p is None for each in findings)
        return " ".join(each.note for each in findings)

    assert "one participant" in notes(rows_of(unspherical[:1]))
    assert "nothing to compare" in notes(rows_of(unspherical[:, :1, :1]))
    assert "no error variance" in notes(rows_of(np.ones((3, 2, 2))))
    apart = [row | {"condition": n % 2} for n, row in enumerate(rows_of(unspherical[:, :1, :1]))]
    assert "two participants who have the same two cells" in notes(apart)
    unequal = [row | {"window": n} for n, row in enumerate(rows_of(unspherical[:, :1, :1]))]
    assert "differ in window" in FactorialDesign(unequal).caveats[0]


def test_the_snr_is_the_papers_sum_over_fourier_bins():
    times = np.arange(500) / 250
    X = np.random.default_rng(0).normal(size=(8, 3, 500))
    X += np.cos(2 * np.pi * 12 * times) + 0.5 * np.cos(2 * np.pi * 36 * times)
    epochs = decoding.Epochs(X, [0] * 8, range(8), 250, [12, 13], [0, 0], ("O1", "Oz", "O2"))
    power = np.abs(np.fft.rfft(X))[..., 1:] ** 2
    signal = power[..., 24 * np.arange(1, 6) - 1].sum(axis=-1)
    snr = wide_band_snr(epochs, window=2, latency=0, mains=None)
    expected = np.mean(10 * np.log10(signal / (power.sum(axis=-1) - signal)))
    assert snr[0] == pytest.approx(expected, abs=0.03)
    assert np.isnan(snr[1])


def test_r_squared_is_the_share_of_variance_between_the_two_groups():
    high, low = np.array([3.0, 5.0]), np.array([1.0, 3.0])
    assert (r_squared(high, low), r_squared(low, high)) == pytest.approx((0.5, -0.5))


@pytest.fixture(scope="module")
def lab(module_studio, tiny):
    """S01 has two calibrations, and a participant with an awkward name has one. Both spell."""
    config = tiny.changed(timing={"gaze_shift": 1.0}, decoder={"options": {"n_neighbours": 3}})
    other = type(module_studio)(module_studio.home.with_name("=&b$x^"))
    for number, studio in enumerate([module_studio, module_studio, other]):
        calibration = studio.calibration(config, blocks=2, simulation=Simulation(seed=number))
        studio.spelling(calibration, [2, 0, 1, 1, 0, 2])
    return module_studio.home.parent


def test_a_run_brings_its_configuration_and_its_participant(lab, speller):
    rows, _ = speller("evaluate", lab, "--json")
    assert [row["participant"] for row in rows] == ["=&b$x^", "S01", "S01"]
    for row in rows:
        assert (row["decoder"], row["window"], row["n_neighbours"]) == ("ms-ecca", 0.6, 3)
        assert row["itr"] == pytest.approx(decoding.itr(4, row["accuracy"], 0.6 + 1.0))
    rows, _ = speller("evaluate", lab, "--decoder", "sd-lst", "--gaze-shift", 0.5, "--json")
    assert [(row["n_sources"], row["gaze_shift"]) for row in rows] == [(1, 0.5)] * 3
    assert "Mean of 2 participants ± s.e. (simulated)" in speller("evaluate", lab)[0]
    assert (
        "other people's data" in speller("evaluate", lab / "S01", "--decoder", "lst", status=2)[1]
    )


def test_named_sources_leave_out_the_user(lab, speller):
    for mode, column in ([], "n_sources"), (["--free", "--train-blocks", 1], "sources"):
        run = min((lab / "S01").iterdir())
        flags = "--decoder", "sd-lst", "--source", lab, "--json"
        (row,), said = speller("evaluate", run, *mode, *flags)
        assert row[column] == 1
        assert "S01" in said


def test_the_report_of_a_folder_of_participants(lab, speller):
    figures, _ = speller("report", lab, "--json")
    rows = figures["results"]
    assert [(row["participant"], row["trials"]) for row in rows] == [("=&b$x^", 6), ("S01", 12)]
    assert rows[1]["itr"] == pytest.approx(decoding.itr(4, rows[1]["accuracy"], 1.6))
    assert read(lab / "results" / "results.csv")[0]["participant"] == "'=&b$x^"
    page = (lab / "report.html").read_text("utf-8")
    assert "=&b" not in page
    for text in ("Simulated amplifier", "=&amp;b$x^", "Wide-band SNR (dB)", "R²<", "Mean ± s.e."):
        assert text in page


def test_the_report_takes_exported_epochs_which_know_their_participant(lab, speller, tmp_path):
    for name, run in zip("ab", (lab / "S01").glob("*-calibration"), strict=True):
        speller("export", run, "--epochs", f"{name}.npz")
        epochs = decoding.load_epochs(tmp_path / f"{name}.npz")
        doubled = epochs.select(np.tile(np.arange(8), 2))
        decoding.save_epochs(replace(doubled, block=np.arange(16) // 4), tmp_path / f"{name}.npz")
    figures, _ = speller("report", "a.npz", "b.npz", "--out", "page.html", "--json")
    assert [row["participant"] for row in figures["results"]] == ["S01", "S01"]
    assert re.search("with one participant", (tmp_path / "page.html").read_text("utf-8"))


def test_ranges_and_options():
    assert numbers("0.1:0.3:0.1, 2", float, "--window") == [0.1, 0.2, 0.3, 2]
    assert numbers("1:3", int, "--bands") == [1, 2, 3]
    assert option_values(["a=1,.5,none", "b=md2+mp,true"]) == {
        "a": [1, 0.5, None],
        "b": ["md2+mp", True],
    }


@given(st.text("0123456789:,.-enaif ", max_size=12))
def test_any_list_is_read_or_refused(text):
    try:
        assert all(isinstance(value, float) for value in numbers(text, float, "--window"))
    except UsageError as error:
        assert "--window" in str(error)  # noqa: PT017
