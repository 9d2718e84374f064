package spacetime

import (
	"math"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
)

var (
	anyThreads = job.Job{}
	unitSquare = geom.Box{Right: 1, Top: 1}

	separable = Kernel{Decay: 3, Scale: 0.12}
	skewed    = Kernel{Form: Anisotropic, Decay: 3, Scale: 0.15, ScaleY: 0.06, Correlation: 0.6, TauMax: 0.8}
	wave      = Kernel{Form: Wave, Decay: 3, Scale: 0.06, Velocity: geom.Point{X: 0.4, Y: -0.2}, TauMax: 2}
	tangled   = Kernel{Form: Entangled, Decay: 1, Scale: 0.15, Theta: 0.7, Shape: Ridge, RMax: 0.5, TauMax: 0.5}
)

func notched() Domain {
	return Domain{Window: check.Must(geom.NewPolygon(anyThreads, [][]geom.Point{
		{{X: 0, Y: 0}, {X: 1, Y: 0}, {X: 1, Y: 1}, {X: 0.5, Y: 0.7}, {X: 0, Y: 1}}, {{X: 0.2, Y: 0.2}, {X: 0.4, Y: 0.2}, {X: 0.3, Y: 0.4}},
	}))}
}

// streets is a grid on the unit square, with each block cut into pieces.
func streets(blocks, pieces int) Domain {
	var ends []geom.Point
	for line := range blocks + 1 {
		for k := range blocks * pieces {
			at, from, to := float64(line*pieces)/float64(blocks*pieces), float64(k)/float64(blocks*pieces), float64(k+1)/float64(blocks*pieces)
			ends = append(ends, geom.Point{X: at, Y: from}, geom.Point{X: at, Y: to}, geom.Point{X: to, Y: at}, geom.Point{X: from, Y: at})
		}
	}
	return Domain{Network: check.Must(geom.NewNetwork(anyThreads, ends))}
}

func plain(d Domain, k Kernel, rate, weight float64) *Model {
	return &Model{Domain: d, Backgrounds: []Background{{Level: rate / d.Measure()}}, Adjacency: []float64{weight}, Kernels: []Kernel{k}}
}

// restless has every kind of term, and a spot that wraps round.
func restless() Background {
	return Background{
		Level: 0.3, Gain: 0.4, Ripples: []Ripple{{Height: 1.5, Scale: 0.4, X: 0.5, Y: 0.5, WaveX: 4, WaveY: 2, Frequency: 0.1}},
		Raster: &field.Raster{Grid: field.Grid{Box: unitSquare, Columns: 2, Rows: 1}, Values: []float64{0.2, 1.1}},
		Spots:  []Spot{{Height: 20, Scale: 0.1, X: Track{Start: 0.6, Speed: 0.11, Wrap: 1}, Y: Track{Start: 0.5, Swings: []Swing{{0.4, 0.7, 1}}}}},
	}
}

// models cover every form, domain, background and boundary.
func models() map[string]*Model {
	square, disc := Domain{Window: unitSquare}, Domain{Window: geom.Disc{X: 0.5, Y: 0.5, Radius: 0.5}}
	conserved, tilt := plain(square, tangled, 3, 0.6), tangled
	conserved.Conserve, tilt.Shape = true, Product
	return map[string]*Model{
		"separable in a polygon": plain(notched(), separable, 3, 0.7), "skewed in a disc": plain(disc, skewed, 3, 0.7),
		"wave": plain(square, wave, 3, 0.7), "entangled and conserved": conserved, "entangled in a polygon": plain(notched(), tilt, 3, 0.7),
		"tabled network": plain(streets(3, 1), separable, 3, 0.6), "searched network": plain(streets(3, 24), tilt, 3, 0.6),
		"two nodes": {Domain: square, Backgrounds: []Background{restless(), {Level: 1}}, Adjacency: []float64{0.3, 0.1, 0.5, 0.2},
			Kernels: []Kernel{separable, wave, skewed, separable}},
		"restless network": {Domain: streets(2, 1), Backgrounds: []Background{restless().Scaled(0.2)}, Adjacency: []float64{0.4}, Kernels: []Kernel{separable}},
	}
}

func recordOf(m *Model, paths []hawkes.Path, w events.Window) *Record {
	whole, seq, err := hawkes.Join(anyThreads, paths)
	columns := events.Columns{T: check.Must(whole.T, err), Node: whole.Node, Seq: seq, Nodes: m.Nodes()}
	for range paths {
		columns.Windows = append(columns.Windows, w)
	}
	ev, _, err := events.Build(anyThreads, columns)
	ev.X, ev.Y = check.Must(whole.X, err)[:len(ev.T)], whole.Y[:len(ev.T)]
	return check.Must(NewRecord(anyThreads, m.Domain, ev))
}

func drawn(m *Model, end float64, seed int) hawkes.Path {
	return check.Must(m.Simulate(anyThreads, hawkes.Simulation{Windows: []events.Window{{End: end}}, Seed: uint64(seed), Parents: true}))[0]
}

func simulated(m *Model, end float64, seed int) *Record {
	return recordOf(m, []hawkes.Path{drawn(m, end, seed)}, events.Window{End: end})
}

func logLikelihood(m *Model, r *Record) (total float64) {
	for _, s := range check.Must(check.Must(m.On(anyThreads, r)).Scores()) {
		total += s.LogLikelihood()
	}
	return total
}

// deviate returns the mean of some values, in standard errors.
func deviate(values []float64) float64 {
	var sum, squares float64
	for _, v := range values {
		sum, squares = sum+v, squares+v*v
	}
	n := float64(len(values))
	return sum / math.Sqrt((squares-sum*sum/n)*n/(n-1))
}
