package hawkes

import (
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// legacy is the history's claim on the future: the events that can still have
// offspring after start, with the running total of how many they expect.
type legacy struct {
	history    *events.Table
	start      float64
	rows       []int32
	cumulative []float64
}

func (l *legacy) mass() float64 {
	if l == nil || len(l.rows) == 0 {
		return 0
	}
	return l.cumulative[len(l.rows)-1]
}

func (s *sampler) newLegacy(j job.Job, history *events.Table, seq events.Sequence) (*legacy, error) {
	l := &legacy{history: history, start: seq.End}
	longest, latest := 1.0, s.model.longestDelay()
	if len(s.stretch) > 0 {
		longest = slices.Max(s.stretch)
	}
	// Going back in time, the sum stops changing long before the history ends.
	mostFertile := slices.Max(s.fertility)
	if s.pastSizes != nil && seq.Hi > seq.Lo {
		mostFertile *= slices.Max(s.pastSizes[seq.Lo:seq.Hi])
	}
	for row := seq.Hi - 1; row >= seq.Lo; row-- {
		node, age := history.Node[row], seq.End-history.T[row]
		survival := s.mostSurvival(max(age-latest, 0) / longest)
		if survival*mostFertile*float64(row-seq.Lo+1) < 1e-18 {
			break
		}
		mass := s.fertility[node] * survival
		if s.uneven() {
			mass = 0
			for entry := s.stored.Start[node]; entry < s.stored.Start[node+1]; entry++ {
				mass += s.unspent(entry, age)
			}
		}
		if s.pastSizes != nil {
			mass *= s.pastSizes[row]
		}
		if mass > 0 {
			l.cumulative, l.rows = append(l.cumulative, l.mass()+mass), append(l.rows, int32(row))
		}
		if row%256 == 0 && j.Err() != nil {
			return nil, j.Err()
		}
	}
	return l, nil
}

// heir draws one offspring of the history.
func (s *sampler) heir(l *legacy, stream *rng.Stream) birth {
	row := l.rows[min(sort.SearchFloat64s(l.cumulative, stream.Uniform()*l.mass()), len(l.rows)-1)]
	node, born := l.history.Node[row], l.history.T[row]
	age, entry := l.start-born, s.edges.pick(node, stream.Uint64())
	if s.uneven() {
		// Edges with different decays or delays have spent different shares of their weight.
		for e, total := s.stored.Start[node], 0.0; e < s.stored.Start[node+1]; e++ {
			mass := s.unspent(e, age)
			if total += mass; stream.Uniform()*total < mass {
				entry = e
			}
		}
	}
	lag := s.lag(entry, s.survival(entry, age), stream)
	return birth{Key: after(l.start, lag-age), Label: s.target(node, entry), Row: FromHistory - row}
}
