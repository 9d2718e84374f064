package deepkernel

import (
	"math"
	"unsafe"

	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Loss is what training minimises.
type Loss int

// The losses, (E1) and (E2) of the paper.
const (
	Likelihood Loss = iota
	LeastSquares
)

// LossNames is indexed by Loss.
var LossNames = []string{"likelihood", "least_squares"}

// points returns the barrier's grid points in TauMax. Least squares integrates on them too.
func (l Loss) points() int { return 8 << l }

const (
	// A logarithm in the loss continues as a straight line below this share of the typical rate, so
	// that a step which makes an intensity negative can be undone.
	knee = 0.01
	// The barrier's bound follows the lowest intensity down, so the logarithm alone lets that sink below 0.
	// The barrier therefore also charges this many times the integral of the negative part.
	wall = 100
	// In a score, an intensity counts as at least this share, which keeps bad epochs comparable.
	leastShare = 1e-20
	// A batch is summed in at most this many parts, of at least partWork pairs and edges.
	mostParts, partWork = 4, 1 << 15
)

// objective is the loss on some pieces, in units of TauMax.
type objective struct {
	*kernel
	job  job.Job
	loss Loss
	// typical is the mean rate of a node.
	typical float64
	// The barrier is -strength log(intensity - bound) at each cell.
	strength, bound float64
	// scoring asks for the likelihood, whatever the loss, and for no derivatives.
	scoring bool
	parts   []*tally
	scratch par.Scratch[workspace]
}

// tally is the sums over some pieces.
type tally struct {
	fit, barrier, lowest, length, points float64
	by                                   tables
}

type workspace struct{ heights, byHeights, intensity, cells []float64 }

// logSum adds logarithms by multiplying their arguments, which must lie from 1e-100 to 1e100.
type logSum struct{ sum, product float64 }

func (s logSum) plus(x float64) logSum {
	if s.product *= x; s.product < 1e-200 || s.product > 1e200 {
		return logSum{s.total(), 1}
	}
	return s
}

func (s logSum) total() float64 { return s.sum + math.Log(s.product) }

// sum evaluates the pieces at the kernel's present tables. The tally lasts until the next call.
func (o *objective) sum(pieces []*piece) (*tally, error) {
	work := 0
	for _, p := range pieces {
		work += len(p.pairs) + len(p.offsets)
	}
	parts := max(min(mostParts, len(pieces), work/max(partWork, len(o.all))), 1)
	for len(o.parts) < parts {
		o.parts = append(o.parts, &tally{by: o.newTables()})
	}
	err := par.For(o.job, parts, func(worker, part int) (err error) {
		t := o.parts[part]
		*t = tally{lowest: math.Inf(1), by: t.by}
		clear(t.by.all)
		for i := len(pieces) * part / parts; i < len(pieces)*(part+1)/parts && err == nil; i, err = i+1, o.job.Err() {
			o.add(t, pieces[i], o.scratch.Of(worker))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	t := o.parts[0]
	for _, other := range o.parts[1:parts] {
		t.fit, t.barrier, t.lowest = t.fit+other.fit, t.barrier+other.barrier, min(t.lowest, other.lowest)
		t.length, t.points = t.length+other.length, t.points+other.points
		for i, d := range other.by.all {
			t.by.all[i] += d
		}
	}
	o.addBaseline(t)
	return t, nil
}

func (o *objective) squares() bool { return o.loss == LeastSquares && !o.scoring }

// addBaseline adds its integral, and the barrier at the cells that no event reaches.
func (o *objective) addBaseline(t *tally) {
	for v, rate := range o.baseline {
		if o.squares() {
			untouched := (t.length - t.by.touched[v]/float64(o.points)) / o.typical
			t.fit, t.by.baseline[v] = t.fit+rate*rate*untouched, t.by.baseline[v]+2*rate*untouched
		} else {
			t.fit, t.by.baseline[v] = t.fit+rate*t.length, t.by.baseline[v]+t.length
		}
		if cells := t.points - t.by.touched[v]; cells > 0 {
			z := max(rate-o.bound, knee*o.typical)
			t.barrier -= cells * (math.Log(z) + (rate-o.bound-z)/z)
			t.by.baseline[v] -= cells * o.strength / z
			t.lowest = min(t.lowest, rate)
		}
	}
}

func octets(values []float64) []vec.Octet {
	return unsafe.Slice((*vec.Octet)(values), len(values)/8)
}

func (o *objective) add(t *tally, p *piece, w *workspace) {
	t.length, t.points = t.length+p.length, t.points+p.points
	n := len(p.node)
	if n == 0 {
		return
	}
	w.heights, w.byHeights, w.intensity = par.Resize(w.heights, n*o.TimeRank), par.Resize(w.byHeights, n), par.Resize(w.intensity, n)
	w.cells = par.Resize(w.cells, int(p.stretches[len(p.stretches)-1].end))
	clear(w.intensity)
	clear(w.cells)
	block := 8 * (o.stride() + 1)
	pulses := func(l, b int) vec.Pulses {
		return vec.Pulses{List: p.pulses, Offsets: p.offsets, Table: octets(o.phases[l][b*block:][:block]), Heights: w.heights[l*n:], Weights: o.weight[l]}
	}
	for l := range o.TimeRank {
		heights := w.heights[l*n:][:n]
		for i, x := range p.moment {
			if heights[i] = 1; o.Span != nil {
				heights[i] = Curve(o.time[l]).at(x)
			}
		}
		excite(p.pairs, heights, o.lag[l], o.weight[l], w.intensity)
		for b := range o.points / 8 {
			all := pulses(l, b)
			all.Spread(w.cells[8*b:])
		}
	}
	o.atEvents(t, p.node[p.First-p.Lo:], w.intensity[p.First-p.Lo:])
	o.atCells(t, p.stretches, w.cells)
	for l := range o.TimeRank {
		heights := w.heights[l*n:][:n]
		if clear(w.byHeights); !o.squares() {
			o.integrate(t, p, l, heights, w.byHeights)
		}
		if o.scoring {
			continue
		}
		exciteBack(p.pairs, heights, o.lag[l], o.weight[l], w.intensity, w.byHeights, t.by.lag[l], t.by.weight[l])
		for b := range o.points / 8 {
			all := pulses(l, b)
			all.Collect(w.cells[8*b:], octets(t.by.phases[l][b*block:][:block]), w.byHeights, t.by.weight[l])
		}
		for i, byTime := 0, t.by.time[l]; i < n && o.Span != nil; i++ {
			k, f := Curve(byTime).split(p.moment[i])
			byTime[k], byTime[k+1] = byTime[k]+(1-f)*w.byHeights[i], byTime[k+1]+f*w.byHeights[i]
		}
	}
}

func (p pair) place() (uint32, float64) {
	return p.lag >> fractionBits, float64(p.lag&(1<<fractionBits-1)) * (1.0 / (1 << fractionBits))
}

// ahead has a pair on each cache line of a later run of 32.
var ahead = []int32{96, 100, 104, 108, 112, 116, 120, 124}

func excite(pairs []pair, heights, phi, weights, intensity []float64) {
	for rest := pairs; len(rest) > 0; rest = rest[min(len(rest), 32):] {
		vec.Prefetch(rest, ahead) // an epoch's pairs are too many for the cache
		for _, p := range rest[:min(len(rest), 32)] {
			k, f := p.place()
			intensity[p.target] += heights[p.source] * weights[p.edge] * (phi[k] + f*(phi[k+1]-phi[k]))
		}
	}
}

func exciteBack(pairs []pair, heights, phi, weights, byIntensity, byHeights, byPhi, byWeights []float64) {
	byHeights, byPhi, byWeights = byHeights[:len(heights)], byPhi[:len(phi)], byWeights[:len(weights)]
	for _, p := range pairs {
		k, f := p.place()
		d, height, weight := byIntensity[p.target], heights[p.source], weights[p.edge]
		value, byValue := d*(phi[k]+f*(phi[k+1]-phi[k])), d*height*weight
		byHeights[p.source] += value * weight
		byWeights[p.edge] += value * height
		byPhi[k] += byValue - f*byValue
		byPhi[k+1] += f * byValue
	}
}

// atEvents turns the excitation at each event into the derivative by it.
func (o *objective) atEvents(t *tally, nodes []int32, values []float64) {
	logs := logSum{0, 1}
	for i, v := range nodes {
		switch intensity := o.baseline[v] + values[i]; {
		case o.scoring:
			logs = logs.plus(max(intensity, leastShare*o.Rates[v]))
		case o.loss == LeastSquares:
			t.fit, values[i] = t.fit-2*intensity/o.typical, -2/o.typical
		default:
			if least := knee * o.Rates[v]; intensity < least {
				t.fit, intensity = t.fit+1-intensity/least, least
			}
			logs, values[i] = logs.plus(intensity), -1/intensity
		}
		t.by.baseline[v] += values[i]
	}
	t.fit -= logs.total()
}

// atCells turns the excitation at each cell into the derivative by it. The likelihood's integral is
// that of the unclipped intensity, so whatever is negative on the grid is given back here.
func (o *objective) atCells(t *tally, stretches []stretch, cells []float64) {
	b, start := vec.Barrier{Bound: o.bound, Knee: knee * o.typical, Strength: o.strength, Clip: 1 / float64(o.points)}, int32(0)
	if b.Reset(); o.squares() {
		b.Clip, b.Square = 0, b.Clip/o.typical
	}
	if o.strength > 0 && !o.scoring {
		b.Clip += wall / float64(o.points)
	}
	for _, s := range stretches {
		clear(cells[start:s.lo])
		clear(cells[s.hi:s.end])
		b.Rate, start = o.baseline[s.node], s.end
		t.by.baseline[s.node] += b.Apply(cells[s.lo:s.hi])
		t.by.touched[s.node] += float64(s.hi - s.lo)
	}
	fit, logs, lowest := b.Totals()
	t.fit, t.barrier, t.lowest = t.fit+fit, t.barrier-logs, min(t.lowest, lowest)
}

// integrate adds the integral of one term over the piece, exactly.
func (o *objective) integrate(t *tally, p *piece, l int, heights, byHeights []float64) {
	phi, areas, out, byOut, byPhi, byAreas := Curve(o.lag[l]), o.areas[l], o.out[l], t.by.out[l], t.by.lag[l], t.by.areas[l]
	step, sum := 1/float64(o.LagCells), 0.0
	whole := step * areas[o.LagCells]
	for i, u := range p.node {
		sum, byHeights[i] = sum+heights[i]*out[u], whole*out[u]
		byOut[u] += whole * heights[i]
	}
	t.fit += whole * sum
	byAreas[o.LagCells] += step * sum
	byArea := func(x, d float64) {
		k, f := phi.split(x)
		byAreas[k], byPhi[k], byPhi[k+1] = byAreas[k]+d, byPhi[k]+d*f*(1-f/2), byPhi[k+1]+d*f*f/2
	}
	for _, cut := range p.partials {
		i, u := cut.source, p.node[cut.source]
		change, size := step*(phi.areaTo(areas, cut.to)-phi.areaTo(areas, cut.from))-whole, heights[i]*out[u]
		t.fit, byHeights[i], byOut[u] = t.fit+change*size, byHeights[i]+change*out[u], byOut[u]+change*heights[i]
		byAreas[o.LagCells] -= step * size
		byArea(cut.to, step*size)
		byArea(cut.from, -step*size)
	}
}
