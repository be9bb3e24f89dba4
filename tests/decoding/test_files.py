import contextlib
import json
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import decoding
from decoding import DecodingError
from decoding.data import archive, matlab


@pytest.fixture
def saved(simulated, model_of, tmp_path):
    epochs = simulated(blocks=2)
    path = tmp_path / "模型"
    model_of("ms-lst-oa", epochs, adapted=((epochs.X[0, :, :100], 0),), simulated=True).save(path)
    return path


def rewrite(path, **changes):
    with np.load(path) as file:
        arrays = dict(file) | changes
    with path.open("wb") as file:
        np.savez(file, **{name: value for name, value in arrays.items() if value is not None})


def test_epochs_survive_their_file(simulated, tmp_path):
    epochs = replace(simulated(), onset=10, refresh=120)
    decoding.save_epochs(epochs, tmp_path / "epochs")
    np.testing.assert_equal(vars(decoding.load_epochs(tmp_path / "epochs")), vars(epochs))
    with pytest.raises(DecodingError, match="epochs, not a model"):
        decoding.load_model(tmp_path / "epochs")


def test_a_model_file_is_an_epochs_file_too(saved):
    assert list(saved.parent.iterdir()) == [saved]
    assert decoding.load_model(saved).simulated
    assert decoding.load_epochs(saved).X.shape == (12, 6, 200)


def test_how_onsets_were_timed_is_kept_and_optional(saved):
    replace(decoding.load_model(saved), hardware_onsets=True).save(saved)
    assert decoding.load_model(saved).hardware_onsets is True
    settings = json.loads(archive.read_arrays(saved)["model"].item())
    del settings["hardware_onsets"]
    rewrite(saved, model=json.dumps(settings))
    assert decoding.load_model(saved).hardware_onsets is None


def test_a_model_without_calibration(simulated, model_of, tmp_path):
    epochs = simulated()
    model_of("fbcca", epochs, calibration=None, options={"n_bands": np.int64(3)}).save(
        tmp_path / "m"
    )
    assert decoding.load_model(tmp_path / "m").fit().score(epochs.X, epochs.y) == 1
    with pytest.raises(DecodingError, match="no calibration trials"):
        decoding.load_epochs(tmp_path / "m")


def test_a_model_is_refitted_for_other_channels_windows_and_decoders(saved):
    model = decoding.load_model(saved)
    picked = replace(model.pick(["oz", "O1", "PO3"]), window=0.4)
    assert np.array_equal(picked.adapted[0][0], model.adapted[0][0][[4, 3, 0]])
    X = model.calibration.cut(0.4, 0.14)[:, [4, 3, 0]]
    for name in ("ms-lst-oa", "etrca"):
        assert replace(picked, decoder=name).fit().score(X, model.calibration.y) == 1
    with pytest.raises(DecodingError, match="no channel Cz"):
        model.pick(["Cz"])
    with pytest.raises(DecodingError, match="longer than the trials"):
        replace(model, window=2).fit()


def test_cross_validation_never_tests_on_training_trials(simulated, model_of):
    assert model_of("etrca", simulated()).cross_validate() == 1
    assert model_of("etrca", simulated(blocks=6, noise=1e4)).cross_validate() < 0.4
    with pytest.raises(DecodingError, match=r"2 blocks are too few.*at least 2 trials"):
        model_of("etrca", simulated(blocks=2)).cross_validate()
    with pytest.raises(DecodingError, match="only one"):
        model_of("ecca", simulated(blocks=1)).cross_validate()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 4}, "version 4, newer"),
        ({"y": None}, "lacks 'y'"),
        ({"y": np.array([{}])}, "damaged.*allow_pickle"),
        ({"X": np.zeros((12, 200, 6))}, "transposed"),
        ({"model": "{"}, "damaged"),
        ({"model": json.dumps([1])}, "damaged"),
        ({"adapted_y": [17]}, "targets from -1 to 5"),
    ],
)
def test_bad_contents(saved, changes, message):
    rewrite(saved, **changes)
    with pytest.raises(DecodingError, match=f"模型.*{message}"):
        decoding.load_model(saved)


@given(position=st.integers(-1200, 1200), byte=st.integers(0, 255), cut=st.booleans())
def test_damage_is_reported_or_harmless(saved, position, byte, cut):
    content = bytearray(saved.read_bytes())
    content[position] = byte
    damaged = saved.with_name("damaged")
    damaged.write_bytes(content[:position] if cut else content)
    with contextlib.suppress(DecodingError):
        assert decoding.load_model(damaged).decoder == "ms-lst-oa"


def test_paths_that_cannot_be_used(saved, monkeypatch):
    model = decoding.load_model(saved)
    with pytest.raises(DecodingError, match="cannot be written"):
        model.save(saved / "below")
    with pytest.raises(DecodingError, match="does not exist"):
        decoding.load_model(saved.with_name("absent"))
    with pytest.raises(DecodingError, match="cannot be read"):
        decoding.load_model(saved.parent)
    monkeypatch.setattr(archive, "MAX_UNPACKED", 1000)
    with pytest.raises(DecodingError, match="unpacks to"):
        decoding.load_model(saved)


def save_73(path, variables):
    """MATLAB 7.3 is HDF5 behind a header, with the axes reversed."""

    def store(group, items):
        for name, value in items.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
            else:
                group[name] = value.T
            group[name].attrs["MATLAB_class"] = np.bytes_(
                "struct" if isinstance(value, dict) else "single"
            )

    with h5py.File(path, "w", userblock_size=512) as file:
        store(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_5(path, variables):
    savemat(path, variables, do_compression=True)


def numbered(axes, **sizes):
    """An array whose values spell out their own block, target and channel."""
    index = dict(zip(axes, np.indices([sizes[axis] for axis in axes]), strict=True))
    return (10_000 * index["b"] + 100 * index["t"] + index["c"]).astype(np.float32)


@pytest.mark.parametrize("save", [save_5, save_73])
@pytest.mark.parametrize("blocks", [1, 2])
def test_the_three_public_layouts(save, blocks, tmp_path, real_j, real_u):
    tsinghua = {"c": 64, "s": 130, "t": 40, "b": blocks}
    layouts = {
        "benchmark": {"data": numbered("cstb", **tsinghua)},
        "beta": {"data": {"EEG": numbered("csbt", **tsinghua)}},
        "ucsd": {"eeg": numbered("tcsb", t=12, c=8, s=130, b=blocks)},
    }
    for name, variables in layouts.items():
        save(tmp_path / f"{name}.mat", variables)
    benchmark, beta, ucsd = (decoding.load_epochs(tmp_path / f"{name}.mat") for name in layouts)
    for epochs, oz, onset in ((benchmark, 61, 125), (beta, 61, 125), (ucsd, 6, 38)):
        expected = 10_000 * epochs.block + 100 * epochs.y + oz
        assert np.array_equal(epochs.pick(["Oz"]).X[:, 0, 0], expected)
        assert (len(expected), epochs.onset) == (blocks * len(epochs.freqs), onset)
    for epochs, real in ((benchmark, real_j), (ucsd, real_u[0])):
        assert np.allclose(epochs.codes, real.codes)
        assert (epochs.channels, epochs.sfreq) == (real.channels, real.sfreq)
    assert np.allclose(beta.freqs[[0, 36, 37]], [8.6, 15.8, 8])
    assert np.allclose(beta.phases[[0, 1, 37]], [1.5 * np.pi, 0, 0])


@pytest.mark.parametrize("save", [save_5, save_73])
def test_other_matlab_files(save, tmp_path, monkeypatch):
    path, array = tmp_path / "other.mat", np.zeros((30, 40), np.float32)
    for variables, message in (({"x": array}, "no variable"), ({"eeg": array}, r"\(30, 40\)")):
        save(path, variables)
        with pytest.raises(DecodingError, match=message):
            decoding.load_epochs(path)
    with monkeypatch.context() as patch:
        patch.setattr(matlab, "MAX_UNPACKED", 4000)
        with pytest.raises(DecodingError, match="unpacks to"):
            decoding.load_epochs(path)
    for content in (path.read_bytes()[:-20], b"text"):
        path.write_bytes(content)
        with pytest.raises(DecodingError, match=r"other\.mat"):
            decoding.load_epochs(path)
