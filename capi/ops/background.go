package ops

import (
	"fmt"
	"math"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/pattern"
	"punctum/core/spacetime"
)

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
