package ops

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/pattern"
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
	required := []string{"x", "y", "scale", "height"}
	t, err := tableOf(c.Any("spots"), required)
	var columns map[string][]float64
	if err == nil {
		columns, err = floatsOf(c.Job, t, nil, required, "velocity_x", "velocity_y", "radius", "period", "phase")
	}
	if err != nil {
		return fmt.Errorf("spots: %w", err)
	}
	v := &hotspotsValue{header{2, "hotspots"}, spacetime.Background{Level: c.Number("level")}}
	for row := range t.Rows {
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

// readBackground is backgroundOf for the argument background. It treats a raster's gaps as the
// spatial operations do.
func readBackground(c *Call, d spacetime.Domain) (*spacetime.Background, error) {
	given := c.Any("background")
	if given.Table != nil && d.Window != nil {
		raster, err := rasterOf(c.Job, given.Table, "intensity")
		if err == nil {
			err = pattern.Poisson{Raster: raster}.Check()
		}
		if err == nil {
			raster, err = c.filled("background", raster, d.Window)
		}
		if err == nil {
			err = raster.Covers(c.Job, d.Window)
		}
		if err != nil {
			return nil, fmt.Errorf("background: %w", err)
		}
		return &spacetime.Background{Raster: raster}, nil
	}
	return backgroundOf(c.Job, given, d)
}

// coversNetwork reports a part of a network at which a raster has no value.
func coversNetwork(r *field.Raster, n *geom.Network) (err error) {
	n.Pieces(r.Box, r.Columns, r.Rows, func(p geom.Point, _ float64) {
		if err == nil && math.IsNaN(r.At(p.X, p.Y)) {
			err = fmt.Errorf("the raster has no value at (%.10g, %.10g), which is on the network", p.X, p.Y)
		}
	})
	return err
}

// backgroundOf reads a raster, a Poisson model or hotspots.
func backgroundOf(j job.Job, given Any, d spacetime.Domain) (*spacetime.Background, error) {
	if given.Model != nil {
		p, _, err := given.Model.decode(j)
		if v, ok := p.(*hotspotsValue); ok && err == nil {
			return &v.Background, nil
		}
	}
	p, err := surfaceOf(j, given)
	switch {
	case err != nil || p.Raster == nil:
	case d.Network != nil:
		err = coversNetwork(p.Raster, d.Network)
	case d.Window != nil:
		if p.Raster, err = p.Raster.Extended(j, d.Window); err == nil {
			err = p.Raster.Covers(j, d.Window)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("background: %w", err)
	}
	return &spacetime.Background{Level: p.Rate, Raster: p.Raster}, nil
}
