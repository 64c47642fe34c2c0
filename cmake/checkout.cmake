# The Makefile's build: the interfaces go into a virtual environment that imports the checkout.

# Without rosidl's empty __init__.py the installed folder only extends the checkout's package.
install(CODE "file(REMOVE \"${CMAKE_INSTALL_PREFIX}/${PYTHON_INSTALL_DIR}/ses_ros/__init__.py\")")
file(WRITE "${PROJECT_BINARY_DIR}/ses_ros.pth" "${PROJECT_SOURCE_DIR}\n")
install(FILES "${PROJECT_BINARY_DIR}/ses_ros.pth" DESTINATION "${PYTHON_INSTALL_DIR}")

set(interpreter "${Python3_EXECUTABLE}")
set(module ses_ros.cli.main)
configure_file(cmake/program.in programs/ses-ros @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/ses-ros" DESTINATION bin)

set_target_properties(_kernel PROPERTIES
  EXCLUDE_FROM_ALL ON
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_SOURCE_DIR}/ses_ros")

file(GLOB kernel_tests CONFIGURE_DEPENDS test/kernel/*.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "/binding\\.cpp$")
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_executable(kernel_test EXCLUDE_FROM_ALL ${kernel_tests} ${kernel_sources})
target_include_directories(kernel_test PRIVATE src)
target_compile_options(kernel_test PRIVATE
  -O1 -g1 -UNDEBUG -D_GLIBCXX_ASSERTIONS ${sanitizers} ${kernel_warnings})
target_precompile_headers(kernel_test PRIVATE <algorithm> <chrono> <functional> <random> <vector>)
target_link_options(kernel_test PRIVATE ${sanitizers} -pthread)
