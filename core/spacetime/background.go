package spacetime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/field"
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
