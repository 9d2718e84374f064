package nest

import (
	"math"
	"slices"

	"punctum/core/complexity"
	"punctum/core/geom"
	"punctum/core/spacetime"
)

// FormatConfig is the inverse of ParseConfig.
func FormatConfig(c *complexity.Config) ([]byte, error) {
	domain := members{"type", "rectangle", "x_min", c.Box.Left, "x_max", c.Box.Right, "y_min", c.Box.Bottom, "y_max", c.Box.Top}
	if g := c.Graph; g != nil {
		domain = members{"type", "topology_rgg", "theta_topo", g.Theta, "seed", g.Seed, "n_nodes", g.Nodes, "r_min", g.RMin, "r_max", g.RMax}
	}
	var backgrounds, kernels []members
	peak := 0.0
	for _, b := range c.Backgrounds {
		backgrounds, peak = append(backgrounds, formatBackground(b)), max(peak, ceiling(b))
	}
	for _, k := range c.Kernels {
		kernels = append(kernels, formatKernel(k))
	}
	n, amplitudes := c.Types(), make([]number, len(c.Branching))
	for entry, weight := range c.Branching {
		amplitudes[entry] = number(weight / c.KernelOf(entry).Mass())
	}
	var listed any = kernels
	if len(kernels) > 1 {
		listed = slices.Collect(slices.Chunk(transpose(kernels, n), n))
	}
	config := members{
		"domain", domain, "backgrounds", backgrounds, "kernels", listed, "adjacency", slices.Collect(slices.Chunk(transpose(amplitudes, n), n)),
		// HawkesNest thins under a constant envelope, which its suites set by this rule.
		"lambda_max", math.Ceil(peak + 20*float64(slices.Max(amplitudes))), "tau_max", TauMax(c),
	}
	if c.Conserve {
		config = append(config, "boundary", "conserve")
	}
	return indented(config)
}

// ceiling bounds a background, without averaging it: a field is no less than its floor.
func ceiling(b complexity.Background) float64 {
	rate, swing := b.Rate(), 0.0
	for _, r := range rate.Ripples {
		swing += math.Abs(r.Height)
	}
	floor, peak := rate.Level+rate.Gain*math.Exp(-swing), rate.Level+rate.Gain*math.Exp(swing)
	for _, s := range rate.Spots {
		peak += s.Height
	}
	if l := b.Ladder; l != nil {
		return l.Rate * (1 - l.Theta + l.Theta*peak/max(floor, 1e-6*peak, 1e-300))
	}
	return peak
}

func formatBackground(b complexity.Background) members {
	m := members{"type", "function", "name", b.Name}
	if l := b.Ladder; l != nil {
		m = members{"type", "hetero_ladder", "lambda0", l.Rate, "theta_het", l.Theta, "T", l.Horizon, "field_name", b.Name}
	} else if b.Name == complexity.Constant {
		m = members{"type", "constant"}
	}
	pair := func(p geom.Point) [2]number { return [2]number{number(p.X), number(p.Y)} }
	for _, p := range parametersOf(&b.Field) {
		switch place := p.place.(type) {
		case *float64:
			m = append(m, p.key, *place)
		case *geom.Point:
			m = append(m, p.key, pair(*place))
		case *[]geom.Point:
			pairs := [][2]number{}
			for _, centre := range *place {
				pairs = append(pairs, pair(centre))
			}
			m = append(m, p.key, pairs)
		}
	}
	return m
}

func formatKernel(k complexity.Kernel) members {
	switch m := (members{"type", kernelTypes[k.Form]}); k.Form {
	case spacetime.Wave:
		return append(m, "v", k.Speed, "theta_wave", k.Direction, "sigma", k.Sigma, "temporal_scale", k.TimeScale)
	case spacetime.Entangled:
		return append(m, "theta_ent", k.Theta, "ent_option", spacetime.ShapeNames[k.Shape], "temporal_scale", k.TimeScale,
			"spatial_scale", k.Sigma, "r_max", k.RMax, "tau_max", k.TauMax)
	default:
		return append(m, "temporal_decay", k.TimeScale, "spatial_sigma", k.Sigma)
	}
}
