package signed

import (
	"math"
	"math/rand/v2"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
)

var (
	square = geom.Box{Right: 1, Top: 1}
	single = job.Job{Threads: 1}
)

// withJump returns the kernel with the alpha that gives a jump.
func withJump(jump float64, k Kernel) Kernel {
	k.Alpha = jump * 2 * math.Pi * k.Scale * k.Scale * math.Sqrt(1-k.Correlation*k.Correlation) * math.Exp(k.Decay*k.Recovery)
	return k
}

func lattice(columns, rows, steps int, end float64) field.Lattice {
	return field.Lattice{Grid: field.Grid{Box: square, Columns: columns, Rows: rows}, End: end, Steps: steps}
}

// noise has even values from -size to size.
func noise(l field.Lattice, size float64, seed uint64) *field.Frames {
	f, random := &field.Frames{Lattice: l}, rand.New(rand.NewPCG(seed, 0))
	for range l.Sites() {
		f.Values = append(f.Values, size*(2*random.Float64()-1))
	}
	return f
}

func simulate(m *Model, end float64, sequences int, seed uint64) []hawkes.Path {
	sim := hawkes.Simulation{Seed: seed}
	for range sequences {
		sim.Windows = append(sim.Windows, events.Window{End: end})
	}
	return check.Must(m.Simulate(single, sim))
}

func tabulate(w events.Window, paths ...hawkes.Path) *events.Table {
	ev := &events.Table{Nodes: 1}
	for _, p := range paths {
		lo := len(ev.T)
		ev.T, ev.X, ev.Y = append(ev.T, p.T...), append(ev.X, p.X...), append(ev.Y, p.Y...)
		ev.Sequences = append(ev.Sequences, events.NewSequence(ev.T, lo, len(ev.T), w))
	}
	ev.Node = make([]int32, len(ev.T))
	return ev
}

// slowLog is the paper's log intensity, term by term.
func slowLog(m *Model, p *hawkes.Path, x, y, t float64) float64 {
	sum, v, r := m.Level, m.Scale*m.Scale, m.Correlation
	for _, f := range []*field.Frames{m.Mean, m.Given} {
		if f != nil {
			sum += f.At(x, y, t)
		}
	}
	for i, earlier := range p.T {
		if dx, dy := x-p.X[i], y-p.Y[i]; earlier < t-m.Recovery {
			sum += m.Alpha * math.Exp(-m.Decay*(t-earlier)-(dx*dx-2*r*dx*dy+dy*dy)/(2*v*(1-r*r))) / (2 * math.Pi * v * math.Sqrt(1-r*r))
		}
	}
	return sum
}
