package spectrum

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/events"
	"punctum/core/internal/par"
	"punctum/core/job"
	"punctum/core/kernel"
)

// Periodogram is the mean of the periodograms of segments that overlap by half (Welch 1967).
// Each has a sine taper, whose squares then add up to give every time the same weight.
type Periodogram struct {
	Source
	// Segment is their length, and Segments their number.
	Segment  float64
	Segments int
	// Short counts the sequences that hold no segment.
	Short int
	// independent is the number of separate segments that would give the same variance.
	independent float64
	counts      []float64
}

type segment struct {
	start float64
	seq   events.Sequence
}

// NewPeriodogram transforms the events at their exact times. Without frequencies it takes up to
// the given number of multiples of 1/length. A length of 0 is chosen to resolve the frequencies.
func NewPeriodogram(j job.Job, ev *events.Table, frequencies []float64, length float64, count int) (*Periodogram, error) {
	p := &Periodogram{Source: Source{Nodes: ev.Nodes, Frequencies: frequencies}, Segment: length, counts: make([]float64, ev.Nodes)}
	if err := p.choose(ev, count); err != nil {
		return nil, err
	}
	segments, err := p.cut(ev)
	if err != nil {
		return nil, err
	}
	n, all := p.Nodes*len(segments), len(p.Frequencies)
	factors := make([]complex128, all*n)
	p.Factor = func(_ job.Job, f int) ([]complex128, error) { return factors[f*n:][:n], nil }
	means, step := make([]complex128, all), evenStep(p.Frequencies)
	for f, frequency := range p.Frequencies {
		means[f] = taperTransform(frequency, p.Segment)
	}
	scale := complex(math.Sqrt(2/(p.Segment*float64(len(segments)))), 0)
	scratch := par.NewScratch[[]complex128](j)
	j.Begin(len(segments))
	return p, par.For(j, len(segments), func(worker, s int) error {
		defer j.Advance(1)
		sums := scratch.Of(worker)
		*sums = par.Resize(*sums, p.Nodes*all)
		clear(*sums)
		if err := p.transform(j, ev, segments[s], step, *sums); err != nil {
			return err
		}
		for i, sum := range *sums {
			node, f := i/all, i%all
			factors[f*n+node*len(segments)+s] = scale * (sum - complex(p.Rates[node], 0)*means[f])
		}
		return nil
	})
}

// choose settles the frequencies and the length of a segment.
func (p *Periodogram) choose(ev *events.Table, count int) error {
	longest, counts := 0.0, make([]float64, ev.Nodes)
	for _, s := range ev.Sequences {
		longest = max(longest, s.Duration())
		for _, node := range ev.Node[s.First:s.Hi] {
			counts[node]++
		}
	}
	if longest == 0 || ev.Observed() == 0 {
		return errors.New("a periodogram needs events, and a window of some length")
	}
	if p.Frequencies != nil {
		if err := CheckFrequencies(p.Frequencies); err != nil {
			return err
		}
	}
	if p.Segment == 0 {
		// Fewer segments would leave the estimate too noisy to read.
		p.Segment = min(commonLength(ev), ev.Duration()/8)
		finest := 2 * slices.Max(counts) / ev.Duration() / float64(count)
		if f := p.Frequencies; f != nil {
			finest = f[len(f)-1]
			for i := 1; i < len(f); i++ {
				finest = min(finest, f[i]-f[i-1])
			}
			if len(f) == 1 {
				finest /= 16
			}
		}
		p.Segment = min(p.Segment, 1/finest)
	}
	if !(p.Segment > 0 && p.Segment <= longest*(1+1e-9)) {
		return fmt.Errorf("segment must be positive and no longer than the longest window, %.6g, not %v", longest, p.Segment)
	}
	if p.Frequencies == nil {
		for k := range count {
			p.Frequencies = append(p.Frequencies, float64(k+1)/p.Segment)
		}
	}
	return CheckFrequencies(p.Frequencies)
}

// commonLength returns the greatest length such that the shorter sequences hold under 1% of the time.
func commonLength(ev *events.Table) float64 {
	lengths := make([]float64, len(ev.Sequences))
	for s, seq := range ev.Sequences {
		lengths[s] = seq.Duration()
	}
	slices.Sort(lengths)
	for spare := ev.Duration() / 100; len(lengths) > 1 && lengths[0] < spare; lengths = lengths[1:] {
		spare -= lengths[0]
	}
	return lengths[0]
}

// cut lays out the segments, and finds the rates in the time that they cover.
func (p *Periodogram) cut(ev *events.Table) (segments []segment, err error) {
	most := 2*ev.Duration()/p.Segment + 1
	if err := job.Reserve(most*(48+16*float64(p.Nodes)*float64(len(p.Frequencies))), "so many segments and frequencies"); err != nil {
		return nil, err
	}
	covered, overlaps := 0.0, 0
	for _, s := range ev.Sequences {
		n := int(2*s.Duration()/p.Segment*(1+2e-9)) - 1
		if n < 1 {
			p.Short++
			continue
		}
		for k := range n {
			segments = append(segments, segment{s.Start + float64(k)*p.Segment/2, s})
		}
		span := float64(n+1) * p.Segment / 2
		for i := s.First; i < s.Hi && ev.T[i]-s.Start <= span; i++ {
			p.counts[ev.Node[i]]++
		}
		covered, overlaps = covered+span, overlaps+n-1
	}
	for _, count := range p.counts {
		p.Rates = append(p.Rates, count/covered)
	}
	// The transforms of neighbours have the correlation 1/π.
	k := float64(len(segments))
	p.Segments, p.independent = len(segments), k*k/(k+2*float64(overlaps)/(math.Pi*math.Pi))
	return segments, nil
}

// transform adds the segment's events to sums, by node and frequency. If the frequencies have
// an even step, each term is the last one turned by it.
func (p *Periodogram) transform(j job.Job, ev *events.Table, s segment, step float64, sums []complex128) error {
	first, _ := slices.BinarySearch(ev.T[s.seq.First:s.seq.Hi], s.start)
	for i := s.seq.First + first; i < s.seq.Hi && ev.T[i]-s.start < p.Segment; i++ {
		t, row := ev.T[i]-s.start, sums[int(ev.Node[i])*len(p.Frequencies):][:len(p.Frequencies)]
		taper := complex(math.Sin(math.Pi*t/p.Segment), 0)
		if step == 0 {
			for f, frequency := range p.Frequencies {
				row[f] += taper * kernel.Shift(frequency, t)
			}
		} else {
			term, turn := taper*kernel.Shift(p.Frequencies[0], t), kernel.Shift(step, t)
			for f := range row {
				row[f], term = row[f]+term, term*turn
			}
		}
		if i%16 == 0 && j.Err() != nil {
			return j.Err()
		}
	}
	return nil
}

// evenStep returns the step of values that are evenly spaced but for rounding, and otherwise 0.
func evenStep(values []float64) float64 {
	last := len(values) - 1
	step := (values[last] - values[0]) / float64(max(last, 1))
	for i, v := range values {
		if math.Abs(v-values[0]-float64(i)*step) > 1e-14*values[last] {
			return 0
		}
	}
	return step
}

// taperTransform integrates sin(π t/length) exp(-2πi f t) over a segment.
func taperTransform(f, length float64) complex128 {
	sinc := func(x float64) float64 {
		if x == 0 {
			return 1
		}
		return math.Sin(math.Pi*x) / (math.Pi * x)
	}
	return complex(length/2*(sinc(f*length-0.5)+sinc(f*length+0.5)), 0) * kernel.Shift(f, length/2)
}

// Intervals returns approximate 95% intervals, by node and frequency, which hold from 1/Segment.
// The estimate is taken as gamma. Its variance is that of Poisson events (Jarvis and Mitra 2001)
// or, if that is larger, what the scatter of the segments shows: bursts add to it.
func (p *Periodogram) Intervals(j job.Job) (lower, upper []float64, err error) {
	n := len(p.Frequencies)
	lower, upper = make([]float64, p.Nodes*n), make([]float64, p.Nodes*n)
	return lower, upper, p.each(j, func(f int, u []complex128) error {
		for node := range p.Nodes {
			row, i := p.row(u, node), node*n+f
			power := real(inner(row, row))
			if lower[i], upper[i] = math.NaN(), math.NaN(); !(power > 0 && power <= math.MaxFloat64) {
				continue
			}
			scatter, last := 0.0, 0.0
			for _, v := range row {
				excess := (real(v)*real(v)+imag(v)*imag(v))/power - 1/float64(len(row))
				scatter, last = scatter+excess*(excess+2*last), excess
			}
			shape := 1 / max(1/p.independent+1/p.counts[node], scatter)
			law := distuv.Gamma{Alpha: shape, Beta: shape}
			lower[i], upper[i] = power/law.Quantile(0.975), power/law.Quantile(0.025)
		}
		return nil
	})
}
