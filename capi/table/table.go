// Package table is the boundary with Arrow. It imports and exports tables, stores
// them, and reads columns as people have them into the plain slices of the core.
package table

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Table is named columns of one length.
type Table struct {
	Columns []*Column
	Rows    int
}

// Column is a named column in any number of chunks.
type Column struct {
	Name   string
	chunks []arrow.Array
	// unreadable is raised on use, so that a column nobody asks for does no harm.
	unreadable error
	// parts are the columns of a date that is spread over several; chunks are then the first's.
	parts []*Column
}

// New returns the table of the columns that are not nil.
func New(columns ...*Column) *Table {
	t := &Table{}
	for _, c := range columns {
		if c != nil {
			t.Columns, t.Rows = append(t.Columns, c), c.Len()
		}
	}
	return t
}

// Column returns the column of exactly that name, or nil.
func (t *Table) Column(name string) *Column {
	for _, c := range t.Columns {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Len returns the number of rows.
func (c *Column) Len() int {
	n := 0
	for _, chunk := range c.chunks {
		n += chunk.Len()
	}
	return n
}

func (c *Column) errorf(format string, arguments ...any) error {
	return fmt.Errorf("column %q "+format, append([]any{c.Name}, arguments...)...)
}

// complete reports an unreadable column or one with nulls.
func (c *Column) complete() error {
	if c.unreadable != nil {
		return c.errorf("%w", c.unreadable)
	}
	nulls, first, row := 0, -1, 0
	for _, chunk := range c.chunks {
		nulls += chunk.NullN()
		for i := 0; first < 0 && chunk.NullN() > 0; i++ {
			if chunk.IsNull(i) || chunk.DataType().ID() == arrow.NULL {
				first = row + i
			}
		}
		row += chunk.Len()
	}
	if nulls > 0 {
		return c.missing(nulls, first, "missing")
	}
	return nil
}

func (c *Column) missing(count, first int, how string) error {
	return c.errorf("has %d %s value(s), the first in row %d (counting from 0); drop or fill those rows", count, how, first)
}

func single(name string, a arrow.Array) *Column { return &Column{Name: name, chunks: []arrow.Array{a}} }

func wrap(kind arrow.DataType, length int, buffers ...[]byte) *array.Data {
	wrapped := make([]*memory.Buffer, 1, len(buffers)+1)
	for _, b := range buffers {
		wrapped = append(wrapped, memory.NewBufferBytes(b))
	}
	return array.NewData(kind, length, wrapped, nil, 0, 0)
}

// Of returns a column that shares the values.
func Of[T float64 | int32 | int64](name string, values []T) *Column {
	return single(name, array.MakeFromData(wrap(arrow.GetDataType[T](), len(values), arrow.GetBytes(values))))
}

// Bools returns a column of booleans.
func Bools(name string, values []bool) *Column {
	bits := make([]byte, (len(values)+7)/8)
	for i, v := range values {
		bitutil.SetBitTo(bits, i, v)
	}
	return single(name, array.MakeFromData(wrap(arrow.FixedWidthTypes.Boolean, len(values), bits)))
}

// Strings returns a column of text.
func Strings(name string, values []string) *Column {
	offsets := make([]int32, len(values)+1)
	for i, v := range values {
		offsets[i+1] = offsets[i] + int32(len(v))
	}
	data := wrap(arrow.BinaryTypes.String, len(values), arrow.GetBytes(offsets), []byte(strings.Join(values, "")))
	return single(name, array.MakeFromData(data))
}

// Cell returns a row of a result's column as people read it.
func (c *Column) Cell(row int) string {
	a := c.chunks[0]
	if a.IsNull(row) {
		return ""
	}
	switch a := a.(type) {
	case *array.Float64:
		return strconv.FormatFloat(a.Value(row), 'g', 6, 64)
	case *array.Timestamp:
		kind := a.DataType().(*arrow.TimestampType)
		return formatDate(a.Value(row).ToTime(kind.Unit), kind.TimeZone)
	}
	// Quoting shows control characters rather than sending them to a terminal.
	text := a.ValueStr(row)
	if quoted := strconv.Quote(text); len(quoted) != len(text)+2 {
		return quoted
	}
	return text
}
