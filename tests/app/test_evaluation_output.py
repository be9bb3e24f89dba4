import csv

import pytest
from matplotlib.image import imread
from rich.console import Console

from app.analysis.evaluation import result_rows, results_table, save_results
from app.errors import UsageError
from decoding import Result

RESULTS = [
    Result(file, "etrca", 2, window, accuracy + latency, 100 * latency, window, latency, 5)
    for file, accuracy in (("=1+1.npz", 0.5), ("[bold]b.npz", 0.7))
    for window in (0.3, 0.5)
    for latency in (0.1, 0.14)
]


def shown(results):
    return [line.split() for line in rendered(results).splitlines() if "etrca" in line]


def rendered(results):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(results_table(results))
    return capture.get()


def test_the_table_averages_files_and_marks_the_best_setting():
    worse, best, *_ = shown(RESULTS)
    assert worse[:8] == ["etrca", "2", "0.3", "0.1", "5", "70.0", "±", "10.0"]
    assert best[:7] == ["etrca", "*", "2", "0.3", "0.14", "5", "74.0"]


def test_a_file_name_is_not_markup():
    assert "[bold]b.npz" in rendered(RESULTS[-1:])


def test_rows_and_files(tmp_path):
    assert {*result_rows(RESULTS)[0]} >= {"file", "decoder", "train_blocks", "window", "itr"}
    table, *plots = save_results(RESULTS, tmp_path / "out")
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    assert (len(rows), rows[0]["file"], rows[0]["accuracy"]) == (8, "'=1+1.npz", "0.6")
    assert [plot.stem for plot in plots] == ["by-window", "by-train-blocks", "by-latency"]
    assert all(imread(plot).std() > 0 for plot in plots)
    with pytest.raises(UsageError, match="Cannot write"):
        save_results(RESULTS, table)
