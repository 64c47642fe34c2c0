# Leaves out the C++ messages, which rclpy never loads and which take half of the build's time.
# Include this file before rosidl_generate_interfaces.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
