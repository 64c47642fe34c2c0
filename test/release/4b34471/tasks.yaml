ses_ros_tasks: 1
robots:
  ada: {start: west, goal: store}
  max: {start: end, goal: bay}
