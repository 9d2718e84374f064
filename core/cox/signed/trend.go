package signed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/cox/laplace"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// The kernel's parameters, in the order of Design.Held.
const (
	Alpha = iota
	Decay
	Scale
	Correlation
	kernelParameters
)

// trend is all of the likelihood but the field. Its parameters are the coefficients of the columns, and then
// the free ones of the kernel: asinh(jump / unit), ln decay, ln scale and atanh correlation. The
// jump stands for alpha, as the data tell it apart from the others far better.
type trend struct {
	job     job.Job
	ev      *events.Table
	window  geom.Window
	lattice field.Lattice
	// sites has that of each row, and counts the observed events in each.
	sites  []int32
	counts []float64
	// The mean is known, plus multiples of the columns, which are rasters on grid.
	known   base
	grid    field.Grid
	columns [][]float64
	held    Kernel
	free    []int
	unit    float64

	patches *patches
	// cuts is as for a sweep. steps has those of all sequences, and watched how long each interval was observed.
	cuts           [][]float64
	steps, watched []float64
	// The rule, of a level, was made for a deviation. It is kept while it serves, so that the likelihood is smooth.
	rule      *rule
	level     int
	deviation float64
	// past has the latest integrals, as many moves of the search change only the field.
	past []*integrals
}

// integrals are those of the intensity without the field, over each site.
type integrals struct {
	theta []float64
	// exposure has, site by site, the integral and then its derivatives.
	exposure []float64
	// slopes has, row by row, the derivatives of an event's log intensity. value is the sum of those logarithms.
	slopes []float64
	value  float64
}

func (t *trend) size() int { return len(t.columns) + len(t.free) }

func (t *trend) kernel(theta []float64) Kernel {
	k, own := t.held, theta[len(t.columns):]
	for i, which := range slices.Backward(t.free) {
		switch which {
		case Correlation:
			k.Correlation = math.Tanh(own[i])
		case Scale:
			k.Scale = math.Exp(own[i])
		case Decay:
			k.Decay = math.Exp(own[i])
		case Alpha:
			k.Alpha = t.unit * math.Sinh(own[i]) * k.area() * math.Exp(k.Decay*k.Recovery)
		}
	}
	return k
}

// inJump returns the derivatives of ln(jump / alpha) in the kernel's parameters.
func inJump(k Kernel) [kernelParameters]float64 {
	return [...]float64{Decay: -k.Decay * k.Recovery, Scale: -2, Correlation: k.Correlation}
}

// jumpSlopes returns the derivatives of the jump in the kernel's parameters.
func (t *trend) jumpSlopes(k Kernel) (slopes [kernelParameters]float64) {
	if slices.Contains(t.free, Alpha) {
		slopes[Alpha] = math.Hypot(t.unit, k.Jump())
	} else {
		slopes = inJump(k)
		floats.Scale(k.Jump(), slopes[:])
	}
	return slopes
}

// mean returns its value, and the cell of the columns.
func (t *trend) mean(theta []float64, x, y, time float64) (value float64, at int) {
	value, at = t.known.at(x, y, time), cell(&t.grid, x, y)
	for k, column := range t.columns {
		value += theta[k] * column[at]
	}
	return value, at
}

// expose adds an amount of exposure, times exp(mean), to a site. It returns the factor, and the site's sums for the kernel.
func (t *trend) expose(sums, theta []float64, x, y, time, amount float64) (factor float64, ofKernel []float64) {
	mean, at := t.mean(theta, x, y, time)
	own := sums[(t.lattice.Step(time)*t.lattice.Cells()+cell(&t.lattice.Grid, x, y))*(1+len(theta)):][:1+len(theta)]
	factor = math.Exp(mean)
	own[0] += factor * amount
	for k, column := range t.columns {
		own[1+k] += factor * amount * column[at]
	}
	return factor, own[1+len(t.columns):]
}

// plain returns the exposure without the history.
func (t *trend) plain(theta []float64) ([]float64, error) {
	size := t.lattice.Sites() * (1 + len(theta))
	return par.Sum(t.job, len(t.watched), 1, size, func(_, lo, hi int, sums []float64) error {
		for k := lo; k < hi && t.job.Err() == nil; k++ {
			for _, p := range t.patches.all {
				t.expose(sums, theta, p.x, p.y, (t.steps[k]+t.steps[k+1])/2, p.area*t.watched[k])
			}
		}
		return t.job.Err()
	})
}

// integrate leaves the kernel's derivatives void unless they are asked for.
func (t *trend) integrate(theta []float64, derivatives bool) (*integrals, error) {
	k, n := t.kernel(theta), len(theta)
	exposure, err := t.plain(theta)
	if err != nil {
		return nil, err
	}
	in := &integrals{theta: slices.Clone(theta), exposure: exposure, slopes: make([]float64, n*len(t.ev.T))}
	acts, chain, s := k.Alpha != 0 || len(t.free) > 0, t.jumpSlopes(k), k.cut(depthAt(t.level+1))
	logs := make([]float64, len(t.ev.T))
	if err := eachEvent(t.job, s, t.window, t.ev, func(row int, during float64, m *memory) {
		x, y, time, slopes := t.ev.X[row], t.ev.Y[row], t.ev.T[row], in.slopes[row*n:][:n]
		mean, at := t.mean(theta, x, y, during)
		for c, column := range t.columns {
			slopes[c] = column[at]
		}
		var sums [4]float64
		if acts {
			sums = m.slopes(x, y, time)
		}
		logs[row] = mean + s.jump*sums[0]
		for i, which := range t.free {
			if slopes[len(t.columns)+i] = chain[which] * sums[0]; which != Alpha {
				slopes[len(t.columns)+i] += s.jump * sums[which]
			}
		}
	}); err != nil {
		return nil, err
	}
	if in.value = vec.Sum(logs); !acts {
		return in, nil
	}
	if narrowest := k.narrowest(); t.rule == nil || narrowest < t.deviation/1.25 || narrowest > 1.6*t.deviation {
		if t.rule, err = t.patches.newRule(narrowest, t.level); err != nil {
			return nil, err
		}
		t.deviation, t.past = narrowest, nil
	}
	added, err := (&sweep{shape: k.cut(depthAt(t.level)), rule: t.rule, ev: t.ev, cuts: t.cuts, slopes: derivatives && len(t.free) > 0,
		add: func(sums []float64, q, interval int, x, y float64, part *excess) {
			factor, own := t.expose(sums, theta, x, y, (t.cuts[q][interval]+t.cuts[q][interval+1])/2, part[0])
			for i, which := range t.free {
				if own[i] += factor * chain[which] * part[1]; which != Alpha {
					own[i] += factor * part[1+which]
				}
			}
		}}).run(t.job, len(exposure))
	if err != nil {
		return nil, err
	}
	for i := 0; i < len(exposure); i += 1 + n {
		// Under deep inhibition, only rounding is left of the sum.
		least := 1e-13 * exposure[i]
		floats.Add(exposure[i:][:1+n], added[i:][:1+n])
		exposure[i] = max(exposure[i], least)
	}
	return in, nil
}

func (t *trend) remembered(theta []float64) (*integrals, error) {
	if i := slices.IndexFunc(t.past, func(in *integrals) bool { return slices.Equal(in.theta, theta) }); i >= 0 {
		in := t.past[i]
		t.past = append(slices.Delete(t.past, i, i+1), in)
		return in, nil
	}
	in, err := t.integrate(theta, true)
	if err == nil {
		t.past = append(t.past[max(len(t.past)-1, 0):], in)
	}
	return in, err
}

// terms is a laplace.Problem's Trend.
func (t *trend) terms(theta []float64) (*laplace.Terms, error) {
	if t.kernel(theta).Check() != nil {
		return &laplace.Terms{Value: math.Inf(-1)}, nil
	}
	in, err := t.remembered(theta)
	if err != nil {
		return nil, err
	}
	n, sites := len(theta), t.lattice.Sites()
	terms := &laplace.Terms{Value: in.value, Gradient: make([]float64, n), LogExposure: make([]float64, sites), Slopes: make([][]float64, n)}
	if !(math.Abs(vec.Sum(in.exposure)) < math.MaxFloat64) {
		terms.Value = math.Inf(-1)
	}
	for k := range n {
		terms.Slopes[k] = make([]float64, sites)
	}
	for site := range sites {
		own := in.exposure[site*(1+n):][:1+n]
		terms.LogExposure[site] = math.Log(own[0])
		for k := 0; k < n && own[0] > 0; k++ {
			terms.Slopes[k][site] = own[1+k] / own[0]
		}
	}
	for i, slope := range in.slopes {
		terms.Gradient[i%n] += slope
	}
	// The events are a sample of the intensity, so their own spread about the sites' means stands for its.
	terms.Within = func(_, information []float64) {
		apart := make([]float64, n)
		for _, seq := range t.ev.Sequences {
			for row := seq.First; row < seq.Hi; row++ {
				for k := range apart {
					apart[k] = in.slopes[row*n+k] - terms.Slopes[k][t.sites[row]]
				}
				for k, factor := range apart {
					floats.AddScaled(information[k*n:][:n], factor, apart)
				}
			}
		}
	}
	return terms, nil
}

// alone is the Trend of a model without a field. Its Value is the whole log-likelihood, and it leaves the one site no exposure.
func (t *trend) alone(theta []float64) (*laplace.Terms, error) {
	terms, err := t.terms(theta)
	if err != nil || math.IsInf(terms.Value, -1) {
		return terms, err
	}
	n, expected := len(theta), math.Exp(terms.LogExposure[0])
	whole := &laplace.Terms{Value: terms.Value - expected, Gradient: terms.Gradient, LogExposure: []float64{math.Inf(-1)}}
	for k, slopes := range terms.Slopes {
		whole.Gradient[k], whole.Slopes = whole.Gradient[k]-expected*slopes[0], append(whole.Slopes, []float64{0})
	}
	whole.Within = func(_, information []float64) {
		terms.Within(nil, information)
		for i := range information {
			information[i] += expected * terms.Slopes[i/n][0] * terms.Slopes[i%n][0]
		}
	}
	return whole, nil
}

// doubt returns about how much the next level would change the log-likelihood.
func (t *trend) doubt(theta []float64) (float64, error) {
	coarse, err := t.remembered(theta)
	if err != nil {
		return 0, err
	}
	finer := *t
	finer.refine()
	fine, err := finer.integrate(theta, false)
	if err != nil {
		return 0, err
	}
	change := fine.value - coarse.value
	for site, count := range t.counts {
		if at := site * (1 + len(theta)); count > 0 {
			change -= count * math.Log(fine.exposure[at]/coarse.exposure[at])
		}
	}
	return math.Abs(change), nil
}

func (t *trend) refine() { t.level, t.rule, t.past = t.level+1, nil, nil }
