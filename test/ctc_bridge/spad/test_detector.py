import tracemalloc

import lines
from bench import START_S
from ctc_bridge.spad.approach import Position
from ctc_bridge.spad.detector import Detector
from ctc_bridge.spad.parameters import SpadParameters
from ctc_bridge.spad.territory import Territory
from idisra_core.layout.derive import derive_layout


def test_memory_does_not_grow_with_the_number_of_trains():
    line = lines.plain_line()
    territory = Territory(line, derive_layout(line))
    detector, post = Detector(territory, SpadParameters(), lambda _: None), territory.posts["S1"]
    detector.advance(START_S)
    detector.signal("S1", at_stop=True)
    detector.occupy(post.before)
    tracemalloc.start()
    held_bytes = []
    for minute in range(3000):
        if minute % 1000 == 999:
            held_bytes.append(tracemalloc.get_traced_memory()[0])
        time_s, train = START_S + 60.0 * minute, str(minute)
        detector.advance(time_s)
        detector.describe(post.before, train)
        detector.authorise("S1", train, granted=True)
        detector.locate("S1", train, Position(time_s, 50.0, 5.0))
        detector.occupy(post.beyond)
        detector.clear(post.beyond)
    tracemalloc.stop()
    assert held_bytes[2] - held_bytes[1] < 20_000


def test_each_signal_stands_between_the_sections_that_its_routes_join():
    for line in (lines.single_track(), lines.slip(), lines.triangle()):
        layout = derive_layout(line)
        posts = Territory(line, layout).posts
        for route in layout.routes.values():
            run_over = sorted((use.from_m, use.section) for use in route.sections if use.run_over)
            assert route.entry not in posts or posts[route.entry].beyond == run_over[0][1]
            assert route.exit not in posts or posts[route.exit].before == run_over[-1][1]
