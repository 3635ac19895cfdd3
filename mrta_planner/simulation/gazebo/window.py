"""Gazebo's window. A world that places the camera must also list all else that it shows."""

from typing import Any

from .sdf import Release

_UNSEEN = "GzSceneManager", "InteractiveViewControl", "CameraTracking", "EntityContextMenuPlugin"
_VIEW = "3D View"
_KINDS = {bool: "bool", int: "double", str: "string"}


def window(release: Release, camera_pose: tuple[float, ...]) -> dict[str, Any]:
    def panel(name: str, settings: dict[str, Any], side: str = "", **look: Any) -> dict[str, Any]:
        frame: dict[str, Any] = {
            "property": [
                {"@key": key, "@type": _KINDS[type(value)], "#text": _text_of(value)}
                for key, value in ({"showTitleBar": False} | look).items()
            ]
        }
        if side:
            lines = [{"@own": edge, "@target": edge} for edge in (side, "bottom")]
            frame["anchors"] = {"@target": _VIEW, "line": lines}
        return {"@filename": name, "@name": look.get("title", name), release.gui: frame, **settings}

    view = {
        "engine": "ogre2",
        "scene": "scene",
        "ambient_light": (0.4, 0.4, 0.4),
        "background_color": (0.8, 0.8, 0.8),
        "camera_pose": camera_pose,
        "camera_clip": {"near": 0.25, "far": 25_000},
    }
    buttons = dict.fromkeys(("play_pause", "step", "use_event"), "true")
    figures = dict.fromkeys(("sim_time", "real_time_factor"), "true")
    floating = {"state": "floating", "resizable": False}
    plugins = [
        panel("MinimalScene", view, title=_VIEW, state="docked"),
        *(panel(name, {}, "", **floating, width=5, height=5) for name in _UNSEEN),
        panel("WorldControl", buttons, "left", **floating, width=180, height=72, z=1),
        panel("WorldStats", figures, "right", **floating, width=290, height=110, z=1),
        panel("EntityTree", {}, state="docked"),
    ]
    return {"@fullscreen": "false", "plugin": plugins}


def _text_of(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
