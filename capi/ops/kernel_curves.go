package ops

import (
	"errors"
	"slices"

	"punctum/capi/table"
	"punctum/core/hawkes"
)

func init() {
	register(&Operation{
		Name: "kernel_curves", Title: "Each edge's kernel against the lag",
		Doc: "What one event of a source adds to a target's intensity, in a `hawkes` model: the weight times the delayed kernel, summed over " +
			"the edges that join the pair. It is 0 at lag 0. With `marks`, it is that of an average event.",
		Params: []Param{
			modelParam,
			{Name: "lags", Kind: KindArray, Positional: true, Doc: "The lags. By default 400 that cover the kernels, and more at their jumps and on brief ones."},
			{Name: "edges", Kind: KindTable, Doc: "The pairs wanted, as columns `source` and `target`. By default all that have a weight other than 0."},
		},
		Outputs: []Output{{Name: "curves", Kind: KindTable, Doc: "By pair, then lag.", Columns: []Field{
			{"source", "The exciting node."}, {"target", "The excited node."}, {"lag", "The lag."},
			{"kernel", "The added intensity."}, {"integral", "Its integral up to the lag, which tends to the pair's weight."},
		}}},
		Plot: []Panel{{Title: "Kernels", Data: "curves", XLabel: "lag", YLabel: "added intensity",
			Layers: []Layer{{Kind: "line", X: "lag", Y: "kernel", Groups: []string{"source", "target"}}}}},
		Example: modelExample.then("kernels", "kernel_curves", "model", Ref{"model"}),
		run:     verb(spectral.kernelCurves),
	})
}

func (h *hawkesModel) kernelCurves(c *Call) error {
	lags, err := listOr(c, "lags", func() []float64 { return h.Lags(400) })
	if err != nil {
		return err
	}
	var pairs []hawkes.Connection
	if c.Has("edges") {
		source, target, err := readEnds(c.Job, c.Table("edges"), h.nodes)
		if err != nil {
			return err
		}
		if len(source) == 0 {
			return errors.New("edges has no rows")
		}
		for e := range source {
			pairs = append(pairs, hawkes.Connection{Source: source[e], Target: target[e]})
		}
	}
	curves, err := h.KernelCurves(c.Job, pairs, lags)
	if err != nil {
		return err
	}
	c.SetTable("curves",
		h.nodes.Column("source", repeatEach(pluck(curves.Connections, func(l hawkes.Connection) int32 { return l.Source }), len(lags))),
		h.nodes.Column("target", repeatEach(pluck(curves.Connections, func(l hawkes.Connection) int32 { return l.Target }), len(lags))),
		table.Of("lag", slices.Repeat(lags, len(curves.Connections))), table.Of("kernel", curves.Values), table.Of("integral", curves.Integral))
	return nil
}
