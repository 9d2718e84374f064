package table

// #include "export.h"
import "C"

import (
	"fmt"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"

	"punctum/core/job"
)

var errNoMemory = fmt.Errorf("%w: there is no memory left for the result", job.ErrLimit)

var exportFormats = map[arrow.Type]string{
	arrow.BOOL: "b", arrow.INT32: "i", arrow.INT64: "l", arrow.FLOAT64: "g", arrow.STRING: "u", arrow.DICTIONARY: "i",
}

// Export moves or copies a table built by this package's constructors into a zeroed
// ArrowSchema and ArrowArray, which must be released even after an error.
func (t *Table) Export(j job.Job, schemaAddress, arrayAddress unsafe.Pointer) error {
	schema, out := (*C.struct_ArrowSchema)(schemaAddress), (*C.struct_ArrowArray)(arrayAddress)
	if err := initialise(schema, out, "+s", "", len(t.Columns), false); err != nil {
		return err
	}
	out.length, out.n_buffers = C.int64_t(t.Rows), 1
	schemas, arrays := unsafe.Slice(schema.children, len(t.Columns)), unsafe.Slice(out.children, len(t.Columns))
	for i, c := range t.Columns {
		// punctum.h promises that text comes in a dictionary.
		if c.chunks[0].DataType().ID() == arrow.STRING {
			codes, labels, err := c.Encode(j)
			if err != nil {
				return err
			}
			c = labels.Column(c.Name, codes)
		}
		if err := exportData(j, c.Name, c.chunks[0].Data(), schemas[i], arrays[i]); err != nil {
			return err
		}
	}
	return nil
}

func initialise(schema *C.struct_ArrowSchema, out *C.struct_ArrowArray, format, name string, children int, dictionary bool) error {
	text, flag := format+"\x00"+name+"\x00", C.int(0)
	if dictionary {
		flag = 1
	}
	if C.punctumtable_node(schema, out, (*C.char)(unsafe.Pointer(unsafe.StringData(text))), C.size_t(len(text)), C.int64_t(children), flag) == 0 {
		return errNoMemory
	}
	return nil
}

func exportData(j job.Job, name string, data arrow.ArrayData, schema *C.struct_ArrowSchema, out *C.struct_ArrowArray) error {
	format, encoded := exportFormats[data.DataType().ID()], data.DataType().ID() == arrow.DICTIONARY
	if stamp, ok := data.DataType().(*arrow.TimestampType); ok {
		format = "ts" + unitLetters[stamp.Unit:stamp.Unit+1] + ":" + stamp.TimeZone
	}
	if err := initialise(schema, out, format, name, 0, encoded); err != nil {
		return err
	}
	out.length, out.null_count, out.n_buffers = C.int64_t(data.Len()), C.int64_t(data.NullN()), C.int64_t(len(data.Buffers()))
	arena, _ := j.Outputs.(*Arena)
	for i, buffer := range data.Buffers() {
		if buffer == nil {
			continue
		}
		slot := &unsafe.Slice(out.buffers, out.n_buffers)[i]
		if start := unsafe.Pointer(unsafe.SliceData(buffer.Bytes())); arena.take(start) {
			*slot = start
			continue
		}
		address := C.punctumtable_allocate(C.size_t(buffer.Len()))
		if *slot = address; address == nil {
			return errNoMemory
		}
		const stretch = 1 << 25
		for from, to := buffer.Bytes(), unsafe.Slice((*byte)(address), buffer.Len()); len(from) > 0; {
			n := copy(to, from[:min(len(from), stretch)])
			if from, to = from[n:], to[n:]; len(from) > 0 && j.Err() != nil {
				return j.Err()
			}
		}
	}
	if encoded {
		return exportData(j, "", data.Dictionary(), schema.dictionary, out.dictionary)
	}
	return nil
}
