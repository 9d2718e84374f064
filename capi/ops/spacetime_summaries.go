package ops

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/spacetime"
	"punctum/core/summary"
)

func init() {
	window := Param{Name: "window", Kind: KindAny, Required: true, Doc: domainParams[0].Doc}
	onEvents := func(op string, pairs ...any) example {
		return spacetimeEvents.then("result", op, append([]any{"events", Ref{"events"}, "window", unitSquare, "end", 100}, pairs...)...)
	}
	register(&Operation{
		Name: "spacetime_k_function", Title: "Space-time K function",
		Doc: "The further events expected within the distance r of an event, and within a lag before or after it, divided by the intensity. " +
			"Above `theory` means clustering. Nodes are pooled.",
		Params: slices.Concat([]Param{
			eventsParam, window,
			{Name: "r", Kind: KindArray, Doc: "The distances, increasing; by default 21 up to a quarter of the window's shorter side."},
			{Name: "lags", Kind: KindArray, Doc: "The lags, increasing; by default 1, 3, 10, 30 and 100 times the mean gap between events, to two figures, " +
				"as far as they are within a quarter of the time."},
			{Name: "correction", Kind: KindText, Default: "isotropic", Choices: []string{"isotropic", "translation", "none"},
				Doc: "The edge correction. In time, `isotropic` doubles a pair whose mirror image is not observed."},
			timedIntensityParam,
		}, observationParams),
		Outputs: slices.Concat([]Output{{Name: "curve", Kind: KindTable, Doc: "By lag and then distance. A corrected value is NaN beyond half the window or the time.",
			Columns: []Field{distanceField, {"lag", "The lag."}, {"theory", "2 pi r^2 lag, the value for a Poisson process."}, {"k", "The estimate."},
				{"ratio", "`k` over `theory`."}}}}, observationOutputs),
		Plot:    []Panel{{Title: "Space-time K over Poisson's", Data: "curve", XLabel: "r", YLabel: "ratio", Layers: []Layer{{Kind: "line", X: "r", Y: "ratio", Groups: []string{"lag"}}}}},
		Example: onEvents("spacetime_k_function", "lags", []float64{0.5, 2}),
		run:     spacetimeK,
	})
	register(&Operation{
		Name: "spacetime_density", Title: "Kernel estimate of the intensity in space and time",
		Doc: "Sums a Gaussian round each event in space and in time, and divides by its mass in the window and the observed time. Nodes are pooled.",
		Params: slices.Concat([]Param{
			eventsParam, window,
			{Name: "bandwidth", Kind: KindAny, Doc: "In space, " + bandwidthForms},
			{Name: "time_bandwidth", Kind: KindNumber, Doc: "The standard deviation in time; by default an eighth of the time observed."},
			{Name: "at", Kind: KindVector, Doc: "The times wanted; by default the middles of eight equal spans."},
			fieldParams[0],
			{Name: "at_events", Kind: KindBool, Default: false, Doc: "Estimate at each event instead, with that event left out."},
		}, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "bandwidth", Kind: KindNumber, Doc: "The deviation in space."}, {Name: "time_bandwidth", Kind: KindNumber, Doc: "The deviation in time."},
			{Name: "field", Kind: KindTable, Optional: true, Doc: "By time and cell.", Columns: []Field{{"t", "The time."}, xField, yField, timedIntensityField}},
			{Name: "raster", Kind: KindTable, Optional: true, Doc: "The mean of `field` over the times.", Columns: []Field{xField, yField, timedIntensityField}},
			{Name: "points", Kind: KindTable, Optional: true, Doc: "With `at_events`, the rows of the input, which must all be observed.",
				Columns: []Field{{"t", "The time."}, xField, yField, timedIntensityField}},
			outlineOutput,
		}, observationOutputs),
		Plot:    intensityPanels,
		Example: onEvents("spacetime_density", "at", []float64{20, 60}, "grid", 8),
		run:     spacetimeDensity,
	})
}

var timedIntensityField = Field{"intensity", "The events expected in a unit of area and of time."}

func readTimed(c *Call) (o *observation, p summary.Timed, err error) {
	if p.Window, err = readWindow(c); err != nil {
		return nil, p, err
	}
	if o, err = readObservation(c, timeline{roles: placeRoles}, nil); err != nil {
		return nil, p, err
	}
	switch _, solid := p.Window.(geom.Cuboid); {
	case solid:
		return nil, p, errors.New("window must have two ranges; time runs from start to end")
	case len(o.Sequences) > 1:
		return nil, p, fmt.Errorf("there are %d sequences; pass one at a time", len(o.Sequences))
	case o.Observed() < 2:
		return nil, p, errors.New("this needs at least 2 events")
	}
	p.X, p.Y, p.T, p.Span = observed(o, o.X), observed(o, o.Y), observed(o, o.T), o.Sequences[0].Window
	_, err = readRecord(c, spacetime.Domain{Window: p.Window}, o)
	return o, p, err
}

func spacetimeK(c *Call) error {
	o, p, err := readTimed(c)
	if err != nil {
		return err
	}
	r, lags := c.Array("r").Values, c.Array("lags").Values
	if !c.Has("r") {
		r = summary.Evenly(geom.ShortSide(p.Window)/4, 20)
	}
	for _, gaps := range []float64{1, 3, 10, 30, 100} {
		if !c.Has("lags") && (gaps == 1 || 4*gaps <= float64(p.Len())) {
			// Two figures make a legend that can be read.
			lag, _ := strconv.ParseFloat(strconv.FormatFloat(gaps*p.Span.Duration()/float64(p.Len()), 'g', 2, 64), 64)
			lags = append(lags, lag)
		}
	}
	var intensity []float64
	if c.Has("intensity") {
		if intensity, err = readTimedIntensity(c, o, p); err != nil {
			return err
		}
	}
	k, err := p.K(c.Job, r, lags, intensity, summary.Correction(slices.Index(correctionNames, c.Text("correction"))))
	if err != nil {
		return err
	}
	var lag, theory, ratio []float64
	for i, value := range k {
		lag, theory = append(lag, lags[i/len(r)]), append(theory, 2*math.Pi*r[i%len(r)]*r[i%len(r)]*lags[i/len(r)])
		if ratio = append(ratio, value/theory[i]); theory[i] == 0 {
			ratio[i] = math.NaN()
		}
	}
	c.SetTable("curve", table.Of("r", slices.Repeat(r, len(lags))), table.Of("lag", lag), table.Of("theory", theory), table.Of("k", k), table.Of("ratio", ratio))
	return nil
}

func spacetimeDensity(c *Call) error {
	o, p, err := readTimed(c)
	if err != nil {
		return err
	}
	d := summary.TimedDensity{Timed: p, TimeBandwidth: c.numberOr("time_bandwidth", p.Span.Duration()/8)}
	if d.Bandwidth, err = readBandwidth(c, "bandwidth", p.Pattern); err != nil {
		return err
	}
	c.Set("time_bandwidth", d.TimeBandwidth)
	if c.SetOutline(p.Window); !c.Bool("at_events") {
		return densityOnGrid(c, o, d)
	}
	if err := c.Refuse("at the events", "at", "grid"); err != nil {
		return err
	}
	if p.Len() != c.Table("events").Rows {
		return errors.New("at_events needs every event to lie between start and end")
	}
	values, err := d.AtEvents(c.Job)
	if err != nil {
		return err
	}
	inInput := func(sorted []float64) []float64 {
		column := make([]float64, len(sorted))
		for i, value := range sorted {
			column[o.InputRow(i)] = value
		}
		return column
	}
	c.SetTable("points", o.clock.Column("t", inInput(p.T)), table.Of("x", inInput(p.X)), table.Of("y", inInput(p.Y)), table.Of("intensity", inInput(values)))
	return nil
}

func densityOnGrid(c *Call, o *observation, d summary.TimedDensity) error {
	cells, err := readGrid(c, d.Window, 64)
	at := pluck(summary.Evenly(d.Span.Duration(), 8)[1:], func(t float64) float64 { return d.Span.Start + t - d.Span.Duration()/16 })
	if err == nil && c.Has("at") {
		var given *table.Times
		if given, err = c.Vector("at").Times(c.Job); err == nil {
			at, err = o.clock.Read(c.Job, given)
		}
	}
	if err == nil {
		err = job.Reserve(100*float64(len(at))*float64(cells.Cells()), "the table of intensities")
	}
	if err != nil {
		return err
	}
	var times, x, y, values []float64
	for _, t := range at {
		if t < d.Span.Start || t > d.Span.End {
			return fmt.Errorf("at has %s, which is not between start and end", o.format(t))
		}
		raster, err := d.On(c.Job, cells, t)
		if err != nil {
			return err
		}
		for cell, value := range raster.Values {
			if u, v := cells.Centre(cell); !math.IsNaN(value) {
				times, x, y, values = append(times, t), append(x, u), append(y, v), append(values, value)
			}
		}
	}
	places := len(values) / max(len(at), 1)
	c.SetTable("field", o.clock.Column("t", times), table.Of("x", x), table.Of("y", y), table.Of("intensity", values))
	c.SetTable("raster", table.Of("x", x[:places]), table.Of("y", y[:places]), table.Of("intensity", meanOver(values, places, 1)))
	return nil
}
