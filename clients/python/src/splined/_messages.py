"""The API's messages.

They are built from the compiled API when first used. Generated modules would tie the package to
some versions of protobuf, and clash with a user's own.
"""

import functools
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@functools.cache
def _pool() -> Any:
    pool = descriptor_pool.DescriptorPool()
    compiled = resources.files("splined").joinpath("api.binpb").read_bytes()
    for file in descriptor_pb2.FileDescriptorSet.FromString(compiled).file:
        pool.AddSerializedFile(file.SerializeToString())
    return pool


@functools.cache
def kind(name: str) -> Any:
    """Returns the class of a message."""
    descriptor = _pool().FindMessageTypeByName("splined.v1." + name)
    factory: Any = message_factory
    if hasattr(factory, "GetMessageClass"):
        return factory.GetMessageClass(descriptor)
    return factory.MessageFactory(_pool()).GetPrototype(descriptor)


def assign(message: Any, settings: Mapping[str, Any]) -> None:
    """Sets fields by name. Choices are spelled as on the command line, and None leaves the default."""
    for name, value in settings.items():
        field = message.DESCRIPTOR.fields_by_name.get(name)
        if field is None:
            raise TypeError(f"unknown option {name!r}; there are: {', '.join(message.DESCRIPTOR.fields_by_name)}")
        if value is None:
            continue
        if field.enum_type is not None:
            setattr(message, name, _choice(field, value))
        elif field.message_type is not None:
            getattr(message, name).SetInParent()
            assign(getattr(message, name), value)
        elif hasattr(getattr(message, name), "extend"):
            getattr(message, name).extend(np.atleast_1d(value).tolist())
        else:
            setattr(message, name, value)


def _choice(field: Any, name: str) -> int:
    unspecified, *values = field.enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    choices = {value.name.removeprefix(prefix).lower().replace("_", "-"): value.number for value in values}
    number = choices.get(str(name).lower().replace("_", "-"))
    if number is None:
        raise ValueError(f"{field.name} is {name!r}, but must be one of: {', '.join(choices)}")
    return int(number)


# protobuf handles a column of numbers one at a time. Packed, it is an array's own bytes, so these two go past it.


def wrap(message: str, field: str, *pieces: bytes) -> bytes:
    """Encodes a field that is a packed column or a message."""
    head, size = bytearray([_number(message, field) << 3 | 2]), sum(map(len, pieces))
    while size > 0x7F:
        head.append(size & 0x7F | 0x80)
        size >>= 7
    return b"".join([head, bytes([size]), *pieces])


def unwrap(message: str, field: str, data: bytes | memoryview) -> memoryview:
    """Returns the bytes of such a field, which are none if it is not set."""
    wanted = _number(message, field)
    return next((body for number, body in _fields(memoryview(data)) if number == wanted), memoryview(b""))


def integer(message: str, field: str, data: memoryview) -> int:
    """Returns a field that is a whole number, without decoding the columns beside it."""
    return _varint(unwrap(message, field, data) or memoryview(b"\0"), 0)[0]


def _number(message: str, field: str) -> int:
    return int(kind(message).DESCRIPTOR.fields_by_name[field].number)


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] > 0x7F:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _fields(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    end = 0
    while end < len(data):
        tag, start = _varint(data, end)
        if tag & 7 == 0:
            end = _varint(data, start)[1]
        elif tag & 7 == 2:
            size, start = _varint(data, start)
            end = start + size
        else:
            end = start + (8 if tag & 7 == 1 else 4)
        yield tag >> 3, data[start:end]
