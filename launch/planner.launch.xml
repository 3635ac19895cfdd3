<launch>
  <arg name="namespace" default="" description="the namespace of the node and its topics"/>
  <arg name="params_file" default="$(find-pkg-share mrta_planner)/config/planner.yaml"
       description="parameters, keyed by /** so that they hold in any namespace"/>
  <arg name="mission_file" default="" description="a mission that supplies what no topic does"/>
  <arg name="map_topic" default="map" description="where the map comes from, such as sensor1/map"/>
  <arg name="keepout_topic" default="keepout_filter_mask"
       description="where Nav2's keep-out mask comes from"/>
  <arg name="use_sim_time" default="false" description="follow /clock"/>

  <node pkg="mrta_planner" exec="planner_node" name="planner" namespace="$(var namespace)" output="screen">
    <param name="mission_file" value="$(var mission_file)" type="str"/>
    <param from="$(var params_file)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="map" to="$(var map_topic)"/>
    <remap from="keepout_filter_mask" to="$(var keepout_topic)"/>
  </node>
</launch>
