package table

import (
	"bytes"
	"testing"

	"punctum/core/job"
)

// FuzzStoredTable reads a model's table as if its checksum had been made to match.
func FuzzStoredTable(f *testing.F) {
	for _, c := range []*Column{Of("a", []float64{1, 2}), Of("a", []int32{1, 2}), texts("a", "x", "y")} {
		var stream bytes.Buffer
		if err := New(c).Write(&stream); err != nil {
			f.Fatal(err)
		}
		f.Add(stream.Bytes())
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		stored, err := Read(stream)
		for k := 0; err == nil && k < len(stored.Columns); k++ {
			c := stored.Columns[k]
			_, _ = c.Labels(job.Job{}) // it must not panic
			if values, err := c.Floats(job.Job{}); err == nil && len(values) != c.Len() {
				t.Errorf("%d values in %d rows", len(values), c.Len())
			}
		}
	})
}
