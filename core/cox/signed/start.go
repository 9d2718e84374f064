package signed

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// pair is an event, and a control that was drawn evenly from the same site.
type pair struct {
	row     int
	control source
}

// controls returns each sequence's pairs, for some of the first events, in the order of the controls.
func (t *trend) controls() [][]pair {
	const most, tries = 10_000, 30
	var all [][]pair
	stream, l, left := rng.Key(0).Stream(), &t.lattice, most
	for _, seq := range t.ev.Sequences {
		var pairs []pair
		if seq.Hi-seq.First > left {
			seq.Hi, seq.End = seq.First+left, t.ev.T[seq.First+left]
		}
		for row := seq.First; row < seq.Hi; row++ {
			b, step := l.Cell(int(t.sites[row])%l.Cells()), float64(int(t.sites[row])/l.Cells())
			from, to := max(l.Time(step), seq.Start), min(l.Time(step+1), seq.End)
			for range tries {
				if c := (source{from + (to-from)*stream.Uniform(), b.Left + b.Width()*stream.Uniform(), b.Bottom + b.Height()*stream.Uniform()}); t.window.Contains(c.x, c.y) {
					pairs = append(pairs, pair{row, c})
					break
				}
			}
		}
		slices.SortFunc(pairs, func(a, b pair) int { return cmp.Compare(a.control.t, b.control.t) })
		all, left = append(all, pairs), left-(seq.Hi-seq.First)
	}
	return all
}

// trial is a kernel, with the sum and the sum of squares of how much more history the events have than their controls.
type trial struct {
	Kernel
	sum, squares, highest float64
}

func (k *trial) compare(j job.Job, b geom.Box, ev *events.Table, controls [][]pair) error {
	s := Kernel{Decay: k.Decay, Scale: k.Scale, Correlation: k.Correlation, Recovery: k.Recovery}.cut(6)
	for q, pairs := range controls {
		if pairs == nil {
			continue
		}
		seq := &ev.Sequences[q]
		r, last := newReplay(s, b, ev, seq, seq.Start), slices.MaxFunc(pairs, func(a, b pair) int { return a.row - b.row }).row
		own := make([]float64, last+1-seq.First)
		for row := seq.First; row <= last; row++ {
			if row%16 == 0 && j.Err() != nil {
				return j.Err()
			}
			r.seek(ev.T[row])
			own[row-seq.First] = r.sum(ev.X[row], ev.Y[row], ev.T[row])
		}
		r = newReplay(s, b, ev, seq, seq.Start)
		for i, p := range pairs {
			if i%16 == 0 && j.Err() != nil {
				return j.Err()
			}
			c, event := p.control, s.source(ev, p.row)
			r.seek(c.t)
			more := own[p.row-seq.First] - r.sum(c.x, c.y, c.t)
			// An event is not in its own history, so it must not be in its control's.
			if fall := s.Decay*(c.t-event.t) + s.fall(c.x-event.x, c.y-event.y); event.t < c.t && fall <= s.depth {
				more += math.Exp(-fall)
			}
			k.sum, k.squares, k.highest = k.sum+more, k.squares+more*more, max(k.highest, own[p.row-seq.First])
		}
	}
	return nil
}

// scan chooses the kernel to start from, and its jump. Within a site the field is constant, so a logistic
// regression of the events against their controls is blind to it. One Newton step of that judges each trial.
func (t *trend) scan(bounds *[kernelParameters][2]float64) (best Kernel, jump float64, err error) {
	const ratio = 2.5
	b, rate := t.window.Bounds(), float64(t.ev.Observed())/t.ev.Duration()/t.window.Area()
	scales := []float64{t.held.Scale}
	if slices.Contains(t.free, Scale) {
		scales[0] = math.Sqrt(t.window.Area()) / 8
		for range 5 {
			scales = append(scales, scales[len(scales)-1]/ratio)
		}
	}
	var trials []trial
	for _, scale := range scales {
		k := t.held
		k.Scale = scale
		// A crowd is the events expected within the kernel's area and decay time.
		for _, crowd := range []float64{0.002, 0.01, 0.05, 0.25, 1.25, 6} {
			if slices.Contains(t.free, Decay) {
				k.Decay = clamp(rate*k.area()/crowd, min(40*math.Exp(bounds[Decay][0]), math.Exp(bounds[Decay][1])), math.Exp(bounds[Decay][1]))
			}
			if len(trials) == 0 || trials[len(trials)-1].Kernel != k {
				trials = append(trials, trial{Kernel: k})
			}
		}
	}
	controls := t.controls()
	err = par.For(t.job, len(trials), func(_, i int) error {
		// A held decay can make the wide kernels costly, and they are no use.
		if k := &trials[i]; len(trials) == 1 || i == len(trials)-1 || rate*k.area()/k.Decay < 50 {
			return k.compare(t.job, b, t.ev, controls)
		}
		trials[i].squares = math.NaN()
		return nil
	})
	best, most := trials[len(trials)-1].Kernel, math.Inf(-1)
	for _, k := range trials {
		step := k.Jump()
		if slices.Contains(t.free, Alpha) {
			step = 2 * k.sum / (k.squares + 1)
		}
		if gain := step*k.sum/2 - step*step*k.squares/8; gain > most {
			best, most, jump = k.Kernel, gain, clamp(step, -2, 2/max(k.highest, 1))
		}
	}
	return best, jump, err
}
