// Command capi is the C library. The functions of include/punctum.h are written in
// C, in this directory; they enter Go through one function here and one in commands.go.
package main

// #cgo CFLAGS: -I${SRCDIR}/../include
// #include "shim.h"
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
	"unsafe"

	"punctum/capi/handles"
	"punctum/capi/ops"
	"punctum/capi/table"
	"punctum/core/job"
)

func main() {}

func init() { ops.Version = C.PUNCTUM_VERSION }

// A brief call may read this many rows and run for this long.
const (
	briefRows = 20_000
	briefTime = 500 * time.Microsecond
)

//export punctumshim_run
func punctumshim_run(r *C.request) { //nolint:revive // a C name
	conclude(r, run(r))
}

func conclude(r *C.request, err error) {
	if r.status = statusOf(err); err != nil && r.status != C.PUNCTUM_PENDING {
		r.message = C.CString(strings.ToValidUTF8(err.Error(), "\uFFFD"))
	}
}

func statusOf(err error) C.punctum_status {
	switch {
	case err == nil:
		return C.PUNCTUM_OK
	case errors.Is(err, job.ErrDeadline):
		return C.PUNCTUM_PENDING
	case errors.Is(err, job.ErrCancelled):
		return C.PUNCTUM_CANCELLED
	case errors.Is(err, job.ErrLimit):
		return C.PUNCTUM_LIMIT
	case errors.Is(err, job.ErrInternal):
		return C.PUNCTUM_INTERNAL
	case errors.Is(err, ops.ErrFile):
		return C.PUNCTUM_IO
	}
	return C.PUNCTUM_INVALID
}

func run(r *C.request) (err error) {
	defer job.Recover(&err)
	if r.operation == nil {
		return export(job.Job{}, ops.Describe(), &r.result)
	}
	arena := new(table.Arena)
	defer arena.Free()
	j := job.Job{Signals: (*job.Signals)(unsafe.Pointer(r.job)), Outputs: arena}
	sources, options := unsafe.Slice(r.sources, r.n_sources), C.GoString(r.options)
	if !utf8.ValidString(options) { // the JSON decoder would quietly alter a file name or a label
		return errors.New("the options are not UTF-8")
	}
	if r.brief != 0 {
		if countRows(sources) > briefRows {
			return job.ErrDeadline
		}
		j.Deadline = time.Now().Add(briefTime)
	}
	inputs, err := importInputs(sources)
	if err != nil {
		return err
	}
	call := ops.Run
	if r.opens != 0 {
		call = ops.Open
	}
	result, err := call(j, C.GoString(r.operation), options, inputs)
	if err != nil {
		return err
	}
	j.Deadline = time.Time{}
	if err = export(j, result, &r.result); err == nil && result.Opened != nil {
		r.handle = C.uint64_t(handles.Open(result.Opened))
	}
	return err
}

func countRows(sources []C.source) (rows int) {
	for i := range sources {
		for _, chunk := range unsafe.Slice(sources[i].chunks, sources[i].n_chunks) {
			rows += int(chunk.length)
		}
	}
	return rows
}

func importInputs(sources []C.source) (map[string]ops.Input, error) {
	inputs := make(map[string]ops.Input, len(sources))
	for i := range sources {
		s := &sources[i]
		name := C.GoString(s.name)
		if _, taken := inputs[name]; taken && s.part == nil {
			return nil, fmt.Errorf("input %s is given twice", name)
		}
		if s.spec != nil {
			inputs[name] = ops.Input{Model: &ops.Model{Spec: C.GoString(s.spec)}}
			continue
		}
		t, err := table.Import(unsafe.Pointer(&s.schema), unsafe.Pointer(s.chunks), int(s.n_chunks))
		if err != nil {
			return nil, fmt.Errorf("input %s: %w", name, err)
		}
		if s.part == nil {
			inputs[name] = ops.Input{Table: t}
		} else {
			inputs[name].Model.Add(C.GoString(s.part), t)
		}
	}
	return inputs, nil
}
