package ops

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/spacetime/etas"
)

func init() {
	held := pluck(etasParams[etas.Alpha:], func(p Param) Param {
		p.Doc = "Holds the parameter of `etas` at this value."
		return p
	})
	observing := slices.Clone(observationParams)
	observing[slices.IndexFunc(observing, func(p Param) bool { return p.Name == "time_unit" })] = etasUnitParam
	register(&Operation{
		Name: "fit_etas", Title: "Maximum-likelihood fit of an ETAS model",
		Doc: "Fits `etas` to events with a `magnitude`: in space and time if they have places, and otherwise in time. It needs no starting values. " +
			"Events before `start` or outside the `window` trigger others but are not scored. The background is constant.\n\n" +
			"The b-value is that of the scored events, and takes no account of `m_max`.",
		Params: slices.Concat([]Param{
			eventsParam, positional(etasWindowParam),
			{Name: "mc", Kind: KindNumber, Doc: "The completeness magnitude; smaller events take no part. By default the smallest magnitude."},
			{Name: "magnitude_step", Kind: KindNumber, Doc: "Magnitudes are rounded to multiples of this; 0 takes them as exact. " +
				"By default 0.1 or 0.01 if they are such multiples already, and otherwise 0; an `mc` between two of those rises to the next."},
			{Name: "taper", Kind: KindBool, Default: false, Doc: "Also estimate `tau`. If the data are best without a taper, its estimate is infinite and the model has none."},
		}, magnitudeParams, regionParams, held, []Param{
			toleranceParam,
			{Name: "max_iterations", Kind: KindInteger, Default: 200, Doc: "The most steps to take."},
		}, observing),
		Outputs: slices.Concat([]Output{
			{Name: "loglik", Kind: KindNumber, Doc: "The log-likelihood of the fitted model, without the term of the magnitudes."},
		}, likelihoodStopOutputs, []Output{
			evaluationsOutput,
			aicOutput,
			{Name: "n_parameters", Kind: KindInteger, Doc: "The rows of `parameters`, less that of `b`."},
		}, etasNumbers, []Output{
			{Name: "parameters", Kind: KindTable, Doc: "A row for each estimated parameter, with `b` last.", Columns: []Field{
				{"parameter", "Its name."}, {"estimate", "The estimate."}, {"std_error", "Its standard error, from the observed information; NaN at a bound."},
			}},
			{Name: "covariance", Kind: KindArray, Doc: "The covariance of the rows of `parameters` before `b`, which is independent of them."},
			{Name: "counts", Kind: KindTable, Doc: "The scored events since the start, in all sequences, at 201 even times.", Columns: []Field{
				{"t", "The time."}, {"observed", "The count."}, {"expected", "The compensator."},
			}},
			{Name: "magnitudes", Kind: KindTable, Doc: "The scored events that reach each of some magnitudes.", Columns: []Field{
				{"magnitude", "The magnitude."}, {"observed", "The logarithm of the count, to base 10."}, {"expected", "The same by the b-value."},
			}},
			modelOutput,
		}, observationOutputs, selectionOutputs),
		Plot: []Panel{
			{Title: "Events so far", Data: "counts", XLabel: "time", YLabel: "events",
				Layers: []Layer{{Kind: "curves", X: "t", Y: "expected", Columns: []string{"observed"}}}},
			{Title: "Gutenberg-Richter law", Data: "magnitudes", XLabel: "magnitude", YLabel: "log10 events at or above",
				Layers: []Layer{{Kind: "line", X: "magnitude", Y: "expected"}, {Kind: "points", X: "magnitude", Y: "observed"}}},
		},
		Example: etasExample.then("events", "simulate", "model", Ref{"model"}, "end", 500, "seed", 1).
			then("fit", "fit_etas", "events", Ref{"events"}, "mc", 3.0, "end", 500),
		run: fitETAS,
	})
}

func readETASSettings(c *Call) (s etas.FitSettings, err error) {
	s = etas.FitSettings{Fixed: map[int]float64{}, Taper: c.Bool("taper"), Tolerance: c.Number("tolerance")}
	for i := etas.Alpha; i < etas.Count; i++ {
		if c.Has(etas.Names[i]) {
			s.Fixed[i] = c.Number(etas.Names[i])
		}
	}
	if s.MaxIterations, err = c.Positive("max_iterations"); c.Has("tau") {
		err = cmp.Or(err, c.Refuse("if tau is held fixed", "taper"))
	}
	return s, err
}

// readFrame reads the events, and the model's magnitudes and region, which may follow from them.
func readFrame(c *Call) (frame etas.Model, o *observation, err error) {
	coordinates, err := eventCoordinates(c)
	if coordinates == "none" {
		err = refuseSpace(c)
	} else {
		frame.Region = &etas.Region{Degrees: coordinates == "degrees"}
	}
	known, unitErr := etasTimeline(frame.Region != nil, c.Text("time_unit"))
	if err := cmp.Or(err, unitErr); err != nil {
		return frame, nil, err
	}
	chooseColumns(c, "events", frame.Region)
	if o, err = readObservation(c, known, nil); err != nil {
		return frame, nil, err
	}
	if len(o.T) == 0 {
		return frame, nil, errors.New("there are no events")
	}
	if frame.Magnitudes, err = chooseMagnitudes(c, o.Magnitude); err != nil || frame.Region == nil {
		return frame, o, err
	}
	var extent geom.Box
	if !c.Has("window") {
		if extent = etas.Extent(o.Table, frame.Magnitudes, frame.Region.Degrees); extent.Check() != nil {
			return frame, nil, errors.New(`the events that reach mc cover no area; give a window, or set coordinates to "none"`)
		}
		c.Warnf(`the window is taken to be the smallest box round the events; give window, or set coordinates to "none" for a fit in time`)
	}
	frame.Region, err = readRegion(c, frame.Region.Degrees, extent)
	return frame, o, err
}

// chooseMagnitudes takes from the magnitudes what the caller left out.
func chooseMagnitudes(c *Call, magnitudes []float64) (etas.Magnitudes, error) {
	mc := c.numberOr("mc", slices.Min(magnitudes))
	bins := etas.Magnitudes{Step: c.numberOr("magnitude_step", etas.GuessStep(magnitudes, mc))}
	if !c.Has("mc") {
		mc = bins.Round(mc)
	} else if lowest := bins.LowestBin(mc); lowest != mc && !c.Has("magnitude_step") {
		c.Warnf("the magnitudes are multiples of %v, so mc is raised from %v to %v, the centre of the lowest bin", bins.Step, mc, lowest)
		mc = lowest
	}
	return readMagnitudes(c, mc, bins.Step)
}

func fitETAS(c *Call) error {
	settings, err := readETASSettings(c)
	if err != nil {
		return err
	}
	frame, o, err := readFrame(c)
	if err != nil {
		return err
	}
	catalogue, err := selectEvents(c, &frame, o)
	if err != nil {
		return err
	}
	e, err := etas.Fit(c.Job, frame, catalogue, settings)
	if err != nil {
		return err
	}
	m, err := newETASModel(e.Model, string(o.clock.Unit))
	if err != nil {
		return err
	}
	c.SetModel(m)
	m.report(c)
	reportSelection(c, catalogue)
	reportETASEstimate(c, e)
	reportMagnitudes(c, e.Model, observed(o, o.Magnitude))
	return reportCounts(c, e.Model, catalogue, o)
}

func reportETASEstimate(c *Call, e *etas.Estimate) {
	n := len(e.Free)
	c.Set("loglik", e.LogLikelihood)
	c.Set("evaluations", e.Evaluations)
	c.setAIC(e.LogLikelihood, n)
	c.Set("n_parameters", n)
	var names, loose []string
	var values, errs []float64
	for i, parameter := range e.Free {
		names, values = append(names, etas.Names[parameter]), append(values, e.Parameters[parameter])
		if errs = append(errs, math.Sqrt(e.Covariance[i*(n+1)])); math.IsNaN(errs[i]) && values[i] != 0 {
			loose = append(loose, names[i])
		}
		if parameter == etas.Tau && !e.Has(etas.Tau) {
			values[i] = math.Inf(1)
		}
	}
	c.SetTable("parameters", table.Strings("parameter", append(names, "b")),
		table.Of("estimate", append(values, e.Beta/math.Ln10)), table.Of("std_error", append(errs, e.BetaError/math.Ln10)))
	c.SetArray("covariance", e.Covariance, n, n)
	if c.setStop(e.Stop.String(), "raise max_iterations, or hold some parameters fixed"); e.Converged() && loose != nil {
		c.Warnf("the data do not determine %s: there is next to no triggering, or a parameter ran to a limit, as d does if places repeat exactly",
			strings.Join(loose, ", "))
	}
}

func reportMagnitudes(c *Call, m *etas.Model, magnitudes []float64) {
	sorted, step := slices.Sorted(slices.Values(magnitudes)), 0.1
	if from, to, found := m.Gap(sorted); found {
		c.Warnf("no magnitude is from %.4g to below %.4g, against the Gutenberg-Richter law above an mc of %.4g, so b and alpha may be far out; "+
			"set mc where the catalogue is complete, and remove any codes for missing values", from, to, m.Completeness)
	}
	if largest := sorted[len(sorted)-1]; !etas.Reaches(m.Largest, largest) {
		c.Warnf("m_max is %v, but an event has the magnitude %.4g; simulations and the branching ratio leave out any so large", m.Largest, largest)
	}
	if m.Step > 0 {
		step = m.Step * math.Ceil(0.099/m.Step)
	}
	var levels, counts, expected []float64
	for below := 0; ; {
		level := m.Completeness + step*float64(len(levels))
		for below < len(sorted) && !etas.Reaches(sorted[below], level) {
			below++
		}
		if below == len(sorted) {
			break
		}
		levels, counts = append(levels, level), append(counts, math.Log10(float64(len(sorted)-below)))
		expected = append(expected, counts[0]-m.Beta/math.Ln10*(level-m.Completeness))
	}
	c.SetTable("magnitudes", table.Of("magnitude", levels), table.Of("observed", counts), table.Of("expected", expected))
}

func reportCounts(c *Call, m *etas.Model, catalogue *etas.Catalogue, o *observation) error {
	const points = 201
	span := o.Span()
	times, counts, expected, at := make([]float64, points), make([]float64, points), make([]float64, points), make([][]float64, len(o.Sequences))
	for i := range times {
		times[i] = span.End - span.Duration()*float64(points-1-i)/(points-1)
		for s, seq := range o.Sequences {
			count, _ := slices.BinarySearch(o.T[seq.First:seq.Hi], math.Nextafter(times[i], math.Inf(1)))
			counts[i], at[s] = counts[i]+float64(count), append(at[s], min(max(times[i], seq.Start), seq.End))
		}
	}
	e, err := m.On(c.Job, catalogue)
	if err != nil {
		return err
	}
	_, compensators, err := e.Curves(at)
	for i, value := range compensators {
		expected[i%points] += value
	}
	c.SetTable("counts", o.clock.Column("t", times), table.Of("observed", counts), table.Of("expected", expected))
	return err
}
