package complexity

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"punctum/core/internal/check"
	"punctum/core/job"
)

// sweepOf turns one knob, without events.
func sweepOf(axis int) *Sweep {
	s := &Sweep{Cell: StandardCell(), Grids: [Axes][]float64{{0}, {0}, {0}, {0}}, Replicates: 1, Seed: 1234, IndicesOnly: true}
	s.Grids[axis] = StandardGrids[axis]
	return s
}

func TestASweepIsItsCellsOnAnyThreads(t *testing.T) {
	s := &Sweep{Cell: StandardCell(), Grids: [Axes][]float64{{0, 0.5}, {0.25, 0}, {0, 1}, {0.75}}, Replicates: 2, Seed: 7}
	s.Cell.Horizon = 1
	rows := check.Must(s.Run(still))
	if !reflect.DeepEqual(rows, check.Must(s.Run(job.Job{}))) {
		t.Error("the rows depend on the threads")
	}
	for _, r := range rows {
		cell := s.Cell
		cell.Theta, cell.GraphSeed = r.Theta, 7+int64(r.Replicate)
		c := check.Must(cell.Config())
		want := report(c)
		for axis, alpha := range r.Alpha {
			check.Near(t, KnobNames[axis], alpha, want.Alpha[axis], 1e-9)
		}
		check.Near(t, "mi_true", r.Information, want.Information, 0)
		check.Near(t, "events", float64(r.Events), float64(len(draw(c, Run{End: 1, Seed: uint64(cell.GraphSeed)}).T)), 0)
	}
}

func surfaceOf(rows []Row, axis int) *Surface {
	var knobs [Axes][]float64
	var index []float64
	for _, r := range rows {
		for k, theta := range r.Theta {
			knobs[k] = append(knobs[k], theta)
		}
		index = append(index, r.Alpha[axis])
	}
	return check.Must(NewSurface(still, knobs, index))
}

func TestSharesOfAKnownSurface(t *testing.T) {
	grids := [Axes][]float64{{-1, 0, 1}, {1, -1}, {-1, 1}, {-1, 1}}
	var rows []Row
	for run := range 48 {
		var r Row
		for axis, step := range steps(run/2, grids) {
			r.Theta[axis] = grids[axis][step]
		}
		a, b, c, d := r.Theta[0], r.Theta[1], r.Theta[2], r.Theta[3]
		r.Alpha = [Axes]float64{5 + 3*a + b + 2*b*c + a*b*c*d + float64(run%2), 0.1, c * (b + d + 1), d}
		rows = append(rows, r)
	}
	// The terms are orthogonal, and a has the variance 2/3.
	s, total := surfaceOf(rows, 0), 6+1+4+2.0/3
	want := Shares{0b0001: 6 / total, 0b0010: 1 / total, 0b0110: 4 / total, 0b1111: 2 / (3 * total)}
	shares := check.Must(s.Shares(still))
	for set, share := range shares {
		check.Near(t, "share", share, want[set], 1e-14)
	}
	check.Near(t, "main", shares.Order(1), 7/total, 1e-14)
	check.Near(t, "profile", s.Profile(0)[2], 8.5, 1e-14)
	check.Near(t, "monotone", s.Monotone(0), 1, 0)
	check.Near(t, "monotone but where b and d are -1", surfaceOf(rows, 2).Monotone(2), 0.75, 0)
	if flat := check.Must(surfaceOf(rows, 1).Shares(still)); !math.IsNaN(flat[1]) {
		t.Errorf("a constant has the shares %v", flat)
	}
	if _, err := NewSurface(still, [Axes][]float64{{0, 0, 1, 1}, {0, 0, 1, 1}, {0, 0, 0, 0}, {0, 0, 0, 0}}, make([]float64, 4)); err == nil {
		t.Error("a grid with gaps was accepted")
	}
}

// Fault 9: what topology leaks into heterogeneity has a share of its own. The other indices have none to leak.
func TestLeakageIsReported(t *testing.T) {
	s := &Sweep{Cell: StandardCell(), Grids: StandardGrids, Replicates: 5, Seed: 1234, IndicesOnly: true}
	if !long {
		s.Grids[Topology], s.Replicates, s.Cell.Horizon = []float64{0, 1}, 1, 2
	}
	rows := check.Must(s.Run(job.Job{}))
	for axis := range Axes {
		surface := surfaceOf(rows, axis)
		shares := check.Must(surface.Shares(still))
		if check.Near(t, "monotone", surface.Monotone(axis), 1, 0); axis != Heterogeneity {
			check.Near(t, "own share", shares[1<<axis], 1, 1e-12)
			continue
		}
		leaked := []float64{shares[1<<Topology], shares[1<<Topology|1]}
		if check.Near(t, "with the leak", shares[1]+leaked[0]+leaked[1], 1, 1e-12); slices.Min(leaked) < 1e-9 {
			t.Errorf("the leak is %v", leaked)
		}
	}
}
