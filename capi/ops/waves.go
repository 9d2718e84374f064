package ops

import (
	"errors"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/spectrum"
)

const waveFrequencies = 64

var (
	positionsParam = Param{Name: "positions", Kind: KindAny, Required: true, Doc: "A table with columns `x`, optionally `y`, and `node`. " +
		"Or, in the order of the nodes, such a table without `node`, a matrix of two columns, or a vector of places on a line."}
	wavenumberParams = []Param{
		{Name: "kx", Kind: KindArray, Doc: "The wavenumbers along x, in radians for a unit of length, increasing in even steps. " +
			"By default 33 from -pi to pi over the nodes' spacing."},
		{Name: "ky", Kind: KindArray, Doc: "The same along y; only 0 if the nodes have one y."},
	}
	latticeFields = []Field{frequencyField, {"kx", "The wave vector."}, {"ky", "The wave vector."}}
	waveFields    = append(latticeFields[:3:3], Field{"spectrum", "The spectrum."})
	ridgeOutputs  = []Output{
		{Name: "plane", Kind: KindTable, Doc: "The highest row of each wave vector.", Columns: waveFields},
		{Name: "profile", Kind: KindTable, Doc: "The highest row of each frequency.", Columns: waveFields},
	}
	positionsExample = [][]float64{{0, 0}, {1, 0}}
)

// wavePanels draws a column of the ridges, and on them any peaks.
func wavePanels(value string) []Panel {
	return []Panel{
		{Title: "Highest over frequencies", Data: "plane", XLabel: "kx", YLabel: "ky", Map: true, Layers: []Layer{
			{Kind: "image", X: "kx", Y: "ky", Value: value}, {Kind: "points", Data: "peaks", X: "kx", Y: "ky"},
		}},
		{Title: "Highest over wave vectors", Data: "profile", XLabel: "frequency", YLabel: value, Layers: []Layer{
			{Kind: "line", X: "frequency", Y: value}, {Kind: "points", Data: "peaks", X: "frequency", Y: value},
		}},
	}
}

// withoutPeaks drops the layers of a table that the operation does not have.
func withoutPeaks(panels []Panel) []Panel {
	return pluck(panels, func(p Panel) Panel {
		p.Layers = p.Layers[:1]
		return p
	})
}

func init() {
	const doc = "the sum of the spectrum of every pair a, b times exp(i k . (position of a - position of b)), over the number of nodes. " +
		"A wave whose crests move along k has its peak at k, and independent Poisson nodes give their mean rate everywhere."
	outputs := append([]Output{{Name: "lattice", Kind: KindTable, Doc: "By frequency, kx and ky.", Columns: waveFields}}, ridgeOutputs...)
	waves := modelExample.then("waves", "wave_spectrum", "model", Ref{"model"}, "positions", positionsExample)
	register(&Operation{
		Name: "wave_spectrum", Title: "Frequency by wave-vector spectrum of a Hawkes process",
		Doc:     "From `bartlett_spectrum`, for nodes with positions: " + doc,
		Params:  slices.Concat([]Param{modelParam, positionsParam, modelFrequenciesParam}, wavenumberParams, []Param{threadsParam}),
		Outputs: outputs, Plot: withoutPeaks(wavePanels("spectrum")), Example: waves,
		run: verb(spectral.waveSpectrum),
	})
	register(&Operation{
		Name: "wave_periodogram", Title: "Frequency by wave-vector periodogram of events",
		Doc:     "From `periodogram`, for nodes with positions: " + doc,
		Params:  slices.Concat([]Param{eventsParam, positionsParam, eventFrequenciesParam}, wavenumberParams, []Param{segmentParam}, observationParams),
		Outputs: slices.Concat(outputs, segmentOutputs, observationOutputs), Plot: withoutPeaks(wavePanels("spectrum")),
		Example: eventsExample.then("waves", "wave_periodogram", "events", Ref{"events"}, "positions", positionsExample, "end", 1000),
		run:     wavePeriodogram,
	})
	powerFields := slices.Concat(latticeFields, []Field{{"power", "The squared modulus of the transform."}})
	register(&Operation{
		Name: "kernel_transform", Title: "Fourier transform of the kernels in time and space",
		Doc: "The sum over the edges of a `hawkes` model of the weight, the transform of the kernel, and exp(-i k . (target's position - " +
			"source's)). nstat calls this `bartlett_spectrum`, but it is not the spectrum of the events. With one exponential kernel it is a " +
			"function of the frequency times one of k, so its peaks give no speed. Influence that moves along k shows at -k.",
		Params: slices.Concat([]Param{modelParam, positionsParam, modelFrequenciesParam}, wavenumberParams, []Param{threadsParam}),
		Outputs: []Output{
			{Name: "lattice", Kind: KindTable, Doc: "By frequency, kx and ky.",
				Columns: append(powerFields[:4:4], Field{"real", "The real part of the transform."}, Field{"imaginary", "Its imaginary part."})},
			{Name: "plane", Kind: KindTable, Doc: ridgeOutputs[0].Doc, Columns: powerFields},
			{Name: "profile", Kind: KindTable, Doc: ridgeOutputs[1].Doc, Columns: powerFields},
		},
		Plot:    withoutPeaks(wavePanels("power")),
		Example: modelExample.then("transform", "kernel_transform", "model", Ref{"model"}, "positions", positionsExample),
		run:     verb(spectral.kernelTransform),
	})
	register(&Operation{
		Name: "wave_peaks", Title: "Travelling waves in a spectrum",
		Doc: "The highest local maxima on the lattice of frequencies and wave vectors, with the speed and direction of their crests. Those " +
			"at frequency 0 or wave vector 0 do not travel, and are left out. Noise has peaks too: compare their height with the mean rate.",
		Params: []Param{
			{Name: "spectrum", Kind: KindTable, Required: true, Doc: "The result of `wave_spectrum` or `wave_periodogram`, or a table with " +
				"a row for every combination of `frequency`, `kx` and `ky`, and a column `spectrum`."},
			{Name: "count", Kind: KindInteger, Positional: true, Default: 3, Doc: "The most peaks to return."},
			{Name: "separation", Kind: KindInteger, Default: 2, Doc: "Any two peaks are at least this many steps apart along some axis."},
		},
		Outputs: append([]Output{{Name: "peaks", Kind: KindTable, Doc: "Highest first.", Columns: append(waveFields[:4:4],
			Field{"speed", "2 pi times the frequency, over the length of the wave vector."},
			Field{"direction", "Where the crests go, in radians from the x axis towards the y axis."},
			Field{"edge", "Whether it lies on the lattice's boundary, so that the true peak may lie beyond."},
		)}}, ridgeOutputs...),
		Plot: wavePanels("spectrum"), Example: waves.then("peaks", "wave_peaks", "spectrum", Ref{"waves"}),
		run: wavePeaks,
	})
}

func (h *hawkesModel) waveSpectrum(c *Call) error {
	plane, err := h.plane(c)
	if err != nil {
		return err
	}
	s, err := h.spectrum(c, waveFrequencies)
	if err != nil {
		return err
	}
	return reportWaves(c, s, plane)
}

func wavePeriodogram(c *Call) error {
	var known timeline
	p, err := readPositions(c)
	if err == nil && p.names != nil {
		known.nodes, err = p.names.Labels(c.Job)
	}
	if err != nil {
		return err
	}
	o, err := readObservation(c, known, nil)
	if err != nil {
		return err
	}
	plane, err := p.plane(c, o.nodes)
	if err == nil {
		err = spectrum.CheckNodes(o.Nodes)
	}
	if err != nil {
		return err
	}
	estimate, err := estimateSpectrum(c, o, waveFrequencies)
	if err != nil {
		return err
	}
	return reportWaves(c, &estimate.Source, plane)
}

func reportWaves(c *Call, s *spectrum.Source, plane spectrum.Plane) error {
	values, err := s.Waves(c.Job, plane)
	if err == nil {
		reportLattice(c, &spectrum.Lattice{Frequencies: s.Frequencies, KX: plane.KX, KY: plane.KY, Values: values}, "spectrum")
	}
	return err
}

func reportLattice(c *Call, l *spectrum.Lattice, name string, more ...*table.Column) {
	c.SetTable("lattice", append([]*table.Column{
		table.Of("frequency", repeatEach(l.Frequencies, len(l.KX)*len(l.KY))),
		table.Of("kx", slices.Repeat(repeatEach(l.KX, len(l.KY)), len(l.Frequencies))),
		table.Of("ky", slices.Repeat(l.KY, len(l.Frequencies)*len(l.KX))), table.Of(name, l.Values),
	}, more...)...)
	reportRidges(c, l, name)
}

func reportRidges(c *Call, l *spectrum.Lattice, name string) {
	plane, profile := l.Ridges()
	c.SetTable("plane", waveColumns(plane, name)...)
	c.SetTable("profile", waveColumns(profile, name)...)
}

func waveColumns(cells []spectrum.Cell, name string) []*table.Column {
	return []*table.Column{
		table.Of("frequency", pluck(cells, func(c spectrum.Cell) float64 { return c.Frequency })),
		table.Of("kx", pluck(cells, func(c spectrum.Cell) float64 { return c.KX })),
		table.Of("ky", pluck(cells, func(c spectrum.Cell) float64 { return c.KY })),
		table.Of(name, pluck(cells, func(c spectrum.Cell) float64 { return c.Value })),
	}
}

func (h *hawkesModel) kernelTransform(c *Call) error {
	plane, err := h.plane(c)
	if err != nil {
		return err
	}
	frequencies, err := listOr(c, "frequencies", func() []float64 { return h.Frequencies(waveFrequencies) })
	if err != nil {
		return err
	}
	values, err := h.KernelTransform(c.Job, frequencies, plane)
	if err != nil {
		return err
	}
	powers := pluck(values, func(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) })
	reportLattice(c, &spectrum.Lattice{Frequencies: frequencies, KX: plane.KX, KY: plane.KY, Values: powers}, "power",
		table.Of("real", pluck(values, func(v complex128) float64 { return real(v) })),
		table.Of("imaginary", pluck(values, func(v complex128) float64 { return imag(v) })))
	return nil
}

func wavePeaks(c *Call) error {
	t := c.Table("spectrum")
	if t.Column("spectrum") == nil && t.Column("power") != nil && t.Column("imaginary") != nil {
		return errors.New("the peaks of kernel_transform are not waves of the events; use wave_spectrum")
	}
	columns, err := floatsOf(c.Job, t, nil, []string{"frequency", "kx", "ky", "spectrum"})
	if err != nil {
		return fmt.Errorf("spectrum: %w", err)
	}
	l, err := spectrum.NewLattice(c.Job, columns["frequency"], columns["kx"], columns["ky"], columns["spectrum"])
	if err != nil {
		return fmt.Errorf("spectrum: %w", err)
	}
	peaks, err := l.Peaks(c.Job, c.Int("count"), c.Int("separation"))
	if err != nil {
		return err
	}
	cells := pluck(peaks, func(p spectrum.Peak) spectrum.Cell { return p.Cell })
	c.SetTable("peaks", append(waveColumns(cells, "spectrum"), table.Of("speed", pluck(cells, spectrum.Cell.Speed)),
		table.Of("direction", pluck(cells, spectrum.Cell.Direction)), table.Bools("edge", pluck(peaks, func(p spectrum.Peak) bool { return p.Edge })))...)
	reportRidges(c, l, "spectrum")
	return nil
}
