package table

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow/array"

	"punctum/core/job"
)

// FloatsWithGaps is Floats for a column in which a null or NaN means "no value". Both come
// back as NaN.
func (c *Column) FloatsWithGaps(j job.Job) ([]float64, error) {
	values := make([]float64, 0, c.Len())
	for _, chunk := range c.chunks {
		a, ok := chunk.(*array.Float64)
		if !ok || c.unreadable != nil {
			return c.Floats(j)
		}
		for i, value := range a.Float64Values() {
			if a.IsNull(i) {
				value = math.NaN()
			}
			if math.IsInf(value, 0) {
				return nil, c.errorf("is infinite in row %d (counting from 0)", len(values))
			}
			values = append(values, value)
		}
	}
	return values, j.Err()
}
