package ops

import (
	"slices"

	"punctum/capi/piece"
)

// rounds replays a search on the sums that the parts have sent, until it needs a new one.
type rounds struct {
	*Call
	call    int64
	byRound map[int][]piece.Record
	// state has one record for each round so far, with the total of all parts.
	state []piece.Record
}

func newRounds(c *Call) (r *rounds, err error) {
	r = &rounds{Call: c, byRound: map[int][]piece.Record{}}
	for _, record := range c.division.records {
		r.byRound[record.Round] = append(r.byRound[record.Round], record)
	}
	r.call, err = c.begin()
	return r, err
}

// total returns the answers to the next round's query, added in the order of the parts, or asks for them.
func total[T any](r *rounds, query any, add func(sum *T, next T) error) (sum T, err error) {
	round, parts := len(r.state), r.division.parts
	records := r.byRound[round]
	if i := slices.IndexFunc(records, func(record piece.Record) bool { return record.Lo == 0 && record.Hi == parts }); i >= 0 {
		r.state = append(r.state, records[i])
		return piece.Read[T](records[i].Body)
	}
	bodies := make([][]float64, parts)
	for _, record := range records {
		if record.Lo < 0 || record.Lo >= parts {
			return sum, piece.ErrDamaged
		}
		bodies[record.Lo] = record.Body
	}
	var pending []int
	for part, body := range bodies {
		if body == nil {
			pending = append(pending, part)
		}
	}
	if pending != nil {
		return sum, r.ask(pending, piece.Record{Call: r.call, Round: round, Body: piece.Append(nil, query)}, append(r.state, records...), false)
	}
	for part, body := range bodies {
		next, err := piece.Read[T](body)
		if part == 0 {
			sum = next
		} else if err == nil {
			err = add(&sum, next)
		}
		if err != nil {
			return sum, err
		}
	}
	r.state = append(r.state, piece.Record{Call: r.call, Round: round, Hi: parts, Body: piece.Append(nil, sum)})
	return sum, r.Job.Err()
}

// reply ends a part's call with its answer to the request.
func (r *rounds) reply(answer any) error {
	part := r.division.part
	return r.deliver(func() piece.Record {
		return piece.Record{Call: r.call, Round: r.division.records[0].Round, Lo: part, Hi: part + 1, Body: piece.Append(nil, answer)}
	})
}
