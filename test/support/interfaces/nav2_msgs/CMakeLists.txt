cmake_minimum_required(VERSION 3.20)
project(nav2_msgs LANGUAGES C CXX)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(nav_msgs REQUIRED)
include(../../../../cmake/python_interfaces_only.cmake)
rosidl_generate_interfaces(${PROJECT_NAME} action/FollowPath.action msg/SpeedLimit.msg
  srv/ClearEntireCostmap.srv  DEPENDENCIES nav_msgs std_msgs)
include(../../../../cmake/wheel_includes.cmake)
ament_package()
