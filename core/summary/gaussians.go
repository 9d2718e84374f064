package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// gaussians sums weight × exp(-d² / 2σ²) over the points, to 1e-9 of the sum.
//
// A Gaussian is the convolution of two narrower ones, and the trapezoid rule gives that to
// 1e-13 (Dutt and Rokhlin 1993). So the points are spread on a lattice and read back, at a cost
// that does not grow with σ. A small σ, or a small sum, is done directly.
type gaussians struct {
	*cloud
	sigma, heaviest float64
	// lattice is nil if it would be too large.
	lattice []float64
	columns int
}

const (
	// Nodes are this many deviations apart, and a point touches stencil of them each way.
	latticeStep, stencil = 0.4, 32
	leastLatticeSum      = 1e-3
)

func newGaussians(j job.Job, p geom.Pattern, weights []float64, sigma float64, queries int) (g *gaussians, err error) {
	g = &gaussians{sigma: sigma, heaviest: 1}
	if len(weights) > 0 {
		g.heaviest = slices.Max(weights)
	}
	if g.cloud, err = newCloud(j, p, weights, geom.GaussianReach*sigma); err != nil {
		return nil, err
	}
	b := p.Window.Bounds()
	columns, rows := math.Ceil(b.Width()/(latticeStep*sigma))+stencil+2, math.Ceil(b.Height()/(latticeStep*sigma))+stencil+2
	if columns*rows > 8*float64(max(p.Len(), min(queries, 100*p.Len()))) {
		return g, nil
	}
	if err := job.Reserve(8*columns*rows, "the kernel estimate"); err != nil {
		return nil, err
	}
	g.lattice, g.columns = make([]float64, int(columns*rows)), int(columns)
	var across, up [stencil]float64
	for i := range g.X {
		corner := g.stencilAt(g.X[i], g.Y[i], &across, &up)
		for row, height := range up {
			floats.AddScaled(g.lattice[corner+row*g.columns:][:stencil], g.weight(int32(i))*height, across[:])
		}
		if i%1024 == 0 && j.Err() != nil {
			return nil, j.Err()
		}
	}
	return g, nil
}

func (g *gaussians) weight(place int32) float64 {
	if g.values == nil {
		return 1
	}
	return g.values[place]
}

// stencilAt writes the narrower Gaussian along each axis, and returns its first node.
func (g *gaussians) stencilAt(x, y float64, across, up *[stencil]float64) int {
	along := func(offset float64, heights *[stencil]float64) int {
		place := offset/(latticeStep*g.sigma) + 1
		first := int(place)
		for k := range heights {
			z := latticeStep * (place - float64(first) + stencil/2 - 1 - float64(k))
			heights[k] = -z * z
		}
		vec.Exp(heights[:], heights[:])
		return first
	}
	b := g.Window.Bounds()
	return along(y-b.Bottom, up)*g.columns + along(x-b.Left, across)
}

// summer is one worker's buffers.
type summer struct {
	found             geom.Neighbours
	across, up, total [stencil]float64
}

// at returns the sums at some places. With leaveOut they are the cloud's own points.
func (g *gaussians) at(j job.Job, x, y []float64, leaveOut bool) ([]float64, error) {
	const batch = 256
	sums, scratch := make([]float64, len(x)), par.NewScratch[summer](j)
	return sums, par.Each(j, len(x), batch, func(worker, i int) error {
		s := scratch.Of(worker)
		except := int32(-1)
		if g.lattice != nil {
			sums[i] = g.read(s, x[i], y[i])
		}
		if leaveOut {
			except = int32(i)
			sums[i] -= g.weight(except)
		}
		if sums[i] <= leastLatticeSum*g.heaviest {
			if sums[i] = g.direct(s, x[i], y[i], except); len(s.found.Place) > 1000 && j.Err() != nil {
				return j.Err()
			}
		}
		return nil
	})
}

func (g *gaussians) read(s *summer, x, y float64) (sum float64) {
	corner := g.stencilAt(x, y, &s.across, &s.up)
	clear(s.total[:])
	for row, height := range s.up {
		floats.AddScaled(s.total[:], height, g.lattice[corner+row*g.columns:][:stencil])
	}
	for k, height := range s.across {
		sum += height * s.total[k]
	}
	return sum * 2 * latticeStep * latticeStep / math.Pi
}

// direct leaves out the points that are negligible beside the nearest.
func (g *gaussians) direct(s *summer, x, y float64, except int32) float64 {
	const underflow = 38
	nearest := g.index.Nearest(x, y, except)
	if nearest > underflow*g.sigma {
		return 0
	}
	g.index.Near(geom.Query{X: x, Y: y, Beyond: -1, Within: geom.Distance(nearest, geom.GaussianReach*g.sigma), Except: except}, &s.found)
	terms, scale := s.found.Distance, -0.5/(g.sigma*g.sigma)
	for n, d := range terms {
		terms[n] = scale * d * d
	}
	if vec.Exp(terms, terms); g.values != nil {
		for n, place := range s.found.Place {
			terms[n] *= g.values[place]
		}
	}
	return vec.Sum(terms)
}
