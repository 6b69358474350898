# From a trackside sensor's hardware. NaN is a quantity that it does not measure.
builtin_interfaces/Time stamp
string element
float64 temperature_c
float64 pressure_hpa
float64 humidity_percent
float64 vibration_mps2
float64 sound_db
