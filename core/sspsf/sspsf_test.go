package sspsf

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/kernel"
)

var one = job.Job{Threads: 1}

func small() *Model {
	return &Model{Lattice: Lattice{Flat(6, 0.9), 4}, Spontaneous: 0.01, Triggered: 0.3, Initial: 8}
}

// touch is the twin of neighbours. It compares the angles of two cells' middles.
func touch(l Lattice, a, b int32, step int) bool {
	ringA, cellA := Split(a)
	ringB, cellB := Split(b)
	widthA, widthB := 2*math.Pi/float64(6*ringA+3), 2*math.Pi/float64(6*ringB+3)
	apart := math.Abs(math.Remainder(widthA*(float64(cellA)+0.5)-widthB*(float64(cellB)+0.5)+(l.Spin[ringA]-l.Spin[ringB])*float64(step), 2*math.Pi))
	if ringA == ringB {
		return a != b && apart < 1.5*widthA
	}
	return (ringA == ringB+1 || ringB == ringA+1) && apart < (widthA+widthB)/2-1e-9
}

// chances is the product law, written out for every cell, given the stars before a step.
func chances(m *Model, p hawkes.Path, step int) []float64 {
	before, _ := slices.BinarySearch(p.T, float64(step))
	newest, _ := slices.BinarySearch(p.T, float64(step-1))
	ramps := slices.Repeat([]float64{1}, m.Cells())
	for i, site := range p.Node[:before] {
		if m.Refractory > 0 {
			ramps[site] = min(1, (float64(step-1)-p.T[i])/float64(m.Refractory))
		}
	}
	all := make([]float64, m.Cells())
	for site := range all {
		none := 1 - m.Spontaneous
		for _, source := range p.Node[newest:before] {
			if touch(m.Lattice, int32(site), source, step-1) {
				none *= 1 - m.Triggered*ramps[site]
			}
		}
		all[site] = 1 - none
	}
	return all
}

func windows(n int, start, end float64) []events.Window {
	return slices.Repeat([]events.Window{{Start: start, End: end}}, n)
}

func draw(m *Model, n int, end float64, seed uint64) []hawkes.Path {
	return check.Must(m.Simulate(one, hawkes.Simulation{Windows: windows(n, 0, end), Seed: seed}))
}

func recordOf(l Lattice, start, end float64, paths ...hawkes.Path) *events.Table {
	whole, seq, _ := hawkes.Join(one, paths)
	ev, _, err := events.Build(one, events.Columns{T: whole.T, Seq: seq, Nodes: 1, Windows: windows(len(paths), start, end)})
	return check.Must(l.Record(one, check.Must(ev, err), func(row, _ int) (int32, error) { return whole.Node[row], nil }))
}

func TestCellsHaveEqualAreasAndAreFoundAgain(t *testing.T) {
	l := Lattice{Spin: Flat(9, -1.3)}
	for site := range int32(l.Cells()) {
		ring, cell := Split(site)
		check.Near(t, "area", math.Pi*float64((ring+1)*(ring+1)-ring*ring)/float64(CellsIn(ring)), math.Pi/3, 1e-14)
		for _, step := range []int{0, 7, -3, MaxStep} {
			x, y := l.Centre(site, step)
			if found, _ := l.Locate(x, y, step); found != site || cell < 0 || cell >= CellsIn(ring) {
				t.Fatalf("site %d at step %d was found at %d", site, step, found)
			}
		}
	}
	for ring := 1; ring < MaxRings; ring++ {
		if inner, cell := Split(Site(ring, 0) - 1); inner != ring-1 || cell != CellsIn(inner)-1 {
			t.Fatalf("ring %d follows cell %d of ring %d", ring, cell, inner)
		}
	}
}

func TestRotationCurves(t *testing.T) {
	velocities := func(spin []float64, want ...float64) {
		for ring, v := range want {
			check.Near(t, "velocity", spin[ring]*(float64(ring)+0.5), v, 1e-14)
		}
	}
	velocities(Flat(3, 2), 2, 2, 2)
	velocities(Solid(2, 4), 1, 3)
	velocities(check.Must(Curve(4, []float64{1, 3}, []float64{2, 6})), 1, 3, 5, 6)
	velocities(check.Must(Curve(2, []float64{0, 1.5}, []float64{3, 0})), 2, 0)
}

func TestNeighboursAreThoseThatShareABoundary(t *testing.T) {
	// Corners meet exactly in a solid disc, and under rational turns.
	for _, spin := range [][]float64{Flat(6, 0.9), Flat(5, -7), Solid(6, 1), Flat(1, 1), {math.Pi, 0, 2 * math.Pi / 15, math.Pi / 7}} {
		l := Lattice{Spin: spin}
		for step := -3; step < 12; step++ {
			for a := range int32(l.Cells()) {
				var want []int32
				for b := range int32(l.Cells()) {
					if touch(l, a, b, step) {
						want = append(want, b)
					}
				}
				if got := slices.Sorted(slices.Values(l.neighbours(nil, a, step))); !slices.Equal(got, want) {
					t.Fatalf("spins %v, step %d, site %d: got %v, want %v", spin, step, a, got, want)
				}
			}
		}
	}
}

func TestTheLikelihoodIsTheSumOverAllCells(t *testing.T) {
	sparse, plain := small(), small()
	sparse.Spontaneous, sparse.Triggered, plain.Refractory, plain.Triggered = 0.002, 0.1, 0, 0.15
	for _, m := range []*Model{small(), sparse, plain} {
		paths := draw(m, 3, 40, 1)
		for _, start := range []int{-2, 0, 11} {
			for s, got := range check.Must(m.Scores(one, recordOf(m.Lattice, float64(start), 40, paths...))) {
				var want Score
				for step := start + 1; step <= 40; step++ {
					lo, _ := slices.BinarySearch(paths[s].T, float64(step))
					hi, _ := slices.BinarySearch(paths[s].T, float64(step+1))
					for site, p := range chances(m, paths[s], step) {
						if want.Expected += p; !slices.Contains(paths[s].Node[lo:hi], int32(site)) {
							p = 1 - p
						}
						want.LogLikelihood += math.Log(p)
					}
				}
				check.Near(t, "log-likelihood", got.LogLikelihood, want.LogLikelihood, 1e-9)
				check.Near(t, "expected", got.Expected, want.Expected, 1e-9)
			}
		}
	}
}

// past has supernovae at step 9 that share neighbours, some of them of every age.
var past = hawkes.Path{
	T:    []float64{2, 5, 6, 7, 8, 9, 9, 9, 9, 9, 9},
	Node: []int32{16, 30, 4, 13, 29, 0, 5, 14, 15, 31, 100},
}

// agreement is the p-value that the cells have a star in each path with their own chances.
func agreement(paths []hawkes.Path, chances []float64) float64 {
	counts, n, squares := make([]float64, len(chances)), float64(len(paths)), 0.0
	for _, p := range paths {
		for _, site := range slices.Compact(slices.Sorted(slices.Values(p.Node))) {
			counts[site]++
		}
	}
	for site, p := range chances {
		squares += (counts[site] - n*p) * (counts[site] - n*p) / (n * p * (1 - p))
	}
	return distuv.ChiSquared{K: float64(len(chances))}.Survival(squares)
}

func TestAStepFollowsTheProductLaw(t *testing.T) {
	m := small()
	paths := check.Must(m.Simulate(one, hawkes.Simulation{Windows: windows(check.Runs(20000), 9, 10), History: recordOf(m.Lattice, 0, 9, past), Seed: 1}))
	if p := agreement(paths, chances(m, past, 10)); p < check.Level {
		t.Errorf("the law is rejected, at %g", p)
	}
	for i, spoil := range []func(*Model){
		func(m *Model) { m.Triggered *= 1.1 }, func(m *Model) { m.Spontaneous *= 1.2 },
		func(m *Model) { m.Refractory++ }, func(m *Model) { m.Spin = Flat(6, 1) },
	} {
		wrong := small()
		if spoil(wrong); agreement(paths, chances(wrong, past, 10)) > check.Level {
			t.Errorf("wrong model %d passes", i)
		}
	}
}

// A Hawkes process on the cells, in continuous time, has an event in a step as often as the
// lattice has a star. Its kernel covers the step, and no offspring has a child within it.
func TestAHawkesProcessIntegratesToTheLattice(t *testing.T) {
	const background, weight = 0.05, 0.6
	simulate := func(m *Model, intensity func(float64) float64) []hawkes.Path {
		h := &hawkes.Model{Kernel: check.Must(kernel.NewBox(1, 1))}
		h.Baseline.Rates = slices.Repeat([]float64{intensity(m.Spontaneous)}, m.Cells())
		for target := range int32(m.Cells()) {
			ramp := 1.0
			if i := slices.Index(past.Node, target); i >= 0 && m.Refractory > 0 {
				ramp = min(1, (9-past.T[i])/float64(m.Refractory))
			}
			for source := range int32(m.Cells()) {
				if touch(m.Lattice, source, target, 9) {
					h.Edges.Add(int(source), int(target), intensity(ramp*m.Triggered))
				}
			}
		}
		history, _, err := events.Build(one, events.Columns{T: past.T, Node: past.Node, Nodes: m.Cells(), Windows: windows(1, 0, 10)})
		sim := hawkes.Simulation{Windows: windows(check.Runs(2000), 10, 11), History: check.Must(history, err), Seed: 2, MaxEvents: 1000}
		return check.Must(h.Simulate(one, sim))
	}
	to, from := small(), small()
	to.Spontaneous, to.Triggered = 0.04, 0.5
	from.Spontaneous, from.Triggered, from.Refractory = Probability(background), Probability(weight), 0
	given := func(p float64) float64 {
		return map[float64]float64{from.Spontaneous: background, from.Triggered: weight}[p]
	}
	if p := agreement(simulate(to, Intensity), chances(to, past, 10)); p < check.Level {
		t.Errorf("from probabilities to intensities: rejected at %g", p)
	}
	if p := agreement(simulate(from, given), chances(from, past, 10)); p < check.Level {
		t.Errorf("from intensities to probabilities: rejected at %g", p)
	}
	if agreement(simulate(to, func(p float64) float64 { return p }), chances(to, past, 10)) > check.Level {
		t.Error("probabilities pass for intensities")
	}
}

func TestWholePathsPassTheRescaling(t *testing.T) {
	test := func(m *Model, seed uint64, end float64, paths ...hawkes.Path) float64 {
		r := recordOf(m.Lattice, 0, end, paths...)
		asOne := *r
		asOne.Nodes, asOne.Node = 1, make([]int32, len(r.T))
		return check.Must(gof.Check(one, Rescaling{m, r, seed}, &asOne, 1)).All.Gaps.PValue
	}
	sparse, dense := small(), small()
	sparse.Spontaneous, dense.Spontaneous, dense.Triggered = 0.001, 0.3, 1
	dense.Refractory, dense.Spin = 3, Flat(2, 1)
	for i, m := range []*Model{small(), sparse, dense} {
		var values []float64
		for seed := range uint64(check.Runs(60)) {
			end := []float64{60, 400, 60}[i]
			values = append(values, test(m, seed, end, draw(m, 2, end, seed)...))
		}
		if slices.Sort(values); gof.TestUniform(values).PValue < check.Level {
			t.Errorf("model %d: the p-values are not uniform", i)
		}
	}
	wrong := small()
	if wrong.Spin = Solid(6, 1); test(wrong, 1, 1000, draw(small(), 1, 1000, 1)...) > check.Level {
		t.Error("a disc without shear passes")
	}
}

func TestInitialStarsAreUniform(t *testing.T) {
	m := small()
	paths := draw(m, 5000, 0, 1)
	for _, p := range paths {
		if len(slices.Compact(slices.Clone(p.Node))) != m.Initial {
			t.Fatalf("the initial stars are %v", p.Node)
		}
	}
	if p := agreement(paths, slices.Repeat([]float64{8.0 / 108}, 108)); p < check.Level {
		t.Errorf("rejected at %g", p)
	}
}

func TestThreadsAndCapsDoNotChangeAPath(t *testing.T) {
	m := small()
	sim := hawkes.Simulation{Windows: windows(9, 0, 50), Seed: 3}
	whole := check.Must(m.Simulate(job.Job{Threads: 4}, sim))
	if !reflect.DeepEqual(whole, draw(m, 9, 50, 3)) {
		t.Error("the threads matter")
	}
	sim.MaxEvents = 30
	for i, p := range check.Must(m.Simulate(one, sim)) {
		n, _ := slices.BinarySearch(whole[i].T, whole[i].T[30])
		if !p.Stopped || !slices.Equal(p.Node, whole[i].Node[:n]) {
			t.Errorf("path %d has %d stars, not the %d of its whole steps", i, len(p.T), n)
		}
	}
}

// These 3e15 trials could not be visited one by one.
func TestTheCostFollowsTheStars(t *testing.T) {
	m := &Model{Lattice: Lattice{Spin: Flat(MaxRings, 1)}, Spontaneous: 1e-12}
	p := draw(m, 1, MaxStep, 1)[0]
	check.Near(t, "stars", float64(len(p.T)), 3000, check.Sigmas*math.Sqrt(3000))
	check.Near(t, "expected", check.Must(m.Scores(one, recordOf(m.Lattice, 0, MaxStep, p)))[0].Expected, 3000, 1e-6)
}

func TestLongRunsAreRefusedOrCancelled(t *testing.T) {
	m, sim := small(), hawkes.Simulation{Windows: windows(1, 0, MaxStep)}
	if _, err := m.Simulate(one, sim); !errors.Is(err, job.ErrLimit) {
		t.Errorf("got %v", err)
	}
	m.Spontaneous, m.Triggered, m.Refractory = 0, 1, 0
	if _, err := m.Simulate(job.Job{Deadline: time.Now().Add(20 * time.Millisecond)}, sim); !errors.Is(err, job.ErrDeadline) {
		t.Errorf("got %v", err)
	}
}
