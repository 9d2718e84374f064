package pattern

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/glm"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// GibbsSettings describe a pseudo-likelihood fit.
type GibbsSettings struct {
	Interaction Interaction
	Radius      float64
	// Places nearer than Border to the boundary count only as neighbours. The model's Reach removes all bias.
	Border float64
	// Tiles, if not nil, cover the window's bounds for Berman and Turner's quadrature. Otherwise the rule
	// takes just the centres of fine tiles, since the data, as nodes, pull the estimate towards Poisson.
	Tiles *field.Grid
}

// GibbsFit is the model of greatest pseudo-likelihood.
type GibbsFit struct {
	Model               Gibbs
	LogPseudolikelihood float64
	// BetaError and StrengthError are standard errors, or NaN.
	BetaError, StrengthError float64
	// Counted is the number of points that are clear of the border.
	Counted int
	Tiles   field.Grid
	Stop    glm.Stop
}

// Converged reports whether a maximum was reached.
func (f *GibbsFit) Converged() bool { return f.Stop == glm.Converged }

// FitGibbs maximises Σ ln λ(point) - ∫ λ, where λ is the conditional intensity.
func FitGibbs(j job.Job, p geom.Pattern, s GibbsSettings) (*GibbsFit, error) {
	if err := cmp.Or(CheckPlanar(p.Window), valid.Scale("radius", s.Radius)); err != nil {
		return nil, err
	}
	if !(s.Border >= 0) {
		return nil, fmt.Errorf("border must not be negative, but is %v", s.Border)
	}
	if s.Tiles != nil {
		return fitGibbsOn(j, p, s, *s.Tiles)
	}
	return fitGibbsOn(j, p, s, fineTiles(p, s.Radius))
}

func fitGibbsOn(j job.Job, p geom.Pattern, s GibbsSettings, tiles field.Grid) (*GibbsFit, error) {
	index, err := geom.NewIndex(j, p.X, p.Y, Gibbs{Interaction: s.Interaction, Radius: s.Radius}.Reach())
	if err != nil {
		return nil, err
	}
	h := &neighbourhood{Gibbs{Interaction: s.Interaction, Radius: s.Radius}, index, p.Window}
	data, err := h.observe(j, s.Border)
	if err != nil {
		return nil, err
	}
	q := &quadrature{neighbourhood: h, tiles: tiles, border: s.Border}
	if s.Tiles != nil {
		if err := q.share(j, data.statistics, data.counted); err != nil {
			return nil, err
		}
	}
	areas, err := q.integrate(j)
	if err != nil {
		return nil, err
	}
	f := &GibbsFit{Model: h.Gibbs, Counted: data.count, Tiles: q.tiles, BetaError: math.NaN(), StrengthError: math.NaN()}
	if err := f.maximise(j, areas, q.levels(), data.sum); err != nil {
		return nil, err
	}
	h.Gibbs = f.Model
	return f, f.setErrors(j, h, data)
}

// observed has the statistic of each point, in the index's order, and the sum over those that count.
type observed struct {
	statistics []float64
	counted    []bool
	count      int
	sum        float64
}

func (h *neighbourhood) observe(j job.Job, border float64) (observed, error) {
	x, y := h.index.X, h.index.Y
	o := observed{statistics: make([]float64, len(x)), counted: make([]bool, len(x))}
	err := h.eachPoint(j, func(_ *probe, _ int, i int32) { o.counted[i] = h.window.Clearance(x[i], y[i]) >= border })
	if err == nil && !slices.Contains(o.counted, true) {
		err = fmt.Errorf("no point is %v or more from the boundary; lower radius or border", border)
	}
	if err == nil {
		err = h.eachPoint(j, func(s *probe, _ int, i int32) { o.statistics[i] = h.statistic(s, x[i], y[i], i) })
	}
	if err != nil {
		return o, err
	}
	closest, row := math.Inf(1), int32(0)
	for i, statistic := range o.statistics {
		if o.counted[i] {
			o.count, o.sum = o.count+1, o.sum+statistic
		}
		if h.Interaction == Hardcore && statistic > 0 {
			if d := h.index.Nearest(x[i], y[i], int32(i)); d < closest {
				closest, row = d, h.index.ID[i]
			}
		}
		if err := j.Poll(i); err != nil {
			return o, err
		}
	}
	if closest <= h.Radius {
		return o, fmt.Errorf("the point in row %d (counting from 0) is %.6g from another, which a hard core of radius %v forbids; "+
			"take a smaller radius, or use fit_strauss", row, closest, h.Radius)
	}
	return o, nil
}

// maximise needs only the area at each level of the statistic, and the statistic's sum over the points.
func (f *GibbsFit) maximise(j job.Job, areas tally, levels, sum float64) error {
	var statistics, offsets []float64
	for level, area := range areas {
		if area > 0 {
			statistics, offsets = append(statistics, float64(level)/levels), append(offsets, math.Log(area))
		}
	}
	if len(statistics) == 0 {
		return errors.New("no tile's centre is clear of the border; lower radius or border, or take a finer grid")
	}
	n, name := float64(f.Counted), f.Model.Interaction.StrengthName()
	least, most := statistics[0], statistics[len(statistics)-1]
	switch mean := sum / n; {
	case least == most && f.Model.Interaction != Hardcore:
		return fmt.Errorf("%s cannot be estimated, as every place has the same neighbourhood; check radius against the spacing of the points", name)
	case mean == 0 && least == 0:
		f.Model.Beta = n / areas[0]
		f.LogPseudolikelihood = n * (math.Log(f.Model.Beta) - 1)
		return nil
	case mean <= least:
		return errors.New("beta has no finite estimate, as no place is less crowded than the points are; take a smaller radius or a finer grid")
	case mean >= most:
		return fmt.Errorf("%s has no finite estimate, as no place is more crowded than the points are; remove duplicates, or fit a cluster model", name)
	}
	// Any counts with the data's total and sum have the data's likelihood.
	counts := make([]float64, len(statistics))
	counts[0], counts[len(counts)-1] = (n*most-sum)/(most-least), (sum-n*least)/(most-least)
	regression := glm.Problem{Counts: counts, Columns: []glm.Column{{Name: name, Values: statistics}}, Offset: offsets, Intercept: true}
	fit, err := regression.Solve(j)
	if err != nil {
		return err
	}
	f.Model.Beta, f.Model.Strength, f.Stop = math.Exp(fit.Coefficients[0]), math.Exp(fit.Coefficients[1]), fit.Stop
	f.LogPseudolikelihood = n*fit.Coefficients[0] + sum*fit.Coefficients[1]
	for _, mean := range fit.Means {
		f.LogPseudolikelihood -= mean
	}
	if f.Model.Check() != nil || f.Model.Strength == 0 {
		return fmt.Errorf("the estimates are out of range (ln beta = %.4g, ln %s = %.4g); check radius against the spacing of the points",
			fit.Coefficients[0], name, fit.Coefficients[1])
	}
	return nil
}
