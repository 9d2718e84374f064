package complexity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"punctum/core/geom"
	"punctum/core/internal/valid"
	"punctum/core/spacetime"
)

// The names of the fields.
const (
	Constant        = "constant"
	ClusterMix      = "cluster_mix"
	MovingHotspots  = "moving_hotspots"
	GaborTravel     = "gabor_travel"
	MovingGauss     = "moving_gauss"
	MovingGaussSlow = "moving_gauss_slow"
)

// FieldNames lists them.
var FieldNames = []string{Constant, ClusterMix, MovingHotspots, GaborTravel, MovingGauss, MovingGaussSlow}

// Field is a named rate in space and time. Each reads only its own parameters.
type Field struct {
	Name string
	// Base is the constant rate, or what the amplitude's term is added to.
	Base, Amplitude, Sigma float64
	Centres                []geom.Point
	Start, Velocity        geom.Point
	// The frequencies are in cycles.
	Frequency, TimeFrequency float64
}

// StandardField returns a field with the parameters that it has in the suites.
func StandardField(name string) Field {
	middle := geom.Point{X: 0.5, Y: 0.5}
	switch name {
	case Constant:
		return Field{Name: name, Base: 2.4}
	case ClusterMix:
		return Field{Name: name, Base: 0.5, Amplitude: 2.5, Sigma: 0.2, Centres: []geom.Point{{X: 0.25, Y: 0.25}, {X: 0.75, Y: 0.25}, {X: 0.75, Y: 0.75}}}
	case MovingHotspots:
		return Field{Name: name, Base: 2, Amplitude: 1, Sigma: 0.08, Start: middle, Velocity: geom.Point{X: 0.0003, Y: 0.0002}}
	case GaborTravel:
		return Field{Name: name, Base: 1, Amplitude: 2, Sigma: 0.4, Start: middle, Frequency: 1.5, TimeFrequency: 0.003}
	}
	return Field{Name: name}
}

// hotspots are the three that the moving fields share.
var hotspots = []struct {
	home, orbit                             geom.Point
	height, share, width, phase, slow, fast float64
}{
	{geom.Point{X: 0.2, Y: 0.2}, geom.Point{X: 0.18, Y: 0.10}, 10, 0.6, 0.030, 0, 0.5, 10},
	{geom.Point{X: 0.8, Y: 0.3}, geom.Point{X: 0.14, Y: 0.16}, 7, 0.8, 0.036, 2.1, 0.7, 13},
	{geom.Point{X: 0.3, Y: 0.8}, geom.Point{X: 0.20, Y: 0.12}, 5, 0.6, 0.027, 4.2, 0.4, 11},
}

// Rate returns the field as a background.
func (f Field) Rate() (b spacetime.Background) {
	switch f.Name {
	case Constant:
		b.Level = f.Base
	case ClusterMix:
		b.Gain = math.Exp(f.Base)
		for _, c := range f.Centres {
			b.Ripples = append(b.Ripples, spacetime.Ripple{Height: f.Amplitude, Scale: f.Sigma, X: c.X, Y: c.Y})
		}
	case GaborTravel:
		wave := 2 * math.Pi * f.Frequency
		b.Gain, b.Ripples = math.Exp(f.Base), []spacetime.Ripple{{
			Height: f.Amplitude, Scale: f.Sigma, X: f.Start.X, Y: f.Start.Y, WaveX: wave, WaveY: wave, Frequency: 2 * math.Pi * f.TimeFrequency,
		}}
	case MovingHotspots:
		b.Level = f.Base
		for _, h := range hotspots {
			b.Spots = append(b.Spots, spacetime.Spot{
				Height: f.Amplitude * h.height, Scale: f.Sigma * h.share,
				X: spacetime.Track{Start: h.home.X + f.Start.X - 0.5, Speed: f.Velocity.X, Wrap: 1},
				Y: spacetime.Track{Start: h.home.Y + f.Start.Y - 0.5, Speed: f.Velocity.Y, Wrap: 1},
			})
		}
	default:
		return orbits(f.Name == MovingGauss)
	}
	return b
}

func orbits(fast bool) spacetime.Background {
	b := spacetime.Background{Level: 0.05}
	for _, h := range hotspots {
		drift, alongX, alongY, turn := 0.06, 0.08, 0.06, h.slow
		if fast {
			drift, alongX, alongY, turn = 0.1, 0.7, 0.6, h.fast
		}
		track := func(home, frequency, orbit, lag float64) spacetime.Track {
			return spacetime.Track{Start: home, Wrap: 1, Swings: []spacetime.Swing{
				{Amplitude: drift, Frequency: frequency, Phase: -lag}, {Amplitude: orbit, Frequency: turn, Phase: h.phase - lag},
			}}
		}
		b.Spots = append(b.Spots, spacetime.Spot{
			Height: h.height, Scale: h.width, X: track(h.home.X, alongX, h.orbit.X, 0), Y: track(h.home.Y, alongY, h.orbit.Y, math.Pi/2),
		})
	}
	return b
}

// Ladder turns a field g into Rate (1 - Theta + Theta g / ḡ), where ḡ is its mean over the domain up to the Horizon.
type Ladder struct{ Rate, Theta, Horizon float64 }

// Background is a field, perhaps on a ladder. On a network its mean is the total rate.
type Background struct {
	Field
	Ladder *Ladder
}

func (b Background) check() error {
	if !slices.Contains(FieldNames, b.Name) {
		return fmt.Errorf("there is no field %.40q; the choices are %s", b.Name, strings.Join(FieldNames, ", "))
	}
	rate := b.Rate()
	if l := b.Ladder; l != nil {
		return cmp.Or(valid.Scale("the ladder's rate", l.Rate), checkShare("theta_het", l.Theta), valid.Scale("the horizon", l.Horizon), rate.Check())
	}
	return rate.Check()
}
