# The Python packages, the `idisra` command, and the launch and parameter files.

function(idisra_install_program name destination)
  configure_file(cmake/program.in "programs/${destination}/${name}" @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/${destination}/${name}" DESTINATION ${destination})
endfunction()

if(IDISRA_DEVELOP)
  file(WRITE "${PROJECT_BINARY_DIR}/idisra_src.pth" "${PROJECT_SOURCE_DIR}/src\n")
  install(FILES "${PROJECT_BINARY_DIR}/idisra_src.pth" DESTINATION "${PYTHON_INSTALL_DIR}")
endif()
set(module idisra_bringup.cli)
idisra_install_program(idisra bin)
