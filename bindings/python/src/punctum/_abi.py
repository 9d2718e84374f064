"""The structs of include/punctum.h."""

import ctypes
from ctypes import POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p

OK, PENDING = 0, 1
BOOL, INTEGER, NUMBER = 0, 1, 2

Release = ctypes.CFUNCTYPE(None, c_void_p)


class ArrowSchema(Structure):
    _fields_ = (("opaque", c_int64 * 9),)


class ArrowArray(Structure):
    _fields_ = (("opaque", c_int64 * 10),)


class ArrowArrayStream(Structure):
    _fields_ = (("callbacks", c_void_p * 3), ("release", Release), ("private_data", c_void_p))

    def __del__(self) -> None:
        if self.release:
            self.release(ctypes.addressof(self))


class Handle(Structure):
    _fields_ = (("id", ctypes.c_uint64),)


class Table(Structure):
    _fields_ = (
        ("name", c_char_p),
        ("schema", ArrowSchema),
        ("array", ArrowArray),
        ("rank", c_int64),
        ("shape", c_int64 * 4),
    )


class Model(Structure):
    _fields_ = (("spec", c_char_p), ("n_tables", c_size_t), ("tables", POINTER(Table)))


class Value(Structure):
    _fields_ = (
        ("name", c_char_p),
        ("kind", c_int),
        ("integer", c_int64),
        ("number", c_double),
        ("text", c_char_p),
    )


class Result(Structure):
    _fields_ = (
        ("summary", c_char_p),
        ("n_values", c_size_t),
        ("values", POINTER(Value)),
        ("n_tables", c_size_t),
        ("tables", POINTER(Table)),
        ("n_warnings", c_size_t),
        ("warnings", POINTER(c_char_p)),
        ("model", Model),
        ("release", Release),
    )


class Error(Structure):
    _fields_ = (("message", c_char_p), ("release", Release))


class Job(Structure):
    _fields_ = (
        ("cancel", c_int64),
        ("done", c_int64),
        ("total", c_int64),
        ("private_data", c_void_p),
    )


class Call(Structure):
    """All that one call writes to, in one allocation."""

    _fields_ = (("result", Result), ("job", Job), ("error", Error))


JOB_OFFSET, ERROR_OFFSET = Call.job.offset, Call.error.offset
INPUT_POINTERS = 5


def declare(library: ctypes.CDLL) -> ctypes.CDLL:
    job = result = error = c_void_p
    library.punctum_start.argtypes = (c_char_p, c_char_p, c_void_p, c_size_t, job, result, error)
    library.punctum_wait.argtypes = (job, c_int, result, error)
    library.punctum_describe.argtypes = (result, error)
    library.punctum_cancel.argtypes = (job,)
    library.punctum_progress.argtypes = (job, POINTER(c_int64), POINTER(c_int64))
    library.punctum_cancel.restype = library.punctum_progress.restype = None
    _declare_handles(library)
    return library


def _declare_handles(library: ctypes.CDLL) -> None:
    pointer, size = c_void_p, c_size_t
    opener = (c_char_p, pointer, size, pointer, pointer, pointer)
    # Each function takes an error after these.
    parameters: dict[str, tuple[type, ...]] = {
        "stream": opener,
        "simulator_open": opener,
        "simulator_advance": (Handle, c_double, c_int, pointer, pointer, size, pointer),
        "simulator_peek": (Handle, c_double, c_int, pointer, pointer),
        "simulator_time": (Handle, pointer),
        "simulator_inject": (Handle, pointer, pointer, size),
        "simulator_set_baseline": (Handle, pointer, pointer, size),
        "simulator_intensity": (Handle, pointer, pointer, size),
        "simulator_checkpoint": (Handle, pointer),
        "simulator_close": (Handle,),
        "scheduler_open": (pointer,),
        "scheduler_insert": (Handle, pointer, pointer, pointer, size),
        "scheduler_remove": (Handle, pointer, size),
        "scheduler_reschedule": (Handle, pointer, pointer, size),
        "scheduler_pop": (Handle, c_double, pointer, pointer, pointer, size, pointer),
        "scheduler_read": (Handle, size, pointer, pointer, pointer, size, pointer),
        "scheduler_prune": (Handle, c_double, pointer),
        "scheduler_lower_bound": (Handle, pointer, pointer, size),
        "scheduler_upper_bound": (Handle, pointer, pointer, size),
        "scheduler_size": (Handle, pointer),
        "scheduler_close": (Handle,),
    }
    for name, types in parameters.items():
        getattr(library, f"punctum_{name}").argtypes = (*types, pointer)


_capsule_pointer = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def capsule_address(capsule: object, name: bytes) -> int:
    address: int = _capsule_pointer(capsule, name)
    return address
