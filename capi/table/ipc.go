package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Write stores a table built by this package's constructors as an Arrow IPC stream.
func (t *Table) Write(w io.Writer) error {
	fields, arrays := make([]arrow.Field, len(t.Columns)), make([]arrow.Array, len(t.Columns))
	for i, c := range t.Columns {
		fields[i], arrays[i] = arrow.Field{Name: c.Name, Type: c.chunks[0].DataType(), Nullable: true}, c.chunks[0]
	}
	schema := arrow.NewSchema(fields, nil)
	writer := ipc.NewWriter(w, ipc.WithSchema(schema))
	return cmp.Or(writer.Write(array.NewRecord(schema, arrays, int64(t.Rows))), writer.Close())
}

// cappedAllocator stops a damaged length field from exhausting the memory.
type cappedAllocator struct {
	memory.GoAllocator
	limit int
}

func (a *cappedAllocator) Allocate(size int) []byte {
	if size > a.limit {
		panic("a buffer is longer than its file") // Arrow has no other way to refuse
	}
	return a.GoAllocator.Allocate(size)
}

func (a *cappedAllocator) Reallocate(size int, old []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, old)
	return grown
}

// Read is the inverse of Write.
func Read(stream []byte) (t *Table, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			t, err = nil, fmt.Errorf("the table %w: %v", errMalformed, cause)
		}
	}()
	checkSchema(stream)
	reader, err := ipc.NewReader(bytes.NewReader(stream), ipc.WithAllocator(&cappedAllocator{limit: len(stream) + 1024}))
	if err != nil {
		return nil, err
	}
	t = &Table{}
	for _, field := range reader.Schema().Fields() {
		t.Columns = append(t.Columns, &Column{Name: field.Name})
	}
	for reader.Next() {
		record := reader.Record()
		record.Retain()
		if t.Rows += int(record.NumRows()); t.Rows < 0 || t.Rows > 8*len(stream) {
			return nil, fmt.Errorf("the table %w", errMalformed)
		}
		for i, c := range t.Columns {
			if record.NumRows() > 0 {
				checkBuffers(record.Column(i), int(record.NumRows()))
				c.chunks = append(c.chunks, record.Column(i))
			}
		}
	}
	return t, reader.Err()
}

// flat is a buffer in the FlatBuffers format. Its methods panic on an offset that leads outside it.
type flat []byte

func (f flat) number(at int) int { return int(binary.LittleEndian.Uint32(f[at:])) }

func (f flat) follow(at int) int { return at + f.number(at) }

// member returns the place of an object's k-th member, or 0 if it is absent.
func (f flat) member(object, k int) int {
	index := object - int(int32(f.number(object)))
	if at := 4 + 2*k; at < int(binary.LittleEndian.Uint16(f[index:])) {
		if offset := int(binary.LittleEndian.Uint16(f[index+at:])); offset != 0 {
			return object + offset
		}
	}
	return 0
}

// list returns the start and the length of a member that is a list.
func (f flat) list(object, k int) (start, n int) {
	if at := f.member(object, k); at != 0 {
		return f.follow(at) + 4, f.number(f.follow(at))
	}
	return 0, 0
}

// checkSchema panics unless the columns are plain. Arrow allocates for the lists in a schema without
// checking their lengths, and a failed allocation ends the process.
func checkSchema(stream []byte) {
	// These are from Arrow's Message.fbs and Schema.fbs.
	const header, fields, schemaNotes, kind, children, fieldNotes, lastPlainKind = 2, 1, 2, 2, 5, 6, 10
	f := flat(stream[8:])
	schema := f.follow(f.member(f.follow(0), header))
	start, n := f.list(schema, fields)
	_, extras := f.list(schema, schemaNotes)
	plain := extras == 0 && bytes.HasPrefix(stream, []byte{255, 255, 255, 255})
	for i := 0; i < n && plain; i++ {
		field := f.follow(start + 4*i)
		_, nested := f.list(field, children)
		_, notes := f.list(field, fieldNotes)
		plain = nested+notes == 0 && f[f.member(field, kind)] <= lastPlainKind
	}
	if !plain {
		panic("its columns are not of the kinds that are stored")
	}
}

// checkBuffers panics, where Read can recover, if a row lies outside its buffers.
func checkBuffers(a arrow.Array, rows int) {
	if a.Len() != rows || a.DataType().ID() == arrow.NULL {
		panic("a column lacks rows")
	}
	first := 0
	if id := a.DataType().ID(); arrow.IsFloating(id) || arrow.IsInteger(id) {
		first = rows - 1
	}
	for row := first; row < rows; row++ {
		_ = a.ValueStr(row)
	}
}
