package ops

import (
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/job"
	"punctum/core/spacetime"
)

func drawFields(c *Call, f *cox.Field, w geom.Window, spans []events.Window) ([]field.Frames, error) {
	drawn, seed := make([]field.Frames, len(spans)), c.Seed()
	return drawn, job.Fill(c.divider(), drawn, func(lo, hi int) error {
		for s, held := lo, 0; s < hi; s++ {
			frames, err := f.Of(c.Job, w.Bounds(), spans[s], seed, s)
			if err == nil {
				err = job.Reserve(150*float64(held+frames.Sites()*(len(spans)-s)), "the table of the field")
			}
			if err != nil {
				return err
			}
			drawn[s], held = *frames, held+frames.Sites()
		}
		return nil
	})
}

// reportDrawnField draws again the field that each sequence of a simulation had.
func reportDrawnField(c *Call, name string, f *cox.Field, w geom.Window, o *observation, spans []events.Window) error {
	drawn, err := drawFields(c, f, w, spans)
	if err != nil {
		return err
	}
	areas, err := drawn[0].Areas(c.Job, w)
	if err != nil {
		return err
	}
	var x, y, t, values []float64
	var seq []int32
	for s, frames := range drawn {
		if err := c.Job.Err(); err != nil {
			return err
		}
		for site, value := range frames.Values {
			if u, v := frames.Centre(site % len(areas)); areas[site%len(areas)] > 0 {
				x, y, t, values = append(x, u), append(y, v), append(t, frames.Time(float64(site/len(areas))+0.5)), append(values, value)
				seq = append(seq, int32(s))
			} else {
				frames.Values[site] = math.NaN()
			}
		}
		if s == 0 {
			c.SetTable("raster", rasterColumns(frames.Frame(frames.Steps-1), "value")...)
		}
	}
	var times *table.Column
	if f.Moves() {
		times = o.clock.Column("t", t)
	}
	c.SetTable(name, table.Of("x", x), table.Of("y", y), times, o.seqColumn(seq), table.Of("value", values))
	return nil
}

// simulateLatent is simulate for a model in time whose sequences each draw a field.
func simulateLatent(c *Call, known timeline, f *cox.Field, w geom.Window, draw func(job.Job, hawkes.Simulation) ([]hawkes.Path, error)) error {
	o, sim, err := readSimulation(c, known)
	if err != nil {
		return err
	}
	if o.Table != nil {
		if _, err := readRecord(c, spacetime.Domain{Window: w}, o); err != nil {
			return err
		}
	}
	c.SetOutline(w)
	spans := slices.Clone(sim.Windows) // the report shortens those that were stopped
	if err := reportSimulation(c, known, o, sim, draw); err != nil || !c.Bool("latent") {
		return err
	}
	if c.Has("sequences") {
		if spans, err = replicate(c, spans); err != nil {
			return err
		}
	}
	return reportDrawnField(c, "field", f, w, o, spans)
}
