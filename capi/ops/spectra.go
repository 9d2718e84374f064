package ops

import (
	"fmt"
	"maps"
	"slices"

	"punctum/capi/table"
	"punctum/core/spectrum"
)

// spectral is a model whose kernels have transforms.
type spectral interface {
	bartlettSpectrum(c *Call) error
	waveSpectrum(c *Call) error
	kernelTransform(c *Call) error
	kernelCurves(c *Call) error
}

var (
	modelFrequenciesParam = Param{Name: "frequencies", Kind: KindArray, Positional: true, Doc: "Increasing, in cycles for a unit of time. " +
		"By default even steps from 0 that cover the fastest kernel."}
	eventFrequenciesParam = Param{Name: "frequencies", Kind: KindArray, Positional: true, Doc: "Increasing, in cycles for a unit of time. " +
		"By default the first multiples of 1 / `segment`. Those below the first come out too low, as the mean rate is taken out."}
	segmentParam = Param{Name: "segment", Kind: KindNumber, Doc: "The length of a segment. A longer one resolves finer detail, and a shorter one " +
		"has less noise. By default 1 over the least step of `frequencies`, or such that they reach twice the highest rate; but no more " +
		"than an eighth of the time observed, and short enough to fit in the sequences that hold 99% of it."}
	crossParam = Param{Name: "cross", Kind: KindBool, Default: false, Doc: "Also return the spectrum of every pair of nodes."}

	frequencyField = Field{"frequency", "The frequency."}
	crossOutput    = Output{Name: "cross", Kind: KindTable, Optional: true, Doc: "With `cross`: each pair once, by frequency.", Columns: []Field{
		nodeField, {"other", "An earlier node in the list."}, frequencyField, {"real", "The real part of their spectrum."},
		{"imaginary", "Its imaginary part. If `node` follows `other` by d, the phase is -2 pi d times the frequency."},
		{"coherence", "Its squared modulus over the product of their own spectra, from 0 to 1."},
	}}
	segmentOutputs = []Output{
		{Name: "segment", Kind: KindNumber, Doc: "The length of a segment."},
		{Name: "n_segments", Kind: KindInteger, Doc: "Their number."},
	}
	coherencePanel = Panel{Title: "Coherence", Data: "cross", XLabel: "frequency", YLabel: "coherence",
		Layers: []Layer{{Kind: "line", X: "frequency", Y: "coherence", Groups: []string{"node", "other"}}}}
)

func init() {
	byNode, rateField := []string{"node"}, Field{"rate", "The node's mean rate, which is the spectrum of a Poisson process."}
	register(&Operation{
		Name: "bartlett_spectrum", Title: "Bartlett's spectrum of a Hawkes process",
		Doc: "The Fourier transform of the covariance density: `G diag(rates) G*`, where `G` is the inverse of the identity less the transforms " +
			"of the kernels. Marks add `(G - I) diag(rates) (G - I)*` times the variance of an event's size. The model must be " +
			"linear and stationary: no negative weight, refractory period or varying baseline, and a spectral radius below 1.",
		Params: []Param{modelParam, modelFrequenciesParam, crossParam, threadsParam},
		Outputs: []Output{{Name: "curves", Kind: KindTable, Doc: "By node, then frequency.", Columns: []Field{
			nodeField, frequencyField, {"spectrum", "The node's spectrum."}, rateField,
		}}, crossOutput},
		Plot: []Panel{{Title: "Bartlett spectrum", Data: "curves", XLabel: "frequency", YLabel: "spectrum (dashed: rate)", Layers: []Layer{
			{Kind: "line", X: "frequency", Y: "spectrum", Groups: byNode}, {Kind: "reference", X: "frequency", Y: "rate", Groups: byNode},
		}}, coherencePanel},
		Example: modelExample.then("result", "bartlett_spectrum", "model", Ref{"model"}),
		run:     verb(spectral.bartlettSpectrum),
	})
	register(&Operation{
		Name: "periodogram", Title: "Periodogram of events",
		Doc: "Estimates Bartlett's spectrum from the exact times, without bins. Each sequence is cut into segments that overlap by half, " +
			"each with a sine taper, and their periodograms are averaged. Time after a sequence's last whole segment is not used.",
		Params: slices.Concat([]Param{eventsParam, eventFrequenciesParam, segmentParam,
			{Name: "model", Kind: KindModel, Doc: "A `hawkes` model or fit, whose spectrum becomes the column `theory`."}, crossParam}, observationParams),
		Outputs: slices.Concat([]Output{{Name: "curves", Kind: KindTable, Doc: "By node, then frequency.", Columns: []Field{
			nodeField, frequencyField, {"spectrum", "The estimate."}, {"lower", "The lower end of its approximate 95% interval."},
			{"upper", "The upper end."}, rateField, {"theory", "The spectrum of `model`, or else `rate`."},
		}}, crossOutput}, segmentOutputs, observationOutputs),
		Plot: []Panel{{Title: "Periodogram", Data: "curves", XLabel: "frequency", YLabel: "spectrum (dashed: theory)", Layers: []Layer{
			{Kind: "band", X: "frequency", Y: "lower", Y2: "upper", Groups: byNode}, {Kind: "line", X: "frequency", Y: "spectrum", Groups: byNode},
			{Kind: "reference", X: "frequency", Y: "theory", Groups: byNode},
		}}, coherencePanel},
		Example: eventsExample.then("result", "periodogram", "events", Ref{"events"}, "model", Ref{"model"}, "end", 1000),
		run:     periodogram,
	})
}

// listOr reads one number or a list of them, which must not be empty.
func listOr(c *Call, name string, otherwise func() []float64) ([]float64, error) {
	if !c.Has(name) {
		return otherwise(), nil
	}
	given := c.Array(name)
	if given.Rank() > 1 || len(given.Values) == 0 {
		return nil, fmt.Errorf("%s must be a list of at least one number, not of shape %v", name, given.Shape)
	}
	return given.Values, nil
}

func (h *hawkesModel) spectrum(c *Call, steps int) (*spectrum.Source, error) {
	frequencies, err := listOr(c, "frequencies", func() []float64 { return h.Frequencies(steps) })
	if err != nil {
		return nil, err
	}
	return h.Spectrum(c.Job, frequencies)
}

func (h *hawkesModel) bartlettSpectrum(c *Call) error {
	s, err := h.spectrum(c, 256)
	if err != nil {
		return err
	}
	columns, err := spectrumColumns(c, s, h.nodes)
	if err == nil {
		c.SetTable("curves", append(columns, table.Of("rate", repeatEach(s.Rates, len(s.Frequencies))))...)
	}
	return err
}

// spectrumColumns returns node, frequency and spectrum, and sets cross.
func spectrumColumns(c *Call, s *spectrum.Source, nodes table.Labels) ([]*table.Column, error) {
	if c.Bool("cross") {
		crosses, err := s.Crosses(c.Job)
		if err != nil {
			return nil, err
		}
		c.SetTable("cross", nodes.Column("node", pluck(crosses, func(x spectrum.Cross) int32 { return x.Node })),
			nodes.Column("other", pluck(crosses, func(x spectrum.Cross) int32 { return x.Other })),
			table.Of("frequency", pluck(crosses, func(x spectrum.Cross) float64 { return x.Frequency })),
			table.Of("real", pluck(crosses, func(x spectrum.Cross) float64 { return real(x.Value) })),
			table.Of("imaginary", pluck(crosses, func(x spectrum.Cross) float64 { return imag(x.Value) })),
			table.Of("coherence", pluck(crosses, func(x spectrum.Cross) float64 { return x.Coherence })))
	}
	powers, err := s.Powers(c.Job)
	if err != nil {
		return nil, err
	}
	_, node := grid(1, s.Nodes, len(s.Frequencies))
	return []*table.Column{
		nodes.Column("node", node), table.Of("frequency", slices.Repeat(s.Frequencies, s.Nodes)), table.Of("spectrum", powers),
	}, nil
}

// estimateSpectrum has count frequencies by default.
func estimateSpectrum(c *Call, o *observation, count int) (*spectrum.Periodogram, error) {
	frequencies, err := listOr(c, "frequencies", func() []float64 { return nil })
	if err != nil {
		return nil, err
	}
	if err := c.checkPositive("segment"); err != nil {
		return nil, err
	}
	p, err := spectrum.NewPeriodogram(c.Job, o.Table, frequencies, c.Number("segment"), count)
	if err != nil {
		return nil, err
	}
	if p.Short > 0 {
		c.Warnf("%d sequence(s) are shorter than a segment, %.6g, and were left out; give a shorter segment to include them", p.Short, p.Segment)
	}
	c.Set("segment", p.Segment)
	c.Set("n_segments", p.Segments)
	return p, nil
}

func periodogram(c *Call) error {
	var known timeline
	h, err := readPart[*hawkesModel](c, "model", "hawkes")
	if err != nil {
		return err
	}
	if h != nil {
		// Only the model's own marks enter its spectrum, but a map made for its fit serves too.
		known = h.timeline
		known.roles = nil
		if roles := maps.Clone(c.Mapping("columns")); roles != nil && h.Marks != nil {
			delete(roles, "mark")
			c.arguments["columns"] = roles
		}
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	p, err := estimateSpectrum(c, o, 128)
	if err != nil {
		return err
	}
	columns, err := spectrumColumns(c, &p.Source, o.nodes)
	if err != nil {
		return err
	}
	lower, upper, err := p.Intervals(c.Job)
	if err != nil {
		return err
	}
	rates := repeatEach(p.Rates, len(p.Frequencies))
	theory := rates
	if h != nil {
		s, err := h.Spectrum(c.Job, p.Frequencies)
		if err == nil {
			theory, err = s.Powers(c.Job)
		}
		if err != nil {
			return fmt.Errorf("model: %w", err)
		}
	}
	c.SetTable("curves", append(columns, table.Of("lower", lower), table.Of("upper", upper), table.Of("rate", rates), table.Of("theory", theory))...)
	return nil
}
