package ops

import (
	"errors"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/pattern"
)

var fittedPointsOutput = Output{Name: "points", Kind: KindTable, Doc: "The points, for drawing.", Columns: []Field{xField, yField}}

func init() {
	for _, f := range gibbsFamilies {
		estimates := []Output{{Name: "beta", Kind: KindNumber, Doc: "The conditional intensity far from other points."}}
		if name := f.interaction.StrengthName(); name != "" {
			estimates = append(estimates, Output{Name: name, Kind: KindNumber, Doc: "The interaction: 1 for none, and below 1 if the points repel."})
		}
		radius := f.radiusParam()
		radius.Required, radius.Positional, radius.Doc = false, true, radius.Doc+" Required."
		register(&Operation{
			Name: "fit_" + f.name, Title: f.title + " fit by pseudo-likelihood",
			Doc: "Fits `" + f.name + "` for a given radius. The standard errors allow for the dependence between close points, " +
				"and hold for large patterns.",
			Params: []Param{
				pointsParam, windowParam, radius,
				{Name: "border", Kind: KindNumber, Doc: "Points nearer than this to the boundary count only as neighbours. By default, the distance up to which points interact."},
				{Name: "grid", Kind: KindArray, Doc: "Use the Berman-Turner quadrature of spatstat's `ppm`, with this many tiles along each side of the window's bounds, " +
					"or along x and along y. By default the integral is over the centres of much finer tiles, which avoids that scheme's bias."},
				marginParam, pointColumnsParam, threadsParam,
			},
			Outputs: slices.Concat(estimates, []Output{
				{Name: "radius", Kind: KindNumber, Doc: "The radius, as given."},
				{Name: "border", Kind: KindNumber, Doc: "The border used."},
				{Name: "log_pseudolikelihood", Kind: KindNumber, Doc: "Its maximum. Compare it between radii only with one `border`."},
			}, stopOutputs(maximumReached, "`stalled`", "`separated`"), []Output{
				pointCountOutput,
				{Name: "n_interior", Kind: KindInteger, Doc: "The points that are clear of the border."},
				{Name: "parameters", Kind: KindTable, Doc: "A row for each estimated parameter.", Columns: []Field{
					{"parameter", "The name."}, {"estimate", "The estimate."}, {"std_error", "Its standard error; NaN if the interaction is estimated as 0."},
				}},
				{Name: "grid", Kind: KindArray, Doc: "The tiles along x and along y."},
				fittedPointsOutput, outlineOutput, modelOutput,
			}),
			Plot: []Panel{mapPanel("Points", "points", Layer{Kind: "points", X: "x", Y: "y"})},
			Example: f.modelExample().then("points", "simulate", "model", Ref{"model"}, "window", unitSquare, "seed", 1).
				then("fit", "fit_"+f.name, "points", Ref{"points"}, "window", unitSquare, "radius", 0.05),
			run: f.fit,
		})
	}
}

func (f gibbsFamily) fit(c *Call) error {
	if !c.Has("radius") {
		return errors.New("radius is required")
	}
	o, err := readPlanarPoints(c, 1)
	if err != nil {
		return err
	}
	s := pattern.GibbsSettings{Interaction: f.interaction, Radius: c.Number("radius"), Border: c.Number("border")}
	if !c.Has("border") {
		s.Border = pattern.Gibbs{Interaction: s.Interaction, Radius: s.Radius}.Reach()
	}
	if c.Has("grid") {
		tiles, err := readGrid(c, o.Window, 0)
		if s.Tiles = &tiles; err != nil {
			return err
		}
	}
	fit, err := pattern.FitGibbs(c.Job, o.Pattern, s)
	if err != nil {
		return err
	}
	m := newPatternModel(f.name, map[string]float64{"radius": s.Radius, "margin": c.Number("margin")})
	names, estimates, errs := []string{"beta"}, []float64{fit.Model.Beta}, []float64{fit.BetaError}
	if name := f.interaction.StrengthName(); name != "" {
		names, estimates, errs = append(names, name), append(estimates, fit.Model.Strength), append(errs, fit.StrengthError)
	}
	for k, name := range names {
		m.Numbers[name] = estimates[k]
		c.Set(name, estimates[k])
	}
	c.Set("radius", s.Radius)
	c.Set("border", s.Border)
	c.Set("log_pseudolikelihood", fit.LogPseudolikelihood)
	c.setStop(fit.Stop.String(), "try another radius")
	c.Set("n_interior", fit.Counted)
	c.SetTable("parameters", table.Strings("parameter", names), table.Of("estimate", estimates), table.Of("std_error", errs))
	c.SetArray("grid", []float64{float64(fit.Tiles.Columns), float64(fit.Tiles.Rows)}, 2)
	c.SetTable("points", pointColumns(o.Pattern)...)
	warnOfGibbsFit(c, fit)
	return c.setFit(m, o)
}

func warnOfGibbsFit(c *Call, fit *pattern.GibbsFit) {
	g := fit.Model
	if g.CheckExists() != nil {
		c.Warnf("gamma is %.4g, so the points look clustered. No Strauss process exists above 1, and this model cannot be simulated; "+
			"try fit_area_interaction or fit_thomas", g.Strength)
	}
	if name := g.Interaction.StrengthName(); name != "" && g.Strength == 0 {
		c.Warnf("no point clear of the border has another within %v, so %s is 0, a hard core, and there are no standard errors", g.Reach(), name)
	} else if math.IsNaN(fit.BetaError) || name != "" && math.IsNaN(fit.StrengthError) {
		c.Warnf("the points are too few or too alike for standard errors")
	}
	if tile := fit.Tiles.Cell(0); c.Has("grid") && max(tile.Width(), tile.Height()) > g.Radius {
		c.Warnf("the tiles of grid are wider than radius, which biases the fit towards Poisson; leave grid out, or take a finer one")
	}
}
