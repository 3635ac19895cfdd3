"""What real drivers put into a battery's report."""

from math import nan

import pytest

from mrta_planner.execution.adapters.battery import BatteryGauge


def after(*percentages, scale=0, by_charge=nan, is_present=True, is_full=False):
    gauge = BatteryGauge("/bms", scale, is_expected=False)
    shares = [gauge.read(each, by_charge, is_present, 0.0, is_full) for each in percentages]
    return shares[-1], gauge


@pytest.mark.parametrize(
    ("reports", "options", "share"),
    [
        ([0.9], {"scale": 1}, 0.9),
        ([0.98], {"is_full": True}, 0.98),
        ([90], {}, 0.9),
        ([111], {}, 1.0),
        ([2, 1.2], {}, 0.012),
        ([2, 0.9], {}, 0.009),
        ([0.9], {"scale": 100}, 0.009),
        ([0.9], {"by_charge": 0.01}, 0.009),
        ([0.9], {"by_charge": 0.88}, 0.9),
        ([1.02], {"scale": 1}, 1.0),
        ([0.8, 2.55, 0.8], {"by_charge": 0.8}, 0.8),
        ([2.55, 0.8], {"by_charge": 0.8}, 0.8),
        ([1.02], {"is_full": True}, 1.0),
        ([0], {"by_charge": 0.8}, 0.8),
        ([nan], {"by_charge": 0.4}, 0.4),
        ([0], {}, 0.0),
        ([0.01, 0], {"is_present": False}, 0.0),
        ([nan, 0.5], {"scale": 1}, 0.5),
    ],
)
def test_either_scale_is_read(reports, options, share):
    read, gauge = after(*reports, **options)
    assert read == pytest.approx(share)
    assert gauge.problem(True, 1.0) == ("its battery is nearly empty" if share < 0.1 else "")


@pytest.mark.parametrize(
    ("report", "options", "cause"),
    [
        (nan, {}, "reports NaN"),
        (0, {"is_present": False}, "leaves its percentage unset"),
        (-1, {}, "outside 0 to 100"),
        (1.2, {}, "set battery_scale"),
        (80, {"scale": 1}, "more than its battery_scale"),
    ],
)
def test_a_report_that_cannot_be_trusted_is_named_and_not_used(report, options, cause):
    read, gauge = after(report, **options)
    assert read == pytest.approx(nan, nan_ok=True)
    assert gauge.problem(True, 1.0).startswith("its charge is in doubt: /bms")
    assert cause in gauge.problem(True, 1.0)


@pytest.mark.parametrize("by_charge", [nan, 0.0, 0.2], ids=["none", "unset", "at odds"])
def test_a_scale_that_is_only_assumed_is_named_until_a_report_shows_it(by_charge):
    read, gauge = after(0.9, by_charge=by_charge)
    assert read == 0.9
    assert "/bms is taken to count to 1, and is flat if it counts to 100" in gauge.problem(True, 1)
    gauge.read(0.8, 0.79, True, 2.0)
    gauge.read(0.7, nan, True, 3.0)
    assert gauge.problem(True, 4.0) == ""


def test_silence_is_named_only_where_reports_are_due():
    gauges = after(50)[1], BatteryGauge("/bms", 0, True), BatteryGauge("/bms", 0, False)
    assert [each.problem(True, 0.0) + each.problem(True, 29.0) for each in gauges] == [""] * 3
    assert [each.problem(True, 31.0).partition("/bms ")[2] for each in gauges] == [
        "has fallen silent", "sends nothing usable", "",
    ]  # fmt: skip
