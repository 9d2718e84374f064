package table

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"golang.org/x/exp/constraints"
	gonum "gonum.org/v1/gonum/floats"

	"punctum/core/job"
)

// values is a column without nulls, in the plainest form of its type. One of the
// slices is set; it may be the caller's memory.
type values struct {
	floats []float64
	// small is set in place of integers for one chunk of int32, to spare a copy.
	small    []int32
	integers []int64
	text     []string
	// kind is the type of the elements, with any dictionary decoded.
	kind arrow.DataType
}

func appendAs[To, From constraints.Integer | constraints.Float](to []To, from []From, total int) []To {
	if same, ok := any(from).([]To); ok && len(from) == total {
		return same
	}
	if to == nil {
		to = make([]To, 0, total)
	}
	start := len(to)
	to = to[:start+len(from)]
	for i, v := range from {
		to[start+i] = To(v)
	}
	return to
}

func (c *Column) values(j job.Job) (values, error) {
	if c.parts != nil {
		return c.joinedText(j)
	}
	v, total := values{kind: arrow.PrimitiveTypes.Float64}, c.Len()
	if err := c.complete(); err != nil {
		return v, err
	}
	for _, chunk := range c.chunks {
		if a, ok := chunk.(*array.Int32); ok && a.Len() == total {
			return values{small: a.Int32Values(), kind: a.DataType()}, nil
		}
		if err := v.add(c, chunk, total); err != nil {
			return v, err
		}
		if err := j.Err(); err != nil {
			return v, err
		}
	}
	return v, nil
}

func (v *values) widen() {
	if v.small != nil {
		v.integers, v.small = appendAs(v.integers, v.small, len(v.small)), nil
	}
}

func each[T any](n int, value func(int) T) []T {
	out := make([]T, n)
	for i := range out {
		out[i] = value(i)
	}
	return out
}

func (v *values) add(c *Column, chunk arrow.Array, total int) error {
	v.kind = chunk.DataType()
	switch a := chunk.(type) {
	case *array.Dictionary:
		return v.addEncoded(c, a)
	case *array.Float64:
		v.floats = appendAs(v.floats, a.Float64Values(), total)
	case *array.Float32:
		v.floats = appendAs(v.floats, a.Float32Values(), total)
	case *array.Float16:
		v.floats = appendAs(v.floats, each(a.Len(), func(i int) float32 { return a.Value(i).Float32() }), total)
	case *array.Decimal128:
		scale := a.DataType().(*arrow.Decimal128Type).Scale
		v.floats = appendAs(v.floats, each(a.Len(), func(i int) float64 { return a.Value(i).ToFloat64(scale) }), total)
	case *array.Boolean:
		v.integers = append(v.integers, each(a.Len(), func(i int) (bit int64) {
			if a.Value(i) {
				bit = 1
			}
			return bit
		})...)
	case interface{ Value(int) string }:
		v.text = append(v.text, each(chunk.Len(), a.Value)...)
	default:
		return v.addIntegers(c, chunk, total)
	}
	return nil
}

func (v *values) addIntegers(c *Column, a arrow.Array, total int) error {
	switch a.DataType().ID() {
	case arrow.INT8:
		v.integers = appendAs(v.integers, arrow.GetValues[int8](a.Data(), 1), total)
	case arrow.INT16:
		v.integers = appendAs(v.integers, arrow.GetValues[int16](a.Data(), 1), total)
	case arrow.INT32, arrow.DATE32, arrow.TIME32:
		v.integers = appendAs(v.integers, arrow.GetValues[int32](a.Data(), 1), total)
	case arrow.INT64, arrow.DATE64, arrow.TIME64, arrow.TIMESTAMP, arrow.DURATION:
		v.integers = appendAs(v.integers, arrow.GetValues[int64](a.Data(), 1), total)
	case arrow.UINT8:
		v.integers = appendAs(v.integers, arrow.GetValues[uint8](a.Data(), 1), total)
	case arrow.UINT16:
		v.integers = appendAs(v.integers, arrow.GetValues[uint16](a.Data(), 1), total)
	case arrow.UINT32:
		v.integers = appendAs(v.integers, arrow.GetValues[uint32](a.Data(), 1), total)
	case arrow.UINT64:
		for _, value := range arrow.GetValues[uint64](a.Data(), 1) {
			if value > math.MaxInt64 {
				return c.errorf("holds %d, which is too large; convert it to floats or text", value)
			}
			v.integers = append(v.integers, int64(value))
		}
	default:
		return c.errorf("has the type %s; convert it to numbers, dates or text", a.DataType())
	}
	return nil
}

func (v *values) addEncoded(c *Column, a *array.Dictionary) error {
	var entries values
	if err := entries.add(c, a.Dictionary(), a.Dictionary().Len()); err != nil {
		return err
	}
	v.kind = entries.kind
	for i := range a.Len() {
		switch entry := a.GetValueIndex(i); {
		case entry < 0 || entry >= a.Dictionary().Len():
			return c.errorf("%w: index %d is outside its dictionary", errMalformed, entry)
		case a.Dictionary().IsNull(entry):
			return c.errorf("has a missing value in row %d (counting from 0); drop or fill such rows", v.len())
		case entries.text != nil:
			v.text = append(v.text, entries.text[entry])
		case entries.floats != nil:
			v.floats = append(v.floats, entries.floats[entry])
		default:
			v.integers = append(v.integers, entries.integers[entry])
		}
	}
	return nil
}

func (v *values) len() int { return len(v.floats) + len(v.small) + len(v.integers) + len(v.text) }

// parseNumbers turns text into integers or floats if all of it is such, and
// otherwise returns the first row that is not, or that at which the job stopped.
func (v *values) parseNumbers(j job.Job) (badRow int) {
	integers, floats := make([]int64, len(v.text)), make([]float64, len(v.text))
	for i, text := range v.text {
		var err error
		if text = strings.TrimSpace(text); integers != nil {
			if integers[i], err = strconv.ParseInt(text, 10, 64); err != nil {
				integers = nil
			}
		}
		if floats[i], err = strconv.ParseFloat(text, 64); err != nil || j.Poll(i) != nil {
			return i
		}
	}
	if *v = (values{integers: integers, kind: arrow.PrimitiveTypes.Int64}); integers == nil {
		*v = values{floats: floats, kind: arrow.PrimitiveTypes.Float64}
	}
	return -1
}

func (c *Column) checkFinite(floats []float64) error {
	if math.Abs(gonum.Sum(floats)) <= math.MaxFloat64 { // the usual case, at the speed of memory
		return nil
	}
	count, first := 0, 0
	for i, v := range floats {
		if v-v != 0 { //nolint:staticcheck // true of NaN and the infinities alone
			if count++; count == 1 {
				first = i
			}
		}
	}
	if count > 0 {
		return c.missing(count, first, "NaN or infinite")
	}
	return nil
}

// Floats reads a column of finite numbers. The result may be the caller's memory.
func (c *Column) Floats(j job.Job) ([]float64, error) {
	v, err := c.values(j)
	if err != nil {
		return nil, err
	}
	if v.text != nil {
		if row := v.parseNumbers(j); row >= 0 {
			return nil, cmp.Or(j.Err(), c.errorf("must hold numbers, but row %d (counting from 0) is %.40q", row, v.text[row]))
		}
	}
	if kind, _ := timeKindOf(v.kind); kind != numbers {
		return nil, c.errorf("must hold plain numbers, not the type %s", v.kind)
	}
	if v.widen(); v.integers != nil {
		return appendAs(v.floats, v.integers, len(v.integers)), nil
	}
	return v.floats, c.checkFinite(v.floats)
}

// Indices reads a column of int32 values. The result may be the caller's memory.
func (c *Column) Indices(j job.Job) ([]int32, error) {
	if v, err := c.values(j); err != nil || v.small != nil {
		return v.small, err
	}
	floats, err := c.Floats(j)
	for row, f := range floats {
		if f != float64(int32(f)) {
			return nil, c.errorf("must hold small whole numbers, but row %d (counting from 0) is %v", row, f)
		}
	}
	return appendAs([]int32(nil), floats, len(floats)), err
}
