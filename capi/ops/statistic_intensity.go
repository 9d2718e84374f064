package ops

import (
	"errors"
	"fmt"
	"slices"

	"punctum/core/pattern"
	"punctum/core/summary"
)

const plugInRemedy = "so it absorbs some of their clustering, and the result leans towards regularity; " +
	"use intensity held_out, or an intensity from other data"

func readIntensity(c *Call, o observedPoints, s *summary.Statistic) (err error) {
	if !c.Has("intensity") {
		return c.Refuse("without intensity", "intensity_bandwidth", "renormalise", "normpower")
	}
	if s.Power = c.Int("normpower"); s.Power != 1 && s.Power != 2 {
		return fmt.Errorf("normpower must be 1 or 2, not %d", s.Power)
	}
	if s.Cross {
		err = c.Refuse("between types, which are never renormalised", "normpower")
	} else if !c.Bool("renormalise") {
		s.Power, err = 0, c.Refuse("without renormalise", "normpower")
	}
	if err != nil {
		return err
	}
	given, estimates := c.Any("intensity"), []string{"kernel", "held_out"}
	switch {
	case slices.Contains(estimates, given.Text):
		smoothed := summary.Smoothed{HeldOut: given.Text == "held_out"}
		if smoothed.Bandwidth, err = readBandwidth(c, "intensity_bandwidth", o.Pattern); !smoothed.HeldOut {
			c.Warnf("plug-in bias: the intensity is estimated from the same points, " + plugInRemedy)
		}
		s.Intensity = smoothed
		return err
	case given.Text != "":
		return unknown("intensity", given.Text, estimates)
	case given.Array != nil && given.Array.Rank() == 1:
		s.Intensity = summary.Values(given.Array.Values)
	default:
		if s.Intensity, err = readSurface(c, given, o, s.Cross); err != nil {
			return fmt.Errorf("intensity: %w", err)
		}
	}
	return c.Refuse("unless intensity is kernel or held_out", "intensity_bandwidth")
}

// readSurface reads an intensity that is a number, a table or a model.
func readSurface(c *Call, given Any, o observedPoints, cross bool) (summary.Intensity, error) {
	if given.Table == nil {
		surface, err := surfaceOf(c.Job, given)
		if err == nil && surface.Raster != nil {
			if surface.Raster, err = surface.Raster.Extended(c.Job, o.Window); o.fitted(given.Model) {
				c.Warnf("plug-in bias: the intensity was fitted to the same points, " + plugInRemedy)
			}
		}
		return summary.Surface(surface), err
	}
	raster, err := rasterOf(c.Job, given.Table, "intensity")
	if err == nil {
		if raster, err = c.filled("intensity", raster, o.Window); err != nil {
			return nil, err
		}
		surface := pattern.Poisson{Raster: raster}
		return summary.Surface(surface), surface.Check()
	}
	// density at the points gives a table that is no raster.
	columns, _ := floatsOf(c.Job, given.Table, nil, []string{"x", "y", "intensity"})
	switch {
	case !slices.Equal(columns["x"], o.X) || !slices.Equal(columns["y"], o.Y):
		return nil, err
	case cross:
		return nil, errors.New("with types, give a raster, or a list with the intensity of each point's own type")
	}
	return summary.Values(columns["intensity"]), nil
}
