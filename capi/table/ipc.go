package table

import (
	"bytes"
	"cmp"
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
				c.chunks = append(c.chunks, record.Column(i))
			}
		}
	}
	return t, reader.Err()
}
