package ops

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/job"
	"punctum/core/spacetime"
)

var (
	fieldParams = []Param{
		{Name: "grid", Kind: KindArray, Doc: "In space and time, the cells along each side of the window's bounds, or along x and along y; by default 64."},
		{Name: "places", Kind: KindAny, Doc: "In place of `grid`, a table with columns `x` and `y`, or an array of such rows."},
	}
	fieldOutputs = []Output{
		{Name: "field", Kind: KindTable, Optional: true, Doc: "In space and time, in place of `curves`: by sequence, time, node and place.", Columns: []Field{
			{"t", "The time."}, nodeField, seqField, xField, yField, {"intensity", "The rate for a unit of time and of area, or of length on a network."},
			{"background", "The part of it that is background."},
		}},
		{Name: "raster", Kind: KindTable, Optional: true, Doc: "On a grid in a window, the mean of `field` over the times, for all nodes together.",
			Columns: []Field{xField, yField, intensityField}},
		{Name: "points", Kind: KindTable, Optional: true, Doc: "The same for given places, or on a network.", Columns: []Field{xField, yField, intensityField}},
		outlineOutput,
	}
)

// fieldSource returns the two parts of the intensity in a sequence, by time, node and place.
type fieldSource func(sequence int, times, x, y []float64) (background, triggered []float64, err error)

// readPlaces reads the fieldParams, and names the output that their mean goes to.
func readPlaces(c *Call, d spacetime.Domain) (x, y []float64, output string, err error) {
	if !c.Has("places") {
		cells, err := readGrid(c, d.Bounds(), 64)
		if err != nil {
			return nil, nil, "", err
		}
		if x, y, err = d.Places(c.Job, cells.Columns, cells.Rows); d.Network == nil {
			return x, y, "raster", err
		}
		return x, y, "points", err
	}
	if c.Has("grid") {
		return nil, nil, "", errors.New("give grid or places, not both")
	}
	columns, err := columnsOf(c.Job, c.Any("places"), placeRoles)
	if err != nil {
		return nil, nil, "", fmt.Errorf("places: %w", err)
	}
	x, y = columns["x"], columns["y"]
	if d.Network != nil {
		r, err := spacetime.NewRecord(c.Job, d, &events.Table{T: x, X: x, Y: y})
		if err != nil {
			return nil, nil, "", err
		}
		warnOfMoves(c, "places", r)
	}
	return x, y, "points", nil
}

// reportField sets the fieldOutputs.
func reportField(c *Call, o *observation, at [][]float64, d spacetime.Domain, source fieldSource) error {
	x, y, output, err := readPlaces(c, d)
	if err != nil {
		return err
	}
	runs := len(at) * len(at[0]) * o.Nodes
	if err := job.Reserve(120*float64(runs)*float64(len(x)), "the table of intensities"); err != nil {
		return err
	}
	var times, backgrounds, intensities []float64
	for s := range at {
		background, triggered, err := source(s, at[s], x, y)
		if err != nil {
			return err
		}
		for i, part := range triggered {
			times, intensities = append(times, at[s][i/(o.Nodes*len(x))]), append(intensities, background[i]+part)
		}
		backgrounds = append(backgrounds, background...)
	}
	o.warnOfOutside(c, times, intensities)
	seq, _ := grid(len(at), 1, len(at[0])*o.Nodes*len(x))
	_, node := grid(len(at)*len(at[0]), o.Nodes, len(x))
	c.SetTable("field", o.clock.Column("t", times), o.nodes.Column("node", node), o.seqColumn(seq), table.Of("x", slices.Repeat(x, runs)),
		table.Of("y", slices.Repeat(y, runs)), table.Of("intensity", intensities), table.Of("background", backgrounds))
	c.SetTable(output, table.Of("x", x), table.Of("y", y), table.Of("intensity", meanOver(intensities, len(x), o.Nodes)))
	c.setDomainOutline(d)
	return nil
}

// meanOver returns, for each place, the mean over the times that are not NaN of the sum over nodes.
func meanOver(values []float64, places, nodes int) []float64 {
	means, runs := make([]float64, places), 0.0
	for i, value := range values {
		if !math.IsNaN(value) {
			means[i%places] += value
			runs++
		}
	}
	return pluck(means, func(sum float64) float64 { return sum * float64(places*nodes) / runs })
}
