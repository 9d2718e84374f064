package table

// #cgo CFLAGS: -I${SRCDIR}/../../include
// #include "punctum.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"punctum/core/job"
)

var errMalformed = errors.New("is not valid Arrow data")

// Import views an ArrowSchema and its consecutive ArrowArrays, which must outlive
// the table, without copying or releasing them. Anything but a struct becomes one
// column called value.
//
// Arrow's own cdata package takes ownership, releases from finalizers on other
// threads and trusts what it is given, so the buffers are wrapped here.
func Import(schemaAddress, chunksAddress unsafe.Pointer, n int) (*Table, error) {
	schema, chunks := (*C.struct_ArrowSchema)(schemaAddress), unsafe.Slice((*C.struct_ArrowArray)(chunksAddress), n)
	if !live(schema) {
		return nil, fmt.Errorf("the schema %w", errMalformed)
	}
	t := &Table{}
	for i := range chunks {
		if !sane(&chunks[i]) {
			return nil, fmt.Errorf("batch %d %w", i, errMalformed)
		}
		if t.Rows += int(chunks[i].length); t.Rows > math.MaxInt32 {
			return nil, fmt.Errorf("%w: a table holds at most %d rows", job.ErrLimit, math.MaxInt32)
		}
	}
	if C.GoString(schema.format) != "+s" {
		c := &Column{Name: "value"}
		for i := range chunks {
			c.append(schema, &chunks[i], 0, int(chunks[i].length))
		}
		t.Columns = []*Column{c}
		return t, nil
	}
	return t, t.importStruct(schema, chunks)
}

func live(schema *C.struct_ArrowSchema) bool {
	return schema != nil && schema.release != nil && schema.format != nil
}

func sane(a *C.struct_ArrowArray) bool {
	const absurd = 1 << 40
	return a != nil && a.release != nil && a.length >= 0 && a.length < absurd && a.offset >= 0 && a.offset < absurd &&
		a.n_buffers >= 0 && (a.n_buffers == 0 || a.buffers != nil) && a.n_children >= 0 && (a.n_children == 0 || a.children != nil)
}

func (t *Table) importStruct(schema *C.struct_ArrowSchema, chunks []C.struct_ArrowArray) error {
	if schema.n_children < 0 || schema.n_children > 0 && schema.children == nil {
		return fmt.Errorf("the schema %w", errMalformed)
	}
	fields := unsafe.Slice(schema.children, schema.n_children)
	for _, field := range fields {
		if !live(field) {
			return fmt.Errorf("the schema %w", errMalformed)
		}
		t.Columns = append(t.Columns, &Column{Name: C.GoString(field.name)})
	}
	for i := range chunks {
		chunk := &chunks[i]
		if chunk.n_children != schema.n_children || chunk.n_buffers != 1 {
			return fmt.Errorf("batch %d does not match its schema", i)
		}
		bitmap := view(*chunk.buffers, int(chunk.offset+chunk.length+7)/8)
		if bitmap == nil && chunk.null_count > 0 {
			return fmt.Errorf("batch %d %w", i, errMalformed)
		}
		if bitmap != nil && chunk.null_count != 0 && countNulls(bitmap, int(chunk.offset), int(chunk.length)) > 0 {
			return fmt.Errorf("batch %d has rows that are null as a whole; drop them", i)
		}
		for k, child := range unsafe.Slice(chunk.children, chunk.n_children) {
			t.Columns[k].append(fields[k], child, int(chunk.offset), int(chunk.length))
		}
	}
	return nil
}

func (c *Column) append(schema *C.struct_ArrowSchema, a *C.struct_ArrowArray, skip, length int) {
	if length == 0 || c.unreadable != nil {
		return
	}
	var data *array.Data
	if data, c.unreadable = importData(schema, a, skip, length); c.unreadable == nil {
		c.chunks = append(c.chunks, array.MakeFromData(data))
	}
}

var formats = map[string]arrow.DataType{
	"n": arrow.Null, "b": arrow.FixedWidthTypes.Boolean,
	"c": arrow.PrimitiveTypes.Int8, "s": arrow.PrimitiveTypes.Int16, "i": arrow.PrimitiveTypes.Int32, "l": arrow.PrimitiveTypes.Int64,
	"C": arrow.PrimitiveTypes.Uint8, "S": arrow.PrimitiveTypes.Uint16, "I": arrow.PrimitiveTypes.Uint32, "L": arrow.PrimitiveTypes.Uint64,
	"e": arrow.FixedWidthTypes.Float16, "f": arrow.PrimitiveTypes.Float32, "g": arrow.PrimitiveTypes.Float64,
	"u": arrow.BinaryTypes.String, "U": arrow.BinaryTypes.LargeString, "vu": arrow.BinaryTypes.StringView,
	"tdD": arrow.FixedWidthTypes.Date32, "tdm": arrow.FixedWidthTypes.Date64,
	"tts": arrow.FixedWidthTypes.Time32s, "ttm": arrow.FixedWidthTypes.Time32ms,
	"ttu": arrow.FixedWidthTypes.Time64us, "ttn": arrow.FixedWidthTypes.Time64ns,
	"tDs": arrow.FixedWidthTypes.Duration_s, "tDm": arrow.FixedWidthTypes.Duration_ms,
	"tDu": arrow.FixedWidthTypes.Duration_us, "tDn": arrow.FixedWidthTypes.Duration_ns,
}

// unitLetters is indexed by arrow.TimeUnit.
const unitLetters = "smun"

func parseFormat(format string) (arrow.DataType, error) {
	if kind, ok := formats[format]; ok {
		return kind, nil
	}
	if len(format) >= 4 && format[:2] == "ts" && format[3] == ':' {
		if unit := strings.IndexByte(unitLetters, format[2]); unit >= 0 {
			return &arrow.TimestampType{Unit: arrow.TimeUnit(unit), TimeZone: format[4:]}, nil
		}
	}
	var decimal arrow.Decimal128Type
	if n, _ := fmt.Sscanf(format, "d:%d,%d", &decimal.Precision, &decimal.Scale); n == 2 &&
		(strings.Count(format, ",") == 1 || strings.HasSuffix(format, ",128")) {
		return &decimal, nil
	}
	return nil, fmt.Errorf("has the Arrow type %q; convert it to numbers, dates or text", format)
}

func view(address unsafe.Pointer, size int) *memory.Buffer {
	if address == nil {
		return nil
	}
	return memory.NewBufferBytes(unsafe.Slice((*byte)(address), size))
}

func countNulls(bitmap *memory.Buffer, offset, length int) int {
	return length - bitutil.CountSetBits(bitmap.Bytes(), offset, length)
}

func importData(schema *C.struct_ArrowSchema, a *C.struct_ArrowArray, skip, length int) (*array.Data, error) {
	kind, err := parseFormat(C.GoString(schema.format))
	if err != nil {
		return nil, err
	}
	if !sane(a) || int(a.length) < skip+length {
		return nil, errMalformed
	}
	if kind.ID() == arrow.NULL {
		return array.NewData(kind, length, []*memory.Buffer{nil}, nil, length, 0), nil
	}
	offset := int(a.offset) + skip
	buffers, ok := viewBuffers(kind, unsafe.Slice(a.buffers, a.n_buffers), offset+length)
	if !ok || buffers[0] == nil && a.null_count > 0 || !textInBounds(kind, buffers, offset, offset+length) {
		return nil, errMalformed
	}
	nulls := 0
	if buffers[0] != nil && a.null_count != 0 {
		nulls = countNulls(buffers[0], offset, length)
	}
	if fixed, ok := kind.(arrow.FixedWidthDataType); ok {
		offset = align(buffers, fixed.BitWidth()/8, offset)
	}
	if schema.dictionary == nil {
		return array.NewData(kind, length, buffers, nil, nulls, offset), nil
	}
	if !arrow.IsInteger(kind.ID()) || !sane(a.dictionary) || !live(schema.dictionary) || schema.dictionary.dictionary != nil {
		return nil, errMalformed
	}
	values := wrap(arrow.Null, 0)
	if a.dictionary.length > 0 {
		if values, err = importData(schema.dictionary, a.dictionary, 0, int(a.dictionary.length)); err != nil {
			return nil, err
		}
	}
	kind = &arrow.DictionaryType{IndexType: kind, ValueType: values.DataType()}
	return array.NewDataWithDictionary(kind, length, buffers, nulls, offset, values), nil
}

// align copies values that do not lie at a multiple of their width, as after a trip through Dask:
// vector instructions would fault on them. It returns the offset of the first value.
func align(buffers []*memory.Buffer, width, offset int) int {
	data := buffers[1].Bytes()
	if width < 2 || uintptr(unsafe.Pointer(unsafe.SliceData(data)))%uintptr(min(width, 8)) == 0 {
		return offset
	}
	skipped := offset - offset%8 // whole bytes of the bitmap
	data = data[skipped*width:]
	aligned := arrow.GetBytes(make([]int64, (len(data)+7)/8))
	if buffers[1] = memory.NewBufferBytes(aligned[:copy(aligned, data)]); buffers[0] != nil {
		buffers[0] = memory.NewBufferBytes(buffers[0].Bytes()[skipped/8:])
	}
	return offset - skipped
}

// textInBounds reports whether the rows from first up to end lie within their buffers.
func textInBounds(kind arrow.DataType, buffers []*memory.Buffer, first, end int) bool {
	switch data := buffers[1].Bytes(); kind.ID() {
	case arrow.STRING:
		offsets := arrow.GetData[int32](data)[first:]
		return offsets[0] >= 0 && slices.IsSorted(offsets)
	case arrow.LARGE_STRING:
		offsets := arrow.GetData[int64](data)[first:]
		return offsets[0] >= 0 && slices.IsSorted(offsets)
	case arrow.STRING_VIEW:
		views, texts := arrow.GetData[arrow.ViewHeader](data), buffers[2:]
		for row := first; row < end; row++ {
			v := &views[row]
			if v.Len() >= 0 && v.IsInline() || buffers[0] != nil && bitutil.BitIsNotSet(buffers[0].Bytes(), row) {
				continue
			}
			index, start := int(v.BufferIndex()), int(v.BufferOffset())
			if v.Len() < 0 || index < 0 || index >= len(texts) || start < 0 || start+v.Len() > texts[index].Len() {
				return false
			}
		}
	}
	return true
}

// viewBuffers sizes the buffers of an array whose last element is number end-1.
func viewBuffers(kind arrow.DataType, addresses []unsafe.Pointer, end int) ([]*memory.Buffer, bool) {
	if len(addresses) < 2 || addresses[1] == nil {
		return nil, false
	}
	var first int
	var sizes []int64
	switch kind.ID() {
	case arrow.STRING:
		first, sizes = 4*(end+1), []int64{int64(unsafe.Slice((*int32)(addresses[1]), end+1)[end])}
	case arrow.LARGE_STRING:
		first, sizes = 8*(end+1), unsafe.Slice((*int64)(addresses[1]), end+1)[end:]
	case arrow.STRING_VIEW: // a last buffer lists the sizes of the others
		last := len(addresses) - 1
		if last < 2 || last > 2 && addresses[last] == nil {
			return nil, false
		}
		first, sizes, addresses = 16*end, unsafe.Slice((*int64)(addresses[last]), last-2), addresses[:last]
	default:
		first = (kind.(arrow.FixedWidthDataType).BitWidth()*end + 7) / 8
	}
	if len(addresses) != 2+len(sizes) {
		return nil, false
	}
	buffers := []*memory.Buffer{view(addresses[0], (end+7)/8), view(addresses[1], first)}
	for i, size := range sizes {
		if size < 0 || size > 0 && addresses[2+i] == nil {
			return nil, false
		}
		buffers = append(buffers, memory.NewBufferBytes(unsafe.Slice((*byte)(addresses[2+i]), size)))
	}
	return buffers, true
}
