package spacetime

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// mostShared is the most parameters that a kernel has.
const mostShared = 4

// jet is a smooth function of the kernel's parameters, with two derivatives.
type jet struct {
	value float64
	slope [mostShared]float64
	curve [mostShared][mostShared]float64
}

// Only what is cheap is differenced: a kernel's coefficients and its masses. The sums over pairs
// follow by the chain rule.
const differenceStep = 2e-4

// stencil returns a point, a step each way along each axis, and one along each pair of axes.
func stencil(at []float64) (points [][]float64) {
	add := func(a int, along float64, b int, across float64) {
		point := append([]float64{}, at...)
		point[a] += along * differenceStep
		point[b] += across * differenceStep
		points = append(points, point)
	}
	points = append(points, at)
	for a := range at {
		add(a, 1, a, 0)
		add(a, -1, a, 0)
	}
	for a := range at {
		for b := range a {
			add(a, 1, b, 1)
		}
	}
	return points
}

// jetOf takes the values on the stencil of p parameters.
func jetOf(values []float64, p int) jet {
	const h = differenceStep
	f, pair := jet{value: values[0]}, 1+2*p
	for a := range p {
		up, down := values[1+2*a], values[2+2*a]
		f.slope[a], f.curve[a][a] = (up-down)/(2*h), (up-2*f.value+down)/(h*h)
		for b := range a {
			f.curve[a][b] = (values[pair] - up - values[1+2*b] + f.value) / (h * h)
			f.curve[b][a], pair = f.curve[a][b], pair+1
		}
	}
	return f
}

// objective is the log-likelihood of a model with one kernel, and with backgrounds of known
// shapes. A node's block has its background's factor and then its weights.
type objective struct {
	*Record
	job      job.Job
	conserve bool
	kernel   parametrisation
	// shape has the background's shape at each row, and exposure its integral for each node.
	shape, exposure []float64

	// These describe the latest evaluation: its value; the share of each row's intensity that
	// is background; and the part of the kernel's Hessian that EM keeps.
	value      float64
	background []float64
	complete   [mostShared][mostShared]float64
}

// prepared is what depends on the kernel's parameters alone.
type prepared struct {
	shared  int
	density *Density
	finder  *finder
	// constant and slope are the coefficients of the density's logarithm.
	constant jet
	slope    [features]jet
	// offspring has, for each node, the observable mass of its events' kernels.
	offspring []jet
	// If the kernel is conserved, logMass has each parent's normaliser, and logValue its values.
	logMass  []jet
	logValue []float64
}

func (o *objective) prepare(at []float64) (*prepared, error) {
	points := stencil(at)
	densities := make([]*Density, len(points))
	for k, point := range points {
		var err error
		if densities[k], err = o.kernel.at(point).densityNear(o.job, densities[0]); err != nil {
			return nil, err
		}
	}
	p := &prepared{shared: len(at), density: densities[0]}
	over := func(value func(d *Density) float64) jet {
		values := make([]float64, len(densities))
		for k, d := range densities {
			values[k] = value(d)
		}
		return jetOf(values, p.shared)
	}
	p.constant = over(func(d *Density) float64 { return d.constant })
	for _, f := range featuresOf[p.density.Form] {
		p.slope[f] = over(func(d *Density) float64 { return d.slope[f] })
	}
	masses, err := newMasses(o.job, o.Domain, densities)
	if err != nil {
		return nil, err
	}
	if p.finder, err = newFinder(o.job, o.Record, densities[:1]); err != nil {
		return nil, err
	}
	return p, o.measure(p, masses)
}

func (o *objective) measure(p *prepared, m *masses) error {
	if o.conserve {
		p.logMass, p.logValue = make([]jet, len(o.T)), make([]float64, len(o.T))
	}
	size, gauges := len(m.densities), par.NewScratch[gauge](o.job)
	sums, err := o.inParts(o.job, o.Nodes*size, func(worker, row int, seq *events.Sequence, sums []float64) error {
		var logs [1 + 2*mostShared + mostShared*(mostShared-1)/2]float64
		g, place := gauges.Of(worker), o.place(row)
		g.moveTo(m, place.Point, place.site)
		for k := range size {
			l, err := g.law(k)
			if err != nil {
				return err
			}
			mass := l.upTo(seq.End - o.T[row])
			if row < seq.First {
				mass -= l.upTo(seq.Start - o.T[row])
			}
			if o.conserve {
				mass, logs[k] = mass/l.total, math.Log(l.total)
			}
			sums[int(o.Node[row])*size+k] += mass
		}
		if o.conserve {
			p.logMass[row], p.logValue[row] = jetOf(logs[:], p.shared), logs[0]
		}
		return nil
	})
	for node := 0; err == nil && node < o.Nodes; node++ {
		p.offspring = append(p.offspring, jetOf(sums[node*size:], p.shared))
	}
	return err
}

// scorer is one worker's buffers for an event.
type scorer struct {
	sources
	// scores has each source's derivatives of the log kernel, and shares its part of the intensity.
	scores [mostShared][]float64
	shares []float64
	// slopes is the gradient of the log intensity; mixed has it by node and shared parameter.
	slopes, mixed []float64
}

// A block's sums are: the value; the gradient; the information; and what goes to complete.
func blockSize(n int) int { return 1 + n + n*n + mostShared*mostShared }

// evaluate implements optim.Objective.
func (o *objective) evaluate(at optim.Point, blocks []optim.Block) error {
	if o.kernel.at(at.Shared).Check() != nil {
		blocks[0].Value = math.Inf(-1)
		return nil
	}
	p, err := o.prepare(at.Shared)
	if err != nil {
		return err
	}
	return o.pass(p, at.Local, blocks)
}

func (o *objective) pass(p *prepared, local [][]float64, blocks []optim.Block) error {
	n, scorers := 1+o.Nodes+p.shared, par.NewScratch[scorer](o.job)
	sums, err := o.inParts(o.job, o.Nodes*blockSize(n), func(worker, row int, seq *events.Sequence, sums []float64) error {
		if w := scorers.Of(worker); row >= seq.First {
			w.find(p.finder, seq, o.T[row], o.place(row))
			w.evaluate(p.density, p.logValue)
			o.addEvent(w, p, row, local[o.Node[row]], sums[int(o.Node[row])*blockSize(n):][:blockSize(n)])
		}
		return nil
	})
	if err != nil {
		return err
	}
	o.value, o.complete = 0, [mostShared][mostShared]float64{}
	for node := range blocks {
		own, b, first := sums[node*blockSize(n):], &blocks[node], 1+o.Nodes
		b.Value = own[0] - local[node][0]*o.exposure[node]
		copy(b.Gradient, own[1:][:n])
		copy(b.Information, own[1+n:][:n*n])
		b.Gradient[0] -= o.exposure[node]
		for source, mass := range p.offspring {
			weight := local[node][1+source]
			b.Value, b.Gradient[1+source] = b.Value-weight*mass.value, b.Gradient[1+source]-mass.value
			for a := range p.shared {
				b.Gradient[first+a] -= weight * mass.slope[a]
				b.Information[(first+a)*n+1+source] += mass.slope[a]
				for c := range a + 1 {
					b.Information[(first+a)*n+first+c] += weight * mass.curve[a][c]
				}
			}
		}
		for i := range n * n {
			b.Information[i] = b.Information[max(i/n, i%n)*n+min(i/n, i%n)]
		}
		for i, curve := range own[1+n+n*n:][:mostShared*mostShared] {
			o.complete[i/mostShared][i%mostShared] += curve
		}
		if math.IsNaN(b.Value + floats.Norm(b.Gradient, 1)) {
			b.Value = math.Inf(-1)
		}
		o.value += b.Value
	}
	return nil
}

// addEvent adds to the lower triangle of the information.
func (o *objective) addEvent(w *scorer, p *prepared, row int, local, sums []float64) {
	first, n := 1+o.Nodes, 1+o.Nodes+p.shared
	w.slopes, w.mixed, w.shares = par.Resize(w.slopes, n), par.Resize(w.mixed, o.Nodes*p.shared), par.Resize(w.shares, len(w.rows))
	clear(w.slopes)
	clear(w.mixed)
	w.slopes[0] = o.shape[row]
	o.sumByNode(w.slopes[1:first], w, w.value)
	intensity := vec.Dot(local, w.slopes)
	o.background[row], sums[0] = local[0]*o.shape[row]/intensity, sums[0]+math.Log(intensity)
	floats.Scale(1/intensity, w.slopes)
	for i, source := range w.rows {
		w.shares[i] = local[1+o.Node[source]] / intensity * w.value[i]
	}
	gradient, information, complete := sums[1:][:n], sums[1+n:][:n*n], sums[1+n+n*n:]
	var featured [features]float64
	for _, f := range featuresOf[p.density.Form] {
		featured[f] = vec.Dot(w.shares, w.columns[f])
	}
	for a := range p.shared {
		w.score(p, a)
		// dx is free by now.
		floats.MulTo(w.dx, w.value, w.scores[a])
		mixed := w.mixed[a*o.Nodes:][:o.Nodes]
		o.sumByNode(mixed, w, w.dx)
		for source, sum := range mixed {
			w.slopes[first+a] += local[1+source] * sum / intensity
			information[(first+a)*n+1+source] -= sum / intensity
		}
		floats.MulTo(w.dx, w.shares, w.scores[a])
		for c := range a + 1 {
			curve := (1 - o.background[row]) * p.constant.curve[a][c]
			for _, f := range featuresOf[p.density.Form] {
				curve += featured[f] * p.slope[f].curve[a][c]
			}
			for i := 0; p.logMass != nil && i < len(w.rows); i++ {
				curve -= w.shares[i] * p.logMass[w.rows[i]].curve[a][c]
			}
			complete[a*mostShared+c] += curve
			information[(first+a)*n+first+c] -= curve + vec.Dot(w.dx, w.scores[c])
		}
	}
	for i, slope := range w.slopes {
		gradient[i] += slope
		for k, other := range w.slopes[:i+1] {
			information[i*n+k] += slope * other
		}
	}
}

func (o *objective) sumByNode(sums []float64, w *scorer, values []float64) {
	if len(sums) == 1 {
		sums[0] = vec.Sum(values)
		return
	}
	for i, source := range w.rows {
		sums[o.Node[source]] += values[i]
	}
}

func (w *scorer) score(p *prepared, a int) {
	scores := par.Resize(w.scores[a], len(w.rows))
	for i := range scores {
		if scores[i] = p.constant.slope[a]; p.logMass != nil {
			scores[i] -= p.logMass[w.rows[i]].slope[a]
		}
	}
	for _, f := range featuresOf[p.density.Form] {
		if slope := p.slope[f].slope[a]; slope != 0 {
			floats.AddScaled(scores, slope, w.columns[f])
		}
	}
	w.scores[a] = scores
}
