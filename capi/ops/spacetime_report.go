package ops

import (
	"math"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/spacetime"
)

func (s *spacetimeModel) reportFit(c *Call, e *spacetime.Estimate) error {
	k := s.Kernels[0]
	c.Set("loglik", e.LogLikelihood)
	c.Set("evaluations", e.Evaluations)
	c.Set("kernel", specOfSpread(k).String())
	c.Set("decay", k.Decay)
	c.SetArray("baseline", e.Values[:s.Nodes()], s.Nodes())
	if k.Form == spacetime.Anisotropic {
		c.SetArray("scale", []float64{k.Scale, k.ScaleY}, 2)
		c.Set("correlation", k.Correlation)
	} else {
		c.Set("scale", k.Scale)
	}
	if k.Form == spacetime.Wave {
		c.SetArray("velocity", []float64{k.Velocity.X, k.Velocity.Y}, 2)
	}
	if k.Form == spacetime.Entangled {
		c.Set("theta", k.Theta)
	}
	if e.Trace != nil {
		c.SetArray("trace", e.Trace, len(e.Trace))
	}
	radius, err := s.setCoupling(c)
	if radius >= 1 {
		c.Warnf("the fitted spectral radius is %.4g, so the model may not be stationary; a background that varies can cause this", radius)
	}
	return err
}

// reportParameters lists some others after the estimate's own, and says how the search ended.
func (s *spacetimeModel) reportParameters(c *Call, e *spacetime.Estimate, others []cox.Parameter) {
	n, own, count := s.Nodes(), len(e.Values), len(e.Values)+len(others)
	source, target, all := slices.Repeat([]int32{-1}, count), slices.Repeat([]int32{-1}, count), []cox.Parameter{}
	for i, name := range slices.Concat(slices.Repeat([]string{"baseline"}, n), slices.Repeat([]string{"weight"}, n*n), e.KernelNames) {
		switch all = append(all, cox.Parameter{Name: name, Value: e.Values[i], Error: math.Sqrt(e.Covariance(i, i)), AtBound: e.AtBound[i]}); {
		case i < n:
			target[i] = int32(i)
		case i < n+n*n:
			source[i], target[i] = int32((i-n)%n), int32((i-n)/n)
		case math.IsNaN(all[i].Error):
			c.Warnf("the data do not determine the kernel's %s: %s", name, s.whyUndetermined(name, e.AtBound[i]))
		}
	}
	c.setStop(e.Stop.String(), simplerModel)
	c.Set("n_parameters", count)
	c.SetTable("parameters", slices.Insert(estimateColumns(append(all, others...)), 1, s.nodes.Optional("source", source), s.nodes.Optional("target", target))...)
	setCovariance(c, count, func(a, b int) float64 {
		switch {
		case max(a, b) < own:
			return e.Covariance(a, b)
		case a == b:
			return others[a-own].Error * others[a-own].Error
		}
		return math.NaN()
	})
}

func (s *spacetimeModel) whyUndetermined(name string, atBound bool) string {
	switch {
	case slices.Max(s.Adjacency) == 0:
		return "the weights are 0"
	case !atBound:
		return "the likelihood is flat in it"
	case strings.HasPrefix(name, "scale") && s.Kernels[0].Scale < 1e-4*longerSide(s.Domain):
		return "it ran towards 0, as it does if places repeat exactly, and then no estimate holds; move each event at random within the precision of its place"
	}
	return "it ran to a limit of the search"
}

func (s *spacetimeModel) reportBackground(c *Call, t float64) error {
	output := "raster"
	if c.setDomainOutline(s.Domain); s.Network != nil {
		output = "points"
	}
	x, y, err := s.Places(c.Job, 64, 64)
	rates := make([]float64, len(x))
	for i := 0; i < len(rates) && err == nil; i, err = i+1, c.Job.Err() {
		for node := range s.Backgrounds {
			rates[i] += s.Backgrounds[node].At(x[i], y[i], t)
		}
	}
	c.SetTable(output, table.Of("x", x), table.Of("y", y), table.Of("intensity", rates))
	return err
}
