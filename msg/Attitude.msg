# A vehicle's orientation from the carrier phase at two or more antennas. NaN marks what is not known.

std_msgs/Header header
bool valid                            # The ambiguities are fixed and the fit passed its checks
geometry_msgs/Quaternion orientation  # REP 103: body (x forward, y left, z up) in east-north-up; an unknown roll is 0 here
float64 heading_deg                   # From antenna 1 to antenna 2, clockwise from north
float64 pitch_deg                     # Positive when antenna 2 is the higher
float64 roll_deg                      # Positive when the right side is lower; NaN with two antennas
float64 heading_sd_deg                # Standard deviations
float64 pitch_sd_deg
float64 roll_sd_deg
float64 baseline_m                    # The measured distance from antenna 1 to antenna 2
uint8 satellites                      # How many were used
