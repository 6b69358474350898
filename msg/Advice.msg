# From a signal to the next one on a train's route: the train that has just passed.
LinkHeader link
string train
string number
string route
string next_station
float64 length_m
# From the train's length and the time that it took to pass. NaN until its end has passed.
float64 measured_speed_mps
