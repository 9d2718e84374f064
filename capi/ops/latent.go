package ops

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/cox/laplace"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
)

// latentFit declares the options and outputs of a fit that has a Gaussian field.
type latentFit struct {
	// prefix goes before scale and variance, if a kernel has those names.
	prefix     string
	smoothness float64
	// cells is the default along the longer side, for a field that does not change.
	cells int
}

// The default cells along the longer side and in time, for a field that changes.
const movingCells = 16

func (f latentFit) params() []Param {
	smoothness := smoothnessParam
	smoothness.Default = f.smoothness
	return []Param{
		{Name: "grid", Kind: KindArray, Doc: fmt.Sprintf("The field's cells along each side of the window's bounds; or along x and y; or along x, y and time, "+
			"which lets the field change. By default the longer side has %d, or if the field changes %d, with as many steps.", f.cells, movingCells)},
		{Name: f.prefix + "scale", Kind: KindNumber, Doc: "Holds the field's scale, as in `gaussian_field`."},
		{Name: f.prefix + "variance", Kind: KindNumber, Doc: fmt.Sprintf("Holds its variance. An estimate is at most %d.", laplace.HighestVariance)},
		smoothness,
		{Name: "time_scale", Kind: KindNumber, Doc: "Holds its time scale, and lets it change."},
		{Name: "level", Kind: KindNumber, Default: 0.9, Doc: "The probability of the credible band."},
		{Name: "neighbours", Kind: KindInteger, Doc: fmt.Sprintf("How many groups of cells, fine nearby and coarse far away, a posterior variance takes into account; "+
			"by default %d, or %d if the field changes. With as many as there are cells, up to %d, the bands and the marginal likelihood are exactly Laplace's.",
			laplace.NeighboursInSpace, laplace.NeighboursInTime, laplace.MostNeighbours)},
	}
}

// outputs has the rates first.
func (f latentFit) outputs(rate string) []Output {
	return []Output{
		{Name: "rates", Kind: KindTable, Doc: rate + ", in the cells that meet the window; by step and cell, x varying fastest.", Columns: []Field{
			xField, yField, {"t", "If the field changes, the middle of the step."},
			{"mean", "The posterior mean."}, {"lower", "The lower end of the credible band."}, {"upper", "The upper end."},
			{"log_mode", "The mode of the rate's logarithm."}, {"log_std", "Its standard deviation; the band is `exp(log_mode +- z log_std)`."},
			{"count", "The events in the cell."},
		}},
		{Name: f.prefix + "scale", Kind: KindNumber, Doc: "The field's scale."},
		{Name: f.prefix + "variance", Kind: KindNumber, Doc: "Its variance."},
		{Name: "smoothness", Kind: KindNumber, Doc: "Its order."},
		{Name: "time_scale", Kind: KindNumber, Optional: true, Doc: "Its time scale, if it changes."},
		{Name: "raster", Kind: KindTable, Optional: true, Doc: "If the field changes, the mean of `mean` over the steps.", Columns: []Field{xField, yField, intensityField}},
		outlineOutput,
	}
}

func ratePanels() []Panel {
	panel := func(title, data, value string) Panel {
		return mapPanel(title, data, Layer{Kind: "image", X: "x", Y: "y", Value: value})
	}
	overTime := panel("Mean rate over the time", "raster", "intensity")
	overTime.Alone = true
	return []Panel{panel("Mean rate", "rates", "mean"), panel("Lower end of the band", "rates", "lower"), panel("Upper end", "rates", "upper"), overTime}
}

// letsFieldMove reports whether the options ask for a field that changes.
func letsFieldMove(c *Call) bool { return c.Has("time_scale") || len(c.Array("grid").Values) == 3 }

// lattice reads grid. known, if it has cells, is the default.
func (f latentFit) lattice(c *Call, w geom.Window, span events.Window, moves bool, known field.Grid) (field.Lattice, error) {
	given, err := readCounts(c, "grid", 3)
	if err != nil {
		return field.Lattice{}, err
	}
	longer, b, cells := f.cells, w.Bounds(), [3]int{known.Columns, known.Rows, 1}
	if moves {
		longer, cells[2] = movingCells, movingCells
	}
	if given == nil && known.Cells() > 0 && !moves {
		b = known.Box
	} else {
		for axis, side := range []float64{b.Width(), b.Height()} {
			cells[axis] = int(max(math.Round(float64(longer)*side/max(b.Width(), b.Height())), 2))
		}
	}
	copy(cells[:], given)
	g, err := field.NewGrid(b, cells[0], cells[1])
	if err != nil {
		return field.Lattice{}, err
	}
	return field.NewLattice(g, span.Start, span.End, cells[2])
}

func (f latentFit) settings(c *Call, moves bool) (s laplace.Settings, err error) {
	s.Covariance = field.Covariance{
		Variance: c.Number(f.prefix + "variance"), Scale: c.Number(f.prefix + "scale"), Smoothness: c.Number("smoothness"), TimeScale: c.Number("time_scale"),
	}
	s.Held = [3]bool{c.Has(f.prefix + "variance"), c.Has(f.prefix + "scale"), c.Has("time_scale") || !moves}
	if level := c.Number("level"); !(level > 0 && level < 1) {
		return s, fmt.Errorf("level must be between 0 and 1, not %v", level)
	}
	s.Neighbours, err = c.Positive("neighbours")
	return s, cmp.Or(err, c.checkPositive("time_scale"))
}

// report sets the outputs, but for the outline.
func (f latentFit) report(c *Call, r *cox.Rates, covariance field.Covariance, clock table.Clock) {
	var x, y, t []float64
	for site, inside := range r.Inside {
		if u, v := r.Centre(site % r.Cells()); inside {
			x, y, t = append(x, u), append(y, v), append(t, r.Time(float64(site/r.Cells())+0.5))
		}
	}
	column := func(name string, values []float64) *table.Column {
		kept := make([]float64, 0, len(x))
		for site, value := range values {
			if r.Inside[site] {
				kept = append(kept, value)
			}
		}
		return table.Of(name, kept)
	}
	var times *table.Column
	if covariance.Moves() {
		times = clock.Column("t", t)
		c.SetTable("raster", rasterColumns(r.Total(func(site int) float64 { return r.Mean[site] / float64(r.Steps) }), "intensity")...)
	}
	tail := (1 - c.Number("level")) / 2
	c.SetTable("rates", table.Of("x", x), table.Of("y", y), times, column("mean", r.Mean), column("lower", r.Quantile(tail)), column("upper", r.Quantile(1-tail)),
		column("log_mode", r.Mode), column("log_std", r.Deviation), column("count", r.Counts))
	setCovarianceOf(c, f.prefix, covariance)
}

// named gives the field's estimates their public names, and warns of those that mean little.
func (f latentFit) named(c *Call, spacing [3]float64, covariance field.Covariance, parameters []cox.Parameter) []cox.Parameter {
	parameters = slices.Clone(parameters)
	faint := covariance.Variance < 0.01 || slices.ContainsFunc(parameters, func(p cox.Parameter) bool {
		return p.Name == "variance" && p.Value < 2*p.Error
	})
	for i, p := range parameters {
		if p.Name != "time_scale" {
			parameters[i].Name = f.prefix + p.Name
		}
		switch name := parameters[i].Name; {
		case faint: // a field that may be absent has no scales, and needs none
		case p.Name == "scale" && p.Value < max(spacing[0], spacing[1]), p.Name == "time_scale" && p.Value < spacing[2]/2:
			c.Warnf("the estimate of %s, %.4g, is below the grid's spacing, so the grid decides it; use a finer grid", name, p.Value)
		case p.Name == "variance" && p.AtBound:
			c.Warnf("the estimate of %s stopped at its limit of %g, as it does if parts of the window have no events; the bands there may be too narrow",
				name, math.Round(p.Value))
		}
	}
	return parameters
}

var estimateFields = []Field{{"estimate", "The estimate."}, {"std_error", "Its standard error; NaN at a bound, or where the likelihood is flat."},
	{"at_bound", "Whether it lies at a limit of the search."}}

// estimateColumns returns the column parameter, and the estimateFields.
func estimateColumns(parameters []cox.Parameter) []*table.Column {
	return []*table.Column{
		table.Strings("parameter", pluck(parameters, func(p cox.Parameter) string { return p.Name })),
		table.Of("estimate", pluck(parameters, func(p cox.Parameter) float64 { return p.Value })),
		table.Of("std_error", pluck(parameters, func(p cox.Parameter) float64 { return p.Error })),
		table.Bools("at_bound", pluck(parameters, func(p cox.Parameter) bool { return p.AtBound })),
	}
}
