# The broadcast orbit and clock of one GPS, Galileo, BeiDou or QZSS satellite.
# Times are seconds of GPS time since 1980-01-06. The symbols are those of IS-GPS-200.

string satellite              # As in RINEX: G05, E11, C23, J02
bool healthy
float64 orbit_time_s          # toe
float64 clock_time_s          # toc
float64 clock_bias_s          # af0
float64 clock_drift           # af1, s/s
float64 clock_drift_rate      # af2, s/s^2
float64 group_delay_s         # Of L1 C/A, E1 or B1I against this clock
float64 sqrt_semi_major_axis  # m^0.5
float64 eccentricity
float64 mean_anomaly_rad
float64 mean_motion_offset_radps
float64 perigee_rad
float64 inclination_rad
float64 inclination_rate_radps
float64 node_rad              # Longitude of the ascending node at the start of the week
float64 node_rate_radps
float64 cuc_rad               # The six harmonic corrections
float64 cus_rad
float64 crc_m
float64 crs_m
float64 cic_rad
float64 cis_rad
