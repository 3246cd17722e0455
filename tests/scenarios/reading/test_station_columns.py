import scenarios
import sim


def test_ports_buffers_and_stops_in_the_station_list(ots):
    header = "id,x,y,Ports,Dwell (min),dwell_cv,buffer,stops\n"
    ots.write(
        "stations.csv", f"{header}A,0,0,4,10,0,,On rail\nNA,10,0,,,,0,\n007,30,0,,,,,siding\nFräsen,60,0,,,,20,-\n"
    )
    assert scenarios.load("plant").settings.stations == {
        "A": sim.Station(ports=4, dwell_seconds=600, dwell_cv=0, stops="on-rail"),
        "NA": sim.Station(buffer=0),
        "007": sim.Station(stops="siding"),
        "Fräsen": sim.Station(buffer=20),
    }
    for cells, words in (("0,,,,", "column 'Ports'"), (",,,2.5,", "column 'buffer'"), (",,,,yes", "siding or on-rail")):
        ots.write("stations.csv", f"{header}A,0,0,{cells}\nNA,10,0,,,,,\n")
        ots.refuses("check plant", "line 2", words)
