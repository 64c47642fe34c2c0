<?xml version="1.0" encoding="UTF-8"?>
<!-- Gives each node of a real fleet, the operator and a robot only what it needs, under the usual
     topic names. Copy the last enclave for each robot. docs/safety.md says how to use it. -->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/ses/executor">
      <profiles>
        <profile ns="/" node="executor">
          <topics publish="ALLOW">
            <topic>/ses/plan</topic> <topic>/ses/tolerances</topic> <topic>/ses/traffic</topic>
            <topic>/ses/snapshot</topic> <topic>/ses/live_snapshot</topic> <topic>/ses/order</topic>
            <topic>/ses/lanes</topic> <topic>/ses/roster</topic> <topic>/ses/routes</topic>
            <topic>/ses/claim</topic> <topic>/ses/status</topic> <topic>/ses/goals</topic>
            <topic>/ses/goal_ends</topic> <topic>/ses/closures</topic> <topic>/diagnostics</topic>
            <topic>/*/move_permission</topic> <topic>/rosout</topic>
            <topic>/ses/internal/site_edition</topic> <topic>/parameter_events</topic>
            <topic>/ses/internal/route_news</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/internal/driver_reports</topic>
            <topic>/ses/progress</topic> <topic>/ses/proposal</topic> <topic>/ses/splice</topic>
            <topic>/ses/internal/timed_splice</topic> <topic>/ses/claim</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>/ses/pause</service> <service>/ses/resume</service>
            <service>/ses/report_delay</service> <service>/ses/load_plan</service>
            <service>/ses/goto</service> <service>/ses/cancel</service>
            <service>/ses/close</service> <service>/ses/open</service> <service>/ses/add</service>
            <service>/ses/reload</service> <service>/ses/command</service>
            <service>/ses/remove</service> <service>/ses/back</service> <service>~/*</service>
          </services>
          <actions execute="ALLOW">
            <action>/ses/go_to</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/monitor">
      <profiles>
        <profile ns="/" node="monitor">
          <topics publish="ALLOW">
            <topic>/ses/progress</topic> <topic>/ses/delays</topic> <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/internal/site_edition</topic>
            <topic>/ses/plan</topic> <topic>/ses/tolerances</topic> <topic>/ses/traffic</topic>
            <topic>/ses/snapshot</topic> <topic>/ses/live_snapshot</topic>
            <topic>/ses/roster</topic> <topic>/ses/lanes</topic> <topic>/*/odom</topic>
            <topic>/*/tf</topic> <topic>/*/tf_static</topic> <topic>/tf</topic>
            <topic>/tf_static</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/replanner">
      <profiles>
        <profile ns="/" node="replanner">
          <topics publish="ALLOW">
            <topic>/ses/proposal</topic> <topic>/ses/splice</topic> <topic>/rosout</topic>
            <topic>/ses/internal/timed_splice</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/internal/site_edition</topic> <topic>/ses/internal/route_news</topic>
            <topic>/ses/plan</topic> <topic>/ses/tolerances</topic> <topic>/ses/traffic</topic>
            <topic>/ses/snapshot</topic> <topic>/ses/live_snapshot</topic> <topic>/ses/order</topic>
            <topic>/ses/lanes</topic> <topic>/ses/routes</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/markers">
      <profiles>
        <profile ns="/" node="markers">
          <topics publish="ALLOW">
            <topic>/ses/markers</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/internal/site_edition</topic>
            <topic>/ses/plan</topic> <topic>/ses/tolerances</topic> <topic>/ses/traffic</topic>
            <topic>/ses/snapshot</topic> <topic>/ses/live_snapshot</topic>
            <topic>/ses/roster</topic> <topic>/ses/lanes</topic> <topic>/ses/routes</topic>
            <topic>/ses/status</topic> <topic>/ses/goals</topic> <topic>/ses/closures</topic>
            <topic>/*/odom</topic> <topic>/*/tf</topic> <topic>/*/tf_static</topic>
            <topic>/tf</topic> <topic>/tf_static</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/cmd_vel_driver">
      <profiles>
        <profile ns="/" node="cmd_vel_driver">
          <topics publish="ALLOW">
            <topic>/ses/internal/driver_reports</topic>
            <topic>/*/cmd_vel</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/internal/site_edition</topic>
            <topic>/ses/plan</topic> <topic>/ses/tolerances</topic> <topic>/ses/traffic</topic>
            <topic>/ses/roster</topic> <topic>/*/move_permission</topic> <topic>/*/odom</topic>
            <topic>/*/tf</topic> <topic>/*/tf_static</topic> <topic>/tf</topic>
            <topic>/tf_static</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/nav2_driver">
      <profiles>
        <profile ns="/" node="nav2_driver">
          <topics publish="ALLOW">
            <topic>/ses/internal/driver_reports</topic>
            <topic>/*/speed_limit</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/internal/site_edition</topic>
            <topic>/ses/plan</topic> <topic>/ses/tolerances</topic> <topic>/ses/traffic</topic>
            <topic>/ses/roster</topic> <topic>/*/move_permission</topic> <topic>/*/odom</topic>
            <topic>/*/tf</topic> <topic>/*/tf_static</topic> <topic>/tf</topic>
            <topic>/tf_static</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
          <services request="ALLOW">
            <service>/*/local_costmap/clear_entirely_local_costmap</service>
            <service>/*/controller_server/get_parameters</service>
            <service>/*/local_costmap/local_costmap/get_parameters</service>
          </services>
          <actions call="ALLOW">
            <action>/*/follow_path</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/vda5050_driver">
      <profiles>
        <profile ns="/" node="vda5050_driver">
          <topics publish="ALLOW">
            <topic>/ses/internal/driver_reports</topic>
            <topic>/ses/progress</topic> <topic>/ses/delays</topic> <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/internal/site_edition</topic>
            <topic>/ses/plan</topic> <topic>/ses/tolerances</topic> <topic>/ses/traffic</topic>
            <topic>/ses/snapshot</topic> <topic>/ses/live_snapshot</topic>
            <topic>/ses/roster</topic> <topic>/ses/lanes</topic> <topic>/*/move_permission</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/operator">
      <profiles>
        <profile ns="/" node="*">
          <topics publish="ALLOW">
            <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/status</topic> <topic>/ses/goals</topic> <topic>/ses/goal_ends</topic>
            <topic>/ses/closures</topic> <topic>/ses/markers</topic> <topic>/diagnostics</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>/ses_*/*</service> <service>/_ros2cli_*/*</service>
          </services>
          <services request="ALLOW">
            <service>/ses/pause</service> <service>/ses/resume</service>
            <service>/ses/report_delay</service> <service>/ses/load_plan</service>
            <service>/ses/goto</service> <service>/ses/cancel</service>
            <service>/ses/close</service> <service>/ses/open</service> <service>/ses/add</service>
            <service>/ses/reload</service> <service>/ses/command</service>
            <service>/ses/remove</service> <service>/ses/back</service>
          </services>
          <actions call="ALLOW">
            <action>/ses/go_to</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/doctor">
      <profiles>
        <profile ns="/" node="*">
          <topics publish="ALLOW">
            <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/*/odom</topic> <topic>/*/tf</topic> <topic>/*/tf_static</topic>
            <topic>/tf</topic> <topic>/tf_static</topic> <topic>/*/scan</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>/ses_*/*</service>
          </services>
          <services request="ALLOW">
            <service>/*/controller_server/get_parameters</service>
            <service>/*/local_costmap/local_costmap/get_parameters</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/ses/rviz2">
      <profiles>
        <profile ns="/" node="*">
          <topics publish="ALLOW">
            <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/ses/markers</topic> <topic>/tf</topic> <topic>/tf_static</topic>
            <topic>/parameter_events</topic> <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>/rviz*/*</service> <service>/transform_listener_impl_*/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/robots/robot0">
      <profiles>
        <profile ns="/" node="robot0">
          <topics publish="ALLOW">
            <topic>/robot0/odom</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/robot0/move_permission</topic> <topic>/robot0/cmd_vel</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*_parameter*</service> <service>~/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
