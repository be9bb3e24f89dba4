import shutil

import numpy as np
import pytest

from app.analysis.export import to_mne_epochs
from app.errors import UsageError
from decoding import load_epochs, load_model


@pytest.fixture(scope="module")
def calibration(module_studio, tiny):
    return module_studio.calibration(tiny)


def test_the_epoch_file_holds_what_the_model_was_trained_on(speller, calibration, tmp_path):
    for _ in range(2):  # an earlier export may be replaced
        speller("export", calibration.path, "--epochs", "new/out.npz")
    epochs = load_epochs(tmp_path / "new" / "out.npz")
    trained = load_model(calibration.model).calibration
    np.testing.assert_array_equal(epochs.X, trained.X)
    np.testing.assert_array_equal(epochs.y, trained.y)


def test_a_copy_is_cut_to_its_own_flicker(speller, studio, tiny, tmp_path):
    config = tiny.changed(timing={"calibration_flicker": 1.0})
    copied = studio.spelling(studio.calibration(config, blocks=1), [2, 0, 2])
    speller("export", copied.path, "--epochs", "out.npz")
    epochs = load_epochs(tmp_path / "out.npz")
    assert epochs.y.tolist() == [2, 0, 2]
    assert epochs.duration == pytest.approx(0.14 + 0.6)


def test_no_model_is_overwritten_and_free_spelling_gives_no_file(speller, studio, calibration):
    _, error = speller("export", calibration.path, "--epochs", calibration.model, status=2)
    assert "exists and is not an epoch file" in error
    assert "ends in .npz" in speller("export", calibration.path, "--epochs", "e.csv", status=2)[1]
    free = studio.spelling(calibration, [0, 1], cued=False)
    assert "no cued trial" in speller("export", free.path, "--epochs", "e.npz", status=2)[1]


def test_mne_epochs_are_the_same_trials_in_volts(calibration):
    epochs = to_mne_epochs(str(calibration.path))
    trained = load_model(calibration.model).calibration
    microvolts = epochs.get_data(list(trained.channels), units="uV")
    np.testing.assert_allclose(microvolts, trained.X, rtol=1e-6)
    assert epochs.metadata.target.tolist() == trained.y.tolist()
    assert set(epochs["target/2"].metadata.frequency) == {13}
    assert "Oz" in epochs.get_montage().ch_names


def test_mne_epochs_span_recordings_and_any_times(studio, tiny, calibration):
    folder = studio.calibration(tiny, blocks=1)
    shutil.copy(calibration.recordings[0], folder.next_recording)
    epochs = to_mne_epochs(folder.path, tmin=-0.2, tmax=0.4)
    assert len(epochs) == 4 + 12
    alone = to_mne_epochs(calibration.path, tmax=0.4)
    np.testing.assert_array_equal(epochs[4:].get_data()[..., 50:], alone.get_data())
    with pytest.raises(UsageError, match="after tmax"):
        to_mne_epochs(folder.path, tmin=2)


def test_mne_epochs_of_free_spelling_have_the_selections(studio, calibration):
    epochs = to_mne_epochs(studio.spelling(calibration, [1, 2], cued=False).path)
    assert epochs.event_id == {"free": 250}
    assert epochs.metadata.label.tolist() == ["b", "c"]
