# The messages and services: everything in msg/ and srv/, with type stubs for Python.

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)

# Only C++ nodes need the C++ type support, and pip installs none. It is most of the build time.
if(SKBUILD OR IDISRA_DEVELOP)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

# Hundreds of tiny generated files compile several times faster as a few large ones.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(CMAKE_C_FLAGS_RELEASE "-O1 -DNDEBUG")
set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_C_COMPILER_LAUNCHER "${CCACHE}")
  set(CMAKE_CXX_COMPILER_LAUNCHER "${CCACHE}")
endif()

rosidl_generate_interfaces(idisra ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs sensor_msgs std_msgs)
idisra_drop_missing_includes()

# Each type description defines the same static names, so these are compiled one by one.
get_target_property(descriptions idisra__rosidl_generator_c SOURCES)
list(FILTER descriptions INCLUDE REGEX "__description\\.c$")
set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# So is the C++ introspection of a nested type: it specialises a template that others have used.
set(introspection "${PROJECT_BINARY_DIR}/rosidl_typesupport_introspection_cpp/idisra/msg/detail")
foreach(interface IN LISTS interfaces)
  file(STRINGS ${interface} nested_fields REGEX "^(idisra/)?[A-Z]")
  foreach(field IN LISTS nested_fields)
    string(REGEX MATCH "[A-Z][A-Za-z0-9]*" type "${field}")
    string_camel_case_to_lower_case_underscore("${type}" name)
    set_source_files_properties("${introspection}/${name}__type_support.cpp"
      PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endforeach()
endforeach()

target_compile_options(idisra__rosidl_generator_py
  PRIVATE -include "${CMAKE_CURRENT_LIST_DIR}/python_numbers.h")

set(stubs "${PROJECT_BINARY_DIR}/stubs")
add_custom_command(
  OUTPUT "${stubs}/py.typed"
  COMMAND Python3::Interpreter cmake/write_stubs.py "${stubs}" ${interfaces}
  DEPENDS cmake/write_stubs.py ${interfaces}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
add_custom_target(idisra_stubs ALL DEPENDS "${stubs}/py.typed")
install(DIRECTORY "${stubs}/" DESTINATION "${PYTHON_INSTALL_DIR}/idisra")
