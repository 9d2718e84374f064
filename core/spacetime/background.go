package spacetime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/panel"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Background is the rate of events without a parent, for a unit of time and of area or length:
//
//	Level + Raster + Frames + Σ Spots + Gain × exp(Σ Ripples)
type Background struct {
	Level float64 `json:"level,omitempty"`
	// Raster and Frames are 0 where they have no value. Frames are for a window.
	Raster  *field.Raster `json:"-"`
	Frames  *field.Frames `json:"-"`
	Spots   []Spot        `json:"spots,omitempty"`
	Gain    float64       `json:"gain,omitempty"`
	Ripples []Ripple      `json:"ripples,omitempty"`
}

// Spot is Height × exp(-d² / 2 Scale²), at the distance d from a centre that may move.
type Spot struct {
	Height float64 `json:"height"`
	Scale  float64 `json:"scale"`
	X      Track   `json:"x"`
	Y      Track   `json:"y"`
}

// Track is a coordinate in time: Start + Speed t + Σ Swings. A positive Wrap takes it modulo that.
type Track struct {
	Start  float64 `json:"start"`
	Speed  float64 `json:"speed,omitempty"`
	Swings []Swing `json:"swings,omitempty"`
	Wrap   float64 `json:"wrap,omitempty"`
}

// Swing is Amplitude × cos(Frequency t + Phase).
type Swing struct {
	Amplitude float64 `json:"amplitude"`
	Frequency float64 `json:"frequency"`
	Phase     float64 `json:"phase,omitempty"`
}

// Ripple is Height × exp(-d² / 2 Scale²) × cos(WaveX x + WaveY y + Frequency t), at the distance d from (X, Y).
type Ripple struct {
	Height    float64 `json:"height"`
	Scale     float64 `json:"scale"`
	X         float64 `json:"x"`
	Y         float64 `json:"y"`
	WaveX     float64 `json:"wave_x,omitempty"`
	WaveY     float64 `json:"wave_y,omitempty"`
	Frequency float64 `json:"frequency,omitempty"`
}

// At returns the coordinate.
func (k *Track) At(t float64) float64 {
	value := k.Start + k.Speed*t
	for _, s := range k.Swings {
		value += s.Amplitude * math.Cos(s.Frequency*t+s.Phase)
	}
	if k.Wrap > 0 {
		value -= k.Wrap * math.Floor(value/k.Wrap)
	}
	return value
}

// pace bounds how often in a unit of time the track moves by a length, or turns by a radian.
func (k *Track) pace(length float64) float64 {
	speed, fastest := math.Abs(k.Speed), 0.0
	for _, s := range k.Swings {
		if s.Amplitude != 0 {
			speed, fastest = speed+math.Abs(s.Amplitude*s.Frequency), max(fastest, math.Abs(s.Frequency))
		}
	}
	if k.Wrap > 0 {
		length = min(length, k.Wrap/4)
	}
	return max(speed/length, fastest)
}

func bell(dx, dy, scale float64) float64 { return math.Exp(-(dx*dx + dy*dy) / (2 * scale * scale)) }

const mostTerms = 10_000

// Check reports a part that is negative or out of range.
func (b *Background) Check() (err error) {
	if len(b.Spots)+len(b.Ripples) > mostTerms {
		return fmt.Errorf("%w: a background has at most %d spots", job.ErrLimit, mostTerms)
	}
	rates, others, exponent := []float64{b.Level, b.Gain}, []float64{}, 0.0
	if b.Raster != nil {
		rates = append(rates, b.Raster.Values...)
	}
	if b.Frames != nil {
		rates = append(rates, b.Frames.Values...)
	}
	for _, s := range b.Spots {
		rates, err = append(rates, s.Height), cmp.Or(err, valid.Scale("a spot's scale", s.Scale))
		for _, k := range []Track{s.X, s.Y} {
			others = append(others, k.Start, k.Speed, k.Wrap)
			for _, swing := range k.Swings {
				others = append(others, swing.Amplitude, swing.Frequency, swing.Phase)
			}
		}
	}
	for _, r := range b.Ripples {
		others, err = append(others, r.X, r.Y, r.WaveX, r.WaveY, r.Frequency), cmp.Or(err, valid.Scale("a spot's scale", r.Scale))
		exponent += math.Abs(r.Height)
	}
	if i := slices.IndexFunc(rates, func(rate float64) bool { return rate < 0 || rate > 1e100 }); i >= 0 {
		return fmt.Errorf("a background's rates must be from 0 to 1e100, but one is %v", rates[i])
	}
	if !(exponent <= 200) || slices.ContainsFunc(others, func(v float64) bool { return !(math.Abs(v) <= 1e50) }) {
		return errors.New("a background's places and speeds must be at most 1e50 in size, and the heights in its exponent 200 in all")
	}
	return err
}

// At returns the rate.
func (b *Background) At(x, y, t float64) float64 {
	rate := b.Level + b.rasterAt(x, y) + b.framesAt(x, y, t) + b.ripplesAt(x, y, t)
	for i := range b.Spots {
		s := &b.Spots[i]
		rate += s.Height * bell(x-s.X.At(t), y-s.Y.At(t), s.Scale)
	}
	return rate
}

func (b *Background) rasterAt(x, y float64) float64 {
	if b.Raster != nil {
		if value := b.Raster.At(x, y); value > 0 {
			return value
		}
	}
	return 0
}

func (b *Background) ripplesAt(x, y, t float64) float64 {
	if b.Gain == 0 {
		return 0
	}
	exponent := 0.0
	for i := range b.Ripples {
		r := &b.Ripples[i]
		term := r.Height * bell(x-r.X, y-r.Y, r.Scale)
		if phase := r.WaveX*x + r.WaveY*y + r.Frequency*t; phase != 0 {
			term *= math.Cos(phase)
		}
		exponent += term
	}
	return b.Gain * math.Exp(exponent)
}

// Scaled returns the background times a factor.
func (b Background) Scaled(factor float64) Background {
	b.Level, b.Gain, b.Spots = factor*b.Level, factor*b.Gain, slices.Clone(b.Spots)
	for i := range b.Spots {
		b.Spots[i].Height *= factor
	}
	if b.Raster != nil {
		b.Raster = &field.Raster{Grid: b.Raster.Grid, Values: slices.Clone(b.Raster.Values)}
		for cell := range b.Raster.Values {
			b.Raster.Values[cell] *= factor
		}
	}
	if b.Frames != nil {
		b.Frames = &field.Frames{Lattice: b.Frames.Lattice, Values: floats.ScaleTo(make([]float64, b.Frames.Sites()), factor, b.Frames.Values)}
	}
	return b
}

// Moves reports whether the rate changes in time.
func (b *Background) Moves() bool { return b.pace() > 0 || b.Frames != nil && b.Frames.Steps > 1 }

// pace is the inverse of a time over which the rate is smooth, but for jumps.
func (b *Background) pace() (pace float64) {
	for i := range b.Spots {
		s := &b.Spots[i]
		pace = max(pace, s.X.pace(s.Scale), s.Y.pace(s.Scale))
	}
	return max(pace, b.ripplePace())
}

func (b *Background) ripplePace() (pace float64) {
	for _, r := range b.Ripples {
		pace = max(pace, math.Abs(r.Frequency)*(1+math.Abs(r.Height)))
	}
	return pace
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
		if err != nil {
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
