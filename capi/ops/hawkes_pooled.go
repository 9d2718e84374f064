package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/capi/piece"
	"punctum/core/hawkes"
)

var (
	hawkesDivision = &Division{Over: "the sequences", Sharded: []string{"events", "windows"}}
	// The options that a fit in parts can have.
	pooledOptions = []string{
		"events", "kernel", "decay", "decay_by", "terms", "support", "edges", "nodes", "max_iterations",
		"start", "end", "windows", "columns", "time_unit", "seed", "threads",
	}
)

// pooledQuery is the request of every round but the first, which asks for a census.
type pooledQuery struct {
	Nodes labelList
	hawkes.Query
}

// fitHawkesInParts is fitHawkes for sequences that are held by the parts.
func fitHawkesInParts(c *Call) error {
	others := slices.DeleteFunc(pluck(registry[c.op.Name].Params, func(p Param) string { return p.Name }),
		func(name string) bool { return slices.Contains(pooledOptions, name) })
	if err := c.Refuse("to a fit in parts", others...); err != nil {
		return err
	}
	if kernel := c.Text("kernel"); kernel != "exponential" && kernel != "sum_exponential" {
		return fmt.Errorf("a fit in parts cannot have the kernel %s", kernel)
	}
	if c.Has("decay_by") && c.Text("decay_by") != "shared" {
		return errors.New("a fit in parts needs decays that all nodes share")
	}
	r, err := newRounds(c)
	if err != nil {
		return err
	}
	if !c.working() {
		return r.searchHawkes()
	}
	if err = r.answerHawkes(); !errors.Is(err, errAnswered) {
		err = fmt.Errorf("part %d: %w", c.division.part, err)
	}
	return err
}

func readPooledSettings(c *Call, nodes labelList) (known timeline, s hawkes.FitSettings, decayShape []int, err error) {
	if known.nodes, err = nodes.labels(c.Job); err != nil {
		return known, s, nil, err
	}
	var errs [3]error
	s.MaxEvaluations, errs[0] = c.Positive("max_iterations")
	s.Support, errs[1] = readSupport(c, known.nodes)
	decayShape, errs[2] = readDecaySettings(c, known.nodes.Len(), &s)
	return known, s, decayShape, cmp.Or(errs[:]...)
}

func (r *rounds) answerHawkes() error {
	request := r.division.records[0]
	if request.Round == 0 {
		found, err := takeCensus(r.Call)
		if err != nil {
			return err
		}
		return r.reply(found)
	}
	if vacant(r.Call) {
		return r.reply(pooledSums{})
	}
	q, err := piece.Read[pooledQuery](request.Body)
	if err != nil {
		return err
	}
	known, settings, _, err := readPooledSettings(r.Call, q.Nodes)
	if err != nil {
		return err
	}
	o, err := readObservation(r.Call, known, nil)
	if err != nil {
		return err
	}
	sums, err := q.Sums(r.Job, o.Table, settings)
	if err != nil {
		return err
	}
	return r.reply(pooledSums{o.Observed(), sums})
}

// pooledSums count their events, which shows a part whose data change between rounds.
type pooledSums struct {
	Observed int
	Sums     hawkes.Sums
}

func (s *pooledSums) add(next pooledSums) error {
	if s.Observed += next.Observed; s.Sums == nil {
		s.Sums = next.Sums
	} else if next.Sums != nil {
		s.Sums.Add(next.Sums)
	}
	return nil
}

func (r *rounds) searchHawkes() error {
	all, err := total(r, struct{}{}, func(sum *census, next census) error { return sum.add(r.Job, next) })
	if err != nil {
		return err
	}
	if all.Observed == 0 {
		return errors.New("there are no events between start and end to fit")
	}
	known, settings, decayShape, err := readPooledSettings(r.Call, all.Nodes)
	if err != nil {
		return err
	}
	estimate, err := hawkes.FitPooled(r.Job, all.Census, settings, func(q hawkes.Query) (hawkes.Sums, error) {
		answer, err := total(r, pooledQuery{all.Nodes, q}, (*pooledSums).add)
		if err == nil && answer.Observed != all.Observed {
			err = fmt.Errorf("the parts had %d events and now have %d; each must give the same table every time", all.Observed, answer.Observed)
		}
		return answer.Sums, err
	})
	if err != nil {
		return err
	}
	known.unit = all.Unit
	h := &hawkesModel{Model: estimate.Model, timeline: known}
	if h.Kernel != nil {
		h.kernel = &kernelSpec{Family: "exponential", Decay: estimate.Decays}
	}
	all.report(r.Call)
	return fitReport{r.Call, h, estimate, settings, decayShape}.set()
}
