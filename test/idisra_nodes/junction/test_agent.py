import dataclasses

import lines
from idisra.msg import Closures
from idisra_core.agent import Level
from idisra_core.channels import area_of
from stations import Stations

EAST = "east.end"


def triangle(**parameters):
    """Eastward trains normally go round by the apex, which belongs to another junction."""
    line = lines.triangle()
    direct = dataclasses.replace(line.tracks["direct"], preferred_direction=-1)
    line = dataclasses.replace(line, tracks={**line.tracks, "direct": direct})
    stations = Stations(line, **parameters)
    far = [
        section
        for section in stations.site.layout.sections.values()
        if section.id in stations.sections_on("fall")
        and not section.owner.startswith(area_of(line.signals["west"].address))
    ]
    assert far
    return stations, far[0]


def close(stations, *sections):
    stations.closed = {section.id for section in sections}
    stations.tell()


def goes_direct(stations):
    return "direct" in stations.tracks(stations.ask(1, "west", EAST))


def test_trains_are_sent_round_a_closure_in_another_junctions_area():
    stations, section = triangle()
    assert not goes_direct(stations)
    close(stations, section)
    assert goes_direct(stations)
    stations.advance(600)
    assert goes_direct(stations)
    close(stations)
    assert not goes_direct(stations)
    assert stations.reported("diversion_ended")


def test_news_goes_no_further_than_it_is_allowed():
    stations, section = triangle(closure_hops=0)
    close(stations, section)
    assert not goes_direct(stations)


def test_news_that_is_not_repeated_lapses():
    stations, section = triangle()
    station = area_of(section.owner)
    junction = station.rpartition("/")[0]
    news = Closures(station=station, listed_s=stations.now, sections=[section.id, "?"])
    stations.send(station, junction, news)
    assert goes_direct(stations)
    stations.advance(100)
    assert not goes_direct(stations)


def test_news_from_a_stranger_is_ignored():
    stations, section = triangle()
    news = Closures(station=area_of(section.owner), listed_s=stations.now, sections=[section.id])
    stations.send("/trains/unit_1", "/jw", news)
    assert not goes_direct(stations)


def test_a_junction_knows_when_it_is_cut_off_from_a_neighbour():
    stations, _ = triangle()
    junction = stations.agents["jw"]
    assert junction.health().level == Level.OK
    close(stations, *stations.site.layout.sections.values())
    assert junction.health().level == Level.WARN
    assert stations.reported("junction_cut_off")
