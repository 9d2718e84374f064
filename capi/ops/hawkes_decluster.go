package ops

import (
	"fmt"
	"math"

	"punctum/capi/table"
	"punctum/core/hawkes"
	"punctum/core/spacetime"
)

var parentListOptions = &familyOptions{[]Param{
	{Name: "min_probability", Kind: KindNumber, Doc: "For a temporal Hawkes model: list in `parents` all that are at least this probable."},
}, "to a space-time or ETAS model"}

func (*hawkesModel) takes() []*familyOptions { return []*familyOptions{parentListOptions} }

func (h *hawkesModel) decluster(c *Call) error {
	least := math.Inf(1)
	if c.Has("min_probability") {
		if least = c.Number("min_probability"); !(least > 0 && least <= 1) {
			return fmt.Errorf("min_probability must be above 0 and at most 1, not %v", least)
		}
	}
	o, err := readObservation(c, h.timeline, nil)
	if err != nil {
		return err
	}
	p, err := h.Decluster(c.Job, o.Table, c.Seed(), least)
	if err != nil {
		return err
	}
	reportAncestry(c, o, &spacetime.Ancestry{Background: p.Background, Parent: p.Parent, Likeliest: p.Likeliest, Certainty: p.Certainty})
	if c.Has("min_probability") {
		c.SetTable("parents",
			table.Of("row", pluck(p.Links, func(l hawkes.Link) int32 { return int32(o.InputRow(int(l.Child))) })),
			table.Of("parent", pluck(p.Links, func(l hawkes.Link) int32 { return int32(o.InputRow(int(l.Parent))) })),
			table.Of("probability", pluck(p.Links, func(l hawkes.Link) float64 { return l.Probability })))
	}
	return nil
}
