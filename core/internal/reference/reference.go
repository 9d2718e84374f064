// Package reference gives tests the values that spatstat computed. They are read in place,
// from ../shared/reference beside the repository.
package reference

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/job"
)

// Dataset is a pattern with the cases computed on it.
type Dataset struct {
	Name   string
	Window struct {
		XRange, YRange [2]float64
		Rings          []struct{ X, Y []float64 }
	}
	Points struct {
		X, Y []float64
		// Marks are numbers or text.
		Marks []any
	}
	Cases []Case
}

// Case is one call of spatstat.
type Case struct {
	ID, Fun string
	Args    map[string]any
	R       []float64
	Values  map[string]Numbers
}

// Numbers is one number or a list, with NaN for null.
type Numbers []float64

// UnmarshalJSON implements json.Unmarshaler.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	if text[0] != '[' {
		text = []byte("[" + string(text) + "]")
	}
	var values []*float64
	err := json.Unmarshal(text, &values)
	for _, value := range values {
		if *n = append(*n, math.NaN()); value != nil {
			(*n)[len(*n)-1] = *value
		}
	}
	return err
}

// Pattern returns the points in their window.
func (d Dataset) Pattern() geom.Pattern {
	w := d.Window
	p := geom.Pattern{X: d.Points.X, Y: d.Points.Y, Window: geom.Box{Left: w.XRange[0], Right: w.XRange[1], Bottom: w.YRange[0], Top: w.YRange[1]}}
	rings := make([][]geom.Point, len(w.Rings))
	for k, ring := range w.Rings {
		for i := range ring.X {
			rings[k] = append(rings[k], geom.Point{X: ring.X[i], Y: ring.Y[i]})
		}
	}
	if len(rings) > 0 {
		p.Window = check.Must(geom.NewPolygon(job.Job{}, rings))
	}
	return p
}

var read = sync.OnceValues(func() ([]Dataset, error) {
	root := "."
	for range 8 {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err != nil {
			root = filepath.Join(root, "..")
		}
	}
	text, err := os.ReadFile(filepath.Join(root, "..", "shared", "reference", "spatstat.json"))
	if err != nil {
		return nil, err
	}
	var file struct{ Datasets []Dataset }
	err = json.Unmarshal(text, &file)
	return file.Datasets, err
})

// Datasets skips the test if the file is absent, unless PUNCTUM_NO_SKIPS is set.
func Datasets(t testing.TB) []Dataset {
	datasets, err := read()
	if os.IsNotExist(err) && os.Getenv("PUNCTUM_NO_SKIPS") == "" {
		t.Skip("../shared/reference/spatstat.json is absent")
	}
	if err != nil {
		t.Fatal(err)
	}
	return datasets
}
