# The search kernel, ses_ros._kernel.

# A pybind11 from pip keeps its CMake files inside its Python package.
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import pybind11; print(pybind11.get_cmake_dir())"
  OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_hint}")

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS src/*.cpp)
set(kernel_warnings
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${SES_ROS_WERROR}>:-Werror>)

# Optimised whatever the build type, or the search would be too slow for the replanner's time
# limit. Its hot loop crosses files, so it needs link-time optimisation too.
pybind11_add_module(_kernel ${kernel_sources})
target_compile_options(_kernel PRIVATE -O3 ${kernel_warnings})
target_include_directories(_kernel PRIVATE src)
target_link_options(_kernel PRIVATE -O3)
include(CheckIPOSupported)
check_ipo_supported(RESULT has_lto LANGUAGES CXX)
set_target_properties(_kernel PROPERTIES INTERPROCEDURAL_OPTIMIZATION ${has_lto})
