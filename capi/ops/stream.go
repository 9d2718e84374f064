package ops

import (
	"errors"
	"slices"
	"time"

	"punctum/capi/table"
	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
)

// Stream is a simulation that is read in batches.
type Stream struct {
	stream *hawkes.Stream
	nodes  table.Labels
	clock  table.Clock
	rows   int
	ended  bool
}

// A batch is cut short after this long, so that the host stays responsive.
const batchPatience = 250 * time.Millisecond

// Empty returns a table with the stream's columns.
func (s *Stream) Empty() *table.Table { return s.table(hawkes.Path{}) }

func (s *Stream) table(p hawkes.Path) *table.Table {
	return table.New(s.clock.Column("t", p.T), s.nodes.Column("node", p.Node))
}

// Next returns a batch that is valid until the next call, or nil after the last.
func (s *Stream) Next() (*table.Table, error) {
	if s.ended {
		return nil, nil
	}
	part, more, err := s.stream.Next(s.rows, batchPatience)
	if s.ended = !more && err == nil; err != nil || s.ended && len(part.T) == 0 {
		return nil, err
	}
	return s.table(part), nil
}

type streamer interface{ stream(c *Call) error }

func init() {
	registerOpener(&Operation{
		Name:  "stream",
		Title: "A stream of simulated events",
		Doc: "Gives the events of `simulate` for the same arguments, in batches with the columns `t` and `node`. " +
			"Its memory does not grow with their number, and there is no limit of 200 million.",
		Params: []Param{
			modelParam,
			{Name: "end", Kind: KindTime, Required: true, Doc: "When to stop."},
			simulationStartParam, historyParam, methodParam,
			{Name: "batch_size", Kind: KindInteger, Default: 65536, Doc: "The most events in a batch. One that has taken a quarter " +
				"of a second is given as it is, even if it is empty."},
			{Name: "max_events", Kind: KindInteger, Doc: "Ends the stream at this many events. A supercritical model needs it."},
			columnsParam, timeUnitParam, seedParam, threadsParam,
		},
		Outputs: []Output{methodOutput, seedOutput},
		run:     verb(streamer.stream),
	})
}

func (h *hawkesModel) stream(c *Call) error {
	o, sim, err := h.readSimulation(c)
	if err != nil {
		return err
	}
	if len(sim.Windows) > 1 {
		return errOneHistory
	}
	rows, err := c.Positive("batch_size")
	if err == nil {
		err = job.Reserve(40*float64(rows), "a batch of that size")
	}
	if err != nil {
		return err
	}
	// The stream outlives the caller's memory.
	if past := sim.History; past != nil {
		sim.History = &events.Table{T: slices.Clone(past.T), Node: slices.Clone(past.Node), Nodes: past.Nodes, Sequences: past.Sequences}
	}
	c.Job.Outputs = nil
	stream, err := h.Clone().Stream(c.Job, sim)
	c.result.Opened = &Stream{stream: stream, nodes: h.nodes, clock: o.clock, rows: min(rows, events.MaxRows)}
	return err
}

var errOneHistory = errors.New("the history must be one sequence; pick one, or map seq to null in columns")
