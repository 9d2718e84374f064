package spacetime

import "punctum/core/job"

func (b *Background) framesAt(x, y, t float64) float64 {
	if b.Frames != nil {
		if value := b.Frames.At(x, y, t); value > 0 {
			return value
		}
	}
	return 0
}

// framesBound returns a cell's highest rate at any time.
func (b *Background) framesBound(cell int) (bound float64) {
	for site := cell; site < len(b.Frames.Values); site += b.Frames.Cells() {
		if b.Frames.Values[site] > bound {
			bound = b.Frames.Values[site]
		}
	}
	return bound
}

func (b *Background) integralWithFrames(j job.Job, d Domain, start, end float64) (func(from, to float64) float64, error) {
	rest, f := *b, b.Frames
	rest.Frames = nil
	others, err := rest.Integral(j, d, start, end)
	if err != nil {
		return nil, err
	}
	areas, err := f.Areas(j, d.Window)
	if err != nil {
		return nil, err
	}
	rates, before := make([]float64, f.Steps), make([]float64, f.Steps+1)
	for step := range rates {
		for cell, value := range f.Frame(step).Values {
			if value > 0 {
				rates[step] += value * areas[cell]
			}
		}
		before[step+1] = before[step] + rates[step]*f.Spacing()[2]
	}
	upTo := func(t float64) float64 {
		step := f.Step(t)
		return before[step] + rates[step]*(t-f.Time(float64(step)))
	}
	return func(from, to float64) float64 { return others(from, to) + upTo(to) - upTo(from) }, nil
}
