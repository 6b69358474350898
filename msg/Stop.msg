# A call at a station, by its id. Times are Unix seconds, or NaN where the timetable has none.
string station
float64 arrival_s
float64 departure_s
float64 dwell_s
