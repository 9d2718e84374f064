package ops

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/spacetime"
)

var spreadNames = []string{"separable", "anisotropic", "traveling_wave", "entangled"} // in the order of spacetime.Form

// What every fit of a space-time kernel has.
var (
	spreadFitParams = []Param{
		{Name: "kernel", Kind: KindAny, Doc: "The kernel to estimate: `separable` (the default), `anisotropic`, `traveling_wave` or `entangled`. Or a kernel, to hold it fixed."},
		tauMaxParam, shapeParam,
		{Name: "r_max", Kind: KindNumber, Doc: "The longest distance of an entangled kernel; by default the longer side of the domain's bounds."},
	}
	climbLimitParam = Param{Name: "max_iterations", Kind: KindInteger, Default: 500, Doc: "The most steps towards any one maximum."}

	spacetimeStopOutputs = append(slices.Clip(likelihoodStopOutputs), evaluationsOutput)
	spreadFitOutputs     = []Output{
		{Name: "n_parameters", Kind: KindInteger, Doc: "The rows of `parameters`."},
		{Name: "kernel", Kind: KindText, Doc: "The kernel, for people to read."},
		{Name: "decay", Kind: KindNumber, Doc: "The kernel's decay."},
		{Name: "scale", Kind: KindArray, Doc: "Its scale: one number, or two if it is anisotropic."},
		{Name: "correlation", Kind: KindNumber, Optional: true, Doc: "Of an anisotropic kernel."},
		{Name: "theta", Kind: KindNumber, Optional: true, Doc: "Of an entangled kernel."},
		{Name: "spectral_radius", Kind: KindNumber, Doc: "Of `adjacency`. Below 1, the process is stationary."},
	}
	spacetimeParametersOutput = Output{Name: "parameters", Kind: KindTable, Doc: "A row for each estimated parameter.", Columns: []Field{
		{"parameter", "`baseline`, `weight`, or one of the kernel's or the field's."}, {"source", "The exciting node, or null."}, {"target", "The excited node, or null."},
		{"estimate", "The estimate."}, {"std_error", "Its standard error."}, {"at_bound", "Whether it lies at a bound."},
	}}
	spacetimeArrayOutputs = []Output{
		{Name: "nodes", Kind: KindVector, Doc: "The node labels."},
		{Name: "adjacency", Kind: KindArray, Doc: "The weights, with the excited nodes in rows."},
		{Name: "velocity", Kind: KindArray, Optional: true, Doc: "Of a wave."},
		{Name: "covariance", Kind: KindArray, Optional: true, Doc: "The covariance of the rows of `parameters`; NaN off the diagonal for any field's. Absent above 500 rows."},
	}
)

func init() {
	register(&Operation{
		Name: "fit_spacetime_hawkes", Title: "Maximum-likelihood fit of a space-time Hawkes process",
		Doc: "Estimates each node's baseline, the weights, and one kernel for all pairs of nodes. It needs no starting values. The likelihood " +
			"has the kernel's exact mass inside the window.\n\n" +
			"With `background=\"kernel\"` it alternates the fit with a kernel estimate of each node's background, in which every event counts by its " +
			"probability of belonging to it, and is left out of its own estimate. The standard errors take that estimate as known.",
		Params: slices.Concat([]Param{eventsParam, positional(domainParams[0])}, domainParams[1:], spreadFitParams, []Param{
			{Name: "background", Kind: KindAny, Doc: "`constant` (the default); `kernel`; or a shape, as in `spacetime_hawkes`, of which each node has a multiple."},
			{Name: "bandwidth", Kind: KindAny, Doc: "For a kernel background, " + bandwidthForms + " On a network, of the longer side of its bounds."},
			{Name: "grid", Kind: KindArray, Doc: "The cells of a kernel background along each side of the bounds, or along x and along y; " +
				"by default two to a bandwidth, but from 128 to 1024."},
			{Name: "method", Kind: KindText, Default: "newton", Choices: []string{"newton", "em"}, Doc: "Both reach the same maximum. EM takes more steps, and reports its `trace`."},
			fittedNodesParam,
			climbLimitParam,
			originParam,
		}, observationParams),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood of the fitted model."},
		}, spacetimeStopOutputs, []Output{
			{Name: "aic", Kind: KindNumber, Optional: true, Doc: "`2 n_parameters - 2 loglik`, unless the background is a kernel estimate."},
		}, spreadFitOutputs, []Output{
			{Name: "bandwidth", Kind: KindNumber, Optional: true, Doc: "Of a kernel background."},
			spacetimeParametersOutput,
			{Name: "baseline", Kind: KindArray, Doc: "As in `spacetime_hawkes`. With a kernel background, the background events in a unit of time."},
		}, spacetimeArrayOutputs, []Output{
			{Name: "trace", Kind: KindArray, Optional: true, Doc: "With EM, the log-likelihood at each step; for a kernel background, in the last round."},
			{Name: "raster", Kind: KindTable, Optional: true, Doc: "In a window, the background of all nodes together, at the start.", Columns: []Field{xField, yField, intensityField}},
			{Name: "points", Kind: KindTable, Optional: true, Doc: "The same along a network.", Columns: []Field{xField, yField, intensityField}},
			outlineOutput, modelOutput,
		}, observationOutputs),
		Plot: []Panel{
			adjacencyPanel, mapPanel("Background", "raster", Layer{Kind: "image", X: "x", Y: "y", Value: "intensity"}),
			mapPanel("Background", "points", Layer{Kind: "points", X: "x", Y: "y", Value: "intensity"}),
		},
		Example: spacetimeEvents.then("fit", "fit_spacetime_hawkes", "events", Ref{"events"}, "window", unitSquare, "end", 100),
		run:     fitSpacetime,
	})
}

func readSpreadSettings(c *Call, s *spacetime.FitSettings) error {
	given := c.Any("kernel")
	if s.Fixed = given.Model != nil; s.Fixed {
		p, _, err := given.Model.decode(c.Job)
		v, ok := p.(*spreadValue)
		if err != nil || !ok {
			return cmp.Or(err, errors.New("kernel must be a name, or come from separable, traveling_wave or entangled"))
		}
		s.Kernel, err = v.kernel()
		return cmp.Or(err, c.Refuse("to a fixed kernel, which has its own", "tau_max", "shape", "r_max"))
	}
	s.Kernel = spacetime.Kernel{Form: spacetime.Form(slices.Index(spreadNames, cmp.Or(given.Text, "separable"))), TauMax: c.Number("tau_max")}
	switch {
	case s.Kernel.Form < 0 || c.Has("kernel") && given.Text == "":
		return unknown("kernel", given.Text, spreadNames)
	case s.Kernel.Form != spacetime.Entangled:
		return cmp.Or(c.checkPositive("tau_max"), c.Refuse("unless the kernel is entangled", "shape", "r_max"))
	case !c.Has("tau_max"):
		return errors.New("an entangled kernel needs tau_max")
	}
	s.Kernel.Shape, s.Kernel.RMax = spacetime.Shape(slices.Index(spacetime.ShapeNames, c.Text("shape"))), c.Number("r_max")
	return nil
}

func readSpacetimeSettings(c *Call) (d spacetime.Domain, s spacetime.FitSettings, err error) {
	if d, s.Conserve, err = readDomain(c); err != nil {
		return d, s, err
	}
	if s.MaxIterations, err = c.Positive("max_iterations"); err != nil {
		return d, s, err
	}
	err = readSpreadSettings(c, &s)
	if s.Kernel.Form == spacetime.Entangled && !s.Fixed && !c.Has("r_max") {
		s.Kernel.RMax = longerSide(d)
	}
	return d, s, err
}

func readShapeSettings(c *Call, d spacetime.Domain, s *spacetime.FitSettings) (err error) {
	switch given, names := c.Any("background"), []string{"constant", "kernel"}; {
	case given.Text == "kernel":
		s.Grid, err = readGrid(c, d.Bounds(), 128)
	case given.Text != "" && !slices.Contains(names, given.Text):
		err = unknown("background", given.Text, names)
	default:
		if err = c.Refuse("unless background is kernel", "bandwidth", "grid"); err == nil && c.Has("background") && given.Text == "" {
			s.Shape, err = readBackground(c, d)
		}
	}
	return err
}

// readKernelBackground sets the bandwidth of a kernel background, and a grid that can hold its detail.
func readKernelBackground(c *Call, d spacetime.Domain, o *observation, s *spacetime.FitSettings) (err error) {
	b := d.Bounds()
	points := geom.Pattern{X: observed(o, o.X), Y: observed(o, o.Y), Window: cmp.Or(d.Window, geom.Window(b))}
	if d.Network != nil && !c.Has("bandwidth") {
		points.Window = geom.Box{Right: longerSide(d), Top: longerSide(d)}
	}
	if s.Bandwidth, err = readBandwidth(c, "bandwidth", points); err != nil || !(s.Bandwidth > 0) {
		return cmp.Or(err, errors.New("bandwidth must be positive"))
	}
	if !c.Has("grid") {
		cells := func(side float64) int { return int(min(max(math.Ceil(2*side/s.Bandwidth), 128), 1024)) }
		s.Grid.Columns, s.Grid.Rows = cells(b.Width()), cells(b.Height())
	}
	if cell := max(b.Width()/float64(s.Grid.Columns), b.Height()/float64(s.Grid.Rows)); cell > s.Bandwidth {
		c.Warnf("the background is kept in cells of %.4g, which are wider than the bandwidth, so the model loses detail that the fit had; "+
			"raise grid or bandwidth", cell)
	}
	return job.Reserve(32*float64(o.Nodes)*float64(s.Grid.Cells()), "a raster for each node")
}

func fitSpacetime(c *Call) error {
	d, settings, err := readSpacetimeSettings(c)
	if settings.EM = c.Text("method") == "em"; err == nil {
		err = readShapeSettings(c, d, &settings)
	}
	known := timeline{roles: placeRoles, origin: c.Text("origin"), varying: settings.Shape != nil && settings.Shape.Moves()}
	if err == nil {
		known.nodes, err = readNodes(c)
	}
	if err != nil {
		return err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	r, err := readRecord(c, d, o)
	if err == nil && c.Any("background").Text == "kernel" {
		err = readKernelBackground(c, d, o, &settings)
	}
	if err != nil {
		return err
	}
	e, err := spacetime.Fit(c.Job, r, settings)
	if err != nil {
		return err
	}
	s, err := newSpacetimeModel(e.Model, timeline{nodes: o.nodes, unit: o.clock.Unit, origin: known.origin})
	if err != nil {
		return err
	}
	if settings.Bandwidth == 0 {
		c.setAIC(e.LogLikelihood, len(e.Values))
	}
	c.SetModel(s)
	s.reportParameters(c, e, nil)
	return cmp.Or(s.reportBackground(c, o.Sequences[0].Start), s.reportFit(c, e))
}
