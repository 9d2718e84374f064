package main

// #include "shim.h"
import "C"

import (
	"cmp"
	"unsafe"

	"punctum/capi/ops"
	"punctum/core/job"
)

// allocate returns n zeroed values in C memory and their address.
func allocate[T any](n int) ([]T, *T) {
	var value T
	address := (*T)(C.malloc(C.size_t(uintptr(n)*unsafe.Sizeof(value) + 1)))
	values := unsafe.Slice(address, n)
	// Cleared as bytes: the collector would look at the garbage in pointer fields.
	clear(unsafe.Slice((*byte)(unsafe.Pointer(address)), uintptr(n)*unsafe.Sizeof(value)))
	return values, address
}

// export copies a result to C memory. The shim can free out at any stage.
func export(j job.Job, r *ops.Result, out *C.punctum_result) error {
	out.summary = C.CString(r.Summary)
	values, address := allocate[C.punctum_value](len(r.Values))
	out.values, out.n_values = address, C.size_t(len(values))
	for i, v := range r.Values {
		exportValue(v, &values[i])
	}
	warnings, first := allocate[*C.char](len(r.Warnings))
	out.warnings, out.n_warnings = first, C.size_t(len(warnings))
	for i, warning := range r.Warnings {
		warnings[i] = C.CString(warning)
	}
	err := exportTables(j, r.Tables, &out.tables, &out.n_tables)
	if r.Model == nil {
		return err
	}
	out.model.spec = C.CString(r.Model.Spec)
	return cmp.Or(err, exportTables(j, r.Model.Tables, &out.model.tables, &out.model.n_tables))
}

func exportValue(v ops.Value, out *C.punctum_value) {
	out.name = C.CString(v.Name)
	switch value := v.Value.(type) {
	case bool:
		if out.kind = C.PUNCTUM_BOOL; value {
			out.integer, out.number = 1, 1
		}
	case int64:
		out.kind, out.integer, out.number = C.PUNCTUM_INTEGER, C.int64_t(value), C.double(value)
	case float64:
		out.kind, out.number = C.PUNCTUM_NUMBER, C.double(value)
	case string:
		out.kind, out.text = C.PUNCTUM_TEXT, C.CString(value)
	default:
		out.kind, out.text = C.PUNCTUM_DATE, C.CString(string(value.(ops.Date)))
	}
}

func exportTables(j job.Job, tables []ops.NamedTable, address **C.punctum_table, count *C.size_t) error {
	var out []C.punctum_table
	out, *address = allocate[C.punctum_table](len(tables))
	*count = C.size_t(len(tables))
	for i, t := range tables {
		out[i].name, out[i].rank = C.CString(t.Name), C.int64_t(len(t.Shape))
		for axis, extent := range t.Shape {
			out[i].shape[axis] = C.int64_t(extent)
		}
		if err := t.Export(j, unsafe.Pointer(&out[i].schema), unsafe.Pointer(&out[i].array)); err != nil {
			return err
		}
	}
	return nil
}
