package etas

import (
	"errors"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/job"
)

// objective is the likelihood in coordinates that have no units. The local ones are the
// expected numbers of background and of triggered events, which hardly move with the kernel's
// shape. The shared ones are the free parameters of that shape, measured from the start.
type objective struct {
	*Catalogue
	job       job.Job
	start     Model
	free      []int
	tolerance float64
	// correction, if not nil, is added to the information from the products of first derivatives.
	correction  []float64
	evaluations int
	// The model, and the derivatives of ln(triggered events / k), at the last point.
	model  Model
	growth []float64
}

func logarithmic(parameter int) bool { return parameter != Alpha && parameter != Gamma }

// stretch returns the derivative of a parameter by its coordinate. At a limit it stays put.
func (o *objective) stretch(parameter int) float64 {
	if parameter == Tau { // that of 1/tau, as in slopes
		return o.model.taper() + o.start.taper()
	}
	if slices.Contains(limits[parameter][:], o.model.Parameters[parameter]) {
		return 0
	}
	if logarithmic(parameter) {
		return o.model.Parameters[parameter]
	}
	return 1
}

func (o *objective) volume() float64 { return o.start.area() * o.events.Duration() }

// moveTo sets the model, and returns the triggered events for a unit of k. The evaluator is nil
// if the point is out of range.
func (o *objective) moveTo(at optim.Point) (e *Evaluator, triggered float64, err error) {
	o.model = o.start
	p := &o.model.Parameters
	for i, parameter := range o.free {
		switch {
		case parameter == Tau && at.Shared[i] <= -sharedRange:
			p[Tau] = 0
			continue
		case parameter == Tau: // no taper is the lower bound, where a logarithm would creep for ever
			p[Tau] /= math.Expm1(at.Shared[i] + sharedRange)
		case logarithmic(parameter):
			p[parameter] *= math.Exp(at.Shared[i])
		default:
			p[parameter] += at.Shared[i]
		}
		p[parameter] = min(max(p[parameter], limits[parameter][0]), limits[parameter][1])
	}
	if e, err = o.model.On(o.job, o.Catalogue); errors.Is(err, errOverflow) {
		return nil, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	offspring, err := e.offspring()
	o.growth = make([]float64, len(o.free))
	for _, part := range offspring {
		triggered += part[K]
	}
	for _, part := range offspring {
		for i, parameter := range o.free {
			o.growth[i] += part[parameter] * o.stretch(parameter) / triggered
		}
	}
	if !(triggered > 0 && triggered < math.Inf(1)) {
		return nil, 0, err
	}
	p[Mu], p[K] = at.Local[0][0]/o.volume(), at.Local[0][1]/triggered
	return e, triggered, err
}

// evaluate is an optim.Objective.
func (o *objective) evaluate(at optim.Point, blocks []optim.Block) error {
	b, n := &blocks[0], 2+len(o.free)
	clear(b.Gradient)
	clear(b.Information)
	o.evaluations++
	e, triggered, err := o.moveTo(at)
	if b.Value = math.Inf(-1); e == nil || err != nil {
		return err
	}
	mu, k, floor, volume, row := e.Parameters[Mu], e.Parameters[K], 0.0, o.volume(), make([]float64, n)
	if b.Value, b.Gradient[0], b.Gradient[1] = -at.Local[0][0]-at.Local[0][1], -1, -1; k > 0 {
		floor = mu / k
	}
	err = e.eachScored(o.tolerance, floor, func(_ int, at *sums) {
		d := e.slopes(at)
		rate := mu + k*d[K]
		b.Value += math.Log(rate)
		row[0], row[1] = 1/(volume*rate), d[K]/(triggered*rate)
		for i, parameter := range o.free {
			row[2+i] = k * (d[parameter]*o.stretch(parameter) - d[K]*o.growth[i]) / rate
		}
		for i, left := range row {
			b.Gradient[i] += left
			for j, right := range row {
				b.Information[i*n+j] += left * right
			}
		}
	})
	for i, change := range o.correction {
		b.Information[i] += change
	}
	if !(b.Value < math.Inf(1)) || slices.ContainsFunc(b.Information, func(v float64) bool { return !(math.Abs(v) < math.Inf(1)) }) {
		b.Value = math.Inf(-1)
	}
	return err
}

// correct makes the information the observed one at a point, by differences of the gradient,
// and returns the block there. The local part needs no correction.
func (o *objective) correct(at optim.Point) (optim.Block, error) {
	n, step := 2+len(o.free), max(1e-6, 3*math.Sqrt(o.tolerance))
	blocks := []optim.Block{
		{Gradient: make([]float64, n), Information: make([]float64, n*n)}, {Gradient: make([]float64, n), Information: make([]float64, n*n)},
	}
	o.correction = nil
	if err := o.evaluate(at, blocks); err != nil {
		return blocks[0], err
	}
	correction := make([]float64, n*n)
	for i := 2; i < n; i++ {
		moved := optim.Point{Local: at.Local, Shared: slices.Clone(at.Shared)}
		moved.Shared[i-2] += step
		if err := o.evaluate(moved, blocks[1:]); err != nil {
			return blocks[0], err
		}
		for j := 0; j <= i && !math.IsInf(blocks[1].Value, 0); j++ {
			change := (blocks[0].Gradient[j]-blocks[1].Gradient[j])/step - blocks[0].Information[i*n+j]
			correction[i*n+j], correction[j*n+i] = change, change
		}
	}
	for i, change := range correction {
		blocks[0].Information[i] += change
	}
	o.correction = correction
	return blocks[0], nil
}
