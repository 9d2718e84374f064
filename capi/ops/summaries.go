package ops

import (
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/pattern"
	"punctum/core/summary"
)

const closedFormDoc = "\n\nGiven a Poisson or cluster model, or its fit, in place of the points, it returns the closed form."

// summaries is in the order of statisticNames.
var summaries = []struct{ title, symbol, doc string }{
	{"Ripley's K function", "K(r)", "The further points expected within r of a point, divided by the intensity. Above `theory` means " +
		"clustering, and below it regularity. With three ranges as the window, it is that of points in space." + closedFormDoc},
	{"L function", "L(r)", "The radius of the disc, or in three dimensions the ball, whose size is K(r). It is r for a Poisson pattern, " +
		"and its variance is about even." + closedFormDoc},
	{"Pair correlation", "g(r)", "The density of pairs at the distance r, relative to a Poisson pattern's, by an exact kernel sum." + closedFormDoc},
	{"Empty-space function", "F(r)", "The share of the window that is within r of a point, measured from the centres of a grid."},
	{"Nearest-neighbour function", "G(r)", "The share of the points that have another within r."},
	{"J function", "J(r)", "(1 - G) / (1 - F). Below 1 means clustering, and above it regularity."},
	{"Mark correlation", "k(r)", "The mean product of the marks of two points at the distance r. It is NaN where the kernel reaches no pair."},
	{"Mark variogram", "gamma(r)", "Half the mean squared difference of the marks of two points at the distance r. " +
		"It is NaN where the kernel reaches no pair."},
}

var (
	correctionDocs = []string{
		"With Ripley's weights. NaN from half the window's diameter on.", "With translation weights. NaN from half the window's diameter on.",
		"By Kaplan and Meier, with the boundary as censoring.", "From the centres that are further than r from the boundary.", "Without correction.",
	}
	distanceField, theoryField = Field{"r", "The distance."}, Field{"theory", "The value for a Poisson pattern with independent marks."}

	smoothingOutputs = []Output{
		{Name: "bandwidth", Kind: KindNumber, Optional: true, Doc: "The standard deviation of the kernel, if the function has one."},
		{Name: "intensity_bandwidth", Kind: KindNumber, Optional: true, Doc: "The bandwidth of an intensity that was estimated."},
	}
)

func init() {
	for i, about := range summaries {
		kind, name := summary.Kind(i), statisticNames[i]
		corrections := pluck(kind.Corrections(), func(c summary.Correction) Field { return Field{correctionNames[c], correctionDocs[c]} })
		points, count, own := pointsParam, pointCountOutput, ownParams(kind)
		choices := ""
		for _, field := range corrections {
			choices += "`" + field.Name + "`, "
		}
		var outputs []Output
		if kind.Smoothed() {
			outputs = append(outputs, smoothingOutputs[0])
		}
		if kind <= summary.PairCorrelation {
			points.Doc, count.Optional = points.Doc+" Or a model.", true
			own, corrections = append(slices.Clip(own), seedParam), append(corrections, Field{"model", "A model's closed form."})
			outputs = append(outputs, smoothingOutputs[1], Output{Name: "seed", Kind: KindInteger, Optional: true, Doc: "The seed of `held_out`."})
		}
		example := onPoints("result", name)
		if kind.Marked() {
			points.Doc = "A table with columns `x`, `y` and a numeric `mark`."
			example = pointsExample.then("local", "density", "points", Ref{"points"}, "window", unitSquare, "at", "points").
				then("result", name, "points", Ref{"local"}, "window", unitSquare, "columns", map[string]string{"mark": "intensity"})
		}
		register(&Operation{
			Name: name, Title: about.title, Doc: about.doc,
			Params: slices.Concat([]Param{points, windowParam}, distanceParams, []Param{{Name: "correction", Kind: KindVector,
				Doc: "The edge correction, or several, of " + choices + "or `all`. By default the first."}}, own, []Param{pointColumnsParam, threadsParam}),
			Outputs: slices.Concat([]Output{count}, outputs, []Output{{Name: "curve", Kind: KindTable, Doc: "A column for each correction asked for.",
				Columns: append([]Field{distanceField, theoryField}, corrections...)}}),
			Plot: []Panel{{Title: about.title, Data: "curve", XLabel: "r", YLabel: about.symbol, Pole: kind == summary.PairCorrelation,
				Layers: []Layer{{Kind: "curves", X: "r", Y: "theory", Columns: pluck(corrections, func(f Field) string { return f.Name })}}}},
			Example: example,
			run:     func(c *Call) error { return summarise(c, kind) },
		})
	}
}

func summarise(c *Call, kind summary.Kind) error {
	if c.Any("points").Model != nil && kind <= summary.PairCorrelation {
		return closedForm(c, kind)
	}
	o, err := readPoints(c, kind.Fewest(), nil)
	if err != nil {
		return err
	}
	e, d, err := readStatistic(c, kind, o)
	if err != nil {
		return err
	}
	var seed uint64
	if smoothed, _ := e.Intensity.(summary.Smoothed); smoothed.HeldOut {
		seed = c.Seed()
	}
	curves, err := e.Estimate(c.Job, d, seed)
	if err != nil {
		return err
	}
	columns := []*table.Column{table.Of("r", e.R), table.Of("theory", e.Theory(d))}
	for i, curve := range curves {
		columns = append(columns, table.Of(correctionNames[e.Corrections[i]], curve))
	}
	if c.SetTable("curve", columns...); kind.Smoothed() {
		c.Set("bandwidth", e.Bandwidth)
	}
	return nil
}

func closedForm(c *Call, kind summary.Kind) error {
	m, err := spatialModel(c.Job, c.Any("points").Model)
	if err != nil {
		return err
	}
	known, ok := m.process.(pattern.SecondOrder)
	if !ok {
		return fmt.Errorf("%s has no closed form; simulate it, or see the mean of its envelope", m.Family)
	}
	unused := append(paramNames(ownParams(kind)), "window", "correction", "columns")
	if err := c.Refuse("to a model's closed form", unused...); err != nil {
		return err
	}
	curve := pattern.Curve{Correlation: kind == summary.PairCorrelation}
	if curve.R, err = readDistances(c); err != nil {
		return err
	}
	if cluster, ok := known.(pattern.Cluster); ok && curve.R == nil {
		curve.R = summary.Evenly(cluster.Range(), 512)
	} else if curve.R == nil {
		return errors.New("r or rmax is required")
	}
	if err := summary.CheckDistances(curve.R); err != nil {
		return err
	}
	columns := []*table.Column{table.Of("r", curve.R)}
	for i, model := range []pattern.SecondOrder{pattern.Poisson{}, known} {
		values, err := curve.Of(c.Job, model)
		if err != nil {
			return err
		}
		if kind == summary.L {
			values = pluck(values, summary.PlanarL)
		}
		columns = append(columns, table.Of([]string{"theory", "model"}[i], values))
	}
	c.SetTable("curve", columns...)
	return nil
}
