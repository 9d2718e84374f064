package table

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"

	"punctum/core/job"
)

// FloatsWithGaps is Floats for a column in which a null or NaN means "no value". Both come
// back as NaN.
func (c *Column) FloatsWithGaps(j job.Job) ([]float64, error) {
	all := make([]float64, 0, c.Len())
	for _, chunk := range c.chunks {
		id := chunk.DataType().ID()
		if plain := arrow.IsFloating(id) || arrow.IsInteger(id) || id == arrow.DECIMAL128 || id == arrow.BOOL; !plain && chunk.NullN() > 0 {
			return nil, c.errorf("must hold numbers, not the type %s", chunk.DataType())
		} else if !plain || c.unreadable != nil {
			return c.Floats(j)
		}
		var v values
		if err := v.add(c, chunk, chunk.Len()); err != nil {
			return nil, err
		}
		if v.integers != nil {
			v.floats = appendAs(v.floats, v.integers, chunk.Len())
		}
		for i, value := range v.floats {
			if chunk.IsNull(i) {
				value = math.NaN()
			}
			if math.IsInf(value, 0) {
				return nil, c.errorf("is infinite in row %d (counting from 0)", len(all))
			}
			all = append(all, value)
		}
	}
	return all, j.Err()
}
