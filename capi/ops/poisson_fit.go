package ops

import (
	"fmt"
	"slices"

	"punctum/core/pattern"
)

func init() {
	register(&Operation{
		Name: "fit_poisson", Title: "Maximum-likelihood fit of a Poisson pattern",
		Doc: "Fits an intensity whose logarithm is linear in covariates and a polynomial trend. It is constant on each cell of a grid, " +
			"and the area of the window in each cell is exact. With no terms it is the number of points over the area.\n\n" +
			"The model serves wherever an intensity does. The standard errors are too small if the points cluster.",
		Params: []Param{
			pointsParam, windowParam,
			{Name: "covariates", Kind: KindTable, Doc: "A raster that covers the window: cell centres `x` and `y`, and a column of numbers for each covariate."},
			{Name: "trend", Kind: KindInteger, Default: 0, Doc: fmt.Sprintf("The degree of a polynomial in x and y, up to %d.", pattern.HighestTrend)},
			{Name: "offset", Kind: KindAny, Doc: "A known term of the log intensity, such as the logarithm of a population: the name of a column of " +
				"`covariates`, or a raster with the same cells and a column `offset`."},
			{Name: "grid", Kind: KindArray, Doc: "For a trend without a raster, the cells along each side of the window's bounds, or along x and along y; by default 128."},
			pointColumnsParam,
		},
		Outputs: slices.Concat([]Output{
			{Name: "intensity", Kind: KindNumber, Optional: true, Doc: "The intensity, if it is constant."},
			{Name: "loglik", Kind: KindNumber, Doc: "The sum of the log intensities at the points, less the integral of the intensity."},
			pointCountOutput,
		}, regressionOutputs, []Output{
			{Name: "raster", Kind: KindTable, Optional: true, Doc: "The intensity, unless it is constant.", Columns: []Field{xField, yField, {"intensity", "The intensity."}}},
			fittedPointsOutput, outlineOutput, modelOutput,
		}),
		Plot: []Panel{mapPanel("Fitted intensity", "points",
			Layer{Kind: "image", Data: "raster", X: "x", Y: "y", Value: "intensity"}, Layer{Kind: "points", X: "x", Y: "y"})},
		Example: onPoints("fit", "fit_poisson", "trend", 1),
		run:     fitPoisson,
	})
}

func fitPoisson(c *Call) error {
	o, err := readPlanarPoints(c, 1)
	if err != nil {
		return err
	}
	l, err := readTrend(c, o.Window)
	switch l.Trend = c.Int("trend"); {
	case err != nil:
	case l.Grid.Cells() > 0:
		err = c.Refuse("beside a raster, whose own cells are used", "grid")
	case l.Trend == 0:
		err = c.Refuse("to a constant intensity; give trend", "grid")
	default:
		l.Grid, err = readGrid(c, o.Window, 128)
	}
	if err != nil {
		return err
	}
	fit, err := l.Fit(c.Job, o.Pattern)
	if err != nil {
		return err
	}
	if reportRegression(c, fit.RegressionFit); fit.Model.Raster == nil {
		c.Set("intensity", fit.Model.Rate)
	} else {
		c.SetTable("raster", rasterColumns(fit.Model.Raster, "intensity")...)
	}
	c.SetTable("points", pointColumns(o.Pattern)...)
	m := newPatternModel("poisson", map[string]float64{})
	m.storePoisson(fit.Model)
	return c.setFit(m, o)
}
