from gnss_fusion.integrity.monitor import Finding, Monitor
from gnss_fusion.integrity.parameters import IntegrityParameters
from gnss_fusion.integrity.rulers import Separation


def findings(*epochs):
    monitor = Monitor(IntegrityParameters(), 80.0)
    return [
        monitor.update(Separation(float(time_s), distance_m, growth_mps, 0.2, 0.5, 16.0))
        for time_s, (distance_m, growth_mps) in enumerate([(80.0, 0.0)] * 10 + list(epochs))
    ][10:]


def test_one_fix_on_track_that_leads_the_other_way_is_no_parting():
    assert findings((92.0, 33.0), (80.0, 0.0)) == [Finding.SUSPECT, Finding.WHOLE]


def test_wagons_that_stop_dead_are_still_found():
    seen = findings(*((80.0 + 16.0 * second, 16.0) for second in range(1, 6)))
    assert Finding.WHOLE not in seen
    assert seen[-1] is Finding.PARTED
