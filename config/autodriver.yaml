# The defaults of every autodriver node. `make config` writes this file.
/**/autodriver:
  ros__parameters:
    # Run no faster than the timetable needs; otherwise run flat out
    follow_timetable: true
    # Go on after a trip once the train stands; otherwise wait for a person
    acknowledge_trips: true
