"""How many robots a site needs: the real executor and replanner in one process, without ROS."""
