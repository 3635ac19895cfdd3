"""Node parameters, declared from the settings dataclasses and checked by their specs."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..model.errors import InputError, suggestion
from ..model.settings import DEFAULT_TIME_LIMIT, Spec, specs_of

Settings = TypeVar("Settings")

# A ROS parameter cannot be None, so these values stand for it.
_UNSET: dict[str, Any] = {
    "time_limit": 0.0,
    "generations": 0,
    "mutation": "",
    "mutation_rate": -1.0,
}
_DEFAULTS = _UNSET | {"time_limit": DEFAULT_TIME_LIMIT}


def default_of(name: str, spec: Spec) -> Any:
    return _DEFAULTS.get(name, spec.default)


def description_of(name: str, spec: Spec) -> str:
    limits = "" if spec.low is None else f" [{spec.low:.10g} to {spec.high:.10g}]"
    return (
        spec.help
        + limits
        + (f"; {_UNSET[name]!r} leaves it to the solver" if name in _UNSET else "")
    )


class Parameters:
    """The parameters of some settings classes. Those of the `fixed` ones are read-only."""

    def __init__(self, node: Node, live: Iterable[type], fixed: Iterable[type] = ()) -> None:
        self.on_change: Callable[[], None] = lambda: None
        read_only = {name for kind in fixed for name in specs_of(kind)}
        self._kinds = [*live, *fixed]
        self._specs = {name: spec for kind in self._kinds for name, spec in specs_of(kind).items()}
        self._values = {name: self._declare(node, name, name in read_only) for name in self._specs}
        self._settings = self._build(self._values)
        node.add_on_set_parameters_callback(self._accept)

    def get(self, kind: type[Settings]) -> Settings:
        settings: Settings = self._settings[kind]
        return settings

    def with_overrides(
        self, overrides: Mapping[str, Any], kinds: Iterable[type]
    ) -> dict[type, Any]:
        """All settings as they would be with these values, which must belong to `kinds`."""
        known = [name for kind in kinds for name in specs_of(kind)]
        if unknown := [name for name in overrides if name not in known]:
            raise InputError(
                *(
                    f"{name}: no such parameter to override{suggestion(name, known)}"
                    for name in unknown
                )
            )
        return self._build({**self._values, **overrides})

    def _declare(self, node: Node, name: str, read_only: bool) -> Any:
        spec = self._specs[name]
        # Dynamic typing lets `5` stand for 5.0; the spec does the checking instead.
        descriptor = ParameterDescriptor(
            description=description_of(name, spec), read_only=read_only, dynamic_typing=True
        )
        if spec.low is not None and spec.high is not None:
            low = min(spec.low, _UNSET.get(name, spec.low))
            if spec.kind is int:
                descriptor.integer_range = [
                    IntegerRange(from_value=int(low), to_value=int(spec.high))
                ]
            else:
                descriptor.floating_point_range = [
                    FloatingPointRange(from_value=low, to_value=spec.high)
                ]
        try:
            return node.declare_parameter(name, default_of(name, spec), descriptor).value
        except InvalidParameterValueException:
            raise InputError(f"parameter {name}: out of range: {descriptor.description}") from None

    def _accept(self, parameters: list[Parameter]) -> SetParametersResult:
        values = self._values | {
            each.name: each.value for each in parameters if each.name in self._specs
        }
        try:
            self._settings, self._values = self._build(values), values
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.on_change()
        return SetParametersResult(successful=True)

    def _build(self, values: Mapping[str, Any]) -> dict[type, Any]:
        plain = {
            name: None if name in _UNSET and value == _UNSET[name] else value
            for name, value in values.items()
        }
        complaints = {name: self._specs[name].complaint(value) for name, value in plain.items()}
        if problems := [
            f"parameter {name}: {cause}" for name, cause in complaints.items() if cause
        ]:
            raise InputError(*problems)
        return {
            kind: kind(**{name: plain[name] for name in specs_of(kind)}) for kind in self._kinds
        }
