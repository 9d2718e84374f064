package complexity

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/panel"
	"punctum/core/internal/par"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// moments are the means of a rate and of its square, over a domain and a span of time.
type moments struct{ mean, square float64 }

// heterogeneity is the variance over the squared mean.
func (m moments) heterogeneity() float64 { return max(m.square/(m.mean*m.mean)-1, 0) }

// lattice is a rule for the mean over a domain. Its nodes are all pairs of an x and a y, so a
// spot costs an exponential for each row and column only.
type lattice struct{ x, y, weights []float64 }

const (
	mostNodes       = 2e7
	mostEvaluations = 1e11
)

func newLattice(j job.Job, d spacetime.Domain, step float64) (l lattice, err error) {
	b := d.Bounds()
	step = min(step, b.Diagonal())
	if !((20*b.Width()/step+20)*(20*b.Height()/step+20) <= mostNodes) {
		return l, fmt.Errorf("%w: the background has details too fine to average over so large a domain", job.ErrLimit)
	}
	if d.Network != nil {
		return spread(j, d, step)
	}
	var across []float64
	panel.Each(b.Left, b.Right, step, func(x, weight float64) { l.x, across = append(l.x, x), append(across, weight/b.Area()) })
	panel.Each(b.Bottom, b.Top, step, func(y, weight float64) {
		l.y = append(l.y, y)
		for _, other := range across {
			l.weights = append(l.weights, weight*other)
		}
	})
	return l, nil
}

// spread shares a network's length among even nodes, by cubic interpolation. A dense network has
// a hundred times as many nodes of its own.
func spread(j job.Job, d spacetime.Domain, step float64) (l lattice, err error) {
	n, b, gap := d.Network, d.Bounds(), step/16
	axis := func(from, to float64) (nodes []float64) {
		for k := range int((to-from)/gap) + 4 {
			nodes = append(nodes, from+float64(k-1)*gap)
		}
		return nodes
	}
	cubic := func(offset float64) (int, [4]float64) {
		k := int(offset / gap)
		u := offset/gap - float64(k)
		return k, [4]float64{-u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2, -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6}
	}
	l.x, l.y = axis(b.Left, b.Right), axis(b.Bottom, b.Top)
	l.weights = make([]float64, len(l.x)*len(l.y))
	for edge, length := range n.Lengths {
		from, to := n.Vertices[n.Ends[2*edge]], n.Vertices[n.Ends[2*edge+1]]
		panel.Each(0, 1, min(2*step/length, 1), func(share, weight float64) {
			column, across := cubic(from.X + share*(to.X-from.X) - b.Left)
			row, up := cubic(from.Y + share*(to.Y-from.Y) - b.Bottom)
			for r, part := range up {
				part *= weight * length / n.Length()
				cells := l.weights[(row+r)*len(l.x)+column:][:4]
				for c := range cells {
					cells[c] += part * across[c]
				}
			}
		})
		if edge%256 == 0 && j.Err() != nil {
			return l, j.Err()
		}
	}
	return l, nil
}

// at returns the moments of the backgrounds' sum at one time.
func (l lattice) at(j job.Job, backgrounds []spacetime.Background, t float64) (m moments, err error) {
	bells := func(nodes []float64, centre, scale float64) []float64 {
		values := make([]float64, len(nodes))
		for k, node := range nodes {
			values[k] = math.Exp(-min((node-centre)*(node-centre)/(2*scale*scale), 150)) // less would underflow, which is slow
		}
		return values
	}
	var across, up [][]float64
	var rippled []spacetime.Background
	level, rates := 0.0, make([]float64, len(l.x))
	for _, b := range backgrounds {
		if level += b.Level; b.Gain > 0 {
			rippled = append(rippled, spacetime.Background{Gain: b.Gain, Ripples: b.Ripples})
		}
		for _, s := range b.Spots {
			across, up = append(across, bells(l.x, s.X.At(t), s.Scale)), append(up, bells(l.y, s.Y.At(t), s.Scale))
			floats.Scale(s.Height, up[len(up)-1])
		}
	}
	flat := slices.Repeat([]float64{level}, len(l.x))
	for row, y := range l.y {
		copy(rates, flat)
		for s := range across {
			floats.AddScaled(rates, up[s][row], across[s])
		}
		for i := range rippled {
			for k, x := range l.x {
				rates[k] += rippled[i].At(x, y, t)
			}
			if err := j.Err(); err != nil {
				return m, err
			}
		}
		weights := l.weights[row*len(l.x):][:len(l.x)]
		m.mean += floats.Dot(weights, rates)
		floats.Mul(rates, rates)
		m.square += floats.Dot(weights, rates)
	}
	return m, nil
}

// average returns the moments of the backgrounds' sum over a box or a network, from time 0 to the horizon.
func average(j job.Job, d spacetime.Domain, backgrounds []spacetime.Background, horizon float64) (m moments, err error) {
	step, span, level := math.Inf(1), math.Inf(1), 0.0
	for _, b := range backgrounds {
		distance, time := b.Steps()
		step, span, level = min(step, distance), min(span, time), level+b.Level+b.Gain
	}
	if math.IsInf(step, 1) {
		return moments{level, level * level}, nil
	}
	l, err := newLattice(j, d, step)
	if err != nil {
		return m, err
	}
	if math.IsInf(span, 1) {
		return l.at(j, backgrounds, 0)
	}
	count := max(math.Ceil(horizon/span), 1)
	if !(count*panel.Size*float64(len(l.weights)+1e4) <= mostEvaluations) {
		return m, fmt.Errorf("%w: the background moves too fast to average up to the horizon %v; shorten that", job.ErrLimit, horizon)
	}
	parts := make([]moments, int(count))
	err = par.For(j, len(parts), func(_, k int) error {
		for n, node := range panel.Nodes {
			now, err := l.at(j, backgrounds, horizon*(float64(k)+(1+node)/2)/count)
			if err != nil {
				return err
			}
			weight := panel.Weights[n] / (2 * count)
			parts[k] = moments{parts[k].mean + weight*now.mean, parts[k].square + weight*now.square}
		}
		return nil
	})
	for _, part := range parts {
		m = moments{m.mean + part.mean, m.square + part.square}
	}
	return m, err
}
