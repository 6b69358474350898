"""The rclpy node of one agent, and its parameters."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from functools import cache
from math import inf, nextafter
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel, ValidationError
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import Parameter

from idisra_core.agent import AgentSpec
from idisra_core.errors import InputError

_ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")
_INT64 = 2**63 - 1


class AgentNode(Node):
    """A lean node has no rosout, no parameter services and no parameter events.

    Those are 16 DDS endpoints a node, which a large line cannot afford.
    """

    def __init__(
        self, spec: AgentSpec, context: Context, *, simulated: bool | None, lean: bool = False
    ) -> None:
        """With `simulated` None, the use_sim_time parameter decides."""
        self._lean = lean
        overrides: list[Parameter[Any]] = []
        if simulated is not None:
            overrides.append(Parameter("use_sim_time", value=simulated))
        if lean:
            overrides.append(Parameter("start_type_description_service", value=False))
        self._is_made = False
        super().__init__(
            spec.kind,
            namespace=spec.address,
            context=context,
            enable_rosout=not lean,
            start_parameter_services=not lean,
            parameter_overrides=overrides,
        )
        self._is_made = True

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        # All that rclpy itself asks for is /parameter_events.
        if self._lean and not self._is_made:
            return SimpleNamespace(publish=lambda _: None)
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        # All that rclpy itself asks for is /clock, which the host reads once for every node.
        return super().create_subscription(*arguments, **options) if self._is_made else None

    def given_parameters(self) -> dict[str, Any]:
        """What parameter files and `-p` give this node, apart from ROS's own parameters."""
        return {
            name: parameter.value
            for name, parameter in self._parameter_overrides.items()
            if not name.startswith(_ROS_PARAMETERS)
        }

    def read_parameters(
        self, model: type[BaseModel], defaults: Mapping[str, Any], others: Collection[str] = ()
    ) -> Any:
        """Check the given parameters against `model`, and declare them. `others` are let pass."""
        given = {name: it for name, it in self.given_parameters().items() if name not in others}
        try:
            parameters = model(**{**defaults, **given})
        except ValidationError as error:
            raise self._refusal(model, error) from error
        if not self._lean:
            for name, value in parameters.model_dump(mode="json").items():
                # An unset or empty parameter has no ROS type, and neither has a table.
                if has_ros_type(value):
                    descriptor = _descriptor(parameter_schemas(model)[name], value)
                    self.declare_parameter(name, value, descriptor, ignore_override=True)
        return parameters

    def _refusal(self, model: type[BaseModel], error: ValidationError) -> InputError:
        first = error.errors()[0]
        name, cause = ".".join(map(str, first["loc"])), first["msg"]
        if first["type"] == "extra_forbidden":
            nearest = get_close_matches(name, list(model.model_fields), n=1)
            cause = "is unknown" + (f"; did you mean {nearest[0]}?" if nearest else "")
        return InputError(self.get_fully_qualified_name(), f"parameter {name}".strip(), cause)


@cache
def parameter_schemas(model: type[BaseModel]) -> dict[str, dict[str, Any]]:
    properties: dict[str, dict[str, Any]] = model.model_json_schema()["properties"]
    # An optional field keeps its limits in the first of its alternatives.
    return {name: {**it.get("anyOf", [{}])[0], **it} for name, it in properties.items()}


def has_ros_type(value: object) -> bool:
    items = value if isinstance(value, list) else [value]
    kinds = {type(item) for item in items}
    return len(kinds) == 1 and kinds <= {bool, int, float, str}


def _descriptor(schema: Mapping[str, Any], value: object) -> ParameterDescriptor:
    """Read-only: a node that keeps trains apart does not change its rules while it runs."""
    descriptor = ParameterDescriptor(description=schema.get("description", ""), read_only=True)
    if not schema.keys() & {"minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"}:
        return descriptor
    above, below = schema.get("exclusiveMinimum", -inf), schema.get("exclusiveMaximum", inf)
    if isinstance(value, float):
        low = float(schema.get("minimum", nextafter(above, inf)))
        high = float(schema.get("maximum", nextafter(below, -inf)))
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif isinstance(value, int):
        first = int(schema.get("minimum", max(above + 1, -_INT64)))
        last = int(schema.get("maximum", min(below - 1, _INT64)))
        descriptor.integer_range = [IntegerRange(from_value=first, to_value=last, step=1)]
    return descriptor
