# What colcon and pip install besides the interfaces.

set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")

# rosidl has already called ament_python_install_package for this name, and a second call fails.
# Coming later, this rule also replaces the empty __init__.py that rosidl installs.
install(DIRECTORY ses_ros/ DESTINATION "${python_package}"
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.so" EXCLUDE)
install(TARGETS _kernel DESTINATION "${python_package}")
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE)

set(interpreter "/usr/bin/env python3")
function(install_program name module)
  configure_file(cmake/program.in programs/${name} @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()

install_program(ses-ros ses_ros.cli.main)
install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/ses-ros" DESTINATION bin)
foreach(node
    executor monitor replanner simulator markers
    cmd_vel_driver cmd_vel_gate gazebo_watchdog nav2_driver vda5050_driver)
  install_program(${node} ses_ros.nodes.${node})
endforeach()
