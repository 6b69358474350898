# From each process to the simulator's clock, which waits for the slowest. Also a sign of life.

# The first node of the process, which names it.
string process
# The simulated time up to which it has done its work.
float64 time_s
# The processes whose every topic has been seen to reach it. It is left out once the clock runs.
string[] discovered
