cmake_minimum_required(VERSION 3.20)
project(idisra C CXX)

option(IDISRA_DEVELOP "Run the Python packages from the checkout instead of installing them" OFF)
option(BUILD_TESTING "The tests run under pytest, not CTest" OFF)

include(cmake/ros_wheels.cmake)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module NumPy)
idisra_find_ros_wheels()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(sensor_msgs REQUIRED)
find_package(std_msgs REQUIRED)

include(cmake/interfaces.cmake)
include(cmake/programs.cmake)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
