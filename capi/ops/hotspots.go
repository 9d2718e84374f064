package ops

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/job"
	"punctum/core/spacetime"
)

// hotspotsValue is a background that is not yet part of a model.
type hotspotsValue struct {
	header
	Background spacetime.Background `json:"background"`
}

func (v *hotspotsValue) encode() *Model { return newModel(v) }

func (v *hotspotsValue) describe(c *Call) error {
	c.Set("family", v.Family)
	c.Set("background", describeBackground(&v.Background))
	return nil
}

func describeBackground(b *spacetime.Background) string {
	text := fmt.Sprintf("%.6g", b.Level)
	if b.Raster != nil {
		text += fmt.Sprintf(" + a raster of %d by %d", b.Raster.Columns, b.Raster.Rows)
	}
	if len(b.Spots) > 0 {
		text += fmt.Sprintf(" + %d spot(s)", len(b.Spots))
	}
	if b.Gain > 0 {
		text += fmt.Sprintf(" + %.6g exp(%d spot(s))", b.Gain, len(b.Ripples))
	}
	if b.Moves() {
		text += ", moving"
	}
	return text
}

var hotspotsSpecs specReader[hotspotsValue]

func init() {
	families["hotspots"] = func(_ job.Job, m *Model) (process, error) {
		v, err := hotspotsSpecs.read(m)
		return &v, cmp.Or(err, v.Background.Check())
	}
	register(&Operation{
		Name: "hotspots", Title: "Background of hot spots",
		Doc: "A level plus Gaussian spots, which may drift and orbit. Pass it to `spacetime_hawkes` or its fit as `background`.",
		Params: []Param{
			{Name: "spots", Kind: KindAny, Required: true, Doc: "A table with each spot's centre `x`, `y` at time 0, its deviation `scale` and its `height`; " +
				"or an array of such rows. Columns `velocity_x` and `velocity_y` make it drift. `radius`, `period` and optionally `phase`, in radians, make it " +
				"circle anticlockwise round that centre."},
			{Name: "level", Kind: KindNumber, Positional: true, Default: 0.0, Doc: "The rate far from all spots."},
		},
		Outputs: []Output{modelOutput},
		Example: example{}.then("background", "hotspots", "spots", [][]float64{{0.3, 0.3, 0.1, 40}, {0.7, 0.6, 0.05, 90}}, "level", 1.0),
		run:     newHotspots,
	})
}

func newHotspots(c *Call) error {
	columns, err := columnsOf(c.Job, c.Any("spots"), []string{"x", "y", "scale", "height"}, "velocity_x", "velocity_y", "radius", "period", "phase")
	if err != nil {
		return fmt.Errorf("spots: %w", err)
	}
	v := &hotspotsValue{header{2, "hotspots"}, spacetime.Background{Level: c.Number("level")}}
	for row := range columns["x"] {
		at := func(name string) float64 {
			if columns[name] == nil {
				return 0
			}
			return columns[name][row]
		}
		s := spacetime.Spot{Height: at("height"), Scale: at("scale"),
			X: spacetime.Track{Start: at("x"), Speed: at("velocity_x")}, Y: spacetime.Track{Start: at("y"), Speed: at("velocity_y")}}
		if at("radius") != 0 {
			if !(at("period") > 1e-50) {
				return fmt.Errorf("spots: row %d (counting from 0) has a radius, so it needs a positive period", row)
			}
			frequency := 2 * math.Pi / at("period")
			s.X.Swings = []spacetime.Swing{{Amplitude: at("radius"), Frequency: frequency, Phase: at("phase")}}
			s.Y.Swings = []spacetime.Swing{{Amplitude: at("radius"), Frequency: frequency, Phase: at("phase") - math.Pi/2}}
		}
		v.Background.Spots = append(v.Background.Spots, s)
	}
	if err = v.Background.Check(); err == nil {
		c.SetModel(v)
	}
	return err
}
