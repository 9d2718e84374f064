package spacetime

import (
	"cmp"
	"math"

	"punctum/core/geom"
	"punctum/core/internal/panel"
	"punctum/core/job"
)

// Integral returns the function that integrates the rate over a domain, between two times within the given ones.
func (b *Background) Integral(j job.Job, d Domain, start, end float64) (func(from, to float64) float64, error) {
	if b.Frames != nil {
		return b.integralWithFrames(j, d, start, end)
	}
	total, err := b.total(j, d)
	if err != nil {
		return nil, err
	}
	if !b.Moves() {
		rate := total(0)
		return func(from, to float64) float64 { return rate * (to - from) }, nil
	}
	pace, rough := b.pace(), b.roughTotal(d)
	count := math.Ceil((end - start) * pace / 4)
	if err := job.Reserve(1000*count, "the integral of a background that moves so fast for so long"); err != nil {
		return nil, err
	}
	var integral panel.Integral
	for k := 0.0; k < count; k++ {
		from, to := start+(end-start)*k/count, start+(end-start)*(k+1)/count
		// Far from time 0 the rounding of times is noise in the rate, which no halving removes.
		noise := 0x1p-48 * max(math.Abs(from), math.Abs(to)) * pace * (rough + total(from))
		if err := cmp.Or(integral.Extend(j, total, from, to, (1e-11*rough+noise)*(to-from)), j.Err()); err != nil {
			return nil, err
		}
	}
	return func(from, to float64) float64 { return integral.UpTo(to) - integral.UpTo(from) }, nil
}

// total returns the function that integrates the rate over a domain at one time.
func (b *Background) total(j job.Job, d Domain) (func(t float64) float64, error) {
	still, err := b.rasterMass(j, d)
	if err != nil {
		return nil, err
	}
	still += b.Level * d.Measure()
	var moving []func(t float64) float64
	for i := range b.Spots {
		s := &b.Spots[i]
		mass, err := d.bellMass(s.Scale)
		if err := cmp.Or(err, j.Err()); err != nil {
			return nil, err
		}
		moving = append(moving, func(t float64) float64 { return s.Height * mass(s.X.At(t), s.Y.At(t)) })
	}
	if b.Gain > 0 {
		ripples, err := b.rippleMass(d)
		if err != nil {
			return nil, err
		}
		if b.ripplePace() > 0 {
			moving = append(moving, ripples)
		} else {
			still += ripples(0)
		}
	}
	return func(t float64) float64 {
		sum := still
		for _, part := range moving {
			sum += part(t)
		}
		return sum
	}, nil
}

func (b *Background) rasterMass(j job.Job, d Domain) (mass float64, err error) {
	switch r := b.Raster; {
	case r == nil:
	case d.Network != nil:
		d.Network.Pieces(r.Box, r.Columns, r.Rows, func(p geom.Point, length float64) { mass += length * b.rasterAt(p.X, p.Y) })
	default:
		areas, err := r.Areas(j, d.Window)
		for cell, area := range areas {
			if r.Values[cell] > 0 {
				mass += area * r.Values[cell]
			}
		}
		return mass, err
	}
	return mass, nil
}

// Steps returns the lengths of distance and time over which a panel of 12 nodes integrates the
// spots and ripples. Either can be infinite.
func (b *Background) Steps() (distance, time float64) {
	distance = b.rippleStep()
	for _, s := range b.Spots {
		distance = min(distance, 2.5*s.Scale)
	}
	return distance, 4 / b.pace()
}

func (b *Background) rippleStep() float64 {
	step := math.Inf(1)
	for _, r := range b.Ripples {
		sharpness := math.Sqrt(1 + math.Abs(r.Height))
		step = min(step, 2.5*r.Scale/sharpness, 4/(sharpness*geom.Distance(r.WaveX, r.WaveY)))
	}
	return step
}

func (b *Background) rippleMass(d Domain) (_ func(t float64) float64, err error) {
	step := min(d.Bounds().Diagonal(), b.rippleStep())
	var rule geom.Rule
	if d.Network != nil {
		rule, err = d.Network.Quadrature(step)
	} else {
		rule, err = geom.Quadrature(d.Window, step)
	}
	return func(t float64) (sum float64) {
		for n, weight := range rule.Weight {
			sum += weight * b.ripplesAt(rule.X[n], rule.Y[n], t)
		}
		return sum
	}, err
}

// roughTotal is the order of the spots' total, were they in the domain.
func (b *Background) roughTotal(d Domain) (sum float64) {
	for _, s := range b.Spots {
		if d.Network != nil {
			sum += s.Height * min(s.Scale, d.Measure())
		} else {
			sum += s.Height * min(s.Scale*s.Scale, d.Measure())
		}
	}
	return sum
}
