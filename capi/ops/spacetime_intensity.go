package ops

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/pattern"
	"punctum/core/summary"
)

var timedIntensityParam = Param{Name: "intensity", Kind: KindAny, Doc: "Makes the function inhomogeneous: the intensity at each row of the events, as from " +
	"`spacetime_density`. Or rasters at some times, of which the nearest holds: a table of `t`, `x`, `y` and `intensity`, such as the `rates` of `fit_lgcp`. " +
	"Or a model of the places alone, whose points are spread evenly from `start` to `end`."}

// readTimedIntensity returns that at each observed event.
func readTimedIntensity(c *Call, o *observation, p summary.Timed) (values []float64, err error) {
	switch given := c.Any("intensity"); {
	case given.Array != nil:
		if len(given.Array.Values) != c.Table("events").Rows {
			return nil, fmt.Errorf("there are %d events but %d values of the intensity", c.Table("events").Rows, len(given.Array.Values))
		}
		_, rows := o.observedRows()
		return pluck(rows, func(row int32) float64 { return given.Array.Values[row] }), nil
	case given.Model != nil:
		values, err = evenInTime(c, given, p)
	case given.Table != nil:
		values, err = nearestInTime(c, given, o, p)
	default:
		err = errors.New("must be a number for each event, a table or a model")
	}
	if err != nil {
		return nil, fmt.Errorf("intensity: %w", err)
	}
	return values, nil
}

func evenInTime(c *Call, given Any, p summary.Timed) ([]float64, error) {
	if m, err := spatialModel(c.Job, given.Model); err == nil {
		if latent, ok := m.process.(fittedLGCP); ok && latent.Field.Moves() {
			return nil, errors.New("this lgcp changes in time; pass the table rates of a fit")
		}
	}
	surface, err := readSurface(c, given, observedPoints{Pattern: p.Pattern}, false)
	if err != nil {
		return nil, err
	}
	values := make([]float64, p.Len())
	for i := range values {
		values[i] = pattern.Poisson(surface.(summary.Surface)).At(p.X[i], p.Y[i]) / p.Span.Duration()
	}
	return values, nil
}

func nearestInTime(c *Call, given Any, o *observation, p summary.Timed) ([]float64, error) {
	column, err := given.Table.Find("t", nil)
	if column == nil {
		return nil, cmp.Or(err, errors.New("the table needs a column t; for a rate that does not change, pass its fit"))
	}
	times, err := column.Times(c.Job)
	if err != nil {
		return nil, err
	}
	t, err := o.clock.Read(c.Job, times)
	if err != nil {
		return nil, err
	}
	columns, err := floatsOf(c.Job, given.Table, nil, []string{"x", "y", "intensity"})
	if err != nil {
		return nil, err
	}
	// spacetime_density at the events gives a table that is no raster.
	if _, rows := o.observedRows(); len(t) == c.Table("events").Rows &&
		slices.Equal(p.X, pluck(rows, func(row int32) float64 { return columns["x"][row] })) {
		return pluck(rows, func(row int32) float64 { return columns["intensity"][row] }), nil
	}
	at, rasters, err := rastersByTime(c.Job, t, columns, p.Window)
	if err != nil {
		return nil, err
	}
	values := make([]float64, p.Len())
	for i, time := range p.T {
		k, _ := slices.BinarySearch(at, time)
		if k == len(at) || k > 0 && time-at[k-1] < at[k]-time {
			k--
		}
		values[i] = rasters[k].At(p.X[i], p.Y[i])
	}
	return values, nil
}

func rastersByTime(j job.Job, t []float64, columns map[string][]float64, w geom.Window) (at []float64, rasters []*field.Raster, err error) {
	rows := map[float64][]int{}
	for row, time := range t {
		rows[time] = append(rows[time], row)
	}
	if at = slices.Sorted(maps.Keys(rows)); at == nil {
		return nil, nil, errors.New("the table has no rows")
	}
	cells := 0.0
	for _, time := range at {
		part := func(name string) []float64 {
			return pluck(rows[time], func(row int) float64 { return columns[name][row] })
		}
		r, err := field.NewRaster(part("x"), part("y"), part("intensity"))
		if err == nil {
			r, err = r.Extended(j, w)
		}
		if err != nil {
			return nil, nil, err
		}
		rasters, cells = append(rasters, r), cells+float64(r.Cells())
		if err := job.Reserve(16*cells, "the rasters"); err != nil {
			return nil, nil, err
		}
	}
	return at, rasters, nil
}
