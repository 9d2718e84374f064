//go:build selftest

package ops

import (
	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/job"
)

// This build of the library lets the ABI tests check the panic guard from outside.
func init() {
	register(&Operation{
		Name:   "selftest_panic",
		Params: []Param{{Name: "in_worker", Kind: KindBool}},
		run: func(c *Call) error {
			if !c.Bool("in_worker") {
				panic("requested")
			}
			_, err := gof.Check(c.Job, shortRescaler{}, twoNodes(), 1)
			return err
		},
	})
}

// shortRescaler returns slices that are too short, which the workers index.
type shortRescaler struct{}

func (shortRescaler) Rescale(job.Job, *events.Table) ([]float64, []float64, error) {
	return nil, nil, nil
}

func twoNodes() *events.Table { return &events.Table{Nodes: 2, Sequences: make([]events.Sequence, 1)} }
