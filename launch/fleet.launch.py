"""The planner and one executor for each robot, by default for a fleet that already runs Nav2."""

from pathlib import Path

from launch.actions import GroupAction, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription
from mrta_planner import load_mission
from mrta_planner.model.errors import InputError, quoted
from mrta_planner.model.validation import is_ros_name
from mrta_planner.ros.launching import declarations, is_true, meant_for_others, names_in

ARGUMENTS = {
    "mission_file": ("", "a mission that supplies what no topic does"),
    "robots": ("", "names joined by commas, to run executors for; by default the mission's"),
    "namespace": ("", "the namespace above the robots' own"),
    "map_topic": ("map", "where the map comes from, such as sensor1/map"),
    "keepout_topic": ("keepout_filter_mask", "where Nav2's keep-out mask comes from"),
    "driver": ("nav2", "nav2, or cmd_vel for simulation"),
    "traffic": ("true", "keep robots apart and out of each other's beams"),
    "use_sensor": ("false", "call each robot's measure action"),
    "use_docks": ("true", "call Nav2's docking server where a dock_id is given"),
    "autostart": ("false", "start without a call to control_mission; never inherited"),
    "progress_file": (
        "~/.ros/mrta_planner/progress.json",
        "where a restarted planner resumes from",
    ),
    "params_file": ("", "more parameters for the planner and the executors"),
    "use_sim_time": ("false", "follow /clock"),
    "rviz": ("false", "open RViz"),
}
RESPAWN_DELAY = 2.0


def fleet(context: LaunchContext) -> list[Action]:
    ignored = meant_for_others(context, ARGUMENTS)
    given = {**context.launch_configurations, **{name: ARGUMENTS[name][0] for name in ignored}}
    notes = [
        LogInfo(msg=f"fleet.launch.py ignores the inherited {name}; pass it in the include")
        for name in ignored
    ]
    check(given)
    return [*notes, *nodes(given)]


def check(given: dict[str, str]) -> None:
    """Before any node starts, since one that is starting when the launch fails is left running."""
    if not all(map(is_ros_name, names_in(given["robots"]))):
        raise InputError(f"robots: must be names joined by commas, not {quoted(given['robots'])}")
    if given["driver"] not in ("nav2", "cmd_vel"):
        raise InputError(f"driver: {quoted(given['driver'])} is neither nav2 nor cmd_vel")
    if given["params_file"] and not Path(given["params_file"]).is_file():
        raise InputError(f"params_file: {given['params_file']}: no such file")


def nodes(given: dict[str, str]) -> list[Node]:
    def node(executable: str, values: dict[str, object], **options: object) -> Node:
        files = [given["params_file"]] if given["params_file"] else []
        values = {key: value for key, value in values.items() if value != ""}
        return Node(
            package="mrta_planner",
            executable=executable,
            namespace=given["namespace"],
            parameters=[{**values, "use_sim_time": is_true(given, "use_sim_time")}, *files],
            output="screen",
            **options,
        )

    files = {name: given[name] for name in ("mission_file", "progress_file")}
    topics = [("map", given["map_topic"]), ("keepout_filter_mask", given["keepout_topic"])]
    planner = node(
        "planner_node",
        {name: is_true(given, name) for name in ("autostart", "traffic")} | files,
        name="planner",
        remappings=topics,
    )
    executors = [
        node(
            "executor_node",
            {"robot": robot, "driver": given["driver"]}
            | {name: is_true(given, name) for name in ("use_sensor", "use_docks")},
            name=f"{robot}_executor",
            respawn=True,
            respawn_delay=RESPAWN_DELAY,
        )
        for robot in robots_of(given)
    ]
    return [planner, *executors, *([node("open_rviz", {})] if is_true(given, "rviz") else [])]


def robots_of(given: dict[str, str]) -> list[str]:
    robots = names_in(given["robots"])
    if not robots and given["mission_file"]:
        robots = [robot.name for robot in load_mission(given["mission_file"]).robots]
    if not robots:
        raise InputError("give mission_file:=FILE or robots:=NAME,NAME")
    return robots


def generate_launch_description() -> LaunchDescription:
    # In a group, so that a Nav2 that is included later does not inherit our defaults either.
    group = GroupAction([*declarations(ARGUMENTS), OpaqueFunction(function=fleet)])
    return LaunchDescription([group])
