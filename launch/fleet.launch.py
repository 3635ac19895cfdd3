"""The planner and one executor for each robot, by default for a fleet that already runs Nav2."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription
from mrta_planner import load_mission

ARGUMENTS = {
    "mission_file": ("", "a mission that supplies what no topic does"),
    "robots": ("", "names joined by commas, to run executors for; by default the mission's"),
    "namespace": ("", "the namespace above the robots' own"),
    "driver": ("nav2", "nav2, or cmd_vel for simulation"),
    "use_sensor": ("false", "call each robot's measure action"),
    "autostart": ("false", "start without a call to control_mission"),
    "progress_file": (
        "~/.ros/mrta_planner/progress.json",
        "where a restarted planner resumes from",
    ),
    "params_file": ("", "more parameters for the planner and the executors"),
    "use_sim_time": ("false", "follow /clock"),
    "rviz": ("false", "open RViz"),
}


def nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations

    def is_set(name: str) -> bool:
        return given[name].lower() in ("true", "1")

    def node(executable: str, name: str, **parameters: object) -> Node:
        files = [given["params_file"]] if given["params_file"] else []
        values = {key: value for key, value in parameters.items() if value != ""}
        return Node(
            package="mrta_planner",
            executable=executable,
            name=name,
            namespace=given["namespace"],
            parameters=[{**values, "use_sim_time": is_set("use_sim_time")}, *files],
            output="screen",
        )

    robots = [name.strip() for name in given["robots"].split(",") if name.strip()]
    if not robots and given["mission_file"]:
        robots = [robot.name for robot in load_mission(given["mission_file"]).robots]
    if not robots:
        raise RuntimeError("give mission_file:=FILE or robots:=NAME,NAME")
    files = {name: given[name] for name in ("mission_file", "progress_file")}
    started = [node("planner_node", "planner", autostart=is_set("autostart"), **files)]
    started += [
        node(
            "executor_node",
            f"{robot}_executor",
            robot=robot,
            driver=given["driver"],
            use_sensor=is_set("use_sensor"),
        )
        for robot in robots
    ]
    if is_set("rviz"):
        layout = FindPackageShare("mrta_planner").perform(context) + "/config/mission.rviz"
        clock = {"use_sim_time": is_set("use_sim_time")}
        started.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=given["namespace"],
                arguments=["-d", layout],
                parameters=[clock],
            )
        )
    return started


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])
