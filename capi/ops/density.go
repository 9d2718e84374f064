package ops

import (
	"slices"

	"punctum/capi/table"
	"punctum/core/summary"
)

var edgeNames = []string{"uniform", "diggle", "none"} // in the order of summary.Edge

func init() {
	register(&Operation{
		Name: "density", Title: "Kernel estimate of the intensity",
		Doc: "Sums a Gaussian round each point, at the true positions. The result can be the `intensity` of `k_function` or `poisson`.",
		Params: []Param{
			pointsParam, windowParam,
			{Name: "bandwidth", Kind: KindAny, Doc: "The smoothing: " + bandwidthForms},
			{Name: "correction", Kind: KindText, Default: "uniform", Choices: edgeNames, Doc: "Divide by the Gaussian's mass in the window " +
				"round each place, which is unbiased for a constant intensity; round each point, which keeps their number; or not at all."},
			{Name: "at", Kind: KindText, Default: "grid", Choices: []string{"grid", "points"}, Doc: "Where to estimate."},
			gridParam,
			{Name: "leave_out", Kind: KindBool, Default: true, Doc: "At the points, leave each out of its own estimate."},
			pointColumnsParam, threadsParam,
		},
		Outputs: []Output{
			pointCountOutput, {Name: "bandwidth", Kind: KindNumber, Doc: "The Gaussian's standard deviation."},
			{Name: "raster", Kind: KindTable, Optional: true, Doc: "On a grid, the cells that meet the window, x varying fastest.",
				Columns: []Field{{"x", "The cell's centre."}, {"y", "The cell's centre."}, intensityField}},
			{Name: "points", Kind: KindTable, Optional: true, Doc: "At the points, those in the order given.", Columns: []Field{xField, yField, intensityField}},
			outlineOutput,
		},
		Plot:    intensityPanels,
		Example: onPoints("map", "density", "bandwidth", 0.05, "grid", 32),
		run:     density,
	})
}

var intensityPanels = []Panel{
	mapPanel("Intensity", "raster", Layer{Kind: "image", X: "x", Y: "y", Value: "intensity"}),
	mapPanel("Intensity", "points", Layer{Kind: "points", X: "x", Y: "y", Value: "intensity"}),
}

var intensityField = Field{"intensity", "The points expected in a unit of area."}

func density(c *Call) error {
	o, err := readPlanarPoints(c, 0)
	if err != nil {
		return err
	}
	d := summary.Density{Pattern: o.Pattern, Edge: summary.Edge(slices.Index(edgeNames, c.Text("correction")))}
	if d.Bandwidth, err = readBandwidth(c, "bandwidth", o.Pattern); err != nil {
		return err
	}
	if c.SetOutline(o.Window); c.Text("at") == "points" {
		if err := c.Refuse("at the points", "grid"); err != nil {
			return err
		}
		values, err := d.AtPoints(c.Job, c.Bool("leave_out"))
		c.SetTable("points", append(pointColumns(o.Pattern), table.Of("intensity", values))...)
		return err
	}
	grid, err := readGrid(c, o.Window, 128)
	if err != nil {
		return err
	}
	raster, err := d.On(c.Job, grid)
	if err == nil {
		c.SetTable("raster", rasterColumns(raster, "intensity")...)
	}
	return err
}
