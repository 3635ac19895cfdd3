"""The environment in which a simulation stays away from real robots, under any middleware.

It imports no rclpy, which loads the middleware as soon as it is imported.
"""

import os
import secrets

from ament_index_python.packages import get_package_share_path, get_packages_with_prefixes

from ..model.errors import InputError

GLOBAL_TOPICS = "clock", "diagnostics", "tf", "tf_static"
"""Those that a simulation must move into its namespace, since they are absolute."""

# A profile, a server, a router or a relay can lead into any domain, on any machine.
_WAYS_OUT = (
    "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_SUPER_CLIENT", "ROS2_EASY_MODE",
    "FASTRTPS_", "FASTDDS_", "RMW_FASTRTPS_", "CYCLONEDDS_URI", "ZENOH_", "NDDS_", "RMW_CONNEXT_",
    "GURUMDDS_CONFIG", "GZ_RELAY", "IGN_RELAY",
)  # fmt: skip
_FAST_DDS, _CYCLONE = "rmw_fastrtps_cpp", "rmw_cyclonedds_cpp"
_CONFINABLE = _FAST_DDS, _CYCLONE, "rmw_fastrtps_dynamic_cpp"
# On loopback each process takes one of a domain's numbered ports, and looks only at the first few.
_SMALL_FLEET, _LARGEST_FLEET = 20, 90
_CYCLONES_PORTS = (
    "<CycloneDDS><Domain><Discovery><MaxAutoParticipantIndex>99</MaxAutoParticipantIndex>"
    "</Discovery></Domain></CycloneDDS>"
)


def variables_to_drop() -> list[str]:
    return sorted(name for name in os.environ if name.startswith(_WAYS_OUT))


def isolating_variables(robots: int = 0) -> dict[str, str]:
    """With these, and without `variables_to_drop`, a process stays away from any real robots."""
    if robots > _LARGEST_FLEET:
        raise InputError(
            f"robots: one machine's ROS domain has ports for {_LARGEST_FLEET} simulated robots, "
            f"but the mission has {robots}; simulate a part of the fleet"
        )
    domains = [each for each in range(20, 100) if str(each) != os.environ.get("ROS_DOMAIN_ID")]
    variables = {
        "ROS_DOMAIN_ID": str(secrets.choice(domains)),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        **({"ROS_LOCALHOST_ONLY": "1"} if os.environ.get("ROS_DISTRO") == "humble" else {}),
        "RMW_IMPLEMENTATION": (middleware := _middleware()),
    }
    if middleware == _CYCLONE:
        return variables | {"CYCLONEDDS_URI": _CYCLONES_PORTS}
    variables["SKIP_DEFAULT_XML_FILE"] = "1"  # a profile in the current folder
    if robots > _SMALL_FLEET:
        profile = get_package_share_path("mrta_planner") / "config" / "large_simulation.xml"
        variables["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(profile)
    return variables


def isolate(robots: int = 0) -> None:
    """Keep this process and its children on loopback, and away from any real robots.

    Call it before rclpy is imported, or this process keeps the middleware that was set.
    """
    variables = isolating_variables(robots)
    for name in variables_to_drop():
        del os.environ[name]
    os.environ.update(variables)


def _middleware() -> str:
    """Zenoh's nodes meet at a router, and the one that runs here may lead to the real robots."""
    chosen = os.environ.get("RMW_IMPLEMENTATION", "")
    if chosen in _CONFINABLE:
        return chosen
    installed = get_packages_with_prefixes()
    if usable := [name for name in _CONFINABLE if name in installed]:
        return usable[0]
    raise InputError(
        f"RMW_IMPLEMENTATION: {chosen or 'the installed middleware'} cannot be kept apart from "
        f"real robots; install {_FAST_DDS} or {_CYCLONE}, which a simulation then uses by itself"
    )
