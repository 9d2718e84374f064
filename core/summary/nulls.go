package summary

import (
	"errors"
	"math"
	"math/rand/v2"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/pattern"
)

// Null is a hypothesis under which data are simulated.
type Null interface {
	// like returns a simulator of data like d, which is safe for concurrent use.
	like(j job.Job, d Data, s Statistic) (simulator, error)
}

type simulator func(j job.Job, key rng.Key) (Data, error)

var errValues = errors.New("simulated points have no values of the intensity; give it as a raster or a model, or as kernel or held_out")

// Independent is the Poisson hypothesis, with the statistic's intensity. It keeps the number
// of points and their marks, so that the test is exact if the intensity is known up to a factor.
type Independent struct{}

func (Independent) like(j job.Job, d Data, s Statistic) (simulator, error) {
	process := pattern.Poisson{Rate: 1}
	switch intensity := s.Intensity.(type) {
	case Values:
		return nil, errValues
	case Smoothed:
		return resampler(d, s, intensity.Bandwidth), nil
	case Surface:
		process = pattern.Poisson(intensity)
	}
	scatter, err := process.In(j, d.Window)
	return func(j job.Job, key rng.Key) (Data, error) {
		stream := key.Stream()
		points, err := scatter.Draw(j, d.Len(), &stream)
		return Data{points, d.Mark, d.Type}, err
	}, err
}

// resampler draws each point from Diggle's kernel estimate of its type: it picks one of the
// data, and moves it by the kernel until it lands in the window.
func resampler(d Data, s Statistic, bandwidth float64) simulator {
	peers := map[int32][]int32{}
	if s.Cross {
		peers[s.From], peers[s.To] = d.rowsOf(s.From), d.rowsOf(s.To)
	}
	// A wide kernel seldom lands, so then places in the bounds are thinned instead.
	b := d.Window.Bounds()
	wide := 2*math.Pi*bandwidth*bandwidth > b.Area()
	return func(j job.Job, key rng.Key) (Data, error) {
		stream := key.Stream()
		random, tries := rand.New(&stream), 0
		p := geom.Pattern{X: make([]float64, d.Len()), Y: make([]float64, d.Len()), Window: d.Window}
		for i := range p.X {
			source := random.IntN(d.Len())
			if s.Cross && len(peers[d.Type[i]]) > 0 {
				source = int(peers[d.Type[i]][random.IntN(len(peers[d.Type[i]]))])
			}
			for landed := false; !landed; tries++ {
				if landed = true; wide {
					p.X[i], p.Y[i] = b.Left+stream.Uniform()*b.Width(), b.Bottom+stream.Uniform()*b.Height()
					z := geom.Distance(p.X[i]-d.X[source], p.Y[i]-d.Y[source]) / bandwidth
					landed = random.ExpFloat64() > z*z/2
				} else {
					p.X[i], p.Y[i] = d.X[source]+bandwidth*random.NormFloat64(), d.Y[source]+bandwidth*random.NormFloat64()
				}
				if landed = landed && d.Window.Contains(p.X[i], p.Y[i]); tries%4096 == 0 && j.Err() != nil {
					return Data{}, j.Err()
				}
			}
		}
		return Data{p, d.Mark, d.Type}, nil
	}
}

// Relabelled is random labelling: the points stay, and their marks or types are shuffled.
type Relabelled struct{}

func (Relabelled) like(_ job.Job, d Data, s Statistic) (simulator, error) {
	if !s.Cross && !s.Kind.Marked() {
		return nil, errors.New("random_labelling changes only a mark function, or one between types")
	}
	if _, fixed := s.Intensity.(Values); fixed {
		return nil, errors.New("values of the intensity belong to each point's own type, which random_labelling changes; " +
			"give the intensity of all points as a raster or a model, or as kernel")
	}
	return func(_ job.Job, key rng.Key) (Data, error) { return d.marking(d.Pattern, key), nil }, nil
}

// marking gives other points the marks of d: shuffled if there are as many, else drawn with replacement.
func (d Data) marking(p geom.Pattern, key rng.Key) Data {
	if d.Mark == nil && d.Type == nil {
		return Data{Pattern: p}
	}
	stream := key.Stream()
	random, rows := rand.New(&stream), make([]int32, p.Len())
	for i := range rows {
		if len(rows) == d.Len() {
			other := random.IntN(i + 1)
			rows[i], rows[other] = rows[other], int32(i)
		} else {
			rows[i] = int32(random.IntN(d.Len()))
		}
	}
	return d.marked(p, rows)
}

// Model is a process, with marks that are independent of it.
type Model struct{ pattern.Process }

func (m Model) like(_ job.Job, d Data, s Statistic) (simulator, error) {
	if _, fixed := s.Intensity.(Values); fixed {
		return nil, errValues
	}
	return func(j job.Job, key rng.Key) (Data, error) {
		sample, err := m.Simulate(j, d.Window, key.Child(0))
		if err != nil {
			return Data{}, err
		}
		sample.Window = d.Window
		if outside, _, err := sample.Outside(j); err == nil && (outside > 0 || (sample.Z == nil) != (d.Z == nil)) {
			return Data{}, errors.New("the model gives points that are not in the window")
		}
		return d.marking(sample.Pattern, key.Child(1)), j.Err()
	}, nil
}
