package field

import (
	"math"
	"strings"
	"testing"

	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func TestARasterIsReadFromCentresInAnyOrder(t *testing.T) {
	// Three by two cells of a third each, written with three digits; the top right one is missing.
	r := check.Must(NewRaster([]float64{0.5, 0.167, 0.833, 0.167, 0.5}, []float64{7.5, 7.5, 2.5, 2.5, 2.5}, []float64{5, 4, 3, 1, 2}))
	for _, c := range [][3]float64{{0, 0, 1}, {0.5, 1, 2}, {1, 0, 3}, {0.1, 10, 4}, {0.4, 5, 5}} {
		check.Near(t, "a cell", r.At(c[0], c[1]), c[2], 0)
	}
	if !math.IsNaN(r.At(0.9, 9)) || !math.IsNaN(r.At(-0.1, 1)) {
		t.Error("a place without a cell has a value")
	}
	check.Near(t, "the padding", r.Padded().At(0.9, 9), (2+3+5)/3.0, 1e-15)
	whole := geom.Box{Right: 1, Top: 10}
	if r.Covers(job.Job{}, whole) == nil || r.Padded().Covers(job.Job{}, whole) != nil || r.Padded().Covers(job.Job{}, whole.Grown(0.1)) == nil {
		t.Error("Covers is wrong")
	}
}

func TestIrregularCentresAreRefused(t *testing.T) {
	for want, x := range map[string][]float64{"evenly": {0, 1, 2.4}, "twice": {0, 1, 1}, "two different": {3, 3, 3}} {
		if _, err := NewRaster(x, []float64{0, 1, 1}, make([]float64, 3)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v", x, err)
		}
	}
}

func TestCellAreasAddUpToTheWindow(t *testing.T) {
	disc, total := geom.Disc{X: 5e6, Y: -2, Radius: 3}, 0.0
	for _, area := range check.Must(check.Must(NewGrid(disc.Bounds(), 17, 9)).Areas(job.Job{}, disc)) {
		total += area
	}
	check.Near(t, "area", total, 9*math.Pi, 1e-8)
}
