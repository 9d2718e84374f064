package ops

import (
	"errors"

	"punctum/core/hawkes"
)

// Simulator is a network that its host moves on, with the model that it came from.
type Simulator struct {
	*hawkes.Network
	model *hawkesModel
}

type steppable interface{ simulator(c *Call) error }

func init() {
	registerOpener(&Operation{
		Name:  "simulator",
		Title: "A stepping simulator",
		Doc: "Starts a simulation that the caller moves on and can change as it goes, or takes one up from its checkpoint. " +
			"Left alone it gives the events of `simulate` with the method `local_graph`. Its times are plain numbers.",
		Params: []Param{
			{Name: "model", Kind: KindModel, Required: true, Doc: "A model, a fit or a checkpoint."},
			simulationStartParam, historyParam, columnsParam,
			{Name: "seed", Kind: KindInteger, Doc: seedParam.Doc + " A checkpoint goes on as it would have, unless a seed gives it another future."},
		},
		Outputs: []Output{
			{Name: "time", Kind: KindNumber, Doc: "The present time."},
			{Name: "seed", Kind: KindInteger, Optional: true, Doc: "The seed used, unless a checkpoint goes on with its own."},
			{Name: "nodes", Kind: KindVector, Doc: "The node labels. The simulator's C functions count them from 0."},
		},
		run: verb(steppable.simulator),
	})
}

var errDatedSimulator = errors.New("a simulator counts time in plain numbers; give start and the history as numbers in the model's unit")

func (h *hawkesModel) simulator(c *Call) error {
	o, windows, err := readStart(c, h.timeline, bounds{starts: c.Time("start")})
	switch {
	case err != nil:
		return err
	case o.clock.Shifted():
		return errDatedSimulator
	case len(windows) > 1:
		return errOneHistory
	}
	return h.open(c, func(own *hawkes.Model) (*hawkes.Network, error) {
		return own.Begin(c.Job, windows[0].Start, o.Table, c.Seed())
	})
}

func (h *hawkesModel) open(c *Call, begin func(own *hawkes.Model) (*hawkes.Network, error)) error {
	h.Model = h.Clone() // the simulator outlives the caller's memory
	network, err := begin(h.Model)
	if err != nil {
		return err
	}
	c.Set("time", network.Now())
	c.SetLabels("nodes", h.nodes)
	c.result.Opened = &Simulator{network, h}
	return nil
}

// Save returns a result whose model is a checkpoint.
func (s *Simulator) Save() *Result {
	return &Result{Summary: "Checkpoint", Model: (&checkpoint{s.model, s.Checkpoint()}).encode()}
}
