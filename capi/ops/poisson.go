package ops

import (
	"errors"
	"fmt"

	"punctum/core/job"
	"punctum/core/pattern"
)

func init() {
	registerPattern(&patternFamily{
		name: "poisson", title: "Poisson pattern", doc: "Independent points in the plane or, with a constant intensity, in a box of three dimensions.",
		params: []Param{{Name: "intensity", Kind: KindAny, Required: true, Doc: "The points expected in a unit of area; or " + rasterForms + "."}},
		store: func(c *Call, m *patternModel) error {
			p, err := surfaceOf(c.Job, c.Any("intensity"))
			if err != nil {
				return fmt.Errorf("intensity: %w", err)
			}
			m.storePoisson(p)
			return nil
		},
		build:   buildPoisson,
		example: example{}.then("model", "poisson", "intensity", 100.0),
	})
}

func buildPoisson(r *modelReader, numbers map[string]float64) (pattern.Process, error) {
	p := pattern.Poisson{Rate: numbers["intensity"], Raster: r.raster("raster")}
	if _, constant := numbers["intensity"]; !constant && p.Raster == nil {
		return nil, errors.New("it has neither an intensity nor a raster")
	}
	return p, p.Check()
}

func (m *patternModel) storePoisson(p pattern.Poisson) {
	if p.Raster == nil {
		m.Numbers["intensity"] = p.Rate
	} else {
		m.stored.addRaster("raster", p.Raster)
	}
}

// surfaceOf reads an intensity that has a value everywhere: a number, a raster or a model.
func surfaceOf(j job.Job, given Any) (p pattern.Poisson, err error) {
	switch {
	case given.Array != nil && given.Array.Rank() == 0:
		p.Rate = given.Array.Values[0]
	case given.Table != nil:
		if p.Raster, err = rasterOf(j, given.Table, "intensity"); err != nil {
			return p, err
		}
		p.Raster = p.Raster.Padded()
	case given.Model != nil:
		return intensityOf(j, given.Model)
	default:
		return p, errors.New("must be a number, a table of cell centres x and y with a column intensity, or a model")
	}
	return p, p.Check()
}

func intensityOf(j job.Job, given *Model) (p pattern.Poisson, err error) {
	m, err := spatialModel(j, given)
	if err != nil {
		return p, err
	}
	switch process := m.process.(type) {
	case pattern.Poisson:
		return process, nil
	case fittedLGCP:
		return process.intensity()
	case pattern.Cluster:
		p.Rate = process.Kappa * process.Mu
		return p, p.Check()
	}
	return p, fmt.Errorf("the intensity of %s has no closed form; pass a Poisson, cluster or log-Gaussian Cox model", m.Family)
}
