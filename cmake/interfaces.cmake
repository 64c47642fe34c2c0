# The messages, services and actions: ses_ros.msg, ses_ros.srv and ses_ros.action.

if(PROJECT_BINARY_DIR MATCHES "[^ -~]")
  message(FATAL_ERROR "ROS's message generator needs a path in plain ASCII: ${PROJECT_BINARY_DIR}")
endif()

set(interface_dependencies action_msgs builtin_interfaces geometry_msgs std_msgs)
find_package(rosidl_default_generators REQUIRED)
foreach(package IN LISTS interface_dependencies)
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
if(SES_ROS_CHECKOUT)
  include(cmake/python_interfaces_only.cmake)
endif()
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})
include(cmake/wheel_includes.cmake)
