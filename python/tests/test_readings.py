"""Readings keep their index, time zone and columns."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ss_iter

SMOOTHING = {"weights": {"rule": "laplacian"}}


def house():
    random = np.random.default_rng(3)
    weather = 20 + np.sin(np.arange(700) / 20)
    times = pd.date_range("2025-03-28", periods=700, freq="10min", tz="Europe/Paris", name="when")
    return pd.DataFrame({room: weather + random.normal(0, 0.1, 700) for room in [*"abcd", (1, 2)]}, times)


def test_track_keeps_the_shape_and_takes_rows_in_order_of_time():
    times = pd.date_range("2025-01-01", periods=3, freq="h", tz="Asia/Tokyo")
    readings = pd.DataFrame({"b": [3, pd.NA, 9], "note": list("xyz"), "a": [0, 0, 0]}, times)
    readings = readings.astype({"b": "Int64", "a": "float32"}).iloc[::-1]
    before = readings.copy()
    with pytest.warns(ss_iter.Warning, match="passed through unchanged: 'note'"):
        outputs = ss_iter.track(readings, nx.Graph([("a", "b")]), **SMOOTHING)
    # Each output is the mean of its reading and the other's last output. The gap holds 3.
    expected = pd.DataFrame({"b": [2.0, 2.0, 5.0], "note": list("xyz"), "a": [1.0, 1.0, 1.0]}, times)
    pd.testing.assert_frame_equal(outputs, expected.iloc[::-1])
    pd.testing.assert_frame_equal(readings, before)


def test_directions_are_blended_across_north():
    outputs = ss_iter.track(pd.DataFrame([[350, 10]]), nx.path_graph(2), angles=True, **SMOOTHING)
    turn = np.degrees(np.arctan(np.tan(np.radians(10)) / 3))
    assert outputs.iloc[0].tolist() == pytest.approx([360 - turn, turn])


def test_calibrate_answers_in_the_frames_own_labels():
    truth = house()
    readings = truth.copy()
    readings.iloc[500:, 4] += 3
    found = ss_iter.calibrate(readings, trust_first=400)
    assert found.readings.index.equals(truth.index) and found.flags.columns.equals(truth.columns)
    assert (found.readings - truth).abs().max().max() < 0.3
    assert (found.flags.iloc[500:, 4] == "corrected").all()
    faulty = found.report[found.report["status"] != "ok"]
    assert faulty[["node", "since"]].values.tolist() == [[(1, 2), truth.index[500]]]
    assert found.events["time"].dt.tz == truth.index.tz


def test_a_calibration_with_no_event_has_empty_events():
    found = ss_iter.calibrate(house()[400:], trusted=house()[:400])
    assert found.events.columns.tolist() == ["time", "node", "quantity", "event"]
    assert found.events.empty and found.report["since"].isna().all()


def test_a_marker_is_pointed_out_by_its_keyword():
    readings = house()
    readings.iloc[::50, 0] = -9999
    with pytest.warns(ss_iter.Warning, match="missing=-9999"):
        ss_iter.track(readings, nx.complete_graph(readings.columns), **SMOOTHING)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ss_iter.calibrate(house(), trust_first=900), "trust_first=900"),
        (lambda: ss_iter.calibrate(house()[["a", "b"]]), "it takes 3"),
        (lambda: ss_iter.calibrate(house().reset_index()), "put the time in the index"),
        (lambda: ss_iter.calibrate(house()[["a", "a", "b"]]), "two columns 'a'"),
        (lambda: ss_iter.calibrate(house()[:0]), "is empty"),
        (lambda: ss_iter.calibrate(house(), trust=5), "`trust` is no option"),
        (lambda: ss_iter.track(house(), nx.path_graph(5)), "no column"),
        (lambda: ss_iter.track(house().to_numpy(), nx.path_graph(5)), "must be a DataFrame"),
    ],
)
def test_bad_readings_are_refused(call, words):
    with pytest.raises(ss_iter.Error, match=words):
        call()
