# The Python packages, their programs, and the launch and parameter files.

function(idisra_install_program module destination name)
  set(program "${PROJECT_BINARY_DIR}/programs/${destination}/${name}")
  configure_file(cmake/program.in "${program}" @ONLY)
  install(PROGRAMS "${program}" DESTINATION ${destination})
endfunction()

if(SKBUILD)
  # The wheel has the packages and the command already, and its Python is not the one that builds.
  set(interpreter "/usr/bin/env python3")
else()
  set(interpreter "${Python3_EXECUTABLE}")
  idisra_install_program(idisra_bringup.cli bin idisra)
endif()

if(IDISRA_DEVELOP)
  file(WRITE "${PROJECT_BINARY_DIR}/idisra_src.pth" "${PROJECT_SOURCE_DIR}/src\n")
  install(FILES "${PROJECT_BINARY_DIR}/idisra_src.pth" DESTINATION "${PYTHON_INSTALL_DIR}")
else()
  install(DIRECTORY config launch DESTINATION share/idisra PATTERN __pycache__ EXCLUDE)
  if(NOT SKBUILD)
    install(DIRECTORY src/ DESTINATION "${PYTHON_INSTALL_DIR}" PATTERN __pycache__ EXCLUDE)
  endif()
endif()

# For `ros2 run`: the command, the vehicle adapter, and a program for each kind of node in the catalog.
idisra_install_program(idisra_bringup.cli lib/idisra idisra)
idisra_install_program(idisra_bringup.adapters.serial_vehicle lib/idisra serial_vehicle)
set(catalog src/idisra_bringup/catalog.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${catalog})
file(STRINGS ${catalog} entries REGEX "^    \"[a-z_]+\": \"")
foreach(entry IN LISTS entries)
  string(REGEX MATCH "[a-z_]+" kind "${entry}")
  idisra_install_program(idisra_bringup.ros.alone lib/idisra ${kind})
endforeach()
