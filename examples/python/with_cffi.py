"""Uses the C library through cffi alone, with the declarations read from its header.

python with_cffi.py PREFIX/include/punctum.h PREFIX/lib/libpunctum.so
"""

import argparse
import array
import json
import re
from pathlib import Path

import cffi


def declarations(header):
    """cffi has no preprocessor, so the directives and the lines for C++ are dropped."""
    text = Path(header).read_text(encoding="utf-8")
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    return re.sub(r"^#.*", "", text, flags=re.MULTILINE)


class Punctum:
    def __init__(self, header, library):
        self.ffi = ffi = cffi.FFI()
        ffi.cdef(declarations(header))
        self.lib = ffi.dlopen(str(library))
        # Arrow marks a live struct by its release callback; borrowed ones are never called.
        self.live_schema = ffi.callback("void(struct ArrowSchema *)", lambda _: None)
        self.live_array = ffi.callback("void(struct ArrowArray *)", lambda _: None)

    def call(self, operation, inputs=None, **options):
        """Each input is a result that holds a model, or an array("d"), which is read in place."""
        ffi, alive = self.ffi, []

        def keep(pointer):
            alive.append(pointer)
            return pointer

        structs = ffi.new("punctum_input[]", len(inputs or {}))
        for struct, (name, value) in zip(structs, (inputs or {}).items(), strict=True):
            struct.name = keep(ffi.new("char[]", name.encode()))
            if not isinstance(value, array.array):
                struct.model = ffi.addressof(value, "model")
                continue
            if value.typecode != "d":
                raise TypeError(f"{name} must be an array of doubles")
            buffers = keep(ffi.new("void *[]", [ffi.NULL, keep(ffi.from_buffer(value))]))
            schema = {"format": keep(ffi.new("char[]", b"g")), "release": self.live_schema}
            column = {"length": len(value), "n_buffers": 2, "buffers": buffers}
            struct.schema = keep(ffi.new("struct ArrowSchema *", schema))
            struct.array = keep(ffi.new("struct ArrowArray *", column))
            struct.array.release = self.live_array

        result, error = ffi.new("punctum_result *"), ffi.new("punctum_error *")
        status = self.lib.punctum_call(
            operation.encode(),
            json.dumps(options).encode(),
            structs,
            len(structs),
            ffi.NULL,
            result,
            error,
        )
        if status != self.lib.PUNCTUM_OK:
            message = ffi.string(error.message).decode()
            error.release(error)
            raise RuntimeError(message)
        return ffi.gc(result, result.release)

    def number(self, result, name):
        return self.lib.punctum_find_value(result, name.encode()).number

    def times(self, result):
        """Copies the column t of the main table."""
        column = self.lib.punctum_find_column(result.tables, b"t")
        return array.array("d", self.ffi.buffer(column.buffers[1], 8 * column.length)[:])


def main():
    parser = argparse.ArgumentParser(description="Simulate, fit and check through cffi.")
    parser.add_argument("header")
    parser.add_argument("library")
    pp = Punctum(**vars(parser.parse_args()))

    kernel = pp.call("exponential", decay=2)
    model = pp.call("hawkes", {"kernel": kernel}, baseline=0.5, adjacency=0.4)
    simulated = pp.call("simulate", {"model": model}, end=5000, seed=1)
    times = pp.times(simulated)
    fit = pp.call("fit_hawkes", {"events": times}, end=5000)
    check = pp.call("gof", {"model": fit, "events": times}, end=5000)
    print(pp.ffi.string(fit.summary).decode(), end="\n\n")
    print(f"decay {pp.number(fit, 'decay'):.3f} +- {pp.number(fit, 'decay_se'):.3f}")
    print(f"p-value {pp.number(check, 'p_value'):.3f}")


if __name__ == "__main__":
    main()
