/* The generated bindings read a float64 field as if it surely held a Python float, so an int such
 * as `speed_mps=0` would go out as whatever lies in memory. This converts it instead. */
#include <Python.h>

#undef PyFloat_AS_DOUBLE
#define PyFloat_AS_DOUBLE PyFloat_AsDouble
