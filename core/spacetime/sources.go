package spacetime

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// finder lists the earlier events within a horizon and a reach. Where many events are recent
// and few of those are near, consecutive blocks of them have an index each.
type finder struct {
	*Record
	horizon, reach float64
	blocks         []*geom.Index
	blockSize      int
}

func newFinder(j job.Job, r *Record, densities []*Density) (*finder, error) {
	f := &finder{Record: r}
	for _, d := range densities {
		f.horizon, f.reach = max(f.horizon, d.Horizon), max(f.reach, d.Reach)
	}
	const samples, crowded = 32, 500
	recent := 0
	for k := 0; k < samples && len(r.T) > crowded; k++ {
		row := len(r.T) * k / samples
		lo, hi := f.recent(r.sequenceOf(row), r.T[row])
		recent += hi - lo
	}
	if f.blockSize = recent / samples; f.blockSize < crowded || 10*f.reach*f.reach > r.Bounds().Area() {
		return f, nil
	}
	f.blocks = make([]*geom.Index, (len(r.T)+f.blockSize-1)/f.blockSize)
	return f, par.For(j, len(f.blocks), func(_, b int) (err error) {
		lo, hi := b*f.blockSize, min((b+1)*f.blockSize, len(r.T))
		f.blocks[b], err = geom.NewIndex(j.Within(len(f.blocks)), r.x[lo:hi], r.y[lo:hi], f.reach)
		return err
	})
}

// recent returns the rows that are before a time by at most the horizon.
func (f *finder) recent(seq *events.Sequence, t float64) (lo, hi int) {
	hi = seq.Lo + sort.SearchFloat64s(f.T[seq.Lo:seq.Hi], t)
	return seq.Lo + sort.Search(hi-seq.Lo, func(k int) bool { return t-f.T[seq.Lo+k] <= f.horizon }), hi
}

// sources is one worker's list of the events that can excite a place, with their features.
type sources struct {
	rows        []int32
	tau, dx, dy []float64
	columns     [features][]float64
	// value has a kernel at each.
	value []float64
	found geom.Neighbours
	view  *geom.View
}

func (s *sources) find(f *finder, seq *events.Sequence, t float64, p place) {
	lo, hi := f.recent(seq, t)
	// The margin keeps a path whose length equals the reach.
	within := f.reach * (1 + 1e-9)
	switch s.rows = s.rows[:0]; {
	case lo == hi:
	case f.blocks == nil:
		ring, spans := vec.Ring{X: p.X, Y: p.Y, Inner: -1, Outer: within}, [1]vec.Span{{Lo: int32(lo), Hi: int32(hi)}}
		s.rows, s.value = par.Resize(s.rows, hi-lo+vec.Slack), par.Resize(s.value, hi-lo+vec.Slack)
		s.rows = s.rows[:ring.Select(f.x, f.y, spans[:], s.value, s.rows)]
	default:
		for b := lo / f.blockSize; b*f.blockSize < hi; b++ {
			f.blocks[b].Near(geom.Query{X: p.X, Y: p.Y, Beyond: -1, Within: within, Except: -1}, &s.found)
			for _, k := range s.found.Place {
				if row := b*f.blockSize + int(f.blocks[b].ID[k]); row >= lo && row < hi {
					s.rows = append(s.rows, int32(row))
				}
			}
		}
	}
	n := len(s.rows)
	s.tau, s.dx, s.dy, s.value = par.Resize(s.tau, n), par.Resize(s.dx, n), par.Resize(s.dy, n), par.Resize(s.value, n)
	for k, row := range s.rows {
		s.tau[k], s.dx[k], s.dy[k] = t-f.T[row], p.X-f.x[row], p.Y-f.y[row]
	}
	if f.Network == nil || n == 0 {
		return
	}
	if s.view == nil {
		s.view = f.Network.NewView()
	}
	s.view.From(p.site, within)
	for k, row := range s.rows {
		s.dx[k], s.dy[k] = min(s.view.To(f.sites[row]), 2*within), 0
	}
}

// evaluate sets the density's features and values. logMass, unless nil, has what to take from
// each parent's logarithm.
func (s *sources) evaluate(d *Density, logMass []float64) {
	for k := range s.value {
		s.value[k] = d.constant
	}
	for _, f := range featuresOf[d.Form] {
		floats.AddScaled(s.value, d.slope[f], s.column(d, f))
	}
	for k := 0; logMass != nil && k < len(s.rows); k++ {
		s.value[k] -= logMass[s.rows[k]]
	}
	for k, tau := range s.tau {
		if tau > d.limit || d.Form == Entangled && geom.Distance(s.dx[k], s.dy[k]) > d.RMax {
			s.value[k] = -math.MaxFloat32
		}
	}
	vec.Exp(s.value, s.value)
}

func (s *sources) column(d *Density, f feature) []float64 {
	out := par.Resize(s.columns[f], len(s.rows))
	switch s.columns[f] = out; f {
	case lag:
		copy(out, s.tau)
	case squared:
		for k, dx := range s.dx {
			out[k] = dx*dx + s.dy[k]*s.dy[k]
		}
	case shape:
		for k := range out {
			out[k] = d.feature(shape, s.tau[k], s.dx[k], s.dy[k])
		}
	default:
		factors := [...][2][]float64{squaredX: {s.dx, s.dx}, squaredY: {s.dy, s.dy}, crossed: {s.dx, s.dy}, lagX: {s.tau, s.dx}, lagY: {s.tau, s.dy}, squaredLag: {s.tau, s.tau}}[f]
		floats.MulTo(out, factors[0], factors[1])
	}
	return out
}
