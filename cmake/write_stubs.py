"""Write type stubs for the generated messages: write_stubs.py FOLDER msg/A.msg srv/B.srv ..."""

import sys
from pathlib import Path

from rosidl_adapter import parser

_HEADER = """\
from collections.abc import Sequence
from typing import Any, ClassVar

from idisra import msg
"""


def _element_type(kind: parser.Type) -> str:
    if kind.pkg_name:
        return f"msg.{kind.type}" if kind.pkg_name == "idisra" else "Any"
    if kind.type.startswith("float"):
        return "float"
    return {"bool": "bool", "byte": "bytes", "string": "str"}.get(kind.type, "int")


def _field_type(kind: parser.Type) -> str:
    return f"Sequence[{_element_type(kind)}]" if kind.is_array else _element_type(kind)


def _message(specification: parser.MessageSpecification) -> str:
    fields = [f"{field.name}: {_field_type(field.type)}" for field in specification.fields]
    arguments = ", ".join(f"{field} = ..." for field in [*fields, "check_fields: bool"])
    members = [
        *(f"{c.name}: ClassVar[{type(c.value).__name__}]" for c in specification.constants),
        "SLOT_TYPES: ClassVar[tuple[Any, ...]]",
        *fields,
        f"def __init__(self, *, {arguments}) -> None: ...",
        "@classmethod",
        "def get_fields_and_field_types(cls) -> dict[str, str]: ...",
    ]
    return f"class {specification.msg_name}:\n" + "".join(f"    {line}\n" for line in members)


def _stub(path: Path) -> str:
    if path.suffix == ".msg":
        return _message(parser.parse_message_file("idisra", path))
    service = parser.parse_service_file("idisra", path)
    return (
        f"{_message(service.request)}\n{_message(service.response)}\n"
        f"class {path.stem}:\n"
        f"    Request = {path.stem}_Request\n"
        f"    Response = {path.stem}_Response\n"
    )


def _main(folder: Path, interfaces: list[Path]) -> None:
    for kind in ("msg", "srv"):
        stubs = [_stub(path) for path in interfaces if path.suffix == f".{kind}"]
        (folder / kind).mkdir(parents=True, exist_ok=True)
        (folder / kind / "__init__.pyi").write_text("\n".join([_HEADER, *stubs]))
    (folder / "py.typed").write_text("")


if __name__ == "__main__":
    _main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]])
