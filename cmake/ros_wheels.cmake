# What it takes to build against ROS from pip. In a ROS installation, none of this has an effect.

# Under pip's build isolation nothing has been sourced, so find the prefix of the ROS wheels.
macro(idisra_find_ros_wheels)
  execute_process(
    COMMAND "${Python3_EXECUTABLE}" -c
      "import ament_package, pathlib; print(pathlib.Path(ament_package.__file__).parents[4])"
    OUTPUT_VARIABLE _wheel_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(EXISTS "${_wheel_prefix}/share/ament_cmake" AND NOT "$ENV{AMENT_PREFIX_PATH}" MATCHES "${_wheel_prefix}")
    list(PREPEND CMAKE_PREFIX_PATH "${_wheel_prefix}")
    set(ENV{AMENT_PREFIX_PATH} "${_wheel_prefix}")
  endif()
endmacro()

# The wheels' targets list include folders of the machine that built them, which CMake refuses.
function(idisra_drop_missing_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(present "")
    foreach(folder IN LISTS folders)
      if(EXISTS "${folder}")
        list(APPEND present "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${present}")
  endforeach()
endfunction()
