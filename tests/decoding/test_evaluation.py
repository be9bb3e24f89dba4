import weakref
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import decoding
from decoding import DecodingError, evaluate


@pytest.fixture(scope="module")
def people(simulated):
    return [simulated(person=number, blocks=4, noise=3.5) for number in range(3)]


def test_itr():
    assert decoding.itr(40, 1, 1) == pytest.approx(60 * np.log2(40))
    assert decoding.itr(2, 0.89, 2) == pytest.approx(15, abs=0.01)
    assert decoding.itr(40, 0.01, 1) == 0


def test_calibrated_targets_are_spread_by_frequency():
    assert decoding.spread_targets([15, 8, 9, 14, 10, 13, 11, 12], 2).tolist() == [4, 3]


@pytest.mark.parametrize("name", ["ms-lst", "ms-lst-oa"])
def test_the_protocol_by_hand(people, decoder_for, name):
    epochs, accuracies = people[0], []
    for first in range(4):
        training = np.isin(epochs.block, [first, (first + 1) % 4])
        train = training & np.isin(epochs.freqs[epochs.y], [9.5, 12.5, 15.5])
        decoder = decoder_for(name, epochs)
        decoder.fit(epochs.X[train, :, :160], epochs.y[train], sources=people[1:])
        for trial, target in zip(
            epochs.X[~training, None, :, :110], epochs.y[~training], strict=True
        ):
            selected = decoder.predict(trial)
            accuracies.append(selected[0] == target)
            if decoder.adaptive:
                decoder.adapt(trial, selected)
    settings = {"train_blocks": [2], "targets": 3, "train_window": 0.5, "gaze_shift": 1}
    result = evaluate(people, decoders=[name], windows=[0.3], **settings)[0]
    assert 0.3 < result.accuracy < 1
    assert result.accuracy == pytest.approx(np.mean(accuracies))
    assert result.itr == pytest.approx(decoding.itr(6, result.accuracy, 1.3))


def test_nothing_outside_the_window_is_read(people):
    X = np.pad(people[0].X[..., :110], ((0, 0), (0, 0), (20, 50)), constant_values=1e6)
    padded = replace(people[0], X=X, onset=20)
    with pytest.warns(UserWarning, match="count as one participant"):
        first, second = evaluate([people[0], padded], decoders=["etrca"], windows=[0.3])
    assert (first.accuracy, first.train_blocks) == (second.accuracy, 3)


@pytest.mark.parametrize("name", ["etrca", "ms-lst-oa"])
def test_early_stopping_counts_the_latency(simulated, name):
    (result,) = evaluate([simulated(blocks=4)], decoders=[name], windows=[0.6], stop=0.9)
    assert 0.14 < result.seconds < 0.6
    assert result.itr == pytest.approx(decoding.itr(6, result.accuracy, result.seconds + 0.5))


def test_the_search_finds_the_latency(simulated):
    epochs = simulated(blocks=4, noise=2)
    results = evaluate(
        [epochs], decoders=["etrca"], windows=[0.15], latencies=[0, 0.14], bands=[1, 2]
    )
    assert [(r.latency, r.n_bands) for r in results] == [(0, 1), (0, 2), (0.14, 1), (0.14, 2)]
    assert max(results, key=lambda result: result.itr).latency == 0.14


def test_what_is_left_out_is_said(people):
    notes, stranger = [], replace(people[1], freqs=people[1].freqs + 0.3)
    results = evaluate(
        [people[0], people[0], stranger],
        decoders=["etrca", "ms-lst-oa"],
        windows=[0.3],
        train_blocks=[1, 2],
        notify=notes.append,
    )
    assert [(r.decoder, r.train_blocks) for r in results[:3]] == [
        ("etrca", 2), ("ms-lst-oa", 1), ("ms-lst-oa", 2)
    ]  # fmt: skip
    for reason in ("holds the same trials", "lacks some of the targets", "at least 2 trials"):
        assert any(reason in note for note in notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"windows": [0.3, 5]}, "subject 1: A window of 5 s .* longer than the trials"),
        ({"windows": [-1]}, "window must be"),
        ({"train_blocks": [4]}, "leaves none to test on"),
        ({"train_blocks": [1]}, "at least 2 trials"),
        ({"train_blocks": [0]}, "needs calibration"),
        ({"targets": 3}, "needs every target"),
        ({"targets": 7}, "between 1 and 6"),
        ({"train_window": 0.2}, "longer window than it was trained on"),
        ({"stop": 95}, "stop must be"),
        ({"channels": ["Cz"]}, "no channel Cz"),
        ({"channels": ["Oz,oz"]}, "named twice"),
        ({"freqs": ["10"]}, "No target flickers at 10 Hz"),
        ({"freqs": ["8"]}, "leave one target"),
        ({"freq_steps": [2]}, "cannot be split"),
        ({"sweep": {"n_harmonic": [1]}}, "Did you mean 'n_harmonics'"),
        ({"jobs": 0}, "jobs"),
        ({"decoders": ["lst"]}, "other people's data"),
    ],
)
def test_mistakes_are_refused_before_any_work(people, settings, message):
    done = []
    settings = {"decoders": ["etrca"], "windows": [0.3], **settings}
    with pytest.raises(DecodingError, match=message):
        evaluate(people[:1], progress=lambda *counts: done.append(counts), **settings)
    assert not done


def accuracy(epochs, name="etrca", **settings):
    return evaluate([epochs], decoders=[name], windows=[0.3], **settings)[0].accuracy


def test_sets_of_channels_and_frequencies_equal_smaller_files(people):
    def keeping(*freqs):
        whole = people[0]
        kept = np.flatnonzero(np.isin(whole.freqs, freqs))
        trials = whole.select(np.isin(whole.y, kept))
        codes = {"freqs": whole.freqs[kept], "phases": whole.phases[kept]}
        return replace(trials, y=np.searchsorted(kept, trials.y), **codes)

    assert accuracy(people[0], channels=["o1,Oz"]) == accuracy(people[0].pick(["O1", "Oz"]))
    assert accuracy(people[0], freqs=["8,11-13"]) == accuracy(keeping(8, 11, 12.5))
    (thinned,) = evaluate(people[:1], decoders=["etrca"], windows=[0.3], freq_steps=[3])
    halves = accuracy(keeping(8, 11, 14)), accuracy(keeping(9.5, 12.5, 15.5))
    assert (thinned.n_targets, thinned.accuracy) == (3, pytest.approx(np.mean(halves)))
    assert thinned.itr == pytest.approx(np.mean([decoding.itr(3, half, 0.8) for half in halves]))


def test_nobody_is_their_own_source(simulated):
    names, notes = ["lab-s1-day1.npz", "lab-S1-day2.npz", "lab-s2.npz", "other-s1.npz"], []
    files = {name: simulated(person=number, noise=3.5) for number, name in enumerate(names)}
    settings = {"decoders": ["sd-lst"], "windows": [0.3], "notify": notes.append}
    results = evaluate(names, load=lambda path: files[path.name], **settings)
    assert [r.participant for r in results] == ["lab-s1", "lab-s1", "lab-s2", "other-s1"]
    assert [r.n_sources for r in results] == [2, 2, 2, 2]
    assert "are of one participant" in notes[0]
    others = [files[name] for name in names[2:]]
    assert results[0].accuracy == accuracy(files[names[0]], "sd-lst", sources=others)


def test_numbers_of_sources_and_of_calibrated_targets(people):
    notes = []
    settings = {"n_sources": [1, 2, 3], "targets": [2, 6], "notify": notes.append}
    results = evaluate(people, decoders=["sd-lst"], windows=[0.3], **settings)[:4]
    assert [(r.targets, r.n_sources) for r in results] == [(2, 1), (2, 2), (6, 1), (6, 2)]
    assert results[2].accuracy in [accuracy(people[0], "sd-lst", sources=[p]) for p in people[1:]]
    assert "Only 2 other participant(s)" in notes[0]


def test_likelihood_takes_the_sources_that_are_named(simulated):
    user, source = simulated(blocks=1), simulated(person=1)
    settings = {"decoders": ["likelihood"], "windows": [0.3], "train_blocks": [0]}
    assert evaluate([user, source], **settings)[0].n_sources == 0
    assert evaluate([user], sources=[source], **settings)[0].n_sources == 1


class Nearest:
    def __init__(self, spare=0):
        self.spare = spare

    def fit(self, X, y):
        self.means = np.array([X[y == k].mean(axis=0) for k in np.unique(y)])

    def predict(self, X):
        return np.einsum("ncs,kcs->nk", X, self.means).argmax(axis=1)


def test_an_ignored_setting_is_said(people):
    notes, sweep = [], {"n_neighbours": [1, 3], "spare": [0, 1]}
    results = evaluate(
        people[:1], decoders=["ms-etrca", Nearest], windows=[0.3], sweep=sweep, notify=notes.append
    )
    assert [r.ignored for r in results] == [("spare",)] * 4 + [("n_neighbours",)] * 4
    assert [r.options["n_neighbours"] for r in results[:4]] == [1, 1, 3, 3]
    assert [note.split(",")[0] for note in notes] == [
        "ms-etrca ignores spare",
        "Nearest ignores n_neighbours",
        "Nearest gave the same scores for every spare",
    ]


def test_instances_bring_their_options(people):
    made = decoding.create("etrca", sfreq=1000, freqs=[1, 2], n_bands=1)
    results = evaluate(people[:1], decoders=[made, Nearest(), Nearest()], windows=[0.3])
    assert [r.decoder for r in results] == ["etrca", "Nearest", "Nearest-2"]
    assert results[0].accuracy == accuracy(people[0], bands=[1])


def test_only_the_subjects_in_use_stay_in_memory(simulated):
    loaded, alive = [], []

    def load(path):
        epochs = simulated(person=int(path.name))
        loaded.append(weakref.ref(epochs.X))
        alive.append(sum(array() is not None for array in loaded))
        return epochs

    results = evaluate("012345", decoders=["ms-lst"], windows=[0.3], load=load)
    assert [result.file for result in results] == list("012345")
    assert max(alive) <= 2


def test_processes_and_a_cluster_give_the_same_results(people):
    pipeline = make_pipeline(
        FunctionTransformer(lambda X: X.reshape(len(X), -1)), RidgeClassifier()
    )
    settings = {"decoders": [pipeline, "stcca"], "windows": [0.3]}
    steps = []
    expected = evaluate(people, progress=lambda *counts: steps.append(counts), **settings)
    assert steps == [(done, 6) for done in range(1, 7)]
    assert evaluate(people, jobs=2, **settings) == expected
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        assert evaluate(people, scheduler=cluster.scheduler_address, **settings) == expected
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 6
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        with pytest.raises(DecodingError, match="no workers"):
            evaluate(people, scheduler=cluster.scheduler_address, **settings)
