package ops

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"punctum/capi/table"
	"punctum/core/hawkes"
	"punctum/core/job"
)

// checkpoint is a model with the state of a simulator, as one value.
type checkpoint struct {
	model *hawkesModel
	state *hawkes.Checkpoint
}

type checkpointSpec struct {
	header
	Model  json.RawMessage `json:"model"`
	Time   float64         `json:"time"`
	Key    uint64          `json:"key"`
	Drawn  uint64          `json:"drawn"`
	Serial int64           `json:"serial"`
	Cycle  float64         `json:"cycle"`
	Piece  int             `json:"piece"`
}

func init() { families["checkpoint"] = decodeCheckpoint }

// stateColumn is where one part of the state is kept. It has floats or indices.
type stateColumn struct {
	name    string
	floats  *[]float64
	indices *[]int32
}

// stateTables lays out a state. order stands for the pulses' Order, as R has no int64.
func stateTables(s *hawkes.Checkpoint, order *[]float64) map[string][]stateColumn {
	return map[string][]stateColumn{
		"clocks":  {{"due", &s.Due, nil}, {"base", &s.Base, nil}, {"drive", &s.Drive, nil}, {"active", nil, &s.Active}, {"pinned", nil, &s.Pinned}},
		"rests":   {{"until", &s.RestsUntil, nil}},
		"traces":  {{"due", &s.TraceDue, nil}, {"mass", &s.Mass, nil}, {"since", &s.Since, nil}, {"budget", &s.Budget, nil}},
		"pulses":  {{"born", &s.Born, nil}, {"source", nil, &s.Source}, {"place", nil, &s.Place}, {"order", order, nil}},
		"outside": {{"t", &s.OutsideTime, nil}, {"node", nil, &s.OutsideNode}},
	}
}

func (k *checkpoint) encode() *Model {
	inner, s := k.model.encode(), k.state
	m := newModel(checkpointSpec{header{2, "checkpoint"}, json.RawMessage(inner.Spec), s.Now, s.Key, s.Drawn, s.Serial, s.Phase.Cycle, s.Phase.Piece})
	m.Tables = inner.Tables
	order := pluck(s.Order, func(order int64) float64 { return float64(order) })
	layout := stateTables(s, &order)
	for _, name := range slices.Sorted(maps.Keys(layout)) {
		m.Add(name, table.New(pluck(layout[name], func(c stateColumn) *table.Column {
			if c.floats == nil {
				return table.Of(c.name, *c.indices)
			}
			return table.Of(c.name, *c.floats)
		})...))
	}
	return m
}

func decodeCheckpoint(j job.Job, m *Model) (process, error) {
	var (
		spec  checkpointSpec
		order []float64
	)
	r := modelReader{j, m, json.Unmarshal([]byte(m.Spec), &spec)}
	s := &hawkes.Checkpoint{Now: spec.Time, Key: spec.Key, Drawn: spec.Drawn, Serial: spec.Serial, Phase: hawkes.Phase{Cycle: spec.Cycle, Piece: spec.Piece}}
	for name, columns := range stateTables(s, &order) {
		for _, c := range columns {
			if c.floats == nil {
				*c.indices = r.indices(name, c.name)
			} else {
				*c.floats = r.floats(name, c.name)
			}
		}
	}
	if s.Order = pluck(order, func(order float64) int64 { return int64(order) }); r.err != nil {
		return nil, r.err
	}
	h, err := readHawkes(j, &Model{string(spec.Model), m.Tables})
	return &checkpoint{h, s}, err
}

func (k *checkpoint) describe(c *Call) error {
	err := k.model.describe(c)
	c.Set("family", "checkpoint")
	c.Set("time", k.state.Now)
	return err
}

func (k *checkpoint) simulator(c *Call) error {
	if c.Has("start") || c.Has("history") {
		return errors.New("a checkpoint has its own time and history; leave out start and history")
	}
	return k.model.open(c, func(own *hawkes.Model) (*hawkes.Network, error) {
		network, err := own.Restore(c.Job, k.state)
		if err == nil && c.Has("seed") {
			network.Reseed(c.Seed())
		}
		return network, err
	})
}
