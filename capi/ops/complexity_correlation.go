package ops

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/complexity"
	"punctum/core/events"
	"punctum/core/spacetime"
)

func init() {
	params := slices.Clone(observationParams)
	params[0].Doc = "When the comparison starts; earlier events are history. By default the test period: the last fifth of the time up to `end`."
	means := []Field{xField, yField, {"fitted", "The mean intensity of `model`."}, {"true", "That of `truth`."}}
	var panels []Panel
	for _, data := range [][2]string{{"raster", "image"}, {"points", "points"}} {
		panels = append(panels, mapPanel("True", data[0], Layer{Kind: data[1], X: "x", Y: "y", Value: "true"}),
			mapPanel("Fitted", data[0], Layer{Kind: data[1], X: "x", Y: "y", Value: "fitted"}))
	}
	register(&Operation{
		Name: "intensity_correlation", Title: "Correlation of a fitted intensity with the true one",
		Doc: "Pearson's correlation of two space-time Hawkes intensities, each given the events so far and summed over its nodes. It is pooled over " +
			"an even grid of places and times, ends included, in each sequence. On a network the places are the middles of the edges' pieces in each cell.",
		Params: slices.Concat([]Param{
			{Name: "model", Kind: KindModel, Required: true, Doc: "A space-time Hawkes model or fit, or a Cox-Hawkes fit. With one node, it ignores those of the events."},
			{Name: "truth", Kind: KindModel, Required: true, Doc: "The model that made the events. The grid covers its domain."},
			eventsParam,
			{Name: "grid", Kind: KindArray, Doc: "The places along each side, or along x and along y; by default 50."},
			{Name: "times", Kind: KindInteger, Default: 200, Doc: "The number of times."},
		}, params),
		Outputs: slices.Concat([]Output{
			{Name: "correlation", Kind: KindNumber, Doc: "Of the whole intensities; NaN if either is constant."},
			{Name: "triggered_correlation", Kind: KindNumber, Doc: "Of their triggered parts alone, which a fixed background cannot dominate."},
			{Name: "n_points", Kind: KindInteger, Doc: "The points of the grid."},
			{Name: "raster", Kind: KindTable, Optional: true, Doc: "In a window, the means over time.", Columns: means},
			{Name: "points", Kind: KindTable, Optional: true, Doc: "The same on a network.", Columns: means},
			outlineOutput,
		}, observationOutputs),
		Plot: panels,
		Example: sequenceExample.then("separable", "complexity_model", "level", "L0").
			then("agreement", "intensity_correlation", "model", Ref{"separable"}, "truth", Ref{"events"}, "events", Ref{"events"}, "grid", 10, "times", 20),
		run: correlateIntensities,
	})
}

// relabelled returns the events with their nodes as another model numbers them.
func (o *observation) relabelled(nodes table.Labels) (*observation, error) {
	codes := make([]int32, o.nodes.Len())
	for code := 0; code < len(codes) && nodes.Len() > 1; code++ {
		for codes[code] = 0; nodes.Text(int(codes[code])) != o.nodes.Text(code); {
			if codes[code]++; int(codes[code]) == nodes.Len() {
				return nil, fmt.Errorf("truth has the node %.40q, which model lacks", o.nodes.Text(code))
			}
		}
	}
	ev := *o.Table
	ev.Node, ev.Nodes = pluck(o.Node, func(code int32) int32 { return codes[code] }), nodes.Len()
	return &observation{Table: &ev}, nil
}

func readSpacetimeModel(c *Call, name string) (*spacetimeModel, error) {
	p, family, err := c.Model(name).decode(c.Job)
	if fit, latent := p.(*coxHawkesModel); latent && err == nil {
		return fit.given()
	}
	s, ok := p.(*spacetimeModel)
	if err == nil && !ok {
		err = fmt.Errorf("%s must be a space-time Hawkes model, not %s", name, family)
	}
	return s, err
}

func correlateIntensities(c *Call) error {
	fitted, err := readSpacetimeModel(c, "model")
	truth, truthErr := readSpacetimeModel(c, "truth")
	if err := cmp.Or(err, truthErr); err != nil {
		return err
	}
	known := truth.timeline
	if fitted.unit != "" && cmp.Or(known.unit, fitted.unit) != fitted.unit || fitted.varying && known.varying && fitted.origin != known.origin {
		return errors.New("model and truth differ in their unit or origin of time")
	}
	if known.unit = cmp.Or(known.unit, fitted.unit); fitted.varying {
		known.origin, known.varying = fitted.origin, true
	}
	cells, err := readGrid(c, truth.Bounds(), 50)
	if err != nil {
		return err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	other, err := o.relabelled(fitted.nodes)
	if err != nil {
		return err
	}
	var sides [2]*spacetime.Evaluator
	sides[0], err = fitted.evaluator(c, other)
	sides[1], truthErr = truth.evaluator(c, o)
	if err := cmp.Or(truthErr, err); err != nil {
		return err
	}
	periods := o.windows()
	if !c.Has("start") && (!c.Has("windows") || c.Table("windows").Column("start") == nil) {
		periods = o.keepTestPeriods(c)
	}
	a, err := complexity.Correlate(c.Job, truth.Domain, sides, periods, complexity.Mesh{Columns: cells.Columns, Rows: cells.Rows, Times: c.Int("times")})
	if err != nil {
		return err
	}
	if math.IsNaN(a.Total) {
		c.Warnf("an intensity is constant on the grid, so the correlation is undefined")
	}
	c.Set("correlation", a.Total)
	c.Set("triggered_correlation", a.Triggered)
	c.Set("n_points", a.Points)
	output := "raster"
	if truth.Network != nil {
		output = "points"
	}
	c.SetTable(output, table.Of("x", a.X), table.Of("y", a.Y), table.Of("fitted", a.Means[0]), table.Of("true", a.Means[1]))
	c.setDomainOutline(truth.Domain)
	return nil
}

// keepTestPeriods reports the last part of each sequence as what was observed, and returns those.
func (o *observation) keepTestPeriods(c *Call) []events.Window {
	tested, ev := *o, *o.Table
	ev.Sequences = pluck(o.Sequences, func(s events.Sequence) events.Sequence {
		return events.NewSequence(o.T, s.Lo, s.Hi, events.Window{Start: s.Start + complexity.StandardCuts[1]*s.Duration(), End: s.End})
	})
	tested.Table = &ev
	tested.report(c)
	return tested.windows()
}
